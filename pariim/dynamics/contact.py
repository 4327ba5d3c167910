"""A model of contact: a repulsion that keeps a film of fluid, too thin for the grid, from being squeezed out.

With s rising from 0 at the range to 1 at half of it, a gap g that is left above that, and a closing speed w,

    F = F₀ s² / (1 − s) + √(M ∂F/∂g) w + 3 M s² max(w, 0)² / g,   never below zero

The first term bears any load, the second keeps it from bouncing, and the last brakes a body of any speed in time. F₀ is
about the largest of the bodies' weights and drags. Between two walls, F is shared among their nearest points.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.case import Case
from pariim.case.domain import SIDE_NAMES
from pariim.dynamics.masses import Masses
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.distances.approaches import Approaches, approaches
from pariim.geometry.distances.clearance import Collision
from pariim.geometry.maps.axes import Axes
from pariim.geometry.moving.turning import rigid_field, with_torques

_RANGE = 3.0  # cells. Through a gap of less than half as many, the nodes of the fluid need not hang together
_DEEPEST = 0.99  # of s
_CRUSHED = 0.35  # of the range
_CLOSING = 0.3  # of what is left of a gap, in one step
_WEIGHTS = 3.0  # of a body's net weight, in F₀


class Repulsion(NamedTuple):
    """Over all bodies."""

    forces: Floats  # (coordinate, body)
    stiffness: Floats  # (body, coordinate, coordinate)
    damping: Floats
    longest_step: float
    near: Approaches


class Strength(NamedTuple):
    """What is held through a step."""

    range: float
    by_wall: Floats  # F₀


class Contact:
    def __init__(self, case: Case, bodies: list[Body], masses: Masses, axes: Axes, t: float) -> None:
        assert case.contact
        self._case, self._bodies, self._axes, self._box = case, bodies, axes, Box.of(case)
        self._free = [index for index, body in enumerate(bodies) if body.motion.is_free]
        self._sides = 2 * case.ndim
        self._solid_sides = [side.type in ("wall", "slip") for side in case.boundary.sides]
        self._given = case.contact.range
        self._per_mass, self._weights, self._sizes = np.zeros((3, self._sides + len(bodies)))  # by wall
        walls = self._sides + np.array(self._free)
        self._per_mass[walls] = 1 / (masses.mass + np.abs(masses.volume))
        self._sizes[walls] = np.abs(masses.volume) ** (1 / case.ndim)
        self._weights[walls] = np.abs(masses.mass - masses.volume) * np.linalg.norm(case.fluid.gravity)
        if self._given and self._given < (least := self._default_range(t)) * (1 - 1e-9):
            raise CaseError(
                f"contact.range: must be at least {_RANGE:g} cells, {least:.6g}. Raise it, or refine the grid."
            )
        strength = self.strength(t, 0.0)
        self.check(t, strength, self.repulsion(t, strength))

    def _default_range(self, t: float) -> float:
        return _RANGE * max(self._bodies[body].width_range(self._axes, t)[1] for body in self._free)

    def strength(self, t: float, speed: float) -> Strength:
        """In a flow of this top speed."""
        drags = speed * (speed * self._sizes + 10 * self._case.fluid.viscosity) * self._sizes ** (self._case.ndim - 2)
        return Strength(self._given or self._default_range(t), _WEIGHTS * self._weights + drags)

    def repulsion(self, t: float, strength: Strength) -> Repulsion:
        near = approaches(self._bodies, self._free, self._solid_sides, self._box, t, strength.range)
        rates = np.zeros((3 * (self._case.ndim - 1), self._sides + len(self._bodies)))
        rates[:, self._sides :] = np.transpose([body.motion.path.at(t, 1) for body in self._bodies])
        velocities = [rigid_field(rates[:, walls], levers) for walls, levers in zip(near.walls, near.levers)]
        closing, floor = dot(velocities[1] - velocities[0], near.direction), strength.range / 2
        depth = np.minimum(2 - near.gap / floor, _DEEPEST)
        shares, left = self._shares(near, depth), floor * (1 - depth)
        force, stiffness, damping = shares * self._law(near.walls, strength.by_wall, depth, left, closing)
        modes = [with_torques(sign * near.direction, levers) for sign, levers in zip((1, -1), near.levers)]
        # Two free bodies may move towards each other, which is twice as stiff as either alone.
        springs, dampers = (
            self._by_body(near.walls, [2 * each * m * m[:, None] for m in modes]).T for each in (stiffness, damping)
        )
        longest = _CLOSING / max((closing / left).max(initial=0.0), 1e-300)
        return Repulsion(self._by_body(near.walls, [force * m for m in modes]), springs, dampers, longest, near)

    def _shares(self, near: Approaches, depth: Floats) -> Floats:
        """Of each point in its pair's force. A pair of free bodies is met from both sides."""
        pairs = np.unique(np.sort(near.walls, 0).T @ [len(self._sizes), 1], return_inverse=True)[1]
        return depth**4 / np.maximum(np.bincount(pairs, depth**4), 1e-300)[pairs]

    def _law(self, walls: Ints, strengths: Floats, depth: Floats, left: Floats, closing: Floats) -> Floats:
        """F, and its derivatives by the gap and by the closing speed."""
        mass, strength = 1 / self._per_mass[walls].sum(0), strengths[walls].max(0)
        stiffness = strength * depth * (2 - depth) / (1 - depth) / left
        damping, braking = np.sqrt(stiffness * mass), 3 * mass * depth**2 * np.maximum(closing, 0) / left
        force = strength * depth**2 / (1 - depth) + (damping + braking) * closing
        return np.array([np.maximum(force, 0), stiffness, damping + 2 * braking])

    def _by_body(self, walls: Ints, values: list[Floats]) -> Floats:
        totals = np.zeros((len(self._sizes), *values[0].shape[:-1]))
        np.add.at(totals, walls.ravel(), np.moveaxis(np.concatenate(values, -1), -1, 0))
        return np.moveaxis(totals[self._sides :], 0, -1)

    def check(self, t: float, strength: Strength, repulsion: Repulsion) -> None:
        near, least = repulsion.near, (_CRUSHED if t else 0.5) * strength.range
        if len(near.gap) and near.gap.min() < least:
            names = [f"boundary.{name}" for name in SIDE_NAMES[: self._sides]]
            names += [f"body.{body.name}" for body in self._bodies]
            first, second = (names[wall] for wall in near.walls[:, near.gap.argmin()])
            remedy = (
                "Something that cannot give way is crushing it: change that path." if t else "Start them further apart."
            )
            raise Collision(
                f"{first} is within {least:.3g} of {second} at t = {t:.6g}, too near for [contact]. {remedy}"
            )
