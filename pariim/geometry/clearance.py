"""Keeps moving walls clear of the others, and slow enough for the step. Every rank decides alike, on its own."""

import numpy as np

from pariim.case import Case
from pariim.errors import CaseError
from pariim.geometry.axes import Axes
from pariim.geometry.body import Body
from pariim.geometry.box import Box
from pariim.geometry.neighbours import nearest_neighbour
from pariim.geometry.travel import displacement, refuse_jumps, speed, top_speed

LEAST_GAP = 2.0  # cells
STEP_TRAVEL = 0.4  # cells in one step, if the step is ours to choose
REFUSED_TRAVEL = 0.5  # cells in one fixed step
_ROUND_OFF = 1e-6  # cells
_LOOK_AROUND = 18.0  # cells
_FEWEST_FORECASTS = 400
_MOST_SHORTENINGS = 60


class Clearance:
    def __init__(self, bodies: list[Body], case: Case, axes: Axes) -> None:
        self._bodies, self._moving = bodies, [body for body in bodies if body.moves]
        self._box, self._time, self._axes = Box.of(case), case.time, axes
        self._measured_at, self._spare = 0.0, -np.inf

    def check(self, t: float) -> None:
        """Refuse a moving wall too near another wall. Gaps are measured only once they may have been used up."""
        if self._moving and self._spare_at(t) <= 0:
            self._spare, self._measured_at = min(self._measure(body, t) for body in self._moving), t

    def check_step(self, t: float, dt: float) -> None:
        """Refuse a jump between t and t + dt, or a fixed step that is too long for a wall's speed."""
        for body in self._moving:
            refuse_jumps(body, self._box, t, dt)
            if self._time.step is not None:
                self._check_fixed_step(body, t, dt)

    def longest_step(self, t: float, dt_wanted: float) -> float:
        for body in self._moving:
            dt_wanted = self._shortened(body, STEP_TRAVEL * self._widths(body, t)[0], t, min(dt_wanted, self._time.end))
        return dt_wanted

    def _widths(self, body: Body, t: float) -> tuple[float, float]:
        return self._axes.width_range(*body.bounds(t))

    def foresee(self) -> None:
        """Make the checks over the whole run, in strides as long as the gaps allow."""
        t, end, step = 0.0, self._time.end, self._time.step
        self.check(t)
        while self._moving and t < end:
            stride = max(STEP_TRAVEL * self._axes.finest, self._spare_at(t) / 2)
            dt = self._step_within(stride, t, min(end / _FEWEST_FORECASTS, end - t))
            for body in self._moving:
                refuse_jumps(body, self._box, t, dt)
                if step is not None:
                    self._check_fixed_step(body, t, min(step, end - t))
            t = min(t + dt, end)
            self.check(t)

    def _spare_at(self, t: float) -> float:
        return self._spare - 2 * max(displacement(body, self._box, self._measured_at, t) for body in self._moving)

    def _measure(self, body: Body, t: float) -> float:
        """By how much the body's smallest gap exceeds the least allowed."""
        spacing = self._widths(body, t)[1]
        gap, neighbour = nearest_neighbour(body, self._bodies, self._box, t, _LOOK_AROUND * spacing)
        spare = gap - (LEAST_GAP - _ROUND_OFF) * spacing
        if spare < 0:
            event = f"comes within {LEAST_GAP:g} cells of" if gap > 0 else "overlaps"
            if gap <= 0 and neighbour.startswith("boundary"):
                event = "leaves the domain through"
            raise CaseError(
                f"body.{body.name} {event} {neighbour} at t = {t:.6g}. A moving wall must stay {LEAST_GAP:g} cells "
                f"({LEAST_GAP * spacing:.6g}) clear of every other wall and side. Change its center or angle, "
                "end the run sooner, or use a larger domain or smaller cells."
            )
        return spare

    def _check_fixed_step(self, body: Body, t: float, dt: float) -> None:
        cells = max(dt * top_speed(body, t, dt), displacement(body, self._box, t, t + dt)) / self._widths(body, t)[0]
        if cells >= REFUSED_TRAVEL - _ROUND_OFF:
            raise CaseError(
                f"time.step: in the step from t = {t:.6g}, the wall of body.{body.name} moves {cells:.3g} cells. "
                f"It must move less than {REFUSED_TRAVEL:g}. Use at most {dt * STEP_TRAVEL / cells:.3g}, or less if "
                "the wall speeds up later, or remove time.step to have it chosen for you."
            )

    def _step_within(self, distance: float, t: float, dt: float) -> float:
        for body in self._moving:
            dt = self._shortened(body, distance, t, min(dt, self._time.end))
        return dt

    def _shortened(self, body: Body, distance: float, t: float, dt: float) -> float:
        dt /= max(1.0, dt * speed(body, t) / distance)
        for _ in range(_MOST_SHORTENINGS):
            ahead = min(dt, self._time.end - t) if t < self._time.end else dt  # formulas need not hold past the end
            by_speed = dt * top_speed(body, t, ahead) / distance
            by_place = displacement(body, self._box, t, t + ahead) / distance
            if by_place > max(by_speed, 1.001):  # a burst of speed between the samples, or worse
                refuse_jumps(body, self._box, t, ahead)
            excess = max(by_speed, by_place)
            if excess < 1.1 and t + dt > t:
                return dt / max(1.0, excess)
            # From rest the travel grows as the square of the step, so dividing by all the excess would overshoot.
            dt /= excess**0.5
        raise CaseError(
            f"body.{body.name}: its speed grows without bound near t = {t:.6g}. Give it a smooth center and angle."
        )
