"""Which port each point of a side belongs to. A port is the whole stretch of fluid round its position."""

import numpy as np

from pariim.arrays import Bools, Floats, Ints, components
from pariim.case import Case
from pariim.errors import CaseError
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Grid

_NEAR = 1.5  # cells from the nearest node of fluid: a position further away lies in a solid


class Openings:
    """Every rank holds a map of each side that has ports. Making it is collective."""

    def __init__(self, case: Case, grid: Grid, still: Layout) -> None:
        self._case, self._grid, self._ports = case, grid, dict[int, Ints]()
        self.count, self._has_own = len(case.ports), np.array([*(port.is_own for port in case.ports), False])
        for side in sorted({port.side for port in case.ports}):
            self._ports[side] = self._map_of(side, *self._stretches(side, still))

    def _stretches(self, side: int, still: Layout) -> tuple[Ints, Bools]:
        """By node of the side's first layer: a number for each connected stretch, and whether fluid is there."""
        grid, fixed = self._grid, still.fixed
        own = fixed.owner[:, (fixed.far == side) & (fixed.near == FLUID) & grid.own.holds(fixed.owner)]
        parts = grid.team.comm.allgather(np.vstack([own, still.blocked.ravel()[still.window.flat(own)]]))
        *nodes, blocked = np.delete(np.hstack(parts), side // 2, 0)
        shape, axes = tuple(np.delete(grid.cells, side // 2)), np.delete(np.arange(grid.ndim), side // 2)
        numbers, is_wet = np.arange(np.prod(shape)).reshape(shape), np.zeros(shape, bool)
        is_wet[*nodes] = True
        links = np.hstack(
            [
                np.array([numbers[*nodes], np.roll(numbers, -1, along)[*nodes]])[:, blocked & 2 << 2 * axis == 0]
                for along, axis in enumerate(axes)
            ]
        )
        return components(numbers.size, *links[:, is_wet.ravel()[links[1]]]).reshape(shape), is_wet

    def _map_of(self, side: int, stretches: Ints, is_wet: Bools) -> Ints:
        """The port at each node, or −1. A solid's nodes take that of the nearest fluid."""
        from scipy.ndimage import distance_transform_edt

        apart, nearest = distance_transform_edt(~is_wet, return_indices=True)
        stretches, ports = stretches[*nearest], np.full(is_wet.shape, -1)
        for number, port in enumerate(self._case.ports):
            if port.side != side:
                continue
            node = self._nodes(side, np.array(port.position)[:, None])
            if not is_wet.any() or apart[node] > _NEAR:
                raise CaseError(
                    f"{port.key}.position: no fluid touches the side at {list(port.position)}. Move it into the "
                    "opening, let the opening reach the side, or use smaller cells."
                )
            if (other := ports[node][0]) >= 0:
                raise CaseError(
                    f"{port.key}.position: lies in the same opening as {self._case.ports[other].key}. A port is a "
                    "whole stretch of fluid along a side: part the two by a body, or remove one."
                )
            ports[stretches == stretches[node]] = number
        return ports

    def _nodes(self, side: int, points: Floats) -> tuple[Ints, ...]:
        nodes = np.rint(self._grid.index(points)).astype(np.int64).T.clip(0, np.subtract(self._grid.cells, 1))
        return tuple(np.delete(nodes.T, side // 2, 0))

    def ports_at(self, walls: Ints, points: Floats) -> Ints:
        """For points of the fluid on these walls: the port's number, or −1."""
        found = np.full(len(walls), -1)
        for side, ports in self._ports.items():
            found[walls == side] = ports[self._nodes(side, points[:, walls == side])]
        return found

    def own_at(self, walls: Ints, points: Floats) -> Ints:
        """The same, but only of ports whose condition is not their side's."""
        ports = self.ports_at(walls, points)
        return np.where(self._has_own[ports], ports, -1)

    def conditions_at(self, walls: Ints, points: Floats) -> Ints:
        """Places among the case's `conditions`, or −1 on a body."""
        ports, sides = self.own_at(walls, points), 2 * self._grid.ndim
        return np.where(ports >= 0, sides + ports, np.where(walls < sides, walls, -1))
