"""The rows that the statistics need where data jump: the one just before, and the integrals over an impulse."""

import numpy as np

from pariim.geometry.bodies.body import Body
from pariim.measure.motion import work_of_impulse

Row = dict[str, float]

# The column that tells apart the rows between the history's.
KIND, BEFORE_A_JUMP, STEP, IMPULSE = "kind", -1, 0, 1


def impulse_row(bodies: list[Body], before: Row, during: list[tuple[float, Row]], after: Row) -> Row:
    """`during` are its parts, each with its length."""
    total = dict(zip(before, np.sum([length * np.array([*row.values()]) for length, row in during], 0)))
    moving = (body for body in bodies if f"{body.name}.power" in total)
    total |= {f"{body.name}.power": work_of_impulse(body, total, before, after) for body in moving}
    return total | {"step": after["step"], "time": after["time"], KIND: IMPULSE}
