"""Polynomial fits at points on a wall, as weights on nearby nodes and on the wall's own value."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.geometry.maps.axes import in_indices
from pariim.stencils.differences import side_weights
from pariim.stencils.frames import NORMAL, OBLIQUE, STEP, frames_of
from pariim.stencils.least_squares import MOST_NODES, orthonormalise, place, solve_quickly, weigh, workspace
from pariim.stencils.monomials import HIGHEST_ORDER
from pariim.stencils.support import clear_depth, half_ellipsoid, line_of_nodes, room


class Row(IntEnum):
    """What a fit can be asked for. Ghost k lies k steps from the anchor; slopes are the lab's."""

    GHOST_1 = 0
    GHOST_2 = 1
    GHOST_3 = 2
    GHOST_4 = 3
    VALUE = 4
    NORMAL_SLOPE = 5
    SLOPE_X = 6
    SLOPE_Y = 7
    SLOPE_Z = 8


GHOSTS = (Row.GHOST_1, Row.GHOST_2, Row.GHOST_3, Row.GHOST_4)
SLOPES = (Row.SLOPE_X, Row.SLOPE_Y, Row.SLOPE_Z)  # of which a fit has one for each axis


class Kind(NamedTuple):
    order: int  # one more than the polynomial's degree
    with_wall: bool  # the wall's value is one of the data; otherwise the fit is free
    decay: float = 0.0  # residuals are scaled by distance ** -decay
    for_stencils: bool = True  # its ghosts feed back into the solution, so that it must be stable
    led_by: "Kind | None" = None  # where that kind falls short of its order, this one goes no higher
    projects: bool = False  # where no cubic fits, and at sharp edges, it takes the wall for a staircase of faces
    conserves: bool = False  # on a side of the box, its value is the one that the divergence sums to

    def lenient(self) -> "Kind":
        """The same, with a polynomial wherever one fits."""
        return self._replace(projects=False, conserves=False, led_by=self.led_by and self.led_by.lenient())


class Sites(NamedTuple):
    """Points on a wall, each with the node from which its fit spreads."""

    anchor: Ints  # (axis, site)
    offset: Floats  # from the anchor to the point
    normal: Floats  # in the lab, into the anchor's material
    widths: Floats  # of the cells at the point
    step: Floats | Ints  # from the anchor to the first ghost
    along_line: Bools  # fit on the grid line alone, as suits a side of the box

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.along_line)

    def where(self, keep: Bools | Ints | slice) -> "Sites":
        return Sites._make(column[..., keep] for column in self)

    def joined(self, other: "Sites") -> "Sites":
        return Sites._make(np.concatenate(columns, -1) for columns in zip(self, other))


class Weights(NamedTuple):
    """Row r of site s is `on_nodes[r, span] @ field[nodes[span]] + on_wall[r, s] * wall value`."""

    starts: Ints  # site s spans starts[s] to starts[s + 1]
    nodes: Ints  # flat, in the window
    on_nodes: Floats
    on_wall: Floats
    order: Ints  # as reached: less than asked where the fluid is too narrow


class _Rules(NamedTuple):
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
# The flow is singular at a sharp edge. There, fits of full order swallow a tenth of the flux that meets a square.
_AT_AN_EDGE, _MEASURED_AT_AN_EDGE = 4, 2
# With fits of a lower order, the projection overshoots in one gap out of ten that are a cell or two wide.
LOWEST_PROJECTED = 4
# A given slope fixes the wall's value only if a warmer wall means a steeper fall away from it. With less than this
# per order, about half of what a flat wall has, the projection magnifies the flow at a sharp edge.
_LEAST_HOLD = 0.117
# What is tried, in turn, before an order is given up: the ellipse's scale, the wall's weight, and how far behind the
# wall's tangent a node may lie. Round a sharp tip the nodes would outvote even a firm wall, so those are left out.
_ATTEMPTS = ((1.0, 1.0, 1.0), (1.0, 10.0, 0.0), (1.3, 1.0, 1.0), (1.3, 10.0, 0.0))
# The wall's weight among five times the nodes. The first leaves it the say that it has in 2D, 85% of the value there.
_WALL_IN_3D, _MEASURED_WALL_IN_3D = 3.0, 10.0


