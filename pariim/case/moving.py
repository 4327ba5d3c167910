"""What free bodies and a grid that follows a body cannot work with."""

import numpy as np

from pariim.case.bodies import BodySpec
from pariim.case.model import Case
from pariim.case.reading import refuse
from pariim.case.values import AXES
from pariim.case.wording import quoted, suggestion


def check_moving(case: Case) -> None:
    if case.domain.follow is not None:
        _check_follow(case, case.domain.follow)
    if case.domain.turn and (obstacle := obstacle_to_turning(case)):
        refuse(f"{obstacle}. Change that, or remove this key.", "domain.turn")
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
    for body in case.bodies:
        if body.slip and case.fluid.velocity:
            refuse("has no effect, because fluid.velocity prescribes the flow. Remove one.", f"body.{body.name}.slip")
        if not body.is_rigid and case.scheme.variant == "published":
            refuse(f"the published variant has rigid walls only, unlike body.{body.name}. Remove it.", "scheme.variant")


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


def obstacle_to_turning(case: Case) -> str | None:
    """In a box that turns, no wall may change place. Sides that a container hides are checked once it is laid."""
    if (followed := case.followed) is None:
        return "the box turns with the body that it follows, and domain.follow names none"
    for body in case.bodies:
        if body.deforms:
            return f"body.{body.name} changes shape, and so would cross the grid"
        if body is not followed and not _moves_with(body, followed) and not _is_round_about(body, followed):
            return (
                f"body.{body.name} would cross the grid. Beside body.{followed.name}, a box that turns can hold only "
                "bodies with the same center and angle, and round ones about a pivot that stays in place"
            )
    for side in () if any(body.fluid == "inside" for body in case.bodies) else swept_sides(case):
        if case.boundary.sides[side].type != "inflow":
            return describe_swept_side(case, side)
    return None


def swept_sides(case: Case) -> list[int]:
    """Those that do not stay in their plane as the box turns."""
    body = case.followed
    assert body
    axis = np.zeros(3) if body.free.rotation else np.abs(body.axis)
    return [side for side in range(2 * case.ndim) if axis[side // 2] < 1 - 1e-12]


def describe_swept_side(case: Case, side: int) -> str:
    name, kind = case.boundary.sides[side].name, case.boundary.sides[side].type
    return (
        f'boundary.{name}, of type "{kind}", would turn with the box. That needs boundary.far, sides of type "inflow", '
        "or a container that keeps the fluid off them"
    )


def _moves_with(body: BodySpec, followed: BodySpec) -> bool:
    pairs = (*zip(body.center, followed.center), (body.angle.derivative("t"), followed.angle.derivative("t")))
    is_free = body.free.mountings or followed.free.mountings
    return not is_free and body.axis == followed.axis and all(a.node is b.node for a, b in pairs)


def _is_round_about(body: BodySpec, followed: BodySpec) -> bool:
    if not body.is_round or body.slip or body.travels or followed.travels:
        return False
    apart = np.array([a.at(0.0) - b.at(0.0) for a, b in zip(body.center, followed.center)] + [0.0])[:3]
    if followed.free.rotation:
        return body.shape == "sphere" and not body.turns and not apart.any()
    is_coaxial = body.axis == followed.axis or (body.shape == "sphere" and not body.turns)
    return is_coaxial and not np.cross(apart, followed.axis).any()
