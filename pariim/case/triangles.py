"""From an STL or OBJ file to a closed surface whose triangles all face outward."""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, components
from pariim.case.shells import closed_shells, distinct_rows
from pariim.case.surface_files import read_corners

WELD = 2e-7  # of the largest coordinate: points that single precision cannot tell apart are one


class Triangles(NamedTuple):
    points: Floats  # (point, axis)
    corners: Ints  # (triangle, corner), counter-clockwise as seen from outside
    shell: Ints  # by triangle: the closed part that it belongs to. Shells share no points


def read_triangles(content: bytes, label: str) -> Triangles:
    points, place = distinct_rows(read_corners(content, label).reshape(-1, 3))
    corners = _welded(points)[place].reshape(-1, 3)
    return Triangles(*closed_shells(points, corners[(corners != np.roll(corners, 1, 1)).all(1)], label))


def _welded(points: Floats) -> Ints:
    """For each point, the one that stands for it. trimesh merges by rounding, which can part even the nearest."""
    from scipy.spatial import KDTree

    pairs = KDTree(points).query_pairs(WELD * np.abs(points).max(), output_type="ndarray")
    group = components(len(points), *pairs.T)
    return np.unique(group, return_index=True)[1][group]
