"""In a box without an outflow or an open side, the sides must let out what they let in."""

from collections.abc import Iterator

import numpy as np

from pariim.arrays import Floats
from pariim.case.domain import Domain, Side
from pariim.case.model import Case
from pariim.case.reading import refuse

SAMPLES_ALONG_SIDE = 2000
SAMPLES_ACROSS_FACE = 500
SAMPLES_IN_TIME = 7
# Sampling cannot tell a finer imbalance from the edge of a jet.
LARGEST_IMBALANCE = 0.02
ROUND_OFF = 1e-9


def check_flow_balance(case: Case) -> None:
    if case.domain.follow or case.boundary.far or any(side.has_pressure for side in case.boundary.sides):
        return
    if case.ports or any(side.flow_rate for side in case.boundary.sides):  # these are checked on the grid
        return
    if any(body.displaces_fluid or body.fluid == "inside" for body in case.bodies):
        return
    for time in _times(case):
        inward = {side.name: flow for side, flow in _inward_flows(case, time)}
        if inward and _is_unbalanced(case, np.concatenate(list(inward.values())), time):
            _refuse({name: float(flow.mean()) for name, flow in inward.items()}, time)


def _times(case: Case) -> Floats:
    varies = any("t" in part.variables for side in case.boundary.sides for part in side.velocity)
    # Multiples of the golden ratio do not all fall on the zeros of a periodic inflow.
    fractions = np.arange(SAMPLES_IN_TIME if varies else 1) * (np.sqrt(5) - 1) / 2 % 1
    return case.time.end * np.sort(fractions)


def _inward_flows(case: Case, time: float) -> Iterator[tuple[Side, Floats]]:
    """Samples along each side with a flow through it, whose mean is the volume that enters there per unit time."""
    for index, side in enumerate(case.boundary.sides):
        axis, is_upper = divmod(index, 2)
        if not side.velocity[axis].is_zero:
            points = _spread_through(case.domain)
            points[axis] = (case.domain.upper if is_upper else case.domain.lower)[axis]
            speed = side.velocity[axis].unchecked(points, time) * (-1 if is_upper else 1)
            yield side, speed * np.delete(case.domain.lengths, axis).prod()


def _spread_through(domain: Domain) -> Floats:
    """Points whose shadows cover every side evenly."""
    if len(domain.lower) == 2:
        fractions = (np.arange(SAMPLES_ALONG_SIDE) + 0.5) / SAMPLES_ALONG_SIDE
    else:
        i, j = np.indices((SAMPLES_ACROSS_FACE,) * 2).reshape(2, -1)
        fractions = (np.array([i, j, (i + j) % SAMPLES_ACROSS_FACE]) + 0.5) / SAMPLES_ACROSS_FACE
    return np.array(domain.lower)[:, None] + np.array(domain.lengths)[:, None] * fractions


def _is_unbalanced(case: Case, inward: Floats, time: float) -> bool:
    """Bodies may cover any part of a side, so with them only a flow that is all one way is surely wrong."""
    if not np.isfinite(inward).all():  # reported with its place, if the fluid ever meets it
        return False
    share = 1 - ROUND_OFF if case.bodies else LARGEST_IMBALANCE
    net = abs(inward.mean())
    return bool(net > share * np.abs(inward).mean() and net > ROUND_OFF * _typical_flow(case, time))


def _typical_flow(case: Case, time: float) -> float:
    """Taken across the box, since on the side itself a formula such as sin(pi*x) is nothing but round-off."""
    points = _spread_through(case.domain)
    speeds = np.abs([part.unchecked(points, time) for side in case.boundary.sides for part in side.velocity])
    return float(np.median(np.nan_to_num(speeds, posinf=0), axis=1).max()) * max(case.domain.lengths) ** (case.ndim - 1)


def _refuse(inward: dict[str, float], time: float) -> None:
    net = sum(inward.values())
    fault = "enters the box and has nowhere to go" if net > 0 else "leaves the box and nothing replaces it"
    refuse(
        f"a net flow of {abs(net):.4g}{f' at t = {time:.4g}' if time else ''} {fault}. "
        'Make another side "outflow", or give velocities that let out as much as they let in.',
        f"boundary.{max(inward, key=lambda name: inward[name] * net)}",
    )
