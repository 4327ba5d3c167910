"""Where parallel lines pass through flat triangles."""

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.compiled import exact
from pariim.geometry.surfaces.mesh import Mesh, tangents

_ASLANT = np.array([0.48, 0.6, 0.64])


def piercings(mesh: Mesh, origins: Floats, direction: Floats) -> tuple[Ints, Floats, Ints, Ints, Floats]:
    """The line, how far along it, +1 or −1 for entering, the triangle, and barycentric coordinates in it."""
    frame = tangents(direction[:, None])[..., 0]
    shadows, spots = frame @ mesh.points, frame @ origins
    low, count = spots.min(1, initial=np.inf), int(np.sqrt(spots.shape[1])) + 1
    width = max(float((spots.max(1, initial=-np.inf) - low).max()), 1e-300) / count * (1 + 1e-9)
    bins = ((spots.T - low) / width).astype(np.int64) @ [count, 1]
    order = np.argsort(bins, kind="stable")
    starts = np.searchsorted(bins[order], np.arange(count**2 + 1))
    rows = _pierce(shadows, mesh.triangles, np.ascontiguousarray(spots[:, order]), starts, low, width, count)
    spot, triangle, entering = rows[:, :3].T.astype(np.int64)
    line = order[spot]
    along = dot((direction @ mesh.points)[mesh.triangles[triangle]].T, rows[:, 3:].T) - direction @ origins[:, line]
    return line, along, entering, triangle, rows[:, 3:]


def depths(mesh: Mesh, points: Floats) -> Ints:
    """How many shells enclose each point, less the hollows."""
    line, along, entering, *_ = piercings(mesh, points, _ASLANT)
    return np.bincount(line, entering * (along < 0), points.shape[1]).astype(np.int64)


@exact
def _pierce(
    shadows: Floats, triangles: Ints, spots: Floats, starts: Ints, low: Floats, width: float, count: int
) -> Floats:
    """A triangle's winding number round a spot is a sum over its edges, each of which its neighbour counts with the
    opposite sign. So a line enters as often as it leaves, whatever the round-off, also at an edge or a vertex."""
    rows = []
    for triangle in range(len(triangles)):
        a, b, c = triangles[triangle, 0], triangles[triangle, 1], triangles[triangle, 2]
        us, vs = (shadows[0, a], shadows[0, b], shadows[0, c]), (shadows[1, a], shadows[1, b], shadows[1, c])
        first, last = _bin(min(vs), low[1], width, count), min(_bin(max(vs), low[1], width, count), count - 1)
        for row in range(
            max(_bin(min(us), low[0], width, count), 0), min(_bin(max(us), low[0], width, count) + 1, count)
        ):
            for spot in range(starts[row * count + max(first, 0)], starts[row * count + last + 1]):
                u, v = spots[0, spot], spots[1, spot]
                p, i = _edge(us[1] - u, vs[1] - v, us[2] - u, vs[2] - v)
                q, j = _edge(us[2] - u, vs[2] - v, us[0] - u, vs[0] - v)
                r, k = _edge(us[0] - u, vs[0] - v, us[1] - u, vs[1] - v)
                if i + j + k and min(us) <= u <= max(us):
                    p, q, r = abs(p) + 1e-300, abs(q) + 1e-300, abs(r) + 1e-300
                    total = p + q + r
                    rows.append((float(spot), float(triangle), -float(i + j + k), p / total, q / total, r / total))
    return np.array(rows) if rows else np.zeros((0, 6))


@exact
def _bin(place: float, low: float, width: float, count: int) -> int:
    return int(np.floor(min(max((place - low) / width, -1.0), count)))


@exact
def _edge(au: float, av: float, bu: float, bv: float) -> tuple[float, int]:
    """Twice the area that it spans with the origin, and whether it passes the positive u axis upward or downward."""
    area = au * bv - av * bu
    return area, int(av <= 0 < bv and area > 0) - int(bv <= 0 < av and area < 0)
