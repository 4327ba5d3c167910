"""How far a velocity is from continuity: the source and the wall slopes of the potential that would restore it."""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Floats, dot
from pariim.geometry.crossings import SIDES
from pariim.geometry.staircase import wall_path
from pariim.grid.grid import Field, Vector
from pariim.operators import calculus
from pariim.operators.region import Region
from pariim.operators.wall_flux import WallFlux
from pariim.physics.sources import OnPoints
from pariim.physics.walls import Walls


def excess(divergence: Field, region: Region, vector: Vector, wall: Sequence[Floats]) -> Floats:
    """Fill in ∇·v, from the nodes alone, and return n·(v − wall) but on the outlets."""
    return ~region.outlet * (calculus.divergence(divergence, region, vector) - dot(region.normal, wall))


class Conservation:
    """On one region, with the bodies' own fluxes in the divergence."""

    def __init__(self, walls: Sequence[Walls]) -> None:
        self._walls, self.region = walls, walls[0].region
        grid, rules = self.region.grid, [each.conditions.rules for each in walls]
        self._flux = WallFlux(self.region, [side for side in range(SIDES) if rules[side // 2][side].given])
        self._path = wall_path(self.region.crossings, self._flux.links)
        points, self._areas = (
            grid.position(self._path.point),
            self._path.area * grid.axes.widths(self._path.point)[::-1],
        )
        self._on_path = [OnPoints([rule.jump for rule in row], self._path.wall, points, grid.team) for row in rules]
        self._leaks = self.region.crossings.on_side & ~self.region.outlet
        self._latest: Floats | None = None

    def excess(self, divergence: Field, velocity: Vector, closed: Sequence[Floats], t: float) -> Floats:
        """Fill in ∇·u, given its `closed` ghosts. Returns n·(u − u_b) on the sides where it is given, else zero."""
        region, on_side = self.region, self.region.crossings.on_side
        wall = [walls.at(t)[0] for walls in self._walls]
        free = [calculus.projected_fit(region, component) for component in velocity]
        ghosts = [np.where(on_side, own[:2], other[:2]) for own, other in zip(free, closed)]
        self._flux.divergence(divergence, velocity, ghosts, wall, self._through(t))
        return self._leaks * dot(region.crossings.normal, [fit[-1] - given for fit, given in zip(free, wall)])

    def _through(self, t: float) -> Floats:
        if self._latest is None or not all(walls.is_steady for walls in self._walls):
            pieces = dot(self._areas, [component.at(t) for component in self._on_path])
            self._latest = np.bincount(self._path.link, pieces, len(self._flux.links.behind)).astype(float)
        return self._latest
