"""What flows in through each side of the box: volume, and heat by conduction."""

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.geometry.maps.window import Window
from pariim.grid.grid import Field
from pariim.operators.calculus import projected_fit
from pariim.operators.region import Region
from pariim.physics.flow import Flow, Scalar
from pariim.stencils.differences import REACH

_END_NODES = 3


class SideRule:
    """Quadrature along the sides of one region. A periodic side is stood in for by the first layer of nodes."""

    def __init__(self, region: Region) -> None:
        self.region, grid, crossings = region, region.grid, region.crossings
        self.crossings = np.flatnonzero(crossings.on_side & region.counted)
        self.sides = crossings.far[self.crossings]
        self.areas = _areas(region, crossings.owner[:, self.crossings], self.sides // 2)
        self.seams = {}
        for axis in np.flatnonzero(grid.periodic):
            first_line = Window(grid.own.first, np.where(np.arange(grid.ndim) == axis, 1, grid.own.end)).overlap(
                grid.own
            )
            layer = (
                grid.block.flat(first_line.nodes(np.arange(first_line.size))) if first_line.size else np.zeros(0, int)
            )
            nodes = layer[region.inside[layer]]
            self.seams[axis] = nodes, _areas(region, grid.block.nodes(nodes), np.full(len(nodes), axis))

    def totals(self, density: Floats) -> Floats:
        """This rank's part, by side, of a density at the region's crossings."""
        return np.bincount(self.sides, density[self.crossings] * self.areas, 2 * self.region.grid.ndim).astype(float)


def volume_flows(rule: SideRule, flow: Flow) -> tuple[Floats, float]:
    """By side, and all that passes the sides that are not periodic in either direction."""
    region, velocity, of_box = flow.region, flow.wall_velocity, flow.grid.frame.shift(flow.t, 1)
    if (region.series.outflow_sides or region.series.open_sides) and not flow.is_given:
        velocity = [np.where(region.outlet, _at_outlets(region, u), at) for u, at in zip(flow.velocity, velocity)]
    inward = dot(region.crossings.normal, velocity) - of_box @ region.crossings.normal
    flows = rule.totals(inward)
    for axis, (nodes, areas) in rule.seams.items():
        flows[2 * axis : 2 * axis + 2] = (flow.velocity[axis].flat[nodes] - of_box[axis]) @ areas * np.array([1, -1])
    totals = flow.grid.team.sum([*flows, np.abs(inward[rule.crossings]) @ rule.areas])
    return totals[:-1], float(totals[-1])


def _at_outlets(region: Region, u: Field) -> Floats:
    """Long cells may not resolve what leaves. There it is the face's value that the divergence has conserved."""
    first, second, at_wall = projected_fit(region, u)
    if region.grid.is_uniform:
        return at_wall
    near, far = region.differences.first[REACH + 1 : REACH + 3]
    inner = u.flat.take(region.owners - np.array(region.grid.strides) @ region.crossings.step, mode="clip")
    return (near + far) * (u.flat[region.owners] + first) + far * (inner + second)


def heat_flows(rule: SideRule, heat: Scalar) -> Floats:
    conductivity = heat.walls.conditions.conductivity
    assert conductivity is not None
    flux = -conductivity[heat.region.crossings.near] * heat.closed.rows[-1]
    return heat.region.grid.team.sum(rule.totals(flux))


def _areas(region: Region, nodes: Ints, across: Ints) -> Floats:
    """What each node stands for, of the plane through it `across` an axis.

    Where sides of the box meet, their rules multiply. At a body the plane's two axes share one correction.
    """
    along = [(across + turn) % len(nodes) for turn in range(1, len(nodes))]
    at_sides, at_bodies = np.stack([_corrections(region, nodes, each, across) for each in along], 1)
    widths = np.take_along_axis(region.grid.axes.widths(nodes), np.array(along), 0)
    return widths.prod(0) * ((1 + at_sides).prod(0) + (at_bodies * (1 + at_sides[::-1] * (len(along) - 1))).sum(0))


def _corrections(region: Region, nodes: Ints, along: Ints, across: Ints) -> Floats:
    """In cells, what raises the midpoint rule to fourth order on a line that a side ends, and on one that a body does.

    A body's counts by the square of its normal's part along the line, within the plane.
    """
    crossings, each, added = region.crossings, np.arange(len(along)), np.zeros((2, len(along)))
    if not len(crossings):
        return added
    steps, unit = np.arange(_END_NODES), np.arange(len(nodes))[:, None] == along
    ends = []
    for upwards in (0, 1):
        line = (nodes[..., None] + (2 * upwards - 1) * unit[..., None] * steps).reshape(len(nodes), -1)
        found = crossings.find(line, np.repeat(2 * along + upwards, _END_NODES), region.grid.window)
        found = found.reshape(-1, _END_NODES)
        depth = np.where((found >= 0).any(1), (found >= 0).argmax(1), _END_NODES)
        ends.append((depth, found[each, depth % _END_NODES]))
    is_long = ends[0][0] + ends[1][0] + 1 >= _END_NODES
    for depth, end in ends:
        gap, squares = crossings.gap[end], crossings.normal[:, end] ** 2
        share = squares[along, each] / np.maximum(1 - squares[across, each], 1e-12) if len(nodes) == 3 else 1.0
        # The parabola through the last three nodes, from the last cell's edge to the wall, and its slope there / 24.
        a, b, c = gap - 1 / 2, (gap**2 - 1 / 4) / 2 + 1 / 24, (gap**3 - 1 / 8) / 3 + 1 / 24
        parabola = [a + (3 * b + c) / 2, -2 * b - c, (b + c) / 2, 0 * a]
        correction = np.where(is_long, np.choose(depth, parabola), a * (depth == 0))
        added[np.where(crossings.on_side[end], 0, 1), each] += np.minimum(share, 1.0) * correction
    return added
