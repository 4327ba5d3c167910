"""At each site, the first fit that is safe: of the highest order, on the plainest support. Eight sites go at once."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.lanes import LANES
from pariim.stencils.frames import NORMAL, OBLIQUE, STEP
from pariim.stencils.least_squares import WELL_POSED, Fitting, fitting_for, place, weigh
from pariim.stencils.monomials import HIGHEST_ORDER
from pariim.stencils.normal_equations import MOST_NODES
from pariim.stencils.support import clear_depth, half_ellipsoid, line_of_nodes, marks_for, room

_NORMAL_SLOPE = 5  # the row after four ghosts and the value. Those along the axes follow


class Rules(NamedTuple):
    """What the kernel needs to know of a `Kind`."""

    with_wall: bool
    wall_weight: float
    looks_behind: bool  # the tangent, at the first attempt
    decay: float
    skips_anchor: bool
    projects: bool


# By order: how far a fit may magnify its data, and then if a slope is given; how many cells deep the fluid must be in
# front of the wall; and how much of the half ellipse it must fill. runs/verification/gaps.py finds them sufficient.
_MOST_GAIN = np.array([0.0, np.inf, 5.0, 12.0, 30.0, 70.0, 200.0])
_MOST_GAIN_WITH_SLOPE = np.array([0.0, np.inf, 4.0, 6.0, 10.0, 15.0, 25.0])
_LEAST_DEPTH = np.array([0.0, 0.0, 0.0, 0.0, 2.5, 3.5, 4.5])
_LEAST_FILL = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.72, 0.72])
# With fits of a lower order, the projection overshoots in one gap out of ten that are a cell or two wide.
LOWEST_PROJECTED = 4
# A given slope fixes the wall's value only if a warmer wall means a steeper fall away from it. With less than this
# per order, about half of what a flat wall has, the projection magnifies the flow at a sharp edge.
_LEAST_HOLD = 0.117
# What is tried, in turn, before an order is given up: the ellipse's scale, the wall's weight, and how far behind the
# wall's tangent a node may lie. Round a sharp tip the nodes would outvote even a firm wall, so those are left out.
_ATTEMPTS = ((1.0, 1.0, 1.0), (1.0, 10.0, 0.0), (1.3, 1.0, 1.0), (1.3, 10.0, 0.0))


class Places(NamedTuple):
    """Sites, one after another in memory."""

    anchor: Ints
    frame: Floats
    scales: Floats  # that turn the slopes into the lab's
    along_line: Bools
    at_an_edge: Bools
    highest_order: Ints


class _Chosen(NamedTuple):
    """By lane."""

    order: Ints  # zero until one is accepted
    size: Ints
    depth: Floats  # of the clear fluid in front of the wall
    support: Ints
    weights: Floats  # (lane, datum, row), where the wall is the first datum
    tried: Bools
    marks: Ints  # this and the next are room for the search
    depths: Floats


@exact
def _chosen_for(ndim: int, rows: int) -> _Chosen:
    most, (orders, sizes) = MOST_NODES[ndim], np.zeros((2, LANES), np.int64)
    found = np.zeros(LANES), np.zeros((LANES, most, 3), np.int64), np.zeros((LANES, most + 1, rows))
    return _Chosen(orders, sizes, *found, np.zeros(LANES, np.bool_), marks_for(ndim), np.zeros(most))


@exact
def choose(
    places: Places, material: Ints, blocked: Ints, rules: Rules, nodes: Ints, on_nodes: Floats
) -> tuple[Ints, Floats, Ints]:
    """Fills the entries' `nodes` and weights. Returns the sites' starts, weights on the wall and orders."""
    count, rows, ndim = len(places.anchor), on_nodes.shape[1], places.scales.shape[1] - 1
    starts, reached, on_wall = np.zeros(count + 1, np.int64), np.ones(count, np.int64), np.zeros((rows, count))
    fitting, strides = fitting_for(ndim), (material.shape[2], material[0].size)
    chosen, sites, done = _chosen_for(ndim, rows), np.zeros(LANES, np.int64), 0
    support, weights, scales = chosen.support, chosen.weights, np.empty(rows)
    while done < count:
        end, lanes = _next_sites(places, blocked, done, sites, support[0])
        _fit_lanes(places, sites[:lanes], material, blocked, rules, fitting, chosen)
        lane = -1
        for s in range(done, end):
            lane += lane + 1 < lanes and sites[lane + 1] == s
            reached[s], starts[s + 1], anchor = chosen.order[lane], starts[s] + chosen.size[lane], places.anchor[s]
            for row in range(rows):
                scales[row] = _scale(places.scales, places.frame, s, row, reached[s])
                on_wall[row, s] = scales[row] * weights[lane, 0, row] if rules.with_wall else 0.0
            for k in range(chosen.size[lane]):
                entry, own = uint64(starts[s] + k), uint64(k)
                for row in range(uint64(rows)):
                    on_nodes[entry, row] = scales[row] * weights[uint64(lane), own + uint64(1), row]
                i, j = anchor[0] + support[lane, own, 0], anchor[1] + support[lane, own, 1]
                nodes[entry] = i + j * strides[0] + (anchor[2] + support[lane, own, 2]) * strides[1]
        done = end
    return starts, on_wall, reached


@borrowing
def _next_sites(places: Places, blocked: Ints, first: int, sites: Ints, scratch: Ints) -> tuple[int, int]:
    """Deal sites to the lanes, but for those that repeat the line before. Returns their end, and the lanes used."""
    frames, lanes, latest = places.frame, 0, 0
    for s in range(first, len(frames)):
        length = 0
        if places.along_line[s]:
            length = line_of_nodes(blocked, places.anchor[s], frames[s], HIGHEST_ORDER, scratch)
        repeats = 0 < length == latest and places.highest_order[s] == places.highest_order[s - 1]
        for axis in range(3 * repeats):
            repeats &= frames[s, STEP, axis] == frames[s - 1, STEP, axis]
        if not repeats:
            if lanes == LANES:
                return s, lanes
            sites[lanes], lanes = s, lanes + 1
        latest = length
    return len(frames), lanes


@borrowing
def _fit_lanes(
    places: Places, sites: Ints, material: Ints, blocked: Ints, rules: Rules, fitting: Fitting, chosen: _Chosen
) -> None:
    ndim, tried, left = places.scales.shape[1] - 1, chosen.tried, len(sites)
    for lane in range(LANES):
        chosen.order[lane] = 0
    for order in range(HIGHEST_ORDER, 1, -1):
        for attempt in range(-1, len(_ATTEMPTS)):  # the first is that of the lines
            most = -1
            for lane in range(LANES):
                s = sites[min(lane, len(sites) - 1)]
                tried[lane] = lane < len(sites) and not chosen.order[lane] and order <= places.highest_order[s]
                tried[lane] &= places.along_line[s] == (attempt < 0)
                tried[lane] &= attempt < 0 or order >= LOWEST_PROJECTED or not rules.projects
                if tried[lane]:
                    tried[lane] = _pose(places, s, order, attempt, material, blocked, rules, fitting, chosen, lane)
                    most = max(most, chosen.size[lane] if tried[lane] else -1)
            if most >= 0:
                weigh(fitting, order, 1 if attempt < 0 else ndim, most, WELL_POSED, tried)
                left -= _accept(places, sites, order, rules, fitting, chosen, tried)
            if not left:
                return
    for lane, s in enumerate(sites):
        if not chosen.order[lane]:
            support, weights = chosen.support[lane], chosen.weights[lane]
            chosen.order[lane], chosen.size[lane] = 1, _constant_fit(places.frame[s, NORMAL], rules, support, weights)
            if rules.projects and line_of_nodes(blocked, places.anchor[s], places.frame[s], 2, support) == 2:
                chosen.size[lane] = _mirror(support, rules.with_wall, weights)


@borrowing
def _pose(
    places: Places,
    s: int,
    order: int,
    attempt: int,
    material: Ints,
    blocked: Ints,
    rules: Rules,
    fitting: Fitting,
    chosen: _Chosen,
    lane: int,
) -> bool:
    """Find a site's nodes, and place them in a lane if there is room enough for this order."""
    anchor, frame, support, ndim = places.anchor[s], places.frame[s], chosen.support[lane], places.scales.shape[1] - 1
    (scale, wall, behind), depth = _ATTEMPTS[max(attempt, 0)], 0.0
    if attempt < 0:
        size = line_of_nodes(blocked, anchor, frame, order - rules.with_wall, support)
    else:
        behind *= not places.at_an_edge[s] and (rules.looks_behind or scale > 1)
        size = half_ellipsoid(
            material, blocked, anchor, frame, order, scale, behind, rules.skips_anchor, support, chosen.marks
        )
        depth = clear_depth(support, size, frame, ndim, chosen.depths)
        if depth < _LEAST_DEPTH[order] or size < _LEAST_FILL[order] * room(order, scale, ndim):
            return False
    chosen.size[lane], chosen.depth[lane] = size, depth
    place(fitting, lane, support, size, frame, rules.decay, wall * rules.wall_weight)
    return True


