"""What free bodies and a grid that follows a body cannot work with."""

from pariim.case.model import Case
from pariim.case.reading import refuse
from pariim.case.values import AXES
from pariim.case.wording import quoted, suggestion


def check_moving(case: Case) -> None:
    if case.domain.follow is not None:
        _check_follow(case, case.domain.follow)
    free = [body for body in case.bodies if body.free.mountings]
    if case.contact and not free:
        refuse("acts on free bodies, and there are none. Give a body the key `free`, or remove this table.", "contact")
    obstacles = {
        "fluid.velocity prescribes the flow, which then has no force": case.fluid.velocity,
        'time.mode = "steady" does not move bodies': case.time.seeks_steady_state,
        'scheme.variant = "published" has no free bodies': case.scheme.variant == "published",
    }
    for reason, holds in obstacles.items():
        if holds and free:
            refuse(f"{reason}. Remove one of the two.", f"body.{free[0].name}.free")


def _check_follow(case: Case, name: str) -> None:
    bodies = {body.name: body for body in case.bodies}
    if name not in bodies:
        refuse(f"the case has no body named {quoted(name)}. {suggestion(name, bodies)}", "domain.follow")
    for index, side in enumerate(case.boundary.sides):
        if side.type == "wall" and bodies[name].travels_along(index // 2):
            refuse(
                f"the box follows body.{name} along {AXES[index // 2]}, and a wall may only slide along itself. "
                f'Use {{ type = "inflow", velocity = {[0] * case.ndim} }} for fluid at rest, or remove domain.follow.',
                f"boundary.{side.name}",
            )
