"""The keys of the shapes that only a 3D case has."""

from pariim.case.body import Body
from pariim.case.reading import refuse
from pariim.case.values import NotNegative, Positive, Sizes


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
