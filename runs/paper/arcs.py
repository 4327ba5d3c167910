"""The paper's Rayleigh-Bénard cell with four conducting arcs, to t = 18.

On one core `fields` takes a few minutes, `schemes` ten, and `finest` forty.
"""

import numpy as np

from runs.paper.pictures import HERE, charts, keep, show_field
from runs.study import run_parts, solved, write_table

TIMES = (9, 12, 15, 18)
SCHEMES = [(order, n) for order in ((5, 4), (3, 2)) for n in (256, 320)]


def cell(order, n):
    return solved(f"arcs-{n}", HERE / "arcs.toml", {"scheme.order": list(order), "constants.N": n})


def centre_line(snapshot):
    """The temperature at y = 1/2, which lies between two rows. Their mean is enough for a picture."""
    middle = len(snapshot.y) // 2
    return snapshot["temperature"][middle - 1 : middle + 1].mean(0)


def crossings(wall):
    """Where a wall meets y = 1/2: x and the temperature."""
    before = np.flatnonzero((wall["y"] < 0.5) != (np.roll(wall["y"], -1) < 0.5))
    after = (before + 1) % len(wall["y"])
    share = (0.5 - wall["y"][before]) / (wall["y"][after] - wall["y"][before])
    return np.array([(1 - share) * wall[name][before] + share * wall[name][after] for name in ("x", "temperature")])


def draw_line(chart, snapshot, low, high):
    walls = np.hstack([crossings(wall) for wall in snapshot.surfaces.values()])
    points = np.hstack([walls, [snapshot.x, centre_line(snapshot)]])
    points = points[:, np.argsort(points[0])]
    chart.plot(*points[:, (low < points[0]) & (points[0] < high)], ".-" if high - low < 1 else "-", linewidth=1)
    for start, end in np.sort(walls[0]).reshape(-1, 2):
        chart.axvspan(start, end, color="0.88")
    chart.set(xlim=(low, high), xlabel="x", ylabel="temperature at y = 1/2")


def fields():
    snapshot = cell((5, 4), 320).snapshots[-1]
    figure, panels = charts([["vorticity", "temperature"], ["line", "detail"]], 10, 5.8)
    for name in "vorticity", "temperature":
        show_field(panels[name], snapshot, name)
    draw_line(panels["line"], snapshot, 0, 1.5)
    draw_line(panels["detail"], snapshot, 0.58, 0.76)
    keep(figure, "arcs")


def compare(name, choices):
    figure, panels = charts([["A3", "A4"]], 9, 3.4)
    rows = []
    for order, n in choices:
        history, label = cell(order, n).history, f"({order[0]},{order[1]}), N = {n}"
        means = {arc: history[f"{arc}.mean_temperature"] for arc in panels}
        for arc, chart in panels.items():
            chart.plot(history["time"], means[arc], "-" if order == (5, 4) else "--", label=label)
            chart.set(xlabel="t", ylabel=f"mean surface temperature of {arc}")
        late = [f"{np.interp(t, history['time'], means[arc]):.5f}" for arc in panels for t in TIMES]
        rows.append([label, round(history["max_speed"][-1] * np.sqrt(1e8 / 2)), *late])
    panels["A3"].legend(fontsize="small")
    keep(figure, name)
    header = ["run", "Re at t = 18", *(f"{arc}, t = {t}" for arc in panels for t in TIMES)]
    note = "Re is the largest speed over the viscosity. The paper has 2035 with (5,4) at N = 320."
    write_table(HERE / f"{name}.md", "Mean surface temperatures of the arcs", header, rows, note)


def schemes():
    compare("arcs_schemes", SCHEMES)


def finest():
    compare("arcs_finest", [((5, 4), 512), *SCHEMES])


if __name__ == "__main__":
    run_parts(fields, schemes, finest)
