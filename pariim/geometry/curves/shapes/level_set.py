"""The region where a formula is negative: outlined by marching squares, and then followed exactly."""

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Formula, LevelSet
from pariim.errors import CaseError
from pariim.geometry.curves.pieces import Loop
from pariim.geometry.curves.shapes.contour import Contour
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.curves.shapes.sampling import sample_lines
from pariim.geometry.curves.shapes.zeros import Field


def level_set(spec: LevelSet, placement: Placement) -> list[Loop]:
    field = Field(spec.formula, placement)
    lines, step = sample_lines(field)
    values = field(np.array(np.meshgrid(*lines)))
    inside = values < 0
    check_level_set(spec.formula, inside, placement.moves and (inside[[0, -1]].any() or inside[:, [0, -1]].any()))
    contours = [_contour(field, lines, polygon) for polygon in _polygons(values)]
    # Crumbs that the samples break off a thin tip would double the wall once the tip is restored.
    contours = [contour for contour in contours if contour.thickness > step / 2] or contours
    switches = field.switches()
    contours = [contour.with_corners(switches, step).without_repeats(step) for contour in contours]
    loops = [[contour.thinned(step).piece()] for contour in contours if len(contour.rank) > 2]
    if not loops:
        check_level_set(spec.formula, np.zeros(1, bool), False)
    return loops


def check_level_set(formula: Formula, inside: Bools, moves_unclosed: bool | np.bool_) -> None:
    """In 2D or 3D, given which of its samples are negative."""
    measured = "its coordinates are measured from the body's center."
    if not inside.any():
        raise CaseError(
            f"{formula.key}: is nowhere negative in the domain, or only in a part too small for the grid. "
            f"It must be negative inside the shape; {measured}"
        )
    if inside.all():
        raise CaseError(
            f"{formula.key}: is negative all over the domain, so it has no wall. "
            f"It must be positive outside the shape; {measured}"
        )
    if moves_unclosed:
        raise CaseError(
            f"{formula.key}: a shape that moves must be closed, but this one reaches a side of the domain, or "
            "half a period from its center. For a container, make the formula negative within it and set "
            'fluid = "inside". For a wall that slides along itself, keep it still and give it a wall_velocity.'
        )


def _polygons(values: Floats) -> list[Floats]:
    """Round the negative samples, in sample indices, with the inside on the left."""
    from contourpy import contour_generator

    # Heights kept well away from zero put every vertex clearly between two samples, or else on the rim.
    heights = np.where(values < 0, -1, 1) + values / np.abs(values).max()
    points, offsets, *_ = contour_generator(z=heights, fill_type="ChunkCombinedOffset").filled(-3, 0)
    return [closed[:-1].T for closed in np.split(np.asarray(points[0]), np.asarray(offsets[0])[1:-1])]


def _contour(field: Field, lines: list[Floats], polygon: Floats) -> Contour:
    low, high = np.floor(polygon + 0.1).astype(int), np.ceil(polygon - 0.1).astype(int)
    start, end = (np.array([line[index] for line, index in zip(lines, indices)]) for indices in (low, high))
    sides = np.concatenate([high == 0, low == np.array([[len(line) - 1] for line in lines])])
    on_rim = (sides & np.roll(sides, -1, 1)).any(0)
    needed = ~(sides & np.roll(sides, -1, 1) & np.roll(sides, 1, 1)).any(0)
    on_axis = ((start == end) & (start == field.placement.pose.center[:, None])).any(0)
    rank = np.where(sides.any(0), Contour.CORNER, np.where(on_axis, Contour.KEPT, Contour.PLAIN))
    return Contour(field, field.zero_between(start[:, needed], end[:, needed]), rank[needed], on_rim[needed])
