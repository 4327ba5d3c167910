"""Turns the facets of a smooth surface back into one, and leaves its real edges sharp.

Each corner gets a normal from the facets that it is smoothly joined to, and each edge bulges as its ends' normals ask.
A facet then becomes the quadratic patch through its three edges, which is divided until flat triangles follow it.
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints, components, dot
from pariim.case.shells import facing_corners
from pariim.geometry.curves.pieces import LONGEST
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.ladders import laddered
from pariim.geometry.surfaces.mesh import Mesh, split, sums, unit

# tests/geometry/test_facets.py checks that these round a sphere and a can, and keep rims and plane faces.
_CREASE = np.radians(31)  # facets that meet at more are never joined smoothly: a circle of 12 sides turns by 30°
_SLIGHT, _PLANE = np.radians(3), 1e-3  # at less they always are, and they lie in one plane
_SUPPORT = 0.2  # of a bend: as much must go on beside it, or it is a lone edge
_WIDER = 4.0  # than its neighbour, for a plane face to be no facet of a curved one
_SLIVER = 1e-5  # of the surface's size: a facet that is narrower has no normal to speak of
_THIN, _RUNGS = 0.3, 0.9  # of the longest edge allowed: the widest triangle that gets rungs, and their distance
_SAG = 2e-3  # cells, between the patches and the flat triangles


def rounded(mesh: Mesh, placement: Placement) -> tuple[Mesh, float]:
    """A mesh that carries the normals, and how far at most it lies from the facets."""
    normals = _corner_normals(mesh)
    bulges = _bulges(mesh, normals)
    # While it is divided, each corner carries its barycentric coordinates in its facet, and that facet's number.
    count = len(mesh.triangles)
    facets = np.broadcast_to(np.arange(count)[:, None, None], (count, 3, 1))
    mesh = mesh._replace(carried=np.concatenate([np.broadcast_to(np.eye(3), (count, 3, 3)), facets], -1))
    has_ladders = False
    while True:
        ends, edge = mesh.edges()
        steps = (np.roll(mesh.carried, -1, 1) - mesh.carried)[..., :3]
        sags = np.zeros((3, ends.shape[1]))
        sags[:, edge] = -np.einsum("tce,ate->atc", steps * np.roll(steps, -1, 2), bulges[:, _facets(mesh)])
        start, end, spacing = mesh.points[:, ends[0]], mesh.points[:, ends[1]], placement.box.spacing
        length, middle = norm(end - start), (start + end) / 2
        remote = np.maximum(placement.remoteness(middle) - length, 0) / 2
        longest = np.maximum(LONGEST * spacing, remote)
        chosen = (length > longest) | (norm(sags) > np.maximum(_SAG * spacing, remote))
        if not has_ladders:  # first the wide triangles, until only thin ones are too long
            is_wide = 2 * norm(mesh.areas()) > _THIN * longest[edge].min(1) * length[edge].max(1)
            chosen &= np.bincount(edge[is_wide].ravel(), minlength=len(chosen)) > 0
        if not chosen.any() and not has_ladders:
            pieces = np.where(length > longest, np.ceil(length / (_RUNGS * longest)), 1).astype(np.int64)
            mesh, has_ladders = laddered(mesh, ends, edge, pieces, sags) if pieces.max() > 2 else mesh, True
            continue
        if not chosen.any():
            break
        mesh = split(mesh, ends, edge, chosen, (middle + sags)[:, chosen], np.full(chosen.sum(), 0.5))
    carried = np.einsum("tcs,ats->tca", mesh.carried[..., :3], normals[:, _facets(mesh)])
    return mesh._replace(carried=carried), 4 / 3 * float(norm(bulges).max())  # a patch's middle has 4/9 of each bulge


def _facets(mesh: Mesh) -> Ints:
    return np.rint(mesh.carried[:, 0, 3]).astype(np.int64)  # interpolation may leave it a hair below


def _next(corners: Ints, steps: int = 1) -> Ints:
    triangle, corner = np.divmod(corners, 3)
    return 3 * triangle + (corner + steps) % 3


def _corner_normals(mesh: Mesh) -> Floats:
    """(axis, triangle, corner), with Max's weights, which are exact on a sphere and on a cylinder."""
    areas, sides = mesh.areas(), mesh.sides()
    flat, lengths, pairs = unit(areas), norm(sides), facing_corners(mesh.edges()[1])
    is_sound = 2 * norm(areas) > _SLIVER * np.ptp(mesh.points, axis=1).max() * lengths.max(1)
    is_sound |= norm(areas) > 0.01 * lengths.max(1) ** 2
    pairs = pairs[:, is_sound[pairs // 3].all(0)]
    bend = 2 * np.arcsin(np.minimum(norm(flat[:, pairs[0] // 3] - flat[:, pairs[1] // 3]) / 2, 1))
    is_smooth = _is_smooth(mesh, pairs, bend, unit(sides).reshape(3, -1)[:, pairs[0]])
    (a, b), bend = pairs[:, is_smooth], bend[is_smooth]
    fan = components(mesh.triangles.size, np.r_[a, _next(a)], np.r_[_next(b), b]).reshape(-1, 3)
    rank = _ranks(norm(areas), np.array([a, b]) // 3, bend, lengths.ravel()[a])
    highest = np.zeros(fan.size, np.int64)
    np.maximum.at(highest, fan, rank[:, None])
    weights = (rank[:, None] == highest[fan]) / np.maximum(lengths * np.roll(lengths, 1, 1), 1e-100) ** 2
    normals = unit(sums((areas[..., None] * weights).reshape(3, -1), fan.ravel()))[:, fan]
    # The tip of a cone has no normal of its own.
    normals = np.where(dot(normals, flat[..., None]) > np.cos(_CREASE), normals, flat[..., None])
    around = unit(sums(np.repeat(areas, 3, 1), mesh.triangles.ravel()))[:, mesh.triangles]
    return np.where(is_sound[:, None] | (dot(normals, around) > 0), normals, around)


def _is_smooth(mesh: Mesh, pairs: Ints, bend: Floats, along: Floats) -> Bools:
    """A curved surface goes on bending the same way at the far corners of the two facets."""
    gentle, points = np.where(bend < _CREASE, bend, 0.0), mesh.triangles.ravel()
    bending = (gentle * along * along[:, None]).reshape(9, -1)
    at_points = sums(np.tile(bending, 2), points[pairs].ravel(), mesh.points.shape[1])
    beside = at_points[:, points[_next(pairs, 2)]].sum(1).reshape(3, 3, -1)
    return (bend < _SLIGHT) | ((bend < _CREASE) & (np.einsum("in,ijn,jn->n", along, beside, along) > _SUPPORT * bend))


def _ranks(areas: Floats, pairs: Ints, bend: Floats, lengths: Floats) -> Ints:
    """By triangle: a plane outranks a fillet's strips, and those a corner's facets. The highest set the normals."""
    face = components(len(areas), *pairs[:, bend < _PLANE])
    faces, sizes = face[pairs[:, bend >= _PLANE]], np.bincount(face, areas)
    rims = sizes[faces] / lengths[bend >= _PLANE]
    rank, is_wider = np.zeros(len(sizes), np.int64), rims > _WIDER * rims[::-1]
    for _ in range(2):
        np.maximum.at(rank, faces[is_wider], rank[faces[::-1][is_wider]] + 1)
    return rank[face]


def _bulges(mesh: Mesh, normals: Floats) -> Floats:
    """(axis, triangle, corner): from the middle of the edge that leaves each corner to the surface."""
    sides, ahead = mesh.sides(), np.roll(normals, -1, 2)
    leaving, arriving = -dot(normals, sides) / 4, dot(ahead, sides) / 4
    # An arc's ends agree. Where they do not, the smaller is the safer.
    least = 2 * np.minimum(np.abs(leaving), np.abs(arriving))
    heights = np.clip((leaving + arriving) / 2, -least, least).ravel()
    up, (a, b) = unit(normals + ahead).reshape(3, -1), facing_corners(mesh.edges()[1])
    # On a crease the two sides ask for different things, and both are met.
    mean, apart = up[:, a] + up[:, b], up[:, a] - up[:, b]
    bulges = np.zeros(up.shape)
    bulges[:, a] = bulges[:, b] = sum(
        (heights[a] + sign * heights[b]) * way / np.maximum(dot(way, way), 0.1)
        for sign, way in ((1, mean), (-1, apart))
    )
    return bulges.reshape(sides.shape)
