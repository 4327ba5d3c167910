"""The search for a steady state finds what marching settles on, and says so only when it has."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from common import stretched
from flows import PERIODIC, box, circle, inflow, largest, on_any_ranks, slab, solve, wall
from mpi4py import MPI

import pariim
from pariim.grid.petsc import default_options

EXAMPLES = Path(pariim.__file__).with_name("examples")
STEADY = {"time.mode": "steady", "time.steady": None}
CHANNEL = (inflow(1), "outflow", "wall", "slip")
COPPER = {"diffusivity": 0.1, "conductivity": 1, "source": 1}
FORK = inflow("where(abs(y - 0.5) < 0.25, cos(2*pi*(y - 0.5))**2, 0)"), "wall", "outflow", "open"
CASES = {
    "sharp": box(24, CHANNEL, [slab(0.3, 0.2, angle=0.3)], viscosity=0.05),
    "spinning": box(24, PERIODIC, [circle(0.2, angle="2*t")], viscosity=0.2, fluid={"force": [1, 0.5]}),
    "outlets": box(24, (inflow(1), "outflow", "wall", "wall"), [slab(0.8, 0.15, 1, 0.4)], viscosity=0.1),
    "open": box(24, FORK, viscosity=0.1),
    "conjugate": box(
        24,
        (wall(temperature=0), "wall", "wall", wall(temperature=0)),
        [circle(0.22, solid=COPPER)],
        viscosity=0.1,
        heat={"diffusivity": 0.1, "conductivity": 0.5, "buoyancy": [0, 30]},
    ),
    "given flow": box(24, (inflow(1, temperature="y"), "outflow", "wall", "wall"), heat={"diffusivity": 0.05})
    | {"fluid": {"velocity": [1, 0]}},
}


@pytest.mark.parametrize("name", CASES)
def test_it_finds_what_marching_settles_on(name):
    found = solve(CASES[name], STEADY)
    marched = solve(CASES[name], {"time.end": 100, "time.steady": 1e-6, "pressure.solver": "fft"})
    assert found["step"] < 15
    for field in {"u", "v", "p", "temperature"} & set(marched.fields):
        assert largest(found.fields[field] - marched.fields[field]) < 2e-5 * max(largest(marched.fields[field]), 1)


@pytest.mark.mpi
@pytest.mark.parametrize("name", CASES)
def test_all_ranks_find_what_one_does(name):
    shared, alone = (solve(CASES[name], STEADY, comm) for comm in (MPI.COMM_WORLD, MPI.COMM_SELF))
    for column in set(alone.history) - {"step", "time", "dt", "pressure_iterations"}:
        assert shared[column] == pytest.approx(alone[column], rel=1e-5, abs=1e-5), column


@on_any_ranks
def test_the_cylinder_in_a_channel_has_the_published_forces(comm):
    result = solve(EXAMPLES / "cylinder.toml", STEADY | {"constants.n": 30}, comm)
    assert result["cylinder.cd"] == pytest.approx(5.57953523384, rel=2e-4)
    assert result["cylinder.cl"] == pytest.approx(0.010618948146, rel=3e-3)
    assert result.history["pressure_iterations"].sum() < 120


def test_the_heated_cavity_has_the_published_nusselt_number():
    result = solve(EXAMPLES / "heated_cavity.toml", stretched.clustered(1 / 130, 1.1) | {"constants.Ra": 1e6})
    assert result["left.heat_flow"] == pytest.approx(8.82513, rel=5e-4)


def test_an_unstable_state_is_found_and_the_summary_says_that_it_may_be_one():
    with pariim.Simulation(pariim.load(stretched.cylinder(12, [-8, -8], [20, 8], 100, 1, 0), STEADY)) as simulation:
        summary = simulation.run()
    assert abs(summary["last"]["cylinder.cl"]) < 1e-4
    assert "unstable" in summary["message"]


@on_any_ranks
def test_a_tolerance_that_is_not_met_is_a_failure(comm):
    with pytest.raises(pariim.SolverError, match="No steady state was found"):
        solve(box(12, CHANNEL, viscosity=0.1), STEADY | {"time.steady": 1e-30}, comm)


def test_fluid_at_rest_is_steady_at_once():
    assert solve(box(12, fluid={"force": [0, -9.81]}), STEADY)["max_speed"] < 1e-10


def test_the_end_is_not_needed_and_a_search_resumes(tmp_path):
    case = pariim.load(CASES["sharp"], STEADY | {"time.end": None, "output.fields_every": 1})
    with pariim.Simulation(case, output=tmp_path / "run", notify=lambda _: None) as first:
        first.step()
        assert not first.finished
    with pariim.Simulation(case, output=tmp_path / "run", resume=True, notify=lambda _: None) as second:
        drag = second.run()["last"]["a.fx"]
    results = pariim.read(tmp_path / "run")
    assert drag == pytest.approx(solve(CASES["sharp"], STEADY)["a.fx"], rel=1e-6)
    assert (len(results.snapshots), *np.unique(np.diff(results.history["step"]))) == (2, 1)


@on_any_ranks
@pytest.mark.parametrize(
    ("case", "key"),
    [
        (box(16, (inflow("1 + t"), "outflow", "wall", "wall")), "boundary.left.velocity"),
        (box(16, bodies=[circle(0.2, "0.5 + t")]), "body.a.center"),
        (box(16, bodies=[circle(0.2, angle="t**2")]), "body.a.angle"),
        (box(16, bodies=[slab(0.3, 0.3, angle="t")]), "body.a.angle"),
        (box(16, scheme={"variant": "published"}), "scheme.variant"),
        (box(16, viscosity=0), "fluid.viscosity"),
        (box(16, ("periodic", "periodic", "slip", "slip")), "time.mode: no wall.*component u"),
        (box(16, heat={"diffusivity": 1}), "time.mode: .*no given temperature"),
    ],
)
def test_what_has_no_one_steady_state_is_refused(case, key, comm):
    with pytest.raises(pariim.CaseError, match=f'{key}.*time.mode = "transient"'):
        solve(case, STEADY, comm)


def test_petscs_option_sets_the_tolerance_of_the_linear_solves():
    case, counts = box(16, ("wall", "wall", "wall", wall(velocity=[1, 0])), time={"mode": "steady"}), []
    for tolerance in 0.3, 1e-5:
        with default_options("steady_", {"ksp_rtol": tolerance}):
            counts.append(solve(case, steps=1)["pressure_iterations"])
    assert counts[1] > 2 * counts[0]


def test_a_script_that_never_closes_its_search_ends_quietly():
    case = box(12, (inflow(1), "outflow", "wall", "wall"), time={"mode": "steady"})
    script = f"import pariim; search = pariim.Simulation({case!r}); search.run()"
    assert subprocess.run([sys.executable, "-c", script], env=os.environ).returncode == 0
