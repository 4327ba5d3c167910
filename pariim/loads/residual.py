"""What the traction gets wrong where a wall passes the nodes.

The discrete divergence then jumps, and the pressure that removes the jump is no force of the flow. It shows in the
rate. Let η be the potential of a body's unit motion e, so that Δη = 0 and ∂ₙη = n·e, and let

    g = ∂v/∂t + ∇ × (v × W),   v = u − u_b

be the rate as a body sees it that drifts through the grid at W. This g has no divergence, and vanishes on that body's
wall, so ∫ g·∇η = 0. A false pressure q adds −∇q to g, and so to that integral just the opposite of its own load.
The integral is therefore added to the loads. Only the nodes next to moving walls take part: η is cut off beyond them.
Where a body deforms, u_b has a divergence off the wall, and ∫ η ∇·g joins the integral.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, is_among, sums_by
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.moving.turning import with_torques
from pariim.grid.grid import Field, Vector
from pariim.loads.sweeping import nearness_to_edges, swept_momentum
from pariim.operators.cell_weights import cell_weights
from pariim.physics.body_frames import (
    extends,
    has_a_frame,
    levers_of,
    passing,
    pressure_slopes,
    values_at,
    velocity_slopes,
)
from pariim.physics.flow import Flow
from pariim.physics.mass import notable
from pariim.physics.own_motion import inner_motion
from pariim.physics.projection import MovingWallProjection
from pariim.stencils.differences import REACH

_MOST_APART = 2  # bodies that get potentials of their own. More share theirs, so that the cost stays that of two
_OF_A_POTENTIAL = 3e-3  # what its solve may leave. It multiplies nothing but an error
_NUDGE = 0.01  # cells
_POINTS = np.array([-2, -1, 1, 2])  # of a central difference


class _Integral(NamedTuple):
    """This rank's part of ∫ g·∇η in the bodies' layers, as weights on η."""

    body: Ints
    sources: Ints  # nodes of the block, or ~ghost
    weights: Floats


class ResidualLoads:
    def __init__(self, case: Case, bodies: list[Body], projection: MovingWallProjection) -> None:
        self._bodies, self._projection, self._box, self._grid = bodies, projection, Box.of(case), projection.grid
        axes = projection.grid.axes
        # Round a sharp edge the integral is rough, and could feed a light free body with energy that the fluid lacks.
        self._without = [k for k, body in enumerate(bodies) if body.motion.is_free and body.has_sharp_edges(axes)]
        self._framed = [k for k, body in enumerate(bodies) if has_a_frame(body) and k not in self._without]
        self._potentials: dict[bytes, Field] = defaultdict(self._grid.field)  # the latest, by motion
        self._scratch = self._grid.vector()

    def __call__(self, flow: Flow, rate: Vector) -> Floats:
        """(coordinate, body), for a flow that has this `rate`."""
        count, ndim = len(self._bodies), self._grid.ndim
        loads = np.zeros((3 * (ndim - 1), count))
        framed = [index for index in self._framed if extends(self._bodies[index], self._grid, flow.t)]
        if not (groups := _groups(self._bodies, framed)):
            return loads
        body, nodes = self._beside(flow, framed)
        gains, sources, swept = self._gains(flow, rate, body, nodes)
        integral = self._integral(flow, body, nodes, gains, sources)
        for coordinate, unit in enumerate(np.eye(len(loads))):
            for group in groups:
                by_layer = self._with_potential(integral, flow, np.outer(unit, is_among(np.arange(count), group)))
                loads[coordinate, group] = by_layer.sum() if len(group) == 1 else by_layer[group]
        loads[:, self._without] = 0
        # Where the flow is resolved, the integral is only the error of its own quadrature, which is of a lower order.
        levers = np.array([body.size for body in self._bodies]) ** (np.arange(len(loads))[:, None] >= ndim)
        return notable(self._grid.team.sum(loads - swept), levers * self._gross_pressure(flow))

    def _with_potential(self, integral: _Integral, flow: Flow, motion: Floats) -> Floats:
        """By layer, for the potential of one motion (coordinate, body)."""
        solver, source = self._projection.solver, self._projection.source
        if (slopes := pressure_slopes(self._bodies, self._box, flow, -motion)) is None:
            return np.zeros(len(self._bodies))
        source.flat[:], eta = 0, self._potentials[motion.tobytes()]
        solver.solve_roughly(eta, flow.region, source, slopes, flow.t, _OF_A_POTENTIAL, is_near=True)
        if flow.region.touches:  # a piston pushes fluid out, and so η must vanish where the pressure is given
            system = solver.current
            system.pools.subtract(eta.flat, solver.outlets.levels(system, eta, 0 * slopes))
            self._grid.fill_halos(eta)
        values = np.concatenate([eta.flat, solver.gradient_ghosts(eta, slopes).ravel()[::-1]])
        return sums_by(integral.body, integral.weights * values[integral.sources], len(self._bodies))

    def _integral(self, flow: Flow, body: Ints, nodes: Ints, gains: Floats, of_eta: Floats) -> _Integral:
        grid, region, layers = self._grid, flow.region, flow.region.wall_layers - 2 * self._grid.ndim
        layers_of_ghosts = np.tile(layers[region.owners], 2)
        parts = [(body, nodes, of_eta * (layers[nodes] == body))]
        for axis, lines in enumerate(region.near.lines):
            sources = lines.sources_of(nodes)[:, REACH + _POINTS]
            weights = np.outer(gains[axis] * grid.metric_at(axis, nodes)[0], region.differences.first[REACH + _POINTS])
            is_within = np.r_[layers, layers_of_ghosts[::-1]][sources] == body[:, None]
            parts.append((body[np.nonzero(is_within)[0]], sources[is_within], weights[is_within]))
        return _Integral._make(map(np.concatenate, zip(*parts)))

    def _beside(self, flow: Flow, framed: list[int]) -> tuple[Ints, Ints]:
        """Pairs of a body and a node of this rank whose differences may reach into its layer, in rising order."""
        grid, layers = self._grid, flow.region.wall_layers - 2 * self._grid.ndim
        within = flow.region.in_wall_layers
        within = within[is_among(layers[within], framed)]
        nodes = np.clip(within + np.outer(_POINTS, grid.strides).reshape(-1, 1), 0, grid.size - 1)
        keys = layers[within].astype(np.int64) * grid.size + nodes
        return np.divmod(np.unique(keys[flow.region.inside[nodes]]), grid.size)

    def _gains(self, flow: Flow, rate: Vector, body: Ints, nodes: Ints) -> tuple[Floats, Floats, Floats]:
        """g and ∇·g times each node's volume, and the loads that the balance at edges takes too high."""
        grid, t, slopes = self._grid, flow.t, velocity_slopes(flow, nodes, self._scratch)
        g, u, points = values_at(rate, nodes), values_at(flow.relative_velocity, nodes), grid.block.nodes(nodes)
        cells, swept = grid.axes.widths(points).prod(0), np.zeros((3 * (grid.ndim - 1), len(self._bodies)))
        volumes, nearness = cells + self._slivers(flow, body, nodes), self._nearness(flow, body, nodes)
        divergence = np.zeros(len(nodes))
        for index in np.unique(body):
            own, part = self._bodies[index], np.flatnonzero(body == index)
            levers = levers_of(own, self._box, grid.position(points[:, part]), t)
            places = own.pose(t).center[:, None] + levers
            rates = [inner_motion(own, self._box, axis).derivative("t") for axis in range(grid.ndim)]
            of_wall = np.array([each(places, t) for each in rates])
            if own.deformation:
                nudge = _NUDGE * grid.axes.finest
                for each, at, unit in zip(rates, of_wall, np.eye(grid.ndim)):
                    divergence[part] -= (each(places + nudge * unit[:, None], t) - at) / nudge
            g[:, part] += passing(own, levers, u[:, part], slopes[..., part], t) - of_wall
            if (is_near := nearness[part] > 0).any():
                near = part[is_near]
                m, terms, share = swept_momentum(
                    own, self._box, flow, nodes[near], slopes[..., near], of_wall[:, is_near]
                )
                added = share * nearness[near] * (cells[near] * terms + (cells[near] * m - volumes[near]) * g[:, near])
                swept[:, index] = with_torques(added, levers[:, is_near]).sum(1)
                g[:, near] += added / volumes[near]
        return volumes * g, volumes * divergence, swept

    def _nearness(self, flow: Flow, body: Ints, nodes: Ints) -> Floats:
        """To the sharp edges of each node's own body. A corner whose defects are removed sweeps nothing up."""
        corners, is_own = (
            self._projection.corners.of(flow),
            flow.region.wall_layers[nodes] == body + 2 * self._grid.ndim,
        )
        corrected = np.minimum(sums_by(corners.nodes, corners.shares, self._grid.size)[nodes], 1)
        return nearness_to_edges(flow, nodes) * is_own * (1 - corrected)

    def _slivers(self, flow: Flow, body: Ints, nodes: Ints) -> Floats:
        """Up to each body's own wall. The differences of η are cut off short of any other."""
        grid, cells = self._grid, cell_weights(flow.region, self._projection.mass.rule_on(flow.region))
        keys = body * grid.size + nodes
        wanted = (flow.region.crossings.far[cells.crossing].astype(np.int64) - 2 * grid.ndim) * grid.size + cells.node
        places = np.searchsorted(keys, wanted)
        is_found = np.append(keys, -1)[places] == wanted
        return sums_by(places[is_found], cells.sliver[is_found], len(nodes))

    def _gross_pressure(self, flow: Flow) -> Floats:
        """∮ |p − its mean| on each body, roughly."""
        region, team, count = flow.region, self._grid.team, len(self._bodies)
        own = np.flatnonzero(region.counted & ~region.crossings.on_side)
        body, areas = region.crossings.far[own] - 2 * self._grid.ndim, region.crossings.face_area[own]
        p = self._projection.pressure.flat[region.owners[own]]
        total, area = team.sum([sums_by(body, each, count) for each in (areas * p, areas)])
        return team.sum(sums_by(body, areas * np.abs(p - (total / np.maximum(area, 1e-300))[body]), count))


def _groups(bodies: list[Body], moving: list[int]) -> list[list[int]]:
    """Bodies that share their potentials. A fixed one feels the false pressure too, but has no layer of its own."""
    if len(moving) <= _MOST_APART:
        return [[index] for index in (range(len(bodies)) if moving and len(bodies) <= _MOST_APART else moving)]
    groups = ([index for index in moving if bodies[index].fluid_inside == is_inside] for is_inside in (False, True))
    return [group for group in groups if group]
