"""Keeps moving walls clear of what they may not touch, and slow enough for the step. All ranks decide alike."""

import numpy as np

from pariim.case import Case
from pariim.case.domain import SIDE_NAMES
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.distances.neighbours import nearest_neighbour
from pariim.geometry.distances.shapes import check_shape, refuse_leap
from pariim.geometry.distances.travel import displacement, distance_from, refuse_jumps, speed, top_speed
from pariim.geometry.maps.axes import Axes

LEAST_GAP = 2.0  # cells: as far as a central difference reaches
STEP_TRAVEL = 0.4  # cells in one step, if the step is ours to choose
REFUSED_TRAVEL = 0.5  # cells in one fixed step: a node that is uncovered must lie within reach of a first ghost
_ROUND_OFF = 1e-6  # cells
_LOOK_AROUND = 18.0  # cells. Two walls take 20 steps to use up what this leaves, and gaps are not measured till then
_FEWEST_FORECASTS = 400
_MOST_SHORTENINGS = 60


class Collision(CaseError):
    """Raised before the step that would lead to it, so that the solution is still whole."""


class Clearance:
    def __init__(self, bodies: list[Body], case: Case, axes: Axes) -> None:
        self._bodies, self._moving = bodies, [body for body in bodies if body.moves]
        self._box, self._time, self._axes = Box.of(case), case.time, axes
        self._has_contact, self._case = case.contact is not None, case
        metered = {each.side for each in case.conditions if each.flow_rate is not None}
        self._untouchable = [side in metered or bool(case.boundary.far) for side in range(2 * case.ndim)]
        self._passable = [side.type not in ("wall", "slip") for side in case.boundary.sides]
        self._watched = [body for body in bodies if body.moves or (body.motion.path.free < len(case.periodic)).any()]
        self._travelling = [body for body in bodies if body.moves or body.spec.travels or body.motion.frame.turns]
        self._measured, self._spare = [body.motion.coordinates(0.0, 0) for body in self._watched], -np.inf
        self._deforming, self._measured_at = [body for body in bodies if body.deformation], 0.0

    def check(self, t: float) -> None:
        """Refuse a moving wall too near another wall. Gaps are measured only once they may have been used up."""
        if self._watched and self._spare_at(t) <= 0:
            for body in self._deforming:
                check_shape(body, self._box, t)
            self._spare, self._measured_at = min(self._measure(body, t) for body in self._watched), t
            self._measured = [body.motion.coordinates(t, 0) for body in self._watched]

    def check_step(self, t: float, dt: float) -> None:
        """Refuse a jump between t and t + dt, or a fixed step that is too long for a wall's speed."""
        for body in self._travelling:
            refuse_jumps(body, self._box, t, dt)
        for body in self._deforming:
            refuse_leap(body, self._box, t, dt)
        for body in self._moving if self._time.step else ():
            self._check_fixed_step(body, t, dt)

    def longest_step(self, t: float, dt_wanted: float) -> float:
        for body in self._moving:
            distance, dt = STEP_TRAVEL * body.width_range(self._axes, t)[0], min(dt_wanted, self._time.end)
            try:
                dt_wanted = self._shortened(body, distance, t, dt)
            except CaseError:
                if t < self._time.end:  # else no step follows, and a table may end with the run
                    raise
                dt_wanted = dt / max(1.0, dt * speed(body, t) / distance)
        return dt_wanted

    def foresee(self) -> None:
        """Make the checks over the whole run, in strides as long as the gaps allow, if all paths are known."""
        t, end, step = 0.0, self._time.end, self._time.step
        self.check(t)
        while self._moving and t < end and not any(body.motion.is_free for body in self._bodies):
            stride = max(STEP_TRAVEL * self._axes.finest, self._spare_at(t) / 2)
            dt = self._step_within(stride, t, min(end / _FEWEST_FORECASTS, end - t))
            for body in self._moving:
                refuse_jumps(body, self._box, t, dt)
                if step is not None:
                    self._check_fixed_step(body, t, min(step, end - t))
            t = min(t + dt, end)
            self.check(t)

    def _spare_at(self, t: float) -> float:
        if self._deforming and t != self._measured_at:  # their coordinates do not tell how far their walls have gone
            return 0.0
        travels = [
            distance_from(body, self._box, was, t) for body, was in zip(self._watched, self._measured) if body.moves
        ]
        return self._spare - 2 * max(travels, default=0.0)

    def _measure(self, body: Body, t: float) -> float:
        """By how much the body's smallest gap exceeds the least allowed."""
        spacing = body.width_range(self._axes, t)[1]
        others, sides = self._obstacles(body)
        gap, neighbour = nearest_neighbour(body, others, sides, self._box, t, _LOOK_AROUND * spacing)
        spare = gap - (LEAST_GAP - _ROUND_OFF) * spacing
        if spare < 0:
            event = f"comes within {LEAST_GAP:g} cells of" if gap > 0 else "overlaps"
            if gap <= 0 and neighbour.startswith("boundary"):
                event = "leaves the domain through"
            rule = self._rule(body, neighbour).format(f"{LEAST_GAP:g} cells ({LEAST_GAP * spacing:.6g})")
            raise Collision(
                f"body.{body.name} {event} {neighbour} at t = {t:.6g}. {rule}. {self._remedy(body, neighbour, t)}"
            )
        return spare

    def _obstacles(self, body: Body) -> tuple[list[Body], list[bool]]:
        """The bodies, and which sides. Contact sees to what it keeps apart."""
        if self._has_contact and body.motion.is_free:
            return [], self._passable
        if self._may_touch(body):
            free = [] if self._has_contact else [other for other in self._bodies if other.motion.is_free]
            return free, self._untouchable
        others = [other for other in self._bodies if not (self._has_contact and other.motion.is_free)]
        return others, [True] * len(self._passable)

    def _may_touch(self, body: Body) -> bool:
        return body.is_driven and not body.spec.solid and self._case.scheme.variant == "robust"

    def _rule(self, body: Body, neighbour: str) -> str:
        """That it has broken, with a place for the distance."""
        if self._may_touch(body) and not neighbour.startswith("body."):
            return "A moving wall must stay {} clear of its periodic copies, of far sides, and of any with a flow_rate"
        if body.is_driven and not self._may_touch(body):
            who = "A moving body that conducts" if body.spec.solid else "In the published variant, a moving wall"
            return who + " must stay {} clear of every other wall and side"
        return "A free body must stay {} clear of every other wall and side"

    def _remedy(self, body: Body, neighbour: str, t: float) -> str:
        free = {f"body.{each.name}" for each in self._bodies if each.motion.is_free}
        if not t or not free & {f"body.{body.name}", neighbour}:
            return "Change its center or angle, end the run sooner, or use a larger domain or smaller cells."
        if neighbour in [f"boundary.{name}" for name, passable in zip(SIDE_NAMES, self._passable) if passable]:
            return "Use a larger domain, or let domain.follow keep the body in the box."
        return "Add an empty [contact] table to the case, which keeps them apart, and go on with --resume."

    def _check_fixed_step(self, body: Body, t: float, dt: float) -> None:
        cells = (
            max(dt * top_speed(body, t, dt), displacement(body, self._box, t, t + dt))
            / body.width_range(self._axes, t)[0]
        )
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
