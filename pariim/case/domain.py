"""The box: its extent, its cells and its sides."""

import math
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PrivateAttr

from pariim.case import limits, reading, values
from pariim.case.reading import refuse
from pariim.case.stretching import Fine, Growth, Widths, read_fine, read_growth
from pariim.case.table import Table, default
from pariim.case.values import (
    AXES,
    ZEROS,
    Counts,
    Flag,
    Name,
    NotNegative,
    Number,
    Positive,
    ScalarField,
    ScalarInTime,
    Vector,
    VectorField,
    VectorInTime,
    one_of,
    read_by,
)

SIDE_NAMES = ("left", "right", "bottom", "top", "back", "front")  # a 2D case has the first four
STRETCHING_KEYS = ("fine", "growth", "coarsest", "refinement")
WINDKESSEL_KEYS = ("resistance", "compliance", "distal_resistance", "initial_pressure")
SQUARE_TOLERANCE = 1e-9
_TYPES = ("periodic", "wall", "inflow", "outflow", "open", "slip")


def _name_or_false(given: Any) -> str:
    if given is True:
        refuse("names the body that the box follows. Give its name, or false for a box that stays still.")
    return "" if given is False else values.name(given)


class Domain(Table):
    """`case.far.with_defaults` settles the corners, `follow` and `turn`."""

    lower: Vector = ()
    upper: Vector = ()
    cells: Counts = ()
    given_spacing: Widths = Field(default=(), alias="spacing")
    fine: Annotated[tuple[Fine, ...], read_by(read_fine)] = ()
    growth: Annotated[Growth, read_by(read_growth)] = default({})
    coarsest: Positive | None = None
    refinement: Positive = 1.0
    follow: Annotated[str, read_by(_name_or_false)] | None = None
    turn: Flag | None = None
    _box_is_chosen: bool = PrivateAttr(False)

    def changed(self, **keys: Any) -> "Domain":
        """A copy, whose box counts as chosen for the user if its corners are among the keys."""
        domain = self.model_copy(update=keys)
        domain._box_is_chosen |= "lower" in keys
        return domain

    @property
    def box_is_chosen(self) -> bool:
        return self._box_is_chosen

    @property
    def lengths(self) -> tuple[float, ...]:
        return tuple(upper - lower for lower, upper in zip(self.lower, self.upper))

    @property
    def spacing(self) -> float:
        """The side of the smallest cell that is asked for."""
        if self.cells:
            return self.lengths[0] / self.cells[0]
        return min(min(widths) for widths in self._fine_widths) / self.refinement

    @property
    def _fine_widths(self) -> list[tuple[float, ...]]:
        return [box.spacing or self.given_spacing for box in self.fine] or [self.given_spacing]

    @property
    def growth_towards(self) -> list[float | None]:
        """By side, where it is given."""
        return [getattr(self.growth, side) for side in SIDE_NAMES[: 2 * len(self.lower)]]

    @property
    def size_key(self) -> str:
        """The key that says how many cells there are."""
        return "domain.cells" if self.cells else "domain.spacing"

    def check(self) -> None:
        if not self.cells and not self.given_spacing:
            refuse("is missing. Add it, or domain.spacing, the size of the cells at the bodies.", "cells")
        if not self.lower:
            return
        if min(self.lengths) <= 0:
            refuse(f"{list(self.upper)} must exceed domain.lower = {list(self.lower)} on every axis.", "upper")
        if self.cells:
            self._check_uniform()
        else:
            self._check_stretched()
        if max(map(abs, self.lower + self.upper)) > 1e9 * self.spacing:
            refuse("the box is so far from the origin that round-off blurs its cells. Move it nearer.", "lower")

    def _check_uniform(self) -> None:
        if self.given_spacing:
            refuse(
                "domain.cells and domain.spacing exclude each other. Keep cells for a uniform grid, or else spacing."
            )
        for key in STRETCHING_KEYS:
            if self.has(key):
                refuse(
                    "shapes a stretched grid, but domain.cells makes a uniform one. Give domain.spacing instead.", key
                )
        self._check_counts()
        spacings = [length / count for length, count in zip(self.lengths, self.cells)]
        if not math.isclose(min(spacings), max(spacings), rel_tol=SQUARE_TOLERANCE):
            sizes = " by ".join(f"{spacing:.10g}" for spacing in spacings)
            shape, advice = ("square", self._square_advice) if len(spacings) == 2 else ("cubes", self._cube_advice)
            refuse(f"cells must be {shape}, but {list(self.cells)} makes them {sizes}. {advice()}", "cells")

    def _check_stretched(self) -> None:
        if min(length / width for length, width in zip(self.lengths, self.given_spacing)) < 2:
            refuse(
                f"is over half the box, which is {' by '.join(map('{:g}'.format, self.lengths))}. Make it smaller.",
                "spacing",
            )
        if max(self.lengths) > 1e9 * self.spacing:
            refuse("is lost in the round-off of the box's size. Make it larger, or the box smaller.", "spacing")
        for index, box in enumerate(self.fine):
            if any(a > high or b < low for a, b, low, high in zip(box.lower, box.upper, self.lower, self.upper)):
                refuse(
                    f"the box from {list(box.lower)} to {list(box.upper)} lies outside the domain. Move it to between "
                    f"{list(self.lower)} and {list(self.upper)}, or remove it.",
                    "fine" if len(self.fine) == 1 else f"fine[{index}]",
                )
        if self.coarsest and self.coarsest < (widest := max(map(max, self._fine_widths))):
            refuse(f"{self.coarsest:g} is below the spacing, {widest:g}. Raise it, or lower the spacing.", "coarsest")

    def _check_counts(self) -> None:
        if min(self.cells) < limits.FEWEST_CELLS_PER_AXIS:
            refuse(f"{list(self.cells)} is too few. Use at least {limits.FEWEST_CELLS_PER_AXIS} on each axis.", "cells")
        if max(self.cells) > limits.MOST_CELLS_PER_AXIS or math.prod(self.cells) > limits.MOST_CELLS:
            refuse(
                f"{' by '.join(f'{count:g}' for count in self.cells)} cells would need too much memory. The limits "
                f"are {limits.MOST_CELLS_PER_AXIS:,} on an axis and {limits.MOST_CELLS:,} in all: use fewer.",
                "cells",
            )

    def _cube_advice(self) -> str:
        counts = [max(round(length / self.spacing), 1) for length in self.lengths]
        if all(math.isclose(n * self.spacing, each, rel_tol=SQUARE_TOLERANCE) for n, each in zip(counts, self.lengths)):
            return f"Use {counts}, or give domain.spacing, one for each axis, in their place."
        upper = ", ".join(f"{low + count * self.spacing:.12g}" for low, count in zip(self.lower, self.cells))
        return f"Set domain.upper to [{upper}], or give domain.spacing, one for each axis, in their place."

    def _square_advice(self) -> str:
        aspect = self.lengths[1] / self.lengths[0]
        ratio = Fraction(aspect).limit_denominator(4 * max(self.cells))
        stretch = f"set the upper y to {self.lower[1] + self.cells[1] * self.spacing:.12g}"
        if not math.isclose(ratio, aspect, rel_tol=SQUARE_TOLERANCE) or ratio > limits.MOST_CELLS_PER_AXIS:
            return f"No nearby counts fit this box: {stretch}, or choose sides in a simple ratio."
        steps = (ratio.denominator, ratio.numerator)
        fewest = math.ceil(limits.FEWEST_CELLS_PER_AXIS / min(steps))
        multiples = sorted({max(fewest, round(count / step)) for count, step in zip(self.cells, steps)})
        return f"Use {' or '.join(str([multiple * step for step in steps]) for multiple in multiples)}, or {stretch}."


