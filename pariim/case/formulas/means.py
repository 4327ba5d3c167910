"""Finds the cells in which a graph jumps, kinks or is too narrow for a sample, and its means over them."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.case.formulas import parts
from pariim.case.formulas.graph import Node
from pariim.case.formulas.intervals import IN_SPACE, Enclosure, enclose
from pariim.case.formulas.program import Program

# Of a factor's whole range, within one cell. A Gaussian gets there at σ = 1.2 cells, and its samples miss 0.1% at 0.6.
_STEEP = 0.5
_FLAT = 0.002  # of that range, within a part of a cell: a Gaussian's tail below it holds 0.04%
_HALVINGS, _ON_A_LINE = 20, 4  # in all, and between two looks: there the looks cost more than the parts
_FEW_BOXES = 100  # on fewer, a call of numpy costs more than its arithmetic
_AT_ONCE = 200_000  # parts of cells


class Roughness(NamedTuple):
    cells: Ints  # (axis, cell)
    ranges: dict[Node, float]  # of the factors that are steep in some of them


def roughness(root: Node, faces: Sequence[Floats], t: float) -> Roughness:
    """The cells lie between these `faces` along each axis. Blocks of them are halved while they may be rough."""
    corners = np.array([[each[0], each[-1]] for each in faces]).T[..., None]
    # Rounding must not show a break that lies on the box's side.
    corners += 1e-9 * np.array([1, -1])[:, None, None] * np.ptp(corners, axis=0)
    known: dict[Node, Enclosure] = {}
    ranges = {atom: float(_enclose(atom, corners, t, known).width[0]) for atom in parts.atoms(root, _varies_in_space)}
    blocks = np.array([[0] * len(faces), [len(each) - 1 for each in faces]])[..., None]
    found, steep = [blocks[0, :, :0]], dict[Node, float]()
    while blocks.size:
        blocks, known = _divided(blocks), {}
        boxes = np.clip(np.stack([each[ends] for each, ends in zip(faces, blocks.swapaxes(0, 1))], 1), *corners)
        is_rough, is_cell = _breaks(root, boxes, t) > 0, (blocks[1] - blocks[0] == 1).all(0)
        for atom, whole in ranges.items():
            bounds = _enclose(atom, boxes, t, known)
            is_steep = _varies_by(bounds, _STEEP, whole) & (bounds.breaks & IN_SPACE == 0)
            steep |= {atom: whole} if (is_steep & is_cell).any() else {}
            is_rough |= is_steep
        found.append(blocks[0][:, is_rough & is_cell])
        blocks = blocks[..., is_rough & ~is_cell]
    return Roughness(np.hstack(found), steep)


def _divided(blocks: Ints) -> Ints:
    """Halved along each axis, and again while they are so few that an enclosure costs no more for that."""
    while True:
        for axis in range(blocks.shape[1]):
            ends = blocks[:, axis]
            blocks = _halved(blocks, axis, ends[1] - ends[0] > 1, ends.sum(0) // 2)[0]
        if blocks.shape[-1] > _FEW_BOXES or (blocks[1] - blocks[0] == 1).all():
            return blocks


def means(root: Node, boxes: Floats, t: float, ranges: dict[Node, float], most_parts: int) -> Floats:
    """Over boxes (low or high, axis, box). Each is divided where it is rough, until that takes `most_parts`."""
    count = _AT_ONCE // most_parts
    chunks = np.split(boxes, np.arange(count, boxes.shape[-1], count), -1)
    return np.concatenate([_means(root, each, t, ranges, most_parts) for each in chunks])


def _means(root: Node, boxes: Floats, t: float, ranges: dict[Node, float], most_parts: int) -> Floats:
    program, totals = Program(root), np.zeros(boxes.shape[-1])
    has_extent = (boxes[1] > boxes[0]).any(1)
    (places, weights), at_once = _gauss(tuple(has_extent)), _ON_A_LINE if has_extent.sum() == 1 else 1
    owner, share = np.arange(len(totals)), np.ones(len(totals))
    for left in reversed(range(_HALVINGS // at_once + 1)):
        axes = _breaks(root, boxes, t)  # as bits: those along which each is to be halved
        for atom, whole in ranges.items():
            bits = sum(1 << axis for axis, name in enumerate("xyz") if name in atom.variables)
            axes = axes | bits * _varies_by(_enclose(atom, boxes, t), _FLAT, whole)
        is_open = (axes > 0) & (np.bincount(owner, axes > 0)[owner] < most_parts / 2) & (left > 0)
        low, high = boxes[..., ~is_open, None]
        values = program.on(low + (high - low) * places[:, None], t) @ weights
        totals += np.bincount(owner[~is_open], share[~is_open] * values, len(totals))
        boxes, owner, share, axes = boxes[..., is_open], owner[is_open], share[is_open], axes[is_open]
        if not len(owner):
            break
        for axis in np.flatnonzero(has_extent).repeat(at_once):
            halves = (axes >> axis & 1 > 0) & (boxes[1, axis] > boxes[0, axis])
            boxes, parent = _halved(boxes, axis, halves, boxes[:, axis].mean(0))
            owner, share, axes = owner[parent], (share / (1 + halves))[parent], axes[parent]
    return totals


def _gauss(has_extent: tuple[bool, ...]) -> tuple[Floats, Floats]:
    """Places in the unit box, and their weights."""
    rules = [np.transpose(np.polynomial.legendre.leggauss(3 if each else 1)) for each in has_extent]
    places, weights = np.array(list(product(*rules))).T
    return (places + 1) / 2, (weights / 2).prod(0)


def _halved(boxes: np.ndarray, axis: int, chosen: Bools, middles: np.ndarray) -> tuple[np.ndarray, Ints]:
    """Also the box that each has come from."""
    parent = np.r_[np.arange(len(chosen)), np.flatnonzero(chosen)]
    boxes = boxes[..., parent]
    boxes[1, axis, np.flatnonzero(chosen)] = boxes[0, axis, len(chosen) :] = middles[chosen]
    return boxes, parent


def _breaks(root: Node, boxes: Floats, t: float) -> Ints:
    """As bits, the axes along which it may jump or kink. Where both branches give one value, a switch is no break."""
    bounds = _enclose(root, boxes, t)
    return (bounds.breaks & IN_SPACE) * (bounds.low != bounds.high)


def _varies_by(bounds: Enclosure, share: float, whole: float) -> Bools:
    """What has a pole is judged by its own size."""
    size = whole if whole < np.inf else np.minimum(np.fmax(np.abs(bounds.low), np.abs(bounds.high)), 1e300)
    return bounds.width > share * size


def _varies_in_space(node: Node) -> bool:
    return bool(node.variables - {"t"})


def _enclose(node: Node, boxes: Floats, t: float, known: dict[Node, Enclosure] | None = None) -> Enclosure:
    corners = np.zeros((2, 4, boxes.shape[-1]))
    corners[:, : boxes.shape[1]], corners[:, 3] = boxes, t
    return enclose(node, corners[0], corners[1], known)
