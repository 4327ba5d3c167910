"""The fluid nodes next to each moving wall."""

import numpy as np

from pariim.arrays import Bools, Ints
from pariim.compiled import exact
from pariim.geometry.laying.crossings import Crossings
from pariim.geometry.laying.layout import Layout

NO_WALL = -1
_DEPTH = 4  # nodes. A central difference across the layer's rim then reaches none that the quadrature weighs apart


def wall_layers(layout: Layout, crossings: Crossings, fixed_count: int, is_tight: Bools) -> Ints:
    """For each node of the window, the moving wall that is fewest steps away, if that is within the depth.

    A node whose differences meet any other wall has none, unless that `is_tight` and the moving one slides along it,
    as a piston does in its bore. Nothing then passes it in the body's frame either.
    """
    window, blocked = layout.window, layout.blocked.ravel()
    owners, walls = window.flat(crossings.owner), crossings.far.astype(np.int16)
    steps = window.steps
    layers, backwards = _spread(owners[fixed_count:], walls[fixed_count:], blocked, steps), crossings.direction ^ 1
    for nodes in owners, owners + steps[backwards] * (blocked[owners] >> backwards & 1 == 0):
        is_foreign = layers[nodes] != walls
        beside = np.flatnonzero(is_foreign & is_tight & (layers[nodes] != NO_WALL))
        if len(beside) and layout.slides:
            is_foreign[beside] = ~layout.slides(layers[nodes[beside]], crossings.where(beside))
        layers[nodes[is_foreign]] = NO_WALL
    return layers


@exact
def _spread(owners: Ints, walls: Ints, blocked: Ints, steps: Ints) -> Ints:
    """Of walls that are equally near, the later counts."""
    layers, depths, reached = np.full(len(blocked), NO_WALL, np.int16), np.zeros(len(blocked), np.uint8), list(owners)
    for node, wall in zip(owners, walls):
        layers[node], depths[node] = max(layers[node], wall), 1
    visited = 0
    while visited < len(reached) and depths[reached[visited]] < _DEPTH:
        node, visited = reached[visited], visited + 1
        for way, step in enumerate(steps):
            if not blocked[node] >> way & 1 and depths[node + step] in (0, depths[node] + 1):
                if not depths[node + step]:
                    reached.append(node + step)
                layers[node + step], depths[node + step] = max(layers[node + step], layers[node]), depths[node] + 1
    return layers