class Condition(Table):
    """What holds on a side, or at a port."""

    type: Annotated[str, one_of(*_TYPES)]
    velocity: VectorField = default(ZEROS)
    flow_rate: ScalarInTime | None = None
    pressure: ScalarField = default(0)
    resistance: NotNegative = 0.0
    compliance: NotNegative = 0.0
    distal_resistance: NotNegative = 0.0
    initial_pressure: Number | None = None
    temperature: ScalarField | None = None
    heat_flux: ScalarField | None = None
    _side: int = PrivateAttr(0)
    _is_own: bool = PrivateAttr(True)

    @property
    def side(self) -> int:
        """Its number among the walls."""
        return self.private["_side"]

    @property
    def is_own(self) -> bool:
        """False for a port that only names a part of its side."""
        return self._is_own

    @property
    def has_windkessel(self) -> bool:
        return bool(self.resistance or self.distal_resistance)

    @property
    def has_pressure(self) -> bool:
        return self.type in ("outflow", "open")

    def check(self) -> None:
        if self.has("velocity") and self.type not in ("wall", "inflow"):
            refuse(f'a side of type "{self.type}" takes none. Remove it, or use "wall" or "inflow".', "velocity")
        self._check_flow()
        if self.has("pressure") and not self.has_pressure:
            refuse(f'a side of type "{self.type}" takes none. Remove it, or use "open" or "outflow".', "pressure")
        if self.type == "outflow" and self.pressure.variables - {"t"}:
            refuse('is the mean along an outflow, and may depend only on t. For a profile, use "open".', "pressure")
        if self.temperature is not None and self.heat_flux is not None:
            refuse("has both temperature and heat_flux. A side takes one thermal condition: remove the other.")
        for key in ("temperature", "heat_flux"):
            if self.has(key) and self.type == "periodic":
                refuse("a periodic side takes no thermal condition. Remove it, or change the type.", key)

    def _check_flow(self) -> None:
        for key, kind in {"flow_rate": "inflow", **dict.fromkeys(WINDKESSEL_KEYS, "outflow")}.items():
            if self.has(key) and self.type != kind:
                refuse(f'a side of type "{self.type}" takes none. Remove it, or use "{kind}".', key)
        if self.has("flow_rate") and self.has("velocity"):
            refuse("has both velocity and flow_rate. An inflow takes one of them: remove the other.")
        if self.compliance and not self.has("distal_resistance"):
            refuse(
                "is missing: the compliance drains through it. For two elements, give just these two.",
                "distal_resistance",
            )
        if self.has("initial_pressure") and not self.has("compliance"):
            refuse("is that in the compliance, and there is none. Add one, or remove this key.", "initial_pressure")


