"""What flows in and out of the fluid, and a source that makes good what is lost on the way.

Bodies and sides each conserve mass by themselves, but not quite where they meet, if the flow is singular there as at
the rim of a plug inlet. So in a pool that fluid passes through, the divergence is made to add up to the net flow. The
pressure's stencils lose a little too, which an outlet shows and a source follows. Both act where the sides' fits
disagree most. Where moving walls meet others, the loss may lie far from any side, and a source at one would feed on
its own misfit. So it then acts only where they meet a side, or else evenly.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints, sums_by
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.grid.partition import HALO
from pariim.operators.bulk import Components
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.physics.flow import Flow
from pariim.pressure.pools import Pools, own_totals
from pariim.pressure.system import System

# A loss well below this share of the flow is left alone. It may be the error of the quadrature that measures it, and
# so a flow that is resolved keeps the scheme's order.
_NEGLIGIBLE = 3e-4
_ROUND_OFF = 1e-7  # of the flow: fits that agree better than this say nothing about where mass is lost
_DEPTH = HALO  # nodes from a side, all of which one rank owns
_CANCELS = 1e-5  # of what rigid walls push and draw: no more is left of it where they are wet all over

Beside = tuple[Ints, Floats]  # nodes of this rank, and a flow into the fluid beside each
_NOTHING: Beside = np.zeros(0, int), np.zeros(0)


def notable(loss: Floats, flow: Floats | float) -> Floats:
    """The loss if it is large, and its cube if it is small. What is left is at most half of the negligible share."""
    return loss**3 / (loss**2 + (_NEGLIGIBLE * flow) ** 2 + 1e-300)


_notable = exact(notable)


class MassFlows(NamedTuple):
    """Into the fluid, over all ranks."""

    by_side: Floats
    entering: Floats  # by pool, as are the others
    leaving: Floats
    restored: Floats  # in all
    stirred: Floats  # what rigid walls that touch others push and draw, of which only the net enters or leaves
    following: Floats  # what the sources that follow the outlets have yet to change by

    @property
    def lag(self) -> float:
        """The share of what enters that the outlets have yet to show, beyond the negligible."""
        entering = self.entering.sum()
        return float(max(np.abs(self.following).max() / entering - _NEGLIGIBLE, 0.0)) if entering else 0.0


def inward_velocity(flow: Flow) -> Floats:
    """On the sides, relative to the box's pivot. At outlets it is the one that the divergence conserves."""
    region, series = flow.region, flow.region.series
    fitted = flow.at_sides if (series.outflow_sides or series.open_sides) and not flow.is_given else None
    rates = flow.grid.frame.at(flow.t).rates
    return _inward(flow.wall_velocity, fitted, region.outlet, region.crossings.normal, rates)


class Mass:
    def __init__(self, region: Region) -> None:
        self._lay(region)

    def rule_on(self, region: Region) -> SideRule:
        if region.fixed_key is not self._rule.region.fixed_key:
            self._lay(region)
        return self._rule

    def _lay(self, region: Region) -> None:
        self._rule = rule = SideRule(region, region.kinds.pressure)
        self._owners = region.owners[rule.crossings]
        # A source is spread along its line: the projection hardly sees one that is a single node wide.
        crossings, depth = region.crossings.where(rule.crossings), np.arange(_DEPTH)[:, None]
        lines = self._owners - depth * (region.grid.strides @ crossings.step)
        ends = region.blocked[lines] >> (crossings.direction ^ 1) & 1
        reaches = np.cumsum(ends, 0) == ends
        self._nodes = np.where(reaches, lines, self._owners)
        volumes = rule.weights_of(self._nodes) * region.grid.volumes_at(self._nodes) * region.grid.unit_volume
        shape = reaches * np.cos(np.pi / 2 * (depth + 0.5) / _DEPTH) ** 2
        self._per_source = shape / (shape * volumes).sum(0)
        self._added_volumes = (rule.weights - 1) * region.grid.volumes_at(rule.nodes) * region.grid.unit_volume

    def flows(
        self, flow: Flow, pools: Pools | None = None, blown: Beside = _NOTHING, pushed: Beside = _NOTHING
    ) -> MassFlows:
        """What bodies let in is `blown`, and what rigid ones displace is `pushed`."""
        rule, count = self.rule_on(flow.region), pools.count if pools else 1
        own = rule.crossings, rule.areas, rule.sides, pools.of(self._owners) if pools else 0 * self._owners
        sums = _through_sides(inward_velocity(flow), *own, count, 2 * flow.grid.ndim)
        for (nodes, amounts), first in ((blown, 0), (pushed, 2 * count)):
            if len(nodes):
                _add_by_way(sums[first : first + 2 * count], pools.of(nodes) if pools else 0 * nodes, amounts, amounts)
        entering, leaving, restored, stirred = _netted(flow.grid.team.sum(sums), count)
        return MassFlows(sums[4 * count :], entering, leaving, restored, stirred, np.zeros(1))

    def restore(self, divergence: Field, leak: Floats, flow: Flow, system: System, flows: MassFlows) -> MassFlows:
        """Take the sources from the divergence, which with the sides' `leak` should add up to the net flow."""
        rule, pools, grid, kept = self.rule_on(flow.region), system.pools, flow.grid, flow.values.restored
        if not (entering := sum(flows.entering.tolist())):
            return flows._replace(following=-kept)
        total = (
            own_totals(pools.count, divergence.flat, pools.inside, pools.labels.of_nodes, grid.volumes)
            * grid.unit_volume
        )
        _add_products(total, pools.of(rule.nodes), divergence.flat, rule.nodes, self._added_volumes)
        _add_products(total, pools.of(self._owners), leak, rule.crossings, rule.areas)
        # Pools that split and join have no lasting numbers, so those with an outlet share one source.
        is_shared = flow.region.touches or len(kept) != pools.count
        restored, following = _sources(grid.team.sum(total), flows, system.closed, kept, is_shared)
        if flow.region.touches:
            at_joints = flow.region.layout.is_near_change(flow.region.crossings.owner[:, rule.crossings], _DEPTH)
            at_sides = np.where(pools.add_up(self._owners[at_joints], 1.0) > 0, restored, 0.0)
            self._take_at_misfits(divergence, at_sides, flow, pools, entering, at_joints)
            pools.subtract(divergence.flat, (restored - at_sides) / pools.sizes / grid.unit_volume)
        else:
            self._take_at_misfits(divergence, restored, flow, pools, entering)
        return flows._replace(restored=restored, following=following)

    def _take_at_misfits(
        self, divergence: Field, amounts: Floats, flow: Flow, pools: Pools, entering: float, among: Bools | bool = True
    ) -> None:
        rule, own, least = self._rule, pools.of(self._owners), (_ROUND_OFF * entering) ** 2 + 1e-300
        weights = among * _misfits(flow.at_sides, flow.ghosts, rule.crossings, rule.areas, least)
        totals = flow.grid.team.sum(sums_by(own, weights, pools.count))
        _take_along_lines(divergence.flat, self._nodes, self._per_source, own, weights, amounts, totals)


