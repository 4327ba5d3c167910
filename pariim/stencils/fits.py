"""Polynomial fits at points on a wall, as weights on nearby nodes and on the wall's own value."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.stencils.choosing import Places, Rules, choose
from pariim.stencils.differences import side_weights
from pariim.stencils.frames import frames_of
from pariim.stencils.monomials import HIGHEST_ORDER
from pariim.stencils.normal_equations import MOST_NODES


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


class Known(NamedTuple):
    """Fits of another kind, and the sites at which they need not be found again."""

    weights: Weights
    holds: Bools


# The flow is singular at a sharp edge. There, fits of full order swallow a tenth of the flux that meets a square.
_AT_AN_EDGE, _MEASURED_AT_AN_EDGE = 4, 2
# The wall's weight among five times the nodes. The first leaves it the say that it has in 2D, 85% of the value there.
_WALL_IN_3D, _MEASURED_WALL_IN_3D = 3.0, 10.0


def places_of(sites: Sites) -> Places:
    """For `fit` to complete. The anchors are counted from the first node of the arrays that it will see."""
    anchors = np.zeros((sites.count, 3), np.int64)
    anchors[:, : len(sites.anchor)] = sites.anchor.T
    vectors = (np.ascontiguousarray(each, float) for each in (sites.normal, sites.widths, sites.offset, sites.step))
    frames, scales = frames_of(*vectors)
    return Places(anchors, frames, scales, np.array(sites.along_line), np.zeros(0, bool), np.zeros(0, np.int64))


def fit(
    places: Places,
    highest: Ints,
    at_an_edge: Bools,
    material: Ints,
    blocked: Ints,
    kind: Kind,
    known: Known | None = None,
) -> Weights:
    """Of the `highest` order that each site allows."""
    at_edges = np.minimum(highest, 1 if kind.projects else _AT_AN_EDGE if kind.for_stencils else _MEASURED_AT_AN_EDGE)
    places = places._replace(at_an_edge=at_an_edge, highest_order=np.where(at_an_edge, at_edges, highest))
    places = Places._make([column[~known.holds] for column in places]) if known else places
    ndim, layers = material.ndim, (-1, *material.shape[-2:])
    # Room that is never touched takes no memory. numpy asks for large pages, which are quicker to get than numba's.
    most = MOST_NODES[ndim] * len(places.anchor) - (MOST_NODES[ndim] - HIGHEST_ORDER) * places.along_line.sum()
    nodes, on_nodes = np.empty(most, np.int32), np.empty((most, Row.SLOPE_X + ndim))
    walls = material.reshape(layers), blocked.reshape(layers)
    starts, on_wall, order = choose(places, *walls, _rules_of(kind, ndim), nodes, on_nodes)
    found = Weights(starts, nodes[: starts[-1]], on_nodes[: starts[-1]].T, on_wall, order)
    return _completed(known, found) if known else found


def _completed(known: Known, others: Weights) -> Weights:
    weights, is_other = known.weights, ~known.holds
    on_wall, order = weights.on_wall.copy(), weights.order.copy()
    on_wall[:, is_other], order[is_other] = others.on_wall, others.order
    both = zip(*((each.starts, each.nodes, each.on_nodes.T.ravel()) for each in (weights, others)))
    starts, nodes, on_nodes = _spliced(is_other, *both, len(on_wall))
    return Weights(starts, nodes, on_nodes.reshape(-1, len(on_wall)).T, on_wall, order)


@exact
def _spliced(
    is_other: Bools, starts: tuple[Ints, Ints], nodes: tuple[Ints, Ints], weights: tuple[Floats, Floats], rows: int
) -> tuple[Ints, Ints, Floats]:
    """The first's entries, but for some sites, which are all that the second has."""
    most, others, ends = len(nodes[0]) + len(nodes[1]), 0, np.zeros(len(is_other) + 1, np.int64)
    all_nodes, all_weights = np.empty(most, np.int32), np.empty(most * rows)
    for site, source in enumerate(is_other.view(np.uint8)):
        own, others, at = others if source else site, others + source, ends[site]
        first, size = starts[source][own], starts[source][own + 1] - starts[source][own]
        _copy(all_nodes[at:], nodes[source][first:], size)
        _copy(all_weights[at * rows :], weights[source][first * rows :], size * rows)
        ends[site + 1] = at + size
    return ends, all_nodes[: ends[-1]], all_weights[: ends[-1] * rows]


@borrowing
def _copy(out: np.ndarray, values: np.ndarray, count: int) -> None:
    for k in range(count):
        out[k] = values[k]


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


def _rules_of(kind: Kind, ndim: int) -> Rules:
    """In 3D so many nodes lie behind the tangent of a convex wall that they would outvote it, and bias its slope."""
    weight = kind.with_wall * (1.0 if ndim == 2 else _WALL_IN_3D if kind.for_stencils else _MEASURED_WALL_IN_3D)
    looks_behind = ndim == 2 or (kind.for_stencils and not kind.with_wall)
    skips_anchor = kind.with_wall and kind.for_stencils
    return Rules(kind.with_wall, weight, looks_behind, float(kind.decay), skips_anchor, kind.projects)
