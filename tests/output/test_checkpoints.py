import numpy as np
import pytest
from mpi4py import MPI
from output.drawn import rows_of

from pariim.output.checkpoints import Header, read_fields, read_header, write_checkpoint

VALUES = np.random.default_rng(0).normal(size=(16, 24))


def write(folder, comm, step=7):
    blocks = rows_of(comm)
    return write_checkpoint(folder, blocks, Header(0.1, step, {"dt": 1 / 3}, "", 2), {"u": VALUES[blocks.owned]})


def read(path, comm=MPI.COMM_SELF):
    header = read_header(path)
    return header and (fields := read_fields(path, rows_of(comm), header)) and (header, fields["u"].tolist())


def test_only_the_newest_two_are_kept(tmp_path):
    for step in (9, 10, 100):
        write(tmp_path, MPI.COMM_SELF, step)
    assert sorted(read_header(path).step for path in tmp_path.iterdir()) == [10, 100]


def test_no_changed_byte_or_lost_end_gives_wrong_values(tmp_path):
    path = write(tmp_path, MPI.COMM_SELF)
    whole, content = read(path), path.read_bytes()
    assert whole[1] == VALUES.tolist()
    for place in range(0, len(content), 23):
        path.write_bytes(content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :])
        assert read(path) in (None, whole)
    path.write_bytes(content[:-1])
    assert read(path) is None


@pytest.mark.mpi
def test_any_split_reads_it_and_all_ranks_see_damage_in_one_block(mpi_tmp_path):
    comm = MPI.COMM_WORLD
    path = write(mpi_tmp_path, comm)
    assert read(path)[1] == VALUES.tolist()
    comm.Barrier()
    if comm.rank == 0:
        path.write_bytes(path.read_bytes().replace(VALUES[-1, :2].tobytes(), VALUES[-1, 1::-1].tobytes()))
    comm.Barrier()
    assert read(path, comm) is None
