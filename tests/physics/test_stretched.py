"""Grids from `domain.spacing`: their orders, their stability in long cells, and what a run keeps of them."""

import numpy as np
import pytest
from common import manufactured, stretched
from flows import largest, on_any_ranks, order, refine, solve

import pariim

FFT_RK4 = {"pressure.solver": "fft", "scheme.integrator": "rk4"}


def stream(n=10, reynolds=100, end=1, **domain):
    case = stretched.cylinder(n, [-30, -30], [50, 30], reynolds, end, 0.5)
    return case | {"domain": case["domain"] | domain}


def widths(result):
    return np.diff(result.x[0]), np.diff(result.y[:, 0])


@pytest.mark.parametrize("cells", ["fine", "oblong"])
def test_the_flow_keeps_its_order(cells):
    errors = refine(manufactured.stretched(manufactured.swept(), cells), (72, 144), FFT_RK4 | {"time.end": 0.02})
    assert min(order(errors, name) for name in ("velocity", "p", "wall_p")) > 3.8


@pytest.mark.parametrize("cells", ["fine", "oblong"])
def test_heat_keeps_its_order(cells):
    errors = refine(manufactured.stretched(manufactured.conjugate(), cells), (48, 96), {"time.end": 0.03})
    assert order(errors, "temperature") > 3.8


@pytest.mark.parametrize("side", ["outflow", "open"])
def test_a_street_fades_into_long_cells_and_sends_nothing_upstream(side):
    case = stream(12, end=60, lower=[-10, -10], upper=[25, 10], growth=1.2, coarsest=10)
    result = solve(case, {"boundary.right": side})
    across, up = widths(result)
    assert across.max() > 30 * up.min()
    late = result.history["time"] > 30
    assert result.history["max_speed"][late].max() < 1.5
    upstream = result.fields["vorticity"][:, result.x[0] < -2]
    assert largest(upstream) < 1e-3 * largest(result.fields["vorticity"][:, result.x[0] > 2])


def test_an_outflow_with_long_cells_does_not_stir_the_flow_at_the_body():
    """No more than on a uniform grid, although vortices leave eight diameters behind the cylinder."""
    case = stream(12, 150, 40, lower=[-5, -6], upper=[8.5, 6])
    long, square = (solve(case, changes) for changes in ({}, {"domain.cells": [162, 144]}))
    swings = [np.ptp(each.history["cylinder.cl"][each.history["time"] > 30]) for each in (long, square)]
    assert swings[0] == pytest.approx(swings[1], rel=0.04)
    assert not [warning for warning in long.warnings if "mass" in warning]


def test_cells_a_hundred_times_as_long_as_wide_carry_poiseuilles_flow():
    profile = ["4*y*(1 - y)", 0]
    case = {
        "domain": {"lower": [0, 0], "upper": [60, 1], "spacing": [5, 0.05]},
        "fluid": {"viscosity": 0.01},
        "time": {"end": 40},
        "initial": {"velocity": ["4*y*(1 - y) + 0.1*sin(2*pi*y)*exp(-((x - 20)/8)**2)", 0]},
        "boundary": {"left": {"type": "inflow", "velocity": profile}, "right": "outflow"}
        | dict.fromkeys(("bottom", "top"), "wall"),
        "exact": {"velocity": profile, "pressure": "-0.08*x"},
    }
    assert max(solve(case).errors[name] for name in ("velocity", "p")) < 1e-5


def test_the_step_is_limited_cell_by_cell():
    """A fast stream through long cells, and still fluid in the short ones."""
    case = {
        "domain": {"lower": [0, 0], "upper": [40, 1], "spacing": [2, 0.05]},
        "fluid": {"velocity": [10, 0]},
        "heat": {"diffusivity": 0},
        "time": {"end": 10},
        "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "periodic"),
    }
    assert 0.7 < solve(case, steps=1)["dt"] * 10 / 2 < 1.2


@on_any_ranks
@pytest.mark.parametrize("solver", ["amg", "fft"])
def test_iterations_are_those_of_a_uniform_grid(solver, comm):
    uniform = stream() | {"domain": {"lower": [-3, -3], "upper": [5, 3], "cells": [80, 60]}}
    counts = [solve(case, {"pressure.solver": solver}, comm, 30).history for case in (stream(end=9), uniform)]
    assert counts[0]["pressure_iterations"][-10:].sum() <= 1.5 * counts[1]["pressure_iterations"][-10:].sum()


