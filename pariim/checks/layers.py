"""How many cells thick each body's boundary layer and thermal layer are, by the usual estimates.

    δ = √(ν τ),   δ_T = δ Pr^(−1/3), or √(κ τ) if Pr < 1

τ is the time in which the fastest fluid passes the body, or, if that is shorter, in which a moving body changes speed.
"""

from contextlib import suppress

import numpy as np

from pariim.case import Case
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body

THINNEST = 1.0  # cells. Here a cylinder's drag is about 2% off, and at half of it anything may be
_TIMES = np.linspace(0, 1, 101) ** 1.1  # of the run; uneven, so that no oscillation hides between them


class LayerEstimator:
    """For one body, on cells of this width."""

    def __init__(self, case: Case, body: Body, width: float) -> None:
        self._case, self.body, self._width = case, body, width
        self._length = min(body.size, max(case.domain.lengths))
        self._swing = _time_to_change_speed(body, case.time.end)
        spec = body.spec
        self._is_heated = any(key is not None for key in (spec.temperature, spec.heat_flux, spec.solid))

    def layers(self, speed: float) -> dict[str, float]:
        time = min(self._length / speed if speed else np.inf, self._swing)
        return thicknesses(self._case, time, self._width, self._is_heated)


def thicknesses(case: Case, time: float, width: float, is_heated: bool) -> dict[str, float]:
    """By name, of those layers that grow in this time, in cells of this width. Infinite while nothing moves."""
    viscosity = None if case.fluid.velocity else case.fluid.viscosity
    diffusivity = case.heat.diffusivity if case.heat and is_heated else None
    if diffusivity and viscosity and viscosity > diffusivity:
        diffusivity = viscosity ** (1 / 3) * diffusivity ** (2 / 3)
    rates = {"boundary": viscosity, "thermal": diffusivity}
    return {name: rate and float(np.sqrt(rate * time)) / width for name, rate in rates.items() if rate is not None}


def _time_to_change_speed(body: Body, end: float) -> float:
    """The wall's largest speed over its largest acceleration, if it goes to and fro: 1/ω for a sinusoid."""
    if body.motion.is_still:
        return np.inf
    with suppress(CaseError):  # a formula that fails later on is reported when the run gets there
        levers = np.where(
            np.arange(len(body.motion.path.varies)) < body.motion.ndim, 1, np.abs(body.wall.samples).max()
        )
        speeds, changes = (levers * [body.motion.path.given(t, order) for t in end * _TIMES] for order in (1, 2))
        if (change := np.abs(changes[:, speeds.min(0) * speeds.max(0) < 0]).max(initial=0.0)) > 0:
            return float(np.abs(speeds).max() / change)
    return np.inf


def describe_layers(layers: dict[str, dict[str, float]]) -> list[str]:
    """A line for each body that has a layer."""
    known = {
        body: ", ".join(f"{name} layer {cells:.1f} cells" for name, cells in own.items() if cells < np.inf)
        for body, own in layers.items()
    }
    return [f"body {body}: {text}" for body, text in known.items() if text]
