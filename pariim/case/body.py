"""What every [[body]] table has, whatever its shape."""

import math
from typing import Annotated, Any

from pydantic import PrivateAttr

from pariim.case import reading, values
from pariim.case.copies import Copy, read_copies
from pariim.case.formulas.formula import Formula
from pariim.case.freedom import MASS_KEYS, Free, read_free, read_inertia
from pariim.case.reading import refuse
from pariim.case.shape_keys import read_curvature, refuse_inputs
from pariim.case.table import Table, default
from pariim.case.values import (
    ZEROS,
    Name,
    NotNegative,
    Positive,
    ScalarField,
    ScalarInTime,
    Vector,
    VectorField,
    VectorInTime,
    one_of,
    read_by,
)
from pariim.case.wording import quoted

THERMAL_KEYS = ("temperature", "heat_flux", "solid")


def direction(given: Any) -> tuple[float, ...]:
    reading.refuse_in_a_plane()
    parts = values.vector(values.number, given)
    if not any(parts):
        refuse("has no direction. Give a vector that is not zero, like [0, 0, 1].")
    return tuple(part / math.hypot(*parts) for part in parts)


class Solid(Table):
    diffusivity: Positive
    conductivity: Positive
    source: ScalarField = default(0)
    initial: ScalarField | None = None
    jump: ScalarField = default(0)
    flux_jump: ScalarField = default(0)

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"conductivity": given.get("diffusivity")} | given


class Body(Table):
    name: Name
    shape: str
    center: VectorInTime = default(ZEROS)
    angle: ScalarInTime = default(0)
    axis: Annotated[tuple[float, ...], read_by(direction)] = (0.0, 0.0, 1.0)
    offset: Vector = default(ZEROS)
    fluid: Annotated[str, one_of("outside", "inside")] = "outside"
    wall_velocity: VectorField | None = None
    slip: VectorField | None = None
    deform: VectorField | None = None
    bend: Annotated[Formula, read_by(read_curvature)] | None = None
    temperature: ScalarField | None = None
    heat_flux: ScalarField | None = None
    solid: Solid | None = None
    free: Annotated[Free, read_by(read_free)] = default({})
    density: NotNegative | None = None
    mass: NotNegative | None = None
    inertia: Annotated[float | tuple[tuple[float, ...], ...], read_by(read_inertia)] | None = None
    center_of_mass: Vector | None = None
    copies: Annotated[tuple[Copy, ...], read_by(read_copies)] = ()
    _label: str = PrivateAttr("")

    @property
    def label(self) -> str:
        """The name of its history's columns, which copies share."""
        return self._label or self.name

    @property
    def is_round(self) -> bool:
        """A circle or a sphere about its own centre, whose wall stays in place as it turns."""
        is_upright = not any(self.axis[:2]) and not self.free.rotation
        is_plain = not (any(self.offset) or self.deform or self.bend)
        return (self.shape == "sphere" or (self.shape == "circle" and is_upright)) and is_plain

    @property
    def shaping(self) -> tuple[Formula, ...]:
        """The formulas that give its wall's place in its own frame."""
        return (*(self.deform or ()), *filter(None, [self.bend]))

    @property
    def deforms(self) -> bool:
        return any("t" in formula.variables for formula in self.shaping)

    @property
    def is_rigid(self) -> bool:
        """Whether its wall neither slips nor changes shape."""
        return not (self.slip or self.deforms)

    @property
    def displaces_fluid(self) -> bool:
        """Whether its wall may let in, or make room for, fluid on the whole."""
        return bool(self.wall_velocity) or not self.is_rigid

    def model_post_init(self, context: Any) -> None:
        self.free.mount(len(self.center), self.axis)

    @property
    def travels(self) -> bool:
        return any(map(self.travels_along, range(len(self.center))))

    @property
    def turns(self) -> bool:
        return bool(self.angle.variables or self.free.angle or self.free.rotation)

    def travels_along(self, axis: int) -> bool:
        return bool(self.center[axis].variables) or axis in self.free.mountings

    def check(self) -> None:
        conditions = [key for key in THERMAL_KEYS if getattr(self, key) is not None]
        if len(conditions) > 1:
            refuse(f"has {' and '.join(conditions)}. A wall takes one thermal condition: keep only one.")
        self.check_shape()
        self._check_freedom()
        self._check_mass()
        self._check_own_motion()

    def _check_own_motion(self) -> None:
        refuse_inputs(self.shaping)
        for first, second in ("deform", "bend"), ("wall_velocity", "slip"):
            if self.has(first) and self.has(second):
                refuse(f"cannot stand beside {first}. Remove one of the two.", second)
        for key in filter(self.has, ("inertia", "center_of_mass") if self.deforms else ()):
            refuse("follows from the shape of a body that deforms, whose mass is spread evenly. Remove it.", key)

    def _check_freedom(self) -> None:
        for name, start in (*zip(values.AXES, self.center), ("angle", self.angle), ("rotation", self.angle)):
            if self.free.has(name) and start.variables:
                refuse(
                    f"the flow cannot move {name} while {start.key} = {quoted(start.text)} prescribes it. "
                    f"Give a number there, where it starts, or take {name} out of this key.",
                    "free",
                )
        if self.free.mountings and self.wall_velocity:
            refuse("a free body's wall moves with the body. Remove this key, or `free`.", "wall_velocity")

    def _check_mass(self) -> None:
        given = [key for key in MASS_KEYS if self.has(key)]
        if not self.free.mountings and given:
            every = '["x", "y", "angle"]' if len(self.center) == 2 else '["x", "y", "z", "rotation"]'
            refuse(f"has no effect on a body that the flow does not move. Add free = {every}, or remove it.", given[0])
        if self.free.mountings and self.density is None and self.mass is None:
            refuse(
                "is missing: a free body needs it, or a mass. It is in the units of fluid.density, and may be 0.",
                "density",
            )
        if self.density is not None and len(given) > 1:
            refuse(
                f"sets {given[1]} too, as of a uniform body. Give a mass in its place, or remove {given[1]}.", "density"
            )
        if self.fluid == "inside" and self.free.mountings and self.deforms:
            refuse("a container that deforms has no mass that could move with it. Remove this key.", "free")
        if self.fluid == "inside" and self.free.mountings and not (self.has("mass") and self.has("inertia")):
            refuse("a container has no volume of its own. Give its mass and its inertia.", given[0])

    def check_shape(self) -> None:
        """Refuse sizes that make no shape."""
