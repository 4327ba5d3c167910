"""The wall of a body that has parts: what of each lies in no other."""

from functools import cached_property, partial

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.moving.motion import Pose
from pariim.geometry.wall import COINCIDENT, AtPoints, Feet, Hits, Lines, Rule, Wall, Wetted

_REACH = 2.0  # cells: more than half of any segment


class Union(Wall):
    def __init__(self, parts: list[tuple[Wall, Pose]], spacing: float) -> None:
        """Each pose places a wall in the body's own frame."""
        self._parts, self._spacing, (first, _) = parts, spacing, parts[0]
        self.sense, self.spans, self.uncertainty = first.sense, first.spans, max(wall.uncertainty for wall, _ in parts)
        self.is_endless = all(wall.is_endless and abs(pose.rotation[-1, -1]) > 1 - 1e-12 for wall, pose in parts)
        self._boxes = np.array([[pose.place(w.bounds[0]), np.abs(pose.rotation) @ w.bounds[1]] for w, pose in parts])
        low, high = (self._boxes[:, 0] - self._boxes[:, 1]).min(0), self._boxes.sum(1).max(0)
        self.bounds, self._whole = np.array([high + low, high - low]) / 2, self._wetted(None)
        self.samples = self._whole.samples

    def hits(self, lines: Lines) -> Hits:
        """Also those within other parts. They are counted off as a periodic copy's are."""
        found = []
        for wall, pose in self._parts:
            hits = wall.hits(Lines(pose.locate(lines.origins), lines.direction @ pose.rotation, lines.stops))
            bending = np.einsum("ik,kln,jl->ijn", pose.rotation, hits.bending, pose.rotation)
            found.append(hits._replace(normal=pose.turn(hits.normal), bending=bending))
        return Hits._make(np.concatenate(columns, -1) for columns in zip(*found))

    def feet(self, points: Floats) -> Feet:
        """Within the shape, those of the part that a point lies deepest in."""
        found = [_placed(wall.feet(pose.locate(points)), pose) for wall, pose in self._parts]
        return _least(found, self.sense)

    def quadrature(self) -> tuple[Floats, Floats]:
        rule = self._whole.rule
        return rule.position, rule.normal * rule.weight

    def wetted(self, exposure: AtPoints | None = None) -> Wetted:
        return self._wetted(exposure) if exposure else self._whole

    def _wetted(self, exposure: AtPoints | None) -> "_Joined":
        parts = enumerate(self._parts)
        return _Joined([(wall.wetted(partial(self._exposure, k, exposure)), pose) for k, (wall, pose) in parts])

    def _exposure(self, index: int, outer: AtPoints | None, own: Floats) -> Floats:
        """Of two faces that coincide, the earlier part's counts."""
        points, reach, tie = self._parts[index][1].place(own), _REACH * self._spacing, COINCIDENT * self._spacing
        exposure = np.minimum(outer(points), reach) if outer else np.full(points.shape[1], reach)
        for other, ((wall, pose), (middle, half)) in enumerate(zip(self._parts, self._boxes)):
            near = np.flatnonzero((np.abs(points.T - middle) < half + reach).all(1))
            if other != index and len(near):
                outside = self.sense * wall.feet(pose.locate(points[:, near])).distance
                exposure[near] = np.minimum(exposure[near], outside - (tie if other < index else -tie))
        return exposure

    def vertices_and_normals(self) -> tuple[Floats, Floats, Floats]:
        found = [(wall.vertices_and_normals(), pose) for wall, pose in self._parts if len(pose.center) == 2]
        if not found:
            return super().vertices_and_normals()
        vertices, before, after = np.concatenate([[p.place(v), p.turn(b), p.turn(a)] for (v, b, a), p in found], -1)
        is_bare = self.sense * self.feet(vertices).distance > -COINCIDENT * self._spacing
        return vertices[:, is_bare], before[:, is_bare], after[:, is_bare]


class _Joined(Wetted):
    def __init__(self, parts: list[tuple[Wetted, Pose]]) -> None:
        self._parts = [(wet, pose) for wet, pose in parts if wet.samples.size] or parts[:1]
        self.samples = np.hstack([pose.center[:, None] + pose.rotation @ wet.samples for wet, pose in self._parts])

    @cached_property
    def rule(self) -> Rule:
        rules = [(wet.rule, pose) for wet, pose in self._parts]
        starts = np.cumsum([0, *(len(rule.weight) for rule, _ in rules)])
        whole = Rule(
            np.hstack([pose.center[:, None] + pose.rotation @ rule.position for rule, pose in rules]),
            np.hstack([pose.rotation @ rule.normal for rule, pose in rules]),
            np.concatenate([rule.weight for rule, _ in rules]),
            np.vstack([rule.triangles + start for (rule, _), start in zip(rules, starts)]),
        )
        arcs = [rule.arc for rule, _ in rules if rule.arc is not None]
        if not arcs:
            return whole
        before = np.cumsum([0, *(arc.max(initial=0.0) for arc in arcs)])
        tangent = np.hstack([pose.rotation @ rule.tangent for rule, pose in rules if rule.tangent is not None])
        return whole._replace(tangent=tangent, arc=np.concatenate([arc + start for arc, start in zip(arcs, before)]))

    def nearest(self, points: Floats, reach: float) -> Feet:
        return _least([_placed(wet.nearest(pose.locate(points), reach), pose) for wet, pose in self._parts], 1)

    def sharp_points(self, widths: AtPoints) -> Floats:
        found = []
        for wet, pose in self._parts:
            own = wet.sharp_points(partial(_in_the_body, widths, pose))
            found.append(pose.center[:, None] + pose.rotation @ own)
        return np.hstack(found)

    def creases(self) -> Floats:
        parts = ((wet.creases(), pose) for wet, pose in self._parts)
        return np.concatenate([[pose.place(own[0]), *map(pose.turn, own[1:])] for own, pose in parts], -1)

    def describe(self, width: float, widths: AtPoints) -> str:
        return "; ".join(wet.describe(width, partial(_in_the_body, widths, pose)) for wet, pose in self._parts[:4])


def _in_the_body(function: AtPoints, pose: Pose, points: Floats) -> Floats:
    return function(pose.center[:, None] + pose.rotation @ points)


def _placed(feet: Feet, pose: Pose) -> Feet:
    return Feet(pose.center[:, None] + pose.rotation @ feet.point, pose.rotation @ feet.normal, feet.distance)


def _least(found: list[Feet], sense: int) -> Feet:
    chosen = np.argmin([sense * each.distance for each in found], 0)
    return Feet._make(np.array(column)[chosen, ..., np.arange(len(chosen))].T for column in zip(*found))
