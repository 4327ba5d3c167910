"""Newton's laws for the coordinates that the flow moves, stepped at the flow's own stages and alike on every rank.

M a = fluid's load + weight + buoyancy + contact + applied load − K (x − rest) − C v
"""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.dynamics.contact import Contact, Repulsion
from pariim.dynamics.coordinates import FreeCoordinates
from pariim.dynamics.masses import masses_of
from pariim.dynamics.reaction import Reaction
from pariim.dynamics.stiffness import implicit_terms
from pariim.geometry.bodies.body import Body
from pariim.loads.integrals import Loads
from pariim.physics.flow import Drift
from pariim.physics.robust import RobustFlow
from pariim.physics.runge_kutta import Moment
from pariim.physics.state import State

_RINGING = 0.02  # of the top speed: a spring that shakes its body less than this need not be followed
_PHASE = 0.2  # radians of one that is, in a step


class FreeBodies:
    """Arrays by coordinate are (coordinate, body), and matrices (body, coordinate, coordinate), of the free bodies."""

    def __init__(
        self, case: Case, bodies: list[Body], free: FreeCoordinates, flow: RobustFlow, loads: Loads, state: State
    ) -> None:
        self.free, self._flow, self._loads, self._density = free, flow, loads, case.fluid.density
        self._numbers, self._places = np.flatnonzero([b.motion.is_free for b in bodies]), (free.coordinate, free.body)
        self._masses, self._gravity = masses_of(free.bodies, case), np.array(case.fluid.gravity)
        self._mountings = [each for body in free.bodies for each in body.spec.free.mountings.values()]
        self._stiffness, self._damping = (
            np.transpose([(m.stiffness, m.damping) for m in self._mountings]) / self._density
        )
        self._rest = np.array([start if m.rest is None else m.rest for m, start in zip(self._mountings, free.first[0])])
        radii = np.array([body.radius_of(body.wall.samples) for body in free.bodies])
        self._ndim, self._count = case.ndim, 3 * (case.ndim - 1)
        # From a coordinate's rate to a wall's speed.
        self.levers = np.where(free.coordinate >= case.ndim, radii[free.body], 1.0)
        self._contact = Contact(case, bodies, self._masses, flow.grid.axes, state.time) if case.contact else None
        self._reaction = Reaction(bodies, flow, loads, (free.coordinate, self._numbers[free.body]))
        self._added = self._measure_added_masses(state)
        self.longest_step = self._step_in_use = state.scalars.get("free_step") or np.inf

    def _measure_added_masses(self, state: State) -> Floats:
        """Each body's own, on the lab's axes as it lay then. They only speed up the search for the true ones."""
        self._loads.follow(state.time)
        stored = state.scalars.get("added_masses")
        if stored is None or not self._flow.region.series.moves:
            whole = self._reaction.added_masses(state.time)
        if stored is not None:
            return np.array(stored)
        values, modes = np.linalg.eigh(self._blocks((whole + whole.T) / 2))
        return (modes * np.maximum(values, 0)[:, None]) @ modes.swapaxes(1, 2)

    def accelerate(self, moment: Moment, drift: Drift) -> None:
        """Find the accelerations, and add the pressure that goes with them to the flow's."""
        t, free, loads = moment.time, self.free, self._loads
        loads.follow(t)
        masses = self._masses.turned(np.array([body.motion.pose(t).rotation for body in free.bodies]))
        rates, accelerations = (np.array([b.motion.path.at(t, order) for b in free.bodies]) for order in (1, 2))
        mass, added = masses.matrix(), self._turned_added_masses(t)
        if moment.stage.is_first:
            self._speed = float(self._flow.grid.team.max(max(self._flow.speed(), self._flow.wall_speed(t))))
        repulsion = self._repulsion(moment)
        if moment.stage.is_first:
            self._find_implicit_terms(mass + added, repulsion, drift.step)
        forces = loads.acting(self._flow.acting_pressure, loads.viscous(t), t).sum(0)[:, self._numbers]
        forces += masses.forces(self._gravity, rates[:, self._ndim :].T) - np.einsum("bij,bj->ib", mass, accelerations)
        forces += repulsion.forces[:, self._numbers] if repulsion else 0.0
        imbalance = forces[self._places] + self._of_mountings(t) - self._implicit_mass @ free.acceleration
        inertia = self._whole(mass) + self._implicit_mass
        estimate = inertia + self._whole(added)
        free.accelerate(self._reaction.balance(inertia, estimate, imbalance, t, drift.harmless), moment)
        if moment.stage.is_first:
            self._limit_step(estimate, repulsion)

    def _repulsion(self, moment: Moment) -> Repulsion | None:
        if self._contact and moment.stage.is_first:
            self._contact.prepare(moment.time, self._speed)
        return self._contact.repulsion(moment.time) if self._contact else None

    def _of_mountings(self, t: float) -> Floats:
        applied = np.array([each.load.at(t) for each in self._mountings]) / self._density
        spring = self._stiffness * (self.free.position - self._rest)
        return applied - spring - (self._damping + self._implicit_damping) * self.free.velocity

    def _find_implicit_terms(self, mass: Floats, repulsion: Repulsion | None, step: float) -> None:
        damping = self._loads.friction()[self._numbers] + self._blocks(np.diag(self._damping))
        stiffness = self._blocks(np.diag(self._stiffness))
        if repulsion:
            damping, stiffness = (
                damping + repulsion.damping[self._numbers],
                stiffness + repulsion.stiffness[self._numbers],
            )
        is_free = self._blocks(np.ones((len(self.levers),) * 2))
        # The others get a mass of their own, and so does a circle of no mass in a fluid of no viscosity.
        least = 1e-12 * np.abs(self._masses.volume)[:, None, None] ** (1 + 2 / self._ndim)
        idle = np.eye(self._count) * np.where(is_free, least, 1.0)
        added, springs = implicit_terms(mass * is_free + idle, damping * is_free, stiffness * is_free, step)
        self._implicit_mass, self._implicit_damping = self._whole(added + idle), springs.T[self._places]
        self._sprung_mass = np.diag(self._whole(mass + idle + step * damping))

    def _limit_step(self, mass: Floats, repulsion: Repulsion | None) -> None:
        frequency = np.sqrt(self._stiffness / self._sprung_mass)
        unbalanced = mass @ self.free.acceleration / self._sprung_mass
        rings = np.hypot(frequency * self.free.velocity, unbalanced) * self.levers > _RINGING * frequency * self._speed
        self._step_in_use = self.longest_step
        self.longest_step = _PHASE / max((frequency * rings).max(), 1e-300)
        self.longest_step = min(self.longest_step, repulsion.longest_step if repulsion else np.inf)

    def _turned_added_masses(self, t: float) -> Floats:
        turns = np.tile(np.eye(self._count), (len(self._added), 1, 1))
        turns[:, : self._ndim, : self._ndim] = [
            body.pose(t).rotation @ body.motion.start.rotation.T for body in self.free.bodies
        ]
        if self._ndim == 3:
            turns[:, 3:, 3:] = turns[:, :3, :3]
        return turns @ self._added @ turns.swapaxes(1, 2)

    def _whole(self, blocks: Floats) -> Floats:
        """One matrix over the free coordinates, from the bodies' own."""
        coordinate, body = self._places
        return blocks[body[:, None], coordinate[:, None], coordinate] * (body[:, None] == body)

    def _blocks(self, whole: Floats) -> Floats:
        (coordinate, body), blocks = self._places, np.zeros((len(self._numbers), self._count, self._count))
        rows, columns = np.nonzero(body[:, None] == body)
        blocks[body[rows], coordinate[rows], coordinate[columns]] = whole[rows, columns]
        return blocks

    def check(self, t: float) -> None:
        if self._contact:
            self._contact.check(t)

    def save(self, state: State) -> None:
        self.free.save(state)
        state.scalars.update(added_masses=self._added.tolist(), free_step=min(self._step_in_use, 1e300))