def fit(sites: Sites, highest: Ints, at_an_edge: Bools, material: Ints, blocked: Ints, kind: Kind) -> Weights:
    """Of the `highest` order that each site allows. Anchors are counted from the first node of `material`."""
    at_edges = np.minimum(highest, 1 if kind.projects else _AT_AN_EDGE if kind.for_stencils else _MEASURED_AT_AN_EDGE)
    oblique = sites.normal / sites.widths  # in node indices, the slope along the lab's normal is one along this
    per_length = np.sqrt((oblique**2).sum(0))
    normal, anchors = in_indices(sites.normal, sites.widths), np.zeros((sites.count, 3), np.int64)
    anchors[:, : len(normal)] = sites.anchor.T
    places = _Places(
        anchors,
        frames_of(normal, sites.offset, sites.step, oblique / np.maximum(per_length, 1e-300)),
        np.ascontiguousarray(np.vstack([per_length, 1 / sites.widths]).T),
        np.array(sites.along_line),
        np.array(at_an_edge),
        np.where(at_an_edge, at_edges, highest),
    )
    rules = _rules_of(kind, len(normal))
    layers = (-1, *material.shape[-2:])
    # Room that is never touched takes no memory. numpy asks for large pages, which are quicker to get than numba's.
    most = np.where(places.along_line, HIGHEST_ORDER, MOST_NODES[len(normal)]).sum()
    nodes, on_nodes = np.empty(most, np.int32), np.empty((most, Row.SLOPE_X + len(normal)))
    starts, on_wall, order = _fit_all(places, material.reshape(layers), blocked.reshape(layers), rules, nodes, on_nodes)
    return Weights(starts, nodes[: starts[-1]], on_nodes[: starts[-1]].T, on_wall, order)


def conserving(weights: Weights, sites: Sites, order: int) -> Weights:
    """Free fits, with the value at a side replaced by the one that conserves mass, on lines that reach this order.

    A line that a body cuts short has no such value, and keeps its polynomial.
    """
    if not len(chosen := np.flatnonzero(sites.along_line & (weights.order == order))):
        return weights
    on_nodes = weights.on_nodes.copy("K")
    value, is_upper = side_weights(order)[1], sites.step[:, chosen].sum(0)[:, None] > 0
    on_nodes[Row.VALUE, weights.starts[chosen, None] + np.arange(order)] = np.where(is_upper, value[::-1], value)
    return weights._replace(on_nodes=on_nodes)


def _rules_of(kind: Kind, ndim: int) -> _Rules:
    """In 3D so many nodes lie behind the tangent of a convex wall that they would outvote it, and bias its slope."""
    weight = kind.with_wall * (1.0 if ndim == 2 else _WALL_IN_3D if kind.for_stencils else _MEASURED_WALL_IN_3D)
    looks_behind = ndim == 2 or (kind.for_stencils and not kind.with_wall)
    skips_anchor = kind.with_wall and kind.for_stencils
    return _Rules(kind.with_wall, weight, looks_behind, float(kind.decay), skips_anchor, kind.projects)


class _Places(NamedTuple):
    """Sites, one after another in memory."""

    anchor: Ints
    frame: Floats
    scales: Floats  # that turn the slopes into the lab's
    along_line: Bools
    at_an_edge: Bools
    highest_order: Ints


@exact
def _fit_all(
    places: _Places, material: Ints, blocked: Ints, rules: _Rules, nodes: Ints, on_nodes: Floats
) -> tuple[Ints, Floats, Ints]:
    count, ndim = len(places.anchor), places.scales.shape[1] - 1
    rows, most = Row.SLOPE_X.value + ndim, MOST_NODES[ndim]
    starts, reached, on_wall = np.zeros(count + 1, np.int64), np.ones(count, np.int64), np.zeros((rows, count))
    support, weights = np.zeros((most, 3), np.int64), np.zeros((rows, most + 1))
    space, scales = workspace(ndim), np.empty(rows)
    for s in range(count):
        reached[s], size = _best_fit(places, s, material, blocked, rules, support, weights, space)
        starts[s + 1], anchor = starts[s] + size, places.anchor[s]
        for row in range(rows):
            scales[row] = _scale(places, s, row, reached[s])
            on_wall[row, s] = scales[row] * weights[row, size] if rules.with_wall else 0.0
        for k in range(size):
            for row in range(rows):
                on_nodes[np.uint64(starts[s] + k), row] = scales[row] * weights[row, k]
            line = (anchor[2] + support[k, 2]) * material.shape[1] + anchor[1] + support[k, 1]
            nodes[starts[s] + k] = line * material.shape[2] + anchor[0] + support[k, 0]
    return starts, on_wall, reached


