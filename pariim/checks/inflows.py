"""Refuses an inflow that a body keeps from the fluid, as a closed surface does that ends short of its side."""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case, Formula
from pariim.case.formulas.intervals import enclose
from pariim.errors import CaseError
from pariim.operators.region import Region

_FACE = 0.7  # cells from a node: its face on a side reaches no further


def refuse_dry_inflow(case: Case, region: Region) -> None:
    """Collective."""
    team, crossings = region.grid.team, region.crossings
    if region.series.blowing and not team.any((crossings.on_side & region.counted).any()):
        return  # a container drives its own flow, and the sides play no part
    for wall, side in enumerate(case.boundary.sides):
        if side.type != "inflow":
            continue
        own = region.counted & (crossings.far == wall)
        if not team.any(own.any()):
            _refuse(side.name, "no fluid touches this inflow, since a body covers all of it")
        across, along = side.velocity[wall // 2], (np.arange(case.ndim) != wall // 2)[:, None]
        if across.variables - {"t"} and not region.grid.frame.moves:
            faces = region.points[:, own] + _FACE * np.multiply.outer([-1, 1], crossings.widths[:, own] * along)
            whole = np.array([case.domain.lower, case.domain.upper])[..., None]
            whole[:, wall // 2] = whole[wall % 2, wall // 2]
            if _may_flow(across, whole, case.time.end) and not team.any(_may_flow(across, faces, case.time.end)):
                _refuse(side.name, "its velocity is zero wherever fluid touches it, since a body covers the rest")


def _may_flow(velocity: Formula, boxes: Floats, end: float) -> bool:
    """In any of the boxes (low or high, axis, box), at any time."""
    corners = np.zeros((2, 4, boxes.shape[-1]))
    corners[:, : boxes.shape[1]], corners[1, 3] = boxes, end
    bounds = enclose(velocity.node, *corners)
    return bool(((bounds.low != 0) | (bounds.high != 0)).any())


def _refuse(side: str, cause: str) -> None:
    raise CaseError(f"boundary.{side}: {cause}. Let the body's opening reach the side, or move the side to it.")
