"""How well the grid resolves the bodies, which shows only once their walls lie on it."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case.values import described
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body, smallest_copies, uncovered
from pariim.geometry.bodies.wetting import passing_exposures
from pariim.geometry.box import Box
from pariim.geometry.laying.crossings import Crossings, joined
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.maps.axes import Axes, in_indices
from pariim.geometry.plan.extents import TIMES
from pariim.grid.grid import Grid
from pariim.operators.region import Region

_SMALLEST, _COARSE = 2, 8  # cells along a body's longer side
_LEFT_THE_FINE_PART = 1.5
_LEAST_COSINE = 0.45  # between a wall's normal in node indices and the lab's; 0.47 at worst in cells of 4 by 1
_FACING = 0.95  # the cosine between the walls of a passage, unlike those of a corner
_CLOSED = 0.01  # cells: walls this near are meant to touch
_MOSTLY_THICK = 0.1  # of a solid's crossings may pass it between two nodes, as those at its corners do


def refuse_unseen(bodies: list[Body], box: Box, region: Region, t: float) -> None:
    grid, crossings = region.grid, joined(region.layout.fixed, region.layout.moving)
    if not grid.team.any(region.inside.any()):
        raise CaseError('body: the bodies leave no fluid in the box. Check their sizes, and any fluid = "inside".')
    sides = 2 * len(crossings.owner)
    walls = crossings.far[grid.own.holds(crossings.owner) & (crossings.far >= sides)] - sides
    counts = grid.team.sum(np.bincount(walls, minlength=len(bodies)))
    for index, (body, count) in enumerate(zip(bodies, counts)):
        if (cells := _cells_across(body, grid, t)) < _SMALLEST:
            raise CaseError(f"body.{body.name}: the grid cannot see a body {cells:.2g} cells across. {_refine(cells)}")
        if not count and not _emerges(bodies, index, box, t, region.series.end):
            raise CaseError(
                f"body.{body.name}: the grid cannot see it: it lies outside the box, within another body or between "
                "the nodes. Check its center and size, refine the grid, or remove it."
            )


def _emerges(bodies: list[Body], index: int, box: Box, t: float, end: float) -> bool:
    """Whether a body that passing walls may hide at time t shows at some time of the run."""

    def shows(time: float) -> bool:
        exposure, samples = passing_exposures(bodies, box, time)[index], bodies[index].wet_at(time).samples
        return bool(uncovered(samples, exposure).size)

    return passing_exposures(bodies, box, t)[index] is not None and any(map(shows, end * TIMES))


def barely_seen(bodies: list[Body], box: Box, grid: Grid, t: float) -> list[str]:
    warnings, exposures = [], dict(zip(bodies, passing_exposures(bodies, box, t)))
    for body in smallest_copies(bodies):
        if (cells := _cells_across(body, grid, t)) < _COARSE - 1e-6:
            warnings.append(
                f"body.{body.name} is only {cells:.2g} cells across: its forces will be rough. {_refine(cells)}"
            )
        if body.moves and body.has_sharp_edges(grid.axes, exposures[body]):
            warnings.append(
                f"body.{body.name} moves and has an edge sharper than the grid resolves, so its force will jitter "
                "as the edge passes the nodes, and may be some percent off. Check it by refining the grid. A lone body "
                "is spared that by boundary.far, or by domain.follow and domain.turn."
            )
    return warnings


def _cells_across(body: Body, grid: Grid, t: float) -> float:
    return float(body.size / np.median(body.wall_widths(grid.axes, t)))


def _refine(cells: float) -> str:
    return f"Make the cells at least {ceil(_COARSE / cells)} times smaller, or check its size."


def thin_conductors(bodies: list[Body], region: Region) -> list[str]:
    """Warnings of conducting solids that mostly lie between the nodes, where they act as the fluid would."""
    crossings = region.crossings.where(region.counted & (region.crossings.near == FLUID))
    passed = region.layout.material_at(crossings.owner + crossings.step) == FLUID
    sides = 2 * len(crossings.owner)
    walls = sides + len(bodies)
    thin, total = region.grid.team.sum(
        [np.bincount(far, minlength=walls) for far in (crossings.far[passed], crossings.far)]
    )
    return [
        f"body.{bodies[wall - sides].name} is a solid thinner than a cell, so heat passes it as it would the fluid. "
        "Refine the grid until it is a few cells thick."
        for wall in region.series.solids
        if thin[wall] > _MOSTLY_THICK * total[wall]
    ]


def coarse_surroundings(body: Body, axes: Axes, spacing: float, t: float) -> str | None:
    """A warning, if a moving body has left the part of the grid that has the `spacing` asked for."""
    if body.moves and (widest := body.wall_widths(axes, t).max()) > _LEFT_THE_FINE_PART * spacing:
        return (
            f"body.{body.name} has left the grid's fine part: at t = {t:.4g} its wall meets cells {widest:.3g} wide, "
            f"for a spacing of {spacing:.3g}. Its forces lose accuracy there. Let domain.fine cover its path, in a "
            "new run: a resumed one keeps its grid."
        )
    return None


def narrow_gap(region: Region) -> str | None:
    """A warning, if walls face each other less than a cell apart."""
    found = [*_gaps_round_nodes(region), *_gaps_between_nodes(region)]
    width, *point = min(region.grid.team.comm.allgather(min(found, default=(1.0, 0.0, 0.0))))
    if width >= 1:
        return None
    return (
        f"near {described(point)} a gap is only {width:.2g} cells wide, so the flow through it may be several times "
        "too large, or missing. If that flow matters, refine the grid there until the gap is 4 cells wide."
        + " The force that squeezes fluid out of it, or draws fluid in, is far too small."
        * region.touches
    )


def _gaps_round_nodes(region: Region) -> Iterator[tuple[float, ...]]:
    crossings = region.crossings
    own = np.flatnonzero(region.counted & (region.blocked[region.owners] >> (crossings.direction ^ 1) & 1 > 0))
    facing = crossings.find(crossings.owner[:, own], crossings.direction[own] ^ 1, region.grid.window)
    return _passages(region.grid, crossings, own, facing, crossings.gap[own] + crossings.gap[facing])


def _gaps_between_nodes(region: Region) -> Iterator[tuple[float, ...]]:
    """Fluid that a line enters from one solid's node, and leaves before the next node."""
    layout, grid, crossings = region.layout, region.grid, joined(region.layout.fixed, region.layout.moving)
    own = np.flatnonzero(grid.own.holds(crossings.owner) & (crossings.far == FLUID))
    own = own[layout.material_at((crossings.owner + crossings.step)[:, own]) != FLUID]
    facing = crossings.find((crossings.owner + crossings.step)[:, own], crossings.direction[own] ^ 1, grid.window)
    lengths = 1 - crossings.gap[own] - crossings.gap[facing]
    is_open = (facing >= 0) & (lengths > _CLOSED)
    return _passages(grid, crossings, own[is_open], facing[is_open], lengths[is_open])


