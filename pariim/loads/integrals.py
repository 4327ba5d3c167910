"""The traction on the bodies' walls, and what it adds up to."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case import Case
from pariim.compiled import exact
from pariim.geometry.bodies.body import Body
from pariim.geometry.moving.turning import rigid_field
from pariim.grid.grid import Field, Vector
from pariim.loads.edges import EdgeLoads
from pariim.operators.closure import Closure
from pariim.operators.patches import Patch, Patches
from pariim.physics.flow import Flow
from pariim.physics.forcing import Forcing
from pariim.physics.sources import OnPoints
from pariim.stencils.fits import Kind, Row

# The balance at edges feels the stencils' own friction, which on a plate under a cell thick is about twice that of the
# surface's fits. Taken too low, it makes a light body swing from step to step.
_FRICTION_AT_EDGES = 3.0


class Viscous(NamedTuple):
    """At this rank's stations."""

    traction: Floats
    wall: Floats  # its velocity
    inward: Floats  # the velocity's slope along the normal
    turning: Floats  # the vorticity of its slopes along the wall

    def vorticity(self, normal: Floats) -> Floats:
        """A vector in 3D."""
        return _curl(self.inward[:, None] * normal) + self.turning


class _WallMotion(NamedTuple):
    data: Floats  # of each component's closure
    turning: Floats  # the vorticity of the slopes along the wall
    transposed: Floats  # ∇uᵀ·n


class Loads:
    """Totals are (coordinate, body), the same on all ranks: the force, then the torque about the centre."""

    def __init__(self, case: Case, bodies: list[Body], patches: Patches, forcing: Forcing, closed: Kind) -> None:
        """`closed` is the kind of fit for values on a wall."""
        self._case, self._grid, self.patches, self._closed = case, patches.grid, patches, closed
        self._free, self._forcing = closed._replace(with_wall=False), forcing
        self._edges = EdgeLoads(case, bodies, patches, forcing) if case.scheme.variant == "robust" else None
        self._patch: Patch | None = None
        self._wall: _WallMotion | None = None

    def follow(self, flow: Flow) -> None:
        """To its walls."""
        self.patches.follow(flow.region.layout, flow.t)
        if (patch := self.patches.patch) is self._patch:
            return
        self._patch, walls, team = patch, patch.body + 2 * len(patch.position), self._grid.team
        axes = "xyz"[: len(patch.position)]
        sources = [[rule.jump for rule in component.conditions.rules] for component in flow.walls.velocity]
        self._velocity = [OnPoints(row, walls, patch.position, team) for row in sources]
        self._gradient = [
            [OnPoints([source.derivative(by) for source in row], walls, patch.position, team) for by in axes]
            for row in sources
        ]
        self._no_slip = Closure(self.patches.fits, self._closed, np.ones(patch.position.shape, bool))
        if self._edges:
            self._edges.lay(flow)

    def viscous(self, flow: Flow) -> Viscous:
        """The traction is ν (∇u + ∇uᵀ)·n, of which ∇uᵀ·n follows from the wall's velocity and continuity.

        ∂ₙuₙ would too, but the fitted one is what the scheme's Laplacian acts on, and the pressure errs to match it.
        """
        if self._wall is None or not flow.walls.are_steady:
            self._wall = self._wall_motion(flow.t)
        data, turning, transposed = self._wall
        inward = self._no_slip.slopes(flow.velocity, data)[0]
        return Viscous(self._case.fluid.viscosity * (inward + transposed), data[:, 0], inward, turning)

    def _wall_motion(self, t: float) -> _WallMotion:
        normal = self.patches.patch.normal
        slopes = np.array([[slope.at(t) for slope in row] for row in self._gradient])
        slopes -= (slopes * normal).sum(1, keepdims=True) * normal  # only those along the wall are the fluid's
        data = np.array([[wall.at(t)] * 2 for wall in self._velocity])
        return _WallMotion(data, _curl(slopes), (slopes * normal[:, None]).sum(0) - np.trace(slopes) * normal)

    def on_walls(self, p: Field) -> Floats:
        return self.patches.fits.sample(self._free, (Row.VALUE,), p)[0]

    def acting(self, flow: Flow, rate: Vector, p: Field, viscous: Viscous) -> Floats:
        """The pressure's part and the viscous one, for a flow that has this `rate`."""
        tractions = np.array([-self.on_walls(p) * self.patches.patch.normal, viscous.traction])
        parts, patch = self._integrals(tractions), self.patches.patch
        if gradient := self._forcing.mean_gradient(flow.t):
            parts[0] += self._integrals(-(gradient @ patch.lever * patch.normal)[None])[0]
        return parts + self._edges.corrections(flow, rate, p, tractions, viscous.wall) if self._edges else parts

    def mean_gradient(self, t: float) -> Floats:
        """Of the pressure, which its field leaves out."""
        return np.array(self._forcing.mean_gradient(t) or np.zeros(self._grid.ndim))

    def friction(self) -> Floats:
        """(body, coordinate, coordinate): how fast the viscous load grows with a wall's speed if the fluid's stays."""
        patches, count = self.patches, 3 * (self._grid.ndim - 1)
        modes = rigid_field(np.eye(count)[..., None], patches.patch.lever)
        shear = -self._case.fluid.viscosity * patches.fits.on_wall(self._closed)[Row.NORMAL_SLOPE]
        densities = shear * (modes[:, None] * modes[:, :, None]).sum(0)
        friction = patches.integrals(densities.reshape(count**2, -1)).T.reshape(-1, count, count)
        friction[self._edges.sharp if self._edges else []] *= _FRICTION_AT_EDGES
        return friction

    def of_potential(self, p: Field, push: Vector) -> Floats:
        """What a pressure adds to those, which gives the fluid the acceleration `push`."""
        traction = -self.on_walls(p) * self.patches.patch.normal
        total = self._integrals(traction[None])[0]
        return total + self._edges.correction_of_potential(p, push, traction) if self._edges else total

    def _integrals(self, tractions: Floats) -> Floats:
        """(traction, coordinate, body)"""
        patches, patch = self.patches, self.patches.patch
        at_stations = patch.lever, patch.weight, patches.wetted, patch.body
        return self._grid.team.sum(_totals(tractions, *at_stations, len(patches.stations)))


@exact
def _totals(tractions: Floats, levers: Floats, weights: Floats, wetted: Bools, body: Ints, bodies: int) -> Floats:
    ndim = len(levers)
    totals = np.zeros((len(tractions), 3 * (ndim - 1), bodies))
    for k, traction in enumerate(tractions):
        for s in np.flatnonzero(wetted):
            for axis in range(ndim):
                totals[k, axis, body[s]] += weights[s] * traction[axis, s]
            for axis in range(2 if ndim == 2 else 0, 3):
                a, b = (axis + 1) % 3, (axis + 2) % 3
                totals[k, axis - 3, body[s]] += weights[s] * (
                    levers[a, s] * traction[b, s] - levers[b, s] * traction[a, s]
                )
    return totals


def _curl(slopes: Floats) -> Floats:
    """From ∂uᵢ/∂xⱼ, shaped (i, j, station)."""
    turns = slopes - slopes.swapaxes(0, 1)
    return turns[1, 0] if len(slopes) == 2 else turns[[2, 0, 1], [1, 2, 0]]
