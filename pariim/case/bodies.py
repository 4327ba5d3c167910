"""The [[body]] tables: the keys of each shape."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import PrivateAttr

from pariim.arrays import Floats
from pariim.case import limits, reading, values
from pariim.case.body import Body
from pariim.case.files import read_bytes
from pariim.case.formulas.formula import Formula
from pariim.case.formulas.graph import number
from pariim.case.outlines.polygon import read_outline
from pariim.case.reading import refuse
from pariim.case.spatial import Cuboid, Ellipsoid, Sphere, Surface
from pariim.case.values import Count, NotNegative, Number, PlaneSizes, Positive, ScalarField, Text, read_by
from pariim.case.wording import quoted


class Profile(Body):
    """A 2D shape. In 3D it is drawn out along its own z."""

    length: Positive | None = None

    def check(self) -> None:
        if self.length:
            reading.refuse_in_a_plane("length")
        super().check()


class Circle(Profile):
    shape: str = "circle"
    radius: Positive


class Ellipse(Profile):
    shape: str = "ellipse"
    semi_axes: PlaneSizes


class Star(Profile):
    shape: str = "star"
    radius: Positive
    amplitude: Number
    points: Count

    def check_shape(self) -> None:
        if abs(self.amplitude) >= self.radius:
            refuse(f"{self.amplitude:g} reaches the middle. Keep it below the radius, {self.radius:g}.", "amplitude")
        if self.points > limits.STAR_POINTS:
            refuse(f"{self.points:g} is too many. The limit is {limits.STAR_POINTS}.", "points")


class Rectangle(Profile):
    shape: str = "rectangle"
    size: PlaneSizes
    corner_radius: NotNegative = 0.0

    def check_shape(self) -> None:
        if self.corner_radius > min(self.size) / 2:
            refuse(f"must be at most half the shorter side, {min(self.size) / 2:g}.", "corner_radius")


class Plate(Profile):
    shape: str = "plate"
    chord: Positive
    thickness: Positive

    def check_shape(self) -> None:
        if self.thickness > self.chord:
            refuse(f"must be at most the chord, {self.chord:g}. To stand a plate up, give it an angle.", "thickness")


class Arc(Profile):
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


class Naca(Profile):
    shape: str = "naca"
    digits: Annotated[str, read_by(_four_digits)]
    chord: Positive

    def check_shape(self) -> None:
        if self.digits[2:] == "00":
            refuse(f'"{self.digits}" has no thickness. The last two digits give it in percent of the chord.', "digits")
        if self.digits[0] != "0" and self.digits[1] == "0":
            refuse(f'"{self.digits}" puts its camber at the very nose. Make the second digit 1 to 9.', "digits")


class Outline(Profile):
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
        super().model_post_init(context)
        with reading.opening(self.file) as self._path:
            self._content = read_bytes(self._path)
            self._coordinates = read_outline(self._content, self.file).tobytes()


class LevelSet(Profile):
    shape: str = "level_set"
    formula: ScalarField

    @property
    def shaping(self) -> tuple[Formula, ...]:
        return (self.formula, *super().shaping)

    def at(self, t: float) -> "LevelSet":
        """The shape that it has then."""
        return self.model_copy(update={"formula": self.formula.replacing({"t": number(t)})})

    def check_shape(self) -> None:
        for key in filter(self.has, ("deform", "bend", "free", "solid") if "t" in self.formula.variables else ()):
            refuse("a formula in t does not tell how the body's inside moves. Take t out of it, and use deform.", key)
        if not self.formula.variables - {"t"}:
            refuse('must depend on x or y, and be negative inside, like "x**2 + y**2 - 1".', "formula")
        if self.length and "z" in self.formula.variables:
            refuse("draws out a formula in x and y, but this one has z too. Remove one of the two.", "length")


Shape = (
    Circle
    | Ellipse
    | Star
    | Rectangle
    | Plate
    | Arc
    | Naca
    | Outline
    | LevelSet
    | Sphere
    | Ellipsoid
    | Cuboid
    | Surface
)
SHAPES = {shape.model_fields["shape"].default: shape for shape in get_args(Shape)}
PART_KEYS = ("shape", "offset", "angle", "axis")  # beside those of its shape
SOLID_SHAPES = {name for name, kind in SHAPES.items() if not issubclass(kind, Profile)}


def _read_parts(given: Any) -> tuple[Shape, ...]:
    if not isinstance(given, list | tuple) or not given or not all(isinstance(entry, dict) for entry in given):
        refuse("expected a list of tables. Start each one with [[body.part]], in double brackets.")
    return values.entries(_read_part, given)


def _read_part(given: dict[str, Any]) -> Shape:
    for key in (key for key in given if key in Body.model_fields and key not in PART_KEYS):
        refuse("belongs to the whole body. A part takes its shape's keys, offset and angle: move this one up.", key)
    part = _read_shape(given | {"name": "part"})
    for formula in (formula for formula in (part.angle, *part.shaping) if "t" in formula.variables):
        refuse("cannot vary in time: the parts make one rigid body. Move the body itself.", formula.key.split(".")[-1])
    return part


class Assembly(Body):
    """The union of its parts."""

    shape: str = "parts"
    part: Annotated[tuple[Shape, ...], read_by(_read_parts)]

    def check_shape(self) -> None:
        for key in filter(self.has, ("deform", "bend")):
            refuse('a body of parts is rigid. Draw it as an "outline", a "surface" or a "level_set".', key)


BodySpec = Shape | Assembly


def read_body(given: dict[str, Any]) -> BodySpec:
    if "part" not in given:
        return _read_shape(given)
    if "shape" in given:
        refuse("cannot stand beside [[body.part]]. Make it one of the parts.", "shape")
    return Assembly.model_validate(given)


def _read_shape(given: dict[str, Any]) -> Shape:
    """The table of the class that its `shape` names."""
    known = tuple(name for name, kind in SHAPES.items() if issubclass(kind, Profile) or reading.current().ndim == 3)
    if "shape" not in given:
        refuse(f"is missing. Choose one of {', '.join(known)}.", "shape")
    with reading.inside("shape"):
        if isinstance(given["shape"], str) and given["shape"].lower() in SHAPES.keys() - known:
            refuse(f"{quoted(given['shape'])} needs a box with three axes. In 2D, choose one of {', '.join(known)}.")
        shape = values.choose(known, given["shape"])
    return SHAPES[shape].model_validate(given | {"shape": shape})
