"""All that a run needs in order to go on."""

from typing import Any, NamedTuple

from pariim.arrays import Floats


class State(NamedTuple):
    time: float
    step: int
    fields: dict[str, Floats]  # this rank's owned blocks
    scalars: dict[str, Any]  # numbers and lists of them, the same on all ranks
