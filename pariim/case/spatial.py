"""The keys of the shapes that only a 3D case has."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import PrivateAttr

from pariim.case import limits, reading
from pariim.case.body import Body
from pariim.case.files import read_bytes
from pariim.case.reading import refuse
from pariim.case.triangles import Triangles, read_triangles
from pariim.case.values import NotNegative, Positive, Sizes, Text


class Sphere(Body):
    shape: str = "sphere"
    radius: Positive


class Ellipsoid(Body):
    shape: str = "ellipsoid"
    semi_axes: Sizes


class Cuboid(Body):
    shape: str = "box"
    size: Sizes
    corner_radius: NotNegative = 0.0

    def check_shape(self) -> None:
        if self.corner_radius > min(self.size) / 2:
            refuse(f"must be at most half the shortest side, {min(self.size) / 2:g}.", "corner_radius")


@dataclass(frozen=True)
class _Read:
    content: bytes
    triangles: Triangles = field(compare=False)


class Surface(Body):
    shape: str = "surface"
    file: Text
    scale: Positive = 1.0
    _path: Path = PrivateAttr()
    _read: _Read = PrivateAttr()

    @property
    def path(self) -> Path:
        return self._path

    @property
    def content(self) -> bytes:
        """The file as it was read."""
        return self._read.content

    @property
    def triangles(self) -> Triangles:
        """Scaled."""
        return self._read.triangles._replace(points=self.scale * self._read.triangles.points)

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        with reading.opening(self.file) as self._path:
            self._read = _read(read_bytes(self._path, limits.SURFACE_BYTES), self.file)


@lru_cache(1)  # many bodies may share one file
def _read(content: bytes, label: str) -> _Read:
    return _Read(content, read_triangles(content, label))
