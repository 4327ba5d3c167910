"""Quadrature points on the wetted walls, where forces, heat flows and surface values are taken."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.wall import AtPoints, Rule


class PlacedStations(NamedTuple):
    """Each is (axis, station), in the lab."""

    position: Floats  # wrapped into the box
    normal: Floats  # into the fluid
    lever: Floats  # from the body's centre
    tangent: Floats  # counter-clockwise; in 3D it has no rows


@dataclass(frozen=True)
class Stations:
    """Those of one body, in 2D in the order of `arc`."""

    body: Body
    box: Box
    weight: Floats  # the length or the area of wall that each stands for
    arc: Floats  # counter-clockwise from the body's own +x, dry stretches included, loop after loop; in 3D (0, station)
    own: Floats  # position, normal and tangent in the body's own frame, (axis, 3, station); in 3D the first two
    triangles: Ints  # in 3D (triangle, corner): between the stations, counter-clockwise as the fluid sees them

    def __len__(self) -> int:
        return len(self.weight)

    def as_at(self, t: float, exposure: AtPoints | None) -> "Stations":
        """Of those of the whole wetted wall: themselves, unless it deforms or other walls cover some of it."""
        wet = self.body.bare_at(t, exposure, self.box.spacing)
        return self if wet is self.body.wet and not self.body.deformation else _stations(self.body, self.box, wet.rule)

    def at(self, t: float) -> PlacedStations:
        pose = self.body.pose(t)
        lever, normal, *rest = pose.turn(self.own).swapaxes(0, 1)
        tangent = rest[0] if rest else lever[:0]
        return PlacedStations(self.box.wrap(lever + pose.center[:, None]), normal, lever, tangent)


def surface_stations(bodies: list[Body], case: Case, t: float = 0.0) -> list[Stations]:
    """Those of a wall that deforms hold only at time t."""
    box = Box.of(case)
    return [_stations(body, box, body.wet_at(t).rule) for body in bodies]


def _stations(body: Body, box: Box, rule: Rule) -> Stations:
    own = np.stack([each for each in (rule.position, rule.normal, rule.tangent) if each is not None], 1)
    arc = np.zeros((0, len(rule.weight))) if rule.arc is None else rule.arc
    return Stations(body, box, rule.weight, arc, own, rule.triangles)