@borrowing
def _accept(
    places: Places, sites: Ints, order: int, rules: Rules, fitting: Fitting, chosen: _Chosen, solved: Bools
) -> int:
    """Keep the fits that are tame, also when it is the normal slope that is given. Returns how many."""
    found, kept, frames, count = fitting.problems.weights, chosen.weights, places.frame, 0
    for lane, s in enumerate(sites):
        cosine = 0.0  # 1, but among oblong cells
        for axis in range(3):
            cosine += frames[s, NORMAL, axis] * frames[s, OBLIQUE, axis]
        in_a_corner = order == 3 and chosen.depth[lane] > order  # rather than in a gap: it may magnify as a cubic does
        holds = -found[0, _NORMAL_SLOPE, lane] > _LEAST_HOLD * order * cosine
        holds &= not rules.skips_anchor or fitting.gains[1, lane] * cosine < _MOST_GAIN_WITH_SLOPE[order + in_a_corner]
        is_tame = places.along_line[s] or fitting.gains[0, lane] < _MOST_GAIN[order]
        if solved[lane] and is_tame and (holds or rules.decay > 0 or not rules.with_wall):
            chosen.order[lane], count = order, count + 1
            for k in range(uint64(chosen.size[lane] + 1)):
                for row in range(uint64(kept.shape[2])):
                    kept[uint64(lane), k, row] = found[k, row, uint64(lane)]
    return count


