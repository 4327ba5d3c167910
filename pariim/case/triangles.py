"""From an STL or OBJ file to a closed surface whose triangles all face outward."""

import io
import re
import warnings
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import limits
from pariim.case.files import decode
from pariim.case.shells import closed_shells, components
from pariim.errors import CaseError

WELD = 2e-7  # of the largest coordinate: points that single precision cannot tell apart are one
_BINARY_HEAD, _BINARY_TRIANGLE = 84, 50  # bytes


class Triangles(NamedTuple):
    points: Floats  # (point, axis)
    corners: Ints  # (triangle, corner), counter-clockwise as seen from outside
    shell: Ints  # by triangle: the closed part that it belongs to. Shells share no points


def read_triangles(content: bytes, label: str) -> Triangles:
    points, corners = _parse(content, label)
    if len(corners) > limits.SURFACE_TRIANGLES:
        raise CaseError(
            f"{label} has {len(corners):,} triangles, and the limit is {limits.SURFACE_TRIANGLES:,}. "
            "Export it more coarsely: facets of a smooth surface are smoothed."
        )
    if not len(corners):
        raise CaseError(f"{label} holds no triangles. Export the solid again, as STL or OBJ.")
    if not (np.abs(points) < limits.LARGEST_NUMBER).all():
        raise CaseError(f"{label} holds a coordinate that is not a finite number. Export it again.")
    corners = _welded(points)[corners]
    return Triangles(*closed_shells(points, corners[(corners != np.roll(corners, 1, 1)).all(1)], label))


def _parse(content: bytes, label: str) -> tuple[Floats, Ints]:
    """The kind of file shows in its content, whatever its name."""
    import trimesh

    size = _BINARY_HEAD + _BINARY_TRIANGLE * int.from_bytes(content[_BINARY_HEAD - 4 : _BINARY_HEAD], "little")
    if _BINARY_HEAD < size <= len(content) < size + _BINARY_TRIANGLE:  # some programs add a line end
        kind, content = "stl", content[:size]
    else:
        kind, content = _plain_text(content, label)
    try:
        with warnings.catch_warnings(action="ignore"):
            scene = trimesh.load_scene(io.BytesIO(content), kind, process=False, skip_materials=True)
        meshes = [each for each in scene.geometry.values() if isinstance(each, trimesh.Trimesh)]
        points = np.vstack([np.zeros((0, 3)), *(mesh.triangles.reshape(-1, 3) for mesh in meshes)])
        if content.startswith(b"solid\nvertex") and len(points) != content.count(b"\nvertex"):
            raise ValueError("a vertex is not three numbers with decimal points")
    except (ValueError, IndexError, KeyError, TypeError) as error:
        raise CaseError(f"{label} cannot be read as {kind.upper()}: {error}. Export it again.") from None
    points, corners = _distinct(points)
    return points, corners.reshape(-1, 3)


def _plain_text(content: bytes, label: str) -> tuple[str, bytes]:
    try:
        text = decode(content, label).lower()
    except CaseError:
        raise CaseError(
            f"{label} is neither text nor a whole binary STL file. Is it cut short? Export it again."
        ) from None
    if "endloop" in text:
        # Names may hold any word, and a solid's end may be missing.
        rows = (row for row in map(str.strip, text.split("\n")) if row.startswith("vertex"))
        return "stl", "\n".join(["solid", *rows, "endsolid"]).encode()
    rows = (
        row for row in map(str.strip, text.replace("\\\n", " ").expandtabs(1).split("\n")) if row[:2] in ("v ", "f ")
    )
    return "obj", "\n".join(re.sub(r"/\S*|\s*#.*", "", row) for row in rows).encode() + b"\n"


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    order = np.lexsort(points.T)
    is_new = np.append(True, np.diff(points[order], axis=0).any(1))[: len(points)]
    place = np.empty(len(points), np.int64)
    place[order] = np.cumsum(is_new) - 1
    return points[order[is_new]], place


def _welded(points: Floats) -> Ints:
    """For each point, the one that stands for it."""
    from scipy.spatial import KDTree

    pairs = KDTree(points).query_pairs(WELD * np.abs(points).max(), output_type="ndarray")
    group = components(len(points), *pairs.T)
    return np.unique(group, return_index=True)[1][group]
