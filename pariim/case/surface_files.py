"""The triangles in an STL or OBJ file, as they are written."""

import io
import re
import warnings
from itertools import chain

import numpy as np

from pariim.arrays import Floats
from pariim.case import limits
from pariim.case.files import decode
from pariim.errors import CaseError

_BINARY_HEAD, _BINARY_TRIANGLE = 84, 50  # bytes


def read_corners(content: bytes, label: str) -> Floats:
    """(triangle, corner, axis). The kind of file shows in its content, whatever its name."""
    count = int.from_bytes(content[_BINARY_HEAD - 4 : _BINARY_HEAD], "little")
    size = _BINARY_HEAD + _BINARY_TRIANGLE * count
    if count and size <= len(content) < size + _BINARY_TRIANGLE:  # some programs add a line end
        from trimesh.exchange.stl import load_stl_binary

        _check_count(count, label)
        with warnings.catch_warnings(action="ignore"):  # it would warn of what is refused below
            points = load_stl_binary(io.BytesIO(content[:size]))["vertices"].astype(float)
        return _finite(points, label).reshape(-1, 3, 3)
    text = decode(content, label).lower()
    is_stl = "endloop" in text
    try:
        return _text_stl(text, label) if is_stl else _obj(text, label)
    except (ValueError, OverflowError) as error:
        kind, reason = "STL" if is_stl else "OBJ", str(error).rstrip(".")
        raise CaseError(f"{label} cannot be read as {kind}: {reason}. Export it again.") from None


def _text_stl(text: str, label: str) -> Floats:
    """Only the vertices count: a name may hold any word, and a solid's end may be missing."""
    rows = re.findall(r"\n[ \t]*vertex(.*)", text)
    _check_count(len(rows) // 3, label)
    points = _finite(np.loadtxt(rows, ndmin=2), label)
    if points.shape != (len(rows), 3) or len(rows) % 3:
        raise ValueError("a facet is not three vertices of three numbers")
    return points.reshape(-1, 3, 3)


def _obj(text: str, label: str) -> Floats:
    """trimesh would count negative indices from the file's last point, and fan out concave faces."""
    rows = re.findall(r"(?m)^[ \t]*([vf])[ \t]+([^#\s][^#\n]*)", re.sub(r"/\S*", "", text.replace("\\\n", " ")))
    is_point = np.array([kind == "v" for kind, _ in rows], bool)
    faces = [row for kind, row in rows if kind == "f"]
    sizes = np.array([len(face.split()) for face in faces], np.int64)
    _check_count(int((sizes - 2).clip(0).sum()), label)
    given = np.fromiter(map(int, chain.from_iterable(map(str.split, faces))), np.int64)
    # A negative index counts back from the latest point.
    indices = np.where(given < 0, given + np.repeat(np.cumsum(is_point)[~is_point], sizes), given - 1)
    if (absent := (indices < 0) | (indices >= is_point.sum())).any():
        raise ValueError(f"a face names point {given[absent][0]}, which is not there")
    points = np.loadtxt([row for kind, row in rows if kind == "v"], usecols=(0, 1, 2), ndmin=2)
    corners, starts = _finite(points[indices], label), np.cumsum(sizes) - sizes
    groups = (corners[starts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes[sizes > 2]))
    return np.concatenate([_triangulated(polygons) for polygons in groups])


def _triangulated(polygons: Floats) -> Floats:
    """Of (polygon, corner, axis): a fan from the first corner, unless that would reach outside the polygon."""
    fans = polygons[:, [(0, k, k + 1) for k in range(1, polygons.shape[1] - 1)]]
    areas = np.cross(fans[:, :, 1] - fans[:, :, 0], fans[:, :, 2] - fans[:, :, 0])
    normals = areas.sum(1)
    # An area within the rounding of six decimals has no sign: a face may have corners in line, or no area at all.
    rounding = 1e-6 * np.ptp(polygons, axis=1).max(1) ** 2 * np.linalg.norm(normals, axis=1)
    is_concave = np.einsum("pta,pa->pt", areas, normals).min(1) < -rounding
    parts = map(_concave, polygons[is_concave], normals[is_concave])
    return np.concatenate([fans[~is_concave].reshape(-1, 3, 3), *parts])


def _concave(polygon: Floats, normal: Floats) -> Floats:
    import shapely
    from scipy.linalg import null_space

    # In the polygon's own plane. In the place of z, each corner carries its number through.
    shadow = shapely.polygons(np.c_[polygon @ null_space(normal[None]), np.arange(len(polygon))])
    try:
        rings = shapely.get_coordinates(shapely.constrained_delaunay_triangles(shadow), include_z=True)
    except shapely.errors.GEOSException:
        raise ValueError(f"the face through {polygon[0].tolist()} crosses itself") from None
    return polygon[np.sort(rings[:, 2].reshape(-1, 4)[:, :3].astype(int))]  # in order, so wound as the polygon is


def _check_count(triangles: int, label: str) -> None:
    if not triangles:
        raise CaseError(f"{label} holds no triangles. Is it cut short? Export the solid again, as STL or OBJ.")
    if triangles > limits.SURFACE_TRIANGLES:
        raise CaseError(
            f"{label} has {triangles:,} triangles, and the limit is {limits.SURFACE_TRIANGLES:,}. "
            "Export it more coarsely: facets of a smooth surface are smoothed."
        )


def _finite(points: Floats, label: str) -> Floats:
    if not (np.abs(points) < limits.LARGEST_NUMBER).all():
        raise CaseError(f"{label} holds a coordinate that is not a finite number. Export it again.")
    return points
