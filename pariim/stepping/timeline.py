"""When a case's data jump or kink, and how long a step may be without passing over a change in them.

An error estimate cannot see a pulse that no stage has met, so this is read from the formulas. Every rank does so alike.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case, Formula
from pariim.case.far import radius_of
from pariim.case.formulas import calculus, parts
from pariim.case.formulas.graph import Node, apply, flatten, in_order, unflatten
from pariim.case.formulas.inputs import Input, inputs_in
from pariim.case.formulas.time_scales import scan
from pariim.errors import CaseError
from pariim.stepping.steering import Steering, beside_inputs

ROUNDING = 1e-11  # times closer than this, relatively, are one time
_SHAPES = ".deform", ".bend", ".formula"  # keys that give a place in a body's own frame
_MOST_SCANS = 1e6  # each covers hundreds of swings


def same_time(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=ROUNDING)


def has_reached(time: float, mark: float) -> bool:
    return time > mark or same_time(time, mark)


class Break(NamedTuple):
    time: float  # as the history shows it
    before: float
    after: float


class _Signal:
    """One feature of the data, known up to a horizon that moves on as it is needed."""

    def __init__(self, node: Node, key: str, case: Case, is_front: bool) -> None:
        self._node, self._key, self._case, self._is_front = node, key, case, is_front
        self._extremes, self.inputs = np.full(2, -np.inf), inputs_in(node)
        self.start_at(0.0)

    @cached_property
    def _corners(self) -> Floats:
        """Of the space in which the formula counts."""
        domain, (owner, _, name) = self._case.domain, self._key.rpartition(".")
        for body in self._case.bodies if f".{name}" in (".slip", *_SHAPES) else ():
            if owner == f"body.{body.name}":
                reach = max(domain.lengths) if body.shape in ("level_set", "parts") else radius_of(body, domain.spacing)
                return np.outer([0, 1] if name == "bend" else [-reach, reach], np.ones(len(domain.lower)))
        return np.array([domain.lower, domain.upper])

    def start_at(self, t: float) -> None:
        """Forget what lies ahead, and all that lies before."""
        self.horizon, self.last_change = math.nextafter(t, math.inf) if t or self.inputs else 0.0, -np.inf
        self.edges, self.rates, self.breaks = np.full(1, t), np.zeros(0), np.zeros((2, 0))

    def reach(self, t: float) -> None:
        """Scan on until the horizon lies beyond t, or at the end."""
        domain, end = self._case.domain, self._case.time.end * (1 + 2 * ROUNDING)
        while self.horizon <= t and self.horizon < end:
            low, high = np.array([(*corner, 0)[:3] for corner in self._corners])
            low, high = np.r_[low, self.horizon], np.r_[high, end]
            found = scan(self._node, low, high, domain.spacing, self._extremes, self._is_front)
            if _MOST_SCANS * (found.horizon - self.horizon) < self._case.time.end and not self._case.time.steady:
                raise CaseError(
                    f"{self._key}: changes so often after t = {self.horizon:.6g} that the run would take over a "
                    "billion steps. Check its frequencies, give its mean in their place, or shorten time.end."
                )
            edges = np.unique(np.concatenate([[found.horizon], *(each[:2].ravel() for each in found.stretches)]))
            edges = edges[edges <= found.horizon]
            self.edges, self.rates = np.r_[self.edges, edges[1:]], np.r_[self.rates, _painted(edges, found.stretches)]
            breaks = found.breaks[:, found.breaks[0] < found.horizon]
            self.breaks = np.hstack([self.breaks, breaks[:, np.argsort(breaks[0])]])
            self.horizon, self._extremes = found.horizon, found.extremes
            self.last_change = max(self.last_change, found.last_change)


def _painted(edges: Floats, stretches: list[Floats]) -> Floats:
    """The highest rate between each edge and the next."""
    rates = np.zeros(len(edges) - 1)
    for starts, ends, each in (level for level in stretches if level.size):
        distinct, first, which = np.unique(starts, return_index=True, return_inverse=True)
        highest = np.zeros(len(distinct))
        np.maximum.at(highest, which, each)
        place = np.searchsorted(distinct, edges[:-1], "right") - 1
        rates = np.maximum(rates, highest[place] * (place >= 0) * (edges[:-1] < ends[first][place]))
    return rates


class Timeline:
    def __init__(self, case: Case, phase: float) -> None:
        """A step may cover so many radians of a sinusoid."""
        self._case, self._phase, self.steering = case, phase, Steering(case)

    def look_again(self, changed: Input, t: float) -> None:
        """After an input has got a new course from this time on."""
        for signal in self._signals:
            if changed in signal.inputs:
                signal.start_at(t)

    @cached_property
    def _signals(self) -> list[_Signal]:
        keys: dict[tuple[Node, bool], str] = {}
        for key, formula in () if self._case.time.seeks_steady_state else self._case.data():
            is_motion = key.endswith((".center", ".angle", *_SHAPES))
            keys |= dict.fromkeys(_features(formula.derivative("t") if is_motion else formula), key)
            if is_motion:  # a step table's leaps leave no trace in the velocity, and must be met to be refused
                keys |= {
                    (each, False): key for each in in_order(formula.node) if each.curve and not each.curve.derivative
                }
        return [_Signal(node, key, self._case, is_front) for (node, is_front), key in keys.items()]

    def __bool__(self) -> bool:
        """Whether any data vary."""
        return bool(self._signals)

    def longest_step(self, t: float, wanted: float, phase: float | None = None) -> float:
        """An integrator other than the usual one has its own `phase`."""
        phase, wanted = phase or self._phase, self.steering.longest_step(t, wanted)
        for signal in self._signals:
            signal.reach(t * (1 + 2 * ROUNDING))
            wanted = min(wanted, max(signal.horizon - t, 0.0) if signal.horizon < self._case.time.end else np.inf)
            first, last = np.searchsorted(signal.edges, [t, t + wanted], "right")
            if (rates := signal.rates[first - 1 : last]).max(initial=0.0) * wanted > phase:
                # A step may reach up to a stretch in which it would be too long.
                allowed = phase / np.maximum(rates, 1e-300)
                wanted = float(np.maximum(allowed, signal.edges[first - 1 :][: len(rates)] - t).min(initial=wanted))
        return max(wanted, 100 * ROUNDING * t)

    def next_break(self, t: float) -> Break | None:
        """The first that is not wholly behind t. Breaks that follow each other within round-off are one."""
        before, after = self.steering.jump_at(t) or (np.inf, np.inf)
        for signal in self._signals:
            signal.reach(t * (1 + 2 * ROUNDING))
            if (first := np.searchsorted(signal.breaks[1], t, "right")) < signal.breaks.shape[1]:
                before, after = min((before, after), tuple(signal.breaks[:, first]))
        if before == np.inf:
            return None
        for signal in self._signals:
            last = np.searchsorted(signal.breaks[0], after * (1 + ROUNDING / 2), "right")
            after = max(after, signal.breaks[1, last - 1] if last else 0.0)
        return Break(float(f"{before:.12g}"), float(before), float(after))

    def changes_after(self, t: float) -> bool:
        for signal in self._signals:
            while signal.last_change <= t and signal.horizon < self._case.time.end:
                signal.reach(signal.horizon)
        return self.steering.is_under_way(t) or any(signal.last_change > t for signal in self._signals)


def _in_outline(node: Node) -> Node:
    """The many small kinks of a dense table are no reason to stop."""
    return unflatten([(getattr(each, "outline", each), value, operands) for each, value, operands in flatten(node)])


def _features(formula: Formula) -> list[tuple[Node, bool]]:
    """What varies in time, each with whether it marks a front that moves through space."""
    if "t" not in formula.variables:
        return []
    terms = parts.terms(_in_outline(formula.node))
    found = [*terms.values(), *(atom for term in terms for atom in parts.atoms(term, parts.is_mixed))]
    found = [part for node in found for part in beside_inputs(node)]
    features = [(node, False) for node in found if "t" in node.variables]
    for switch in (each for node in found if parts.is_mixed(node) for each in calculus.switches(node, with_kinks=True)):
        (place, time), *others = parts.terms(switch).items()
        if others or parts.is_mixed(place):
            features.append((switch, True))
        elif time.variables:  # it changes sign everywhere at once
            features.append((apply("abs", time), False))
    return features
