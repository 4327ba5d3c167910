"""How far a velocity is from continuity: the source and the wall slopes of the potential that would restore it."""

from collections.abc import Sequence

import numpy as np

from pariim.arrays import Bools, Floats, dot, face_areas, is_among, sums_by
from pariim.compiled import exact
from pariim.grid.grid import Field, Vector, flats
from pariim.grid.ranks import fill_halos
from pariim.operators import derivatives
from pariim.operators.bulk import Components
from pariim.operators.derivatives import Stencils
from pariim.operators.edge_flux import EdgeFlux
from pariim.operators.region import Region
from pariim.operators.sampler import Sampler, sample_each
from pariim.operators.vertex_flux import VertexFlux
from pariim.operators.wall_flux import WallFlux
from pariim.physics.flow import Flow
from pariim.physics.mass import Beside
from pariim.physics.sources import OnPoints
from pariim.physics.walls import LaidConditions


def excess(
    divergence: Field, region: Region, vector: Vector, wall: Sequence[Floats] = (), stencils: Stencils | None = None
) -> Floats:
    """Fill in the halos, and ∇·v from the nodes alone. Returns n·(v − wall) but on the outlets."""
    at_walls = region.projected, tuple(wall or np.zeros(region.normal.shape)), region.normal, region.outlet
    return _excess(divergence.flat, flats(vector), *at_walls, stencils or region.stencils)


@exact
def _excess(
    out: Floats, vector: Components, free: Sampler, wall: Components, normal: Floats, is_outlet: Bools, on: Stencils
) -> Floats:
    fill_halos(on.ranks, vector)
    fits = sample_each(free, vector)
    derivatives.divergence(out, vector, fits, on)
    return _leak(fits, wall, normal, is_outlet)


@exact
def _leak(fits: Floats, wall: Components, normal: Floats, is_left_out: Bools) -> Floats:
    leak = np.zeros(len(is_left_out))
    for axis in range(len(wall)):
        fitted, given = fits[axis, -1], wall[axis]
        for i in range(len(leak)):
            part = normal[axis, i] * (fitted[i] - given[i])
            leak[i] += 0.0 if is_left_out[i] else part
    return leak


class Conservation:
    """On one region, with the bodies' own fluxes in the divergence."""

    def __init__(self, walls: Sequence[LaidConditions]) -> None:
        self._walls, self.region = walls, walls[0].region
        grid, rules = self.region.grid, [each.conditions.rules for each in walls]
        kind = VertexFlux if grid.ndim == 2 else EdgeFlux
        given_sides = list(range(2 * grid.ndim))  # but for their outlets
        self._wall_flux, self._flux = WallFlux(self.region), kind(self.region, given_sides)
        self.per_cell_up_to_the_wall, path = self._wall_flux.per_cell_up_to_the_wall, self._flux.path
        points, self._areas = grid.position(path.point), path.area * face_areas(grid.axes.widths(path.point))
        keys = walls[0].conditions.with_ports(path.wall, points, self.region.series.openings)
        self._on_path = [OnPoints([rule.jump for rule in row], keys, points, grid.team) for row in rules]
        self._is_tight = ~self.region.crossings.on_side | self.region.outlet
        self._latest: tuple[Floats, Floats] | None = None
        crossings, blows = self._flux.crossing_of(path.link), is_among(path.wall, self.region.series.blowing)
        counted, self._beside = self.region.counted[crossings], self.region.owners[crossings]
        self._blown = np.flatnonzero(blows & counted)
        self._pushed = np.flatnonzero((path.wall >= 2 * grid.ndim) & counted & self.region.touches)
        self._is_rigid = ~blows[self._pushed]

    def excess(self, divergence: Field, flow: Flow) -> Floats:
        """Fill in ∇·u. Returns n·(u − u_b) on the sides where it is given, else zero."""
        self._divergence(divergence, flow, self._through(flow.t)[0])
        return self._leak(flow)

    def excess_rate(self, divergence: Field, flow: Flow, rate: Vector) -> Floats:
        """How fast both change, per cell up to the wall, if the velocity does at this rate."""
        flow.grid.fill_halos(*rate)
        changing = Flow(flow.t, flow.walls, rate, rate, None, False)
        through = np.zeros(self._flux.pieces)
        if not all(walls.is_steady for walls in self._walls):
            pieces = dot(self._areas, [component.rate(flow.t) for component in self._on_path])
            through = sums_by(self._flux.path.link, pieces, self._flux.pieces)
        self._divergence(divergence, changing.with_wall_data([walls.rate(flow.t) for walls in self._walls]), through)
        self.per_cell_up_to_the_wall(divergence)
        return self._leak(changing)

    def _leak(self, flow: Flow) -> Floats:
        return _leak(flow.at_sides, flow.wall_velocity, self.region.normal, self._is_tight)

    def divergence_at_rest(self, divergence: Field, flow: Flow) -> None:
        """Of a flow on still walls that let nothing through, per cell up to the wall."""
        self._divergence(divergence, flow, np.zeros(self._flux.pieces))
        self.per_cell_up_to_the_wall(divergence)

    def _divergence(self, out: Field, flow: Flow, through: Floats) -> None:
        flux = self._flux(flow.velocity, flow.wall_velocity, through)
        self._wall_flux.divergence(out, flow.velocity, flow.at_sides, flow.ghosts, flux)

    def blown(self, t: float) -> Beside:
        """What the bodies' walls let into the fluid."""
        return self._beside[self._blown], -self._through(t)[1][self._blown] if len(self._blown) else np.zeros(0)

    def pushed(self, t: float) -> Beside:
        """What rigid walls displace, which need not add up to nothing if they touch others.

        As on the sides, it is relative to the box's pivot.
        """
        places, grid = self._pushed, self.region.grid
        if not len(places):
            return places, np.zeros(0)
        passing = grid.frame.at(t).rates[: grid.ndim] @ self._areas[:, places]
        return self._beside[places], passing - self._through(t)[1][places] * self._is_rigid

    def _through(self, t: float) -> tuple[Floats, Floats]:
        """Out of the fluid: by link, and at each point of the path."""
        if self._latest is None or not all(walls.is_steady for walls in self._walls):
            pieces = dot(self._areas, [component.at(t) for component in self._on_path])
            self._latest = sums_by(self._flux.path.link, pieces, self._flux.pieces), pieces
        return self._latest

    def close(self) -> None:
        self._flux.destroy()
