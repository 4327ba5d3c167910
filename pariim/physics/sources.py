"""What the case prescribes, evaluated on walls and on nodes.

A formula may fail on one rank's points only, so its error is held back until the ranks next agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Formula
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.laying.layout import Layout
from pariim.geometry.moving.frame import Frame
from pariim.geometry.moving.turning import spin_matrix
from pariim.grid.grid import Field, Vector
from pariim.grid.team import Team
from pariim.operators import nodewise
from pariim.operators.region import Regions
from pariim.physics.averaging import Averaging


class Source(Protocol):
    @property
    def is_zero(self) -> bool: ...

    @property
    def variables(self) -> frozenset[str]: ...

    def __call__(self, points: Floats, t: float) -> Floats: ...

    def derivative(self, variable: str) -> "Source": ...


ZERO = Formula.constant(0.0)


@dataclass(frozen=True)
class Passing:
    """A formula of the lab on the points of a box that moves, or its derivative there `by` one of the box's variables.

    With an `axis`, the formulas are a vector's components, and this is the one along that axis of the box.
    """

    formulas: tuple[Formula, ...]
    frame: Frame
    axis: int | None = None
    by: str = ""
    is_zero, variables = False, frozenset("xyzt")

    def __call__(self, points: Floats, t: float) -> Floats:
        frame, names = self.frame, "xyz"[: len(points)]
        if self.by not in ("", "t") and not self._varies_in_space:
            return np.zeros(points.shape[1:])
        in_lab = frame.to_lab(points, t) if self._varies_in_space else None

        def of(by: str = "") -> Floats:
            formulas = [formula.derivative(by) for formula in self.formulas] if by else self.formulas
            parts = np.array([[formula.at(t)] if in_lab is None else formula(in_lab, t) for formula in formulas])
            return parts if self.axis is None else frame.onto_box(parts, t)

        if not self.by:
            values = of()
        elif self.by != "t":
            values = np.tensordot(frame.at(t).rotation[:, names.index(self.by)], [of(name) for name in names], 1)
        else:
            speeds = () if in_lab is None else frame.onto_lab(frame.velocity(points, t), t)
            values = of("t") + sum(speed * of(name) for speed, name in zip(speeds, names) if speed.any())
            values = values if self.axis is None else values - frame.spin_on(of(), t)
        return np.full(points.shape[1:], values[self.axis or 0])

    @cached_property
    def _varies_in_space(self) -> bool:
        return any(formula.variables - {"t"} for formula in self.formulas)

    def derivative(self, variable: str) -> Source:
        return replace(self, by=variable)


def in_box(formula: Formula, frame: Frame) -> Source:
    return Passing((formula,), frame) if frame.sweeps(formula.variables) else formula


def component_in_box(vector: tuple[Formula, ...], axis: int, frame: Frame) -> Source:
    if frame.turns and not all(formula.is_zero for formula in vector):
        return Passing(vector, frame, axis)
    return in_box(vector[axis], frame)


def in_lab(source: Source) -> tuple[Formula, ...]:
    """The formulas that a side's source was made of."""
    return source.formulas if isinstance(source, Passing) else (source,) if isinstance(source, Formula) else ()


@dataclass(frozen=True)
class Rigid:
    """One component of a body's rigid velocity field, or its derivative `by` one variable."""

    body: Body
    box: Box
    axis: int
    by: str = ""
    variables = frozenset("xyzt")

    @property
    def is_zero(self) -> bool:
        return self.body.motion.is_still

    def __call__(self, points: Floats, t: float) -> Floats:
        motion, box = self.body.motion, self.box
        if self.by in ("x", "y", "z"):
            return np.full(points.shape[1], spin_matrix(motion.rates(t), len(points))[self.axis, "xyz".index(self.by)])
        if self._wraps:
            periods = np.round((points.T - self.body.bounds(t)[0]) / box.lengths) * box.periodic
            points = points - (periods * box.lengths).T
        return (motion.velocity_rate if self.by else motion.velocity)(points, t)[self.axis]

    @cached_property
    def _wraps(self) -> bool:
        return bool(self.box.periodic.any())

    def derivative(self, variable: str) -> Source:
        return Rigid(self.body, self.box, self.axis, variable)


