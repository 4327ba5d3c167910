"""The flow as a body sees it whose wall passes the grid at the velocity W, which goes on smoothly into the fluid.

The nodes' own rate is steep at such a wall, since they pass through its boundary layer. What the body sees is

    ∂v/∂t + ∇ × (v × W) = ∂v/∂t + W·∇v − v·∇W + v ∇·W,   v = u − u_b

which is small there. The added terms, the passing, have no divergence and carry nothing through its wall.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints, dot, is_among, shortest
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.deforming.maps import times
from pariim.geometry.moving.turning import rigid_field, rigid_velocity, spin_matrix
from pariim.grid.grid import Field, Grid, Vector, flats
from pariim.operators import derivatives
from pariim.operators.derivatives import Stencils
from pariim.operators.region import Region
from pariim.physics.continuity import excess
from pariim.physics.flow import Flow
from pariim.stencils.support import FIT_REACH

_SLIDES = 1e-9  # a wall whose normal speed is less than this share of its speed pushes no fluid


class Drifting(NamedTuple):
    """W at some points."""

    velocity: Floats
    gradient: Floats  # (component, axis, point)

    @classmethod
    def of(cls, body: Body, levers: Floats, t: float, deforms: bool = True) -> "Drifting":
        """Unless it `deforms`, only the rigid part."""
        rates, ndim = body.motion.coordinates(t, 1), len(levers)
        velocity, gradient = rigid_velocity(rates, levers, np.zeros(ndim)), spin_matrix(rates, ndim)
        if not (deforms and body.deformation):
            return cls(velocity, gradient[..., None])
        turn = body.pose(t).rotation
        own = body.deformation.field(turn.T @ levers, t)
        return cls(velocity + turn @ own.velocity, gradient[..., None] + turn @ np.tensordot(turn, own.gradient, 1))

    def along(self, vectors: Floats) -> Floats:
        """v·∇W"""
        return times(self.gradient, vectors)

    @property
    def divergence(self) -> Floats:
        return np.trace(self.gradient)


def levers_of(body: Body, box: Box, points: Floats, t: float) -> Floats:
    """From its centre, to the periodic copies of the points that are nearest to it."""
    if not box.periodic.any():
        return points - body.pose(t).center[:, None]
    middle = body.bounds(t)[0]
    return (shortest(points.T - middle, box.periods) + middle - body.pose(t).center).T


def values_at(vector: Vector, nodes: Ints) -> Floats:
    return np.array([component.flat[nodes] for component in vector])


def velocity_slopes(flow: Flow, nodes: Ints, scratch: Vector, stencils: Stencils | None = None) -> Floats:
    """∂uᵢ/∂xⱼ, shaped (i, j, node)."""
    slopes, stencils = [], stencils or flow.region.stencils_at(nodes)
    for u, ghosts in zip(flow.velocity, flow.ghosts):
        derivatives.slopes(flats(scratch), u.flat, 0, 1.0, False, ghosts, stencils)
        slopes.append(values_at(scratch, nodes))
    return np.array(slopes)


def passing(body: Body, levers: Floats, u: Floats, slopes: Floats, t: float) -> Floats:
    """At points where the velocity relative to the grid is u."""
    drift = Drifting.of(body, levers, t)
    return times(slopes, drift.velocity) - drift.along(u) + u * drift.divergence


def has_a_frame(body: Body) -> bool:
    """Whether its wall passes the nodes, and holds the fluid to its own motion."""
    return body.moves and not (body.spec.wall_velocity or body.spec.slip)


def extends(body: Body, grid: Grid, t: float, cells: float = FIT_REACH) -> bool:
    """Whether its W is smooth for so many cells."""
    return not body.deformation or body.deformation.extends(t, cells * body.width_range(grid.axes, t)[0])


class _Group(NamedTuple):
    """Bodies that are so far apart that one field serves them all."""

    bodies: list[tuple[Body, Ints, Floats]]  # each with the nodes round it, and its levers to them
    nodes: Ints  # of all
    stencils: Stencils
    rows: Ints  # the nodes in their layers
    at_walls: Bools  # the crossings that bound those


class BodyFrames:
    """Poses the pressure's equation, next to each moving wall, for the rate that its body sees.

    That is the same equation. But the fits carry the steep rate to the wall so badly that a foil's pressure would
    lack a quarter of its load, and leave that to the drift, which acts a step late.
    """

    def __init__(self, bodies: list[Body], box: Box, grid: Grid) -> None:
        self._bodies, self._box, self._grid = bodies, box, grid
        self._passing, self._divergence = grid.vector(), grid.field()
        self._latest: tuple[Region | None, list[int], list[_Group]] = None, [], []

    def add_passing(self, source: Field, slopes: Floats, flow: Flow) -> None:
        """To the source of the pressure, and to its slopes at the crossings."""
        grid, region, t = self._grid, flow.region, flow.t
        if not (moving := [k for k, body in enumerate(self._bodies) if has_a_frame(body) and extends(body, grid, t)]):
            return
        if self._latest[:2] != (region, moving):
            self._latest = region, moving, list(self._groups(region, moving, t))
        for group in self._latest[2]:
            self._write_passing(flow, group)
            normal = excess(self._divergence, region, self._passing, stencils=group.stencils)
            source.flat[group.rows] += self._divergence.flat[group.rows]
            slopes += normal * group.at_walls

    def _write_passing(self, flow: Flow, group: _Group) -> None:
        gradient, first = velocity_slopes(flow, group.nodes, self._passing, group.stencils), 0
        for body, nodes, levers in group.bodies:
            u, own, first = values_at(flow.relative_velocity, nodes), gradient[..., first:], first + len(nodes)
            with np.errstate(all="ignore"):  # far from a wall that deforms W need not be finite, and is not used
                values = passing(body, levers, u, own[..., : len(nodes)], flow.t)
            for component, each in zip(self._passing, np.where(np.isfinite(values), values, 0.0)):
                component.flat[nodes] = each

    def _groups(self, region: Region, moving: list[int], t: float) -> Iterator[_Group]:
        grid, (middles, reaches) = self._grid, self._surroundings(moving, t)
        layers, within, far = region.wall_layers, region.in_wall_layers, region.crossings.far
        for group in self._apart(middles, reaches):
            walls, bodies = [2 * grid.ndim + moving[k] for k in group], []
            for k in group:
                body, nodes = self._bodies[moving[k]], grid.own_nodes_round(middles[k], reaches[k])
                nodes = nodes[region.inside[nodes]]
                bodies.append((body, nodes, levers_of(body, self._box, grid.position(grid.block.nodes(nodes)), t)))
            nodes = np.concatenate([each for _, each, _ in bodies])
            at_walls = is_among(far, walls) & (layers[region.owners] == far)
            yield _Group(bodies, nodes, region.stencils_at(nodes), within[is_among(layers[within], walls)], at_walls)

    def _surroundings(self, moving: list[int], t: float) -> tuple[Floats, Floats]:
        """(body, axis), in node indices: the middles and half sizes of boxes that hold all that their fits use."""
        middles, halves = np.transpose([self._bodies[index].bounds(t) for index in moving], (1, 2, 0))
        lower, upper = self._grid.index(middles - halves).T, self._grid.index(middles + halves).T
        return (lower + upper) / 2, (upper - lower) / 2 + float(FIT_REACH)

    def _apart(self, middles: Floats, reaches: Floats) -> list[list[int]]:
        """Groups of boxes that do not overlap, so that one field serves each."""
        if len(middles) == 1:
            return [[0]]
        overlap = (np.abs(shortest(middles[:, None] - middles, self._grid.periods)) < reaches[:, None] + reaches).all(
            -1
        )
        groups: list[list[int]] = []
        for box, others in enumerate(overlap):
            if (group := next((each for each in groups if not others[each].any()), None)) is None:
                groups.append(group := [])
            group.append(box)
        return groups


def pressure_slopes(bodies: list[Body], box: Box, flow: Flow, accelerations: Floats) -> Floats | None:
    """∂ₙp = −n·∂u_b/∂t at the crossings, for these (coordinate, body). None if no wall pushes the fluid."""
    region, ndim, t = flow.region, flow.grid.ndim, flow.t
    by_wall = np.pad(accelerations, ((0, 0), (2 * ndim, 0)))
    places = np.zeros((2, ndim, by_wall.shape[1]))
    for body in np.flatnonzero(accelerations.any(0)):
        places[..., 2 * ndim + body] = bodies[body].bounds(t)[0], bodies[body].pose(t).center
    middles, centers = places[..., region.crossings.far]
    levers = shortest((region.points - middles).T, box.periods).T + middles - centers
    at_walls = rigid_field(by_wall[:, region.crossings.far], levers)
    slopes = -dot(region.normal, at_walls)
    pushes, speed = flow.grid.team.max([np.abs(each).max(initial=0.0) for each in (slopes, at_walls)])
    return slopes if pushes > _SLIDES * speed else None
