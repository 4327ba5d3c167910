"""All that a run needs in order to go on, in the form that a checkpoint holds."""

from typing import Any, NamedTuple

from pariim.arrays import Floats


class Stored(NamedTuple):
    time: float
    step: int
    fields: dict[str, Floats]  # this rank's owned blocks
    scalars: dict[str, Any]  # numbers and lists of them, the same on all ranks
