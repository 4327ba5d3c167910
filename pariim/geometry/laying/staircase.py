"""The staircase: the faces between a wall's crossings and their owners' cells, linked vertex by vertex.

A vertex is the middle of a square of four nodes. Each group of those nodes that hangs together is bounded there by
exactly two crossings, so a link is found from that square alone, and a thin body has a staircase on either side.
Everything is in node indices. A staircase is followed with the fluid on its left.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints, dot
from pariim.geometry.laying.crossings import Crossings, direction_of
from pariim.geometry.maps.window import Window
from pariim.geometry.polynomials import cross, gauss_rule, norm, turning

_SMOOTH = 0.6  # radians between two crossings of one wall; beyond it they are taken to have a corner between them
_FURTHEST_CORNER = 2.0  # cells from a crossing
_ON_A_SIDE = np.array([0.125, 0.375, 0.625, 0.875])  # where a side's data are read, from the body that meets it
_TAU, _WEIGHTS = gauss_rule(3)


class Links(NamedTuple):
    """Each joins the crossing `behind` a vertex to the one `ahead` of it."""

    behind: Ints
    ahead: Ints
    vertex: Floats  # (axis, link)

    def where(self, keep: Bools) -> "Links":
        return Links._make(column[..., keep] for column in self)


class Path(NamedTuple):
    """Quadrature points along walls. The flux out of the fluid along a link's path is Σ velocity · `area`."""

    link: Ints
    wall: Ints
    point: Floats
    area: Floats


def links_of(crossings: Crossings, window: Window) -> Links:
    """Those of which both crossings are listed, and not both on the box's sides."""
    owner, step, onward = crossings.owner, crossings.step, left_of(crossings.step)
    # Round a hollow, straight on, round a corner, or round the tip of a thin body.
    turns = (owner, onward), (owner + onward, step), (owner + onward + step, -onward), (owner + step, -step)
    nodes, steps = (np.hstack(column) for column in zip(*turns))
    found = crossings.find(nodes, direction_of(steps), window).reshape(len(turns), -1)
    behind = np.arange(len(crossings))
    ahead = found[(found >= 0).argmax(0), behind]
    links = Links(behind, ahead, owner + (step + onward) / 2)
    return links.where((ahead >= 0) & ~(crossings.on_side & crossings.on_side[ahead]))


def left_of(vectors: np.ndarray) -> np.ndarray:
    return np.array([-vectors[1], vectors[0]])


def wall_path(crossings: Crossings, links: Links) -> Path:
    """From crossing to crossing along the walls. Where one lies on a side, the path ends at the vertex instead."""
    at_a_side = crossings.on_side[links.behind] | crossings.on_side[links.ahead]
    leaves_side = crossings.on_side[links.behind]
    parts = [_between_bodies(crossings, links, np.flatnonzero(~at_a_side))]
    if at_a_side.any():
        parts += _to_a_side(crossings, links, np.flatnonzero(at_a_side & ~leaves_side), 1)
        parts += _to_a_side(crossings, links, np.flatnonzero(leaves_side), -1)
    return Path._make(np.concatenate(columns, -1) for columns in zip(*parts))


def _between_bodies(crossings: Crossings, links: Links, chosen: Ints) -> Path:
    """In two halves, each with its own crossing's wall: of one cubic, or straight to and from a corner."""
    ends = links.behind[chosen], links.ahead[chosen]
    (start, end), (leaving, arriving) = ([c[:, k] for k in ends] for c in (crossings.point, _tangents(crossings)))
    walls, turn = [crossings.far[k] for k in ends], turning(leaving, arriving)
    length = norm(end - start) / np.cos(turn / 4) ** 2  # exact at the middle of a circle's arc
    middle = (start + end) / 2 + length * (leaving - arriving) / 8
    through = 3 / 4 * (end - start) - length * (leaving + arriving) / 8

    is_smooth = (walls[0] == walls[1]) & (np.abs(turn) < _SMOOTH)
    corner = _corner(start, leaving, end, arriving)
    smooth = (start, length * leaving / 2, middle, through), (middle, through, end, length * arriving / 2)
    halves = (np.where(is_smooth, *pair) for pair in zip(smooth, (_straight(start, corner), _straight(corner, end))))
    paths = (_cubic(chosen, wall, half) for wall, half in zip(walls, halves))
    return Path._make(np.concatenate(columns, -1) for columns in zip(*paths))


def _to_a_side(crossings: Crossings, links: Links, chosen: Ints, sense: int) -> list[Path]:
    """Along the body's tangent to the side, and along that to the vertex. Against the staircase if `sense` is −1."""
    body, side = (links.behind[chosen], links.ahead[chosen])[::sense]
    start, outward, vertex = crossings.point[:, body], 1.0 * crossings.step[:, side], links.vertex[:, chosen]
    heading, wetted = (sense * _tangents(crossings)[:, k] for k in (body, side))
    distance = dot(vertex - start, outward) / np.maximum(dot(heading, outward), 1e-12)
    meeting = start + np.minimum(distance, _FURTHEST_CORNER) * heading
    meeting += dot(vertex - meeting, outward) * outward
    on_body = _cubic(chosen, crossings.far[body], np.array(_straight(*(start, meeting)[::sense])))
    # The vertex may lie under the body, where the side's formula need not hold: extend it from the wetted part.
    powers = np.arange(len(_ON_A_SIDE))
    integrals = dot(vertex - meeting, wetted) ** (powers[:, None] + 1) / (powers[:, None] + 1)
    weights = np.linalg.solve(_ON_A_SIDE ** powers[:, None], integrals)
    points, areas = meeting[:, None] + _ON_A_SIDE[:, None] * wetted[:, None], weights * outward[:, None]
    link, wall = (np.tile(column, len(powers)) for column in (chosen, crossings.far[side]))
    return [on_body, Path(link, wall, points.reshape(2, -1), areas.reshape(2, -1))]


def _tangents(crossings: Crossings) -> Floats:
    return -left_of(crossings.index_normal)


def _corner(start: Floats, leaving: Floats, end: Floats, arriving: Floats) -> Floats:
    """Where two tangents meet, or else halfway."""
    sine = cross(leaving, arriving)
    onward, back = np.array([cross(end - start, arriving), cross(leaving, end - start)]) / np.where(sine, sine, 1e-99)
    meet = (np.minimum(onward, back) > -1e-6) & (np.maximum(onward, back) < _FURTHEST_CORNER)
    return np.where(meet, start + onward * leaving, (start + end) / 2)


def _straight(start: Floats, end: Floats) -> tuple[Floats, ...]:
    return start, end - start, end, end - start


def _cubic(link: Ints, wall: Ints, ends: Floats) -> Path:
    """`ends` holds the first point, the slope there, the last point and the slope there."""
    t = _TAU
    values = np.array([1 - 3 * t**2 + 2 * t**3, t - 2 * t**2 + t**3, 3 * t**2 - 2 * t**3, t**3 - t**2])
    slopes = _WEIGHTS * [6 * t**2 - 6 * t, 1 - 4 * t + 3 * t**2, 6 * t - 6 * t**2, 3 * t**2 - 2 * t]
    point, along = (np.einsum("eq,eal->aql", shapes, ends).reshape(2, -1) for shapes in (values, slopes))
    return Path(np.tile(link, len(t)), np.tile(wall, len(t)), point, -left_of(along))
