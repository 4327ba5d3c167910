"""The staircase: the faces between a wall's crossings and their owners' cells, linked vertex by vertex.

A vertex is the middle of a square of four nodes. Each group of those nodes that hangs together is bounded there by
exactly two crossings, so a link is found from that square alone, and a thin body has a staircase on either side.
Everything is in node indices. A staircase is followed with the fluid on its left.
"""

import cmath
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from pariim.arrays import Bools, Complex, Floats, Ints, dot
from pariim.compiled import exact, inlined
from pariim.geometry.laying.crossings import Crossings
from pariim.geometry.maps.window import Window
from pariim.geometry.polynomials import gauss_rule

_SMOOTH = 0.6  # radians between two crossings of one wall; beyond it they are taken to have a corner between them
_FURTHEST_CORNER = 2.0  # cells from a crossing
_ON_A_SIDE = np.array([0.125, 0.375, 0.625, 0.875])  # where a side's data are read, from the body that meets it
_TAU, _WEIGHTS = gauss_rule(3)
_CUBICS = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]]).T  # Hermite's, by power
# At the Gauss points: their values, and their slopes times the weights.
_HERMITE = np.vstack([polyval(_TAU, _CUBICS).T, (_WEIGHTS * polyval(_TAU, polyder(_CUBICS))).T])
_TO_THE_LEFT = np.array([2, 3, 1, 0])  # of each direction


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
    behind, ahead = _linked(
        window.flat(crossings.owner), crossings.direction, crossings.on_side, window.steps, window.size
    )
    step = crossings.step[:, behind]
    return Links(behind, ahead, crossings.owner[:, behind] + (step + left_of(step)) / 2)


@exact
def _linked(owners: Ints, direction: Ints, on_side: Bools, steps: Ints, size: int) -> tuple[Ints, Ints]:
    places, listed = np.zeros(size, np.int32), np.full((len(owners) + 1, 4), -1)  # the crossings that leave each node
    for crossing, node in enumerate(owners):
        places[node] = places[node] or crossing + 1
        listed[places[node], direction[crossing]] = crossing
    (behind, ahead), count = np.empty((2, len(owners)), np.int64), 0
    for crossing in range(len(owners)):
        node, way = owners[crossing], _TO_THE_LEFT[direction[crossing]]
        for _ in range(3):  # round a hollow, straight on, round a corner, or round the tip of a thin body
            if listed[places[node], way] < 0:
                node += steps[way]
                way = _TO_THE_LEFT[way] ^ 1
        behind[count], ahead[count] = crossing, listed[places[node], way]
        count += ahead[count] >= 0 and not (on_side[crossing] and on_side[ahead[count]])
    return behind[:count], ahead[:count]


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
    ends = np.array([links.behind[chosen], links.ahead[chosen]])
    points, tangents = (_complex(each)[ends] for each in (crossings.point, _tangents(crossings)))
    walls = crossings.far[ends]
    return _cubics(np.tile(chosen, 2), walls.ravel(), _halves(points, tangents, walls))


@exact
def _halves(points: Complex, tangents: Complex, walls: Ints) -> Complex:
    """Each has its own crossing's wall. They are of one cubic, or go straight to and from a corner."""
    count = points.shape[1]
    halves = np.empty((2 * count, 4), np.complex128)
    for k in range(count):
        start, end, leaving, arriving = points[0, k], points[1, k], tangents[0, k], tangents[1, k]
        turn = cmath.phase(arriving * leaving.conjugate())
        if walls[0, k] == walls[1, k] and abs(turn) < _SMOOTH:
            length = abs(end - start) / np.cos(turn / 4) ** 2  # exact at the middle of a circle's arc
            middle = (start + end) / 2 + length * (leaving - arriving) / 8
            through = 3 / 4 * (end - start) - length * (leaving + arriving) / 8
            pair = (start, length * leaving / 2, middle, through), (middle, through, end, length * arriving / 2)
        else:
            corner = _corner(start, leaving, end, arriving)
            pair = (start, corner - start, corner, corner - start), (corner, end - corner, end, end - corner)
        for datum in range(4):
            halves[k, datum], halves[count + k, datum] = pair[0][datum], pair[1][datum]
    return halves


def _to_a_side(crossings: Crossings, links: Links, chosen: Ints, sense: int) -> list[Path]:
    """Along the body's tangent to the side, and along that to the vertex. Against the staircase if `sense` is −1."""
    body, side = (links.behind[chosen], links.ahead[chosen])[::sense]
    start, outward, vertex = crossings.point[:, body], 1.0 * crossings.step[:, side], links.vertex[:, chosen]
    heading, wetted = (sense * _tangents(crossings)[:, k] for k in (body, side))
    distance = dot(vertex - start, outward) / np.maximum(dot(heading, outward), 1e-12)
    meeting = start + np.minimum(distance, _FURTHEST_CORNER) * heading
    meeting += dot(vertex - meeting, outward) * outward
    first, last = (_complex(each) for each in (start, meeting)[::sense])
    on_body = _cubics(chosen, crossings.far[body], np.column_stack([first, last - first, last, last - first]))
    # The vertex may lie under the body, where the side's formula need not hold: extend it from the wetted part.
    powers = np.arange(len(_ON_A_SIDE))
    integrals = dot(vertex - meeting, wetted) ** (powers[:, None] + 1) / (powers[:, None] + 1)
    weights = np.linalg.solve(_ON_A_SIDE ** powers[:, None], integrals)
    points, areas = meeting[:, None] + _ON_A_SIDE[:, None] * wetted[:, None], weights * outward[:, None]
    link, wall = (np.tile(column, len(powers)) for column in (chosen, crossings.far[side]))
    return [on_body, Path(link, wall, points.reshape(2, -1), areas.reshape(2, -1))]


def _tangents(crossings: Crossings) -> Floats:
    return -left_of(crossings.index_normal)


def _complex(vectors: Floats) -> Complex:
    return vectors[0] + 1j * vectors[1]


@inlined
def _corner(start: complex, leaving: complex, end: complex, arriving: complex) -> complex:
    """Where two tangents meet, or else halfway."""
    sine = (leaving.conjugate() * arriving).imag or 1e-99
    onward, back = ((end - start).conjugate() * arriving).imag / sine, (leaving.conjugate() * (end - start)).imag / sine
    meet = min(onward, back) > -1e-6 and max(onward, back) < _FURTHEST_CORNER
    return start + onward * leaving if meet else (start + end) / 2


def _cubics(link: Ints, wall: Ints, ends: Complex) -> Path:
    """Each row of `ends` holds the first point, the slope there, the last point and the slope there."""
    (point, along), (links, walls) = (_HERMITE @ ends.T).reshape(2, -1), np.tile([link, wall], len(_TAU))
    return Path(links, walls, np.array([point.real, point.imag]), np.array([along.imag, -along.real]))
