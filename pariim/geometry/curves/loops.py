"""Closed loops of polynomial segments, with the solid on their left, and lengths along them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.geometry.polynomials import NODES, cross, evaluate, gauss_rule, lengths, normals


@dataclass(eq=False)
class Loops:
    coefficients: Floats  # (segment, axis, power), in the body's own frame
    successor: Ints  # the segments of one loop are stored together and in order
    middle: Floats  # of the shape
    spacing: float
    sense: int  # −1 for a container

    @cached_property
    def vertices(self) -> Floats:
        """(axis, segment): where each segment starts."""
        return np.ascontiguousarray(self.coefficients[..., 0].T)

    @cached_property
    def lengths(self) -> Floats:
        return lengths(self.coefficients)

    @cached_property
    def loops(self) -> list[Ints]:
        """The segments of each loop."""
        segments = np.arange(len(self.successor))
        return np.split(segments, np.flatnonzero(self.successor <= segments)[:-1] + 1)

    @cached_property
    def senses(self) -> Floats:
        """For each segment, +1 if its loop runs counter-clockwise and -1 otherwise."""
        tau, weights = gauss_rule(7)
        levers = evaluate(self.coefficients, tau) - self.vertices[:, :1, None]
        swept = cross(levers, evaluate(self.coefficients, tau, 1)) @ weights
        return np.concatenate([np.full(len(loop), np.sign(swept[loop].sum())) for loop in self.loops])

    @cached_property
    def end_normals(self) -> tuple[Floats, Floats, Floats]:
        """Each is (axis, segment): at the end of the segment before it, at its own start, and at its own end."""
        starts, ends = np.moveaxis(normals(self.coefficients, NODES[[0, -1]]), -1, 0)
        return ends[:, np.argsort(self.successor)], starts, ends

    def arcs(self, segment: Ints, into_segment: Floats) -> Floats:
        """As `Rule.arc`, of points so far into these segments."""
        before = np.cumsum(self.lengths) - self.lengths
        first = np.array([loop[0] for loop in self.loops])
        zeros = np.array([self._zero_of_arc(loop, before) for loop in self.loops])
        loop = np.searchsorted(first, segment, "right") - 1
        travelled = self.senses[segment] * (before[segment] + into_segment - zeros[loop])
        return before[first][loop] + travelled % np.add.reduceat(self.lengths, first)[loop]

    def _zero_of_arc(self, loop: Ints, before: Floats) -> float:
        """Where the ray along +x from the middle leaves the loop. If not on the right: the rightmost vertex."""
        x, y = self.vertices[:, loop] - self.middle[:, None]
        rise = np.roll(y, -1) - y
        crossing = np.flatnonzero((y > 0) != (np.roll(y, -1) > 0))
        tau = -y[crossing] / rise[crossing]
        reached = x[crossing] + tau * (np.roll(x, -1) - x)[crossing]
        if not len(crossing) or reached.max() < (x.max() + x.min()) / 2:
            return float(before[loop[x.argmax()]])
        chosen, tau = crossing[reached.argmax()], tau[[reached.argmax()]]
        segment = self.coefficients[[loop[chosen]]]
        for _ in range(3):
            slope = evaluate(segment, tau, 1)[1, 0]
            tau = np.clip(tau - (evaluate(segment, tau)[1, 0] - self.middle[1]) / np.where(slope, slope, np.inf), 0, 1)
        return float(before[loop[chosen]] + lengths(segment, tau)[0])
