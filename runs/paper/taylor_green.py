"""The paper's Taylor-Green vortex: in free space, between box walls, and around a fixed and an orbiting star.

About half an hour in all.
"""

from itertools import product

import numpy as np

from runs.paper.pictures import HERE, charts, keep
from runs.study import run_parts, solved, write_table
from runs.verification.orders import FFT, error_rows, errors, refined, with_orders
from tests.common import manufactured as cases

SCHEMES = {"(5,4)": [5, 4], "(3,4)": [3, 4], "(3,2)": [3, 2]}
VARIANTS = ("robust", "published")
NOTE = "In brackets, the order from the row above."


def chosen(scheme, variant):
    return FFT | {"scheme.order": SCHEMES[scheme], "scheme.variant": variant, "output.history_every": 0.25}


def compare_schemes(case, title, cells, quantities):
    columns = list(product(quantities, ("max", "rms")))
    rows = []
    for variant, scheme in product(VARIANTS, SCHEMES):
        runs = refined(case.__name__, case(), cells, chosen(scheme, variant))
        rows += error_rows([variant, scheme], cells, [errors(runs, *column) for column in columns])
    header = ["variant", "scheme", "N", *(", ".join(column) for column in columns)]
    write_table(HERE / f"taylor_green_{case.__name__}.md", f"{title}: errors at t = 1", header, rows, NOTE)


def free_space():
    compare_schemes(cases.free_space, "Free space", (32, 64, 128), ("u", "p", "divergence"))


def star():
    compare_schemes(cases.star, "Fixed star", (64, 128), ("u", "p", "wall_p", "divergence"))


def orbiting():
    compare_schemes(cases.orbiting, "Orbiting star", (64, 128), ("u", "p", "wall_p", "divergence"))


def box_walls():
    rows, cells = [], (32, 64, 128, 256, 384)
    for scheme in SCHEMES:
        published = chosen(scheme, "published")
        choices = published | {"scheme.pressure_condition": "first-order"}, published, chosen(scheme, "robust")
        columns = [errors(refined("box_walls", cases.box_walls(), cells, choice), "p") for choice in choices]
        rows += error_rows([scheme], cells, columns)
    header = ["scheme", "N", "published, first-order condition", "published, high-order condition", "robust"]
    write_table(HERE / "taylor_green_box_walls.md", "Box walls: largest pressure error at t = 0.01", header, rows, NOTE)


def errors_in_time(n, variant, steps):
    """Against the same grid with 512 steps, which takes out the error in space."""
    settings = chosen("(3,4)", variant) | {"constants.N": n, "time.end": 0.5, "output.history_every": None}
    runs = [solved("time", cases.free_space(), settings | {"time.step": f"0.5/{count}"}) for count in (*steps, 512)]
    *fields, reference = (run.snapshots[-1]["u"] for run in runs)
    return [np.abs(field - reference).max() for field in fields]


def in_time():
    steps, cells, rows = (32, 64, 128), (16, 32, 48), []
    for variant in VARIANTS:
        columns = [with_orders(steps, errors_in_time(n, variant, steps)) for n in cells]
        rows += [[variant, *row] for row in zip(steps, *columns)]
    header = ["variant", "steps", *(f"N = {n}" for n in cells)]
    title = "Free space, (3,4): largest difference in u at t = 0.5 from a run of 512 steps"
    write_table(HERE / "taylor_green_in_time.md", title, header, rows, NOTE)


def divergence():
    grids = {cases.free_space: 32, cases.star: 48}
    figure, panels = charts([[case.__name__ for case in grids]], 9, 3.2)
    for (case, n), variant in product(grids.items(), VARIANTS):
        history = solved("long", case(), chosen("(3,4)", variant) | {"constants.N": n, "time.end": 40}).history
        chart, style = panels[case.__name__], "-" if variant == "robust" else "--"
        chart.semilogy(history["time"][1:], history["divergence"][1:], style, label=variant)
        chart.set(title=f"{case.__name__.replace('_', ' ')}, N = {n}", xlabel="t", ylabel="largest |∇·u|")
        chart.legend()
    keep(figure, "taylor_green_divergence")


def probed_error(settings):
    """The mean and the rms fluctuation of the pressure error at the node nearest (0.8, 0.8), from t = 0.7 to 1."""
    errors = []
    for snapshot in solved("ratio", cases.orbiting(), FFT | settings | {"output.fields_every": "0.2/N"}).snapshots:
        waves = np.cos(4 * np.pi * snapshot.x) + np.cos(4 * np.pi * snapshot.y)[:, None]
        error = snapshot["p"] + waves / 4 * np.exp(-16e-3 * np.pi**2 * snapshot.time)
        node = np.abs(snapshot.x - 0.8).argmin()
        if snapshot.time >= 0.7:
            errors.append(error[node, node] - np.nanmean(error))  # a periodic box leaves the level open
    return f"{np.mean(errors):+.2e}", f"{np.std(errors):.2e}"


def first_stage():
    def row(label, changes):
        found = (probed_error(changes | {"scheme.order": order}) for order in SCHEMES.values())
        return [label, *(value for pair in found for value in pair)]

    published = {"scheme.variant": "published"}
    rows = [row(ratio, published | {"scheme.first_stage_ratio": ratio}) for ratio in ("0", "1/3", "2/3", "1")]
    rows.append(row("robust variant", {}))
    header = ["c₁/c̃₁", *map(" ".join, product(SCHEMES, ("mean", "noise")))]
    title = "Orbiting star, N = 64: pressure error at (0.8, 0.8) from t = 0.7 to 1"
    write_table(HERE / "taylor_green_first_stage.md", title, header, rows, "Noise is the rms about the mean.")


if __name__ == "__main__":
    run_parts(free_space, box_walls, in_time, star, orbiting, first_stage, divergence)
