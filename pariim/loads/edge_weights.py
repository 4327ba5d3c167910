"""For each body with sharp edges, a weight that is 1 round them and 0 some cells away. Lengths are in cells."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints, shortest
from pariim.compiled import exact
from pariim.geometry.bodies.body import Body, uncovered
from pariim.geometry.wall import AtPoints
from pariim.grid.grid import Grid

_INNER, OUTER = 5.0, 16.0  # from an edge, between which the weight falls
_LEAST_ROOM = 6.0  # between an edge and a side of the box
# A round nose with smaller cells of its own counts too, if it is sharp for cells up to so many times as wide. The
# surface's fits miss its suction. Elsewhere they are better, being of a higher order.
_AT_A_NOSE = 3.0
_shortest = exact(shortest)


class Edges(NamedTuple):
    points: Floats  # (axis, edge), in node indices
    scales: Floats  # of the two radii
    body: Ints
    across: Bools  # (axis, edge): distances do not count along an axis on which the body has no end


def tips_of(body: Body, grid: Grid, t: float = 0.0) -> Floats:
    """In the body's own frame: one for each tip, however many sharp vertices it has. In 3D, a row along each edge."""
    narrowest, widest = body.width_range(grid.axes, 0.0) if grid.ndim == 2 and not body.moves else (1.0, 1.0)
    vertices = body.sharp_points(grid.axes, t, min(widest / narrowest, _AT_A_NOSE))
    places, kept = grid.index(body.motion.start.place(vertices)).T * ~body.spans, list[int]()
    for index, place in enumerate(places):
        if (np.linalg.norm(places[kept] - place, axis=1) > _INNER / 2).all():
            kept.append(index)
    return vertices[:, kept]


def placed(bodies: list[Body], tips: list[Floats], exposures: list[AtPoints | None], grid: Grid, t: float) -> Edges:
    tips = [tips_of(body, grid, t) if body.deformation and own.size else own for body, own in zip(bodies, tips)]
    tips = [uncovered(*each) for each in zip(tips, exposures)]
    each = [body.pose(t).place(own) for body, own in zip(bodies, tips) if own.size]
    points = grid.index(np.hstack([np.zeros((grid.ndim, 0)), *each]))
    cells, owners = np.array(grid.cells), np.repeat(np.arange(len(bodies)), [own.shape[1] for own in tips])
    across = ~np.array([body.spans for body in bodies])[owners]
    room = np.where(grid.periodic, cells / 2, np.minimum(points.T, cells - 1 - points.T))
    room = room.min(1, initial=np.inf, where=across)
    clear = room >= _LEAST_ROOM
    return Edges(points[:, clear], np.minimum(room[clear] / OUTER, 1.0), owners[clear], across[clear].T)


def nodes_round(edges: Edges, body: int, grid: Grid) -> Ints:
    """This rank's own, flat in its block."""
    is_near, chosen = np.zeros(grid.size, bool), edges.body == body
    for point, across in zip(edges.points.T[chosen], edges.across.T[chosen]):
        is_near[grid.own_nodes_round(point, np.where(across, OUTER, np.inf))] = True
    return np.flatnonzero(is_near)


def weight_of(edges: Edges, body: int, grid: Grid, points: Floats | Ints) -> tuple[Floats, Floats]:
    """And its gradient. Where the weights of two bodies would overlap, the earlier one's counts."""
    places = np.ascontiguousarray(points.T, float)
    before, after = (
        _left_by(places, edges.points.T[chosen], edges.across.T[chosen], edges.scales[chosen], grid.periods)
        for chosen in (edges.body < body, edges.body <= body)
    )
    return before[0] - after[0], before[1:] - after[1:]


@exact
def _left_by(points: Floats, edges: Floats, across: Bools, scales: Floats, periods: Floats) -> Floats:
    """What these edges leave of a weight of 1, followed by its gradient."""
    left, apart = np.zeros((1 + len(periods), len(points))), np.empty(len(periods))
    for i in range(len(points)):
        left[0, i] = 1.0
        for edge in range(len(edges)):
            square = 1e-30
            for axis in range(len(periods)):
                apart[axis] = _shortest(points[i, axis] - edges[edge, axis], periods[axis]) * across[edge, axis]
                square += apart[axis] * apart[axis]
            if square > (scales[edge] * OUTER) ** 2:
                continue
            width = scales[edge] * (OUTER - _INNER)
            s = min(max((np.sqrt(square) - scales[edge] * _INNER) / width, 0.0), 1.0)
            factor, slope = s**3 * (10 - 15 * s + 6 * s**2), 30 * (s * (1 - s)) ** 2 / width
            for axis in range(len(periods)):
                left[1 + axis, i] = left[1 + axis, i] * factor + left[0, i] * slope * apart[axis] / np.sqrt(square)
            left[0, i] *= factor
    return left
