"""The paper's cylinder, with its 20 cells per diameter: steady at Re 20 and 40, shedding at Re 100 and 200.

Each part takes up to 10 minutes on one core.
"""

import numpy as np
from scipy.interpolate import CubicSpline, RectBivariateSpline

from pariim.output.statistics import statistics
from runs.paper.pictures import HERE, charts, keep, show_field
from runs.study import beside, run_parts, solved, write_table

N = 20
CASE = HERE / "cylinder.toml"
CENTRE = 16 * 0.651, 16 * 0.503
STEADY = {20: (0.93, 43.7, 2.23), 40: (2.23, 53.8, 1.67)}
SHEDDING = {100: (1.42, 0.008, 0.31, 0.175), 200: (1.21, 0.036, 0.57, 0.199)}
SHEDDING_COLUMNS = "mean Cd", "amplitude of Cd", "amplitude of Cl", "St"


def steady_run(reynolds):
    constants = {"constants.Re": reynolds, "constants.n": N, "constants.lengths": 2, "constants.kick": 0}
    return solved(f"cylinder-{reynolds}", CASE, constants | {"time.mode": "steady"})


def bubble_length(snapshot):
    behind = snapshot.x > CENTRE[0] + 0.5
    u = RectBivariateSpline(snapshot.y, snapshot.x[behind], snapshot["u"][:, behind])(CENTRE[1], snapshot.x[behind])
    return CubicSpline(snapshot.x[behind], u[0]).roots(extrapolate=False).max() - CENTRE[0] - 0.5


def around(snapshot, name):
    """A wall value by the angle from the rear, in degrees."""
    wall = snapshot.surfaces["cylinder"]
    angles = np.degrees(2 * wall["arc"])
    return CubicSpline(np.append(angles, angles[0] + 360), np.append(wall[name], wall[name][0]), bc_type="periodic")


def separation_angle(snapshot):
    """The mean of both sides."""
    zeros = around(snapshot, "vorticity").roots()
    from_rear = np.minimum(zeros, 360 - zeros)
    return from_rear[(from_rear > 20) & (from_rear < 90)].mean()


def steady_row(reynolds):
    run = steady_run(reynolds)
    found = bubble_length(run.snapshots[-1]), separation_angle(run.snapshots[-1]), run.summary["last"]["cylinder.cd"]
    return [reynolds, N, *map(beside, found, STEADY[reynolds])]


def draw_steady():
    figure, panels = charts([[20, 40], ["vorticity", "p"]], 9, 5.6)
    angles = np.linspace(0, 180, 181)
    for reynolds in STEADY:
        snapshot = steady_run(reynolds).snapshots[-1]
        show_field(panels[reynolds], snapshot, "vorticity", xlim=(9, 15), ylim=(6.5, 9.6), title=f"Re {reynolds}")
        vorticity, p = (around(snapshot, name)(180 - angles) for name in ("vorticity", "p"))
        panels["vorticity"].plot(angles, vorticity, label=f"Re {reynolds}")
        panels["p"].plot(angles, 2 * (p - p[0]))
    panels["vorticity"].set(xlabel="degrees from the front, upper side", ylabel="wall vorticity")
    panels["p"].set(xlabel="degrees from the front, upper side", ylabel="2 (p − p at the front)")
    panels["vorticity"].legend()
    keep(figure, "cylinder")


def steady():
    rows = []
    for reynolds, values in STEADY.items():
        rows += [steady_row(reynolds), [reynolds, "20, the paper", *values]]
    header = ["Re", "cells per diameter", "bubble length", "separation, degrees from the rear", "Cd"]
    write_table(HERE / "cylinder_steady.md", "Steady flow past a cylinder", header, rows)
    draw_steady()


def shedding_values(changes, start):
    found = statistics(solved("shedding", CASE, changes).history, start)
    drag, lift = found["cylinder.cd"], found["cylinder.cl"]
    return drag["mean"], (drag["max"] - drag["min"]) / 2, (lift["max"] - lift["min"]) / 2, lift["frequency"]


def shedding():
    rows = []
    for reynolds, values in SHEDDING.items():
        found = shedding_values({"constants.Re": reynolds, "constants.n": N, "domain.spacing": "1/n"}, 130)
        rows += [[reynolds, N, *map(beside, found, values)], [reynolds, "20, the paper", *values]]
    header = ["Re", "cells per diameter", *SHEDDING_COLUMNS]
    write_table(HERE / "cylinder_shedding.md", "Shedding on the default grid, t = 130 to 180", header, rows)


def refined_row(variant, n, is_uniform):
    changes = {"constants.Re": 200, "constants.lengths": 1.25, "constants.n": n, "time.end": 55}
    changes |= {"scheme.variant": variant} | ({} if is_uniform else {"domain.spacing": "1/n"})
    values = (f"{value:.4g}" for value in shedding_values(changes, 39))
    return [variant, "uniform" if is_uniform else "default", n, *values]


def refined():
    """How much of the difference at Re 200 is the grid's. A shorter wake and run make finer grids affordable."""
    rows = [refined_row(variant, 20, True) for variant in ("published", "robust")]
    rows += [refined_row("robust", n, False) for n in (30, 40)]
    header = ["variant", "grid", "cells per diameter", *SHEDDING_COLUMNS]
    write_table(HERE / "cylinder_refined.md", "Re 200 in a box 20 diameters long, t = 39 to 55", header, rows)


if __name__ == "__main__":
    run_parts(steady, shedding, refined)
