"""What a search for the steady state cannot work with."""

from pariim.case.model import Case
from pariim.case.reading import refuse

_REMEDY = 'or set time.mode = "transient".'


def check_steady(case: Case) -> None:
    spinning = {f"body.{body.name}.angle" for body in case.bodies if body.is_round and not body.slip}
    for key, formula in case.data():
        if "t" in formula.variables and (key not in spinning or formula.derivative("t").variables):
            refuse(f"varies in time, which a steady state cannot follow. Make it constant, {_REMEDY}", key)
    if case.scheme.variant == "published":
        refuse(f"the published variant is a way to march in time. Remove it, {_REMEDY}", "scheme.variant")
    if not case.fluid.viscosity and not case.fluid.velocity:
        refuse(f"without it a steady state is not unique. Make it positive, {_REMEDY}", "fluid.viscosity")
    if case.heat and not case.heat.diffusivity:
        refuse(f"without it a steady state is not unique. Make it positive, {_REMEDY}", "heat.diffusivity")
