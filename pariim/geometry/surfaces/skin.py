"""The part of a wall in 3D that the fluid touches. Points are in the body's own frame."""

from functools import cached_property, partial

import numpy as np

from pariim.arrays import Bools, Floats, dot
from pariim.case.shells import facing_corners
from pariim.geometry.curves.pieces import LONGEST
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import Mesh, clipped, outermost, unit
from pariim.geometry.surfaces.nearest import Nearest
from pariim.geometry.surfaces.quadrature import rule_on
from pariim.geometry.surfaces.shape import BULGE, Shape
from pariim.geometry.wall import LEAST_TURN, WITHIN, AtPoints, Feet, Rule, Wetted

_INSET = 0.1 + 0.7 * np.eye(3)  # near a triangle's corners, but clear of any crease


class Skin(Wetted):
    def __init__(self, shape: Shape, offset: Floats, sense: int, exposure: AtPoints | None) -> None:
        self._shape, self._offset, self._sense, self._exposure = shape, offset, sense, exposure
        self.is_whole = bool(self._is_wet(shape.samples).all())
        self.samples = (shape.samples if self.is_whole else self._mesh.points) + offset

    def _is_wet(self, points: Floats) -> Bools:
        """These are measured from the shape's middle."""
        if self._exposure is None or not points.size:
            return np.ones(points.shape[1], bool)
        return self._exposure(points + self._offset) > 0

    @cached_property
    def _mesh(self) -> Mesh:
        shape = self._shape
        return shape.mesh if self.is_whole else clipped(shape.mesh, lambda points: self._is_wet(shape.project(points)))

    @cached_property
    def extremes(self) -> Floats:
        return outermost(self.samples)

    @cached_property
    def rule(self) -> Rule:
        shape, sense = self._shape, self._sense
        rule = (shape.rule if self.is_whole else None) or rule_on(shape, self._mesh, self.is_whole and shape.is_closed)
        return Rule(rule.position + self._offset, sense * rule.normal, rule.weight, rule.triangles[:, ::sense])

    def nearest(self, points: Floats, reach: float) -> Feet:
        points = points - self._offset
        foot, normal, _ = self._shape.feet(points)
        if not self.is_whole and (is_dry := ~self._is_wet(foot)).any():
            triangle, on_mesh = self._nearest(points[:, is_dry])
            # The mesh lies a little within a convex wall. From there a dry face round the corner might be nearer.
            lift = BULGE * LONGEST * self._shape.spacing * unit(self._mesh.where(triangle).areas())
            foot[:, is_dry], normal[:, is_dry], _ = self._shape.feet(on_mesh + lift)
        return Feet(foot + self._offset, self._sense * normal, np.minimum(norm(points - foot), reach))

    @cached_property
    def _nearest(self) -> Nearest:
        return Nearest(self._mesh)

    @cached_property
    def _bends(self) -> tuple[Floats, Floats, Floats]:
        """Points on convex creases and bends that are sharp for some cells, the narrowest such cells, and `creases`."""
        if self._shape.is_ball:
            return np.zeros((3, 0)), np.zeros(0), super().creases()
        mesh, sense = self._mesh, self._sense
        places, normals = (
            np.array([f(barycentric) for barycentric in _INSET]) for f in (mesh.at, partial(self._shape.normals, mesh))
        )
        steps, changes = ((each - np.roll(each, 1, 0)).swapaxes(0, 1) for each in (places, normals))
        curvature = (
            sense * dot(changes, steps) / np.maximum(dot(steps, steps), (1e-3 * self._shape.spacing) ** 2)
        ).max(0)
        is_tight = curvature > 0.02 / self._shape.spacing
        corners, middles = facing_corners(mesh.edges()[1]), places.mean(0)
        change, step = (np.diff(each[:, corners // 3], axis=1)[:, 0] for each in (normals.mean(0), middles))
        is_crease = (norm(change) > 2 * np.sin(LEAST_TURN / 2)) & (sense * dot(change, step) > 0)
        creases = mesh.points[:, mesh.triangles.ravel()[corners[:, is_crease]]].mean(1)
        widths = np.append(LEAST_TURN / WITHIN / curvature[is_tight], np.zeros(creases.shape[1]))
        sides = [sense * unit(normals[..., each[is_crease] // 3].mean(0)) for each in corners]
        points = np.hstack([middles[:, is_tight], creases]) + self._offset
        return points, widths, np.array([creases + self._offset, *sides])

    def creases(self) -> Floats:
        return self._bends[2]

    def sharp_points(self, widths: AtPoints) -> Floats:
        points, least, _ = self._bends
        points = points[:, widths(points) > least]
        return points[:, np.unique(np.rint(2 * points / self._shape.spacing), axis=1, return_index=True)[1]]

    def describe(self, width: float, widths: AtPoints) -> str:
        across = " by ".join(f"{cells:.0f}" for cells in np.ptp(self.samples, axis=1) / width)
        return f"{across} cells across" + ", sharp edges" * bool(self.sharp_points(widths).size)