class OnPoints:
    """Each point takes the source that its key names. What does not depend on time is evaluated once."""

    def __init__(self, sources: Sequence[Source], keys: Ints, points: Floats, team: Team) -> None:
        self._team, self._steady = team, np.zeros(len(keys))
        self._unsteady: list[tuple[Source, Ints, Floats]] = []
        firsts: dict[int, int] = {}  # walls that share a source are evaluated together
        keys = np.array([firsts.setdefault(id(source), key) for key, source in enumerate(sources)])[keys]
        for key in np.flatnonzero(np.bincount(keys)):
            if not (source := sources[key]).is_zero:
                places = np.flatnonzero(keys == key)
                if "t" in source.variables:
                    self._unsteady.append((source, places, points[:, places]))
                else:
                    with team.deferring():
                        self._steady[places] = source(points[:, places], 0.0)

    def at(self, t: float) -> Floats:
        values = self._steady.copy()
        if not self._unsteady:
            return values
        with self._team.deferring():
            for source, places, points in self._unsteady:
                values[places] = source(points, t)
        return values

    def rate(self, t: float) -> Floats:
        rates = np.zeros(len(self._steady))
        if not self._unsteady:
            return rates
        with self._team.deferring():
            for source, places, points in self._rates:
                rates[places] = source(points, t)
        return rates

    @cached_property
    def _rates(self) -> list[tuple[Source, Ints, Floats]]:
        return [(source.derivative("t"), places, points) for source, places, points in self._unsteady]


class OnNodes:
    """A formula on the rank's block. It need be finite only where it is used."""

    def __init__(
        self, formula: Formula, regions: Regions, is_averaged: bool = True, layout: Layout | None = None
    ) -> None:
        self.formula, self._grid = formula, regions.grid
        self._averaging = Averaging(formula, regions, layout=layout) if is_averaged else None
        self._values: Floats | None = None

    @cached_property
    def _points(self) -> Floats:
        return self._grid.points().reshape(-1, *self._grid.block.shape)

    def add_to(self, field: Field, where: Bools, t: float, factor: float = 1.0) -> float:
        """Returns the largest magnitude added on this rank."""
        if self.formula.is_zero:
            return 0.0
        frame = self._grid.frame
        if self._values is None or "t" in self.formula.variables or frame.sweeps(self.formula.variables):
            self._values = self.formula.unchecked(frame.to_lab(self._points, t), t).ravel()
            if self._averaging:
                if t:
                    self._averaging.refuse_to_turn()
                self._averaging.applied(self._values, t)
        largest = nodewise.largest_magnitude(self._values, where)
        if largest < np.inf:
            nodewise.add_multiple(field.flat, factor, self._values, where, 0.0)
            return largest
        with self._grid.team.deferring():
            self.formula(frame.to_lab(self._grid.points(where), t), t)
        return 0.0


class VectorOnNodes:
    """The same for a vector of the lab, onto the box's axes."""

    def __init__(self, vector: tuple[Formula, ...], regions: Regions, is_averaged: bool = True) -> None:
        self._parts, self._frame = [OnNodes(each, regions, is_averaged) for each in vector], regions.grid.frame

    def __bool__(self) -> bool:
        return bool(self._parts)

    def add_to(self, out: Vector, where: Bools, t: float) -> float:
        """Returns a bound on the largest magnitude added on this rank."""
        return sum(
            abs(cosine) * part.add_to(component, where, t, cosine)
            for part, cosines in zip(self._parts, self._frame.at(t).rotation)
            for component, cosine in zip(out, cosines)
            if cosine
        )
