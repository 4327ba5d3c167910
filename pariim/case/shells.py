"""Checks that triangles enclose a solid, and turns them all to face away from it.

trimesh's `fix_normals` takes 70 times as long, as it visits the triangles one by one.
"""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pariim.arrays import Bools, Floats, Ints
from pariim.errors import CaseError

_TRIALS = 8  # points of a shell that must all lie within another, for it to be a hollow


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Numbers the groups that these pairs join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def distinct_rows(table: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The rows, each once, and the place of every row among them. np.unique takes four times as long."""
    order = np.lexsort(table.T)
    is_new = np.append(True, np.diff(table[order], axis=0).any(1))[: len(table)]
    place = np.empty(len(table), np.int64)
    place[order] = np.cumsum(is_new) - 1
    return table[order[is_new]], place


def closed_shells(points: Floats, corners: Ints, label: str) -> tuple[Floats, Ints, Ints]:
    """Points (point, axis), triangles and the shell of each."""
    corners = _without_twins(corners)
    if not len(corners):
        _refuse_sheet(label)
    ends, edge, counts = _edges(corners, len(points))
    if (counts % 2).any():
        _refuse_edges(points, ends[counts % 2 == 1], f"{label} is not closed: it has", "open", "Close the holes")
    corners = np.where(_to_flip(corners, edge, counts)[:, None], corners[:, ::-1], corners)
    ends, edge, _ = _edges(corners, len(points))
    if (balance := np.bincount(edge, np.where(_rises(corners), 1, -1))).any():
        _refuse_edges(points, ends[balance != 0], f"{label} has no clear inside at", "shared", "Unite the solids")
    shell = components(len(corners) + len(ends), np.arange(len(edge)) // 3, len(corners) + edge)[: len(corners)]
    used, corners = np.unique((shell[:, None] * len(points) + corners).ravel(), return_inverse=True)
    points, corners = points[used % len(points)], corners.reshape(-1, 3)
    return points, np.where(_inside_out(points, corners, shell, label)[shell, None], corners[:, ::-1], corners), shell


def _without_twins(corners: Ints) -> Ints:
    """A triangle that is listed twice counts once. Two that face each other lie between solids, and are dropped."""
    ranked, place = distinct_rows(np.sort(corners, 1))
    net = np.bincount(place, 2 * _rises(corners).reshape(-1, 3).sum(1) - 3)
    return np.where(net[:, None] > 0, ranked, ranked[:, ::-1])[net != 0]


def _rises(corners: Ints) -> Bools:
    return (corners < np.roll(corners, -1, 1)).ravel()


def _edges(corners: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Their ends, the edge that leaves each corner, and how many triangles meet at each."""
    ahead = np.roll(corners, -1, 1)
    keys = (np.minimum(corners, ahead) * count + np.maximum(corners, ahead)).ravel()
    keys, edge, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.column_stack(np.divmod(keys, count)), edge, counts


def _to_flip(corners: Ints, edge: Ints, counts: Ints) -> Bools:
    """Each triangle has two faces. Those that continue one another form a side, and the side most often given wins."""
    order, first, count = np.argsort(edge, kind="stable"), (np.cumsum(counts) - counts)[counts == 2], len(corners)
    a, b, rises = order[first], order[first + 1], _rises(corners)
    clash = rises[a] == rises[b]
    side = components(2 * count, np.r_[a // 3, a // 3 + count], np.r_[b // 3 + count * clash, b // 3 + count * ~clash])
    votes = np.bincount(side[:count], minlength=side.max() + 1) + np.arange(side.max() + 1) / (side.max() + 1)
    return votes[side[:count]] < votes[side[count:]]


def _inside_out(points: Floats, corners: Ints, shell: Ints, label: str) -> Bools:
    """By shell. One that lies within another and is wound against it is a hollow, and faces inward."""
    a, b, c = (points[corner] - points.mean(0) for corner in corners.T)
    volumes = np.bincount(shell, (a * np.cross(b, c)).sum(1)) / 6
    if np.abs(volumes).max() < 1e-9 * np.ptp(points, axis=0).max() ** 3:
        _refuse_sheet(label)
    flipped = volumes < 0
    for each in np.flatnonzero(flipped != flipped[np.abs(volumes).argmax()]):
        own, others = points[corners[shell == each, 0]], np.abs(volumes[shell]) > abs(volumes[each])
        trials = own[np.r_[own.argmin(0), own.argmax(0), np.linspace(0, len(own) - 1, _TRIALS).astype(int)]]
        around = points[np.where(flipped[shell[others], None], corners[others, ::-1], corners[others])]
        flipped[each] ^= all(_winding(around - point) > 0.75 for point in trials)
    return flipped


def _winding(triangles: Floats) -> float:
    """How often they enclose the origin: their solid angle over 4π."""
    a, b, c = np.moveaxis(triangles / np.maximum(np.linalg.norm(triangles, axis=2, keepdims=True), 1e-300), 1, 0)
    return float(np.arctan2((a * np.cross(b, c)).sum(1), 1 + (a * b + b * c + c * a).sum(1)).sum() / (2 * np.pi))


def _refuse_sheet(label: str) -> NoReturn:
    raise CaseError(f"{label} encloses no volume. Give a sheet some thickness, and export it as a solid.")


def _refuse_edges(points: Floats, ends: Ints, fault: str, kind: str, remedy: str) -> NoReturn:
    def written(point: Floats) -> str:
        return f"({', '.join(f'{each:.6g}' for each in point)})"

    place = components(len(points), *ends.T)[ends[:, 0]]
    largest = points[ends[place == np.bincount(place).argmax()]].reshape(-1, 3)
    places = len(np.unique(place))
    raise CaseError(
        f"{fault} {len(ends):,} {kind} edges in {places:,} place{'s' * (places > 1)}. The largest passes through "
        f"{written(largest[0])} and lies between {written(largest.min(0))} and {written(largest.max(0))}, in the "
        f"file's units. {remedy} in your CAD program, and export it again."
    )
