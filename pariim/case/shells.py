"""Checks that triangles enclose a solid, and turns them all to face away from it.

trimesh's `fix_normals` takes 70 times as long, as it visits the triangles one by one.
"""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pariim.arrays import Bools, Floats, Ints, components
from pariim.errors import CaseError

_TRIALS = 8  # points of a shell, besides its outermost, that must all lie within another for it to be a hollow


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
    ends, edge = edges_of(corners, len(points))
    if (is_open := np.bincount(edge.ravel()) % 2 == 1).any():
        _refuse_edges(points, ends.T[is_open], f"{label} is not closed: it has", "open", "Close the holes")
    corners = np.where(_to_flip(corners, edge)[:, None], corners[:, ::-1], corners)
    edge = edges_of(corners, len(points))[1].ravel()
    if (balance := np.bincount(edge, np.where(_rises(corners), 1, -1))).any():
        _refuse_edges(points, ends.T[balance != 0], f"{label} has no clear inside at", "shared", "Unite the solids")
    shell = components(len(corners) + len(balance), np.arange(len(edge)) // 3, len(corners) + edge)[: len(corners)]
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


def edges_of(corners: Ints, count: int) -> tuple[Ints, Ints]:
    """Among so many points: the ends (2, edge), and (triangle, corner) the edge that leaves each corner."""
    ahead = np.roll(corners, -1, 1)
    keys = np.minimum(corners, ahead) * count + np.maximum(corners, ahead)
    keys, edge = np.unique(keys.ravel(), return_inverse=True)
    return np.array(np.divmod(keys, max(count, 1))), edge.reshape(-1, 3)


def facing_corners(edge: Ints) -> Ints:
    """(2, edge): for each edge that two triangles share, the corners that it leaves, as 3 * triangle + corner."""
    order, counts = np.argsort(edge.ravel(), kind="stable"), np.bincount(edge.ravel())
    first = (np.cumsum(counts) - counts)[counts == 2]
    return np.array([order[first], order[first + 1]])


def _to_flip(corners: Ints, edge: Ints) -> Bools:
    """Each triangle has two faces. Those that continue one another form a side, and the side most often given wins."""
    (a, b), rises, count = facing_corners(edge), _rises(corners), len(corners)
    clash = rises[a] == rises[b]
    side = components(2 * count, np.r_[a // 3, a // 3 + count], np.r_[b // 3 + count * clash, b // 3 + count * ~clash])
    votes = np.bincount(side[:count], minlength=side.max() + 1) + np.arange(side.max() + 1) / (side.max() + 1)
    return votes[side[:count]] < votes[side[count:]]


def _inside_out(points: Floats, corners: Ints, shell: Ints, label: str) -> Bools:
    """By shell. One that lies within another and is wound against it is a hollow, and faces inward."""
    import igl

    a, b, c = (points[corner] - points.mean(0) for corner in corners.T)
    volumes = np.bincount(shell, (a * np.cross(b, c)).sum(1)) / 6
    if np.abs(volumes).max() < 1e-9 * np.ptp(points, axis=0).max() ** 3:
        _refuse_sheet(label)
    flipped = volumes < 0
    for each in np.flatnonzero(flipped != flipped[np.abs(volumes).argmax()]):
        own, others = points[corners[shell == each, 0]], np.abs(volumes[shell]) > abs(volumes[each])
        trials = own[np.r_[own.argmin(0), own.argmax(0), np.linspace(0, len(own) - 1, _TRIALS).astype(int)]]
        around = np.where(flipped[shell[others], None], corners[others, ::-1], corners[others])
        flipped[each] ^= (igl.winding_number(points, around, trials) > 0.75).all()
    return flipped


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
