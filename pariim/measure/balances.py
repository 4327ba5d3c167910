"""The audit of a run: the mass and the heat that have come in, gone out and been stored, and what that leaves.

Every method is collective.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.physics.equations import Equations, Evaluation
from pariim.physics.stored import Stored

Balance = dict[str, float]

_TRICKLE = 0.02  # of what the fastest fluid carries through one cell: a smaller flow is judged by this one
_AT_REST = 1e-8  # of the speed that the forces would give: where they cancel, a fluid moves by round-off
_LOST = {"mass": 0.005, "heat": 0.02}  # shares that are warned of
_CAUSES = {
    "mass": "An inlet, a gap or an edge is too fine for the cells: refine the grid.",
    "heat": "A thermal layer, a front or an edge is too fine for the cells: refine the grid.",
}
_OF_A_GIVEN_FLOW = {"mass": "Check that fluid.velocity has no divergence, and does not pass through a body."}


class Ledger:
    """Heat is integrated with the temperature. Mass is known between the steps only, and so is summed here."""

    def __init__(self, equations: Equations, first: Evaluation, stored: Stored) -> None:
        self._equations, self._is_steady = equations, equations.case.time.seeks_steady_state
        self._mass = np.array(stored.scalars.get("mass_tallies", np.zeros(4)))
        heat = equations.heat.content(first.flow)[0] if equations.heat else 0.0
        self._heat_at_start = stored.scalars.get("heat_at_start", float(heat))

    def mass_rates(self, now: Evaluation, speed: float, driven: float = 0.0) -> Floats:
        """In, out, restored, and the least that counts as a flow. The data could have `driven` it to that speed."""
        flows = now.held.drift.mass
        volumes = np.array([flows.entering, flows.leaving, np.abs(flows.restored), flows.stirred / 2]).sum(1)
        volumes[-1] += self.trickle(now, speed, driven)
        return volumes * self._equations.case.fluid.density

    def trickle(self, now: Evaluation, speed: float, driven: float = 0.0) -> float:
        grid = now.flow.grid
        return max(_TRICKLE * speed, _AT_REST * driven) * grid.axes.finest ** (grid.ndim - 1)

    def add(self, mass: Floats) -> None:
        self._mass += mass

    def balances(self, now: Evaluation, speed: float) -> dict[str, Balance]:
        """Of a steady state, in unit time. What a wall displaces counts as entering, so no mass is stored."""
        entered, left, restored, trickle = self.mass_rates(now, speed) if self._is_steady else self._mass
        case = self._equations.case
        is_blown_away = case.boundary.far and any(body.displaces_fluid for body in case.bodies)  # to infinity
        found = {"mass": _balance(entered, left, entered - left if is_blown_away else 0.0, restored, trickle)}
        if heat := self._equations.heat:
            content, gross = heat.content(now.flow)
            if self._is_steady:  # with nothing passing, the measure is what conduction could carry across the box
                entered, left, restored = now.rates.heat
                lengths = self._equations.case.domain.lengths
                stored, least = 0.0, _TRICKLE * gross * heat.materials.diffusivities[-1] / max(lengths) ** 2
            else:
                (entered, left, restored), stored, least = now.flow.values.heat, content - self._heat_at_start, gross
            capacity = float(now.flow.grid.team.sum(heat.budget(now.flow.walls.regions[-1]).capacities.sum()))
            noise = 1e-8 * abs(heat.zero) * capacity
            found["heat"] = _balance(entered, left, stored, restored, max(least, noise))
        return found

    def save(self, stored: Stored) -> None:
        stored.scalars.update(mass_tallies=self._mass.tolist(), heat_at_start=self._heat_at_start)


def _balance(entered: float, left: float, stored: float, restored: float, least: float) -> Balance:
    rest = (entered - left - stored) / max(entered, left, least, 1e-300)
    return dict(zip(("in", "out", "stored", "restored", "rest"), map(float, (entered, left, stored, restored, rest))))


def imbalances(balances: dict[str, Balance], is_flow_given: bool) -> list[str]:
    causes = _CAUSES | _OF_A_GIVEN_FLOW if is_flow_given else _CAUSES
    return [
        f"{name} does not balance: {abs(each['rest']):.1%} of it "
        f"{'vanishes' if each['rest'] > 0 else 'comes from nowhere'}. {causes[name]}"
        for name, each in balances.items()
        if abs(each["rest"]) > _LOST[name]
    ]
