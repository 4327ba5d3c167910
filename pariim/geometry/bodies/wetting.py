"""The part of each wall that the fluid touches."""

from functools import partial

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.flush import seen_box
from pariim.geometry.bodies.solid import Solid, gaps
from pariim.geometry.box import Box
from pariim.geometry.wall import COINCIDENT, Wetted

_UNEVEN = np.array([1e-7, 0.7e-7, 0.4e-7])  # cells: settles which of two places equally far from the middle is nearer
_REACH = 2.0  # cells: more than half of any segment near the box


def wetted_parts(solids: list[Solid], box: Box) -> list[Wetted]:
    """Moving walls stay clear of everything, so they are wet all over and cover only what a container hides."""
    bounds = np.array([solid.bounds(0.0) for solid in solids])
    contains = np.array([solid.fluid_inside for solid in solids], bool)
    fixed = np.array([not solid.moves for solid in solids], bool)
    parts = []
    for index, solid in enumerate(solids):
        covers = contains | (fixed & (gaps(bounds, bounds[index], box) < _REACH * box.spacing))
        others = [(solids[other], other < index) for other in np.flatnonzero(covers) if other != index]
        exposure = None if solid.moves else partial(exposure_of, solid, others, box)
        parts.append(solid.deformation.wetted(0.0) if solid.deformation else solid.wall.wetted(exposure))
    return parts


def exposure_of(solid: Solid, others: list[tuple[Solid, bool]], box: Box, own: Floats) -> Floats:
    """Positive at wet points of a wall, and never larger than the distance to where that changes.

    Of two faces that coincide, the earlier body's counts, and within one body the one nearer to its middle.
    """
    points, reach, tie = solid.motion.start.place(own), _REACH * box.spacing, COINCIDENT * box.spacing
    exposure = np.minimum(-seen_box(box, solid.flush).beyond(points), reach)
    for other, earlier in others:
        exposure = np.minimum(exposure, other.clearance(points, 0.0, box, reach) - (tie if earlier else -tie))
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
