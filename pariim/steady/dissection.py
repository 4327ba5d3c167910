"""Nested dissection of a plane grid: the order in which its nodes are eliminated, and the fronts that this leaves.

With five points a diagonal line separates the nodes, and has fewer of them for its length than a straight one.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Ints
from pariim.compiled import exact

_LEAF = 4  # nodes that are not divided further: more fill the factors, and fewer make too many small fronts


class Fronts(NamedTuple):
    """Children come before their parent. The last front has no pivots, and the kept nodes for its rim."""

    order: Ints  # the node at each place
    links: Ints  # (place, way): the neighbour's place, or −1
    starts: Ints  # of each front's pivots, in places, and the end of the last
    children: Ints  # how many each has
    rims: Ints  # front after front, the later places that its pivots are coupled to
    rim_starts: Ints


def dissected(indices: Ints, neighbours: Ints, is_used: Bools, is_kept: Bools) -> Fronts:
    """`indices` are (axis, node), and `neighbours` (node, way), with −1 for none. Kept nodes are not eliminated."""
    order = np.flatnonzero(is_used & ~is_kept)
    starts, children = _divide(order, np.array([indices[0] + indices[1], indices[0] - indices[1]]), neighbours)
    order, places = np.r_[order, np.flatnonzero(is_used & is_kept)], np.full(len(neighbours) + 1, -1, np.int32)
    places[order] = np.arange(len(order))
    links = places[neighbours[order]]
    return Fronts(order, links, starts, children, *_rims(links, starts, children))


@exact
def _divide(order: Ints, diagonals: Ints, neighbours: Ints) -> tuple[Ints, Ints]:
    """Sorts each part into its two halves and then their separator. Returns the fronts' starts and children."""
    count, sorted_part = len(order), np.empty_like(order)
    is_beyond, sides = np.zeros(len(neighbours) + 1, np.bool_), np.empty(count, np.int8)
    starts, children = [count, count], [min(count, 1)]
    parts = [(0, count)][:count]
    while parts:
        first, end = parts.pop()
        middle = separator = first
        if end - first > _LEAF:
            across, cut = _cut(order[first:end], diagonals)
            for node in order[first:end]:
                is_beyond[node] = diagonals[across, node] > cut
            for place in range(first, end):
                sides[place] = is_beyond[order[place]]
                for other in neighbours[order[place]]:
                    if is_beyond[other] and not sides[place]:
                        sides[place] = 2
            filled = first
            for side in range(3):
                middle, separator = separator, filled
                for place in range(first, end):
                    if sides[place] == side:
                        sorted_part[filled], filled = order[place], filled + 1
            for place in range(first, end):
                order[place], is_beyond[sorted_part[place]] = sorted_part[place], False
        halves = [(a, b) for a, b in ((first, middle), (middle, separator)) if b > a]
        starts.append(separator)
        children.append(len(halves))
        parts.extend(halves)
    return np.array(starts[::-1]), np.array(children[::-1])


@exact
def _cut(nodes: Ints, diagonals: Ints) -> tuple[int, int]:
    """The diagonal along which these nodes spread most, and the last line of their lower half."""
    across, cut, widest = 0, 0, -1
    for way in range(2):
        low = high = diagonals[way, nodes[0]]
        total = 0
        for node in nodes:
            low, high, total = (
                min(low, diagonals[way, node]),
                max(high, diagonals[way, node]),
                total + diagonals[way, node],
            )
        if high - low > widest:
            # Even lines cross at nodes, and so leave single ones between them.
            even = 2 * ((total + len(nodes)) // (2 * len(nodes)))
            across, cut, widest = way, max(min(even, high - 1), low), high - low
    return across, cut


@exact
def _rims(links: Ints, starts: Ints, children: Ints) -> tuple[Ints, Ints]:
    rims, rim_starts, waiting = [np.int32(0)][:0], np.zeros(len(starts), np.int64), [0][:0]
    met_by = np.full(len(links), -1)
    for front in range(len(children)):
        end = starts[front + 1]
        reached = [place for row in links[starts[front] : end] for place in row]
        for _ in range(children[front]):
            child = waiting.pop()
            reached.extend(rims[rim_starts[child] : rim_starts[child + 1]])
        if front == len(children) - 1:
            reached = [np.int32(place) for place in range(end, len(links))]
        for place in reached:
            if place >= end and met_by[place] != front:
                met_by[place] = front
                rims.append(place)
        rim_starts[front + 1] = len(rims)
        waiting.append(front)
    return np.array(rims), rim_starts
