"""The paper's dipole against a tilted wall. `peak` takes a few minutes, `schemes` about a day on one core."""

from itertools import product

import numpy as np

from runs.paper.pictures import HERE, charts, keep
from runs.study import beside, run_parts, solved, write_table

TILT = 0.3 * np.pi
PEAK_TIME, PEAK, ENERGY = 0.3414, 1899, 1.7209  # Clercx and Bruneau at Re 1250; the energy is at t = 0.25
LEVELS = np.arange(-250, 251, 20)


def collision(reynolds, order, n, end):
    settings = {"constants.Re": reynolds, "scheme.order": list(order), "constants.N": n, "time.end": end}
    return solved(f"dipole-{reynolds}-{n}", HERE / "dipole.toml", settings)


def label(order, n):
    return f"({order[0]},{order[1]}), N = {n}"


def upright(x, y):
    """Coordinates in the box: the dipole travels along the first and hits the wall where that is 1."""
    return np.cos(TILT) * x + np.sin(TILT) * y, np.cos(TILT) * y - np.sin(TILT) * x


def at(run, time):
    return min(run.snapshots, key=lambda snapshot: abs(snapshot.time - time))


def first_peak(history):
    """The top of the parabola through the highest row and its neighbours."""
    top = np.argmax(np.where(history["time"] < 0.45, history["enstrophy"], 0))
    parabola = np.polynomial.Polynomial.fit(*(history[name][top - 1 : top + 2] for name in ("time", "enstrophy")), 2)
    time = parabola.deriv().roots()[0]
    return time, parabola(time)


def peak_row(order, n, run):
    time, value = first_peak(run.history)
    energy = np.interp(0.25, run.history["time"], run.history["energy"])
    return [label(order, n), beside(time, PEAK_TIME), beside(value, PEAK), beside(energy, ENERGY)]


def write_peaks(name, runs):
    rows = [*(peak_row(*choice, run) for choice, run in runs.items()), ["Clercx and Bruneau", PEAK_TIME, PEAK, ENERGY]]
    header = ["run", "time of the peak", "enstrophy", "energy at t = 0.25"]
    write_table(HERE / f"{name}.md", "The dipole's first enstrophy peak at Re 1250", header, rows)


def draw_contours(chart, snapshot, title):
    along, across = upright(*np.meshgrid(snapshot.x, snapshot.y))
    chart.contour(along, across, snapshot["vorticity"], LEVELS, cmap="coolwarm", linewidths=0.7)
    chart.axvspan(1, 1.1, color="0.72")
    chart.set(xlim=(0.5, 1.03), ylim=(0, 0.6), aspect="equal", xlabel="along the path", ylabel="along the wall")
    chart.set_title(f"{title}, t = {snapshot.time:g}", fontsize="medium")


def draw_wall_vorticity(chart, runs, time):
    for (order, n), run in runs.items():
        wall = at(run, time).surfaces["box"]
        along, across = upright(wall["x"], wall["y"])
        hit = (along > 0.99) & (across > 0) & (across < 0.6)
        chart.plot(across[hit], wall["vorticity"][hit], "-" if order == (5, 4) else "--", label=label(order, n))
    chart.set(xlabel="along the wall", ylabel="wall vorticity", title=f"t = {time}")
    chart.legend(fontsize="small")


def peak():
    """On half the paper's coarser grid."""
    choices = [((3, 2), 512), ((5, 4), 512)]
    runs = {choice: collision(1250, *choice, end=0.4) for choice in choices}
    write_peaks("dipole_peak", runs)
    figure, panels = charts([["contours", "wall"]], 9, 4)
    draw_contours(panels["contours"], at(runs[choices[-1]], 0.4), f"vorticity, {label(*choices[-1])}")
    draw_wall_vorticity(panels["wall"], runs, 0.4)
    keep(figure, "dipole_peak")


def schemes():
    choices = list(product(((3, 2), (5, 4)), (1024, 1536)))
    figure, panels = charts([[f"{choice}{time}" for choice in choices] for time in (0.5, 0.8)], 12, 7)
    for choice, time in product(choices, (0.5, 0.8)):
        draw_contours(panels[f"{choice}{time}"], at(collision(1000, *choice, end=0.8), time), label(*choice))
    keep(figure, "dipole_contours")
    runs = {choice: collision(1250, *choice, end=1) for choice in choices}
    write_peaks("dipole_schemes", runs)
    figure, panels = charts([[0.4, 0.6, 1.0]], 12, 4)
    for time, chart in panels.items():
        draw_wall_vorticity(chart, runs, time)
    keep(figure, "dipole_wall")


if __name__ == "__main__":
    run_parts(peak, schemes)
