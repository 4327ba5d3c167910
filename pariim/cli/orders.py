"""The outcome of a convergence study: a table, a JSON file and a picture."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.cli import console
from pariim.cli.report import PROPULSION, main_columns, number
from pariim.output.convergence import observed_orders, richardson, uncertainty
from pariim.output.files import write_whole
from pariim.output.pictures.canvas import save
from pariim.output.pictures.curves import convergence_figure
from pariim.output.summary import plain

Summaries = list[dict[str, Any]]
Findings = dict[str, dict[str, Any]]

_MOST_CURVES = 10


def report(cases: list[Case], summaries: Summaries, folder: Path, is_smooth: bool) -> None:
    cells = [summary["cells"] for summary in summaries]
    counts = np.prod(cells, 1) ** (1 / len(cells[0]))  # rounding may refine the axes of a stretched grid unequally
    spacings, grids = cases[0].domain.spacing * counts[0] / counts, ["x".join(map(str, each)) for each in cells]
    if summaries[-1]["errors"].keys() - {"divergence"}:
        findings = _against_exact(spacings, summaries)
        console.say(_error_table(grids, findings))
        curves = {name: found["errors"] for name, found in findings.items() if name.endswith(" max")}
        label = "largest error"
    else:
        findings = _extrapolated(spacings, _quantities(summaries), is_smooth)
        console.say(_value_table(grids, findings))
        curves = dict([(name, _distances(found)) for name, found in findings.items()][:_MOST_CURVES])
        label = "relative distance from the limit (without one, from the finest grid)"
    content = {"cells": cells, "spacings": spacings, "quantities": findings}
    write_whole(folder / "convergence.json", json.dumps(plain(content), indent=2) + "\n")
    save(convergence_figure(spacings, curves, cases[0].title, label), folder / "convergence.png")


def _against_exact(spacings: Floats, summaries: Summaries) -> Findings:
    findings = {}
    for norm in ("max", "rms"):
        for name in summaries[-1]["errors"]:
            errors = np.array([summary["errors"].get(name, {}).get(norm) for summary in summaries], dtype=float)
            findings[f"{name} {norm}"] = {"errors": errors, "orders": observed_orders(spacings, errors)}
    return findings


def _quantities(summaries: Summaries) -> dict[str, list[float | None]]:
    """The last period or the statistics, as the phase of an oscillation does not converge; else the last values."""
    names = main_columns(summaries[-1]["last"])
    if cycle := summaries[-1].get("cycle"):
        own = [name for name in cycle if name.endswith(PROPULSION)]
        own += [f"{name}.{kind}" for name in names for kind in ("mean", "max")]
        return {name: [summary.get("cycle", {}).get(name) for summary in summaries] for name in own}
    if not summaries[-1]["statistics"]:
        return {name: [summary["last"].get(name) for summary in summaries] for name in names}
    return {
        f"{name} {kind}": [summary["statistics"].get(name, {}).get(kind) for summary in summaries]
        for name in names
        for kind in ("mean", "max", "frequency")
    }


def _extrapolated(spacings: Floats, quantities: dict[str, list[float | None]], is_smooth: bool) -> Findings:
    arrays = {name: np.array(values, dtype=float) for name, values in quantities.items()}
    return {
        name: {
            "values": values,
            **vars(richardson(spacings, values)),
            "uncertainty": uncertainty(spacings, values, is_smooth),
        }
        for name, values in arrays.items()
        if np.isfinite(values).any()
    }


def _distances(found: dict[str, Any]) -> Floats:
    best = found["limit"] if np.isfinite(found["limit"]) else found["values"][-1]
    return np.abs(found["values"] - best) / (abs(best) or 1.0)


def _error_table(grids: list[str], findings: Findings) -> str:
    def row(name: str, errors: list[str], orders: list[str]) -> list[str]:
        return [name, errors[0], *(cell for pair in zip(errors[1:], orders[1:]) for cell in pair)]

    rows = [
        row(name, [number(error, ".3e") for error in found["errors"]], [number(p, ".2f") for p in found["orders"]])
        for name, found in findings.items()
    ]
    return "Errors against [exact]:\n" + console.table([row("", grids, ["order"] * len(grids)), *rows])


def _value_table(grids: list[str], findings: Findings) -> str:
    rows = [
        [
            name,
            *map(number, found["values"]),
            number(found["uncertainty"], ".2g"),
            number(found["order"], ".2f"),
            number(found["limit"]),
        ]
        for name, found in findings.items()
    ]
    lines = [
        "Richardson extrapolation from the three finest grids:",
        console.table([["", *grids, "+/-", "order", "limit"], *rows]),
        "+/- is the error bar of the finest grid's value. It leaves out the box's size and the run's length.",
    ]
    if any(np.isnan(found["order"]) for found in findings.values()):
        lines.append("A dash: fewer than three grids, or values that do not approach a limit from one side.")
    return "\n".join(lines)
