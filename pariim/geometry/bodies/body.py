"""The bodies of a case: their walls, their motions, and where the fluid touches them."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case import Assembly, BodySpec, Case
from pariim.case.far import radius_of
from pariim.errors import CaseError
from pariim.geometry.bodies.flush import flush_faces
from pariim.geometry.bodies.shaping import reshaped
from pariim.geometry.bodies.solid import Solid
from pariim.geometry.bodies.union import Union
from pariim.geometry.bodies.wetting import lasting_exposures
from pariim.geometry.box import Box
from pariim.geometry.curves.curve import build_curve
from pariim.geometry.curves.pieces import Resolution, TooIntricate
from pariim.geometry.curves.shapes import SHAPES
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.maps.axes import Axes
from pariim.geometry.moving.frame import Frame
from pariim.geometry.moving.motion import Motion, Pose
from pariim.geometry.moving.path import Path
from pariim.geometry.moving.turning import rotation_by
from pariim.geometry.polynomials import norm
from pariim.geometry.wall import AtPoints, Wall, Wetted, lesser

_NEAR_FIELD = 2.0  # radii of the bodies, at which a turning box crosses the finest cells as fast as it does any
_UNCOVERED = 1.5  # cells from all that could cover them: then nothing does between the samples either


class Nearest(NamedTuple):
    """For each of some points, the nearest on a body's wetted wall or on a periodic copy of it."""

    point: Floats
    normal: Floats
    center: Floats  # of that copy
    distance: Floats  # with no sign. One that equals the reach has no such point


@dataclass(frozen=True, eq=False)
class Body(Solid):
    wet: Wetted  # at the start, as if no wall that is driven met another
    exposure: AtPoints | None = None  # of a fixed wall, from which that follows

    @property
    def name(self) -> str:
        return self.spec.name

    def wet_at(self, t: float) -> Wetted:
        return self.deformation.wetted(t) if self.deformation else self.wet

    def bare_at(self, t: float, exposure: AtPoints | None, spacing: float) -> Wetted:
        """What is wet at time t, given its exposure to the walls that pass it. Mostly that is `wet_at` itself."""
        wet = self.wet_at(t)
        if exposure is None or exposure(wet.samples).min(initial=np.inf) > _UNCOVERED * spacing:
            return wet
        if self.deformation:
            return self.deformation.exposed(t, exposure)
        return self.wall.wetted(lesser(self.exposure, exposure))

    def nearest(self, points: Floats, t: float, box: Box, reach: float) -> Nearest:
        pose, wet = self.pose(t), self.wet_at(t)
        (point, normal, center), distance = np.zeros((3, *points.shape)), np.full(points.shape[1], reach)
        for shift in self.shifts_towards(points, t, box, np.minimum(reach, box.periods)) if wet.samples.size else ():
            copy = pose._replace(center=pose.center + shift)
            feet = wet.nearest(copy.locate(points), reach)
            is_nearer = feet.distance < distance
            point = np.where(is_nearer, copy.place(feet.point), point)
            normal = np.where(is_nearer, copy.turn(feet.normal), normal)
            center, distance = np.where(is_nearer, copy.center[:, None], center), np.minimum(distance, feet.distance)
        return Nearest(point, normal, center, distance)

    def volume(self, t: float, box: Box) -> float:
        """Of its shape. That of a wall which ends beyond a side counts up to that side."""
        rule, pose = self.wet_at(t).rule, self.pose(t)
        areas = pose.turn(rule.normal * rule.weight)
        axis = int(np.where(self.joins, -1, np.abs(areas.sum(1))).argmax())
        is_buried = abs(areas[axis].sum()) > 0.01 * np.abs(areas[axis]).sum()
        floor = (box.lower if areas[axis].sum() > 0 else box.upper)[axis] if is_buried else self.bounds(t)[0, axis]
        return abs(float((pose.place(rule.position)[axis] - floor) @ areas[axis]))

    def describe(self, axes: Axes) -> str:
        """How well the cells resolve the wall."""
        if not self.wet.samples.size:
            return "touches no fluid"
        return self.wet.describe(float(np.median(self.wall_widths(axes, 0.0))), partial(self._widths_at, axes))

    def wall_widths(self, axes: Axes, t: float) -> Floats:
        """How wide the cells are along the wall's normal, at each station."""
        if axes.is_uniform or not self.wet.samples.size:
            return np.array([axes.finest])
        pose, rule = self.pose(t), self.wet_at(t).rule
        return norm(pose.turn(rule.normal) * axes.widths(axes.index(pose.place(rule.position))))

    def width_range(self, axes: Axes, t: float) -> tuple[float, float]:
        """The narrowest and the widest cell round it. Along a shape without end no gap opens or closes."""
        middle, half = self.bounds(t)
        return axes.width_range(middle, half, self.spans & self.wall.is_endless)

    def has_sharp_edges(self, axes: Axes, exposure: AtPoints | None = None) -> bool:
        return bool(uncovered(self.sharp_points(axes), exposure).size)

    def sharp_points(self, axes: Axes, t: float = 0.0, factor: float = 1.0) -> Floats:
        """In the body's own frame, on the edges that are sharp for the cells where it starts, times a factor."""
        return self.wet_at(t).sharp_points(lambda own: factor * self._widths_at(axes, own))

    def _widths_at(self, axes: Axes, own: Floats) -> Floats:
        across = ~self.spans | self.spans.all()  # cells may be as long as they like along an edge that has no end
        return axes.widths(axes.index(self.motion.start.place(own)))[across].max(0)


