"""Values for the nodes that a moving wall uncovers, or sweeps over, between one region and the next."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.operators.region import Region
from pariim.operators.sampler import Sampler, sample

_SAME_SIDE = 0.5  # normals that agree better than this belong to one face of a thin body
_NEARBY = 1.8  # cells: a corner node has no crossing that lands on it, but some that land beside it
_NOTHING = np.zeros(0)


class _Laid(NamedTuple):
    """A region, as the kernels here take it."""

    material: Ints
    owners: Ints
    normal: Floats
    first_moving: int

    @classmethod
    def of(cls, region: Region) -> "_Laid":
        return cls(region.material, region.owners, region.crossings.normal, region.fixed_count)


class Handover:
    """Each such node takes a mean of the first ghosts that reach it from the side on which it now lies.

    A line that grazes the wall counts for little: its last node has often just been uncovered itself.
    """

    def __init__(self, old: Region, new: Region) -> None:
        self._old, grid, crossings = old, old.grid, old.crossings
        by_steepness = not old.series.is_published
        steps = grid.block.steps, crossings.direction, crossings.widths, by_steepness
        donors, targets, weights, orphans = _landing(_Laid.of(old), _Laid.of(new), new.inside, *steps)
        self.stranded = orphans  # in a gap that opens far from all other fluid
        if len(orphans):
            donors, targets, weights = map(np.append, (donors, targets, weights), _nearby(old, new, orphans))
            self.stranded = np.setdiff1d(orphans, targets)
        _, places = np.unique(targets, return_inverse=True)
        self._links = donors - old.fixed_count, targets, weights / np.bincount(places, weights)[places], self.stranded

    def carry(self, field: Field, added: Floats = _NOTHING) -> None:
        """Extend the field freely to the nodes, with something `added` to its `first_ghosts`."""
        _carry(field.flat, self._old.of_changes, added, *self._links)


def first_ghosts(region: Region, field: Field) -> Floats:
    """The first ones, at the moving crossings."""
    return sample(region.of_changes, field.flat)[0]


@exact
def _carry(
    f: Floats, free: Sampler, added: Floats, donors: Ints, targets: Ints, weights: Floats, stranded: Ints
) -> None:
    ghosts = sample(free, f)[0]
    for nodes in targets, stranded:
        for node in nodes:
            f[node] = 0.0
    for k, donor in enumerate(donors):
        f[targets[k]] += weights[k] * (ghosts[donor] + (added[donor] if len(added) else 0.0))


@exact
def _landing(
    old: _Laid, new: _Laid, inside: Bools, steps: Ints, direction: Ints, widths: Floats, by_steepness: bool
) -> tuple[Ints, Ints, Floats, Ints]:
    """The crossings that give, the nodes that take, the weights, and the uncovered nodes on which none lands."""
    places, normals = _mean_normals(new)
    (donors, targets), weights, count = np.empty((2, len(direction)), np.int64), np.empty(len(direction)), 0
    is_orphan = inside & (old.material != new.material)
    for crossing in range(old.first_moving, len(direction)):
        target, own = old.owners[crossing] + steps[direction[crossing]], old.material[old.owners[crossing]]
        if not (0 <= target < len(inside) and inside[target] and new.material[target] == own):
            continue
        agreement = square = 0.0
        for axis in range(len(widths)):
            agreement += old.normal[axis, crossing] * normals[axis, places[target]]
            square += (old.normal[axis, crossing] * widths[axis, crossing]) ** 2
        if old.material[target] != own or agreement > _SAME_SIDE:
            axis = direction[crossing] // 2
            steepness = (old.normal[axis, crossing] * widths[axis, crossing]) ** 2 / max(square, 1e-300) + 1e-6
            weights[count] = (1e-12 if agreement < -0.1 else 1.0) * (steepness if by_steepness else 1.0)
            donors[count], targets[count], is_orphan[target], count = crossing, target, False, count + 1
    return donors[:count], targets[:count], weights[:count], np.flatnonzero(is_orphan)


@exact
def _mean_normals(laid: _Laid) -> tuple[Ints, Floats]:
    """Of the moving crossings that a node owns: each node's place in a list, and the list. Its first is zero."""
    places, count = np.zeros(len(laid.material), np.int32), 0
    normals, sizes = np.zeros((len(laid.normal), len(laid.owners) + 1)), np.zeros(len(laid.owners) + 1)
    for crossing in range(laid.first_moving, len(laid.owners)):
        node = laid.owners[crossing]
        if not places[node]:
            count += 1
            places[node] = count
        place = places[node]
        sizes[place] += 1
        for axis in range(len(normals)):
            normals[axis, place] += (laid.normal[axis, crossing] - normals[axis, place]) / sizes[place]
    return places, normals


def _nearby(old: Region, new: Region, orphans: Ints) -> tuple[Ints, Ints, Floats]:
    crossings, nodes = old.crossings, old.grid.block.nodes(orphans)
    distance = np.linalg.norm((crossings.owner + crossings.step)[:, :, None] - nodes[:, None], axis=0)
    distance[: old.fixed_count] = np.inf
    donors, which = np.nonzero((distance < _NEARBY) & (crossings.near[:, None] == new.layout.material_at(nodes)))
    return donors, orphans[which], np.ones(len(donors))
