"""PETSc remembers a vector's norm and does not see numpy write to it. Watching a solve must not change it."""

import pytest
from flows import box, circle, inflow, largest, on_any_ranks, solve

from pariim.grid.petsc import default_options

CHANNEL = box(32, (inflow("4*y*(1 - y)"), "outflow", "wall", "wall"), [circle(0.15, 0.4, 0.48)], viscosity=0.1, end=1)


@on_any_ranks
@pytest.mark.parametrize(("prefix", "mode", "steps"), [("pressure_", "transient", 3), ("steady_", "steady", None)])
def test_a_monitor_of_the_true_residual_changes_nothing(comm, prefix, mode, steps, capfd):
    """The search repeats only to its own tolerance: in parallel round-off varies, and its Jacobian magnifies that."""
    plain = solve(CHANNEL, {"time.mode": mode}, comm, steps=steps)
    with default_options(prefix, {"ksp_monitor_true_residual": ""}):
        watched = solve(CHANNEL, {"time.mode": mode}, comm, steps=steps)
    assert comm.rank or "true resid" in capfd.readouterr().out
    assert watched.history["pressure_iterations"].tolist() == plain.history["pressure_iterations"].tolist()
    assert comm.rank or largest(watched.fields["p"] - plain.fields["p"]) < (1e-9 if steps else 1e-7)
