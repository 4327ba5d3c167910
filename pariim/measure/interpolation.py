"""Weights for the value at a point: interpolated where no wall is near, else fitted on the point's side of the wall."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.lookup import covering_body, is_on_the_wall, nearest_wall
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.maps.window import Window
from pariim.grid.grid import Grid
from pariim.operators.anchors import sites_at
from pariim.operators.sampling import Batch
from pariim.stencils.differences import lagrange
from pariim.stencils.fits import Kind, Row

ROUND_OFF = 1e-6  # cells: more than the solids are inflated by


class Interpolant(NamedTuple):
    """The value is `weights @ field[nodes]`, or, better, `held @ field[nodes] + on_wall * the wall's value`."""

    material: int
    nodes: Ints  # flat, in the window
    weights: Floats
    held: Floats
    on_wall: float = 0.0
    wall: int = 0
    wall_point: Floats | None = None
    is_on_it: bool = False


def interpolant(
    case: Case, bodies: list[Body], grid: Grid, layout: Layout, position: Floats, order: int, t: float
) -> Interpolant:
    point = grid.index(position[:, None])
    clear = _in_the_clear(grid, layout, point[:, 0], order)
    # The nodes cannot tell of a wall between the last of them and a side, nor of fluid in a wedge too thin for them.
    if clear and clear.material == FLUID and _is_between_nodes(grid, point[:, 0]):
        return clear
    wall = nearest_wall(bodies, case, position, t)
    foot, normal, material = grid.index(wall.point[:, None]), wall.normal[:, None], FLUID
    if wall.distance <= 0 and is_on_the_wall(bodies, case, position, wall, t):
        foot = point
    elif wall.distance <= 0:
        normal, material = -normal, int(covering_body(bodies, case, position[:, None], t)[0]) + 2 * grid.ndim
    apart = np.linalg.norm(foot - point) if wall.body >= 0 else np.inf
    if clear and clear.material == material and apart > 1:
        return clear
    sites, found = sites_at(layout, grid.axes, foot if apart < order else point, normal, material)
    batch = Batch(grid, layout, sites._replace(step=point - sites.anchor))  # so that the first ghost is the point
    free = batch.weights(Kind(order, False, for_stencils=False))
    nodes, weights = free.nodes, free.on_nodes[Row.GHOST_1]
    if not found[0]:
        weights = weights * np.nan
    elif free.order[0] == 1:
        nodes, weights = _plane_round(layout, sites.anchor, point)
    plain = Interpolant(material, nodes, weights, weights)
    if apart >= order:
        return plain
    # On the wall its value is known, which a least-squares fit only comes near.
    at_the_wall = plain._replace(wall=wall.body + 2 * grid.ndim, wall_point=grid.position(foot))
    if apart < ROUND_OFF:
        return at_the_wall._replace(held=np.zeros(len(nodes)), on_wall=1.0, is_on_it=True)
    held = batch.weights(Kind(order, True, for_stencils=False))
    if not np.array_equal(nodes, held.nodes):
        return plain
    on_nodes, on_wall = (table[Row.GHOST_1] - table[Row.VALUE] for table in (held.on_nodes, held.on_wall))
    return at_the_wall._replace(held=on_nodes, on_wall=1 + on_wall[0])


def _plane_round(layout: Layout, anchor: Ints, point: Floats) -> tuple[Ints, Floats]:
    """Nodes and weights for the tip of a hollow corner, which is too far from the nodes for the usual fits."""
    window, nodes = layout.window, layout.window.flat(anchor)
    steps = np.outer(window.strides, [-1, 1]).ravel()
    for _ in range(3):  # a wedge of 20° widens by a row of nodes in so many steps
        is_open = layout.blocked.ravel()[nodes, None] >> np.arange(len(steps)) & 1 == 0
        nodes = np.union1d(nodes, (nodes[:, None] + steps)[is_open])
    terms = np.vstack([np.ones(len(nodes)), window.nodes(nodes) - anchor])
    return nodes, np.linalg.pinv(terms) @ np.append(1, point - anchor)


def _is_between_nodes(grid: Grid, point: Floats) -> bool:
    return bool((grid.periodic | ((point >= 0) & (point <= np.subtract(grid.cells, 1)))).all())


def _in_the_clear(grid: Grid, layout: Layout, point: Floats, order: int) -> Interpolant | None:
    first = np.floor(point).astype(np.int64) + 1 - order // 2
    first = np.where(grid.periodic, first, np.clip(first, 0, np.array(grid.cells) - order))
    block = Window(first, first + order)
    material, blocked = (layout.window.cut(table, block) for table in (layout.material, layout.blocked))
    links = (blocked.take(range(order - 1), -1 - axis) & 2 << 2 * axis for axis in range(grid.ndim))
    if (material != material.flat[0]).any() or any(cut.any() for cut in links):
        return None
    weights = reduce(np.multiply.outer, lagrange(np.arange(order) * 1.0, point - first)[::-1]).ravel()
    return Interpolant(material.flat[0], layout.window.flat(block.nodes(np.arange(block.size))), weights, weights)
