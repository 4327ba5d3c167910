"""Newton's laws for the coordinates that the flow moves, stepped at the flow's own stages and alike on every rank.

M a = fluid's load + weight + buoyancy + M f + contact + applied load − K (x − rest) − C v
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.dynamics.body_force import BodyForce
from pariim.dynamics.contact import Contact, Repulsion, Strength
from pariim.dynamics.coordinates import FreeCoordinates
from pariim.dynamics.masses import Masses, masses_of
from pariim.dynamics.reaction import Reaction, TurningReaction
from pariim.dynamics.stiffness import implicit_terms
from pariim.geometry.bodies.body import Body
from pariim.loads.integrals import Loads
from pariim.physics.equations import Evaluation, Held
from pariim.physics.flow import Flow
from pariim.physics.projection import Projection
from pariim.physics.values import Values

_RINGING = 0.02  # of the top speed: a spring that shakes its body less than this need not be followed


class _Posed(NamedTuple):
    """At one instant, on the lab's axes."""

    flow: Flow
    masses: Masses
    mass: Floats
    added: Floats  # an estimate
    repulsion: Repulsion | None


class _Held(NamedTuple):
    start: _Posed
    speed: float  # the highest in the flow
    strength: Strength | None
    implicit_mass: Floats  # over the free coordinates, as are the next two
    implicit_damping: Floats
    sprung_mass: Floats


