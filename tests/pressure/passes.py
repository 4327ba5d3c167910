"""One pass of the transform, judged by the residual that the scheme's own operator finds."""

import numpy as np

import pariim
from pariim.geometry.bodies.body import build_bodies
from pariim.geometry.laying.layout import Layouts
from pariim.geometry.plan.planning import build_axes, plan_grid
from pariim.grid.grid import Grid
from pariim.grid.team import Team
from pariim.operators.region import Regions
from pariim.pressure.fft.transform import Transform
from pariim.pressure.pools import Pools
from pariim.pressure.system import System


def left_after_one_pass(case, comm):
    """The larger share that remains of a rough right-hand side and of a smooth one."""
    case = pariim.load(case)
    bodies = build_bodies(case)
    grid = Grid(build_axes(case, plan_grid(case, bodies)), Team(comm))
    layouts = Layouts(case, bodies, grid.axes, grid.window)
    region = Regions(grid, case, layouts.still, layouts.moves).at(layouts.at(0.0))
    system, transform = System(region, Pools(region, grid.field())), Transform(grid, case, layouts.moves)
    transform.update(system)
    rough, smooth = (
        np.random.default_rng(comm.rank).normal(size=grid.size),
        np.cos([3, 2, 1][: grid.ndim] @ grid.points()),
    )
    shares = [share_left(system, transform, values) for values in (rough, smooth)]
    for held in (transform, region.series, grid):
        held.destroy()
    return np.max(shares)


def share_left(system, transform, values):
    residual, p, image = (system.grid.field() for _ in range(3))
    residual.flat[:] = values * system.region.inside
    system.project(residual.flat)
    transform.apply(residual, p)
    system.apply(p, image.flat)
    image.flat -= residual.flat
    return image.norm() / residual.norm()
