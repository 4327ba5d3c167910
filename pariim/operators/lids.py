"""The bodies' staircases in three dimensions, and their images on the walls. Everything is in node indices.

Each vertex and each edge of a staircase has one image. A face's *lid* is the piece of wall within the images of its
four edges, and a *ribbon* joins an edge to its image. Lids and ribbons fit together without gaps.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints, components
from pariim.geometry.laying.crossings import Crossings, direction_of
from pariim.geometry.maps.window import Window

_FURTHEST_SLIDE = 1.5  # cells along a wall, to where it meets another or a side of the box
_PARALLEL = 1e-3  # the square of an angle, below which two walls have no one line in common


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
    chords, walls = ends[0].mean(1), np.broadcast_to(crossings.far[faces], other.shape)
    rises = _on_the_wall(*ends) - chords
    rises += rises.reshape(3, -1)[:, other] * (walls.ravel()[other] != walls)  # a joint bends with both its walls
    middles = chords + rises * (outward == 0)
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
    """Amid the crossings round each vertex, or on the side of the box that it lies on. And each face's normal there."""
    walls = crossings.far[faces].astype(np.int64)
    _, first, patch = np.unique(vertex * (walls.max(initial=0) + 1) + walls, return_index=True, return_inverse=True)
    patch = patch.reshape(vertex.shape)  # the faces of one wall round one vertex
    points, normals = crossings.point[:, None, faces], crossings.index_normal[:, None, faces]
    images = _mean(points, patch)
    images += _mean(_rise(points, normals, images), patch)
    own_normal = _unit(_mean(normals, patch))
    on_patches, normal = (each.reshape(3, -1)[:, first] for each in (images, own_normal))
    images = _where_walls_meet(on_patches, normal, vertex.ravel()[first])
    images, normal = images[:, vertex], _unit(_mean(normals, vertex))

    toward = np.sign(_mean(outward + np.roll(outward, 1, 1), vertex))
    to_side = (crossings.owner[:, None, faces] + toward / 2 - images) * (toward != 0)
    within = normal * (toward == 0)
    length = np.maximum(np.linalg.norm(within, axis=0), 1e-3)
    slide = np.clip((to_side * normal).sum(0) / length, -_FURTHEST_SLIDE, _FURTHEST_SLIDE)
    return images + to_side - slide * within / length, own_normal


def _where_walls_meet(points: Floats, normals: Floats, vertex: Ints) -> Floats:
    """By vertex, the point nearest to the tangent planes of its walls. Cutting the corner would shrink a piston."""
    counts = np.bincount(vertex)
    images = np.array([np.bincount(vertex, each) for each in points]) / counts
    at_joints = np.flatnonzero(counts[vertex] > 1)
    joints, joint = np.unique(vertex[at_joints], return_inverse=True)
    normals, offsets = normals[:, at_joints].T, (points - images[:, vertex])[:, at_joints].T
    planes, pulls = np.tile(_PARALLEL * np.eye(3), (len(joints), 1, 1)), np.zeros((len(joints), 3, 1))
    np.add.at(planes, joint, projections := normals[:, :, None] * normals[:, None])
    np.add.at(pulls, joint, projections @ offsets[..., None])
    slides = np.linalg.solve(planes, pulls)[..., 0].T
    images[:, joints] += slides / np.maximum(np.linalg.norm(slides, axis=0) / _FURTHEST_SLIDE, 1)
    return images


def _mean(values: Floats | Ints, groups: Ints) -> Floats:
    """(axis, corner, face), over each one's group."""
    sums = [np.bincount(groups.ravel(), np.broadcast_to(row, groups.shape).ravel()) for row in values]
    return (np.array(sums) / np.bincount(groups.ravel()))[:, groups]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=0), 1e-3)


def _on_the_wall(points: Floats, normals: Floats) -> Floats:
    """Amid some points (axis, point, ...) of it."""
    middle = points.mean(1, keepdims=True)
    return (middle + _rise(points, normals, middle)).mean(1)


def _rise(points: Floats, normals: Floats, middle: Floats) -> Floats:
    """A parabola passes halfway between the middle of a chord and the tangents at its ends."""
    return ((points - middle) * normals).sum(0) * normals / 2
