"""The paper's dipole against a tilted wall. On one core `finest` takes hours, and each other part under one."""

from itertools import product

import numpy as np

from runs.paper.pictures import HERE, charts, keep
from runs.study import beside, run_parts, solved, write_table

TILT = 0.3 * np.pi
# Clercx and Bruneau at Re 1250, by time
PEAKS = {0.3414: 1899, 0.6162: 725.3}
ENERGIES = {0.25: 1.7209, 0.5: 1.3132, 0.75: 1.0613}
SCHEMES = (3, 2), (5, 4)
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


def peak_near(history, time):
    """The top of the parabola through the highest row within 0.08 of a time, and its neighbours."""
    top = np.argmax(np.where(np.abs(history["time"] - time) < 0.08, history["enstrophy"], 0))
    parabola = np.polynomial.Polynomial.fit(*(history[name][top - 1 : top + 2] for name in ("time", "enstrophy")), 2)
    time = parabola.deriv().roots()[0]
    return time, parabola(time)


def compared(history):
    """Quantities by name, each with its reference, as far as the run goes."""
    end = history["time"][-1]
    for number, (time, enstrophy) in enumerate(PEAKS.items(), 1):
        if time < end:
            names = f"time of peak {number}", f"enstrophy at peak {number}"
            yield from zip(names, peak_near(history, time), (time, enstrophy))
    for time, energy in ENERGIES.items():
        if time < end:
            yield f"energy at t = {time}", np.interp(time, history["time"], history["energy"]), energy


def write_peaks(name, runs):
    rows = []
    for choice, run in runs.items():
        header, found, references = zip(*compared(run.history))
        rows.append([label(*choice), *map(beside, found, references)])
    rows.append(["Clercx and Bruneau", *references])
    write_table(HERE / f"{name}.md", "The dipole's enstrophy and energy at Re 1250", ["run", *header], rows)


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
    choice = (5, 4), 1536
    write_peaks("dipole_peak", {choice: collision(1250, *choice, end=0.36)})


def walls(n=1024):
    runs = {(order, n): collision(1250, order, n, end=1) for order in SCHEMES}
    write_peaks(f"dipole_walls_{n}", runs)
    figure, panels = charts([[0.4, 0.6, 1.0]], 11, 3.6)
    for time, chart in panels.items():
        draw_wall_vorticity(chart, runs, time)
    keep(figure, f"dipole_walls_{n}")


def contours(n=1024):
    cases = list(product(SCHEMES, (0.5, 0.8)))
    figure, panels = charts([[str(case) for case in cases]], 12, 3.6)
    for order, time in cases:
        draw_contours(panels[str((order, time))], at(collision(1000, order, n, end=0.8), time), label(order, n))
    keep(figure, f"dipole_contours_{n}")


def finest():
    walls(1536)
    contours(1536)


if __name__ == "__main__":
    run_parts(peak, walls, contours, finest)
