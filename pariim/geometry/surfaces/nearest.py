"""The nearest point on a mesh, found through a tree of boxes round ever shorter runs of its triangles."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.geometry.surfaces.mesh import Mesh

_LEAF = 4  # triangles


class Nearest:
    def __init__(self, mesh: Mesh) -> None:
        from scipy.spatial import KDTree

        self._points = np.ascontiguousarray(mesh.points)
        self._order = KDTree(mesh.centroids().T, _LEAF).indices.astype(np.int64)
        self._triangles = mesh.triangles[self._order]
        leaves = 2 ** int(np.ceil(np.log2(len(self._order) / _LEAF + 1)))
        self._starts = np.arange(leaves + 1) * len(self._order) // leaves
        corners = self._points.T[self._triangles]
        # A box is its least coordinates followed by minus its largest. Box k holds the boxes 2k and 2k + 1.
        levels = [np.minimum.reduceat(np.hstack([corners.min(1), -corners.max(1)]), self._starts[:-1])]
        while len(levels[0]) > 1:
            levels.insert(0, np.minimum(levels[0][::2], levels[0][1::2]))
        self._boxes = np.vstack([levels[0], *levels])

    def __call__(self, targets: Floats) -> tuple[Ints, Floats]:
        """The triangle, and (target, corner) its corners' shares."""
        rows = _search(self._points, self._triangles, self._boxes, self._starts, np.array(targets.T, float, order="C"))
        return self._order[rows[:, 1].astype(np.int64)], rows[:, 2:]


@exact
def _search(points: Floats, triangles: Ints, boxes: Floats, starts: Ints, targets: Floats) -> Floats:
    found, stack, leaves = np.full((len(targets), 5), np.inf), np.empty(128, np.int64), len(starts) - 1
    for index in range(len(targets)):
        target, best, stack[0], depth = targets[index], found[index], 1, 1
        best[1] = 0.0
        while depth:
            depth -= 1
            box = stack[depth]
            if not _squared_gap(boxes, box, target) < best[0]:
                continue
            if box >= leaves:
                for triangle in range(starts[box - leaves], starts[box - leaves + 1]):
                    _try(points, triangles, triangle, target, best)
            else:
                nearer = int(_squared_gap(boxes, 2 * box + 1, target) < _squared_gap(boxes, 2 * box, target))
                stack[depth], stack[depth + 1], depth = 2 * box + 1 - nearer, 2 * box + nearer, depth + 2
    return found


@exact
def _squared_gap(boxes: Floats, box: int, target: Floats) -> float:
    total = 0.0
    for axis in range(3):
        total += max(boxes[box, axis] - target[axis], target[axis] + boxes[box, 3 + axis], 0.0) ** 2
    return total


@exact
def _try(points: Floats, triangles: Ints, triangle: int, target: Floats, best: Floats) -> None:
    """`best` holds the squared distance, the triangle and the shares. The foot lies within, or on one of the edges."""
    ee = ef = ff = we = wf = ww = 0.0
    for axis in range(3):
        a = points[axis, triangles[triangle, 0]]
        e, f, w = points[axis, triangles[triangle, 1]] - a, points[axis, triangles[triangle, 2]] - a, target[axis] - a
        ee, ef, ff, we, wf, ww = ee + e * e, ef + e * f, ff + f * f, we + w * e, wf + w * f, ww + w * w
    det, far = ee * ff - ef * ef, _share(wf - we - ef + ee, ee - 2 * ef + ff)
    within = (we * ff - wf * ef) / det, (wf * ee - we * ef) / det
    for s, t in (within, (_share(we, ee), 0.0), (0.0, _share(wf, ff)), (1 - far, far)):
        squared = ww - 2 * (s * we + t * wf) + s * s * ee + 2 * s * t * ef + t * t * ff
        if s >= 0 and t >= 0 and s + t <= 1 + 1e-12 and squared < best[0]:
            best[0], best[1], best[2], best[3], best[4] = squared, triangle, 1 - s - t, s, t


@exact
def _share(part: float, whole: float) -> float:
    return min(max(part / max(whole, 1e-300), 0.0), 1.0)
