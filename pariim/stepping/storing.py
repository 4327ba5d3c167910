"""A state, to and from the form in which checkpoints of every format hold it."""

from typing import Any

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.grid.partition import HALO
from pariim.operators.region import Region
from pariim.physics.drift import Past
from pariim.physics.stored import Stored
from pariim.stepping.stages import Workspace
from pariim.stepping.state import UNREST, State
from pariim.stepping.step_size import may_go_implicit

_DRIFTS = "drift", "leak_x", "leak_y", "leak_z"


def store(state: State, space: Workspace) -> Stored:
    fields, scalars = {}, dict[str, Any](instant=state.instant, dt=state.dt, accurate_step=state.accurate_step)
    time, rates = state.earlier or (None, np.zeros(len(state.values)))
    for name in space.y.fields:
        fields[name] = space.y.owned_in(state.values, name).copy()
        if time is not None and space.layer.moves:
            fields[f"{name}_rate"], scalars[f"{name}_rate_time"] = space.y.owned_in(rates, name).copy(), time
    scalars |= {name: space.y.part_in(state.values, part).tolist() for name, part in _amounts(space).items()}
    scalars["compliances"] = dict(
        zip(space.equations.first_pressures, space.y.part_in(state.values, space.y.compliances).tolist())
    )
    scalars |= {"change_rate": state.change_rate, "warming_rate": state.warming_rate, "smooth_from": state.smooth_from}
    scalars["gain"] = state.gain
    if state.past:
        region, scalars["drift_time"] = space.layer.lay(state.instant).region, state.past.tau
        parts = np.zeros((1 + region.grid.ndim, region.grid.size))
        own, places = _on_sides(region)
        parts[0], parts[places] = state.past.inner, state.past.leak[own]
        fields |= {name: region.grid.block.cut(part, region.grid.own) for name, part in zip(_DRIFTS, parts)}
    if space.free.bodies:
        scalars |= space.free.store(
            space.y.part_in(state.values, space.y.bodies), state.acceleration, space.y.part_in(rates, space.y.bodies)
        )
        scalars |= {"free_rate_time": time, "free_step": min(state.body_step, 1e300)}
    return Stored(state.time, state.step, fields, scalars)


def restore(stored: Stored, space: Workspace) -> State:
    (values, rates), scalars = np.zeros((2, len(space.y.flat))), stored.scalars
    time = scalars.get("free_rate_time")
    for name in space.y.fields:
        space.y.owned_in(values, name)[:] = stored.fields[name]
        if f"{name}_rate" in stored.fields:
            space.y.owned_in(rates, name)[:], time = stored.fields[f"{name}_rate"], scalars[f"{name}_rate_time"]
    space.y.part_in(values, space.y.bodies)[:], acceleration, space.y.part_in(rates, space.y.bodies)[:] = (
        space.free.restore(scalars)
    )
    for name, part in _amounts(space).items():
        amounts = np.array(scalars.get(name, 0.0))  # pools may have split or joined since the run began
        space.y.part_in(values, part)[:] = amounts if amounts.shape == part.shape else amounts.sum() / len(part)
    earlier = scalars.get("compliances", {})
    space.y.part_in(values, space.y.compliances)[:] = [
        earlier.get(*each) for each in space.equations.first_pressures.items()
    ]
    return State(
        stored.time,
        scalars.get("instant", stored.time),
        stored.step,
        values,
        acceleration,
        earlier=None if time is None else (time, rates),
        dt=scalars.get("dt", 0.0),
        body_step=scalars.get("free_step") or np.inf,
        accurate_step=scalars.get("accurate_step", 0.0),
        past=_past(stored, space),
        gain=scalars.get("gain", State.gain),
        smooth_from=scalars.get("smooth_from", UNREST),
        change_rate=scalars.get("change_rate"),
        warming_rate=scalars.get("warming_rate"),
    )


def _past(stored: Stored, space: Workspace) -> Past | None:
    if _DRIFTS[0] not in stored.fields or not may_go_implicit(space.equations.case, space.layer.moves):
        return None
    region = space.layer.lay(stored.time).region
    parts = np.array([np.pad(stored.fields[name], HALO).ravel() for name in _DRIFTS[: 1 + region.grid.ndim]])
    (own, places), leak = _on_sides(region), np.zeros(len(region.crossings))
    leak[own] = parts[places]
    return Past(stored.scalars["drift_time"], parts[0], leak)


def _on_sides(region: Region) -> tuple[Ints, tuple[Ints, Ints]]:
    """The rank's crossings there, and for each its place among the `_DRIFTS`."""
    own = np.flatnonzero(region.counted & region.crossings.on_side)
    return own, (1 + region.crossings.direction[own] // 2, region.owners[own])


def _amounts(space: Workspace) -> dict[str, Floats]:
    return {"restored_mass": space.y.restored, "heat_tallies": space.y.heat}
