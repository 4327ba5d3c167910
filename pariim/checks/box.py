"""Which kind of box a case gets, and why."""

import numpy as np

from pariim.case import Case
from pariim.case.moving import describe_swept_side, obstacle_to_turning, swept_sides
from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body, frame_of
from pariim.operators.region import Region


def refuse_swept_sides(case: Case, region: Region) -> None:
    """Collective. The case let them pass for its container's sake, which may not hide them after all."""
    for side in swept_sides(case) if region.grid.frame.turns else ():
        (axis, is_upper), kind, grid = divmod(side, 2), case.boundary.sides[side].type, region.grid
        places = grid.block.nodes(np.flatnonzero(region.inside))[axis]
        if kind != "inflow" and grid.team.any((places == is_upper * (grid.cells[axis] - 1)).any()):
            raise CaseError(f"domain.turn: {describe_swept_side(case, side)}. Widen the box, or remove this key.")


def describe_box(case: Case, bodies: list[Body]) -> str:
    domain, frame = case.domain, frame_of(bodies, case.ndim)
    corners = (f"[{', '.join(f'{at:.6g}' for at in corner)}]" for corner in (domain.lower, domain.upper))
    extent = " to ".join(corners) + (", wide enough to stand for a fluid without end" if domain.box_is_chosen else "")
    kind = f"follows {'and turns with ' * frame.turns}body.{domain.follow}" if frame.moves else "stays still"
    if not (crossing := [f"body.{body.name}" for body in bodies if body.moves]):
        return f"box: {extent}. It {kind}{', so no wall crosses the grid' * frame.moves}"
    names = ", ".join(crossing[:3]) + ", ..." * (len(crossing) > 3)
    return f"box: {extent}. It {kind}, so {names} must cross the grid, which is slower and less accurate. {_why(case)}"


def _why(case: Case) -> str:
    if case.followed:
        obstacle = obstacle_to_turning(case)
        return f"It cannot turn: {obstacle}" if obstacle else "domain.turn = true would spare that"
    if len(case.bodies) > 1:
        return "Of several bodies, it follows one only if domain.follow names it"
    return "domain.follow keeps it still" if case.boundary.far else "With boundary.far it would follow the body"
