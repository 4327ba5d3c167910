"""What is printed before and after a run."""

import math
from typing import Any

from pariim.case import Case
from pariim.checks.layers import describe_layers
from pariim.cli.console import table
from pariim.cli.progress import clock_time
from pariim.output.history import is_side

PROPULSION = (".ct", ".cp", ".efficiency")
_MOST_ROWS = 24


def heading(case: Case, counts: tuple[int, ...], ranks: int) -> str:
    cells = " x ".join(map(str, counts))
    return f"{case.title or case.name}: {cells} cells on {ranks} rank{'s' * (ranks > 1)}"


def outcome(case: Case, summary: dict[str, Any]) -> str:
    seconds = sum(summary["seconds"].get(part, 0.0) for part in ("setup", "stepping", "measuring", "writing"))
    steps = "iterations" if case.time.seeks_steady_state else "steps"
    lines = [f"{summary['message']} {summary['steps']} {steps} took {clock_time(seconds)}.", _values(summary)]
    if cycle := summary["cycle"]:
        names = [name for name in cycle if name == "change" or name.endswith(PROPULSION)]
        lines.append(table([[f"period {cycle['cycle']}", ""], *([name, number(cycle[name])] for name in names)]))
    if errors := summary["errors"]:
        rows = [[name, number(error["max"], ".3e"), number(error["rms"], ".3e")] for name, error in errors.items()]
        lines.append(table([["error", "max", "rms"], *rows]))
    lines += [f"  {line}" for line in describe_layers(summary["layers"])[:_MOST_ROWS]]
    if count := len(summary["warnings"]):
        lines.append(
            f"There {'was a warning' if count == 1 else f'were {count} warnings'}: see above, or summary.json."
        )
    return "\n".join(lines)


def main_columns(row: dict[str, Any]) -> list[str]:
    """The history's columns that a user is most likely after."""
    forces = ("cd", "cl", "fz") if any(name.endswith(".cd") for name in row) else ("fx", "fy", "fz")
    places = "torque", "torque_x", "torque_y", "torque_z", "x", "y", "z", "angle"
    wanted = (
        *forces,
        *places,
        "power",
        "heat_flow",
        "mean_temperature",
        "max_temperature",
        "u",
        "v",
        "w",
        "p",
        "temperature",
    )
    owners = {name: name.rpartition(".")[0] for name in row if "." in name}
    of_sides = {name for name, owner in owners.items() if is_side(owner, row)}
    named = [name for name in owners if name.rpartition(".")[2] in wanted and name not in of_sides]
    for name in filter(of_sides.__contains__, row):
        quantity, flux = name.rpartition(".")[2], row[f"{owners[name]}.flux"]
        is_passed = bool(flux) and f"{owners[name]}.pressure" in row and quantity in ("flux", "pressure", "temperature")
        named += [name] * (is_passed or quantity == "heat_flow")
    return named + [name for name in row if name in ("energy", "enstrophy") or name.startswith("pressure_gradient_")]


def _values(summary: dict[str, Any]) -> str:
    statistics, names = summary["statistics"], main_columns(summary["last"])
    kinds = ["mean", "min", "max", "frequency"] if statistics else []
    rows = [
        [name, number(summary["last"][name]), *(number(statistics.get(name, {}).get(kind)) for kind in kinds)]
        for name in names[:_MOST_ROWS]
    ]
    more = f"\n  and {len(names) - _MOST_ROWS} more in summary.json" if len(names) > _MOST_ROWS else ""
    return table([["", "last", *kinds], *rows]) + more


def number(value: float | None, form: str = ".7g") -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)
