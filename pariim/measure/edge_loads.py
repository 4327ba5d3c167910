"""What the surface integral misses at sharp edges, where the traction is singular.

With a weight w that is 1 round the edges and 0 some cells away, the momentum equation gives

    ∮ w σ·n = ∫ (u u − σ)·∇w − ∫ w (∂u/∂t − f),   σ = −p I + ν (∇u + ∇uᵀ)

and the right-hand side needs the stress only where it is smooth. It takes the place of the left.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.geometry.body import Body
from pariim.grid.grid import Field, Grid
from pariim.measure.patches import Patches
from pariim.operators import calculus
from pariim.physics.robust import FixedWallFlow

_INNER, _OUTER = 5.0, 16.0  # cells from an edge, between which the weight falls
_LEAST_ROOM = 6.0  # cells between an edge and a side of the box


class _Edge(NamedTuple):
    point: Floats  # in node indices
    scale: float  # of the two radii


class _Share(NamedTuple):
    """One body's weight, on the nodes and the stations where it is not zero."""

    body: int
    nodes: Ints
    weight: Floats  # times the nodes' volumes, as is the gradient
    gradient: Floats
    lever: Floats
    stations: Ints
    station_weight: Floats  # times their lengths
    station_lever: Floats


class EdgeLoads:
    """For walls that stand still and let nothing through."""

    def __init__(self, bodies: list[Body], flow: FixedWallFlow, patches: Patches) -> None:
        self._flow, self._grid, self._patches, self._count = flow, flow.grid, patches, len(bodies)
        self._shares: list[_Share] = []
        self._nodes, taken = np.flatnonzero(flow.region.inside), list[_Edge]()
        for index, body in enumerate(bodies):
            if edges := _edges_of(body, flow.grid):
                self._shares.append(self._share(index, body, edges, taken))
                taken = taken + edges
        self._slopes = [flow.grid.vector() for _ in range(flow.grid.ndim * bool(self._shares))]

    def __bool__(self) -> bool:
        return bool(self._shares)

    def _share(self, index: int, body: Body, edges: list[_Edge], taken: list[_Edge]) -> _Share:
        """Where the weights of two bodies would overlap, the earlier one's counts."""
        grid, patch, region = self._grid, self._patches.patch, self._flow.region

        def weight(points: Floats) -> Floats:
            return _rest(points, taken, grid) * (1 - _rest(points, edges, grid))

        nodes = self._nodes[_reached(1.0 * grid.block.nodes(self._nodes), edges, grid)]
        places, nudges = 1.0 * grid.block.nodes(nodes), 1e-4 * np.eye(grid.ndim)[..., None]
        gradient = np.array([weight(places + by) - weight(places - by) for by in nudges]) / 2e-4
        own = region.counted
        cells = 1 + np.bincount(region.owners[own], region.crossings.end_weights[0][own], grid.size)[nodes]
        widths, at_stations = grid.axes.widths(places), weight(grid.index(patch.position)) * self._patches.wetted
        volumes, stations = cells * widths.prod(0), np.flatnonzero(at_stations)
        return _Share(
            index,
            nodes,
            volumes * weight(places),
            volumes * gradient / widths,
            _levers(grid.position(places), body, grid),
            stations,
            (at_stations * patch.weight)[stations],
            _levers(patch.position[:, stations], body, grid),
        )

    def corrections(self, p: Field, tractions: Floats, t: float) -> Floats:
        """(part, quantity, body), to add to the surface integrals of `tractions`, (part, axis, station).

        Nothing tells the pressure's part of a correction from the viscous one, so it is shared as those are.
        """
        result, density = np.zeros((len(tractions), 3, self._count)), self._flow.case.fluid.density
        stresses = self._stresses(p)
        sources = self._sources(t)
        for share, stress, source in zip(self._shares, stresses, sources):
            volume = _loads(np.einsum("ijn,jn->in", stress, share.gradient) - share.weight * source, share.lever)
            parts = [_loads(share.station_weight * each[:, share.stations], share.station_lever) for each in tractions]
            # A uniform pressure would add the quadrature's error to it, so the mean round the edges is taken out.
            normals = share.station_weight * self._patches.patch.normal[:, share.stations]
            of_unit = _loads(share.gradient, share.lever) + _loads(normals, share.station_lever)
            ring = np.abs(share.gradient).sum(0)
            sums = self._grid.team.sum([volume, of_unit, np.r_[ring @ p.flat[share.nodes], ring.sum(), 0], *parts])
            missed = density * (sums[0] - sums[1] * sums[2, 0] / max(sums[2, 1], 1e-300)) - sums[3:].sum(0)
            sizes = np.abs(sums[3:]) + 1e-300
            result[..., share.body] = missed * sizes / sizes.sum(0)
        return result

    def _stresses(self, p: Field) -> list[Floats]:
        """u u − σ at each share's nodes, per unit density."""
        flow = self._flow
        for slopes, field, ghosts in zip(self._slopes, flow.velocity, flow.ghosts()):
            for slope in slopes:
                slope.flat[:] = 0
            calculus.add_gradient(slopes, flow.region, field, flow.case.fluid.viscosity, ghosts)
        stresses = []
        for nodes in (share.nodes for share in self._shares):
            u = np.array([component.flat[nodes] for component in flow.velocity])
            viscous = np.array([[slope.flat[nodes] for slope in slopes] for slopes in self._slopes])
            stresses.append(
                u[:, None] * u + np.eye(len(u))[..., None] * p.flat[nodes] - viscous - viscous.swapaxes(0, 1)
            )
        return stresses

    def _sources(self, t: float) -> list[Floats]:
        """∂u/∂t − f at each share's nodes."""
        force, rates = self._slopes[0], self._flow.acceleration
        for component in force:
            component.flat[:] = 0
        self._flow.add_force(force, t)
        return [
            np.array([a.flat[each.nodes] - f.flat[each.nodes] for a, f in zip(rates, force)]) for each in self._shares
        ]


