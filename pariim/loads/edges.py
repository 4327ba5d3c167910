"""What the surface integral misses at sharp edges, where the traction is singular.

With a weight w that is 1 round the edges and 0 some cells away, the momentum equation gives

    ∮ w σ·n = ∫ (u u − σ)·∇w − ∫ w (∂u/∂t − f) + ∮ w u u·n,   σ = −p I + ν (∇u + ∇uᵀ)

and the right-hand side needs the stress only where it is smooth. It takes the place of the left.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, shortest
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.moving.motion import with_torques
from pariim.grid.grid import Field, Vector
from pariim.loads.edge_weights import Edges, nodes_round, placed, tips_of, weight_of
from pariim.operators import calculus
from pariim.operators.patches import Patches
from pariim.physics.navier_stokes import NavierStokes


class _Support(NamedTuple):
    """Of the bodies' weights, one after another, on nodes or on stations."""

    body: Ints
    places: Ints
    weight: Floats  # times the volume or the area that each stands for
    direction: Floats  # likewise: ∇w, or w n
    lever: Floats


class EdgeLoads:
    def __init__(self, bodies: list[Body], flow: NavierStokes, patches: Patches) -> None:
        self._bodies, self._flow, self._grid, self._patches = bodies, flow, flow.grid, patches
        self._tips, self._box = [tips_of(body, flow.grid) for body in bodies], Box.of(flow.case)
        self._sharp = [index for index, tips in enumerate(self._tips) if tips.size]
        self._slopes = [flow.grid.vector() for _ in range(flow.grid.ndim * bool(self._sharp))]

    def __bool__(self) -> bool:
        return bool(self._sharp)

    @property
    def sharp(self) -> list[int]:
        """The bodies that have edges."""
        return self._sharp

    def lay(self, t: float) -> None:
        edges = placed(self._bodies, self._tips, self._grid, t)
        self._nodes, self._stations = (
            _Support._make(np.concatenate(columns, -1) for columns in zip(*(part(edges, b, t) for b in self._sharp)))
            for part in (self._on_nodes, self._on_stations)
        )

    def _on_nodes(self, edges: Edges, body: int, t: float) -> _Support:
        grid, region = self._grid, self._flow.region
        nodes = nodes_round(edges, body, grid)
        nodes = nodes[region.inside[nodes]]
        places, own = grid.block.nodes(nodes), region.counted
        cells = 1 + np.bincount(region.owners[own], region.crossings.end_weights[0][own], grid.size)[nodes]
        widths, (weight, gradient) = grid.axes.widths(places), weight_of(edges, body, grid, places)
        volumes, lever = cells * widths.prod(0), self._levers(grid.position(places), body, t)
        return _Support(np.full(len(nodes), body), nodes, volumes * weight, volumes * gradient / widths, lever)

    def _on_stations(self, edges: Edges, body: int, t: float) -> _Support:
        patch = self._patches.patch
        weight = weight_of(edges, body, self._grid, self._grid.index(patch.position))[0] * self._patches.wetted
        chosen = np.flatnonzero(weight)
        weight, lever = (weight * patch.weight)[chosen], self._levers(patch.position[:, chosen], body, t)
        return _Support(np.full(len(chosen), body), chosen, weight, weight * patch.normal[:, chosen], lever)

    def _levers(self, points: Floats, body: int, t: float) -> Floats:
        middle = self._bodies[body].bounds(t)[0]
        return (shortest(points.T - middle, self._box.periods) + middle - self._bodies[body].pose(t).center).T

    def corrections(self, p: Field, tractions: Floats, wall: Floats, t: float) -> Floats:
        """(part, coordinate, body), to add to the integrals of `tractions` on walls that have this velocity.

        Nothing tells the pressure's part of a correction from the viscous one, so it is shared as those are.
        """
        flow, nodes, stations = self._flow, self._nodes.places, self._stations.places
        u, wall = _at(flow.wind(t), nodes), wall[:, stations] - flow.grid.frame.shift(t, 1)[:, None]
        slopes = self._viscous_slopes(nodes)
        flux = u[:, None] * u + self._isotropic(p) - slopes - slopes.swapaxes(0, 1)
        carried = wall * (wall * self._stations.direction).sum(0)
        balance = self._balance(flux, _at(flow.acceleration, nodes) - self._force(nodes, t), carried)
        parts = self._grid.team.sum([self._surface(each) for each in tractions])
        sizes = np.abs(parts) + 1e-300
        return (balance - parts.sum(0)) * sizes / sizes.sum(0)

    def correction_of_potential(self, p: Field, push: Vector, traction: Floats) -> Floats:
        """The same for a pressure alone, which adds −∇p, its `push`, to the rate."""
        balance = self._balance(self._isotropic(p), _at(push, self._nodes.places), 0.0)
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

    def _viscous_slopes(self, nodes: Ints) -> Floats:
        flow = self._flow
        for slopes, field, ghosts in zip(self._slopes, flow.velocity, flow.ghosts()):
            calculus.gradient(slopes, flow.region, field, ghosts)
        return flow.case.fluid.viscosity * np.array([_at(slopes, nodes) for slopes in self._slopes])

    def _force(self, nodes: Ints, t: float) -> Floats | float:
        if not self._flow.is_forced:
            return 0.0
        self._flow.write_force(self._slopes[0], t)
        return _at(self._slopes[0], nodes)


def _at(vector: Vector, nodes: Ints) -> Floats:
    return np.array([component.flat[nodes] for component in vector])