class FreeBodies:
    """Arrays by coordinate are (coordinate, body), and matrices (body, coordinate, coordinate), of the free bodies."""

    def __init__(
        self, case: Case, bodies: list[Body], free: FreeCoordinates, projection: Projection, loads: Loads, flow: Flow
    ) -> None:
        self.free, self._projection, self._loads, self._density = free, projection, loads, case.fluid.density
        self._numbers, self._places = np.flatnonzero([b.motion.is_free for b in bodies]), (free.coordinate, free.body)
        self._masses, self._gravity = masses_of(free.bodies, case), np.array(case.fluid.gravity)
        self._mountings = [each for body in free.bodies for each in body.spec.free.mountings.values()]
        self._stiffness, self._damping = (
            np.transpose([(m.stiffness, m.damping) for m in self._mountings]) / self._density
        )
        self._rest = np.array([start if m.rest is None else m.rest for m, start in zip(self._mountings, free.start)])
        self._ndim, self._count = case.ndim, 3 * (case.ndim - 1)
        self._force = BodyForce(case, free.bodies, self._masses) if case.fluid.force else None
        offset = self._masses.mass * self._masses.center_of_mass - self._masses.volume * self._masses.centroid
        self._righting = np.linalg.norm(offset, axis=0)[free.body] * np.linalg.norm(self._gravity)  # torque per radian
        self._contact = Contact(case, bodies, self._masses, flow.grid.axes, flow.t) if case.contact else None
        self._frame, places = flow.grid.frame, (free.coordinate, self._numbers[free.body])
        self._reaction = (TurningReaction if self._frame.turns else Reaction)(case, bodies, projection, loads, places)

    def estimate_added_masses(self, flow: Flow, stored: list | None) -> None:
        """Each body's own, on the lab's axes as it lay at first. They only speed up the search for the true ones."""
        self._loads.follow(flow)
        if stored is None or not flow.region.series.moves:
            whole = self._reaction.added_masses(flow)
            values, modes = np.linalg.eigh(self._blocks((whole + whole.T) / 2))
            self.added_masses = (modes * np.maximum(values, 0)[:, None]) @ modes.swapaxes(1, 2)
        if stored is not None:
            self.added_masses = np.array(stored)

    def accelerate(self, flow: Flow, rates: Values, held: Held) -> None:
        """The flow's rates are those for the acceleration that the bodies were placed with, which is corrected here."""
        t, free, own = flow.t, self.free, held.bodies
        _, masses, mass, added, repulsion = own.start if flow is own.start.flow else self._posed(flow, own.strength)
        speeds, accelerations = (np.array([b.motion.path.at(t, order) for b in free.bodies]) for order in (1, 2))
        acceleration = accelerations.T[self._places]
        fluid = self._loads.acting(flow, rates.velocity, self._projection.pressure, self._loads.viscous(flow))
        forces = self._frame.onto_lab((fluid.sum(0) + held.residual_loads())[:, self._numbers], t)
        forces += masses.forces(self._gravity, speeds[:, self._ndim :].T)
        forces += masses.of_changing_inertia(free.bodies, t)
        forces -= np.einsum("bij,bj->ib", mass, accelerations)
        forces += self._force.at(t, masses) if self._force else 0.0
        forces += repulsion.forces[:, self._numbers] if repulsion else 0.0
        imbalance = forces[self._places] + self._of_mountings(flow, own) - own.implicit_mass @ acceleration
        inertia = self._whole(mass) + own.implicit_mass
        estimate = inertia + self._whole(added)
        acceleration += self._reaction.balance(
            flow, rates.velocity, inertia, estimate, imbalance, held.drift.negligible
        )
        free.accelerate(acceleration)
        free.write_rates(rates.bodies, flow.values.bodies, acceleration)

    def _of_mountings(self, flow: Flow, held: _Held) -> Floats:
        position, velocity, _ = self.free.split(flow.values.bodies)
        applied = np.array([each.load.at(flow.t) for each in self._mountings]) / self._density
        return applied - self._stiffness * (position - self._rest) - (self._damping + held.implicit_damping) * velocity

    def _posed(self, flow: Flow, strength: Strength | None) -> _Posed:
        self._loads.follow(flow)
        rotations = np.array([body.motion.path.rotation(flow.t) for body in self.free.bodies])
        masses = self._masses.at(self.free.bodies, flow.t).turned(rotations)
        is_known = isinstance(self._reaction, TurningReaction)
        added = self._blocks(self._reaction.added_masses(flow)) if is_known else self._turned_added_masses(flow.t)
        repulsion = self._contact.repulsion(flow.t, strength) if self._contact and strength else None
        return _Posed(flow, masses, masses.matrix(), added, repulsion)

    def hold(self, flow: Flow, tau: float) -> _Held:
        """The implicit terms."""
        speed = float(flow.grid.team.max(max(flow.speed, flow.wall_speed)))
        strength = self._contact.strength(flow.t, speed) if self._contact else None
        start = self._posed(flow, strength)
        onto_lab = self._frame.onto_lab(np.eye(self._count), flow.t)
        damping = onto_lab @ self._loads.friction()[self._numbers] @ onto_lab.T + self._blocks(np.diag(self._damping))
        mass, stiffness = start.mass + start.added, self._blocks(np.diag(self._stiffness))
        if start.repulsion:
            damping += start.repulsion.damping[self._numbers]
            stiffness += start.repulsion.stiffness[self._numbers]
        is_free = self._blocks(np.ones((len(self._rest),) * 2))
        # The others get a mass of their own, and so does a circle of no mass in a fluid of no viscosity.
        least = 1e-12 * np.abs(self._masses.volume)[:, None, None] ** (1 + 2 / self._ndim)
        idle = np.eye(self._count) * np.where(is_free, least, 1.0)
        added, springs = implicit_terms(mass * is_free + idle, damping * is_free, stiffness * is_free, tau)
        sprung = np.diag(self._whole(mass + idle + tau * damping))
        return _Held(start, speed, strength, self._whole(added + idle), springs.T[self._places], sprung)

    def longest_step(self, first: Evaluation, phase: float) -> float:
        """That contact allows, and in which no spring or pendulum swings by more radians than `phase`."""
        held, free = first.held.bodies, self.free
        stiffness = self._stiffness + self._righting * (free.coordinate >= self._ndim)
        frequency, velocity = np.sqrt(stiffness / held.sprung_mass), free.split(first.flow.values.bodies)[1]
        mass = self._whole(held.start.mass + held.start.added) + held.implicit_mass
        unbalanced = mass @ free.acceleration_in(first.rates.bodies) / held.sprung_mass
        rings = np.hypot(frequency * velocity, unbalanced) * free.levers > _RINGING * frequency * held.speed
        of_contact = held.start.repulsion.longest_step if held.start.repulsion else np.inf
        return float(min(phase / max((frequency * rings).max(), 1e-300), of_contact))

    def _turned_added_masses(self, t: float) -> Floats:
        turns = np.tile(np.eye(self._count), (len(self.added_masses), 1, 1))
        turns[:, : self._ndim, : self._ndim] = [
            body.pose(t).rotation @ body.motion.start.rotation.T for body in self.free.bodies
        ]
        if self._ndim == 3:
            turns[:, 3:, 3:] = turns[:, :3, :3]
        return turns @ self.added_masses @ turns.swapaxes(1, 2)

    def _whole(self, blocks: Floats) -> Floats:
        """One matrix over the free coordinates, from the bodies' own."""
        coordinate, body = self._places
        return blocks[body[:, None], coordinate[:, None], coordinate] * (body[:, None] == body)

    def _blocks(self, whole: Floats) -> Floats:
        (coordinate, body), blocks = self._places, np.zeros((len(self._numbers), self._count, self._count))
        rows, columns = np.nonzero(body[:, None] == body)
        blocks[body[rows], coordinate[rows], coordinate[columns]] = whole[rows, columns]
        return blocks

    def check(self, first: Evaluation) -> None:
        if self._contact:
            self._contact.check(first.flow.t, first.held.bodies.strength, first.held.bodies.start.repulsion)
