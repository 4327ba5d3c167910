"""Write every rank's block of some fields into one HDF5 file.

A failure inside a collective HDF5 call can leave the other ranks waiting for ever. So the first rank alone
lays the file out and reserves its space, all agree that this worked, and only then is the bulk written.
"""

import errno
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pariim.output.files import discard, partial_of, publish, writing

if TYPE_CHECKING:
    from pariim.grid.team import Team

Fields = Mapping[str, NDArray[Any]]
Block = tuple[slice, ...]

_TAG = 31_415  # apart from the messages of a script that shares the communicator
_LAYOUT_BYTES = 32_768  # room for HDF5's own records
_FILE_FORMAT = ("v108", "v108")  # the oldest whose records carry checksums


@dataclass(frozen=True)
class Blocks:
    """How arrays of one `shape` are shared among a team: this rank holds the block `owned`."""

    team: "Team"
    shape: tuple[int, ...]
    owned: Block

    def gather(self, block: NDArray[Any]) -> NDArray[Any] | None:
        """The whole array on the first rank, None on the others."""
        whole = np.empty(self.shape if self.team.rank == 0 else 0, block.dtype)
        for owned, fields in self._in_turn({"": block}):
            whole[owned] = fields[""]
        return whole if self.team.rank == 0 else None

    def write(self, path: Path, fields: Fields, describe: Callable[[h5py.File], None], extra_bytes: int) -> None:
        """Write `path` whole or not at all. `describe` adds about `extra_bytes` of small data, on the first rank."""
        try:
            self.team.on_first(self._lay_out, path, fields, describe, extra_bytes)
            if self.team.size > 1 and not self.team.any(not _collective_wanted()):
                self._write_collectively(path, fields)
            else:
                self._write_in_turn(path, fields)
            self.team.on_first(publish, path)
        finally:
            if self.team.rank == 0:
                discard(partial_of(path))

    def _lay_out(self, path: Path, fields: Fields, describe: Callable[[h5py.File], None], extra_bytes: int) -> None:
        partial, small = partial_of(path), _LAYOUT_BYTES + extra_bytes
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            # HDF5 does not recover from a failed write, so find out first whether there is room.
            _reserve(partial, small)
            os.truncate(partial, small + int(np.prod(self.shape)) * sum(block.itemsize for block in fields.values()))
            with h5py.File(partial, "w", libver=_FILE_FORMAT, **_unlocked()) as file:
                describe(file)
                for name, block in fields.items():
                    file.create_dataset(name, self.shape, block.dtype, dcpl=_allocated_unfilled())
            _reserve(partial, partial.stat().st_size)

    def _write_collectively(self, path: Path, fields: Fields) -> None:
        partial = self.team.comm.bcast(partial_of(path))
        with self.team.together(), writing(path):
            partial.open("r+b").close()  # fails on a node that does not share the folder
        with h5py.File(partial, "r+", driver="mpio", comm=self.team.comm) as file:
            for name, block in fields.items():
                dataset = file[name]
                with self.team.deferring(), writing(path), dataset.collective:
                    dataset[self.owned] = np.ascontiguousarray(block)
            file.flush()
        # MPI-IO can lose a write without a word, so each rank reads its own block back.
        with self.team.together(), writing(path), h5py.File(partial, "r", **_unlocked()) as file:
            if not all(np.array_equal(file[name][self.owned], block, equal_nan=True) for name, block in fields.items()):
                raise OSError("MPI-IO lost data, as on a full disk (PARIIM_SERIAL_HDF5=1 does without MPI-IO)")

    def _write_in_turn(self, path: Path, fields: Fields) -> None:
        """Only the first rank touches the file. It takes every block even after a failure, so that none waits."""
        for owned, blocks in self._in_turn(fields):
            with self.team.deferring(), writing(path), h5py.File(partial_of(path), "r+", **_unlocked()) as file:
                for name, block in blocks.items():
                    file[name][owned] = block
        self.team.agree()

    def _in_turn(self, fields: Fields) -> Iterator[tuple[Block, Fields]]:
        """On the first rank, yield each rank's blocks, holding one rank's at a time."""
        from mpi4py.util import pkl5

        comm = pkl5.Intracomm(self.team.comm)  # a plain pickle is one message, which MPI limits to 2 GiB
        if self.team.rank > 0:
            comm.recv(source=0, tag=_TAG)
            comm.send((self.owned, dict(fields)), dest=0, tag=_TAG)
            return
        yield self.owned, fields
        for rank in range(1, self.team.size):
            comm.send(None, dest=rank, tag=_TAG)
            yield comm.recv(source=rank, tag=_TAG)


def _collective_wanted() -> bool:
    return bool(h5py.get_config().mpi) and os.environ.get("PARIIM_SERIAL_HDF5", "0") in ("", "0")


def _unlocked() -> dict[str, bool]:
    """Partial files have one writer and no reader, and many cluster file systems refuse HDF5's lock."""
    version = h5py.version.hdf5_version_tuple
    return {"locking": False} if version >= (1, 12, 1) or (1, 10, 7) <= version < (1, 11) else {}


def _allocated_unfilled() -> h5py.h5p.PropDCID:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    return properties


def _reserve(path: Path, size: int) -> None:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(descriptor, 0, size)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)
