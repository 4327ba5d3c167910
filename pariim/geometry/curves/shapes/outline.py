"""A wall through the points of a file: cubic splines, broken where the points show a corner."""

from itertools import pairwise

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case.bodies import Outline
from pariim.geometry.curves.pieces import Loop, Piece
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.polynomials import norm, turning

# Set so that tests/geometry/test_outline.py finds the corners of polygons and airfoils, and none in a round nose.
_ALWAYS_A_CORNER = np.radians(121)
_POLYGON_CORNER = np.radians(41)  # beside an edge that is long against the whole shape
_LONG_EDGE = 0.05
_LONE_CORNER = np.radians(19)  # where a neighbour turns far less
_FAR_LESS = 8
_STRAIGHT_EDGE = 4.5  # times as long as both its neighbours


def outline(spec: Outline, placement: Placement) -> list[Loop]:
    points = spec.points
    count, corners = points.shape[1], np.flatnonzero(find_corners(points))
    if not len(corners):
        return [[_spline(points[:, np.arange(count + 1) % count], "periodic")]]
    runs = pairwise([*corners, corners[0] + count])
    return [[_spline(points[:, np.arange(first, last + 1) % count], "not-a-knot") for first, last in runs]]


def find_corners(points: Floats) -> Bools:
    """A round nose turns sharply too, but over short edges and with neighbours that share the turn."""
    edges = np.roll(points, -1, 1) - points
    turn, length = turning(np.roll(edges, 1, 1), edges), norm(edges)
    shared = np.minimum(np.roll(turn, 1) * np.sign(turn), np.roll(turn, -1) * np.sign(turn))
    beside_long_edge = np.maximum(length, np.roll(length, 1)) > _LONG_EDGE * np.ptp(points, axis=1).max()
    straight = length > _STRAIGHT_EDGE * np.maximum(np.roll(length, 1), np.roll(length, -1))
    least = np.select(
        [np.abs(turn) > _FAR_LESS * shared, beside_long_edge], [_LONE_CORNER, _POLYGON_CORNER], _ALWAYS_A_CORNER
    )
    corner = (np.abs(turn) > least) | straight | np.roll(straight, 1)
    return corner | (np.roll(corner, 1) & np.roll(corner, -1))


def _spline(points: Floats, ends: str) -> Piece:
    from scipy.interpolate import CubicSpline  # slow to import, and few cases need it

    knots = np.append(0, np.cumsum(norm(np.diff(points))))
    return Piece(CubicSpline(knots, points, axis=1, bc_type=ends), knots)
