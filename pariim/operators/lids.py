"""The bodies' staircases in three dimensions, and their images on the walls. Everything is in node indices.

Each vertex and each edge of a staircase has one image. A face's *lid* is the piece of wall within the images of its
four edges, and a *ribbon* joins an edge to its image. Lids and ribbons fit together without gaps.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, components
from pariim.geometry.laying.crossings import Crossings, direction_of
from pariim.geometry.maps.window import Window

_FURTHEST_SLIDE = 1.5  # cells along a wall, to where it meets a side of the box


class Lids(NamedTuple):
    """A face's edges go anticlockwise about its crossing's step. Edge e runs from corner e to corner e + 1."""

    crossing: Ints  # by face
    onward: Ints  # (axis, edge, face): from the middle of the face towards the edge
    other: Ints  # (edge, face): the same edge of the face beyond, as a flat index of this array; else itself
    side: Ints  # (edge, face): the crossing beyond it, if that is on a side of the box; else −1
    corners: Floats  # (axis, corner, face): images on the wall
    middles: Floats  # (axis, edge, face): of the edges' images
    centres: Floats  # (axis, face): of the lids


def lids_of(crossings: Crossings, faces: Ints, window: Window) -> Lids:
    """Of some crossings on bodies. A lid is right if all the faces that touch its own are among them."""
    step = crossings.step[:, faces]
    first = np.roll(np.abs(step), 1, 0)
    second = np.cross(step, first, axis=0)
    onward = np.stack([first, second, -first, -second], 1)
    beyond, backward = _beyond(crossings, faces, onward, window)
    places = np.full(len(crossings) + 1, -1)
    places[faces] = np.arange(len(faces))
    face, itself = places[beyond], np.arange(beyond.size).reshape(beyond.shape)
    edge = (onward[:, :, face] * backward[:, None]).sum(0).argmax(0)
    other = np.where(face >= 0, edge * len(faces) + face, itself)
    side = np.where((beyond >= 0) & crossings.on_side[beyond], beyond, -1)
    outward = crossings.step[:, side] * (side >= 0)

    corners, normals = _images(crossings, faces, _vertices(other), outward)
    ends = [np.stack([each, np.roll(each, -1, 1)], 1) for each in (corners, normals)]
    middles = np.where(outward, ends[0].mean(1), _on_the_wall(*ends))
    return Lids(faces, onward, other, side, corners, middles, _on_the_wall(corners, normals))


def _beyond(crossings: Crossings, faces: Ints, onward: Ints, window: Window) -> tuple[Ints, Ints]:
    """The crossing beyond each edge, or −1, and the way from the middle of its face to that edge."""
    owner, step = (np.broadcast_to(each[:, None, faces], onward.shape) for each in (crossings.owner, crossings.step))
    # Round a hollow, straight on, round a corner, or round the tip of a thin body.
    nodes = np.stack([owner, owner + onward, owner + onward + step, owner + step], 1)
    steps, backward = np.stack([onward, step, -onward, -step], 1), np.stack([step, -onward, -step, onward], 1)
    found = crossings.find(nodes.reshape(3, -1), direction_of(steps.reshape(3, -1)), window).reshape(nodes.shape[1:])
    turn = (found >= 0).argmax(0)[None]
    return np.take_along_axis(found, turn, 0)[0], np.take_along_axis(backward, turn[None], 1)[:, 0]


def _vertices(other: Ints) -> Ints:
    """(corner, face): a number that the corners at one vertex share. Neighbours run opposite ways along their edge."""
    starts = np.arange(other.size)
    shared = other.ravel() != starts
    ends = np.roll(starts.reshape(other.shape), -1, 0).ravel()[other.ravel()]
    return components(other.size, starts[shared], ends[shared]).reshape(other.shape)


def _images(crossings: Crossings, faces: Ints, vertex: Ints, outward: Ints) -> tuple[Floats, Floats]:
    """Amid the crossings round each vertex, or on the side of the box that it lies on. And the normals there."""

    def mean(values: Floats | Ints) -> Floats:
        sums = [np.bincount(vertex.ravel(), np.broadcast_to(row, vertex.shape).ravel()) for row in values]
        return (np.array(sums) / np.bincount(vertex.ravel()))[:, vertex]

    points, normals = crossings.point[:, None, faces], crossings.index_normal[:, None, faces]
    images, normal = mean(points), mean(normals)
    images += mean(_rise(points, normals, images))
    normal /= np.maximum(np.linalg.norm(normal, axis=0), 1e-3)

    toward = np.sign(mean(outward + np.roll(outward, 1, 1)))
    to_side = (crossings.owner[:, None, faces] + toward / 2 - images) * (toward != 0)
    within = normal * (toward == 0)
    length = np.maximum(np.linalg.norm(within, axis=0), 1e-3)
    slide = np.clip((to_side * normal).sum(0) / length, -_FURTHEST_SLIDE, _FURTHEST_SLIDE)
    return images + to_side - slide * within / length, normal


def _on_the_wall(points: Floats, normals: Floats) -> Floats:
    """Amid some points (axis, point, ...) of it."""
    middle = points.mean(1, keepdims=True)
    return (middle + _rise(points, normals, middle)).mean(1)


def _rise(points: Floats, normals: Floats, middle: Floats) -> Floats:
    """A parabola passes halfway between the middle of a chord and the tangents at its ends."""
    return ((points - middle) * normals).sum(0) * normals / 2
