"""The right-hand side of all the equations together: ∂u/∂t = F − ∇p − ∇χ/τ, the free bodies', and ∂T/∂t."""

from pariim.case import Case
from pariim.dynamics.free_bodies import FreeBodies
from pariim.geometry.distances.clearance import Clearance
from pariim.geometry.laying.layout import Layout
from pariim.physics.flow import Drift, Flow
from pariim.physics.heat import Heat
from pariim.physics.runge_kutta import Moment, stages_of
from pariim.stepping.pace import Pace


class Rates:
    def __init__(
        self, case: Case, clearance: Clearance, flow: Flow, heat: Heat | None, bodies: FreeBodies | None
    ) -> None:
        self.bodies = bodies
        self.flow, self.heat, self.team = flow, heat, flow.grid.team
        self.pace, self._first = Pace(case, flow, heat, bodies, clearance), stages_of(case.scheme.integrator)[0]
        self.unknowns = [*(() if case.fluid.velocity else flow.components), *([heat.unknown] if heat else ())]

    def at(self, moment: Moment, drift: Drift | None) -> Drift:
        """The drift χ is measured unless an earlier stage's is given."""
        self.flow.accelerate(moment)
        drift = drift or self.flow.measure_drift(moment)
        self.flow.project(moment, drift)
        if self.bodies:
            self.bodies.accelerate(moment, drift)
        self.flow.conclude(moment)
        if self.heat:
            self.heat.evaluate(moment)
        return drift

    def start_of_step(self, t: float) -> Moment:
        return Moment(self._first, t, self.pace.nominal)

    def afresh(self, t: float) -> Drift:
        """With exact wall data and a drift of its own, as at the start of a step."""
        return self.at(self.start_of_step(t), None)

    def lay(self, layout: Layout) -> None:
        self.flow.lay(layout)
        if self.heat:
            self.heat.lay(layout)

    def share(self, t: float) -> None:
        """To be called once the unknowns have been set to their values at time t."""
        self.flow.share(t)
        if self.heat:
            self.flow.grid.share(self.heat.temperature)