class Side(Condition):
    @property
    def name(self) -> str:
        return SIDE_NAMES[self.side]

    @property
    def key(self) -> str:
        return f"boundary.{self.name}"


class Port(Condition):
    name: Name
    position: Vector
    type: Annotated[str, one_of(*_TYPES)] = ""

    @property
    def key(self) -> str:
        return f"port.{self.name}"

    def check(self) -> None:
        """That waits until it has its side's keys."""

    def placed(self, side: int, is_own: bool) -> "Port":
        self._side, self._is_own = side, is_own
        return self


def _as_table(given: Any) -> Any:
    return {"type": given} if isinstance(given, str) else given


SideOrType = Annotated[Side, BeforeValidator(_as_table)]


class Far(Table):
    velocity: VectorInTime = default(ZEROS)
    temperature: ScalarInTime | None = None


class Boundary(Table):
    left: SideOrType | None = None
    right: SideOrType | None = None
    bottom: SideOrType | None = None
    top: SideOrType | None = None
    back: SideOrType | None = None
    front: SideOrType | None = None
    far: Far | None = None
    _sides: tuple[Side, ...] = PrivateAttr(())

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        for key in SIDE_NAMES[4:]:
            if key in given:
                reading.refuse_in_a_plane(key)
        for key in () if "far" in given else SIDE_NAMES[: 2 * reading.current().ndim]:
            if key not in given and key in SIDE_NAMES[:4]:
                refuse("is missing. Add it, or boundary.far in place of all the sides.", key)
            if key not in given:
                refuse(
                    f"is missing. A 3D box has six sides: back and front lie at the lowest and highest {AXES[2]}.", key
                )
        return given

    @property
    def sides(self) -> tuple[Side, ...]:
        """The lower and then the upper side of each axis in turn. Those of a fluid without end take its stream."""
        return self.private["_sides"]

    def model_post_init(self, context: Any) -> None:
        names = SIDE_NAMES[: 2 * reading.current().ndim]
        self._sides = tuple(getattr(self, name) or self._far_side() for name in names)
        for number, side in enumerate(self.sides):
            side._side = number

    def _far_side(self) -> Side:
        assert self.far
        given = {"type": "inflow", "velocity": [0] * reading.current().ndim}
        return Side.model_validate(given).model_copy(update={key: each for key, each in self.far if each})

    def check(self) -> None:
        for side in self.sides if self.far else ():
            if self.has(side.name) and side.type != "periodic":
                refuse("beside boundary.far only a periodic pair of sides may stand. Remove one of the two.", side.name)
        for axis in range(len(self.sides) // 2):
            low, high = self.sides[2 * axis : 2 * axis + 2]
            if (low.type == "periodic") != (high.type == "periodic"):
                refuse(
                    f'boundary.{low.name} is "{low.type}" but boundary.{high.name} is "{high.type}". '
                    "Periodic sides come in opposite pairs: make both periodic, or neither."
                )