def _passages(
    grid: Grid, crossings: Crossings, own: Ints, facing: Ints, lengths: Floats
) -> Iterator[tuple[float, ...]]:
    """The width and the place of those pairs of crossings, so far apart along their line, that face each other."""
    widths = lengths * np.abs((crossings.index_normal * crossings.step)[:, own].sum(0))
    faces = (crossings.normal[:, own] * crossings.normal[:, facing]).sum(0) < -_FACING
    return zip(widths[faces], *grid.position(crossings.point[:, own[faces]]))


def oblong_cells(region: Region) -> str | None:
    """A warning, if a wall runs aslant through cells so oblong that the fits no longer see it as smooth."""
    crossings, team = region.crossings, region.grid.team
    slant = (crossings.index_normal * in_indices(crossings.normal, 1 / crossings.widths)).sum(0)
    own = np.flatnonzero(region.counted & (slant < _LEAST_COSINE))
    if not team.any(len(own) > 0):
        return None
    ratios = crossings.widths.max(0) / crossings.widths.min(0)
    ratio, *point = max(team.comm.allgather(max(zip(ratios[own], *region.points[:, own]), default=(0.0, 0.0, 0.0))))
    return (
        f"near {described(point)} a wall runs aslant through cells {ratio:.2g} times as long as wide, which "
        "lowers the order. Keep that under 4: cover the place with a box in domain.fine, or set domain.coarsest."
    )


def lowered_order(region: Region, uses_free_fits: bool = True) -> str | None:
    """A warning, if some fits fall short of the scheme's order."""
    grid, wanted = region.grid, region.differences.fit_order
    order = region.fits.order(region.kinds.dirichlet)
    order = np.minimum(order, region.fits.order(region.kinds.free)) if uses_free_fits else order
    lowered = np.flatnonzero((order < wanted) & region.counted)
    count, total = grid.team.sum([len(lowered), region.counted.sum()])
    if not count:
        return None
    own = min(zip(order[lowered], *region.points[:, lowered]), default=(wanted, 0.0, 0.0))
    lowest, *point = min(grid.team.comm.allgather(own))
    return (
        f"the order is lowered at {count:.0f} of {total:.0f} wall crossings, most of all (fits of order {lowest} for "
        f"{wanted}) near {described(point)}. A gap or hollow needs about {wanted + 1} cells across: try "
        f"{(wanted + 1) / lowest:.2g} times the cells along each axis. A tip needs a radius of 2 cells. At a corner "
        "no resolution cures it: the flow is singular there, so check the forces by refining."
    )
