"""Divides long thin triangles by rungs, all at once. Each halving of their sides would triple their number."""

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.geometry.curves.pieces import TooIntricate
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import MOST_TRIANGLES, Mesh


def laddered(mesh: Mesh, ends: Ints, edge: Ints, pieces: Ints, sags: Floats) -> Mesh:
    """With each edge in so many `pieces`, on the parabola whose middle has this sag.

    The rungs join a triangle's longest side to its other two.
    """
    if pieces[edge].sum() - 2 * len(edge) > MOST_TRIANGLES:
        raise TooIntricate
    owner, step = _counted(pieces - 1)
    f = (step + 1) / pieces[owner]
    points = (1 - f) * mesh.points[:, ends[0, owner]] + f * mesh.points[:, ends[1, owner]]
    points = np.hstack([mesh.points, points + 4 * f * (1 - f) * sags[:, owner]])
    before = mesh.points.shape[1] + np.cumsum(pieces - 1) - pieces  # the number before an edge's first new point

    is_cut = pieces[edge].max(1) > 1
    longest = np.where(pieces[edge] == pieces[edge].max(1)[:, None], norm(mesh.sides()), 0)[is_cut].argmax(1)
    turned = np.flatnonzero(is_cut)[:, None], (longest[:, None] + np.arange(3)) % 3
    corners, edges, carried = mesh.triangles[turned], edge[turned], mesh.carried[turned]
    counts = pieces[edges]

    def on_rim(triangle: Ints, place: Ints) -> tuple[Ints, Floats]:
        """The point so many pieces round from the first corner, and what it carries."""
        own, place = counts[triangle], place % counts[triangle].sum(1)
        side = (place[:, None] >= own.cumsum(1)).sum(1)
        count, ahead = counts[triangle, side], (side + 1) % 3
        k, start = place - (own * (np.arange(3) < side[:, None])).sum(1), corners[triangle, side]
        inner = before[edges[triangle, side]] + np.where(start < corners[triangle, ahead], k, count - k)
        share = (k / count)[:, None]
        return np.where(k, inner, start), (1 - share) * carried[triangle, side] + share * carried[triangle, ahead]

    # Both rails are walked from the first corner to the second. Each piece makes a triangle with the other rail.
    rim = counts.sum(1)
    triangle, place = _counted(rim)
    is_long = place < counts[triangle, 0]
    middles = np.mean([points[:, on_rim(triangle, place + k)[0]] for k in (0, 1)], 0)
    along = dot(middles, (mesh.points[:, corners[:, 1]] - mesh.points[:, corners[:, 0]])[:, triangle])
    along[(place == 0) | (place == rim[triangle] - 1)] = -np.inf
    along[(place == counts[triangle, 0] - 1) | (place == counts[triangle, 0])] = np.inf
    rails = np.where(is_long, place, rim[triangle] - 1 - place)
    is_long, turn = is_long[np.lexsort((rails, along, triangle))], place
    on_long = np.cumsum(is_long) - is_long - (np.cumsum(counts[:, 0]) - counts[:, 0])[triangle]
    on_other = turn - on_long
    places = on_long, np.where(is_long, on_long + 1, -on_other - 1), -on_other
    has_area = (turn > 0) & (turn < rim[triangle] - 1)
    numbers, values = zip(*(on_rim(triangle[has_area], each[has_area]) for each in places))
    return Mesh(
        points,
        np.vstack([mesh.triangles[~is_cut], np.stack(numbers, 1)]),
        np.concatenate([mesh.carried[~is_cut], np.stack(values, 1)]),
    )


def _counted(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its count, and which time that is."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
