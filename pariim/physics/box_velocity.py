"""The velocity w of a moving box's own points. What carries things across the grid is u − w.

The thin cells of a body's grid lines run out to the sides, and a wide box that turns would cross them ever faster. So
across them the turning is slowed, to w̃. With u′ the velocity less the far stream, the part that is left out is

    (w − w̃)·∇u′ = ∇((w − w̃)·u′) − ∇(w − w̃)·u′ − (w − w̃) × ω

The pressure takes up the first term, and the second is kept as a force. Only the last is lost: an irrotational flow is
exact, and a vortex far from the body is delayed as it crosses those lines. runs/validation/turning.py measures that.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import Case
from pariim.compiled import vectorised
from pariim.grid.grid import Field, Grid, Vector
from pariim.operators.region import Region

_ROUND_OFF = 1e-12  # on a wall that the box carries, u − w must be exactly 0: its sign chooses between two fits


class _Lever(NamedTuple):
    """On the nodes: the distance `along` one axis from the pivot, by which the spin carries things `across` another."""

    across: int
    along: int
    slowed: Floats
    lost: Floats  # the true one less that
    slopes: Floats  # of what is lost: across, and along


class BoxVelocity:
    def __init__(self, case: Case, grid: Grid) -> None:
        self._frame, self._far, body = grid.frame, case.boundary.far, case.followed
        pairs = permutations(range(grid.ndim), 2) if grid.frame.turns else ()
        axis = np.ones(3) if not body or body.free.rotation else body.axis
        self._levers = [_lever(grid, *pair) for pair in pairs if axis[3 - sum(pair)]]

    def subtract(self, out: Vector, velocity: Vector, t: float) -> None:
        """u − w̃"""
        box = self._frame.at(t)
        for relative, u, speed in zip(out, velocity, box.rates):
            np.subtract(u.flat, speed, out=relative.flat)
        for lever in self._levers:
            _subtract_multiple(out[lever.across].flat, box.spin[lever.across, lever.along], lever.slowed)

    def add_force(self, out: Vector, velocity: Vector, inside: Bools, t: float) -> None:
        """−Ω × u − ∇(w − w̃)·u′"""
        spin, stream = self._frame.at(t).spin, self._stream(t)
        for across, along, _, _, (by_across, by_along) in self._levers:
            u, factor = velocity[across].flat, spin[across, along]
            _add_turning(out[across].flat, out[along].flat, factor, u, stream[across], by_across, by_along, inside)

    def restore_pressure(self, p: Field, velocity: Vector, t: float) -> None:
        """To the true one."""
        spin, stream = self._frame.at(t).spin, self._stream(t)
        for across, along, _, lost, _ in self._levers if self._far else ():
            p.flat += spin[across, along] * lost * (velocity[across].flat - stream[across])

    def _stream(self, t: float) -> Floats:
        stream = [part.at(t) for part in self._far.velocity] if self._far else np.zeros(self._frame.ndim)
        return self._frame.onto_box(np.array(stream), t)


def _lever(grid: Grid, across: int, along: int) -> _Lever:
    nodes, axes = grid.block.nodes(np.arange(grid.size)), grid.axes
    true, widths = axes[along].position(nodes[along]) - grid.frame.pivot[along], axes[across].widths(nodes[across])
    slowed, slope = _slowed(true, widths, grid)
    by_across = (slope * true - slowed) * axes[across].growth(nodes[across]) / widths
    return _Lever(across, along, slowed, true - slowed, np.array([by_across, 1 - slope]))


def _slowed(lever: Floats, widths: Floats, grid: Grid) -> tuple[Floats, Floats]:
    """And its derivative. It crosses no cell faster than the frame's `reach` would the finest. Up to half of that it
    is left as it is, and four of its derivatives are smooth."""
    half = grid.frame.reach / 2 * widths / grid.axes.finest
    beyond = np.maximum(np.abs(lever) - half, 0)
    share = (1 + (beyond / half) ** 4) ** -0.25
    return lever - np.sign(lever) * beyond * (1 - share), share**5


def relative_to_grid(region: Region, velocity: list[Floats], t: float) -> list[Floats]:
    """u − w at its crossings."""
    frame = region.grid.frame
    if not frame.turns:
        return [u - speed for u, speed in zip(velocity, frame.at(t).rates)] if frame.moves else velocity
    own = frame.velocity(region.points, t)
    return list(np.where(np.abs(velocity - own) > _ROUND_OFF * np.abs(own), velocity - own, 0.0))


@vectorised
def _subtract_multiple(out: Floats, factor: float, f: Floats) -> None:
    for i in range(len(out)):
        out[i] -= factor * f[i]


@vectorised
def _add_turning(
    across: Floats,
    along: Floats,
    spin: float,
    u: Floats,
    stream: float,
    by_across: Floats,
    by_along: Floats,
    inside: Bools,
) -> None:
    """What the component u across a lever adds to the rates of both. The matrix of the spin is antisymmetric."""
    for i in range(len(u)):
        factor = spin if inside[i] else 0.0
        across[i] -= factor * by_across[i] * (u[i] - stream)
        along[i] += factor * (u[i] - by_along[i] * (u[i] - stream))
