"""The nodes on which a field lives at one time, with the crossings that bound them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints, is_among
from pariim.case import Case
from pariim.geometry.laying.crossings import Crossings, joined
from pariim.geometry.laying.layout import Layout
from pariim.geometry.laying.sweep import FLUID
from pariim.grid.grid import Field, Grid
from pariim.lanes import LANES
from pariim.operators.derivatives import Advection, Stencils
from pariim.operators.gaps import WIDEST_GAP, Gaps, narrow_gaps
from pariim.operators.near import Lines, NearRows, near_rows
from pariim.operators.openings import Openings
from pariim.operators.sampler import Sampler
from pariim.operators.sampling import ALL, Batch, Fits
from pariim.operators.wall_layers import wall_layers
from pariim.stencils.differences import Differences
from pariim.stencils.fits import GHOSTS, Kind, Row, Sites
from pariim.stencils.monomials import HIGHEST_ORDER
from pariim.stencils.stream import StreamKind

FREE_ROWS = (Row.GHOST_1, Row.GHOST_2, Row.VALUE)
# Where fluid is blown through a wall, uniform weights let a slow wave grow on some grids, and steep ones a fast one.
_INFLOW_DECAY = 1.0
# A change has a factor Δt, so a cubic keeps the order. Rates are rough at a moving wall, and where it uncovers a row of
# nodes one after another, a higher degree magnifies that from each to the next.
_OF_CHANGES = Kind(4, with_wall=False)


class Kinds(NamedTuple):
    dirichlet: Kind
    free: Kind
    inflow: Kind
    outflow: Kind
    pressure: Kind  # closed, for the projection
    projected: Kind  # free, for the projection
    measured: Kind  # closed, for values on a wall
    of_changes: Kind  # free, for what a field gains within a step


class Region:
    """Crossings are listed fixed ones first, and reach as far beyond the rank's own nodes as a narrow gap is wide."""

    def __init__(self, series: "Regions", layout: Layout) -> None:
        self.grid, self.differences, self.kinds = series.grid, series.differences, series.kinds
        self.series, self.layout = series, layout
        # The places of its fixed crossings among the series'. Moving walls cover the others.
        self.bare = ALL if layout.bare is None else np.flatnonzero(layout.bare[series.is_relevant])
        fixed = series.fixed if layout.bare is None else series.relevant(layout.fixed)
        moving, moved = series.relevant(layout.moving), layout is not series.kept.layout
        self.crossings, self.fixed_count = joined(fixed, moving), len(fixed)
        flags = [layout.touches, _is_near_a_side(moving, self.grid)]
        self.touches, disturbs = map(bool, self.grid.team.max(np.array(flags, float)) if moved else (False, False))
        # What is made of one region's fixed crossings serves for all that have the same key.
        self.fixed_key = object() if self.touches or disturbs else None
        self.fits = Fits(series.kept, layout, sites_of(moving) if moved else None, self.bare)
        self.beyond = (
            Fits(series.kept_beyond, layout, _sites_beyond(moving) if moved else None, self.bare)
            if series.solids
            else None
        )
        self.inside = series.inside(layout)

    @cached_property
    def near(self) -> NearRows:
        return near_rows(self.grid, self.layout, self.crossings, self.differences)

    @cached_property
    def stencils(self) -> Stencils:
        return self._stencils(self.grid.runs, self.near.lines)

    def stencils_at(self, nodes: Ints) -> Stencils:
        """Right at a few of the rank's own nodes, and at no others."""
        runs, is_chosen = self.grid.runs, np.zeros(self.grid.size, bool)
        is_chosen[nodes], holds_any = True, np.zeros(len(runs), bool)
        holds_any[(nodes - runs[0, -1]) // LANES] = True
        return self._stencils(runs[holds_any], tuple(each.among(is_chosen) for each in self.near.lines))

    def _stencils(self, runs: Ints, lines: tuple[Lines, ...]) -> Stencils:
        grid = self.grid
        return Stencils(grid.ranks, runs, self.inside, grid.strides, grid.metric, self.series.bulk_weights, lines)

    @cached_property
    def advection(self) -> Advection:
        kinds, bodies_let_out = self.kinds, self.series.bodies_let_out
        outflow = self.fits.sampler(kinds.outflow, GHOSTS, not bodies_let_out)
        has_inflow, on_wall = kinds.inflow is not kinds.dirichlet, self.fits.on_wall(kinds.inflow, GHOSTS)
        inflow = self.fits.sampler(kinds.inflow, GHOSTS) if has_inflow else outflow
        lets_out = self.crossings.on_side | bodies_let_out
        return Advection(self.differences.upwinds, self.owners, lets_out, outflow, has_inflow, inflow, on_wall)

    @cached_property
    def projected(self) -> Sampler:
        """The projection's free fits."""
        return self.fits.sampler(self.kinds.projected, FREE_ROWS)

    @cached_property
    def at_sides(self) -> Sampler:
        """The same on the sides of the box alone."""
        return self.fits.sampler(self.kinds.projected, FREE_ROWS, sides_only=True)

    @cached_property
    def of_changes(self) -> Sampler:
        """The first ghosts at the moving crossings, of what a field gains within a step."""
        return self.fits.moving_sampler(self.kinds.of_changes, (Row.GHOST_1,))

    @cached_property
    def normal(self) -> Floats:
        """As the projection sees it. Where no polynomial fits, the wall is the staircase of faces."""
        return np.where(self.fits.order(self.kinds.pressure) > 1, self.crossings.normal, -self.crossings.step)

    @cached_property
    def gaps(self) -> Gaps:
        closed = self.kinds.dirichlet
        return narrow_gaps(self.grid, self.layout, self.crossings, self.fits.order(closed), closed.order)

    @cached_property
    def points(self) -> Floats:
        """The crossings in lab coordinates."""
        return self.grid.position(self.crossings.point)

    @cached_property
    def owners(self) -> Ints:
        """Each crossing's node in the rank's block. Those outside its halo's arms are never asked for."""
        return np.clip(self.grid.block.flat(self.crossings.owner), 0, self.grid.size - 1)

    @cached_property
    def counted(self) -> Bools:
        """The crossings that this rank adds to a sum over all ranks."""
        return self.grid.own.holds(self.crossings.owner)

    @cached_property
    def conditions(self) -> Ints:
        """Each crossing's place among the case's conditions, or −1 on a body."""
        moving = len(self.crossings) - self.fixed_count
        return np.concatenate([self.series.conditions[self.bare], np.full(moving, -1)])

    def of_type(self, kind: str) -> Bools:
        return np.array([each == kind for each in self.series.types])[self.conditions]

    @cached_property
    def outflow(self) -> Bools:
        """The crossings on an outflow side."""
        return self.of_type("outflow")

    @cached_property
    def open(self) -> Bools:
        return self.of_type("open")

    @cached_property
    def outlet(self) -> Bools:
        """On an outflow or an open side."""
        return self.outflow | self.open

    @cached_property
    def material(self) -> Ints:
        """Of each node in the rank's block."""
        return self.layout.window.cut(self.layout.material, self.grid.block).ravel()

    @cached_property
    def blocked(self) -> Ints:
        return self.layout.window.cut(self.layout.blocked, self.grid.block).ravel()

    @cached_property
    def in_wall_layers(self) -> Ints:
        return np.flatnonzero(self.wall_layers >= 0)

    @cached_property
    def wall_layers(self) -> Ints:
        """The moving wall that each node of the block lies next to, or −1."""
        far, is_fixed = self.crossings.far, np.arange(len(self.crossings)) < self.fixed_count
        is_tight = np.where(self.crossings.on_side, self.of_type("wall") | self.of_type("slip"), is_fixed)
        layers = wall_layers(
            self.layout, self.crossings, self.fixed_count, is_tight & ~is_among(far, self.series.blowing)
        )
        return self.layout.window.cut(layers, self.grid.block).ravel()

    def destroy(self) -> None:
        self.fits.destroy()
        if self.beyond is not None:
            self.beyond.destroy()


class Regions:
    """The fluid and the conducting `solids`, layout after layout. What belongs to the fixed walls is made once."""

    def __init__(self, grid: Grid, case: Case, still: Layout, moves: bool, solids: tuple[int, ...] = ()) -> None:
        self.grid, self.moves, self.solids, self.end = grid, moves, solids, case.time.end
        self.differences = Differences.of(case.scheme.order)
        self.bulk_weights = self.differences.halves(grid.axes.finest if grid.is_uniform else 1.0)
        order, advection = self.differences.fit_order, self.differences.advection_fit_order
        self.blowing = [wall for wall, body in enumerate(case.bodies, 2 * grid.ndim) if body.displaces_fluid]
        blows = case.fluid.velocity or any(body.wall_velocity or body.slip for body in case.bodies)
        # Otherwise the flow runs along the bodies' walls, and advection has no use for free fits there.
        self.bodies_let_out = bool(blows or moves or grid.frame.moves)
        # A free fit of high order beside a closed one of low order makes the projection blow up, as in a deep hollow.
        self.is_published = case.scheme.variant == "published"
        closed, decay = Kind(order, True), _INFLOW_DECAY if blows or self.is_published else 0.0
        inflow = closed if advection == order and not decay else Kind(advection, True, decay, led_by=closed)
        free, outflow = (Kind(each, False, led_by=closed) for each in (order, advection))
        pressure = closed._replace(projects=True)
        projected = free._replace(led_by=pressure, projects=True, conserves=not self.is_published)
        measured, of_changes = Kind(order, True, for_stencils=False), free if self.is_published else _OF_CHANGES
        self.kinds = Kinds(closed, free, inflow, outflow, pressure, projected, measured, of_changes)
        self.stream_kind = StreamKind(self.kinds.free, case.scheme.order[1])
        self.outflow_sides, self.open_sides = (
            sorted({each.side for each in case.conditions if each.type == kind}) for kind in ("outflow", "open")
        )
        self.is_relevant = self._is_relevant(still.fixed)
        self.fixed = fixed = still.fixed.where(self.is_relevant)
        self.openings, self.types = (
            Openings(case, grid, still),
            [*(each.type for each in case.conditions), ""],
        )
        of_fluid = self.openings.conditions_at(fixed.far, grid.position(fixed.point))
        self.conditions = np.where(fixed.on_side, np.where(fixed.near == FLUID, of_fluid, fixed.far), -1)
        is_thrifty = grid.ndim == 3 and not moves  # the band of a moving wall reads the weights at every stage
        self.kept = Batch(grid, still, sites_of(self.fixed), (*self.outflow_sides, *self.open_sides), is_thrifty)
        self.kept_beyond = Batch(grid, still, _sites_beyond(self.fixed), (), is_thrifty)
        self._inside = np.zeros(grid.block.shape, bool)
        self._inside[grid.interior] = self.holds(still.window.cut(still.material, grid.own))
        self._recent: list[Region] = []

    def holds(self, material: Ints) -> Bools:
        return np.isin(material, (FLUID, *self.solids)) if self.solids else material == FLUID

    def relevant(self, crossings: Crossings) -> Crossings:
        return crossings.where(self._is_relevant(crossings))

    def _is_relevant(self, crossings: Crossings) -> Bools:
        return self.holds(crossings.near) & self.grid.own.grown(WIDEST_GAP).holds(crossings.owner)

    @cached_property
    def still(self) -> Region:
        """As if there were no moving bodies."""
        return Region(self, self.kept.layout)

    @cached_property
    def beside_outflows(self) -> Bools:
        """The nodes of the rank's block that the fits on the outflow sides may use."""
        beside = np.zeros(self.grid.block.shape, bool)
        for axis, is_upper in (divmod(side, 2) for side in self.outflow_sides):
            nodes = np.arange(self.grid.block.first[axis], self.grid.block.end[axis])
            depths = self.grid.cells[axis] - 1 - nodes if is_upper else nodes
            np.moveaxis(beside, -1 - axis, 0)[depths < HIGHEST_ORDER] = True
        return beside.ravel()

    @cached_property
    def nothing(self) -> Field:
        return self.grid.field()

    def inside(self, layout: Layout) -> Bools:
        """Whether each node of the rank's block is owned and in the region."""
        inside = self._inside.copy()
        for changed in layout.changed:
            patch = self.grid.own.overlap(changed)
            inside[self.grid.block.slices(patch)] = self.holds(layout.window.cut(layout.material, patch))
        return inside.ravel()

    def at(self, layout: Layout) -> Region:
        """The region stays usable until two newer ones have been asked for."""
        if not self._recent or self._recent[-1].layout is not layout:
            self._recent.append(Region(self, layout))
            if len(self._recent) > 2:
                self._recent.pop(0).destroy()
        return self._recent[-1]

    def destroy(self) -> None:
        while self._recent:
            self._recent.pop().destroy()
        self.kept.destroy()
        self.kept_beyond.destroy()


def sites_of(crossings: Crossings) -> Sites:
    return Sites(
        crossings.owner,
        crossings.gap * crossings.step,
        crossings.normal,
        crossings.widths,
        crossings.step,
        crossings.on_side,
    )


def _sites_beyond(crossings: Crossings) -> Sites:
    """The same points as the far side of the wall sees them."""
    step, scattered = crossings.step, np.zeros(len(crossings), bool)
    return Sites(
        crossings.owner + step, (crossings.gap - 1) * step, -crossings.normal, crossings.widths, -step, scattered
    )


def _is_near_a_side(crossings: Crossings, grid: Grid) -> bool:
    """Within the lines of nodes along which a side's flow is summed and restored, or within reach of their slopes."""
    depths = np.minimum(crossings.owner.T, np.array(grid.cells) - 1 - crossings.owner.T)
    return bool((depths[:, ~np.array(grid.periodic)] <= HIGHEST_ORDER).any())
