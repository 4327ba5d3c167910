"""The loops of a `HeatBudget`: what it adds up over nodes and crossings, and how it settles the sums.

A table is (material, wall): what flows into a conducting material from the one beyond. The fluid is last in both.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact, inlined
from pariim.physics.mass import notable

_notable = inlined(notable)
FLOW, ROUGHNESS, HELD, GIVEN = range(4)  # the tables. The third is the roughness where a temperature is given


class AtWalls(NamedTuple):
    """By crossing."""

    row: Ints
    column: Ints
    node: Ints
    inner: Ints
    roughness: Floats  # of a unit of conducted heat
    stirring: Floats
    least_roughness: Floats
    per_flux: Floats
    per_source: Floats


class Conductors(NamedTuple):
    """What heat is conducted through, on this rank."""

    side_crossing: Ints
    side_conductance: Floats
    face_crossing: Ints
    face_node: Ints
    face_inner: Ints  # a node, or ~ghost
    face_conductances: Floats  # for the differences across it over one cell and over three, and the second difference
    sliver_crossing: Ints
    sliver_node: Ints
    sliver_capacity: Floats


@exact
def over_nodes(
    rate: Floats, diffusion: Floats, capacities: Floats, row: Ints, at_outlets: Bools, rows: int
) -> tuple[Floats, Floats]:
    """What each material gains by diffusion and by advection. Then the latter at the outlets, and in magnitude."""
    gains, in_layers, moved = np.zeros((2, rows)), 0.0, 0.0
    for i in range(len(rate)):
        advected = capacities[i] * (rate[i] - diffusion[i])
        gains[0, row[i]] += capacities[i] * diffusion[i]
        gains[1, row[i]] += advected
        in_layers += advected * at_outlets[i]
        moved += abs(advected)
    return gains, np.array([in_layers, moved])


@exact
def over_walls(
    tables: Floats,
    walls: AtWalls,
    through: Conductors,
    f: Floats,
    diffusion: Floats,
    closed: Floats,
    on_wall: Floats,
    is_held: Bools,
    flux: Floats,
    slip: Floats,
) -> Floats:
    """Add to the tables, and return each crossing's roughness."""
    conducted = _conducted(through, f, closed)
    roughness = np.empty(len(conducted))
    for i in range(len(conducted)):
        own, row, column = f[walls.node[i]], walls.row[i], walls.column[i]
        drops = abs(own - on_wall[i]) + abs(own - f[walls.inner[i]])
        rough = abs(conducted[i]) * walls.roughness[i] + walls.stirring[i] * slip[i] * drops + walls.least_roughness[i]
        roughness[i] = rough
        tables[FLOW, row, column] += conducted[i]
        tables[ROUGHNESS, row, column] += rough
        tables[HELD, row, column] += rough * is_held[i]
        tables[GIVEN, row, column] += walls.per_flux[i] * flux[i]
    # A sliver's inner node may be another rank's, so the slivers count in the sums but not in the roughness.
    for sliver, i in enumerate(through.sliver_crossing):
        stored = through.sliver_capacity[sliver] * diffusion[through.sliver_node[sliver]]
        tables[FLOW, walls.row[i], walls.column[i]] += stored
    return roughness


@inlined
def _conducted(through: Conductors, f: Floats, closed: Floats) -> Floats:
    """Into the near side of each crossing, through its face of the staircase or of a side."""
    count = closed.shape[1]
    flows = np.zeros(count)
    for side, i in enumerate(through.side_crossing):
        flows[i] = -closed[-1, i] * through.side_conductance[side]
    for face, i in enumerate(through.face_crossing):
        behind, weights = through.face_inner[face], through.face_conductances
        inner = f[behind] if behind >= 0 else closed[~behind // count, ~behind % count]
        over_one, over_three = closed[0, i] - f[through.face_node[face]], closed[1, i] - inner
        bend = closed[1, i] - closed[0, i] - f[through.face_node[face]] + inner
        flows[i] = weights[0, face] * over_one + weights[1, face] * over_three + weights[2, face] * bend
    return flows


@exact
def misses_at_bodies(tables: Floats, row_of: Ints, conductivities: Floats, sides: int) -> Floats:
    """The table of what the flows lack where no temperature is given. `row_of` a wall is −1 unless it conducts.

    Of two that conduct, the better conductor gives way: its own flux is the small difference of large numbers.
    """
    flows, rough, given = tables[FLOW], tables[ROUGHNESS], tables[GIVEN]
    misses, fluid = np.zeros(flows.shape), len(row_of) - 1
    for near, row in enumerate(row_of):
        for far in range(sides, len(row_of) if row >= 0 else 0):
            if tables[HELD, row, far] > 0 or not rough[row, far] > 0:
                continue
            say, other = conductivities[near] + 1e-300, row_of[far]
            if other < 0:
                misses[row, far] = given[row, far] - flows[row, far]
                continue
            wanted = given[-1, far] if near == fluid else given[-1, near] if far == fluid else 0.0
            their_say = (rough[other, near] > 0) * (conductivities[far] + 1e-300)
            misses[row, far] = (wanted - flows[row, far] - flows[other, near]) * say / (say + their_say)
    return misses


@exact
def settle(
    rate: Floats,
    walls: AtWalls,
    roughness: Floats,
    is_held: Bools,
    tables: Floats,
    misses: Floats,
    gains: Floats,
    scale: float,
) -> tuple[Floats, float]:
    """Share out the `misses`, and what each material `gains` beyond its walls' flows.

    Returns the table of what is reported, and how much has been restored at the nodes.
    """
    (rows, columns), restored = misses.shape, 0.0
    reported, per_roughness, lost = np.empty((rows, columns)), np.empty((rows, columns)), np.empty(rows)
    for row in range(rows):
        flows, rough, held = tables[FLOW, row], tables[ROUGHNESS, row], tables[HELD, row]
        lost[row] = _notable(gains[row] - flows.sum(), scale) / max(rough.sum(), 1e-300)
        for column in range(columns):
            correction = _notable(misses[row, column], scale)
            per_roughness[row, column] = correction / max(rough[column], 1e-300)
            reported[row, column] = flows[column] + misses[row, column] + lost[row] * held[column]
            restored += abs(correction) + abs(lost[row]) * (rough[column] - held[column])
    for i, row in enumerate(walls.row):
        share = per_roughness[row, walls.column[i]] - (0.0 if is_held[i] else lost[row])
        rate[walls.node[i]] += roughness[i] * share * walls.per_source[i]
    return reported, restored
