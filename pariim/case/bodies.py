"""The [[body]] tables: what every body has, and the keys of each shape."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import PrivateAttr

from pariim.arrays import Floats
from pariim.case import limits, reading, values
from pariim.case.files import read_bytes
from pariim.case.freedom import MASS_KEYS, Free, read_free
from pariim.case.outlines.polygon import read_outline
from pariim.case.reading import refuse
from pariim.case.table import Table, default
from pariim.case.values import (
    Count,
    Name,
    NotNegative,
    Number,
    Positive,
    ScalarField,
    ScalarInSpace,
    ScalarInTime,
    Sizes,
    Text,
    Vector,
    VectorField,
    VectorInTime,
    one_of,
    read_by,
)
from pariim.case.wording import quoted
from pariim.errors import CaseError

THERMAL_KEYS = ("temperature", "heat_flux", "solid")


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
    center: VectorInTime = default((0, 0))
    angle: ScalarInTime = default(0)
    offset: Vector = (0.0, 0.0)
    fluid: Annotated[str, one_of("outside", "inside")] = "outside"
    wall_velocity: VectorField | None = None
    temperature: ScalarField | None = None
    heat_flux: ScalarField | None = None
    solid: Solid | None = None
    free: Annotated[Free, read_by(read_free)] = default({})
    density: NotNegative | None = None
    mass: NotNegative | None = None
    inertia: NotNegative | None = None
    center_of_mass: Vector | None = None

    @property
    def is_round(self) -> bool:
        """A circle about its own centre, whose wall stays in place as it turns."""
        return self.shape == "circle" and not any(self.offset)

    def travels_along(self, axis: int) -> bool:
        return bool(self.center[axis].variables) or axis in self.free.mountings

    def check(self) -> None:
        conditions = [key for key in THERMAL_KEYS if getattr(self, key) is not None]
        if len(conditions) > 1:
            refuse(f"has {' and '.join(conditions)}. A wall takes one thermal condition: keep only one.")
        self.check_shape()
        self._check_freedom()
        self._check_mass()

    def _check_freedom(self) -> None:
        for index, (name, start) in enumerate(zip(Free.model_fields, (*self.center, self.angle))):
            if index in self.free.mountings and start.variables:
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
            refuse(
                'has no effect on a body that the flow does not move. Add free = ["x", "y", "angle"], or remove it.',
                given[0],
            )
        if self.free.mountings and self.density is None and self.mass is None:
            refuse(
                "is missing: a free body needs it, or a mass. It is in the units of fluid.density, and may be 0.",
                "density",
            )
        if self.density is not None and len(given) > 1:
            refuse(
                f"sets {given[1]} too, as of a uniform body. Give a mass in its place, or remove {given[1]}.", "density"
            )
        if self.fluid == "inside" and self.free.mountings and not (self.has("mass") and self.has("inertia")):
            refuse("a container has no volume of its own. Give its mass and its inertia.", given[0])

    def check_shape(self) -> None:
        """Refuse sizes that make no shape."""


class Circle(Body):
    shape: str = "circle"
    radius: Positive


class Ellipse(Body):
    shape: str = "ellipse"
    semi_axes: Sizes


class Star(Body):
    shape: str = "star"
    radius: Positive
    amplitude: Number
    points: Count

    def check_shape(self) -> None:
        if abs(self.amplitude) >= self.radius:
            refuse(f"{self.amplitude:g} reaches the middle. Keep it below the radius, {self.radius:g}.", "amplitude")
        if self.points > limits.STAR_POINTS:
            refuse(f"{self.points:g} is too many. The limit is {limits.STAR_POINTS}.", "points")


class Rectangle(Body):
    shape: str = "rectangle"
    size: Sizes
    corner_radius: NotNegative = 0.0

    def check_shape(self) -> None:
        if self.corner_radius > min(self.size) / 2:
            refuse(f"must be at most half the shorter side, {min(self.size) / 2:g}.", "corner_radius")


class Plate(Body):
    shape: str = "plate"
    chord: Positive
    thickness: Positive

    def check_shape(self) -> None:
        if self.thickness > self.chord:
            refuse(f"must be at most the chord, {self.chord:g}. To stand a plate up, give it an angle.", "thickness")


class Arc(Body):
    shape: str = "arc"
    inner_radius: Positive
    outer_radius: Positive
    opening: Positive

    def check_shape(self) -> None:
        if self.outer_radius <= self.inner_radius:
            refuse(f"must be greater than inner_radius, {self.inner_radius:g}.", "outer_radius")
        if self.opening >= 2 * math.pi:
            refuse(f'is in radians and must be below 2*pi. For degrees, write "radians({self.opening:g})".', "opening")


def _four_digits(value: Any) -> str:
    digits = values.text(value).strip().upper().removeprefix("NACA").lstrip(" -")
    if not re.fullmatch("[0-9]{4}", digits):
        refuse(f'expected four digits in quotes, like "0012", not {quoted(value)}.')
    return digits


class Naca(Body):
    shape: str = "naca"
    digits: Annotated[str, read_by(_four_digits)]
    chord: Positive

    def check_shape(self) -> None:
        if self.digits[2:] == "00":
            refuse(f'"{self.digits}" has no thickness. The last two digits give it in percent of the chord.', "digits")
        if self.digits[0] != "0" and self.digits[1] == "0":
            refuse(f'"{self.digits}" puts its camber at the very nose. Make the second digit 1 to 9.', "digits")


class Outline(Body):
    shape: str = "outline"
    file: Text
    scale: Positive = 1.0
    _path: Path = PrivateAttr()
    _content: bytes = PrivateAttr()
    _coordinates: bytes = PrivateAttr()

    @property
    def path(self) -> Path:
        return self._path

    @property
    def content(self) -> bytes:
        """The file as it was read."""
        return self._content

    @property
    def points(self) -> Floats:
        """The scaled vertices (axis, point), counter-clockwise from the rightmost, each once."""
        return self.scale * np.frombuffer(self._coordinates).reshape(2, -1)

    def model_post_init(self, context: Any) -> None:
        self._path = (reading.current().folder / self.file.replace("\\", "/")).absolute()
        try:
            self._content = read_bytes(self._path)
            self._coordinates = read_outline(self._content, self.file).tobytes()
        except CaseError as error:
            refuse(str(error), "file")


class LevelSet(Body):
    shape: str = "level_set"
    formula: ScalarInSpace

    def check_shape(self) -> None:
        if not self.formula.variables:
            refuse('must depend on x or y, and be negative inside, like "x**2 + y**2 - 1".', "formula")


BodySpec = Circle | Ellipse | Star | Rectangle | Plate | Arc | Naca | Outline | LevelSet
SHAPES = {shape.model_fields["shape"].default: shape for shape in get_args(BodySpec)}


def read_body(given: dict[str, Any]) -> BodySpec:
    """The table of the class that its `shape` names."""
    if "shape" not in given:
        refuse(f"is missing. Choose one of {', '.join(SHAPES)}.", "shape")
    with reading.inside("shape"):
        shape = values.choose(tuple(SHAPES), given["shape"])
    return SHAPES[shape].model_validate(given | {"shape": shape})
