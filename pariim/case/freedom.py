"""The keys that let the flow move a body."""

from typing import Any

from pariim.case import reading, values
from pariim.case.reading import refuse
from pariim.case.table import Table, default
from pariim.case.values import NotNegative, Number, Positive, ScalarInTime
from pariim.case.wording import quoted

MASS_KEYS = ("density", "mass", "inertia", "center_of_mass")


class Mounting(Table):
    """What holds one free coordinate."""

    stiffness: NotNegative = 0.0
    damping: NotNegative = 0.0
    rest: Number | None = None
    load: ScalarInTime = default(0)
    velocity: Number = 0.0

    def check(self) -> None:
        if self.rest is not None and not self.has("stiffness"):
            refuse("is where a spring comes to rest, but there is none. Add a stiffness, or remove it.", "rest")


class Free(Table):
    x: Mounting | None = None
    y: Mounting | None = None
    angle: Mounting | None = None

    @property
    def mountings(self) -> dict[int, Mounting]:
        """By the place of each free coordinate among x, y and angle."""
        return {index: each for index, each in enumerate((self.x, self.y, self.angle)) if each is not None}


class Contact(Table):
    range: Positive | None = None


def read_free(given: Any) -> Free:
    """A list of names, or a table of tables."""
    if isinstance(given, dict):
        return Free.model_validate(given)
    if not isinstance(given, list | tuple):
        refuse(
            f'expected a list like ["y", "angle"] or a table like {{ y = {{ stiffness = 4 }} }}, not {quoted(given)}.'
        )
    names = []
    for index, name in enumerate(given):
        with reading.inside(index):
            names.append(values.choose(tuple(Free.model_fields), name))
    return Free.model_validate({name: {} for name in names})
