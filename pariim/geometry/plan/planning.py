"""A case's grid: where it is fine, and how fast its cells grow. runs/validation/stretched.py sets the defaults."""

from dataclasses import asdict, replace
from math import prod
from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case, limits
from pariim.case.values import AXES
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body, frame_of
from pariim.geometry.maps.axes import Axes, Axis
from pariim.geometry.maps.grading import Grading, Zone
from pariim.geometry.maps.mapping import cells_wanted, mapped
from pariim.geometry.plan.edges import zones_at_edges
from pariim.geometry.plan.extents import Extent, extents_of, shortest_side, size_of
from pariim.geometry.plan.tails import pins_at_tails
from pariim.geometry.plan.wakes import wakes_of

Plan = list[dict[str, Any]]  # each axis's grading, as a checkpoint holds it; empty for a grid of `cells`

_MARGIN = 4  # cells round a body
_WAKE = 0.25  # of a body's size, behind it
# The logarithm of the growth, for a body of this many cells. It falls as their square root, so that refining converges.
_GROWTH, _CELLS, _STEEPEST = 0.14, 24, 0.16
_IN_THE_WAKE = 0.5  # of that
_FAR = {2: 10.0, 3: 4.0}  # sizes of a body, beyond which the cells of a fluid without end grow fastest
_OPEN = 4.0  # sizes of a body: towards a side that is nearer, the cells grow more slowly
_AT_A_WALL = 0.2  # how much wider the cells on a no-slip side are, for each body's size that it lies away


def plan_grid(case: Case, bodies: list[Body]) -> Plan:
    domain = case.domain
    if domain.cells:
        return []
    wakes = wakes_of(case, frame_of(bodies, case.ndim))
    paths = extents_of(bodies, case)
    zones = _given_zones(case) if domain.fine else _zones_round(paths, case, wakes)
    rate = _default_rate(case, bodies)
    for at_edges, others in zip(() if domain.fine else zones_at_edges(bodies, case, rate), zones):
        others += at_edges
    at_tips = [zone.width for each in zones for zone in each if zone.slope]
    pins = pins_at_tails(bodies, min(at_tips), case.ndim) if at_tips else [[]] * case.ndim
    # The eddies in a channel are no larger than it is wide, however long it is.
    widest = max(*domain.given_spacing, *(zone.width for each in zones for zone in each))
    far = _FAR[case.ndim] * max((size for _, size in paths), default=0.0) if case.boundary.far else 0.0
    coarsest = domain.coarsest or (max(domain.lengths) if far else max(rate * shortest_side(case, bodies), 3 * widest))
    # A moving wall that leaves the fine part is warned of instead.
    fixed = extents_of([body for body in bodies if not body.moves], case) if domain.fine else []
    plan = []
    for axis, periodic in enumerate(case.periodic):
        given = domain.growth_towards[2 * axis : 2 * axis + 2]
        fractions = np.where(wakes[axis], _IN_THE_WAKE, _confined(paths, case, axis))
        growth = tuple(each or float(np.exp(rate * fraction)) for each, fraction in zip(given, fractions))
        whole = Zone(domain.lower[axis], domain.upper[axis], domain.given_spacing[axis])
        period = domain.lengths[axis] if periodic else None
        middle = float(paths[0].ends[axis].mean()) if paths and not domain.fine and not periodic else None
        merged = _merged(zones[axis] or [whole])
        is_gentle = not all(_is_among_even_cells(ends[axis], merged) for ends, _ in fixed)
        grading = Grading(merged, growth, coarsest, period, middle, slides_whole=True, is_gentle=is_gentle)
        steepens, ends = far and not periodic and not any(given), whole[:2] if domain.box_is_chosen else None
        plan.append(asdict(replace(grading, far=far if steepens else None, ends=ends, pins=tuple(pins[axis]))))
    return plan


def corners_of(plan: Plan) -> dict[str, tuple[float, ...]]:
    """`lower` and `upper`, if they were chosen for the user. They depend on keys that may change in a resumed run."""
    return dict(zip(("lower", "upper"), zip(*(each["ends"] for each in plan if each.get("ends")))))


