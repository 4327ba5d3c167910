"""The grid's lines as a body sees them, and its wall's hits as the grid sees those."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import exact
from pariim.geometry.laying.sweep import Cuts
from pariim.geometry.wall import Hits


@exact
def lines_past(
    places: tuple[Floats, ...], first: Ints, center: Floats, rotation: Floats, axis: int
) -> tuple[Floats, Ints]:
    """Along one axis: their origins in the body's frame, and their nodes along the others.

    `places` are by axis: the coordinates of the nodes from the `first` on, and of the faces after them.
    """
    ndim, count = len(places), 1
    for other in range(ndim):
        count *= len(places[other]) // 2 if other != axis else 1
    origins, nodes = np.zeros((ndim, count)), np.zeros((ndim, count), np.int64)
    for line in range(count):
        rest = line
        for other in range(ndim - 1, -1, -1):
            if other != axis:
                rest, index = divmod(rest, len(places[other]) // 2)
                nodes[other, line] = first[other] + index
                for i in range(ndim):
                    origins[i, line] += rotation[other, i] * (places[other][2 * index] - center[other])
    return origins, nodes


@exact
def cuts_of(
    hits: Hits, wall: int, rotation: Floats, nodes: Ints, shifts: Ints, axis: int, first: Ints, end: Ints
) -> Cuts:
    """On the lines from `first` to `end` along the other axes. Each periodic copy has the same, whole `shifts` away."""
    ndim, count = len(rotation), 0
    lines, sources, copies = np.empty((3, shifts.shape[1] * len(hits.line)), np.int64)
    for copy in range(shifts.shape[1]):
        for hit, own in enumerate(hits.line):
            line, is_within = 0, True
            for k in range(ndim - 2, -1, -1):
                index = nodes[k + (k >= axis), own] + shifts[k + (k >= axis), copy] - first[k]
                line, is_within = line * (end[k] - first[k]) + index, is_within and 0 <= index < end[k] - first[k]
            lines[count], sources[count], copies[count] = line, hit, copy
            count += is_within
    position, entering = np.empty(count), np.empty(count, np.int64)
    normal, bending = np.zeros((ndim, count)), np.zeros((ndim, ndim, count))
    for cut, hit in enumerate(sources[:count]):
        position[cut], entering[cut] = hits.along[hit] + shifts[axis, copies[cut]], hits.entering[hit]
        for i in range(ndim):
            for a in range(ndim):
                normal[i, cut] += rotation[i, a] * hits.normal[a, hit]
                for j in range(ndim):
                    for b in range(ndim):
                        bending[i, j, cut] += rotation[i, a] * rotation[j, b] * hits.bending[a, b, hit]
    return Cuts(lines[:count], position, np.full(count, wall), entering, normal, bending)