@exact
def _scale(places: _Places, s: int, row: int, order: int) -> float:
    """A constant fit takes its wall to lie across its grid line."""
    scales, step = places.scales[s], places.frame[s, STEP]
    for axis in range(len(scales) - 1 if row == Row.NORMAL_SLOPE.value and order == 1 else 0):
        if abs(step[axis]) == 1:
            return scales[1 + axis]
    return scales[row - Row.NORMAL_SLOPE.value] if row >= Row.NORMAL_SLOPE.value else 1.0


@exact
def _best_fit(
    places: _Places,
    s: int,
    material: Ints,
    blocked: Ints,
    rules: _Rules,
    support: Ints,
    weights: Floats,
    space: tuple[Floats, Floats, Floats],
) -> tuple[int, int]:
    """Leave in `support` and `weights` the first fit that the rules accept. Returns its order and its size."""
    anchor, frame, along_line = places.anchor[s], places.frame[s], places.along_line[s]
    ndim, (basis, wanted, work) = len(weights) - Row.SLOPE_X.value, space
    for order in range(places.highest_order[s], LOWEST_PROJECTED - 1 if rules.projects and not along_line else 1, -1):
        for scale, wall, behind in _ATTEMPTS:
            depth = 0.0
            if along_line:
                size = line_of_nodes(blocked, anchor, frame, order - rules.with_wall, support)
            else:
                skips = rules.skips_anchor
                behind *= not places.at_an_edge[s] and (rules.looks_behind or scale > 1)
                size = half_ellipsoid(material, blocked, anchor, frame, order, scale, behind, skips, support)
                depth = clear_depth(support, size, frame, ndim)
                if depth < _LEAST_DEPTH[order] or size < _LEAST_FILL[order] * room(order, scale, ndim):
                    continue
            place(support, size, frame, rules.decay, wall * rules.wall_weight, basis, wanted)
            terms = 0 if along_line else solve_quickly(size, order, ndim, basis, wanted, work)
            terms = terms or orthonormalise(size, order, 1 if along_line else ndim, basis, wanted)
            gain = weigh(size, terms, frame, basis, wanted, weights)
            holds = rules.decay > 0 or not rules.with_wall or _takes_a_slope(weights, size, order, depth, frame, rules)
            if terms and holds and (along_line or gain < _MOST_GAIN[order]):
                return order, size
    size = _constant_fit(frame[NORMAL], rules.with_wall, support, weights)
    if rules.projects and line_of_nodes(blocked, anchor, frame, 2, support) == 2:
        size = _mirror(support, rules.with_wall, weights)
    return 1, size


@exact
def _takes_a_slope(weights: Floats, size: int, order: int, depth: float, frame: Floats, rules: _Rules) -> bool:
    """Whether a closed fit stays tame when it is the normal slope that is given."""
    ghost, slope, gain = weights[Row.GHOST_1.value], weights[Row.NORMAL_SLOPE.value], 0.0
    for k in range(size if rules.skips_anchor else 0):
        gain += abs(ghost[k] - ghost[size] / slope[size] * slope[k])
    in_a_corner = order == 3 and depth > order  # rather than in a gap: it may then magnify as much as a cubic
    cosine = 0.0  # 1, but among oblong cells
    for axis in range(3):
        cosine += frame[NORMAL, axis] * frame[OBLIQUE, axis]
    return -slope[size] > _LEAST_HOLD * order * cosine and gain * cosine < _MOST_GAIN_WITH_SLOPE[order + in_a_corner]


@exact
def _constant_fit(normal: Floats, with_wall: bool, support: Ints, weights: Floats) -> int:
    """The last resort: the anchor's value, or a straight line from it to a wall that counts as one cell away."""
    support[0] = 0
    for row in range(5):
        weights[row, 1] = with_wall * (2.0 if row == 1 else 1.0)
        weights[row, 0] = 1 - weights[row, 1]
    for row in range(Row.NORMAL_SLOPE.value, len(weights)):
        component = 1.0 if row == Row.NORMAL_SLOPE.value else normal[row - Row.SLOPE_X.value]
        weights[row, 0], weights[row, 1] = component * with_wall, -component
    return 1


@exact
def _mirror(support: Ints, with_wall: bool, weights: Floats) -> int:
    """Give a constant fit the node behind its anchor, so that the flux through its face is the wall's own, exactly."""
    anchor = int(not support[1].any())
    for row in range(len(weights)):
        weights[row, 2], weights[row, anchor], weights[row, 1 - anchor] = weights[row, 1], weights[row, 0], 0.0
    second = weights[Row.GHOST_2.value]
    second[anchor], second[1 - anchor], second[2] = (-3.0, 1.0, 3.0) if with_wall else (2.0, -1.0, 0.0)
    return 2
