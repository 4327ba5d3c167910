"""Shapes given by a few lengths. Each is divided at its lines of symmetry, so that its segments share them."""

import numpy as np

from pariim.arrays import Floats
from pariim.case.bodies import Arc, Circle, Ellipse, Plate, Rectangle, Star
from pariim.geometry.curves.pieces import Loop, Piece, bend, line
from pariim.geometry.curves.shapes.placement import Placement

_QUARTER = np.pi / 2
_ORIGIN = np.zeros(2)


def circle(spec: Circle, placement: Placement) -> list[Loop]:
    return [[Piece(lambda theta: spec.radius * _heading(theta), _QUARTER * np.arange(5))]]


def ellipse(spec: Ellipse, placement: Placement) -> list[Loop]:
    a, b = spec.semi_axes
    return [[Piece(lambda theta: np.array([a * np.cos(theta), b * np.sin(theta)]), _QUARTER * np.arange(5))]]


def star(spec: Star, placement: Placement) -> list[Loop]:
    def trace(theta: Floats) -> Floats:
        return (spec.radius + spec.amplitude * np.cos(spec.points * theta)) * _heading(theta)

    return [[Piece(trace, np.linspace(0, 2 * np.pi, 4 * spec.points + 1))]]


def rectangle(spec: Rectangle, placement: Placement) -> list[Loop]:
    return [_rounded_rectangle(np.array(spec.size), spec.corner_radius, placement)]


def plate(spec: Plate, placement: Placement) -> list[Loop]:
    return [_rounded_rectangle(np.array([spec.chord, spec.thickness]), spec.thickness / 2, placement)]


def arc(spec: Arc, placement: Placement) -> list[Loop]:
    first, last = _QUARTER - spec.opening / 2, _QUARTER + spec.opening / 2
    middle, cap = (spec.outer_radius + spec.inner_radius) / 2, (spec.outer_radius - spec.inner_radius) / 2
    outer, inner = bend(_ORIGIN, spec.outer_radius, first, last), bend(_ORIGIN, spec.inner_radius, last, first)
    left = bend(middle * _heading(last), cap, last, last + np.pi)
    right = bend(middle * _heading(first), cap, first - np.pi, first)
    return [[outer, left, inner, right]]


def _heading(theta: Floats | float) -> Floats:
    return np.array([np.cos(theta), np.sin(theta)])


def _rounded_rectangle(size: Floats, radius: float, placement: Placement) -> Loop:
    half = placement.without_spare_periods(size, radius) / 2
    centers = (half - radius) * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    loop = []
    for side, outward in enumerate(radius * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])):
        loop.append(line(centers[side - 1] + outward, centers[side] + outward))
        loop.append(bend(centers[side], radius, side * _QUARTER, (side + 1) * _QUARTER))
    return loop
