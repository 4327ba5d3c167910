"""[[port]]: an inlet or an outlet with a name, and perhaps a condition of its own. Also a flow's other drivers."""

from typing import Any

import numpy as np

from pariim.case import reading
from pariim.case.domain import SIDE_NAMES, WINDKESSEL_KEYS, Condition, Port
from pariim.case.model import Case
from pariim.case.reading import refuse
from pariim.case.values import AXES

_ALTERNATIVES = ({"velocity", "flow_rate"}, {"temperature", "heat_flux"})


def with_ports_placed(case: Case) -> Case:
    """Each on its side, with that side's keys in place of those that it leaves out."""
    ports = []
    for port in case.ports:
        with reading.inside("port"), reading.inside(port.name):
            if case.boundary.far:
                refuse(
                    "lies on a side, and with boundary.far there is none. Give the box its sides, or remove the port."
                )
            ports.append(_placed(port, _side_of(port, case), case))
    return case.model_copy(update={"ports": tuple(ports)})


def _side_of(port: Port, case: Case) -> int:
    domain, position = case.domain, np.array(port.position)
    inward = np.column_stack([position - domain.lower, domain.upper - position]).ravel() / domain.spacing
    apart = np.where(np.repeat(case.periodic, 2), np.inf, np.abs(inward))
    nearest, second = np.argsort(apart)[:2]
    if apart[nearest] > 0.5 or inward.min() < -0.5:
        refuse(
            f"{list(port.position)} lies on no side that a port can have. Move it onto one that is not periodic, of "
            f"the box from {list(domain.lower)} to {list(domain.upper)}.",
            "position",
        )
    if apart[second] - apart[nearest] < 1e-6:
        refuse(f"lies on both {SIDE_NAMES[nearest]} and {SIDE_NAMES[second]}. Move it into the opening.", "position")
    return int(nearest)


def _placed(port: Port, wall: int, case: Case) -> Port:
    side, own = case.boundary.sides[wall], port.model_fields_set - {"name", "position"}
    if port.type == "periodic":
        refuse("only a whole side can be periodic. Choose another type.", "type")
    replaced = own.union(*(keys for keys in _ALTERNATIVES if keys & own))
    taken: dict[str, Any] = {key: getattr(side, key) for key in side.model_fields_set - replaced if "type" not in own}
    placed = port.model_copy(update=taken).placed(wall, is_own=bool(own))
    Condition.check(placed)
    if own and "flow_rate" in taken:
        refuse(
            f"is missing. That of boundary.{side.name} is shared by the inlets without keys of their own.", "flow_rate"
        )
    return placed


def check_drivers(case: Case) -> None:
    taken = {*SIDE_NAMES[: 2 * case.ndim], *(each.name for each in (*case.bodies, *case.probes))}
    for port in case.ports:
        if port.name in taken:
            refuse("a side, a body or a probe has this name, and so the same columns. Choose another.", port.key)
    rates = [f"{each.key}.flow_rate" for each in case.conditions if each.flow_rate]
    loads = [f"{each.key}.{key}" for each in case.conditions for key in WINDKESSEL_KEYS if each.has(key)]
    bulk = ["fluid.bulk_velocity"] if case.fluid.bulk_velocity else []
    obstacles = {
        "has no effect, because fluid.velocity prescribes the flow": (case.fluid.velocity, rates + loads + bulk),
        'is no part of scheme.variant = "published"': (case.scheme.variant == "published", loads + bulk),
        "needs an inlet that stays in place, but domain.follow moves the box": (case.domain.follow, rates),
        "finds the gradient that fluid.pressure_gradient gives": (case.fluid.pressure_gradient, bulk),
        "holds a mean over the box, which boundary.far leaves to the stream": (case.boundary.far, bulk),
        "is along the lab's axes, but domain.turn turns the box": (case.domain.turn, bulk),
    }
    for reason, (holds, keys) in obstacles.items():
        if holds and keys:
            refuse(f"{reason}. Remove one of the two.", keys[0])
    for axis, (part, is_periodic) in enumerate(zip(case.fluid.bulk_velocity or (), case.periodic)):
        if not (is_periodic or (part.is_zero and any(case.periodic))):
            refuse(
                f"acts along periodic axes only, and {AXES[axis]} is not one. Make its sides periodic, make that "
                "entry 0, or give an inflow a flow_rate.",
                "fluid.bulk_velocity",
            )
