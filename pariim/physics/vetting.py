"""What can be seen to be wrong with a case only once its walls lie on the grid."""

import os
from math import ceil, prod

import numpy as np
from mpi4py import MPI

from pariim.case import Case
from pariim.errors import CaseError
from pariim.geometry.body import Body
from pariim.geometry.crossings import SIDES, joined
from pariim.geometry.edges import sharp_vertices
from pariim.geometry.sweep import FLUID
from pariim.grid.team import Team
from pariim.operators.region import Region
from pariim.physics.navier_stokes import NavierStokes

_SMALLEST, _COARSE = 2, 8  # cells along a body's longer side
_MOSTLY_THICK = 0.1  # of a solid's crossings may pass it between two nodes, as those at its corners do
_IMBALANCE = 0.01  # of the flow in and out together: the quadrature's own error stays below this
_BYTES_PER_CELL = {"amg": 1200, "fft": 600, "direct": 3000}
_BYTES_PER_RANK = 260e6


def memory_per_rank(case: Case, ranks: int) -> float:
    return _BYTES_PER_RANK + _BYTES_PER_CELL[case.pressure.solver] * prod(case.domain.cells) / ranks


def check_memory(case: Case, team: Team) -> None:
    node = team.comm.Split_type(MPI.COMM_TYPE_SHARED)
    needed = (memory_per_rank(case, team.size) - _BYTES_PER_RANK) * node.size
    node.Free()
    present = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with team.together():
        if needed > present:
            raise CaseError(
                f"domain.cells: {list(case.domain.cells)} needs about {needed / 1e9:.3g} GB of memory on a machine "
                f"that has {present / 1e9:.3g} GB. Use fewer cells, or spread the ranks over more machines."
            )


def check_bodies(bodies: list[Body], region: Region) -> list[str]:
    """Refuse what the grid cannot see, and return warnings of what it barely can."""
    grid, crossings = region.grid, joined(region.layout.fixed, region.layout.moving)
    if not grid.team.any(region.inside.any()):
        raise CaseError('body: the bodies leave no fluid in the box. Check their sizes, and any fluid = "inside".')
    walls = crossings.far[grid.own.holds(crossings.owner) & (crossings.far >= SIDES)] - SIDES
    warnings = []
    for body, count in zip(bodies, grid.team.sum(np.bincount(walls, minlength=len(bodies)))):
        cells = 2 * body.curve.bounds[1].max() / grid.spacing
        remedy = f"Refine domain.cells at least {ceil(_COARSE / cells)} times, or check its size."
        if cells < _SMALLEST:
            raise CaseError(f"body.{body.name}: the grid cannot see a body {cells:.2g} cells across. {remedy}")
        if not count:
            raise CaseError(
                f"body.{body.name}: the grid cannot see it: it lies outside the box, within another body or between "
                "the nodes. Check its center and size, refine domain.cells, or remove it."
            )
        if cells < _COARSE - 1e-6:
            warnings.append(f"body.{body.name} is only {cells:.2g} cells across: its forces will be rough. {remedy}")
        if body.moves and sharp_vertices(body.curve, body.wetted, grid.spacing).any():
            warnings.append(
                f"body.{body.name} moves and has an edge sharper than the grid resolves, so its force will jitter "
                "as the edge passes the nodes. Check it by refining domain.cells."
            )
    return warnings


def thin_conductors(bodies: list[Body], region: Region) -> list[str]:
    """Warnings of conducting solids that mostly lie between the nodes, where they act as the fluid would."""
    crossings = region.crossings.where(region.counted & (region.crossings.near == FLUID))
    passed = region.layout.material_at(crossings.owner + crossings.step) == FLUID
    walls = SIDES + len(bodies)
    thin, total = region.grid.team.sum(
        [np.bincount(far, minlength=walls) for far in (crossings.far[passed], crossings.far)]
    )
    return [
        f"body.{bodies[wall - SIDES].name} is a solid thinner than a cell, so heat passes it as it would the fluid. "
        "Refine domain.cells until it is a few cells thick."
        for wall in region.series.solids
        if thin[wall] > _MOSTLY_THICK * total[wall]
    ]


def check_balance(case: Case, flow: NavierStokes, t: float) -> None:
    """What enters a pool that has no outflow must leave it through its other walls."""
    region, system = flow.region, flow.solver.system(flow.region)
    own = region.counted & np.array([*_has_given_flow(case), False])[region.crossings.far]
    normal, nodes = region.crossings.normal[:, own], region.owners[own]
    length = region.grid.spacing * np.abs((normal * region.crossings.step[:, own]).sum(0))
    times = [t] if region.series.moves else t + (case.time.end - t) * np.linspace(0, 1, 12) ** np.sqrt(2)
    for time in times[: 1 if all(walls.is_steady for walls in flow.walls) else None]:
        velocity = np.array([walls.at(time)[0][own] for walls in flow.walls])
        through = (velocity * normal).sum(0) * length
        along_lines = (velocity * region.crossings.step[:, own]).sum(0) * region.grid.spacing
        parts = through, along_lines, np.abs(through), np.hypot(*velocity) * length
        net, second, gross, scale = (system.pools.add_up(nodes, part) for part in parts)
        # One sum is exact for flow along a wall and the other for a uniform flow through it, corners or not.
        imbalance = np.minimum(np.abs(net), np.abs(second))
        for pool in np.flatnonzero(system.closed & (imbalance > _IMBALANCE * gross + 1e-6 * scale)):
            raise CaseError(
                f"boundary: at t = {time:.4g} a net flow of {abs(net[pool]):.4g} "
                f"{'enters and has nowhere to go' if net[pool] > 0 else 'leaves with nothing to replace it'}. "
                'Make a side "outflow", balance the given velocities, or check that no body seals the fluid off.'
            )


def _has_given_flow(case: Case) -> list[bool]:
    """By wall. A rigid body displaces nothing on the whole."""
    return [True] * SIDES + [body.wall_velocity is not None for body in case.bodies]


def lowered_order(region: Region) -> str | None:
    """A warning, if some fits fall short of the scheme's order."""
    grid, wanted = region.grid, region.differences.fit_order
    order = np.minimum(region.fits.order(region.kinds.dirichlet), region.fits.order(region.kinds.free))
    lowered = np.flatnonzero((order < wanted) & region.counted)
    count, total = grid.team.sum([len(lowered), region.counted.sum()])
    if not count:
        return None
    own = min(zip(order[lowered], *region.points[:, lowered]), default=(wanted, 0.0, 0.0))
    lowest, x, y = min(grid.team.comm.allgather(own))
    return (
        f"the order is lowered at {count:.0f} of {total:.0f} wall crossings, most of all (fits of order {lowest} for "
        f"{wanted}) near x = {x:.4g}, y = {y:.4g}. A gap or hollow needs about {wanted + 1} cells across: try "
        f"{(wanted + 1) / lowest:.2g} times the cells along each axis. A tip needs a radius of 2 cells. At a corner "
        "no resolution cures it: the flow is singular there, so check the forces by refining."
    )
