"""`flow_rate`: the profile w of a flow that is developed in an inlet's cross-section.

    Δw = −1 in the side's plane,   w = 0 on bodies and on no-slip sides,   ∂ₙw = 0 on other sides

It is found by Shortley and Weller's differences, on a grid that divides the cells, so it is exact in a channel and in a
round pipe. Every rank finds all of it.
"""

from dataclasses import dataclass, replace
from math import prod

import numpy as np
from scipy import sparse

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case, Formula
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.flush import tolerance_of
from pariim.geometry.bodies.lookup import covering_body
from pariim.geometry.box import Box
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.physics.sources import ZERO, Source
from pariim.stencils.extension import extended

_PARTS = {9: 5_000, 5: 20_000, 3: 100_000}  # of a cell along each axis, with the most nodes for which they are taken
_BISECTIONS = 16
_SHIFT = 1e-8  # which makes the profile uniform where no wall holds it


class Profile:
    """It carries a unit flow, by the rule with which the run measures that. Making it is collective."""

    def __init__(self, case: Case, bodies: list[Body], region: Region, number: int) -> None:
        """`number` is the inlet's among the case's conditions."""
        from scipy.interpolate import RegularGridInterpolator

        self._case, self._region, self._number, grid = case, region, number, region.grid
        self._bodies, self._side = [body for body in bodies if not body.moves], case.conditions[number].side
        self._axes, rule = np.delete(np.arange(grid.ndim), self._side // 2), SideRule(region, region.kinds.pressure)
        own = region.conditions[rule.crossings] == number
        nodes = region.crossings.owner[:, rule.crossings[own]][self._axes]
        ends = grid.team.max([(sign * nodes * 1.0).max(1, initial=-np.inf) for sign in (-1, 1)]) * [[-1], [1]]
        if not np.isfinite(ends).all():
            raise CaseError(
                f"{case.conditions[number].key}.flow_rate: no inlet is left for it. Let an opening reach the side, "
                "which is no port with keys of its own."
            )
        self._lines, self._parts = self._fine_lines(ends)
        self._values = RegularGridInterpolator(self._lines, self._solved(), bounds_error=False, fill_value=None)
        self._flow = 1.0
        self._flow = float(grid.team.sum(self(region.points[:, rule.crossings[own]]) @ rule.areas[own]))

    def __call__(self, points: Floats) -> Floats:
        return self._values(points[self._axes].T) / self._flow

    def _fine_lines(self, ends: Floats) -> tuple[list[Floats], int]:
        axes = [self._region.grid.axes[axis] for axis in self._axes]
        spans = [
            (0, axis.cells) if axis.periodic else (max(low - 2, 0), min(high + 3, axis.cells))
            for axis, low, high in zip(axes, *ends.astype(int))
        ]
        cells = prod(end - first for first, end in spans)
        parts = next((parts for parts, most in _PARTS.items() if cells * parts ** len(axes) <= most), 1)
        places = ((np.arange(first * parts, end * parts) + 0.5) / parts - 0.5 for first, end in spans)
        return [axis.position(each) for axis, each in zip(axes, places)], parts

    def _is_open(self, places: Floats) -> Bools:
        """Just inside the box, since a container may end flush with the side."""
        box, axis, is_upper = Box.of(self._case), *divmod(self._side, 2)
        depth = 2 * max((tolerance_of(body.wall, box) for body in self._bodies), default=0.0)
        points = np.insert(places, axis, box.upper[axis] - depth if is_upper else box.lower[axis] + depth, 0)
        is_own = (
            self._region.series.openings.conditions_at(np.full(points.shape[1], self._side), points) == self._number
        )
        return is_own & (covering_body(self._bodies, self._case, points, 0.0) < 0)

    def _solved(self) -> Floats:
        """On the fine grid, and carried into the solids, where the cells' faces may lie."""
        from scipy.sparse.linalg import spsolve

        places = np.array(np.meshgrid(*self._lines, indexing="ij"))
        is_open = self._is_open(places.reshape(len(places), -1)).reshape(places.shape[1:])
        nodes, rows, entries = np.array(np.nonzero(is_open)), np.arange(is_open.sum()), []
        numbers = np.cumsum(is_open).reshape(is_open.shape) - 1
        for along in range(len(places)):
            ways = [self._neighbours(nodes, is_open, places[:, is_open], along, sign) for sign in (-1, 1)]
            for others, is_linked, distance in ways:
                weight = 2 / (distance * (ways[0][2] + ways[1][2]))
                entries += [(weight, rows, rows), (-weight[is_linked], rows[is_linked], numbers[*others][is_linked])]
        entries.append((np.full(len(rows), _SHIFT / max(map(np.ptp, self._lines)) ** 2), rows, rows))
        values, *ends = map(np.concatenate, zip(*entries))
        profile = np.full(is_open.shape, np.nan)
        profile[is_open] = spsolve(sparse.csc_array((values, tuple(ends)), (len(rows),) * 2), np.ones(len(rows)))
        for _ in range(self._parts + 1):
            profile = extended(profile)
        return np.nan_to_num(profile)

    def _neighbours(
        self, nodes: Ints, is_open: Bools, places: Floats, along: int, sign: int
    ) -> tuple[Ints, Bools, Floats]:
        """Each node's next, whether that counts, and the distance to it or to a nearer wall."""
        line, axis, others = self._lines[along], self._axes[along], nodes.copy()
        side, domain = self._case.boundary.sides[2 * axis + (sign > 0)], self._case.domain
        others[along] += sign
        is_beyond, wraps = (others[along] < 0) | (others[along] == len(line)), side.type == "periodic"
        others[along] = others[along] % len(line) if wraps else others[along].clip(0, len(line) - 1)
        whole = sign * (line[others[along]] - places[along]) + is_beyond * wraps * domain.lengths[axis]
        if not wraps:  # beyond a side lies the node's own image, or else a wall
            to_side = np.abs((domain.upper if sign > 0 else domain.lower)[axis] - places[along])
            whole = np.where(is_beyond, to_side * (1 if side.type == "wall" else 2), whole)
        is_cut, shares = ~is_open[*others], np.ones(len(whole))
        shares[is_cut], step = 0.5, np.outer(np.arange(len(nodes)) == along, sign * whole[is_cut])
        for halving in range(2, _BISECTIONS + 2) if is_cut.any() else ():
            shares[is_cut] += np.where(self._is_open(places[:, is_cut] + shares[is_cut] * step), 1, -1) / 2**halving
        return others, ~is_cut & ~(is_beyond & (side.type == "wall")), shares * whole


@dataclass(frozen=True)
class Developed:
    """The velocity's component across the side. `rate` is the flow along that axis."""

    profile: Profile
    rate: Formula

    @property
    def is_zero(self) -> bool:
        return self.rate.is_zero

    @property
    def variables(self) -> frozenset[str]:
        return self.rate.variables | frozenset("xyz")

    def __call__(self, points: Floats, t: float) -> Floats:
        return self.rate.at(t) * self.profile(points)

    def derivative(self, variable: str) -> Source:
        """Slopes along a wall are asked for only on bodies."""
        return replace(self, rate=self.rate.derivative("t")) if variable == "t" else ZERO


def developed_inflows(case: Case, bodies: list[Body], region: Region) -> dict[int, Source]:
    """By their places among the case's conditions."""
    return {
        number: Developed(Profile(case, bodies, region, number), -each.flow_rate if each.side % 2 else each.flow_rate)
        for number, each in enumerate(case.conditions)
        if each.flow_rate and each.is_own
    }
