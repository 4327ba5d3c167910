"""From the points of an outline file to a simple, counter-clockwise polygon."""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import limits
from pariim.case.files import decode
from pariim.case.outlines.rows import read_points
from pariim.errors import CaseError

# Points nearer than this, relative to the outline's size, are one point written twice.
SAME_POINT = 1e-9
# One point that alone makes an outline this many times larger is taken for a mistake.
STRAY_DISTANCE = 10
FEWEST_TO_JUDGE_STRAYS = 10


def read_outline(content: bytes, label: str) -> Floats:
    """The vertices (axis, point), from the rightmost on, so that the file's start and direction do not matter."""
    points, lines = read_points(decode(content, label), label)
    order = _order_along_the_wall(points, lines, label)
    points, lines = points[:, order], lines[order]
    _check_strays(points, lines, label)
    unit = (points - points.min(axis=1, keepdims=True)) / (np.ptp(points, axis=1).max() or 1.0)
    distinct = np.hypot(*(unit - np.roll(unit, 1, axis=1))) > SAME_POINT
    points, unit, lines = points[:, distinct], unit[:, distinct], lines[distinct]
    if not 3 <= len(lines) <= limits.OUTLINE_POINTS:
        raise CaseError(f"{label} has {len(lines)} distinct points. An outline needs 3 to {limits.OUTLINE_POINTS:,}.")
    _check_simple(unit, lines, label)
    if _cross(unit, np.roll(unit, -1, axis=1)).sum() < 0:
        points = points[:, ::-1]
    return np.roll(points, -np.lexsort(points[::-1])[-1], axis=1) + 0.0


def _order_along_the_wall(points: Floats, lines: Ints, label: str) -> Ints:
    """Lednicer's order is two counts, and then each surface from nose to tail. Other files go round."""
    counts, rest = points[:, 0], points[:, 1:]
    as_written = np.arange(len(lines))
    if rest.shape[1] < 4 or counts.min() < 2 or np.any(counts % 1):
        return as_written
    upper, size = int(counts[0]), np.ptp(rest, axis=1).max()
    far_above = counts[1] > rest[1].max() + size
    if counts.sum() == rest.shape[1]:
        same_nose = np.hypot(*(rest[:, 0] - rest[:, upper])) <= SAME_POINT * size
        if same_nose or (far_above and rest[0, upper - 1] - rest[0, upper] > size / 2):
            return np.concatenate([as_written[upper:0:-1], as_written[upper + 1 :]])
    if far_above and np.any(np.diff(rest[0]) < -0.9 * size) and rest.shape[1] > 8:
        raise CaseError(
            f"{label}, line {lines[0]}: this looks like the counts of a Lednicer file, {counts[0]:g} and "
            f"{counts[1]:g}, but the {rest.shape[1]} points that follow do not match them. Correct the counts."
        )
    return as_written


def _check_strays(points: Floats, lines: Ints, label: str) -> None:
    """A title made of numbers, or a lost decimal mark, would pass for a long spike."""
    if len(lines) < FEWEST_TO_JUDGE_STRAYS:
        return
    farthest = int(np.abs(points - np.median(points, axis=1, keepdims=True)).max(axis=0).argmax())
    size_of_the_rest = np.ptp(np.delete(points, farthest, axis=1), axis=1).max()
    if np.ptp(points, axis=1).max() > STRAY_DISTANCE * size_of_the_rest > 0:
        raise CaseError(
            f"{label}, line {lines[farthest]}: the point {points[:, farthest].tolist()} lies far from all the others. "
            "Correct it, or start the line with # if it is no point. For a true spike, add a point halfway along."
        )


def _cross(first: Floats, second: Floats) -> Floats:
    return first[0] * second[1] - first[1] * second[0]


def _check_simple(points: Floats, lines: Ints, label: str) -> None:
    advice = "List the points in order, once round a single shape."
    edges = np.roll(points, -1, axis=1) - points
    before = np.roll(edges, 1, axis=1)
    turns_back = np.abs(np.arctan2(_cross(before, edges), (before * edges).sum(axis=0))) > np.pi - SAME_POINT
    if turns_back.any():
        raise CaseError(f"{label}, line {lines[turns_back][0]}: the outline turns back on itself. {advice}")
    if crossing := _first_crossing(points):
        first, second = (f"from line {lines[edge]} to line {lines[(edge + 1) % len(lines)]}" for edge in crossing)
        raise CaseError(f"{label}: the outline crosses itself: the edge {first} meets the edge {second}. {advice}")


def _first_crossing(points: Floats) -> tuple[int, int] | None:
    """Two edges, not neighbours, that cross or touch."""
    import shapely

    if shapely.LinearRing(points.T).is_simple:
        return None
    edges = shapely.linestrings(np.stack([points.T, np.roll(points.T, -1, axis=0)], axis=1))
    tree = shapely.STRtree(edges)
    pairs = ((first, second) for first, edge in enumerate(edges) for second in sorted(tree.query(edge, "intersects")))
    return next(((first, second) for first, second in pairs if 1 < second - first < len(edges) - 1), None)
