"""What the surface integral misses at sharp edges, where the traction is singular.

With a weight w that is 1 round the edges and 0 some cells away, the momentum equation gives

    ∮ w σ·n = ∫ (u u − σ)·∇w − ∫ w (∂u/∂t − f) + ∮ w u u·n,   σ = −p I + ν (∇u + ∇uᵀ)

and the right-hand side needs the stress only where it is smooth. It takes the place of the left. In a box that
moves, the u of the fluxes is relative to it, and Ω × that u joins the rate. For a body that drifts through the grid
at W it is relative to the body, and W·∇u joins the rate too.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.deforming.maps import times
from pariim.geometry.moving.turning import with_torques
from pariim.grid.grid import Field, Vector
from pariim.loads.edge_weights import OUTER, Edges, nodes_round, placed, tips_of, weight_of
from pariim.operators.patches import Patches
from pariim.physics.body_frames import Drifting, extends, levers_of, values_at, velocity_slopes
from pariim.physics.flow import Flow
from pariim.physics.forcing import Forcing


class _Support(NamedTuple):
    """Of the bodies' weights, one after another, on nodes or on stations."""

    body: Ints
    places: Ints
    weight: Floats  # times the volume or the area that each stands for
    direction: Floats  # likewise: ∇w, or w n
    lever: Floats


class EdgeLoads:
    def __init__(self, case: Case, bodies: list[Body], patches: Patches, forcing: Forcing) -> None:
        self._bodies, self._grid, self._patches, self._forcing = bodies, patches.grid, patches, forcing
        self._tips, self._box = [tips_of(body, self._grid) for body in bodies], Box.of(case)
        self.sharp, self._viscosity = (
            [index for index, tips in enumerate(self._tips) if tips.size],
            case.fluid.viscosity,
        )
        self._scratch = self._grid.vector() if self.sharp else ()

    def __bool__(self) -> bool:
        return bool(self.sharp)

    def lay(self, flow: Flow) -> None:
        edges = placed(self._bodies, self._tips, self._patches.exposures, self._grid, flow.t)
        self._nodes, self._stations = (
            _Support._make(np.concatenate(columns, -1) for columns in zip(*(part(edges, b, flow) for b in self.sharp)))
            for part in (self._on_nodes, self._on_stations)
        )

    def _on_nodes(self, edges: Edges, body: int, flow: Flow) -> _Support:
        grid, region, t = self._grid, flow.region, flow.t
        nodes = nodes_round(edges, body, grid)
        nodes = nodes[region.inside[nodes]]
        places, own = grid.block.nodes(nodes), region.counted
        cells = 1 + np.bincount(region.owners[own], region.crossings.end_weights[0][own], grid.size)[nodes]
        widths, (weight, gradient) = grid.axes.widths(places), weight_of(edges, body, grid, places)
        volumes, lever = cells * widths.prod(0), self._levers(grid.position(places), body, t)
        return _Support(np.full(len(nodes), body), nodes, volumes * weight, volumes * gradient / widths, lever)

    def _on_stations(self, edges: Edges, body: int, flow: Flow) -> _Support:
        patch = self._patches.patch
        weight = weight_of(edges, body, self._grid, self._grid.index(patch.position))[0] * self._patches.wetted
        chosen = np.flatnonzero(weight)
        weight, lever = (weight * patch.weight)[chosen], self._levers(patch.position[:, chosen], body, flow.t)
        return _Support(np.full(len(chosen), body), chosen, weight, weight * patch.normal[:, chosen], lever)

    def _levers(self, points: Floats, body: int, t: float) -> Floats:
        return levers_of(self._bodies[body], self._box, points, t)

    def corrections(self, flow: Flow, rate: Vector, p: Field, tractions: Floats, wall: Floats) -> Floats:
        """(part, coordinate, body), to add to the integrals of `tractions` on walls that have this velocity.

        Nothing tells the pressure's part of a correction from the viscous one, so it is shared as those are.
        """
        nodes, stations = self._nodes.places, self._stations.places
        u, frame = values_at(flow.relative_velocity, nodes), self._grid.frame
        wall = wall[:, stations] - frame.velocity(self._patches.patch.position[:, stations], flow.t)
        slopes = velocity_slopes(flow, nodes, self._scratch)
        gain = values_at(rate, nodes) - self._force(flow, nodes) + frame.spin_on(u, flow.t)
        for body in (index for index in self.sharp if self._bodies[index].moves):
            own, on_wall = self._nodes.body == body, self._stations.body == body
            moving = self._bodies[body]
            deforms = extends(moving, self._grid, flow.t, OUTER)
            drift = Drifting.of(moving, self._nodes.lever[:, own], flow.t, deforms)
            u[:, own] -= drift.velocity
            gain[:, own] += times(slopes[..., own], drift.velocity) + drift.along(u[:, own])
            gain[:, own] += u[:, own] * drift.divergence
            wall[:, on_wall] -= Drifting.of(moving, self._stations.lever[:, on_wall], flow.t, deforms).velocity
        flux = u[:, None] * u + self._isotropic(p) - self._viscosity * slopes - self._viscosity * slopes.swapaxes(0, 1)
        carried = wall * (wall * self._stations.direction).sum(0)
        balance = self._balance(flux, gain, carried)
        parts = self._grid.team.sum([self._surface(each) for each in tractions])
        sizes = np.abs(parts) + 1e-300
        return (balance - parts.sum(0)) * sizes / sizes.sum(0)

    def correction_of_potential(self, p: Field, push: Vector, traction: Floats) -> Floats:
        """The same for a pressure alone, which adds −∇p, its `push`, to the rate."""
        balance = self._balance(self._isotropic(p), values_at(push, self._nodes.places), 0.0)
        return balance - self._grid.team.sum(self._surface(traction))

    def _isotropic(self, p: Field) -> Floats:
        return np.eye(self._grid.ndim)[..., None] * p.flat[self._nodes.places]

    def _balance(self, flux: Floats, gain: Floats, carried: Floats | float) -> Floats:
        """A uniform `flux` would add nothing but the quadrature's error, so its mean round the edges is taken out."""
        nodes, stations, count = self._nodes, self._stations, len(self._bodies)
        ring = np.abs(nodes.direction).sum(0)
        rows = [ring, *(ring * flux).reshape(len(flux) ** 2, -1)]
        sums = self._grid.team.sum([np.bincount(nodes.body, row, count) for row in rows])
        mean = (sums[1:] / np.maximum(sums[0], 1e-300)).reshape(*flux.shape[:2], count)
        within = ((flux - mean[..., nodes.body]) * nodes.direction).sum(1) - nodes.weight * gain
        at_walls = carried - (mean[..., stations.body] * stations.direction).sum(1)
        return self._grid.team.sum(self._totals(within, nodes) + self._totals(at_walls, stations))

    def _surface(self, traction: Floats) -> Floats:
        return self._totals(self._stations.weight * traction[:, self._stations.places], self._stations)

    def _totals(self, forces: Floats, support: _Support) -> Floats:
        return np.array(
            [np.bincount(support.body, row, len(self._bodies)) for row in with_torques(forces, support.lever)]
        )

    def _force(self, flow: Flow, nodes: Ints) -> Floats | float:
        if not self._forcing:
            return 0.0
        for component in self._scratch:
            component.flat[:] = 0
        self._forcing.add(self._scratch, flow)
        return values_at(self._scratch, nodes)
