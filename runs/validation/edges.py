"""Steady forces on bodies with edges, against NGSolve's with curved elements. About an hour and a half."""

from pathlib import Path

import numpy as np

from pariim.output.convergence import uncertainty
from runs.study import run_parts, seconds_of, solved, write_table
from tests.common.coarse import offsets
from tests.common.edges import SHAPES

HERE = Path(__file__).parent


def _row(name, n, uniform):
    """The default grid follows the body, so there the spacing varies instead of the box's place, by up to a tenth."""
    shape, counts = SHAPES[name], n * (1 + np.linspace(0, 0.1, 6) * (not uniform))
    cases = (shape.case(count, uniform * np.array(shift), uniform) for count, shift in zip(counts, offsets(6, n)))
    runs = [solved("edges", case).summary for case in cases]
    force, torque = np.max([shape.errors(run["last"]) for run in runs], 0)
    cells, seconds = max(np.prod(run["cells"]) for run in runs), max(seconds_of(run) for run in runs)
    errors = f"{100 * force:.2f}%", f"{100 * torque:.1f}%"
    return [name, "uniform" if uniform else "default", n, f"{cells:,}", *errors, round(seconds)]


def loads():
    uniform = {"foil": 64, "square": 22, "plate": 46, "quick square": 22, "block": 22, "wedge": 22}
    counts = {"foil": (32, 64), "square": (10, 22), "plate": (24, 46)}
    default = [(name, n) for name, each in counts.items() for n in each]
    rows = [*(_row(*each, True) for each in uniform.items()), *(_row(*each, False) for each in default)]
    header = ["body", "grid", "cells per chord or side", "cells", "error of the force", "of the torque", "seconds"]
    note = "The force's error is that of the vector. The squares' torques are only 1% and 4% of force times side."
    write_table(HERE / "edges.md", "Steady loads on bodies with edges, the worst of 6 grids", header, rows, note)


def error_bars():
    """As `converge` finds them with its default factors, from grids that are far too coarse."""
    rows, factors = [], np.array([1, 1.5, 2])
    for (name, shape), n in zip(SHAPES.items(), (32, 12, 24, 12, 12, 12)):
        ratios = []
        for trial, shift in enumerate(offsets(5, n)):
            if trial < 4:
                runs = [solved("edges", shape.case(n * factor, shift)) for factor in factors]
            else:
                runs = [solved("edges", shape.case(n / 2, shift, False), {"domain.refinement": f}) for f in factors]
            for column, exact in zip(("fx", "fy", "torque"), shape.loads):
                values = np.array([run.summary["last"][f"body.{column}"] for run in runs])
                ratios.append(uncertainty(1 / factors, values, is_smooth=False) / abs(values[-1] - exact))
        rows.append([name, n, len(ratios), int((np.array(ratios) >= 1).sum()), f"{np.median(ratios):.2g}"])
    header = ["body", "cells on the coarsest uniform grid", "trials", "covered", "median of bar over error"]
    note = (
        "Both forces and the torque, on four shifted uniform grids and on the default one, each refined by 1.5 and 2."
    )
    write_table(
        HERE / "error_bars.md", "How often the error bar of `converge` holds the true value", header, rows, note
    )


if __name__ == "__main__":
    run_parts(loads, error_bars)
