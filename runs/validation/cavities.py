"""Square cavities: driven by the lid, and heated from the side, once as the box and once built from tilted slabs."""

import tomllib
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

from runs.study import EXAMPLES, beside, run_parts, solved, write_table

HERE = Path(__file__).parent
LID = {"u min": -0.3885698, "v max": 0.3769447, "v min": -0.5270771}  # Botella and Peyret
NUSSELT = {1e4: 2.24475, 1e5: 4.52164, 1e6: 8.82513}  # de Vahl Davis; Le Quéré
STEADY = {"pressure.solver": "fft", "time.mode": "steady", "time.steady": None}


def lid_row(n):
    changes = {"domain.cells": [n, n], "constants.Re": 1000}
    last, line = solved("lid", EXAMPLES / "cavity.toml", STEADY | changes).snapshots[-1], np.linspace(0.02, 0.98, 5000)
    u, v = (RectBivariateSpline(last.y, last.x, last[name], kx=5, ky=5) for name in "uv")
    return [n, *map(beside, (u(line, 0.5).min(), v(0.5, line).max(), v(0.5, line).min()), LID.values())]


def lid():
    rows = [lid_row(n) for n in (64, 128, 192)]
    rows.append(["published", *(f"{value:.6g}" for value in LID.values())])
    write_table(HERE / "lid.md", "Lid-driven cavity at Re 1000: extremes on the centre lines", ["cells", *LID], rows)


def heated():
    rows = []
    for rayleigh, grids in ((1e4, (32, 48)), (1e5, (48, 64, 96)), (1e6, (96, 128))):
        for n in grids:
            changes = {"domain.cells": [n, n], "constants.Ra": rayleigh}
            last = solved("heated", EXAMPLES / "heated_cavity.toml", STEADY | changes).summary["last"]
            rows.append([f"{rayleigh:.0e}", n, beside(last["left.heat_flow"], NUSSELT[rayleigh]), NUSSELT[rayleigh]])
    write_table(HERE / "heated.md", "Side-heated cavity", ["Ra", "cells", "Nusselt number", "published"], rows)


def tilted_cavity(n, angle=0.5):
    """Four slabs that overlap at the corners, and gravity turned with them."""
    case = tomllib.loads((EXAMPLES / "heated_cavity.toml").read_text())
    across, up = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]).tolist()
    slabs = {"hot": ([-1, 0], [1, 3]), "cold": ([1, 0], [1, 3]), "floor": ([0, -1], [3, 1]), "roof": ([0, 1], [3, 1])}
    placed = {"shape": "rectangle", "center": [0.003, -0.002], "angle": angle}
    case["body"] = [placed | {"name": name, "offset": offset, "size": size} for name, (offset, size) in slabs.items()]
    case["body"][0]["temperature"], case["body"][1]["temperature"] = 0.5, -0.5
    case["heat"]["buoyancy"] = up
    return case | {
        "domain": {"lower": [-0.75, -0.75], "upper": [0.75, 0.75], "cells": [3 * n // 2] * 2},
        "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "wall"),
        "initial": {"temperature": f"-x*{across[0]} - y*{across[1]}"},
    }


def tilted():
    rows = []
    for n in (48, 64):
        last = solved("tilted", tilted_cavity(n), STEADY).summary["last"]
        rows.append([n, beside(last["hot.heat_flow"], NUSSELT[1e5]), beside(-last["cold.heat_flow"], NUSSELT[1e5])])
    header = ["cells per side", "Nusselt number, hot wall", "cold wall"]
    write_table(HERE / "tilted.md", "The cavity at Ra 1e5 from four slabs tilted by 0.5 rad", header, rows)


if __name__ == "__main__":
    run_parts(lid, heated, tilted)
