"""All that is reported of the solution at one time. Pressure and surface values are found once, if asked for."""

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.grid.grid import Field
from pariim.measure.errors import errors
from pariim.measure.motion import motion_columns
from pariim.measure.probes import Probes
from pariim.measure.sides import Sides
from pariim.measure.surface import Surface, Surfaces, vectors_onto_lab
from pariim.measure.vortices import Vortices
from pariim.operators import nodewise
from pariim.operators.quadrature import integrals_of_squares
from pariim.operators.side_rule import SideRule
from pariim.physics.continuity import excess
from pariim.physics.equations import Equations, Evaluation


class Report:
    def __init__(self, equations: Equations, bodies: list[Body], surfaces: Surfaces | None) -> None:
        self.case, self._grid, self._projection = equations.case, equations.grid, equations.projection
        self._bodies, self._surfaces, positions = bodies, surfaces, np.array([p.position for p in self.case.probes]).T
        self._probes = Probes(self.case, bodies, self._grid, positions) if self.case.probes else None
        self._vortices = Vortices(self._grid)
        self._divergence = self._projection.divergence if self._projection else self._grid.field()
        self._p = self._grid.field() if self._projection else None
        self._mass, self._heat = equations.mass, equations.heat
        self._seams: SideRule | None = None
        self._sides: Sides | None = None
        self._forcing = equations.forcing
        self._now: Evaluation | None = None
        self._sampled: Probes | None = None

    def on(self, now: Evaluation) -> "Report":
        """Itself, about this flow."""
        if now is not self._now:
            self._now, self._evaluation, self._flow = now, now, now.flow
            self._vortices.update(now.flow)
            rule = self._mass.rule_on(now.flow.region)
            if not self.case.boundary.far and (not self._sides or self._sides.fixed_key is not rule.region.fixed_key):
                self._sides = Sides(self.case, rule, self._heat)
            if self._p and self._projection:
                self._projection.write_pressure(self._p, now.flow, now.rates.velocity, now.held.drift)
            else:
                excess(self._divergence, now.flow.region, now.flow.velocity)
            if self._surfaces:
                self._surfaces.update(now, self._p)
                self._grid.team.agree()
        return self

    def totals(self) -> dict[str, float]:
        region, team = self._flow.region, self._grid.team
        fields = *self._flow.velocity, *self._vortices.components.values()
        squares, ndim = team.sum(integrals_of_squares(region, fields)).tolist(), self._grid.ndim
        divergence = float(team.max(nodewise.largest_magnitude(self._divergence.flat, region.inside)))
        return {"divergence": divergence, "energy": sum(squares[:ndim]) / 2, "enstrophy": sum(squares[ndim:]) / 2}

    def named_columns(self, is_raw: bool) -> dict[str, float]:
        """Those of the bodies, the probes and the sides. Raw forces have passed no filter."""
        case = self.case
        row: dict[str, float] = {}
        bodies = [body.name for body in case.bodies]
        if self._surfaces:
            row |= _columns(bodies, self._surfaces.loads(is_raw))
        if self._probes:
            row |= _columns([p.name for p in case.probes], self._probes.columns(self._flow, self._p))
        if heat := self._evaluation.heat:
            conducts = bool(case.heat and case.heat.conductivity)
            if self._surfaces:
                row |= _columns(bodies, self._surfaces.heat_flows(conducts * heat.flows.into_fluid[2 * case.ndim :]))
            flows = zip(() if case.boundary.far else case.boundary.sides, conducts * heat.flows.by_side)
            row |= {
                f"{side.name}.heat_flow": float(flow)
                for side, flow in flows
                if side.type != "periodic" and not case.boundary.far
            }
        return row

    def motion_columns(self, row: dict[str, float]) -> dict[str, float]:
        """Of the bodies whose walls move in the lab. The `row` holds their loads, if the flow has any."""
        columns, t, bodies = dict[str, float](), self._flow.t, self._bodies
        is_rigid = all(body.spec.is_rigid for body in bodies)
        powers = self._surfaces.own_powers(row) if self._surfaces and not is_rigid else np.zeros(len(bodies))
        for body, power in zip(bodies, powers):
            if not (body.motion.is_still and body.spec.is_rigid):
                columns |= motion_columns(body, row, t, 0.0 if body.spec.is_rigid else power)
            if body.deformation:
                columns[f"{body.name}.volume"] = body.volume(t, Box.of(self.case))
        return columns

    def sample(self, points: Floats) -> dict[str, Floats]:
        if not (self._sampled and self._sampled.are_at(points)):  # a script may ask for the same ones at every step
            if self._sampled:
                self._sampled.destroy()
            self._sampled = Probes(self.case, self._bodies, self._grid, points)
        return self._sampled.columns(self._flow, self._p)

    def side_flows(self) -> dict[str, float]:
        """For a periodic side, through the first layer of nodes. A fluid without end has no sides to tell of."""
        if self.case.boundary.far:
            return {}
        flow, flows = self._flow, self._evaluation.held.drift.mass.by_side.copy()
        if any(self._grid.periodic):
            self._seams = self._seams or self._mass.rule_on(flow.region)
            if self._seams.region is not flow.region:
                self._seams = SideRule(flow.region, flow.region.kinds.pressure)
            seams = self._seams.seams.items()
            through = self._grid.team.sum(
                [flow.relative_velocity[axis].flat[nodes] @ areas for axis, (nodes, areas) in seams]
            )
            flows.reshape(-1, 2)[list(self._seams.seams)] = np.outer(through, [1, -1])
        return {f"{side.name}.flux": float(each) for side, each in zip(self.case.boundary.sides, flows)}

    def of_openings(self) -> dict[str, float]:
        """The sides' and the ports' columns, the gradient that holds a bulk velocity, and the solids' hot spots."""
        row, case = self._sides.columns(self._flow, self._p) if self._sides else {}, self.case
        slopes = zip("xyz", case.fluid.density * self._forcing.found_gradient, case.periodic)
        row |= {f"pressure_gradient_{axis}": float(slope) + 0.0 for axis, slope, is_periodic in slopes if is_periodic}
        if self._surfaces and (heat := self._flow.temperature):
            row |= self._surfaces.hottest(heat)
        return row

    def side_walls(self) -> dict[str, dict[str, Floats]]:
        return self._sides.walls(self._flow, self._p) if self._sides else {}

    def fields(self) -> dict[str, Floats]:
        fluid = self._flow.region.inside
        fields: dict[str, np.ndarray] = dict(zip("uvw", self._velocity_with_bodies()))
        if self._p is not None:
            fields["p"] = self._own(self._p, fluid, np.nan)
            fields["p"] *= self.case.fluid.density
        fields |= {name: self._own(field, fluid, np.nan) for name, field in self._vortices.components.items()}
        if self._grid.ndim == 3:
            fields["q"] = self._vortices.q(self._flow)
            fields["q"][~self._grid.block.cut(fluid, self._grid.own)] = np.nan
        if heat := self._flow.temperature:
            fields["temperature"] = self._own(heat.field, heat.region.inside, np.nan)
        fields["fluid"] = self._grid.block.cut(fluid, self._grid.own).copy()
        vectors_onto_lab(fields, self._flow)
        return fields

    def _own(self, field: Field, inside: Bools, elsewhere: float) -> Floats:
        return np.where(self._grid.block.cut(inside, self._grid.own), field.owned, elsewhere)

    def _velocity_with_bodies(self) -> list[Floats]:
        flow, grid = self._flow, self._grid
        components = [self._own(component, flow.region.inside, 0.0) for component in flow.velocity]
        material = grid.block.cut(flow.region.material, grid.own)
        for wall in range(2 * grid.ndim, 2 * grid.ndim + len(self.case.bodies)):
            for values, walls in zip(components, flow.walls.velocity):
                if not (rigid := walls.conditions.rigid(wall)).is_zero:
                    values[material == wall] = rigid(
                        grid.points((flow.region.material == wall) & grid.is_owned), flow.t
                    )
        return components

    def surfaces(self) -> dict[str, Surface]:
        return self._surfaces.of_bodies() if self._surfaces else {}

    def errors(self) -> dict[str, dict[str, float]]:
        pools = self._projection.solver.current.pools if self._projection else None
        return errors(self.case, self._flow, self._p, pools, self._divergence, self._surfaces)

    def destroy(self) -> None:
        for part in (self._surfaces and self._surfaces.patches, self._probes, self._sampled):
            if part:
                part.destroy()


def _columns(names: list[str], quantities: dict[str, Floats]) -> dict[str, float]:
    rows = zip(names, np.array([*quantities.values()], float).T.tolist())
    return {f"{name}.{quantity}": value for name, row in rows for quantity, value in zip(quantities, row)}
