"""The separate pools of fluid. Each has its own pressure level and its own mass balance."""

import numpy as np

from pariim.arrays import Bools, Floats, Ints, components
from pariim.compiled import exact, vectorised
from pariim.grid.grid import Field
from pariim.grid.ranks import Ranks, summed
from pariim.operators.region import Region
from pariim.records import record


@record
class Labels:
    """The pools, as kernels take them."""

    ranks: Ranks
    count: int
    inside: Bools
    of_nodes: Ints  # of the block. It is empty if there is one pool
    volumes: Floats | None


class Pools:
    count: int
    _stays_one: bool

    def __init__(self, region: Region, scratch: Field, earlier: "Pools | None" = None) -> None:
        """An `earlier` single pool is still one, unless moving walls touch others in either region."""
        self._grid, self.team, self.inside = region.grid, region.grid.team, region.inside
        is_one = earlier is not None and earlier._stays_one and not region.touches
        self.count, labels = (1, None) if is_one else label(region, region.inside, scratch)
        of_nodes = np.zeros(0, np.int64) if labels is None else labels
        self.labels = Labels(self._grid.ranks, self.count, self.inside, of_nodes, self._grid.volumes)
        self._stays_one = self.count == 1 and not region.touches
        self.sizes = self.integrals(np.flatnonzero(self.inside), 1.0) if self.count > 1 else self._size()

    def _size(self) -> Floats:
        volumes = self._grid.volumes
        return self.team.sum([np.count_nonzero(self.inside) if volumes is None else float(volumes @ self.inside)])

    def of(self, nodes: Ints) -> Ints:
        """The pool of each owned fluid node."""
        return self.labels.of_nodes[nodes] if len(self.labels.of_nodes) else np.zeros(len(nodes), np.int64)

    def add_up(self, nodes: Ints, values: Floats | float) -> Floats:
        return self.team.sum(np.bincount(self.of(nodes), np.full(nodes.shape, values), self.count))

    def integrals(self, nodes: Ints, values: Floats | float) -> Floats:
        """In the grid's unit volumes, as are the `sizes`."""
        return self.add_up(nodes, values * self._grid.volumes_at(nodes))

    def subtract(self, f: Floats, levels: Floats) -> None:
        subtract(self.labels, f, levels)


def label(region: Region, inside: Bools, scratch: Field) -> tuple[int, Ints | None]:
    """How many connected parts some owned nodes fall into and, if several, the part of each node of the block.

    Each rank floods its own block, and the patches that meet across the cuts between ranks are then joined.
    """
    grid, comm = region.grid, region.grid.team.comm
    labels, count = _flood(inside, region.blocked, np.array(grid.strides))
    counts = comm.allgather(count)
    scratch.flat[:] = np.where(inside, labels + sum(counts[: comm.rank]), -1)
    grid.fill_halos(scratch)
    patches, links = scratch.flat.astype(np.int64), []
    for axis, stride in enumerate(grid.strides):
        nodes = np.flatnonzero(inside & ~np.roll(grid.is_owned, -stride) & (region.blocked & 2 << 2 * axis == 0))
        links.append(np.unique([patches[nodes], patches[nodes + stride]], axis=1))
    first, second = np.concatenate(comm.allgather(np.concatenate(links, 1)), 1)
    met = second >= 0
    pool = components(sum(counts) + 1, first[met], second[met])  # the spare last patch stands for the solids
    scratch.flat[:] = 0
    return int(pool[-1]), None if pool[-1] == 1 else np.where(inside, pool[patches], 0)


@exact
def _flood(inside: Bools, blocked: Ints, strides: Ints) -> tuple[Ints, int]:
    labels, waiting, count = np.full(len(inside), -1), np.empty(len(inside), np.int64), 0
    for seed in range(len(inside)):
        if inside[seed] and labels[seed] < 0:
            labels[seed], waiting[0], size = count, seed, 1
            while size:
                size -= 1
                node = waiting[size]
                for direction in range(2 * len(strides)):
                    other = node + (2 * (direction % 2) - 1) * strides[direction // 2]
                    if inside[other] and labels[other] < 0 and not blocked[node] >> direction & 1:
                        labels[other], waiting[size], size = count, other, size + 1
            count += 1
    return labels, count


@exact
def totals(pools: Labels, f: Floats) -> Floats:
    return summed(pools.ranks, own_totals(pools.count, f, pools.inside, pools.of_nodes, pools.volumes))


@vectorised
def own_totals(count: int, f: Floats, inside: Bools, labels: Ints, volumes: Floats | None) -> Floats:
    found, first = np.zeros(count), 0.0
    for i in range(0 if len(labels) else len(f)):
        value = f[i] if volumes is None else f[i] * volumes[i]
        first += value if inside[i] else 0.0
    for i in range(len(labels)):
        if inside[i]:
            found[labels[i]] += f[i] if volumes is None else f[i] * volumes[i]
    found[0] += first
    return found


@vectorised
def subtract(pools: Labels, f: Floats, levels: Floats) -> None:
    """Also clears what lies outside the fluid."""
    first, inside, labels = levels[0], pools.inside, pools.of_nodes
    for i in range(0 if len(labels) else len(f)):
        rest = f[i] - first
        f[i] = rest if inside[i] else 0.0
    for i in range(len(labels)):
        f[i] = f[i] - levels[labels[i]] if inside[i] else 0.0
