import numpy as np
import pytest
from mpi4py import MPI
from mpi4py.util import pkl5

from pariim.grid.team import Team
from pariim.output.blocks import Blocks

MOST = 1000  # items in a message, in place of MPI's 2³¹


class Limited(MPI.Intracomm):
    def send(self, content, *arguments, **options):
        if len(MPI.pickle.dumps(content)) > MOST:
            MPI.COMM_WORLD.Abort(1)  # the receiver would wait for ever
        super().send(content, *arguments, **options)


@pytest.mark.mpi
def test_a_block_may_exceed_the_longest_message(monkeypatch):
    monkeypatch.setattr(pkl5._bigmpi, "blocksize", MOST)
    team = Team(Limited(MPI.COMM_WORLD))
    whole = np.arange(team.size * 999.0).reshape(-1, 3 * team.size)
    owned = slice(None), slice(3 * team.rank, 3 * team.rank + 3)
    found = Blocks(team, whole.shape, owned).gather(whole[owned])
    assert np.array_equal(found, whole) if team.rank == 0 else found is None