def _loads(forces: Floats, levers: Floats) -> Floats:
    return np.array([*forces.sum(1), levers[0] @ forces[1] - levers[1] @ forces[0]])


def _edges_of(body: Body, grid: Grid) -> list[_Edge]:
    """One for each tip, however many sharp vertices it has."""
    edges: list[_Edge] = []
    for point in grid.index(body.motion.place(body.curve.vertices[:, body.sharp_vertices(grid.axes)], 0.0)).T:
        room = np.where(
            grid.periodic, np.divide(grid.cells, 2), np.minimum(point, np.array(grid.cells) - 1 - point)
        ).min()
        if room >= _LEAST_ROOM and all(_distances(point[:, None], edge, grid)[0] > _INNER / 2 for edge in edges):
            edges.append(_Edge(point, min(room / _OUTER, 1.0)))
    return edges


def _nearest_image(apart: Floats, periods: Floats | tuple[int, ...], grid: Grid) -> Floats:
    lengths = np.array(periods)[:, None]
    return apart - np.array(grid.periodic)[:, None] * lengths * np.round(apart / lengths)


def _levers(points: Floats, body: Body, grid: Grid) -> Floats:
    lengths = np.array([axis.upper - axis.lower for axis in grid.axes])
    return _nearest_image(points - body.motion.center(0.0)[:, None], lengths, grid)


def _distances(points: Floats, edge: _Edge, grid: Grid) -> Floats:
    return np.linalg.norm(_nearest_image(points - edge.point[:, None], grid.cells, grid), axis=0) / edge.scale


def _reached(points: Floats, edges: list[_Edge], grid: Grid) -> Ints:
    return np.flatnonzero(np.any([_distances(points, edge, grid) < _OUTER for edge in edges], 0))


def _rest(points: Floats, edges: list[_Edge], grid: Grid) -> Floats:
    """What these edges leave of a weight of 1."""
    rest = np.ones(points.shape[1])
    for edge in edges:
        s = np.clip((_distances(points, edge, grid) - _INNER) / (_OUTER - _INNER), 0, 1)
        rest *= s**3 * (10 - 15 * s + 6 * s**2)
    return rest
