"""What flows in and out of the fluid, and a source that makes good what is lost on the way.

Bodies and sides each conserve mass by themselves, but not quite where they meet, if the flow is singular there as at
the rim of a plug inlet. So in a pool that fluid passes through, the divergence is made to add up to the net flow. The
pressure's stencils lose a little too, which an outlet shows and a source follows. Both act where the sides' fits
disagree most. Where moving walls meet others, the loss may lie far from any side, and a source at one would feed on
its own misfit. So it then acts only where they meet a side, or else evenly.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact, inlined
from pariim.grid.grid import Field
from pariim.grid.partition import HALO
from pariim.grid.ranks import Ranks, summed
from pariim.operators.bulk import Components
from pariim.operators.region import Region
from pariim.operators.side_rule import SideRule
from pariim.physics.flow import Flow
from pariim.pressure.pools import Labels, Pools, own_totals
from pariim.pressure.system import System
from pariim.records import record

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


@record
class _Lines:
    """This rank's crossings on the sides, and the nodes behind them."""

    ranks: Ranks
    crossings: Ints
    areas: Floats
    sides: Ints
    owners: Ints
    nodes: Ints  # (depth, line), over which a source is spread
    per_source: Floats
    reweighed: Ints  # the nodes whose volumes the sides' rule changes
    added_volumes: Floats


class Mass:
    def __init__(self, region: Region) -> None:
        self._lay(region)

    def rule_on(self, region: Region) -> SideRule:
        if region.fixed_key is not self._rule.region.fixed_key:
            self._lay(region)
        return self._rule

    def _lay(self, region: Region) -> None:
        self._rule = rule = SideRule(region, region.kinds.pressure)
        grid, owners = region.grid, region.owners[rule.crossings]
        # A source is spread along its line: the projection hardly sees one that is a single node wide.
        crossings, depth = region.crossings.where(rule.crossings), np.arange(_DEPTH)[:, None]
        lines = owners - depth * (grid.strides @ crossings.step)
        ends = region.blocked[lines] >> (crossings.direction ^ 1) & 1
        reaches = np.cumsum(ends, 0) == ends
        nodes, shape = np.where(reaches, lines, owners), reaches * np.cos(np.pi / 2 * (depth + 0.5) / _DEPTH) ** 2
        per_source = shape / (shape * rule.weights_of(nodes) * grid.volumes_at(nodes) * grid.unit_volume).sum(0)
        added = (rule.weights - 1) * grid.volumes_at(rule.nodes) * grid.unit_volume
        own = rule.crossings, rule.areas, rule.sides, owners
        self._lines = _Lines(grid.ranks, *own, nodes, per_source, rule.nodes, added)

    def flows(
        self, flow: Flow, pools: Pools | None = None, blown: Beside = _NOTHING, pushed: Beside = _NOTHING
    ) -> MassFlows:
        """What bodies let in is `blown`, and what rigid ones displace is `pushed`."""
        self.rule_on(flow.region)
        count, labels = (pools.count, pools.labels.of_nodes) if pools else (1, _NOTHING[0])
        found = _flows(self._lines, inward_velocity(flow), *blown, *pushed, labels, count, 2 * flow.grid.ndim)
        return MassFlows(found[5 * count :], *found[: 5 * count].reshape(5, count))

    def restore(self, divergence: Field, leak: Floats, flow: Flow, system: System, flows: MassFlows) -> MassFlows:
        """Take the sources from the divergence, which with the sides' `leak` should add up to the net flow."""
        rule, pools, grid, kept = self.rule_on(flow.region), system.pools, flow.grid, flow.values.restored
        if not (entering := sum(flows.entering.tolist())):
            return flows._replace(following=-kept)
        total = _total(self._lines, pools.labels, divergence.flat, leak, grid.unit_volume)
        # Pools that split and join have no lasting numbers, so those with an outlet share one source.
        is_shared = flow.region.touches or len(kept) != pools.count
        restored, following = _sources(total, flows.entering, flows.leaving, system.closed, kept, is_shared)
        at_sides, among = restored, np.ones(len(rule.crossings), bool)
        if flow.region.touches:
            among = flow.region.layout.is_near_change(flow.region.crossings.owner[:, rule.crossings], _DEPTH)
            at_sides = np.where(pools.add_up(self._lines.owners[among], 1.0) > 0, restored, 0.0)
            pools.subtract(divergence.flat, (restored - at_sides) / pools.sizes / grid.unit_volume)
        fits = flow.at_sides, flow.ghosts, (_ROUND_OFF * entering) ** 2 + 1e-300
        _take_at_misfits(divergence.flat, at_sides, self._lines, pools.labels.of_nodes, among, *fits)
        return flows._replace(restored=restored, following=following)


