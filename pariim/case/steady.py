"""What a search for the steady state cannot work with."""

from collections.abc import Iterator
from typing import Any

from pariim.case.formulas.formula import Formula
from pariim.case.model import Case
from pariim.case.reading import refuse
from pariim.case.table import Table

_REMEDY = 'or set time.mode = "transient".'


def check_steady(case: Case) -> None:
    tables: dict[str, Any] = {"fluid": case.fluid, "heat": case.heat, "boundary": case.boundary}
    tables |= {f"body.{body.name}": body for body in case.bodies}
    spinning = {f"body.{body.name}.angle" for body in case.bodies if body.is_round}
    for prefix, table in tables.items():
        for key, formula in _formulas(prefix, table):
            if "t" in formula.variables and (key not in spinning or formula.derivative("t").variables):
                refuse(f"varies in time, which a steady state cannot follow. Make it constant, {_REMEDY}", key)
    if case.scheme.variant == "published":
        refuse(f"the published variant is a way to march in time. Remove it, {_REMEDY}", "scheme.variant")
    if not case.fluid.viscosity and not case.fluid.velocity:
        refuse(f"without it a steady state is not unique. Make it positive, {_REMEDY}", "fluid.viscosity")
    if case.heat and not case.heat.diffusivity:
        refuse(f"without it a steady state is not unique. Make it positive, {_REMEDY}", "heat.diffusivity")


def _formulas(key: str, value: Any) -> Iterator[tuple[str, Formula]]:
    if isinstance(value, Formula):
        yield key, value
    elif isinstance(value, tuple):
        for entry in value:
            yield from _formulas(key, entry)
    elif isinstance(value, Table):
        for name, field in type(value).model_fields.items():
            yield from _formulas(f"{key}.{field.alias or name}", getattr(value, name))
