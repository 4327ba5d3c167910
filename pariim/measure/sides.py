"""What passes the sides of the box and the ports, and the load on those that are walls. Every method is collective."""

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case
from pariim.grid.grid import Field
from pariim.grid.partition import HALO
from pariim.operators import calculus
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.physics.flow import Flow
from pariim.physics.heat import Heat
from pariim.physics.mass import inward_velocity
from pariim.stencils.differences import lagrange

Columns = dict[str, Floats]


class Sides:
    """A side's values are over all the fluid along it, its ports included. One that is covered has no means."""

    def __init__(self, case: Case, rule: SideRule, heat: Heat | None) -> None:
        self._case, self._rule, self._heat, region = case, rule, heat, rule.region
        self._team, self._points = region.grid.team, region.points[:, rule.crossings]
        self._normal, self._is_outlet = region.crossings.normal[:, rule.crossings], region.outlet[rule.crossings]
        self.fixed_key, (members, self._is_wall) = region.fixed_key, self._members(region)
        self._weights = members * rule.areas
        # The columns stay the same, whatever the moving walls cover.
        members, is_wall = self._members(region.series.still) if region.touches else (members, self._is_wall)
        sums = [self._weights.sum(1), members.sum(1), (members & is_wall).sum(1)]
        self._areas, self._has_columns, self._has_load = self._team.sum(sums)
        self._in_heat_region: np.ndarray | None = None
        crossings, depth = region.crossings.where(rule.crossings), np.arange(HALO)
        self._lines = region.owners[rule.crossings, None] - np.outer(region.grid.strides @ crossings.step, depth)
        is_cut = region.blocked[self._lines] >> (crossings.direction[:, None] ^ 1) & 1
        self._along = lagrange(np.tile(depth + 0.5, (len(crossings), 1)), 0 * rule.areas, is_cut.cumsum(1) == is_cut)

    def _members(self, region: Region) -> tuple[Bools, Bools]:
        """Of this rank's crossings on the sides: which belong to each side and port, and which to a no-slip wall."""
        case, own = self._case, region.crossings.on_side & region.counted
        sides = region.crossings.far[own]
        ports = region.series.openings.ports_at(sides, region.points[:, own])
        members = [np.equal.outer(range(2 * case.ndim), sides), np.equal.outer(range(len(case.ports)), ports)]
        return np.vstack(members), np.array([each.type == "wall" for each in case.conditions])[region.conditions[own]]

    def _extrapolated(self, field: Field) -> Floats:
        """Along the grid's lines. The projection's own fits are of low order wherever a body meets the side."""
        return (field.flat[self._lines] * self._along).sum(1)

    def columns(self, flow: Flow, p: Field | None) -> dict[str, float]:
        speed = inward_velocity(flow)[self._rule.crossings]
        rows = {"flux": speed} | self._stresses(flow, p)
        if self._heat:
            warmth = self._temperature(flow) - self._heat.zero
            rows |= {
                "carried": speed * warmth,
                "gross": np.abs(speed),
                "stirred": np.abs(speed) * warmth,
                "warmth": warmth,
            }
        totals, row = self._team.sum(self._weights @ np.array(list(rows.values())).T), dict[str, float]()
        for number in np.flatnonzero(self._has_columns):
            sums, area = dict(zip(rows, totals[number])), self._areas[number] or np.nan
            own = {"flux": sums["flux"]} | ({"pressure": sums["pressure"] / area} if p else {})
            if self._heat:
                own["temperature"] = self._heat.zero + _mixed(sums, area)
                own["heat_carried"] = self._heat.materials.capacities[-1] * sums["carried"]
            if p and self._has_load[number]:
                own |= {f"f{axis}": sums[f"f{axis}"] for axis in "xyz"[: self._case.ndim]}
            row |= {f"{self._case.conditions[number].name}.{name}": float(value) for name, value in own.items()}
        return row

    def _stresses(self, flow: Flow, p: Field | None) -> Columns:
        if p is None:
            return {}
        series = flow.region.series
        has_outlets = series.outflow_sides or series.open_sides
        pressure = (
            calculus.projected_fit(flow.region, p, sides_only=True)[-1, self._rule.crossings] if has_outlets else 0.0
        )
        pressure = self._case.fluid.density * np.where(self._is_outlet, pressure, self._extrapolated(p))
        traction = (self._shear(flow) - pressure * self._normal) * self._is_wall
        traction = flow.grid.frame.onto_lab(traction, flow.t)
        return {"pressure": pressure, **dict(zip(("fx", "fy", "fz"), traction))}

    def _shear(self, flow: Flow) -> Floats:
        slopes = np.array([u.closed.rows[-1, self._rule.crossings] for u in flow.components])
        return self._case.fluid.density * self._case.fluid.viscosity * slopes * (self._normal == 0)

    def _temperature(self, flow: Flow) -> Floats:
        """What leaves is what the nodes carry to the side, whatever the condition holds there."""
        heat, own = flow.temperature, self._rule.region.crossings.where(self._rule.crossings)
        assert heat
        if self._in_heat_region is None:
            found = heat.region.crossings.find(own.owner, own.direction, flow.grid.window) if len(own) else own.far
            self._in_heat_region = found
        leaves = self._is_outlet & (inward_velocity(flow)[self._rule.crossings] < 0)
        return np.where(leaves, self._extrapolated(heat.field), heat.closed.wall[self._in_heat_region])

    def walls(self, flow: Flow, p: Field | None) -> dict[str, Columns]:
        """On the first rank, the values along each no-slip side."""
        if p is None:
            return {}
        ndim, shear = self._case.ndim, self._shear(flow)
        own = dict(zip("xyz", self._points)) | {"area": self._rule.areas, "p": self._stresses(flow, p)["pressure"]}
        own |= {"shear": shear.sum(0)} if ndim == 2 else dict(zip(("shear_x", "shear_y", "shear_z"), shear))
        parts = self._team.comm.gather(np.array([self._rule.sides, *own.values()])[:, self._is_wall])
        table = np.hstack(parts) if parts else np.zeros((1 + len(own), 0))
        sides, *columns = table[:, np.lexsort(table[1 : 1 + ndim])]
        return {
            self._case.conditions[int(side)].name: {name: each[sides == side] for name, each in zip(own, columns)}
            for side in np.unique(sides)
        }


def _mixed(sums: dict[str, float], area: float) -> float:
    """The temperature weighted by the flux; by its size where much flows back, and by area where nothing flows."""
    if not sums["gross"]:
        return sums["warmth"] / area
    return sums["carried"] / sums["flux"] if 2 * abs(sums["flux"]) > sums["gross"] else sums["stirred"] / sums["gross"]
