"""Notices a solution that has blown up: one far beyond anything that its data could have driven it to."""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case, limits
from pariim.case.domain import SIDE_NAMES
from pariim.case.values import described
from pariim.errors import SolverError
from pariim.grid.grid import Field
from pariim.operators.region import Region
from pariim.physics.flow import Flow
from pariim.stepping.stability import StepLimits
from pariim.stepping.state import Watch

_BEYOND_REASON = 1000  # times what the data account for, unless a nozzle one cell wide could do more
_SUDDEN, _CALMING = 1.05, 10  # times the speed of a step before; steps, since a blow-up may pause
_RUNAWAY = 0.5  # of the top speed: what enters through an outflow at that feeds itself, however short the step
_HOPELESS = 4  # times the stable step
_NEAR_A_SIDE = 4  # cells


def watch_from(case: Case, flow: Flow, now: StepLimits) -> Watch:
    """At the start, or at a checkpoint, where all that there is counts as given."""
    return Watch(
        now.top_speed, max(now.temperatures.max(), _at_walls(case, flow)), _is_too_long(now.nominal, now.stable)
    )


def watched(case: Case, watch: Watch, flow: Flow, before: StepLimits, now: StepLimits, gains: Floats) -> Watch:
    """After a step. `gains` are its length, and what its largest force and its largest source added in it."""
    temperature = max(watch.temperature, _at_walls(case, flow)) + gains[2]
    lift = np.linalg.norm(case.heat.buoyancy) * 2 * temperature if case.heat else 0.0
    speed = max(watch.speed, now.wall_speed) + gains[1] + lift * gains[0]
    if not case.fluid.velocity:
        _check("speed", now.speed, speed, flow.velocity, flow.region, flow.t, watch.blames_step)
    if heat := flow.temperature:
        _check(
            "temperature", now.temperatures.max(), temperature, (heat.field,), heat.region, flow.t, watch.blames_step
        )
    # Once a blow-up is under way, any fixed step is too long.
    is_sudden = 0 < _SUDDEN * before.top_speed <= now.top_speed
    unrest = _CALMING if is_sudden else max(watch.unrest - 1, 0)
    is_too_long = _is_too_long(now.nominal, now.stable_at_walls if unrest else now.stable)
    blames_step = watch.blames_step or (is_too_long and _backflow(flow) < _RUNAWAY * now.speed)
    return Watch(float(speed), float(temperature), blames_step, unrest)


def refuse_hopeless_step(watch: Watch, flow: Flow, now: StepLimits) -> None:
    if watch.blames_step and now.nominal > _HOPELESS * now.stable:
        place = described(_worst_point(flow.velocity, flow.region))
        raise SolverError(
            f"The solution diverges at t = {flow.t:.6g}: time.step = {now.nominal:.6g} is far above the stable step, "
            f"now {now.stable:.3g}, with the speed at {now.speed:.3g} near {place}. "
            "Shorten the step, or remove it to have it chosen."
        )


def _is_too_long(step: float, stable: float) -> bool:
    return step > stable * (1 + 1e-9)


def _backflow(flow: Flow) -> float:
    """The highest speed at which fluid enters through an outflow."""
    region = flow.region
    inward = dot(region.crossings.normal, [u.flat[region.owners] for u in flow.velocity])
    return float(flow.grid.team.max(np.max(inward, initial=-np.inf, where=region.outflow & region.counted)))


def _at_walls(case: Case, flow: Flow) -> float:
    """The largest temperature that the walls give, or that their flux would raise across the box."""
    if not (heat := flow.temperature):
        return 0.0
    value, flux = np.abs(heat.exact)
    rises = flux * max(case.domain.lengths) / (heat.closure.near + heat.closure.far)
    return float(flow.grid.team.max((value + rises).max(initial=0.0)))


def _check(
    name: str, largest: float, scale: float, fields: tuple[Field, ...], region: Region, t: float, blames_step: bool
) -> None:
    nozzle = 4 * max(region.grid.cells) ** (region.grid.ndim - 1)
    if largest < np.inf and largest <= max(_BEYOND_REASON, nozzle) * scale + 1 / limits.LARGEST_NUMBER:
        return
    size = "is no longer finite" if largest == np.inf else f"has reached {largest:.3g}"
    point = _worst_point(fields, region)
    advice = "Shorten or remove time.step, which is above the stable one." if blames_step else _cure(region, point)
    raise SolverError(f"The solution diverged at t = {t:.6g}: the {name} {size} near {described(point)}. {advice}")


def _cure(region: Region, point: Floats) -> str:
    index = region.grid.index(point[:, None])[:, 0]
    for side in (*region.series.outflow_sides, *region.series.open_sides):
        axis, is_upper = divmod(side, 2)
        if abs(index[axis] - is_upper * (region.grid.cells[axis] - 1)) < _NEAR_A_SIDE:
            other = ', or make it "open" if fluid is to enter there' if side in region.series.outflow_sides else ""
            return f"The step is not at fault. That is at boundary.{SIDE_NAMES[side]}: move it further away{other}."
    return "The step is not at fault: the flow or the walls are too fine for the cells there. Refine the grid."


def _worst_point(fields: tuple[Field, ...], region: Region) -> Floats:
    sizes = np.nan_to_num(np.abs([field.flat for field in fields]).max(0), nan=np.inf)
    node = np.argmax(np.where(region.inside, sizes, -1))
    point = region.grid.points(np.array([node]))[:, 0]
    candidates = region.grid.team.comm.allgather((sizes[node] * region.inside[node], *point))
    return np.array(max(candidates)[1:])
