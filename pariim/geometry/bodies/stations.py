"""Quadrature points on the wetted walls, where forces, heat flows and surface values are taken."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.curves.curve import Curve
from pariim.geometry.polynomials import evaluate, gauss_rule, lengths, norm, normals

_TAU, _WEIGHTS = gauss_rule(3)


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

    def at(self, t: float) -> PlacedStations:
        pose = self.body.pose(t)
        lever, normal, *rest = pose.turn(self.own).swapaxes(0, 1)
        tangent = rest[0] if rest else lever[:0]
        return PlacedStations(self.box.wrap(lever + pose.center[:, None]), normal, lever, tangent)


def surface_stations(bodies: list[Body], case: Case) -> list[Stations]:
    box = Box.of(case)
    return [(_stations if case.ndim == 2 else _on_skin)(body, box) for body in bodies]


def _on_skin(body: Body, box: Box) -> Stations:
    position, normal, weight, triangles = body.skin.rule
    return Stations(body, box, weight, np.zeros((0, len(weight))), np.stack([position, normal], 1), triangles)


def _stations(body: Body, box: Box) -> Stations:
    wetted, curve = body.wetted, body.curve
    width = (wetted.end - wetted.start)[:, None]
    segment, tau = np.repeat(wetted.segment, len(_TAU)), (wetted.start[:, None] + width * _TAU).reshape(-1, 1)
    coefficients = curve.coefficients[segment]
    weight = (width * _WEIGHTS).ravel() * norm(evaluate(coefficients, tau, 1))[:, 0]
    position, normal = evaluate(coefficients, tau)[..., 0], normals(coefficients, tau)[..., 0]
    tangent = curve.senses[segment] * np.array([-normal[1], normal[0]])
    arc = _arcs(curve, np.array(body.spec.offset), segment, lengths(coefficients, tau[:, 0]))
    order = np.argsort(arc, kind="stable")
    own = np.stack([position, normal, tangent], 1)[..., order]
    return Stations(body, box, weight[order], arc[order], own, np.zeros((0, 3), np.int64))


def _arcs(curve: Curve, middle: Floats, segment: Ints, into_segment: Floats) -> Floats:
    before = np.cumsum(curve.lengths) - curve.lengths
    first = np.array([loop[0] for loop in curve.loops])
    zeros = np.array([_zero_of_arc(curve, loop, middle, before) for loop in curve.loops])
    loop = np.searchsorted(first, segment, "right") - 1
    travelled = curve.senses[segment] * (before[segment] + into_segment - zeros[loop])
    return before[first][loop] + travelled % np.add.reduceat(curve.lengths, first)[loop]


def _zero_of_arc(curve: Curve, loop: Ints, middle: Floats, before: Floats) -> float:
    """Where the ray along +x from the middle leaves the loop. If it misses the right half: the rightmost vertex."""
    x, y = curve.vertices[:, loop] - middle[:, None]
    rise = np.roll(y, -1) - y
    crossing = np.flatnonzero((y > 0) != (np.roll(y, -1) > 0))
    tau = -y[crossing] / rise[crossing]
    reached = x[crossing] + tau * (np.roll(x, -1) - x)[crossing]
    if not len(crossing) or reached.max() < (x.max() + x.min()) / 2:
        return float(before[loop[x.argmax()]])
    chosen, tau = crossing[reached.argmax()], tau[[reached.argmax()]]
    segment = curve.coefficients[[loop[chosen]]]
    for _ in range(3):
        slope = evaluate(segment, tau, 1)[1, 0]
        tau = np.clip(tau - (evaluate(segment, tau)[1, 0] - middle[1]) / np.where(slope, slope, np.inf), 0, 1)
    return float(before[loop[chosen]] + lengths(segment, tau)[0])
