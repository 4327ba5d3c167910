"""Self-convergence: the steps that the solver chooses, against RK3's on the same coarse grids, at random offsets."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from runs.study import run_parts, solved, write_table
from tests.common.edges import IN_GUSTS, in_gusts

OFFSETS = np.random.default_rng(0).uniform(-0.5, 0.5, (3, 3))


def differences(name, offset):
    """The share of RK3's steps, and the largest differences in the force and in the heat flow, over their peaks."""
    case = in_gusts(name, offset)
    own, usual = (solved("implicit", case, {"scheme.integrator": each}).history for each in (None, "rk3"))
    found, late = (
        [own["step"][-1] / usual["step"][-1]],
        [each["time"] > 0.1 * each["time"][-1] for each in (own, usual)],
    )
    for columns in ("a.fx", "a.fy"), ("a.heat_flow",):
        values, wanted = (
            np.array([each.get(column, each["time"] * np.nan) for column in columns]) for each in (own, usual)
        )
        between = CubicSpline(usual["time"], np.nan_to_num(wanted), 1)(own["time"][late[0]])
        found.append(np.abs(values[:, late[0]] - between).max() / np.abs(wanted[:, late[1]]).max())
    return found


def gusts():
    rows = []
    for name in IN_GUSTS:
        share, force, heat = np.max([differences(name, offset) for offset in OFFSETS], 0)
        rows.append([name, f"{1 / share:.1f}", f"{force:.3%}", f"{heat:.3%}" if heat >= 0 else ""])
    header, note = ["body", "RK3's steps for each", "force", "heat flow"], f"The worst of {len(OFFSETS)} offsets."
    write_table(
        Path(__file__).with_suffix(".md"), "What the longer steps change, in a gusty stream", header, rows, note
    )


if __name__ == "__main__":
    run_parts(gusts)
