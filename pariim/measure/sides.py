"""What passes the sides of the box and the ports, and the load on those that are walls. Every method is collective."""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.compiled import exact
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
_FORCES = "fx", "fy", "fz"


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
        by_condition = zip(case.conditions, *self._team.sum(sums).tolist())
        self._openings = [(each.name, area or np.nan, columns, load) for each, area, columns, load in by_condition]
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
        return _along_lines(field.flat, self._lines, self._along)

    def columns(self, flow: Flow, p: Field | None) -> dict[str, float]:
        speed, ndim = inward_velocity(flow)[self._rule.crossings], len(self._normal)
        rows = {"flux": speed}
        if p:
            rows |= zip(("pressure", *_FORCES[:ndim]), self._stresses(flow, p))
        if self._heat:
            warmth, gross = self._temperature(flow) - self._heat.zero, np.abs(speed)
            rows |= {"carried": speed * warmth, "gross": gross, "stirred": gross * warmth, "warmth": warmth}
        totals, row = self._team.sum(self._weights @ np.array([*rows.values()]).T), dict[str, float]()
        if p and flow.grid.frame.turns:
            forces = totals[:, 2 : 2 + ndim].T
            forces[:] = flow.grid.frame.onto_lab(forces, flow.t)
        for (name, area, has_columns, has_load), values in zip(self._openings, totals.tolist()):
            if has_columns:
                sums = dict(zip(rows, values))
                row[f"{name}.flux"] = sums["flux"]
                if p:
                    row[f"{name}.pressure"] = sums["pressure"] / area
                if self._heat:
                    row[f"{name}.temperature"] = self._heat.zero + _mixed(sums, area)
                    row[f"{name}.heat_carried"] = self._heat.materials.capacities[-1] * sums["carried"]
                for force in _FORCES[:ndim] if p and has_load else ():
                    row[f"{name}.{force}"] = sums[force]
        return row

    def _stresses(self, flow: Flow, p: Field) -> Floats:
        """The pressure, the traction on no-slip walls, and its viscous part."""
        own, fluid, pressure = self._rule.crossings, self._case.fluid, self._extrapolated(p)
        if flow.region.series.outflow_sides or flow.region.series.open_sides:
            np.copyto(pressure, calculus.fit_at_sides(flow.region, p)[-1][own], where=self._is_outlet)
        return _stresses(pressure, flow.ghosts, own, self._normal, self._is_wall, fluid.density, fluid.viscosity)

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
        ndim, stresses = self._case.ndim, self._stresses(flow, p)
        own, shear = dict(zip("xyz", self._points)) | {"area": self._rule.areas, "p": stresses[0]}, stresses[-ndim:]
        own |= {"shear": shear.sum(0)} if ndim == 2 else dict(zip(("shear_x", "shear_y", "shear_z"), shear))
        parts = self._team.comm.gather(np.array([self._rule.sides, *own.values()])[:, self._is_wall])
        table = np.hstack(parts) if parts else np.zeros((1 + len(own), 0))
        sides, *columns = table[:, np.lexsort(table[1 : 1 + ndim])]
        return {
            self._case.conditions[int(side)].name: {name: each[sides == side] for name, each in zip(own, columns)}
            for side in np.unique(sides)
        }


@exact
def _along_lines(f: Floats, lines: Ints, weights: Floats) -> Floats:
    values = np.zeros(len(lines))
    for line in range(len(lines)):
        for k in range(lines.shape[1]):
            values[line] += weights[line, k] * f[lines[line, k]]
    return values


@exact
def _stresses(
    p: Floats, closed: Floats, own: Ints, normal: Floats, is_wall: Bools, density: float, viscosity: float
) -> Floats:
    ndim = len(closed)
    stresses = np.empty((1 + 2 * ndim, len(own)))
    for axis in range(ndim):
        slopes = closed[axis][-1]
        for k, crossing in enumerate(own):
            stresses[0, k], shear = density * p[k], density * viscosity * slopes[crossing] * (normal[axis, k] == 0)
            stresses[1 + axis, k] = (shear - stresses[0, k] * normal[axis, k]) * is_wall[k]
            stresses[1 + ndim + axis, k] = shear
    return stresses


def _mixed(sums: dict[str, float], area: float) -> float:
    """The temperature weighted by the flux; by its size where much flows back, and by area where nothing flows."""
    if not sums["gross"]:
        return sums["warmth"] / area
    return sums["carried"] / sums["flux"] if 2 * abs(sums["flux"]) > sums["gross"] else sums["stirred"] / sums["gross"]
