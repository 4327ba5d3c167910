"""Some rows of the fits at some sites, ready to act on fields.

The fits at bodies make a parallel matrix. Those on the sides of the box are far more, but all alike: where a rank owns
their nodes, they share a small table.
"""

from collections.abc import Callable

import numpy as np
from numpy import uint64

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing, exact, vectorised
from pariim.grid.grid import Grid
from pariim.grid.ranks import Ranks, multiply, multiply_own
from pariim.operators.kept_products import KeptProduct
from pariim.operators.product import NO_MATRIX, Acting, Product
from pariim.records import record
from pariim.stencils.fits import Weights
from pariim.stencils.monomials import HIGHEST_ORDER


@record
class SampledRows:
    """Those of one batch of sites."""

    ranks: Ranks
    handles: Ints  # this and the next six are those of `Acting`
    values: Floats
    sites: Ints
    columns: Ints
    gathered: Floats
    fetch: Ints
    fetched: Floats
    lines: Ints  # a row for each stretch of sites whose lines are alike: see `_own_lines`
    table: Floats  # (pattern, row, node)
    count: int
    is_whole: bool  # else the other sites get zeros


@record
class Sampler:
    """One part, or two of which the second overwrites the first. Sites whose place is negative are left out.

    A part with no places comes as it is.
    """

    count: int
    first: SampledRows
    first_places: Ints
    has_second: bool
    second: SampledRows
    second_places: Ints


def part_of(
    grid: Grid, weights: Weights, along_line: Bools, rows: tuple[int, ...], sides_only: bool, kept: KeptProduct | None
) -> tuple[SampledRows, Callable[[], None]]:
    """In a matrix that is `kept`, or else in a new one. Collective, as is the call that ends it."""
    fits = weights.starts, weights.nodes, weights.on_nodes, np.array(rows)
    lines, table, left = _own_lines(along_line, *fits, grid.window_numbers, grid.start, grid.size)
    others = left[along_line[left]] if sides_only else left
    if kept:
        acting, end = kept.fill(others, *fits), kept.give_back
    elif grid.team.any(len(others) > 0):
        product = Product.by_site(grid, others, *fits)
        acting, end = Acting(product.handles, product.values, others), product.destroy
    else:
        acting, end = NO_MATRIX, lambda: None
    return SampledRows(grid.ranks, *acting, lines, table, len(along_line), len(others) == len(left)), end


def sampler_of(part: SampledRows) -> Sampler:
    return Sampler(part.count, part, part.sites[:0], False, part, part.sites[:0])


@exact
def sample(on: Sampler, f: Floats) -> Floats:
    """(row, site). Collective, as is the next."""
    out = np.empty((on.first.table.shape[1], on.count))
    _sample(out, on, f)
    return out


@exact
def sample_each(on: Sampler, fields: tuple[Floats, ...]) -> Floats:
    """(field, row, site)"""
    out = np.empty((len(fields), on.first.table.shape[1], on.count))
    for k in range(len(fields)):
        _sample(out[k], on, fields[k])
    return out


@exact
def _sample(out: Floats, on: Sampler, f: Floats) -> None:
    if not (on.first.is_whole and on.second.is_whole):
        out.fill(0.0)
    for k in range(1 + on.has_second):
        part, places = (on.second, on.second_places) if k else (on.first, on.first_places)
        own = np.zeros((len(out), part.count)) if len(places) else out
        _multiply(part, f)
        _spread(own, part.values, part.sites)
        _along_lines(own, f, part.lines, part.table)
        _place(out, own, places)


@exact
def _multiply(part: SampledRows, f: Floats) -> None:
    if len(part.gathered):
        if len(part.fetch):
            multiply(part.ranks, part.fetch, f)
        columns, gathered, fetched = part.columns, part.gathered, part.fetched
        for k in range(uint64(len(columns))):
            gathered[k] = f[uint64(columns[k])] if columns[k] >= 0 else fetched[uint64(~columns[k])]
        multiply_own(part.ranks, part.handles)
    elif len(part.handles):
        multiply(part.ranks, part.handles, f)


@borrowing
def _spread(out: Floats, product: Floats, sites: Ints) -> None:
    rows, latest = uint64(len(out)), -1
    for k in range(uint64(len(sites))):
        site = uint64(sites[k])
        for row in range(rows):
            out[row, site] = product[k * rows + row] + (out[row, site] if sites[k] == latest else 0.0)
        latest = sites[k]


@borrowing
def _place(out: Floats, own: Floats, places: Ints) -> None:
    for site, place in enumerate(places):
        for row in range(len(out) if place >= 0 else 0):
            out[row, place] = own[row, site]


@vectorised
def _along_lines(out: Floats, f: Floats, lines: Ints, table: Floats) -> None:
    layers = np.empty((HIGHEST_ORDER, out.shape[1]))
    for stretch in range(len(lines)):
        first, count, pattern, node, across, along, length = lines[stretch]
        for k in range(HIGHEST_ORDER):
            start = node + min(k, length - 1) * along
            for line in range(count):
                layers[k, uint64(line)] = f[uint64(start + line * across)]
        for row in range(len(out)):
            a, b, c, d, e, g = table[pattern, row]
            for i in range(uint64(count)):
                total = a * layers[0, i] + b * layers[1, i] + c * layers[2, i]
                out[row, uint64(first) + i] = total + d * layers[3, i] + e * layers[4, i] + g * layers[5, i]


@exact
def _own_lines(
    along_line: Bools, starts: Ints, nodes: Ints, weights: Floats, rows: Ints, numbers: Ints, first: int, own: int
) -> tuple[Ints, Floats, Ints]:
    """The stretches, their table, and the sites that are left.

    A stretch has its first site, their count, its pattern in the table, the first line's first node, the steps from
    there to the next line and along it, and the nodes on a line.
    """
    sites, is_left, count, patterns = np.flatnonzero(along_line), np.ones(len(along_line), np.bool_), 0, 0
    lines, table = np.empty((len(sites), 7), np.int64), np.empty((len(sites), len(rows), HIGHEST_ORDER))
    for site in sites:
        start, length, is_new = starts[site], starts[site + 1] - starts[site], patterns == 0
        node = numbers[nodes[start]] - first
        along, is_own = numbers[nodes[start + min(1, length - 1)]] - first - node, True
        for k in range(HIGHEST_ORDER):
            if k < length:
                is_own &= 0 <= node + k * along == numbers[nodes[start + k]] - first < own
            for row in range(len(rows)):
                table[patterns, row, k] = weights[rows[row], start + k] if k < length else 0.0
                is_new = is_new or table[patterns, row, k] != table[patterns - 1, row, k]
        if is_own:
            patterns, is_left[site] = patterns + is_new, False
            if count and not is_new and _goes_on(lines[count - 1], site, node, along, length):
                continue
            for column, value in enumerate((site, 1, patterns - 1, node, 0, along, length)):
                lines[count, column] = value
            count += 1
    return lines[:count].copy(), table[:patterns].copy(), np.flatnonzero(is_left)


@borrowing
def _goes_on(stretch: Ints, site: int, node: int, along: int, length: int) -> bool:
    """Add a line to a stretch, if it is the next."""
    first, count, _, start, across, own_along, own_length = stretch
    across = node - start if count == 1 else across
    if site == first + count and node == start + count * across and along == own_along and length == own_length:
        stretch[1], stretch[4] = count + 1, across
    return stretch[1] > count