@exact
def _inward(given: Components, fitted: Floats | None, is_outlet: Bools, normal: Floats, pivot: Floats) -> Floats:
    inward = np.zeros(len(is_outlet))
    for axis in range(len(given)):
        at_walls = given[axis]
        at_outlets = at_walls if fitted is None else fitted[axis][-1]
        for i in range(len(inward)):
            inward[i] += normal[axis, i] * ((at_outlets[i] if is_outlet[i] else at_walls[i]) - pivot[axis])
    return inward


@inlined
def _pool_of(labels: Ints, node: int) -> int:
    return labels[node] if len(labels) else 0


@exact
def _flows(
    on: _Lines,
    inward: Floats,
    blown_at: Ints,
    blown: Floats,
    pushed_at: Ints,
    pushed: Floats,
    labels: Ints,
    count: int,
    sides: int,
) -> Floats:
    """The fields of `MassFlows`, of which the first comes last."""
    sums, areas, owners = np.zeros(5 * count + sides), on.areas, on.owners
    for k, crossing in enumerate(on.crossings):
        sums[_pool_of(labels, owners[k]) + count * (inward[crossing] <= 0)] += inward[crossing] * areas[k]
        sums[5 * count + on.sides[k]] += inward[crossing] * areas[k]
    for nodes, amounts, row in ((blown_at, blown, 0), (pushed_at, pushed, 2)):
        for node, amount in zip(nodes, amounts):
            sums[_pool_of(labels, node) + count * (row + (amount <= 0))] += amount
    sums = summed(on.ranks, sums)
    for pool in range(count):
        entering, leaving, pushing, drawing = sums[pool : 4 * count : count]
        net = (pushing + drawing) * (abs(pushing + drawing) > _CANCELS * (pushing - drawing))
        for row, value in enumerate((entering + max(net, 0.0), max(-net, 0.0) - leaving, 0.0, pushing - drawing)):
            sums[pool + count * row] = value
    return sums


@exact
def _total(on: _Lines, pools: Labels, divergence: Floats, leak: Floats, unit_volume: float) -> Floats:
    """By pool, of the divergence and the leak."""
    labels, added, areas, owners = pools.of_nodes, on.added_volumes, on.areas, on.owners
    total = own_totals(pools.count, divergence, pools.inside, labels, pools.volumes) * unit_volume
    for k, node in enumerate(on.reweighed):
        total[_pool_of(labels, node)] += divergence[node] * added[k]
    for k, crossing in enumerate(on.crossings):
        total[_pool_of(labels, owners[k])] += leak[crossing] * areas[k]
    return summed(on.ranks, total)


@exact
def _sources(
    total: Floats, inflows: Floats, outflows: Floats, is_closed: Bools, kept: Floats, is_shared: bool
) -> tuple[Floats, Floats]:
    """What to restore in each pool whose divergence has this `total`, and what the `kept` sources are to change by."""
    restored, following, passing = np.zeros(len(total)), -kept, (inflows * ~is_closed).sum()
    for pool, entering in enumerate(inflows):
        net, is_drained = entering - outflows[pool], not is_closed[pool]
        source = kept.sum() * entering * is_drained / max(passing, 1e-300) if is_shared else kept[pool]
        restored[pool] = source + _notable(total[pool] + net, entering) * (entering > 0)
        wanted = _notable(net + source, entering) * is_drained
        for each in range(len(kept)):
            following[each] += wanted / len(kept) if is_shared else wanted * (each == pool)
    return restored, following


@exact
def _take_at_misfits(
    divergence: Floats,
    amounts: Floats,
    on: _Lines,
    labels: Ints,
    among: Bools,
    free: Floats,
    closed: Floats,
    least: float,
) -> None:
    """Shared `among` some lines, by the square of the flow by which the two fits' first ghosts disagree."""
    weights, totals, areas, owners = np.empty(len(among)), np.zeros(len(amounts)), on.areas, on.owners
    for k, crossing in enumerate(on.crossings):
        square = least
        for axis in range(len(free)):
            square += ((free[axis, 0, crossing] - closed[axis, 0, crossing]) * areas[k]) ** 2
        weights[k] = square * among[k]
        totals[_pool_of(labels, owners[k])] += weights[k]
    totals, nodes, per_source = summed(on.ranks, totals), on.nodes, on.per_source
    for k, weight in enumerate(weights):
        pool = _pool_of(labels, owners[k])
        source = amounts[pool] / max(totals[pool], 1e-300) * weight
        for depth in range(len(nodes)):
            divergence[nodes[depth, k]] -= source * per_source[depth, k]
