"""The part of a wall in 3D that the fluid touches. Points are in the body's own frame."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from pariim.arrays import Bools, Floats, dot
from pariim.geometry.curves.edges import LEAST_TURN, WITHIN
from pariim.geometry.polynomials import norm
from pariim.geometry.surfaces.mesh import Mesh, clipped, facing_corners
from pariim.geometry.surfaces.quadrature import rule_on
from pariim.geometry.surfaces.shape import Rule
from pariim.geometry.surfaces.surface import Surface, outermost

_INSET = 0.1 + 0.7 * np.eye(3)  # near a triangle's corners, but clear of any crease


class Skin:
    def __init__(self, surface: Surface, exposure: Callable[[Floats], Floats] | None = None) -> None:
        """`exposure` is positive at wet points. Without it, all are."""
        self.surface, self._shape, self._exposure = surface, surface.shape, exposure
        self.is_whole = bool(self._is_wet(self._shape.samples).all())
        # From the shape's middle, as the shape takes them.
        self._points = self._shape.samples if self.is_whole else self._mesh.points

    def _is_wet(self, points: Floats) -> Bools:
        if self._exposure is None or not points.size:
            return np.ones(points.shape[1], bool)
        return self._exposure(points + self.surface.offset) > 0

    @cached_property
    def _mesh(self) -> Mesh:
        shape = self._shape
        return shape.mesh if self.is_whole else clipped(shape.mesh, lambda points: self._is_wet(shape.project(points)))

    @cached_property
    def samples(self) -> Floats:
        return self._points + self.surface.offset

    @cached_property
    def extremes(self) -> Floats:
        return outermost(self.samples)

    @cached_property
    def rule(self) -> Rule:
        shape, (offset, sense) = self._shape, (self.surface.offset, self.surface.sense)
        rule = (shape.rule if self.is_whole else None) or rule_on(shape, self._mesh, self.is_whole and shape.is_closed)
        return Rule(rule.position + offset, sense * rule.normal, rule.weight, rule.triangles[:, ::sense])

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        """As `Wetted.nearest`. Where the wall's nearest point is dry, the nearest wet sample stands in for it."""
        foot, normal, _ = self.surface.feet(points)
        if not self.is_whole and (is_dry := ~self._is_wet(foot - self.surface.offset)).any():
            samples = self.samples[:, self._tree.query(points[:, is_dry].T)[1]]
            foot[:, is_dry], normal[:, is_dry], _ = self.surface.feet(samples)
        return foot, normal, np.minimum(norm(points - foot), reach)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.samples.T)

    @cached_property
    def _bends(self) -> tuple[Floats, Floats]:
        """Points on convex creases and bends that are sharp for some cells, and the narrowest such cells."""
        if self._shape.is_ball:
            return np.zeros((3, 0)), np.zeros(0)
        mesh, sense = self._mesh, self.surface.sense
        places, normals = (
            np.array([f(shares) for shares in _INSET]) for f in (mesh.at, partial(self._shape.normals, mesh))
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
        return np.hstack([middles[:, is_tight], creases]) + self.surface.offset, widths

    def sharp_points(self, widths: Callable[[Floats], Floats]) -> Floats:
        """Points along the edges that are sharp for the cells there, whose `widths` a function gives."""
        points, least = self._bends
        points = points[:, widths(points) > least]
        return points[:, np.unique(np.rint(2 * points / self._shape.spacing), axis=1, return_index=True)[1]]
