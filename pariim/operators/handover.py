"""Values for the nodes that a moving wall uncovers, or sweeps over, between one region and the next."""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.grid.grid import Field
from pariim.operators.region import Region
from pariim.operators.sampler import sample

_SAME_SIDE = 0.5  # normals that agree better than this belong to one face of a thin body
_NEARBY = 1.8  # cells: a corner node has no crossing that lands on it, but some that land beside it


class Handover:
    """Each such node takes a mean of the first ghosts that reach it from the side on which it now lies.

    A line that grazes the wall counts for little: its last node has often just been uncovered itself.
    """

    def __init__(self, old: Region, new: Region) -> None:
        self._old = old
        donors, targets, weights = _landing(old, new)
        orphans = np.setdiff1d(_uncovered(old, new), targets)
        if len(orphans):
            donors, targets, weights = map(np.append, (donors, targets, weights), _nearby(old, new, orphans))
        self.nodes, self._targets = np.unique(targets, return_inverse=True)
        self.stranded = np.setdiff1d(orphans, self.nodes)  # in a gap that opens far from all other fluid
        self._donors, self._weights = donors, weights / np.bincount(self._targets, weights)[self._targets]

    def carry(self, field: Field, added: Floats | float = 0.0) -> None:
        """Extend the field freely to the nodes, with something `added` to its `first_ghosts`."""
        ghosts = (first_ghosts(self._old, field) + added)[self._donors - self._old.fixed_count]
        field.flat[self.nodes] = np.bincount(self._targets, self._weights * ghosts, len(self.nodes))
        field.flat[self.stranded] = 0


def first_ghosts(region: Region, field: Field) -> Floats:
    """The first ones, at the moving crossings."""
    return sample(region.of_changes, field.flat)[0]


def _landing(old: Region, new: Region) -> tuple[Ints, Ints, Floats]:
    crossings, grid = old.crossings, old.grid
    landing = crossings.owner + crossings.step
    donors = old.fixed_count + np.flatnonzero(grid.own.holds(landing[:, old.fixed_count :]))
    near, landing = crossings.near[donors], landing[:, donors]
    targets = grid.block.flat(landing)
    agreement = (crossings.normal[:, donors] * _mean_normals(new, targets)).sum(0)
    uncovered = old.layout.material_at(landing) != near
    takes = (new.layout.material_at(landing) == near) & (uncovered | (agreement > _SAME_SIDE))
    steepness = 1.0 if old.series.is_published else (crossings.index_normal * crossings.step).sum(0)[donors] ** 2 + 1e-6
    return donors[takes], targets[takes], (np.where(agreement < -0.1, 1e-12, 1.0) * steepness)[takes]


def _mean_normals(region: Region, nodes: Ints) -> Floats:
    """Of the moving crossings that each node owns; zero if there are none."""
    own = region.fixed_count + np.flatnonzero(region.counted[region.fixed_count :])
    known, place = np.unique(np.append(region.owners[own], nodes), return_inverse=True)
    sums = [np.bincount(place[: len(own)], normal[own], len(known)) for normal in region.crossings.normal]
    return (np.array(sums) / np.maximum(np.bincount(place[: len(own)], minlength=len(known)), 1))[:, place[len(own) :]]


def _uncovered(old: Region, new: Region) -> Ints:
    found: list[Ints] = [np.zeros(0, np.int64)]
    for changed in old.layout.changed:
        patch = old.grid.own.overlap(changed)
        before, after = (region.layout.window.cut(region.layout.material, patch) for region in (old, new))
        fresh: Bools = (before != after) & new.series.holds(after)
        found.append(old.grid.block.flat(np.array(np.nonzero(fresh))[::-1] + patch.first[:, None]))
    return np.concatenate(found)


def _nearby(old: Region, new: Region, orphans: Ints) -> tuple[Ints, Ints, Floats]:
    crossings, nodes = old.crossings, old.grid.block.nodes(orphans)
    distance = np.linalg.norm((crossings.owner + crossings.step)[:, :, None] - nodes[:, None], axis=0)
    distance[: old.fixed_count] = np.inf
    donors, which = np.nonzero((distance < _NEARBY) & (crossings.near[:, None] == new.layout.material_at(nodes)))
    return donors, orphans[which], np.ones(len(donors))
