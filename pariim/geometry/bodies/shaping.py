"""Gives a solid the change of shape that its keys ask for.

A wall that deforms may overlap its own periodic copies, and may have faces beyond the box's sides, as the floor of a
channel has. Those parts are dry.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import BodySpec, Cuboid, LevelSet, Rectangle
from pariim.errors import CaseError
from pariim.geometry.bodies.deformations import Found, Mapped, MovingLevelSet
from pariim.geometry.bodies.solid import Solid
from pariim.geometry.bodies.wetting import exposure_of
from pariim.geometry.box import Box
from pariim.geometry.deforming.bending import Bending
from pariim.geometry.deforming.maps import FormulaMap, Map
from pariim.geometry.deforming.recoil import WithoutRecoil, filling
from pariim.geometry.moving.motion import Motion
from pariim.geometry.wall import Deformation, Wall, lesser

_MEANT = 0.01  # cells: a slab this near to a period's length is meant to have no end


def reshaped(spec: BodySpec, motion: Motion, box: Box, end: float, wall_of: Callable[[BodySpec], Wall]) -> Solid:
    """`wall_of` makes the wall of a plain shape."""
    periods = box.lengths[:, None] * motion.start.rotation
    in_time = spec if isinstance(spec, LevelSet) and "t" in spec.formula.variables else None
    drawn = Solid(spec, wall_of(in_time.at(0.0) if in_time else _overlapping(spec, periods, box)), motion, [])
    joins = drawn.spans | _overlaps_its_copies(drawn, periods, box)
    if spec.turns and (joins & ~(drawn.spans & drawn.wall.is_endless)).any():
        raise CaseError(
            f"body.{spec.name}: reaches through the periodic sides to its own copy, and so cannot turn as well. "
            "Give it a constant angle, or shorten it."
        )
    deformation: Deformation
    if in_time:
        deformation = MovingLevelSet(in_time, partial(_found, drawn, box, wall_of), joins)
    else:
        deformation = _mapped(drawn, box, periods, joins, end)
    if not spec.deforms:
        return replace(drawn, wall=deformation.wall(0.0))
    if not deformation.wetted(0.0).samples.size:
        raise CaseError(f"body.{spec.name}: no part of its wall lies in the box. Check its center and its size.")
    return replace(drawn, wall=deformation.wall(0.0), deformation=deformation)


def _overlapping(spec: BodySpec, periods: Floats, box: Box) -> BodySpec:
    """Faces that only touch their copies would be torn apart by round-off."""
    if not isinstance(spec, Rectangle | Cuboid) or spec.corner_radius:
        return spec
    size = np.array(spec.size)
    fits = (np.abs(np.abs(periods[box.periodic, : len(size)]) - size) < _MEANT * box.spacing).any(0)
    return spec.model_copy(update={"size": tuple(np.where(fits, 1.25 * size, size).tolist())})


def _overlaps_its_copies(drawn: Solid, periods: Floats, box: Box) -> Bools:
    wall, overlaps = drawn.wall, np.zeros(len(periods), bool)
    for axis in np.flatnonzero(box.periodic & ~wall.spans & (2 * drawn.bounds(0.0)[1] > box.lengths)):
        overlaps[axis] = (wall.sense * wall.feet(wall.samples - periods[axis, :, None]).distance < 0).any()
    return overlaps


def _found(drawn: Solid, box: Box, wall_of: Callable[[BodySpec], Wall], spec: BodySpec) -> Found:
    solid = replace(drawn, wall=wall_of(spec))
    exposure = None if solid.moves else partial(exposure_of, solid, [], box)
    return Found(solid.wall, solid.wall.wetted(exposure), exposure)


def _mapped(drawn: Solid, box: Box, periods: Floats, joins: Bools, end: float) -> Mapped:
    spec, wall = drawn.spec, drawn.wall
    carrying: Map = Bending(spec.bend, *_nose_and_tail(wall)) if spec.bend else FormulaMap(spec.deform or ())
    if spec.free.mountings and spec.deforms:
        carrying = _without_recoil(drawn, carrying, box, periods, joins, end)
    mapped = Mapped(wall, carrying, box.spacing, periods, joins)
    mapped.check(0.0)

    def depth(own: Floats) -> Floats:
        return -box.beyond(drawn.motion.start.place(carrying.motion(own, 0.0)))

    mapped.drawn_exposure = lesser(partial(_off_its_copies, drawn, box), depth)
    mapped.drawn_wet = wall.wetted(mapped.drawn_exposure)
    mapped.drawn_buried = wall.samples[:, (depth(wall.samples) < 0) & (_off_its_copies(drawn, box, wall.samples) > 0)]
    return mapped


def _off_its_copies(drawn: Solid, box: Box, own: Floats) -> Floats:
    lower, upper = np.where(box.periodic, [box.lower, box.upper], [[-1e100], [1e100]])
    return exposure_of(drawn, [], replace(box, lower=lower, upper=upper), own)


def _without_recoil(drawn: Solid, carrying: Map, box: Box, periods: Floats, joins: Bools, end: float) -> Map:
    wall, ndim = drawn.wall, len(joins)
    if joins.all():
        raise CaseError(f"body.{drawn.spec.name}.free: the shape has no end along any axis, and so no mass. Hold it.")
    if joins.any():
        rule, across = wall.wetted(partial(_off_its_copies, drawn, box)).rule, periods[joins.argmin()]
        fill = filling(rule.position, rule.normal * rule.weight, across / np.linalg.norm(across))
        turns = (np.arange(2 * ndim - 3) == 2) & wall.is_endless
    else:
        fill, turns = filling(*wall.quadrature(), np.eye(ndim)[wall.bounds[1].argmin()]), np.ones(2 * ndim - 3, bool)
    return WithoutRecoil(carrying, *fill, turns, end)


def _nose_and_tail(wall: Wall) -> tuple[float, float]:
    """Its least and largest own x, which the samples may miss."""
    tips = wall.samples[:, [wall.samples[0].argmin(), wall.samples[0].argmax()]]
    afar = tips + np.outer(np.eye(len(tips))[0], [-1e3, 1e3]) * wall.bounds[1].max()
    reached = np.r_[tips[0], wall.feet(afar).point[0]]
    return float(reached.min()), float(reached.max())
