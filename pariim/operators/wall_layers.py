"""The fluid nodes next to each moving wall."""

import numpy as np

from pariim.arrays import Bools, Ints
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
    layers, ways = np.full(window.size, NO_WALL, np.int16), np.arange(2 * len(window.shape))[:, None]
    steps = np.array(window.strides)[ways // 2] * (2 * (ways % 2) - 1)
    front = owners[fixed_count:]
    np.maximum.at(layers, front, walls[fixed_count:])
    for _ in range(_DEPTH - 1):
        is_new = (blocked[front] >> ways & 1 == 0) & (layers[front + steps] == NO_WALL)
        reached = (front + steps)[is_new]
        np.maximum.at(layers, reached, np.broadcast_to(layers[front], is_new.shape)[is_new])
        front = np.unique(reached)
    backwards = crossings.direction ^ 1
    for nodes in owners, owners + steps[backwards, 0] * (blocked[owners] >> backwards & 1 == 0):
        is_foreign = layers[nodes] != walls
        beside = np.flatnonzero(is_foreign & is_tight & (layers[nodes] != NO_WALL))
        if len(beside) and layout.slides:
            is_foreign[beside] = ~layout.slides(layers[nodes[beside]], crossings.where(beside))
        layers[nodes[is_foreign]] = NO_WALL
    return layers
