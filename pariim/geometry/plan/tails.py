"""Where a thin tail, such as a foil's, is to end among the nodes.

It blocks the flow up to the last grid line that it cuts, so its length would be up to a cell off, and a foil's lift by
as much. runs/validation/turning.py measures the places.
"""

import numpy as np

from pariim.arrays import Floats
from pariim.geometry.bodies.body import Body

Pin = tuple[float, float]  # a coordinate, and how many cells past a node it is to lie

_PAST_THE_LAST_LINE = 0.35  # cells, by which the flow sees a tail as longer
_RADIUS, _THIN = 4.0, 0.3  # a tail leaves a circle of so many cells round its tip within so many radians of one way
_CIRCLE = np.exp(2j * np.pi * np.arange(128) / 128)


def pins_at_tails(bodies: list[Body], width: float) -> list[list[Pin]]:
    """By axis, among cells of this width. Across a tail the pin is on a face, so that its two sides err alike."""
    pins: list[list[Pin]] = [[], []]
    for body in (each for each in bodies if not each.moves):
        left = body.wet.sharp_points(lambda points: np.full(points.shape[1], width))
        while left.size:
            if tail := _tail_at(body, left[:, :1], width):
                tip, heading = tail
                for axis, along in enumerate(pins):
                    is_lengthwise = axis == np.abs(heading).argmax()
                    past = np.sign(heading[axis]) * _PAST_THE_LAST_LINE if is_lengthwise else 0.5
                    along.append((float(tip[axis]), float(past)))
            left = left[:, np.linalg.norm(left - left[:, :1], axis=0) > _RADIUS * width]
    return pins


def _tail_at(body: Body, point: Floats, width: float) -> tuple[Floats, Floats] | None:
    """Its tip, and the way in which it points."""
    distances = body.wet.nearest(point + _RADIUS * width * np.array([_CIRCLE.real, _CIRCLE.imag]), width).distance
    ways = _CIRCLE[distances < np.pi * _RADIUS * width / len(_CIRCLE)]
    if not len(ways) or np.abs(np.angle(ways * ways.sum().conjugate())).max() > _THIN:
        return None
    heading = -np.array([[ways.sum().real], [ways.sum().imag]]) / abs(ways.sum())
    tip = body.wet.nearest(point + _RADIUS * width * heading, 2 * _RADIUS * width).point
    return body.motion.start.place(tip)[:, 0], body.motion.start.turn(heading)[:, 0]
