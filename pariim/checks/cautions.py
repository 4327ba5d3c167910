"""The warnings that a run gathers for its user, each of which is given once. Every method is collective."""

from math import ceil

from pariim.checks import resolution
from pariim.checks.layers import THINNEST, LayerEstimator
from pariim.checks.side_layers import thin_side_layers
from pariim.checks.temperatures import TemperatureRange
from pariim.geometry.bodies.body import Body, smallest_copies
from pariim.geometry.box import Box
from pariim.physics.equations import Equations
from pariim.physics.flow import Flow
from pariim.physics.stored import Stored
from pariim.stepping.stability import StepLimits
from pariim.stepping.state import State

_TOO_LONG = 1.3  # times the stable step, which has a margin
_TOO_LONG_FOR_DATA = 3  # times their own step: RK3 then misses a hundred times the tolerance
_SELDOM = 20  # steps between looks at the sides
_FASTER = 1.02  # than before, for the layers to be estimated again


class Cautions:
    def __init__(self, equations: Equations, bodies: list[Body], flow: Flow) -> None:
        case, self._grid, self._series, t = equations.case, flow.grid, flow.region.series, flow.t
        self._spacing = max(case.domain.given_spacing, default=0.0) / case.domain.refinement
        self._bodies, self._topics = bodies, set[str]()
        self._waiting = resolution.barely_seen(bodies, Box.of(case), flow.grid, t)
        self._estimators = [
            LayerEstimator(case, body, float(body.wall_widths(flow.grid.axes, t).max()))
            for body in smallest_copies(bodies)
        ]
        self._case, self._fastest, self._temperatures = case, -1.0, None
        if equations.heat and flow.temperature:
            self._temperatures = TemperatureRange(case, equations.heat, flow.temperature)
            self._waiting += resolution.thin_conductors(bodies, flow.temperature.region)
            if equations.projection:
                outlets = equations.projection.solver.outlets.count
                self._add("reference", self._temperatures.stray_reference(flow.temperature, outlets))
        if case.scheme.integrator == "rk2" and case.scheme.order[0] == 5:
            self._add("rk2", 'rk2 with fifth-order advection grows slowly at any step. Prefer "rk3".')
        self._add("order", resolution.lowered_order(flow.walls.regions[-1], bool(flow.unknowns)))
        self._add("gap", resolution.narrow_gap(flow.region))
        self._add("oblong", resolution.oblong_cells(flow.walls.regions[-1]))

    def look_at_step(self, flow: Flow, limits: StepLimits, state: State) -> None:
        t = flow.t
        if state.step % _SELDOM == 0 < state.step:
            self.look_at_sides(flow, limits)
        if self._series.moves and "order" not in self._topics:
            self._add("order", resolution.lowered_order(flow.walls.regions[-1]))
        if flow.region.touches and "gap" not in self._topics:
            self._add("gap", resolution.narrow_gap(flow.region))
        if not self._grid.is_uniform and self._series.moves:
            for body in (each for each in self._bodies if f"path of {each.spec.label}" not in self._topics):
                self._add(
                    f"path of {body.spec.label}",
                    resolution.coarse_surroundings(body, self._grid.axes, self._spacing, t),
                )
        if limits.nominal > _TOO_LONG * limits.stable:
            self._add("step", f"time.step is above the stable step, {limits.stable:.3g} at t = {t:.4g}.")
        if self._temperatures and flow.temperature and "range" not in self._topics:
            self._add("range", self._temperatures.left_by(flow.temperature, limits.temperatures, t, state.overshoot))
        self.expect_speed(limits.top_speed)

    def look_at_steady_state(self, flow: Flow, limits: StepLimits, t: float) -> None:
        if self._temperatures and flow.temperature:
            self._add("range", self._temperatures.left_by(flow.temperature, limits.temperatures, t, lasting=1))
        self.expect_speed(limits.top_speed)

    def look_at_sides(self, flow: Flow, limits: StepLimits) -> None:
        for side, name, cells, least in thin_side_layers(self._case, flow, limits):
            self._add(f"{name} layer at {side}", _thin_layer(f"boundary.{side}", name, cells, least, limits.top_speed))

    def look_at_data(self, step: float | None, longest: float, t: float) -> None:
        """`longest` is the step that the data's changes allow."""
        if step and step > _TOO_LONG_FOR_DATA * longest:
            self._add(
                "data",
                f"time.step passes over changes in the data, which need a step of {longest:.3g} at t = {t:.4g}. "
                "Shorten it, or remove it to have it chosen.",
            )

    def expect_speed(self, speed: float) -> None:
        if speed > _FASTER * self._fastest:
            self._fastest = speed
            for body, layers in self.layers().items():
                for name, cells in layers.items():
                    if cells < THINNEST:
                        self._add(f"{name} layer of {body}", _thin_layer(f"body.{body}", name, cells, THINNEST, speed))

    def save(self, state: Stored) -> None:
        state.scalars["fastest"] = self._fastest

    def restore(self, state: Stored) -> None:
        self.expect_speed(state.scalars.get("fastest", 0.0))

    def go_on_from(self, earlier: "Cautions") -> None:
        """Of the same run, whose warnings are not given again."""
        self._topics, self._waiting = earlier._topics, earlier._waiting

    def layers(self) -> dict[str, dict[str, float]]:
        """At the highest speed so far."""
        return {each.body.spec.label: each.layers(self._fastest) for each in self._estimators}

    def _add(self, topic: str, warning: str | None) -> None:
        if warning and topic not in self._topics:
            self._topics.add(topic)
            self._waiting.append(warning)

    def take(self) -> list[str]:
        warnings, self._waiting = self._waiting, []
        return warnings


def _thin_layer(key: str, name: str, cells: float, least: float, speed: float) -> str:
    results = "forces" if name == "boundary" else "heat flow"
    remedy = f"Make the cells {ceil(15 * least / cells) / 10:g} times smaller" if cells else "No grid resolves it"
    return (
        f"{key}: at a speed of {speed:.3g} its {name} layer is about {cells:.2f} cells thick, too thin to trust "
        f"its {results}. {remedy}, and check with `pariim converge`."
    )
