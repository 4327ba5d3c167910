"""The values of the keys that stretch the grid."""

from typing import Annotated, Any

from pariim.case import limits, reading, values
from pariim.case.reading import refuse
from pariim.case.table import Table
from pariim.case.values import Vector, read_by


def _widths(given: Any) -> tuple[float, ...]:
    return (
        values.vector(values.positive, given)
        if isinstance(given, list | tuple)
        else (values.positive(given),) * reading.current().ndim
    )


def _ratio(given: Any) -> float:
    if not 1 <= (ratio := values.number(given)) <= limits.STEEPEST_GROWTH:
        fault = "Cells cannot shrink away from the fine part" if ratio < 1 else "Steeper growth spoils the flow"
        refuse(
            f"is the ratio of neighbouring cells, and must lie between 1 and {limits.STEEPEST_GROWTH:g}, "
            f"not {ratio:g}. {fault}: try 1.1, or remove it."
        )
    return ratio


Widths = Annotated[tuple[float, ...], read_by(_widths)]
Ratio = Annotated[float, read_by(_ratio)]


class Fine(Table):
    lower: Vector
    upper: Vector
    spacing: Widths | None = None

    def check(self) -> None:
        if any(low > high for low, high in zip(self.lower, self.upper)):
            refuse(f"{list(self.upper)} must not lie below lower = {list(self.lower)} on any axis.", "upper")


class Growth(Table):
    left: Ratio | None = None
    right: Ratio | None = None
    bottom: Ratio | None = None
    top: Ratio | None = None
    back: Ratio | None = None
    front: Ratio | None = None

    def check(self) -> None:
        for key in filter(self.has, ("back", "front")):
            reading.refuse_in_a_plane(key)


def read_fine(given: Any) -> tuple[Fine, ...]:
    """One box or a list of them."""
    is_list = isinstance(given, list | tuple)
    return values.entries(Fine.model_validate, given) if is_list else (Fine.model_validate(given),)


def read_growth(given: Any) -> Growth:
    """One ratio or a table by side."""
    sides = list(Growth.model_fields)[: 2 * reading.current().ndim]
    return Growth.model_validate(given if isinstance(given, dict) else dict.fromkeys(sides, _ratio(given)))