@exact
def _inward(given: Components, fitted: Floats | None, is_outlet: Bools, normal: Floats, pivot: Floats) -> Floats:
    inward = np.zeros(len(is_outlet))
    for axis in range(len(given)):
        at_walls = given[axis]
        at_outlets = at_walls if fitted is None else fitted[axis][-1]
        for i in range(len(inward)):
            inward[i] += normal[axis, i] * ((at_outlets[i] if is_outlet[i] else at_walls[i]) - pivot[axis])
    return inward


@exact
def _through_sides(
    inward: Floats, crossings: Ints, areas: Floats, sides: Ints, pools: Ints, pool_count: int, side_count: int
) -> Floats:
    """By pool what enters and what leaves, room for as much that is pushed and drawn, and the flows by side."""
    sums, speeds = np.zeros(4 * pool_count + side_count), inward[crossings]
    _add_by_way(sums[: 2 * pool_count], pools, speeds, speeds * areas)
    _add_products(sums[4 * pool_count :], sides, inward, crossings, areas)
    return sums


@exact
def _add_by_way(sums: Floats, pools: Ints, speeds: Floats, inward: Floats) -> None:
    """What enters each pool, and then what leaves each."""
    for i, pool in enumerate(pools):
        sums[pool if speeds[i] > 0 else len(sums) // 2 + pool] += inward[i]


@exact
def _add_products(sums: Floats, labels: Ints, values: Floats, places: Ints, weights: Floats) -> None:
    for k in range(len(places)):
        sums[labels[k]] += values[places[k]] * weights[k]


@exact
def _netted(sums: Floats, count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The fields of `MassFlows` from `entering` to `stirred`."""
    flows = np.zeros((4, count))
    for pool in range(count):
        entering, leaving, pushing, drawing = sums[pool : 4 * count : count]
        net = (pushing + drawing) * (abs(pushing + drawing) > _CANCELS * (pushing - drawing))
        flows[0, pool], flows[1, pool] = entering + max(net, 0.0), max(-net, 0.0) - leaving
        flows[3, pool] = pushing - drawing
    return flows[0], flows[1], flows[2], flows[3]


@exact
def _sources(total: Floats, flows: MassFlows, is_closed: Bools, kept: Floats, is_shared: bool) -> tuple[Floats, Floats]:
    """What to restore in each pool whose divergence has this `total`, and what the `kept` sources are to change by."""
    restored, following, passing = np.zeros(len(total)), -kept, (flows.entering * ~is_closed).sum()
    for pool, entering in enumerate(flows.entering):
        net, is_drained = entering - flows.leaving[pool], not is_closed[pool]
        source = kept.sum() * entering * is_drained / max(passing, 1e-300) if is_shared else kept[pool]
        restored[pool] = source + _notable(total[pool] + net, entering) * (entering > 0)
        wanted = _notable(net + source, entering) * is_drained
        for each in range(len(kept)):
            following[each] += wanted / len(kept) if is_shared else wanted * (each == pool)
    return restored, following


@exact
def _misfits(free: Floats, closed: Floats, crossings: Ints, areas: Floats, least: float) -> Floats:
    """The square of the flow by which the two fits' first ghosts disagree."""
    squares = np.full(len(crossings), least)
    for axis in range(len(free)):
        a, b = free[axis][0], closed[axis][0]
        for k, crossing in enumerate(crossings):
            squares[k] += ((a[crossing] - b[crossing]) * areas[k]) ** 2
    return squares


@exact
def _take_along_lines(
    divergence: Floats, nodes: Ints, per_source: Floats, pools: Ints, weights: Floats, amounts: Floats, totals: Floats
) -> None:
    for line, pool in enumerate(pools):
        source = amounts[pool] / max(totals[pool], 1e-300) * weights[line]
        for depth in range(len(nodes)):
            divergence[nodes[depth, line]] -= source * per_source[depth, line]
