"""Checks across tables that need no geometry. A key that could have no effect is refused, not ignored."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pariim.case.body import THERMAL_KEYS, Body
from pariim.case.domain import SIDE_NAMES, Condition
from pariim.case.flow_balance import check_flow_balance
from pariim.case.model import Case
from pariim.case.moving import check_moving
from pariim.case.ports import check_drivers
from pariim.case.reading import refuse
from pariim.case.settings import Heat
from pariim.case.steady import check_steady
from pariim.case.tables.reach import check_reach
from pariim.case.values import AXES

MOST_INTERVALS = 1e12


def check_consistency(case: Case) -> None:
    _check_names(case)
    _check_points(case)
    _check_intervals(case)
    check_reach(case)
    check_drivers(case)
    check_moving(case)
    if case.time.seeks_steady_state:
        check_steady(case)
    if case.heat is None:
        _check_without_heat(case)
    else:
        _check_heat(case, case.heat)
    if case.fluid.velocity is None:
        _check_solved_flow(case)
    else:
        _check_prescribed_flow(case)
    if case.ndim == 3 and case.scheme.variant == "published":
        refuse("the published variant is two-dimensional. Remove this key.", "scheme.variant")


def _walls(case: Case) -> Iterator[tuple[str, Condition | Body]]:
    far = case.boundary.far
    yield from ((f"boundary.{'far' if far else side.name}", side) for side in case.boundary.sides)
    yield from ((port.key, port) for port in case.ports)
    yield from ((f"body.{body.name}", body) for body in case.written_bodies)


def _check_names(case: Case) -> None:
    named: dict[str, Any] = {
        "body": [*case.written_bodies, *(each for each in case.bodies if each.name != each.label)],
        "port": case.ports,
        "probe": case.probes,
        "line": case.lines,
    }
    keys = Counter(f"{kind}.{table.name}" for kind, tables in named.items() for table in tables)
    for key, count in keys.items():
        if count > 1:
            refuse(f"{count} tables have this name. Give each its own.", key)
    for name in SIDE_NAMES[: 2 * case.ndim]:
        if f"body.{name}" in keys and case.heat is not None:
            refuse(f"the column {name}.heat_flow belongs to the box's side. Choose another name.", f"body.{name}")


def _check_points(case: Case) -> None:
    domain = case.domain
    slack = 1e-9 * domain.spacing
    points = [("probe", f"{probe.name}.position", probe.position) for probe in case.probes]
    points += [("line", f"{line.name}.{key}", getattr(line, key)) for line in case.lines for key in ("start", "end")]
    for kind, key, point in () if domain.follow else points:  # a box that moves may reach it later
        if not all(low - slack <= at <= high + slack for low, at, high in zip(domain.lower, point, domain.upper)):
            refuse(
                f"{list(point)} is outside the domain. "
                f"Move the {kind} to between {list(domain.lower)} and {list(domain.upper)}.",
                f"{kind}.{key}",
            )


def _check_intervals(case: Case) -> None:
    if case.time.periodic and case.time.seeks_steady_state:
        refuse('a steady state has no periods. Remove it, or set time.mode = "transient".', "time.periodic")
    if case.time.periodic and not case.output.period:
        refuse("compares one period with the next, and so needs their length. Add output.period.", "time.periodic")
    for key, interval in {**case.output.intervals, "time.step": case.time.step}.items():
        # With `steady`, a huge end only means "as long as it takes".
        if (
            interval
            and not (case.time.steady or case.time.seeks_steady_state)
            and case.time.end > MOST_INTERVALS * interval
        ):
            refuse(f"{interval:g} is lost in the round-off of time.end = {case.time.end:g}. Make it longer.", key)


def _check_without_heat(case: Case) -> None:
    if case.fluid.velocity is not None:
        refuse(
            "prescribes the flow, so without [heat] nothing is left to solve. "
            "Add [heat], or use initial.velocity to start a flow.",
            "fluid.velocity",
        )
    for prefix, table in [*_walls(case), ("initial", case.initial), ("exact", case.exact)]:
        for key in (*THERMAL_KEYS, "solid_temperature"):
            if table.has(key):
                refuse("needs a [heat] table. Add one with a diffusivity, or remove this key.", f"{prefix}.{key}")


def _check_heat(case: Case, heat: Heat) -> None:
    if case.exact.solid_temperature is not None and all(body.solid is None for body in case.bodies):
        refuse("no body conducts heat. Give one a `solid` table, or remove this key.", "exact.solid_temperature")
    if heat.diffusivity > 0 and heat.conductivity > 0:
        return _check_conductivities(case)
    zero = "heat.diffusivity" if heat.diffusivity == 0 else "heat.conductivity"
    message = f"needs a fluid that conducts, but {zero} is 0. Make that positive, or remove this key."
    for prefix, wall in _walls(case):
        if wall.has("solid"):
            refuse(message, f"{prefix}.solid")
        if wall.heat_flux is not None and not wall.heat_flux.is_zero:
            refuse(message, f"{prefix}.heat_flux")


def _check_conductivities(case: Case) -> None:
    """One that stands in for its diffusivity has other units than one that is given."""
    source = case.source
    tables = {f"body.{body['name']}.solid": body["solid"] for body in source.get("body", []) if "solid" in body}
    keys = {
        f"{name}.conductivity": "conductivity" in table for name, table in {"heat": source["heat"], **tables}.items()
    }
    if len(set(keys.values())) > 1:
        given, missing = max(keys, key=keys.__getitem__), min(keys, key=keys.__getitem__)
        refuse(f"is missing, but {given} is given. Give it for the fluid and for every solid, or for none.", missing)


def _check_solved_flow(case: Case) -> None:
    for axis, (part, is_periodic) in enumerate(zip(case.fluid.pressure_gradient or (), case.periodic)):
        if not (is_periodic or part.is_zero):
            refuse(
                f"acts along periodic axes only, and {AXES[axis]} is not one. Make that entry 0, and give the sides "
                "their pressures, or use fluid.force.",
                "fluid.pressure_gradient",
            )
    for side in case.conditions:
        if side.type == "inflow" and not (side.has("velocity") or side.flow_rate):
            example = f'{{ type = "inflow", velocity = {[1, 0, 0][: case.ndim]} }}'
            refuse(f"is missing. Write {example}, or give a flow_rate.", f"{side.key}.velocity")
    check_flow_balance(case)


def _check_prescribed_flow(case: Case) -> None:
    starts = zip(case.initial.velocity, case.fluid.velocity or ())
    acts_on_the_flow = {
        "fluid.force": not all(component.is_zero for component in case.fluid.force or ()),
        "fluid.pressure_gradient": case.fluid.pressure_gradient is not None,
        "initial.disturbance": bool(case.initial.disturbance),
        "initial.velocity": not all(start.is_zero or start.node is flow.node for start, flow in starts),
        "heat.buoyancy": case.heat is not None and any(case.heat.buoyancy),
    }
    acts_on_the_flow |= {f"{side.key}.pressure": not side.pressure.is_zero for side in case.conditions}
    for key, acts in acts_on_the_flow.items():
        if acts:
            refuse("has no effect, because fluid.velocity prescribes the flow. Remove one of the two.", key)
