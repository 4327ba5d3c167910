"""What flows in and out of the fluid, and a source that makes good what is lost on the way.

Bodies and sides each conserve mass by themselves, but not quite where they meet, if the flow is singular there as at
the rim of a plug inlet. So in a pool that fluid passes through, the divergence is made to add up to the net flow. The
pressure's stencils lose a little too, which an outlet shows and a source follows. Both act where the sides' fits
disagree most. Where moving walls meet others, the loss may lie far from any side, and a source at one would feed on
its own misfit. So it then acts only where they meet a side, or else evenly.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints, dot
from pariim.compiled import exact
from pariim.grid.grid import Field
from pariim.grid.partition import HALO
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.physics.flow import Flow
from pariim.pressure.pools import Pools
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
    region, velocity = flow.region, flow.wall_velocity
    if (region.series.outflow_sides or region.series.open_sides) and not flow.is_given:
        velocity = [np.where(region.outlet, fit[-1], given) for fit, given in zip(flow.at_sides, velocity)]
    return dot(region.crossings.normal, [u - speed for u, speed in zip(velocity, flow.grid.frame.at(flow.t).rates)])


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
        self._summed_nodes = np.r_[rule.nodes, self._owners]

    def flows(
        self, flow: Flow, pools: Pools | None = None, blown: Beside = _NOTHING, pushed: Beside = _NOTHING
    ) -> MassFlows:
        """What bodies let in is `blown`, and what rigid ones displace is `pushed`."""
        rule, count = self.rule_on(flow.region), pools.count if pools else 1
        sums, speeds = np.zeros(4 * count + 2 * flow.grid.ndim), inward_velocity(flow)[rule.crossings]
        inward = speeds * rule.areas
        _add_by_way(sums[: 2 * count], pools.of(self._owners) if pools else 0 * self._owners, speeds, inward)
        for (nodes, amounts), first in ((blown, 0), (pushed, 2 * count)):
            if len(nodes):
                _add_by_way(sums[first : first + 2 * count], pools.of(nodes) if pools else 0 * nodes, amounts, amounts)
        sums[4 * count :] = np.bincount(rule.sides, inward, 2 * flow.grid.ndim)
        sums = flow.grid.team.sum(sums)
        entering, leaving, pushing, drawing = sums[: 4 * count].reshape(4, count)
        net = (pushing + drawing) * (np.abs(pushing + drawing) > _CANCELS * (pushing - drawing))
        entering, leaving = entering + np.maximum(net, 0), np.maximum(-net, 0) - leaving
        return MassFlows(sums[4 * count :], entering, leaving, np.zeros(count), pushing - drawing, np.zeros(1))

    def restore(self, divergence: Field, leak: Floats, flow: Flow, system: System, flows: MassFlows) -> MassFlows:
        """Take the sources from the divergence, which with the sides' `leak` should add up to the net flow."""
        rule, pools, grid, net = self.rule_on(flow.region), system.pools, flow.grid, flows.entering - flows.leaving
        if not flows.entering.any():
            return flows._replace(following=-flow.values.restored)
        near, leaking = self._added_volumes * divergence.flat[rule.nodes], leak[rule.crossings] * rule.areas
        total = pools.add_up(self._summed_nodes, np.concatenate([near, leaking]))
        total += pools.totals(divergence.flat) * grid.unit_volume
        # Pools that split and join have no lasting numbers, so those with an outlet share one source.
        kept, passing = flow.values.restored, flows.entering * ~system.closed
        is_shared = flow.region.touches or len(kept) != pools.count
        source = kept.sum() * passing / max(passing.sum(), 1e-300) if is_shared else kept
        restored = source + notable(total + net, flows.entering) * (flows.entering > 0)
        if flow.region.touches:
            at_joints = flow.region.layout.is_near_change(flow.region.crossings.owner[:, rule.crossings], _DEPTH)
            at_sides = np.where(pools.add_up(self._owners[at_joints], 1.0) > 0, restored, 0.0)
            self._take_at_misfits(divergence, at_sides, flow, pools, flows.entering.sum(), at_joints)
            pools.subtract(divergence.flat, (restored - at_sides) / pools.sizes / grid.unit_volume)
        else:
            self._take_at_misfits(divergence, restored, flow, pools, flows.entering.sum())
        wanted = notable(net + source, flows.entering) * ~system.closed
        return flows._replace(restored=restored, following=(wanted.sum() / len(kept) if is_shared else wanted) - kept)

    def _take_at_misfits(
        self, divergence: Field, amounts: Floats, flow: Flow, pools: Pools, entering: float, among: Bools | bool = True
    ) -> None:
        rule = self._rule
        misfits = [(free[0] - closed[0])[rule.crossings] for free, closed in zip(flow.at_sides, flow.ghosts)]
        weights = np.where(among, dot(misfits, misfits) * rule.areas**2 + (_ROUND_OFF * entering) ** 2 + 1e-300, 0.0)
        per_weight = amounts / np.maximum(pools.add_up(self._owners, weights), 1e-300)
        _take_along_lines(divergence.flat, self._nodes, self._per_source, per_weight[pools.of(self._owners)] * weights)


@exact
def _add_by_way(sums: Floats, pools: Ints, speeds: Floats, inward: Floats) -> None:
    """What enters each pool, and then what leaves each."""
    for i, pool in enumerate(pools):
        sums[pool if speeds[i] > 0 else len(sums) // 2 + pool] += inward[i]


@exact
def _take_along_lines(divergence: Floats, nodes: Ints, per_source: Floats, sources: Floats) -> None:
    for depth in range(len(nodes)):
        for line, source in enumerate(sources):
            divergence[nodes[depth, line]] -= source * per_source[depth, line]
