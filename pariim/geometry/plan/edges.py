"""Smaller cells at sharp edges. The error there falls only as the cells do, so they gain more than they cost.

runs/validation/edges.py measures both.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.maps.grading import Zone

# How much smaller they are, by the number of axes. A steady search has no step for them to shorten.
_MARCHING, _STEADY = {2: 4, 3: 2}, {2: 8, 3: 2}
_MOST_PLACES = {2: 12, 3: 4}  # on an axis: with more, all its cells would be small
_CELLS = 4  # of the small ones, on either side
_LEAST_SLOPE = 0.1  # of their widths. The flow round an edge looks alike at every distance, however near a side is
_SLENDER = 40  # a tip is one if its body is so many times as large as the cells for which it is sharp
_ALONG = 8  # cells: an edge that stays in one layer of them for so long runs across that axis


def zones_at_edges(bodies: list[Body], case: Case, slope: float) -> list[list[Zone]]:
    """By axis. `slope` is that of the grid's other widths."""
    widths, is_steady = np.array(case.domain.given_spacing), case.time.seeks_steady_state
    ratio, zones = (_STEADY if is_steady else _MARCHING)[case.ndim], [list[Zone]() for _ in widths]
    known = np.zeros((case.ndim, 0))
    # A blunter tip gets blunter cells, or the error would jump where refining first resolves it.
    for blunt in (each for each in (1, 2, 4) if each < ratio and (is_steady or each == 1)):
        chosen = [b for b in bodies if not b.moves and (blunt == 1 or b.size > _SLENDER * blunt * widths.max())]
        points = np.hstack([known[:, :0], *(_sharp_points(body, blunt * widths.max()) for body in chosen)])
        if case.ndim == 2:
            tips = _apart(np.hstack([known, points]), 2 * blunt * widths, known.shape[1])
            places, known = list(tips[:, known.shape[1] :]), tips
        else:
            spans = np.any([body.spans for body in chosen] + [[False] * 3], 0)
            least = min([_ALONG, *(np.array(case.domain.lengths) / widths / 2)[spans]])
            places = [_layers(points, axis, widths, least) if not spans[axis] else points[0, :0] for axis in range(3)]
        if max(known.shape[1], *map(len, places)) > _MOST_PLACES[case.ndim]:
            break
        for along, own, width in zip(zones, places, blunt * widths / ratio):
            along += [Zone(at - _CELLS * width, at + _CELLS * width, width, max(slope, _LEAST_SLOPE)) for at in own]
    return zones


def _sharp_points(body: Body, width: float) -> Floats:
    return body.motion.start.place(body.wet.sharp_points(lambda points: np.full(points.shape[1], width)))


def _apart(points: Floats, distances: Floats, kept: int) -> Floats:
    """The first that are `kept`, and each other one that is not near an earlier choice."""
    chosen = list(range(kept))
    for index in range(kept, points.shape[1]):
        if (np.abs(points.T[chosen] - points[:, index]) > distances).any(1).all():
            chosen.append(index)
    return points[:, chosen]


def _layers(points: Floats, axis: int, widths: Floats, least: float) -> Floats:
    """The places on an axis across which edges run. A slanted edge would need small cells all along it."""
    places, left = [], points[:, np.argsort(points[axis])]
    while left.size:
        ends = np.searchsorted(left[axis], left[axis] + widths[axis] / 8)
        first = int((ends - np.arange(len(ends))).argmax())
        layer = left[:, first : ends[first]]
        if len(np.unique(np.rint(layer.T / widths), axis=0)) < least:
            break
        places.append(float(layer[axis].mean()))
        left = left[:, np.abs(left[axis] - places[-1]) > 2 * widths[axis]]
    return np.array(places)
