"""A run's whole state in memory, from which it can go on any number of times."""

import copy
from dataclasses import dataclass, field
from typing import Any

from pariim.case.wording import quoted
from pariim.errors import CaseError
from pariim.model import Model
from pariim.physics.stored import Stored
from pariim.running.recorder import Recorder


@dataclass(frozen=True, eq=False)
class Saved:
    """This rank's part of it."""

    time: float
    steps: int
    origin: tuple[Any, ...] = field(repr=False)  # what a simulation must have in common with it
    state: Stored = field(repr=False)
    records: dict[str, Any] = field(repr=False)


def save(model: Model, recorder: Recorder) -> Saved:
    state = model.store()
    records = recorder.save(state)
    saved = Saved(model.time, model.steps, recorder.origin, copy.deepcopy(state), records)
    model.rewind(state)  # the solvers' first guesses are not saved, so this episode must start without them too
    return saved


def check(saved: object, model: Model, recorder: Recorder) -> None:
    with model.team.together():
        if not isinstance(saved, Saved):
            raise CaseError(f"restore: expected what save() returned, not {quoted(saved)}.")
        if saved.origin != recorder.origin:
            raise CaseError(
                "restore: this state is of another case, rank or kind of output. Give each rank what save() returned "
                "to it. To start from the fields of another case, use initial.from."
            )
    if len(set(model.team.comm.allgather((saved.time, saved.steps)))) > 1:
        raise CaseError("restore: the ranks were given states of different times. Give all of them the same one.")


def restore(saved: Saved, model: Model, recorder: Recorder) -> None:
    state = copy.deepcopy(saved.state)
    model.rewind(state)
    recorder.restore(state, saved.records)