@borrowing
def _scale(scales: Floats, frames: Floats, s: int, row: int, order: int) -> float:
    """A constant fit takes its wall to lie across its grid line."""
    for axis in range(scales.shape[1] - 1 if row == _NORMAL_SLOPE and order == 1 else 0):
        if abs(frames[s, STEP, axis]) == 1:
            return scales[s, 1 + axis]
    return scales[s, row - _NORMAL_SLOPE] if row >= _NORMAL_SLOPE else 1.0


@borrowing
def _constant_fit(normal: Floats, rules: Rules, support: Ints, weights: Floats) -> int:
    """The last resort: the anchor's value, or a straight line from it to a wall that counts as one cell away."""
    support[0, 0] = support[0, 1] = support[0, 2] = 0
    for row in range(_NORMAL_SLOPE):
        weights[0, row] = rules.with_wall * (2.0 if row == 1 else 1.0)
        weights[1, row] = 1 - weights[0, row]
    for row in range(_NORMAL_SLOPE, weights.shape[1]):
        component = 1.0 if row == _NORMAL_SLOPE else normal[row - _NORMAL_SLOPE - 1]
        weights[0, row], weights[1, row] = -component, component * rules.with_wall
    return 1


@borrowing
def _mirror(support: Ints, with_wall: bool, weights: Floats) -> int:
    """Give a constant fit the node behind its anchor, so that the flux through its face is the wall's own, exactly."""
    anchor = 1 if support[1, 0] or support[1, 1] or support[1, 2] else 2
    for row in range(weights.shape[1]):
        weights[anchor, row], weights[3 - anchor, row] = weights[1, row], 0.0
    weights[anchor, 1], weights[3 - anchor, 1], weights[0, 1] = (-3.0, 1.0, 3.0) if with_wall else (2.0, -1.0, 0.0)
    return 2
