"""Stations for any part of any shape: about one for each cell's face, with weights of fourth order.

The points of a fine rule on the mesh are gathered round the stations. Each takes its own points' area, and passes
their higher moments to its neighbours, through the cubic that fits the neighbours' values best.
"""

import numpy as np
from scipy.spatial import KDTree

from pariim.arrays import Bools, Floats, Ints, dot, sums_by
from pariim.geometry.moving.turning import cross
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import Mesh, sums, tangents, unit
from pariim.geometry.surfaces.shape import Shape
from pariim.geometry.wall import Rule

# With these, tests/geometry/test_surfaces.py finds the stations on a level set of fourth order.
_APART = 1.0499  # cells between stations
_TURNING = 2.5  # normals that differ by a radian count as so many times that distance, which keeps faces apart
_FULL, _NEGLIGIBLE = 0.3, 1e-3  # of a station's usual area
_NEIGHBOURS, _ALIKE = 18, 0.75  # the cosine within which their normals must lie
_ASTRAY = 0.95  # the cosine between a station's normal and that of its fine points
_POWERS = [(a, degree - a) for degree in (1, 2, 3) for a in range(degree + 1)]
_RIDGE = 1e-2  # holds a fit whose neighbours are too few
_SETTLING = 3  # rounds of Lloyd's method, which evens the stations out
_DENSE, _CLUMPS = 100, 4  # with more fine points to a station, they go to it in clumps, of so many along a cell
_STEP = 1e-5  # of a triangle, for the projection's derivatives
_FINE = 0.02  # of a cell's face: a mesh of smaller triangles needs only one point in each


def fine_rule(shape: Shape, mesh: Mesh) -> tuple[Floats, Floats]:
    """Points on the wall, and for each the outward normal times its area."""
    flat = mesh.areas()
    is_fine = norm(flat).max(initial=0.0) < _FINE * shape.spacing**2
    rule = np.full((1, 3), 1 / 3) if is_fine else np.eye(3) / 2 + 1 / 6
    points, areas = [], []
    for barycentric in rule:
        here, *beside = (shape.project(mesh.at(barycentric + _STEP * (np.eye(3)[k] - np.eye(3)[0]))) for k in range(3))
        area = cross(beside[0] - here, beside[1] - here) / (2 * _STEP**2)
        points.append(here)
        areas.append(np.where(norm(area) < 2 * norm(flat), area, flat) / len(rule))  # the projection may jump at a kink
    return np.hstack(points), np.hstack(areas)


def rule_on(shape: Shape, mesh: Mesh, is_closed: bool) -> Rule:
    (fine, areas), size = fine_rule(shape, mesh), _APART * shape.spacing
    weights, places = norm(areas), np.vstack([fine / size, _TURNING * unit(areas)])
    if not weights.sum() > _NEGLIGIBLE * size**2:
        return Rule(np.zeros((3, 0)), np.zeros((3, 0)), np.zeros(0))
    is_dense = len(weights) > _DENSE * weights.sum() / size**2
    clump = _cubes(np.floor(_CLUMPS * places)) if is_dense else np.arange(len(weights))
    clumps, areas_of_clumps = _means(places, weights, clump), sums_by(clump, weights, 0)
    seeds = _seeds(clumps, areas_of_clumps / size**2)
    for _ in range(_SETTLING):
        owner = np.unique(KDTree(seeds.T).query(clumps.T)[1], return_inverse=True)[1]
        seeds = _means(clumps, areas_of_clumps, owner)
    owner = owner[clump]
    position, normal, _ = shape.feet(size * seeds[:3])
    # Near a step or a thin part, the wall that is nearest to the middle of some fine points may be another face.
    if (astray := dot(normal, unit(seeds[3:])) < _ASTRAY).any():
        position[:, astray], normal[:, astray], _ = shape.feet(fine[:, KDTree(places.T).query(seeds.T[astray])[1]])
    tree = KDTree(np.vstack([position / size, _TURNING * normal]).T)
    frame = tangents(normal) / size
    offsets = np.einsum("tan,an->tn", frame[..., owner], fine - position[:, owner])
    moments = sums(np.array([weights * offsets[0] ** a * offsets[1] ** b for a, b in _POWERS]), owner)
    distance, near = tree.query(tree.data, np.arange(min(_NEIGHBOURS, tree.n)) + 1)
    trust = np.exp(-(distance**2) / 4) * (dot(normal[:, near], normal[..., None]) > _ALIKE)
    weight = np.bincount(owner, weights) + _passed_on(position, frame, moments, near, trust)
    if is_closed:
        weight = _closed(position, normal, weight, dot(fine, areas).sum() / 3)
    return Rule(position, normal, weight, triangles_between(mesh, position))