def build_axes(case: Case, plan: Plan) -> Axes:
    domain = case.domain
    if domain.cells:
        return Axes(map(Axis, domain.lower, domain.upper, domain.cells, case.periodic))
    gradings = [replace(Grading(**each), zones=tuple(Zone(*zone) for zone in each["zones"])) for each in plan]
    counts = [domain.refinement * count for count in map(cells_wanted, domain.lower, domain.upper, gradings)]
    if max(counts) > limits.MOST_CELLS_PER_AXIS or prod(counts) > limits.MOST_CELLS:
        raise CaseError(
            f"domain.spacing: it makes {' by '.join(f'{count:.3g}' for count in counts)} cells. The limits are "
            f"{limits.MOST_CELLS_PER_AXIS:,} on an axis and {limits.MOST_CELLS:,} in all: use larger ones."
        )
    return Axes(mapped(*each, domain.refinement) for each in zip(domain.lower, domain.upper, gradings))


def describe_axes(axes: Axes) -> list[str]:
    count = f"cells: {' x '.join(map(str, axes.cells))} = {prod(axes.cells):,}"
    if axes.is_uniform:
        return [f"{count}, of size {axes.finest:.6g}"]
    return [count, *(f"along {name}: {_describe(axis)}" for name, axis in zip(AXES, axes))]


def _describe(axis: Axis) -> str:
    widths = axis.widths(np.arange(axis.cells))
    if np.ptp(widths) == 0:
        return f"all {widths[0]:.4g} wide"
    fine = np.flatnonzero(widths < 1.05 * widths.min())  # the map may dip a little below a fine zone's width
    first, last = axis.position(fine[[0, -1]] + [-0.5, 0.5])
    return (
        f"{len(fine)} cells about {np.median(widths[fine]):.3g} wide between {first:.4g} and {last:.4g}; "
        f"the others grow by up to {np.exp(np.abs(np.diff(np.log(widths))).max()):.3f} each, to {widths.max():.4g}"
    )


def _is_among_even_cells(ends: Floats, zones: tuple[Zone, ...]) -> bool:
    width = min(zone.width for zone in zones)
    low, high = ends + _MARGIN * width * np.array([-1, 1])
    return any(zone.width == width and zone.lower <= low and high <= zone.upper for zone in zones)


def _given_zones(case: Case) -> list[list[Zone]]:
    domain = case.domain
    return [
        [Zone(box.lower[axis], box.upper[axis], (box.spacing or domain.given_spacing)[axis]) for box in domain.fine]
        for axis in range(len(domain.lower))
    ]


def _zones_round(paths: list[Extent], case: Case, wakes: Floats) -> list[list[Zone]]:
    """The bodies' paths and near wakes, and the no-slip sides, whose layers matter more the nearer they are."""
    domain, zones = case.domain, [list[Zone]() for _ in wakes]
    for axis, width in enumerate(domain.given_spacing if paths else ()):
        for ends, size in paths:
            before, after = _MARGIN * width + _WAKE * size * wakes[axis]
            zones[axis].append(Zone(ends[axis, 0] - before, ends[axis, 1] + after, width))
        sides = case.boundary.sides[2 * axis :], (domain.lower[axis], domain.upper[axis]), _room(paths, case, axis)
        for side, at, sizes_away in zip(*sides):
            if side.type == "wall":
                zones[axis].append(Zone(at, at, width * (1 + _AT_A_WALL * sizes_away)))
    return zones


def _room(paths: list[Extent], case: Case, axis: int) -> Floats:
    """From the nearest body to either side along an axis, in sizes of that body."""
    sides = case.domain.lower[axis], case.domain.upper[axis]
    return np.min([np.full(2, np.inf), *(np.abs(ends[axis] - sides) / size for ends, size in paths)], 0)


def _confined(paths: list[Extent], case: Case, axis: int) -> Floats:
    """The fraction of the usual growth towards either side. The flow between a body and a near side is not smooth."""
    return np.clip(_room(paths, case, axis) / _OPEN, 0.25, 1)


def _default_rate(case: Case, bodies: list[Body]) -> float:
    size = min((size_of(body, case) for body in bodies), default=min(case.domain.lengths))
    return min(_GROWTH * float(np.sqrt(_CELLS * min(case.domain.given_spacing) / size)), _STEEPEST)


def _merged(zones: list[Zone]) -> tuple[Zone, ...]:
    """Zones of one width that overlap, or nearly, are one."""
    merged: list[Zone] = []
    for zone in sorted(zones, key=lambda zone: (zone.width, zone.lower)):
        if merged and merged[-1].width == zone.width and zone.lower < merged[-1].upper + 4 * _MARGIN * zone.width:
            merged[-1] = merged[-1]._replace(upper=max(merged[-1].upper, zone.upper))
        else:
            merged.append(zone)
    return tuple(Zone._make(map(float, zone)) for zone in merged)
