"""All that is integrated in time, or its rates, in one flat array."""

import numpy as np

from pariim.arrays import Floats
from pariim.grid.grid import Field, Grid

HEAT_TALLIES = ("in", "out", "restored")


class Values:
    """Views of `flat`: the fields, their wall data, each pool's source of mass, the heat so far, the pressures in
    Windkessels, the free bodies' coordinates, and a clock: s and ∫ s ds for the time s since the step's start.

    The data on fixed walls are integrated from their own rates, so that they err at a stage just as the fields do.
    Exact data there would cost two orders.
    """

    def __init__(self, grid: Grid, wall_counts: dict[str, int], coordinates: int, pools: int, windkessels: int) -> None:
        """`wall_counts` has, for each field, the number of fixed crossings whose data are integrated."""
        sizes = [grid.size] * len(wall_counts) + [2 * count for count in wall_counts.values()]
        sizes += [pools, len(HEAT_TALLIES), windkessels, coordinates]
        self.flat = np.zeros(sum(sizes) + 2)
        *parts, self.restored, self.heat, self.compliances, self.bodies, self.clock = np.split(
            self.flat, np.cumsum(sizes)
        )
        self.fields: dict[str, Field] = {name: grid.field(part) for name, part in zip(wall_counts, parts)}
        self.wall_data = {name: part.reshape(2, -1) for name, part in zip(wall_counts, parts[len(wall_counts) :])}
        self.velocity = tuple(field for name, field in self.fields.items() if name != "temperature")

    def owned_in(self, flat: Floats, name: str) -> Floats:
        """A field's values on the rank's own cells, in a copy of the flat array."""
        grid = self.fields[name].grid
        return self.part_in(flat, self.fields[name].flat).reshape(grid.block.shape)[grid.interior]

    def part_in(self, flat: Floats, part: Floats) -> Floats:
        """What one of its views would show of a copy of the flat array."""
        first = (part.ctypes.data - self.flat.ctypes.data) // part.itemsize
        return flat[first : first + part.size]

    @property
    def lag(self) -> float:
        """A stage holds y(t) + lag · ∂²y/∂t², and the clock shows by how much, whatever the integrator."""
        return float(self.clock[1] - self.clock[0] ** 2 / 2)