def _means(values: Floats, weights: Floats, group: Ints) -> Floats:
    return sums(weights * values, group) / np.maximum(np.bincount(group, weights), 1e-300)


def _cubes(corners: Floats) -> Ints:
    """Numbers those that differ."""
    counted = (corners - corners.min(1)[:, None]).astype(np.int64)
    return np.unique(np.ravel_multi_index(tuple(counted), counted.max(1) + 1), return_inverse=True)[1]


def _seeds(places: Floats, weights: Floats) -> Floats:
    """The middles of the points in each cube that face one way. Small groups count only where no large one is near."""

    def middles(chosen: Bools, least: float) -> Floats:
        group = _cubes(np.vstack([np.floor(places[:3, chosen]), np.rint(places[3:, chosen] * 1.2 / _TURNING)]))
        totals = np.bincount(group, weights[chosen])
        return _means(places[:, chosen], weights[chosen], group)[:, totals >= min(least, totals.max())]

    seeds = middles(weights > 0, _FULL)
    is_far = (KDTree(seeds.T).query(places.T)[0] > 1.2) & (weights > 1e-6 * _NEGLIGIBLE)
    return np.hstack([seeds, middles(is_far, _NEGLIGIBLE)]) if weights[is_far].sum() > _NEGLIGIBLE else seeds


def _passed_on(position: Floats, frame: Floats, moments: Floats, near: Ints, trust: Floats) -> Floats:
    """What each station gains in weight."""
    u, v = np.einsum("tan,ank->tnk", frame, position[:, near] - position[..., None])
    # Scaled so that the ridge bears alike on every orientation of the frame.
    scales = np.sqrt([1.0, 1, 1, 2, 1, 1, 3, 3, 1])
    terms = np.stack([u**a * v**b for a, b in _POWERS], -1) * scales
    trusted = trust[..., None] * terms
    gram = trusted.swapaxes(1, 2) @ terms + _RIDGE * np.eye(len(_POWERS))
    passed = (trusted @ np.linalg.solve(gram, (moments.T * scales)[..., None]))[..., 0]
    return np.bincount(near.ravel(), passed.ravel(), len(near)) - passed.sum(1)


def _closed(position: Floats, normal: Floats, weight: Floats, volume: float) -> Floats:
    """The least change after which a uniform pressure has no effect, and a linear one gives the buoyancy."""
    levers = position - position.mean(1)[:, None]
    reach = float(norm(levers).max()) or 1.0
    terms = np.vstack([normal, (levers[:, None] * normal).reshape(9, -1) / reach])
    wanted = np.append(np.zeros(3), volume / reach * np.eye(3))
    gram = (terms * np.abs(weight)) @ terms.T
    for _ in range(4):
        multipliers = np.linalg.solve(gram + 1e-4 * np.trace(gram) * np.eye(12), wanted - terms @ weight)
        weight = weight + np.abs(weight) * (multipliers @ terms)
    return weight


def triangles_between(mesh: Mesh, position: Floats) -> Ints:
    """The mesh's triangles, once each of its points has moved to the nearest station."""
    triangles = KDTree(position.T).query(mesh.points.T)[1][mesh.triangles]
    return triangles[(triangles != np.roll(triangles, 1, 1)).all(1)]
