"""The iterative solve against the direct one, and what it may cost."""

import pytest
from common import splits
from flows import box, circle, inflow, largest, on_any_ranks, solve

import pariim

CHANNEL = inflow("4*y*(1 - y)"), "outflow", "wall", "wall"


@pytest.mark.parametrize("name", ["channel", "corner", "pools", "moving", "published"])
def test_multigrid_agrees_with_the_direct_solve(name):
    iterative, direct = (solve(splits.CASES[name], {"pressure.solver": kind}, steps=1) for kind in ("amg", "direct"))
    for field in "uvp":
        assert largest(iterative.fields[field] - direct.fields[field]) < 1e-8


@pytest.mark.parametrize("x", [0.4, "0.4 - t"], ids=["fixed", "moving"])
def test_the_default_tolerance_leaves_the_force_alone(x):
    case = box(48, CHANNEL, [circle(0.15, x, 0.48)], end=0.06, time={"step": 0.003})
    default, tight = (solve(case, {"pressure.tolerance": tolerance}).history for tolerance in (None, 1e-10))
    assert default["a.fx"] == pytest.approx(tight["a.fx"], rel=1e-3)


@pytest.mark.parametrize("cells", [64, 256])
def test_iterations_from_nothing_do_not_grow_with_the_grid(cells):
    """The start takes four such solves. A separate model of the scheme needed 11 iterations for one."""
    result = solve(box(cells, CHANNEL, [circle(0.15, 0.4, 0.48)], pressure={"tolerance": 1e-8}), steps=0)
    assert result["pressure_iterations"] <= 4 * 11


@pytest.mark.parametrize(("x", "most"), [(0.4, 6), ("0.4 + 0.3*t", 15 + 5)], ids=["fixed", "moving"])
def test_iterations_in_a_step_of_a_smooth_run(x, most):
    """The loads on a moving circle take two potentials, each of two iterations, also in a long step that is tried."""
    history = solve(box(48, CHANNEL, [circle(0.15, x, 0.48)], end=1), steps=40).history
    assert history["pressure_iterations"][-10:].mean() <= most


@on_any_ranks
@pytest.mark.parametrize(
    "motion",
    [
        {"chord": 0.4, "center": ["0.3 + t", 0.5], "angle": 1.4},
        {"chord": 1, "center": [0.5, "0.7 + 2*t"], "angle": "pi/2"},
    ],
    ids=["towed", "drawn out like a gate"],
)
def test_iterations_do_not_grow_as_a_thin_plate_leaves_its_first_place(comm, motion):
    """It covers hardly a node, so only its place can tell that the hierarchy is out of date."""
    plate = {"shape": "plate", "thickness": 0.005} | motion
    iterations = solve(box(48, CHANNEL, [plate], end=0.3), comm=comm).history["pressure_iterations"]
    assert iterations[-10:].mean() < 1.25 * iterations[2:6].mean()


@pytest.mark.parametrize("cells", [96, 128])
def test_the_default_tolerance_leaves_the_force_of_a_sudden_start_alone(cells):
    """The loads of a wall that passes the nodes then have a large part that takes a potential."""
    case = box(cells, CHANNEL, [circle(0.15, "0.4 + t/2", 0.48)], viscosity=0.002)
    default, tight = (solve(case, {"pressure.tolerance": tolerance}, steps=0) for tolerance in (None, 1e-10))
    assert default["a.fx"] == pytest.approx(tight["a.fx"], rel=5e-3)


@on_any_ranks
def test_a_wall_that_moves_far_on_a_stretched_grid_needs_one_iteration_a_solve(comm):
    """It outruns the tables of the box's response. A step solves for three stages, the drift and two potentials."""
    case = box(48, CHANNEL, [circle(0.12, "0.3 + t")], end=0.25, pressure={"solver": "fft"})
    case["domain"] = {"lower": [0, 0], "upper": [2, 1], "spacing": 1 / 40}
    assert solve(case, comm=comm).history["pressure_iterations"][5:].mean() < 7


@on_any_ranks
def test_the_potentials_of_a_moving_wall_are_solved_for_the_rows_alone(comm):
    case = box(32, CHANNEL, [circle(0.15, "0.4 + t")], end=0.04, time={"step": 0.004}, pressure={"solver": "fft"})
    forces, solves = [], []
    for interval in None, 0.04:
        with pariim.Simulation(pariim.load(case, {"output.history_every": interval}), comm=comm) as run:
            forces.append(run.run()["last"]["a.fx"])
            solves.append(run.model.iterations)
    assert forces[1] == pytest.approx(forces[0], rel=1e-9) and solves[1] <= solves[0] - 2 * 9
