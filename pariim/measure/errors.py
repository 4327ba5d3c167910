"""The differences from an exact solution."""

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case, Formula
from pariim.grid.grid import Field
from pariim.grid.team import Team
from pariim.measure.surface import Surfaces
from pariim.physics.flow import Flow
from pariim.pressure.pools import Pools


def errors(
    case: Case, flow: Flow, p: Field | None, pools: Pools | None, divergence: Field, surfaces: Surfaces | None
) -> dict[str, dict[str, float]]:
    exact, fluid, team, heat, t = case.exact, flow.region.inside, flow.grid.team, flow.temperature, flow.t

    def expected(formula: Formula, points: Floats) -> Floats:
        values = np.zeros(points.shape[1])
        with team.together():
            values = formula(flow.grid.frame.to_lab(points, t), t)
        return values

    def difference(field: Field, formula: Formula, where: Bools, factor: float = 1.0) -> Floats:
        return factor * field.flat[where] - expected(formula, flow.grid.points(where))

    velocity, points = (
        flow.grid.frame.onto_lab(np.array([u.flat[fluid] for u in flow.velocity]), t),
        flow.grid.points(fluid),
    )
    found = {name: u - expected(formula, points) for name, u, formula in zip("uvw", velocity, exact.velocity or ())}
    if exact.pressure and p and pools:
        nodes = np.flatnonzero(fluid)
        found["p"] = difference(p, exact.pressure, fluid, case.fluid.density)
        levels = pools.integrals(nodes, found["p"]) / pools.sizes
        found["p"] -= levels[pools.of(nodes)]
        if surfaces and pools.count == 1:
            at_walls = surfaces.values()["p"] - expected(exact.pressure, surfaces.patches.patch.position) - levels[0]
            found["wall_p"] = at_walls[surfaces.patches.wetted]
    if heat and (in_solids := exact.solid_temperature or exact.temperature):
        parts = (exact.temperature, fluid), (in_solids, heat.region.inside & ~fluid)
        found["temperature"] = np.concatenate([difference(heat.field, f, where) for f, where in parts if f])
    if exact.velocity:
        found["divergence"] = divergence.flat[fluid]
    return {name: _norms(values, team) for name, values in found.items()}


def _norms(values: Floats, team: Team) -> dict[str, float]:
    squares, count = team.sum([np.dot(values, values), len(values)])
    return {"max": float(team.max(np.abs(values).max(initial=0.0))), "rms": float(np.sqrt(squares / max(count, 1)))}
