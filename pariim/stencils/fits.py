"""Polynomial fits at points on a wall, as weights on nearby nodes and on the wall's own value."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.stencils.least_squares import MOST_NODES, orthonormalise, place, weigh, workspace
from pariim.stencils.support import half_ellipse, line_of_nodes


class Row(IntEnum):
    """What a fit can be asked for. Ghost k lies k steps from the anchor; slopes are per cell."""

    GHOST_1 = 0
    GHOST_2 = 1
    GHOST_3 = 2
    GHOST_4 = 3
    VALUE = 4
    NORMAL_SLOPE = 5
    SLOPE_X = 6
    SLOPE_Y = 7


GHOSTS = (Row.GHOST_1, Row.GHOST_2, Row.GHOST_3, Row.GHOST_4)
SLOPES = (Row.SLOPE_X, Row.SLOPE_Y)


class Kind(NamedTuple):
    order: int  # one more than the polynomial's degree
    with_wall: bool  # the wall's value is one of the data; otherwise the fit is free
    decay: float = 0.0  # residuals are scaled by distance ** -decay
    for_stencils: bool = True  # its ghosts feed back into the solution, so that it must be stable


class Sites(NamedTuple):
    """Points on a wall, each with the node from which its fit spreads."""

    anchor: Ints  # (axis, site)
    offset: Floats  # from the anchor to the point
    normal: Floats  # into the anchor's material
    step: Floats | Ints  # from the anchor to the first ghost
    along_line: Bools  # fit on the grid line alone, as suits a side of the box

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.along_line)

    def where(self, keep: Bools | Ints) -> "Sites":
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


# How far a fit of each order may magnify its data. Walls that the grid resolves stay below these.
_MOST_GAIN = np.array([0.0, np.inf, 5.0, 12.0, 30.0, 70.0, 200.0])
_WIDER = 1.3
# The flow is singular at a sharp edge. There, fits of full order swallow a tenth of the flux that meets a square.
_AT_AN_EDGE, _MEASURED_AT_AN_EDGE = 4, 2
_FIRM = 10.0  # the wall's weight in a second try, for tips so sharp that the nodes beside them outvote the wall
# A given slope fixes the wall's value only if a warmer wall means a steeper fall away from it. With less than this
# per order, about half of what a flat wall has, the projection magnifies the flow at a sharp edge.
_LEAST_HOLD = 0.117


def fit(sites: Sites, at_an_edge: Bools, material: Ints, blocked: Ints, kind: Kind) -> Weights:
    """Anchors are counted from the first node of `material`."""
    anchors = np.ascontiguousarray(sites.anchor.T, np.int64)
    frames = np.ascontiguousarray(np.concatenate([sites.offset, sites.normal, sites.step]).T, float)
    highest = np.where(
        at_an_edge, min(kind.order, _AT_AN_EDGE if kind.for_stencils else _MEASURED_AT_AN_EDGE), kind.order
    )
    options = highest, at_an_edge, kind.with_wall, float(kind.decay), kind.with_wall and kind.for_stencils, _MOST_GAIN
    starts, nodes, on_nodes, on_wall, order = _fit_all(
        anchors, frames, np.array(sites.along_line), material, blocked, *options
    )
    return Weights(starts, nodes[: starts[-1]].copy(), on_nodes[:, : starts[-1]].copy(), on_wall, order)


@exact
def _fit_all(
    anchors: Ints,
    frames: Floats,
    along_line: Bools,
    material: Ints,
    blocked: Ints,
    highest: Ints,
    at_an_edge: Bools,
    with_wall: bool,
    decay: float,
    skip_anchor: bool,
    most_gain: Floats,
) -> tuple[Ints, Ints, Floats, Floats, Ints]:
    count = len(anchors)
    starts, reached, on_wall = np.zeros(count + 1, np.int64), np.ones(count, np.int64), np.zeros((8, count))
    nodes, on_nodes = np.empty(count * MOST_NODES, np.int64), np.empty((8, count * MOST_NODES))
    support, weights = np.zeros((MOST_NODES, 2), np.int64), np.zeros((8, MOST_NODES + 1))
    basis, wanted = workspace()
    for s in range(count):
        anchor, site, size = anchors[s], frames[s], 0
        for attempt in range(4 * highest[s] - 4):
            # Hold the wall firmer, then reach further, before giving up an order.
            order, scale, wall = (
                highest[s] - attempt // 4,
                _WIDER if attempt & 2 else 1.0,
                _FIRM if attempt & 1 else 1.0,
            )
            behind = 0.0 if attempt & 1 or at_an_edge[s] else 1.0  # nodes round a tip would outvote even a firm wall
            if along_line[s]:
                size = line_of_nodes(blocked, anchor, site[4:], order - with_wall, support)
            else:
                size = half_ellipse(material, blocked, anchor, site, order, scale, behind, skip_anchor, support)
            place(support, size, site, decay, wall * with_wall, basis, wanted)
            terms = orthonormalise(size, order, along_line[s], basis, wanted)
            gain = weigh(size, terms, site, basis, wanted, weights)
            holds = decay > 0 or not with_wall or weights[Row.NORMAL_SLOPE.value, size] < -_LEAST_HOLD * order
            if terms and holds and (along_line[s] or gain < most_gain[order]):
                reached[s] = order
                break
        if reached[s] == 1:
            size = _constant_fit(site[2:4], with_wall, support, weights)
        starts[s + 1] = starts[s] + size
        for row in range(8):
            on_wall[row, s] = weights[row, size] if with_wall else 0.0
            for k in range(size):
                on_nodes[row, starts[s] + k] = weights[row, k]
        for k in range(size):
            nodes[starts[s] + k] = (anchor[1] + support[k, 1]) * material.shape[1] + anchor[0] + support[k, 0]
    return starts, nodes, on_nodes, on_wall, reached


@exact
def _constant_fit(normal: Floats, with_wall: bool, support: Ints, weights: Floats) -> int:
    """The last resort: the wall's value if there is one, else the anchor's, which counts as one cell away."""
    support[0, 0] = support[0, 1] = 0
    for row in range(5):
        weights[row, 0], weights[row, 1] = (0.0, 1.0) if with_wall else (1.0, 0.0)
    for row, share in ((5, 1.0), (6, normal[0]), (7, normal[1])):
        weights[row, 0], weights[row, 1] = share * with_wall, -share
    return 1
