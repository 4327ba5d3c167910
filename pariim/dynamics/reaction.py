"""The pressure with which the fluid resists the free bodies' acceleration: their added mass A.

The pressure is linear in the acceleration, so a change δa of it must meet (M + A) δa = imbalance. A times a vector
takes one pressure solve, and δa is the best combination of a few such vectors. That is stable at any mass, zero too.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.grid.grid import Field, Vector
from pariim.loads.integrals import Loads
from pariim.physics.body_frames import pressure_slopes
from pariim.physics.flow import Flow
from pariim.physics.projection import Projection

_LOOSEST, _TIGHTEST = 0.05, 1e-7  # what may be left of an imbalance; the next stage inherits it
_MOST_SOLVES = 40
_OF_A_RESPONSE = 0.02  # what its pressure solve may leave, which the next stage inherits too


class _Response(NamedTuple):
    """To one acceleration of the free coordinates."""

    acceleration: Floats
    resistance: Floats  # A times that
    size: float  # of the pressure equation's right-hand side
    fields: tuple[Field, Vector] | None  # the pressure and what it adds to the fluid's rate


class Reaction:
    def __init__(
        self, case: Case, bodies: list[Body], projection: Projection, loads: Loads, places: tuple[Ints, Ints]
    ) -> None:
        """`places` are the coordinate and the body of each free one."""
        self._bodies, self._projection, self._loads, self._places = bodies, projection, loads, places
        self._box, self._tolerance = Box.of(case), case.pressure.tolerance
        self._responses: list[_Response] = []
        self._spare: list[tuple[Field, Vector]] = []

    def added_masses(self, flow: Flow) -> Floats:
        """The whole of A. Where no wall moves, its responses then serve for good."""
        columns = []
        for unit in np.eye(len(self._places[0])):
            if flow.region.series.moves:
                self._forget()
            columns.append(self._respond(flow, unit, is_rough=False).resistance)
        return np.array(columns).T

    def balance(
        self, flow: Flow, rate: Vector, mass: Floats, estimate: Floats, imbalance: Floats, negligible: float
    ) -> Floats:
        """Returns δa, and adds its pressure to the flow's, and to its `rate`. `estimate` is of M + A."""
        if flow.region.series.moves:
            self._forget()
        to_energy = np.linalg.inv(np.linalg.cholesky(estimate))
        wanted = to_energy @ imbalance
        shares, left = self._best(to_energy, mass, wanted)
        while len(self._responses) < min(len(wanted), _MOST_SOLVES) and not self._is_met(left, wanted, negligible):
            self._respond(flow, to_energy.T @ left, is_rough=True)
            shares, left = self._best(to_energy, mass, wanted)
        for share, response in zip(shares, self._responses):
            if response.fields:
                self._projection.add_potential(rate, *response.fields, share)
        return shares @ np.reshape([each.acceleration for each in self._responses], (len(shares), len(wanted)))

    def _best(self, to_energy: Floats, mass: Floats, wanted: Floats) -> tuple[Floats, Floats]:
        """The responses' shares, and what they leave."""
        if not self._responses:
            return np.zeros(0), wanted
        images = to_energy @ np.array([mass @ each.acceleration + each.resistance for each in self._responses]).T
        lengths = np.linalg.norm(images, axis=0)
        shares = np.linalg.lstsq(images / lengths, wanted, rcond=None)[0] / lengths
        return shares, wanted - images @ shares

    def _is_met(self, left: Floats, wanted: Floats, negligible: float) -> bool:
        size = self._responses[0].size if self._responses else np.inf
        share = self._tolerance or min(max(negligible / max(size, 1e-300), _TIGHTEST), _LOOSEST)
        return not np.linalg.norm(left) > share * np.linalg.norm(wanted)  # nor is a blow-up for this to report

    def _respond(self, flow: Flow, acceleration: Floats, is_rough: bool) -> _Response:
        solver, source, slopes = self._projection.solver, self._projection.source, self._slopes(flow, acceleration)
        response = _Response(acceleration, np.zeros(len(acceleration)), 0.0, None)
        if slopes is not None:
            potential, push = self._spare.pop() if self._spare else (flow.grid.field(), flow.grid.vector())
            source.flat[:] = 0
            if is_rough:
                size = solver.solve_roughly(potential, flow.region, source, slopes, flow.t, _OF_A_RESPONSE)
            else:
                size = solver.solve(potential, flow.region, source, slopes, flow.t, None, np.inf)
            self._projection.write_push(push, potential, slopes)
            resistance = -self._loads.of_potential(potential, push)[self._places]
            response = _Response(acceleration, resistance, size, (potential, push))
        self._responses.append(response)
        return response

    def _slopes(self, flow: Flow, acceleration: Floats) -> Floats | None:
        by_body = np.zeros((3 * (flow.grid.ndim - 1), len(self._bodies)))
        by_body[self._places] = acceleration
        return pressure_slopes(self._bodies, self._box, flow, by_body)

    def _forget(self) -> None:
        self._spare += [each.fields for each in self._responses if each.fields]
        self._responses = []


class TurningReaction(Reaction):
    """In a box that turns, the free coordinates' directions change. The responses along the box's axes do not."""

    def __init__(
        self, case: Case, bodies: list[Body], projection: Projection, loads: Loads, places: tuple[Ints, Ints]
    ) -> None:
        self._count, self._free, owners = 3 * (case.ndim - 1), places, np.unique(places[1])
        every = np.tile(np.arange(self._count), len(owners)), np.repeat(owners, self._count)
        super().__init__(case, bodies, projection, loads, every)
        self._on_box_axes: Floats | None = None

    def added_masses(self, flow: Flow) -> Floats:
        """The symmetric part, with no negative mass in it."""
        values, modes = np.linalg.eigh((whole := self._whole(flow)) / 2 + whole.T / 2)
        return modes * np.maximum(values, 0) @ modes.T

    def balance(
        self, flow: Flow, rate: Vector, mass: Floats, estimate: Floats, imbalance: Floats, negligible: float
    ) -> Floats:
        change = np.linalg.solve(mass + self._whole(flow), imbalance)
        for share, response in zip(self._onto_box(flow) @ change, self._responses):
            if response.fields and share:
                self._projection.add_potential(rate, *response.fields, share)
        return change

    def _whole(self, flow: Flow) -> Floats:
        if self._on_box_axes is None:
            self._on_box_axes = super().added_masses(flow)
        return (onto_box := self._onto_box(flow)).T @ self._on_box_axes @ onto_box

    def _onto_box(self, flow: Flow) -> Floats:
        """(mode, free coordinate)"""
        (modes, owners), (coordinates, bodies) = self._places, self._free
        turn = flow.grid.frame.onto_box(np.eye(self._count), flow.t)
        return turn[modes[:, None], coordinates] * (owners[:, None] == bodies)
