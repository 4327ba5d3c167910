"""A run's whole state in memory, from which it can go on any number of times."""

from dataclasses import dataclass, field
from typing import Any

from pariim.case.wording import quoted
from pariim.errors import CaseError
from pariim.grid.team import Team
from pariim.physics.stored import Stored


@dataclass(frozen=True, eq=False)
class Saved:
    """This rank's part of it."""

    time: float
    steps: int
    origin: tuple[Any, ...] = field(repr=False)  # what a simulation must have in common with it
    state: Stored = field(repr=False)
    records: tuple[Any, ...] = field(repr=False)


def check(saved: object, team: Team, origin: tuple[Any, ...]) -> None:
    with team.together():
        if not isinstance(saved, Saved):
            raise CaseError(f"restore: expected what save() returned, not {quoted(saved)}.")
        if saved.origin != origin:
            raise CaseError(
                "restore: this state is of another case, rank or kind of output. Give each rank what save() returned "
                "to it. To start from the fields of another case, use initial.from."
            )
    if len(set(team.comm.allgather((saved.time, saved.steps)))) > 1:
        raise CaseError("restore: the ranks were given states of different times. Give all of them the same one.")
