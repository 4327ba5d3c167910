"""The keys that let the flow move a body."""

from functools import partial
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from pariim.case import reading, values
from pariim.case.reading import refuse
from pariim.case.table import Table, default
from pariim.case.values import ZEROS, NotNegative, Number, Positive, ScalarInTime, Vector, VectorInTime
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


class Rotation(Table):
    """What acts on a body that may turn about all axes. Vectors are on the lab's."""

    damping: NotNegative = 0.0
    load: VectorInTime = default(ZEROS)
    velocity: Vector = default(ZEROS)


class Free(Table):
    x: Mounting | None = None
    y: Mounting | None = None
    z: Mounting | None = None
    angle: Mounting | None = None
    rotation: Rotation | None = None
    _mountings: dict[int, Mounting] = PrivateAttr(default_factory=dict)

    def check(self) -> None:
        for key in filter(self.has, ("z", "rotation")):
            reading.refuse_in_a_plane(key)
        if self.angle and self.rotation:
            refuse("has both angle and rotation. Keep angle to turn about one axis, or rotation for all three.")

    @property
    def mountings(self) -> dict[int, Mounting]:
        """By the place of each free coordinate among the translations and the rotations, on the lab's axes."""
        return self._mountings

    def mount(self, ndim: int, axis: tuple[float, ...]) -> None:
        """Number the coordinates of a body that turns about this unit vector."""
        turning = [self.angle]
        if self.rotation:
            parts = zip(self.rotation.load, self.rotation.velocity)
            turning = [Mounting.model_construct(damping=self.rotation.damping, load=f, velocity=v) for f, v in parts]
        elif self.angle and ndim == 3:
            if max(axis) < 1:
                refuse(
                    "a free angle needs [1, 0, 0], [0, 1, 0] or [0, 0, 1] here. Use one, or free the rotation.", "axis"
                )
            turning = [self.angle if each == 1 else None for each in axis]
        self._mountings = {k: each for k, each in enumerate([*(self.x, self.y, self.z)[:ndim], *turning]) if each}


class Contact(Table):
    range: Positive | None = None


def read_inertia(given: Any) -> float | tuple[tuple[float, ...], ...]:
    """A number in 2D. In 3D a tensor, which may be given by its three principal values, or by one for all."""
    if reading.current().ndim == 2:
        return values.not_negative(given)
    if not isinstance(given, list | tuple):
        tensor = values.not_negative(given) * np.eye(3)
    elif any(isinstance(row, list | tuple) for row in given):
        tensor = np.array(values.vector(lambda row: values.vector(values.number, row), given))
    else:
        tensor = np.diag(values.vector(values.not_negative, given))
    slack = 1e-6 * np.abs(tensor).max()
    if np.abs(tensor - tensor.T).max() > slack or np.linalg.eigvalsh(tensor).min() < -slack:
        refuse("must be a symmetric tensor with no negative principal value. Check its entries and their signs.")
    return tuple(map(tuple, ((tensor + tensor.T) / 2).tolist()))


def read_free(given: Any) -> Free:
    """A list of names, or a table of tables."""
    if isinstance(given, dict):
        return Free.model_validate(given)
    if not isinstance(given, list | tuple):
        refuse(
            f'expected a list like ["y", "angle"] or a table like {{ y = {{ stiffness = 4 }} }}, not {quoted(given)}.'
        )
    known = tuple(Free.model_fields) if reading.current().ndim == 3 else ("x", "y", "angle")
    return Free.model_validate({name: {} for name in values.entries(partial(values.choose, known), given)})
