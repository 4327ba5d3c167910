"""Where a thin tail, such as a foil's, is to end among the nodes.

It blocks the flow up to the last grid line that it cuts, so its length would be up to a cell off, and a foil's lift by
as much. runs/validation/edges.py and foils.py measure what is left.
"""

from collections.abc import Iterator

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.corners import edges_of

Pin = tuple[float, float]  # a coordinate, and how many cells past a node it is to lie
_Tail = tuple[list[int], Floats, Floats]  # two axes, and in their plane its tip and the way in which it points

_PAST_THE_LAST_LINE = 0.35  # cells, by which the flow sees a tail as longer
_RADIUS, _THIN = 4.0, 0.3  # a tail leaves a circle of so many cells round its tip within so many radians of one way
_CIRCLE = np.exp(2j * np.pi * np.arange(128) / 128)


def pins_at_tails(bodies: list[Body], width: float, ndim: int) -> list[list[Pin]]:
    """By axis, among cells of this width. Across a tail the pin is on a face, so that its two sides err alike."""
    pins: list[list[Pin]] = [[] for _ in range(ndim)]
    for body in (each for each in bodies if not each.moves):
        for axes, tip, heading in _tails(body, width) if ndim == 2 else _trailing_edges(body):
            for place, axis in enumerate(axes):
                past = np.sign(heading[place]) * _PAST_THE_LAST_LINE if place == np.abs(heading).argmax() else 0.5
                pins[axis].append((float(tip[place]), float(past)))
    return pins


def _trailing_edges(body: Body) -> Iterator[_Tail]:
    for edge in edges_of(body, body.motion.start):
        if edge.opening > np.pi - _THIN:
            yield edge.plane, edge.point[edge.plane], np.array([edge.bisector.real, edge.bisector.imag])


def _tails(body: Body, width: float) -> Iterator[_Tail]:
    left = body.wet.sharp_points(lambda points: np.full(points.shape[1], width))
    while left.size:
        if tail := _tail_at(body, left[:, :1], width):
            yield [0, 1], *tail
        left = left[:, np.linalg.norm(left - left[:, :1], axis=0) > _RADIUS * width]


def _tail_at(body: Body, point: Floats, width: float) -> tuple[Floats, Floats] | None:
    distances = body.wet.nearest(point + _RADIUS * width * np.array([_CIRCLE.real, _CIRCLE.imag]), width).distance
    ways = _CIRCLE[distances < np.pi * _RADIUS * width / len(_CIRCLE)]
    if not len(ways) or np.abs(np.angle(ways * ways.sum().conjugate())).max() > _THIN:
        return None
    heading = -np.array([[ways.sum().real], [ways.sum().imag]]) / abs(ways.sum())
    tip = body.wet.nearest(point + _RADIUS * width * heading, 2 * _RADIUS * width).point
    return body.motion.start.place(tip)[:, 0], body.motion.start.turn(heading)[:, 0]
