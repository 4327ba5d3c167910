"""The paper's pitching plate, in a stream without end and a box that turns with it. Some 15 minutes."""

from itertools import product

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import binary_erosion
from scipy.signal import fftconvolve

from pariim.output.pictures.lab import in_lab
from runs.paper.pictures import HERE, charts, keep, show_field
from runs.study import run_parts, solved, write_table

START, END = 0.7, 2  # of the comparisons: the start's own spike is over, and the paper stops at 2
PICTURED, PICTURED_END = (0.6, (5, 4), 72), 2.4
TIMES = np.arange(START, END + 1e-9, 0.01)
FORCES = "cd", "cl"
ENDLESS = {"boundary": {"far": {"velocity": [1, 0]}}, "domain.lower": None, "domain.upper": None}


def pitching(rate, order, n):
    end = PICTURED_END if (rate, order, n) == PICTURED else END
    settings = {"constants.K": rate, "scheme.order": list(order), "constants.n": n, "time.end": end}
    return solved(f"plate-{n}", HERE / "plate.toml", ENDLESS | settings)


def label(order, n):
    return f"({order[0]},{order[1]}), c/h = {n}"


def force(run, name):
    return np.interp(TIMES, run.history["time"], run.history[f"plate.{name}"])


def linear_lift(rate):
    """Thin-airfoil theory for pitch about the nose: added mass, and Wagner's lag in R. T. Jones's approximation."""
    t, dt = np.linspace(0, END, 4001, retstep=True)
    turning = rate * (np.tanh(11 * (t - 1)) - np.tanh(11 * (t - 1 - np.pi / (8 * rate))))
    acceleration = np.gradient(turning, dt)
    wagner = 1 - 0.165 * np.exp(-0.091 * t) - 0.335 * np.exp(-0.6 * t)
    circulatory = 2 * np.pi * dt * fftconvolve(turning + 0.75 * acceleration, wagner)[: len(t)]
    return np.interp(TIMES, t, np.pi / 2 * turning + np.pi / 4 * acceleration + circulatory)


def force_row(run, reference):
    row = []
    for name in FORCES:
        values = force(run, name)
        row += [values.max(), values[-1], np.sqrt(np.mean((values - force(reference, name)) ** 2))]
    return [f"{value:.3f}" for value in row]


def draw_forces(name, rate, runs, snapshot):
    figure, panels = charts([["vorticity", *FORCES]], 11, 3.4)
    show_field(panels["vorticity"], in_lab(snapshot), "vorticity", xlim=(1.4, 3.75), ylim=(0.9, 2.8))
    for ((order, n), run), which in product(runs.items(), FORCES):
        style = "-" if order == (5, 4) else "--"
        panels[which].plot(rate * (TIMES - 1), force(run, which), style, linewidth=1, label=label(order, n))
        panels[which].set(xlabel="K (t − 1)", ylabel=which.capitalize())
    theory = panels["cl"].plot(rate * (TIMES - 1), linear_lift(rate), "k:", label="thin-airfoil theory")
    panels["cd"].legend(fontsize="x-small")
    panels["cl"].legend(handles=theory, fontsize="x-small")
    keep(figure, name)


def compare_forces(name, rate, choices, pictured):
    """The last choice is the reference."""
    runs = {choice: pitching(rate, *choice) for choice in choices}
    draw_forces(name, rate, runs, runs[pictured].snapshots[-1])
    rows = [[label(*choice), *force_row(run, runs[choices[-1]])] for choice, run in runs.items()]
    header = ["run", *map(" ".join, product(("Cd", "Cl"), ("peak", "at the end", "rms from the last row")))]
    write_table(HERE / f"{name}.md", f"Forces on the pitching plate, K = {rate}, t = {START} to {END}", header, rows)


def slow():
    choices = [((5, 4), 32), ((5, 4), 48), ((5, 4), 72)]
    compare_forces("plate_slow", 0.2, choices, pictured=choices[-1])


def largest_differences(snapshot, reference):
    """In u and p, on the cells from which the reference can be interpolated without touching the plate."""

    def sampled(values, degree):
        return RectBivariateSpline(reference.y, reference.x, values, kx=degree, ky=degree)(snapshot.y, snapshot.x)

    clear = sampled(binary_erosion(reference["fluid"], iterations=4, border_value=1), 1) > 0.999
    u, p = ((snapshot[name] - sampled(np.nan_to_num(reference[name]), 3))[clear] for name in "up")
    return np.abs(u).max(), np.abs(p - p.mean()).max()


def schemes():
    choices = [*product([(3, 2)], (48, 72)), *product([(5, 4)], (32, 48, 72, 108))]
    compare_forces("plate_schemes", 0.6, choices, pictured=PICTURED[1:])
    *others, finest = (pitching(0.6, *choice).snapshots[1] for choice in choices)
    rows = [[label(*choice), *largest_differences(other, finest)] for choice, other in zip(choices, others)]
    title = "Largest differences from (5,4) at c/h = 108, at t = 1"
    write_table(HERE / "plate_fields.md", title, ["run", "u", "p"], rows)


if __name__ == "__main__":
    run_parts(slow, schemes)
