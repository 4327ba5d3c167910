"""Outflows that lead to their `pressure` P through a resistance R, and then a compliance C beside a resistance D.

    p = R Q + c,   C dc/dt = Q − (c − P)/D

Q is the flow out. Pressures are per unit density. The c are integrated along with the flow, as is the rest of the
circuit: the fluid's own inertia between the outlets. So the step must be short enough for that circuit's modes.
"""

from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.operators.region import Region
from pariim.physics.flow import Flow
from pariim.physics.mass import Mass, inward_velocity

_DECAY = 1.5  # of the fastest mode in a step. RK2 is stable up to 2, which leaves room for a body that gives way
_PHASE = 0.2  # of a compliance's discharge or swing in a step: long steps, of second order, then err by 0.2% in all


class Circuit(NamedTuple):
    """What it allows of a step."""

    stable: float = np.inf
    accurate: float = np.inf


class Windkessels:
    def __init__(self, case: Case, mass: Mass) -> None:
        self.numbers = [number for number, each in enumerate(case.conditions) if each.is_own and each.has_windkessel]
        self._outlets = outlets = [case.conditions[number] for number in self.numbers]
        self._mass, self._density = mass, case.fluid.density
        near, far, compliance = (
            np.array([getattr(each, key) for each in outlets])
            for key in ("resistance", "distal_resistance", "compliance")
        )
        self._stores = (far * compliance > 0) & (not case.time.seeks_steady_state)
        self._resistance = (near + far * ~self._stores) / self._density
        self._elastance = self._stores / np.where(self._stores, compliance * self._density, 1.0)
        self._discharge = self._stores / np.where(self._stores, compliance * far, 1.0)
        self._latest: tuple[Flow | None, Floats] = None, np.zeros(0)
        starts = [each.pressure.at(0.0) if each.initial_pressure is None else each.initial_pressure for each in outlets]
        self.start = dict(zip((each.key for each in outlets), np.array(starts) / self._density))
        self.first_charge = max((abs(at - each.pressure.at(0.0)) for at, each in zip(starts, outlets)), default=0.0)
        self.first_charge /= self._density

    def __bool__(self) -> bool:
        return bool(self.numbers)

    def leaving(self, region: Region, inward: Floats) -> Floats:
        """Q, given a speed at every crossing. Collective."""
        rule = self._mass.rule_on(region)
        is_own = np.equal.outer(self.numbers, region.conditions[rule.crossings])
        return -region.grid.team.sum(is_own @ (rule.areas * inward[rule.crossings]))

    def _flows(self, flow: Flow) -> Floats:
        if self._latest[0] is not flow:
            self._latest = flow, self.leaving(flow.region, inward_velocity(flow))
        return self._latest[1]

    def charges(self, flow: Flow) -> Floats:
        """c − P"""
        distal = np.array([each.pressure.at(flow.t) for each in self._outlets]) / self._density
        return self._stores * (flow.values.compliances - distal)

    def drops(self, flow: Flow) -> Floats:
        """p − P"""
        return self._resistance * self._flows(flow) + self.charges(flow)

    def rates(self, flow: Flow) -> Floats:
        return self._elastance * self._flows(flow) - self._discharge * self.charges(flow)

    def circuit(self, mobility: Floats) -> Circuit:
        """dQ/dt = −`mobility` p"""
        system = [
            [-mobility * self._resistance, -mobility * self._stores],
            [np.diag(self._elastance), -np.diag(self._discharge)],
        ]
        modes = np.linalg.eigvals(np.block(system))
        slower = max(np.abs(modes.imag).max(), self._discharge.max())
        return Circuit(float(_DECAY / max(np.abs(modes).max(), 1e-300)), float(_PHASE / max(slower, 1e-300)))