def uncovered(points: Floats, exposure: AtPoints | None) -> Floats:
    return points[:, exposure(points) > 0] if exposure and points.size else points


def build_bodies(case: Case) -> list[Body]:
    box = Box.of(case)
    paths = {spec.name: Path(spec) for spec in case.bodies}
    radii = [radius_of(spec, box.spacing) for spec in case.bodies if case.boundary.far]
    reach = _NEAR_FIELD * max(radii, default=np.inf)
    frame = Frame(paths.get(case.domain.follow or ""), case.ndim, bool(case.domain.turn), reach)
    solids = [_solid(spec, Motion(paths[spec.name], frame), case, box) for spec in case.bodies]
    return [_body(*each) for each in zip(solids, lasting_exposures(solids, box))]


def _body(solid: Solid, exposure: AtPoints | None) -> Body:
    wet = solid.deformation.wetted(0.0) if solid.deformation else solid.wall.wetted(exposure)
    return Body(solid.spec, solid.wall, solid.motion, solid.flush, wet, exposure, deformation=solid.deformation)


def smallest_copies(bodies: list[Body]) -> list[Body]:
    """One for each [[body]], to speak for all its copies."""
    smallest = {body.spec.label: body for body in sorted(bodies, key=lambda body: body.size)[::-1]}
    return [body for body in bodies if smallest[body.spec.label] is body]


def frame_of(bodies: list[Body], ndim: int) -> Frame:
    return bodies[0].motion.frame if bodies else Frame(None, ndim)


def _solid(spec: BodySpec, motion: Motion, case: Case, box: Box) -> Solid:
    moves = motion.displaces(spec.is_round)
    wall_of = partial(_placed_wall, case, box, motion.start, moves or bool(spec.deforms and case.boundary.far))
    if spec.deforms or spec.deform or spec.bend:
        return reshaped(spec, motion, box, case.time.end, wall_of)
    wall = wall_of(spec)
    return Solid(spec, wall, motion, [] if moves else flush_faces(spec, wall, motion.start, case))


def _placed_wall(case: Case, box: Box, pose: Pose, moves: bool, spec: BodySpec) -> Wall:
    if isinstance(spec, Assembly):
        return _union(case, box, pose, moves, spec)
    if case.boundary.far and spec.shape == "level_set":  # it is sought all over the box, so it gets a small one
        ends = pose.center + 1.5 * radius_of(spec, box.spacing) * np.array([[-1], [1]])
        lower, upper = np.where(box.periodic, [box.lower, box.upper], np.clip(ends, box.lower, box.upper))
        box = replace(box, lower=lower, upper=upper)
    try:
        return _wall(spec, Placement(box, pose._replace(center=pose.place(np.array(spec.offset, float))), moves))
    except TooIntricate:
        raise CaseError(
            f"body.{spec.name}: its wall is far too long or too intricate for cells of size {box.spacing:.6g}. "
            "Check its sizes against the domain's."
        ) from None


def _union(case: Case, box: Box, pose: Pose, moves: bool, spec: Assembly) -> Wall:
    parts, shared = [], {key: getattr(spec, key) for key in ("fluid", "angle", "axis", "free")}
    for index, part in enumerate(spec.part):
        turn = part.angle.at(0.0) * np.array(part.axis)[-(2 * case.ndim - 3) :]
        own = Pose(np.add(spec.offset, part.offset), rotation_by(turn))
        part = part.model_copy(update=shared | {"name": f"{spec.name}.part[{index}]", "offset": (0.0,) * case.ndim})
        parts.append(
            (_placed_wall(case, box, Pose(pose.place(own.center), pose.rotation @ own.rotation), moves, part), own)
        )
    if len({tuple(wall.spans) for wall, _ in parts}) > 1:
        raise CaseError(
            f"body.{spec.name}.part: some run on through the periodic sides without end, and others do not. "
            "Give those a length under the period, or make them a body of their own."
        )
    return Union(parts, box.spacing)


def _wall(spec: BodySpec, placement: Placement) -> Wall:
    sense = -1 if spec.fluid == "inside" else 1
    if len(spec.offset) == 3:
        from pariim.geometry.surfaces.surface import build_surface  # a 2D run does not wait for it to load

        return build_surface(spec, placement, sense)
    resolution = Resolution(placement.box.spacing, float(np.abs(placement.pose.center).max()), placement.remoteness)
    return build_curve(SHAPES[spec.shape](spec, placement), resolution, np.array(spec.offset, float), sense)