def test_the_three_solvers_agree():
    amg, *others = (
        solve(stream(), {"pressure.solver": solver, "pressure.tolerance": 1e-11}, steps=3)
        for solver in ("amg", "fft", "direct")
    )
    assert all(largest(other.fields["p"] - amg.fields["p"]) < 1e-7 for other in others)


def test_the_sides_are_hit_and_the_keys_are_kept_to(tmp_path):
    fine = [{"lower": [-1, -1], "upper": [3, 1]}, {"lower": [9, 4], "upper": [10, 5], "spacing": 0.05}]
    case = stream(end=0.01, fine=fine, growth={"left": 1.2, "right": 1.1, "bottom": 1.2, "top": 1.2}, coarsest=2)
    with pariim.Simulation(pariim.load(case), output=tmp_path / "run", notify=lambda _: None) as simulation:
        simulation.run()
    last = pariim.read(tmp_path / "run").snapshots[-1]
    assert (last.dx.sum(), last.dy.sum()) == pytest.approx((80, 60))
    assert last.dx[np.abs(last.x - 1) < 2].max() <= 0.1 * (1 + 1e-9)
    assert last.dy[np.abs(last.y - 4.5) < 0.5].max() <= 0.05 * (1 + 1e-9)
    assert max(last.dx.max(), last.dy.max()) <= 2 * (1 + 1e-9)
    ratios = last.dx[1:] / last.dx[:-1]
    assert 1.09 < ratios.max() < 1.101
    assert 1.19 < 1 / ratios.min() < 1.201


def test_refinement_shrinks_every_width():
    coarse, fine = (widths(solve(stream(refinement=factor), steps=0))[0] for factor in (1, 2))
    assert (fine.min(), fine.max()) == pytest.approx((coarse.min() / 2, coarse.max() / 2), rel=0.1)


def test_a_resumed_run_keeps_its_grid_though_the_body_goes_further(tmp_path):
    case, grids = stream(end=0.1), []
    case["body"][0]["center"] = [0, "t"]
    for end in (0.1, 0.3):
        loaded = pariim.load(case, {"time.end": end})
        with pariim.Simulation(loaded, output=tmp_path / "run", resume=True, notify=lambda _: None) as simulation:
            grids.append(simulation.run()["cells"])
    assert grids[0] == grids[1] != list(solve(case, {"time.end": 0.3}, steps=0).x.shape[::-1])


def test_a_body_that_leaves_the_fine_part_is_warned_of_once():
    case = stream(end=1.5, fine={"lower": [-1, -1], "upper": [1, 1]})
    case["body"][0]["center"] = [0, "t"]
    assert len([warning for warning in solve(case).warnings if "domain.fine" in warning]) == 1


def test_a_periodic_axis_closes_wherever_the_body_lies():
    def drag(y):
        case = stream(lower=[-4, -3], upper=[8, 3], end=0.5)
        case["body"][0]["center"] = [0, y]
        return solve(case, {"boundary.bottom": "periodic", "boundary.top": "periodic", "initial.velocity": [1, 0]})

    middle, at_the_seam = drag(0), drag(3)
    assert at_the_seam["cylinder.cd"] == pytest.approx(middle["cylinder.cd"], rel=0.03)
    assert at_the_seam.x.size < 1.2 * middle.x.size


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ({"fine": {"lower": [60, 0], "upper": [70, 1]}}, r"domain\.fine.*outside the domain"),
        ({"growth": 0.9}, r"domain\.growth.*between 1 and"),
        ({"growth": {"right": 2}}, r"domain\.growth\.right.*between 1 and"),
        ({"cells": [80, 60]}, r"domain\.cells and domain\.spacing exclude"),
        ({"coarsest": 0.01}, r"domain\.coarsest.*below the spacing"),
        ({"spacing": 40}, r"domain\.spacing.*smaller"),
        ({"spacing": 2e-4, "growth": 1}, r"domain\.spacing.*limits"),
    ],
)
def test_a_grid_that_cannot_be_is_refused(domain, message):
    with pytest.raises(pariim.CaseError, match=message):
        solve(stream(**domain), steps=0)
