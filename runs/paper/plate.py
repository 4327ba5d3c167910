"""The paper's pitching plate. `small_box` takes a quarter of an hour; `slow` and `schemes` take hours on one core."""

from itertools import product

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import binary_erosion

from runs.paper.pictures import HERE, charts, keep, show_field
from runs.study import run_parts, solved, write_table

ENDS = {0.6: 2.4, 0.2: 3.5}  # past the ramp up, before the ramp down
SMALL_BOX = {"domain.lower": [1.25, 0.875], "domain.upper": [3.75, 2.875], "domain.cells": ["2.5*n", "2*n"]}


def pitching(rate, order, n, box=None):
    settings = {"constants.K": rate, "scheme.order": list(order), "constants.n": n, "time.end": ENDS[rate]}
    return solved(f"plate-{n}", HERE / "plate.toml", settings | (box or {}))


def label(order, n):
    return f"({order[0]},{order[1]}), c/h = {n}"


def force_row(history, reference):
    """Once the start's own spike is over."""
    times, row = reference["time"][reference["time"] > 0.5], []
    for name in "plate.cd", "plate.cl":
        values, wanted = (np.interp(times, source["time"], source[name]) for source in (history, reference))
        row += [values.max(), values[-1], np.sqrt(np.mean((values - wanted) ** 2))]
    return [f"{value:.3f}" for value in row]


def compare_forces(name, rate, choices, box=None):
    """The last choice is the reference."""
    runs = {label(*choice): pitching(rate, *choice, box) for choice in choices}
    finest = runs[label(*choices[-1])]
    figure, panels = charts([["vorticity", "cd", "cl"]], 11, 3.4)
    show_field(panels["vorticity"], finest.snapshots[-1], "vorticity", xlim=(1.4, 3.75), ylim=(0.9, 2.8))
    for (text, run), force in product(runs.items(), ("cd", "cl")):
        late = run.history["time"] > 0.7
        panels[force].plot(rate * (run.history["time"][late] - 1), run.history[f"plate.{force}"][late], label=text)
        panels[force].set(xlabel="K (t − 1)", ylabel=force.capitalize())
    panels["cd"].legend(fontsize="small")
    keep(figure, name)
    rows = [[text, run.summary["steps"], *force_row(run.history, finest.history)] for text, run in runs.items()]
    header = ["run", "steps", *map(" ".join, product(("Cd", "Cl"), ("peak", "at the end", "rms from the last row")))]
    write_table(HERE / f"{name}.md", f"Forces on the pitching plate, K = {rate}", header, rows)


def small_box():
    """A quarter of the paper's box. Its sides raise the forces, but the grid at the plate is the paper's."""
    compare_forces("plate_small_box", 0.6, [((5, 4), 128), ((5, 4), 192)], SMALL_BOX)


def slow():
    compare_forces("plate_slow", 0.2, [((5, 4), 256)])


def largest_differences(snapshot, reference):
    """In u and p, on the cells from which the reference can be interpolated without touching the plate."""

    def sampled(values, degree):
        return RectBivariateSpline(reference.y, reference.x, values, kx=degree, ky=degree)(snapshot.y, snapshot.x)

    clear = sampled(binary_erosion(reference["fluid"], iterations=4, border_value=1), 1) > 0.999
    u, p = ((snapshot[name] - sampled(np.nan_to_num(reference[name]), 3))[clear] for name in "up")
    return np.abs(u).max(), np.abs(p - p.mean()).max()


def schemes():
    choices = list(product(((3, 2), (5, 4)), (128, 192, 256)))
    compare_forces("plate_schemes", 0.6, choices)
    *others, finest = (pitching(0.6, *choice).snapshots[1] for choice in choices)
    rows = [[label(*choice), *largest_differences(other, finest)] for choice, other in zip(choices, others)]
    title = "Largest differences from (5,4) at c/h = 256, at t = 1"
    write_table(HERE / "plate_fields.md", title, ["run", "u", "p"], rows)


if __name__ == "__main__":
    run_parts(small_box, slow, schemes)
