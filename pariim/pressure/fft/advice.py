"""Which solver suits a case."""

from pariim.operators.region import Region
from pariim.pressure.fft.costs import capacitance_pays
from pariim.pressure.fft.wall_rows import rows_at_bodies


def solver_advice(solver: str, region: Region) -> str:
    """Collective. With only the band to correct for the walls, neither solver is sure to win in a plane."""
    rows = int(region.grid.team.sum(len(rows_at_bodies(region))))
    if region.grid.ndim == 3 or capacitance_pays(region, rows):
        if solver == "fft":
            return '"fft", which suits this case'
        return f'"{solver}"; pressure.solver = "fft" would be faster'
    return f'"{solver}"; with this much wall for each rank\'s cells, time both "amg" and "fft"'
