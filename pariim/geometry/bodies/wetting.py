"""The part of each wall that the fluid touches."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.flush import seen_box
from pariim.geometry.bodies.solid import Solid, gaps
from pariim.geometry.box import Box
from pariim.geometry.wall import COINCIDENT, AtPoints

_UNEVEN = np.array([1e-7, 0.7e-7, 0.4e-7])  # cells: settles which of two places equally far from the middle is nearer
_REACH = 2.0  # cells: more than half of any segment near the box


def lasting_exposures(solids: list[Solid], box: Box) -> list[AtPoints | None]:
    """Of the fixed walls: to what covers them for good."""
    bounds = np.array([solid.bounds(0.0) for solid in solids])
    contains = np.array([solid.fluid_inside and not solid.is_driven for solid in solids], bool)
    fixed = np.array([not solid.moves for solid in solids], bool)
    exposures: list[AtPoints | None] = []
    for index, solid in enumerate(solids):
        covers = contains | (fixed & (gaps(bounds, bounds[index], box) < _REACH * box.spacing))
        others = [(solids[other], other < index) for other in np.flatnonzero(covers) if other != index]
        exposures.append(None if solid.moves else partial(exposure_of, solid, others, box))
    return exposures


def passing_exposures(solids: Sequence[Solid], box: Box, t: float) -> list[AtPoints | None]:
    """To what covers them at time t only, because it or they are driven. None where nothing of the kind is near."""
    driven, exposures = np.array([solid.is_driven for solid in solids], bool), list[AtPoints | None]()
    if not driven.any():
        return [None] * len(solids)
    bounds, reach = np.array([solid.bounds(t) for solid in solids]), _REACH * box.spacing
    contains, held = np.array([(solid.fluid_inside, solid.is_driven or not solid.moves) for solid in solids]).T
    at_a_side = np.maximum(*(box.beyond((bounds[:, 0] + sign * bounds[:, 1]).T) for sign in (-1, 1))) > -reach
    for index, solid in enumerate(solids):
        covers = (held if driven[index] else driven) & (contains | (gaps(bounds, bounds[index], box) < reach))
        others = [(solids[other], other < index) for other in np.flatnonzero(covers) if other != index]
        is_near = held[index] and (others or (driven[index] and at_a_side[index]))
        exposures.append(partial(_clear_of, solid, others, box, t) if is_near else None)
    return exposures


def _clear_of(solid: Solid, others: list[tuple[Solid, bool]], box: Box, t: float, own: Floats) -> Floats:
    """And, if it is driven, of the sides."""
    points, reach, tie = solid.pose(t).place(own), _REACH * box.spacing, COINCIDENT * box.spacing
    exposure = np.minimum(-box.beyond(points), reach) if solid.is_driven else np.full(points.shape[1], reach)
    for other, earlier in others:
        exposure = np.minimum(exposure, other.clearance(points, t, box, reach) - (tie if earlier else -tie))
    return exposure


def exposure_of(solid: Solid, others: list[tuple[Solid, bool]], box: Box, own: Floats) -> Floats:
    """Positive at wet points of a wall, and never larger than the distance to where that changes.

    Of two faces that coincide, the earlier body's counts, and within one body the one nearer to its middle.
    """
    points, reach, tie = solid.motion.start.place(own), _REACH * box.spacing, COINCIDENT * box.spacing
    exposure = np.minimum(-seen_box(box, solid.flush).beyond(points), _clear_of(solid, others, box, 0.0, own))
    middle, half = solid.bounds(0.0)
    for shift in box.shifts(-2 * half - reach, 2 * half + reach):
        if shift.any() and not shift[solid.spans].any():
            nearer = (points.T - middle) @ shift > shift @ (shift / 2 + _UNEVEN[: len(shift)] * box.spacing)
            outside = solid.outside((points.T - shift).T, 0.0, reach)
            # Where a wall from a file overlaps its copy, their facets differ. Copies that are flush do not overlap.
            is_flush = any(shift[face.axis] for face in solid.flush)
            slack = tie + (0.0 if is_flush else min(solid.wall.uncertainty, reach / 2))
            exposure = np.minimum(exposure, outside - np.where(nearer, slack, -slack))
    return exposure
