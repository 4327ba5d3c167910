"""Steps that are several times as long as the smallest cells would allow an explicit one."""

import numpy as np
import pytest
from common.edges import in_gusts
from flows import PERIODIC, WALLS, box, circle, inflow, largest, on_any_ranks, solve, wall
from mpi4py import MPI
from scipy.interpolate import CubicSpline

import pariim
from pariim.physics.rough_transport import WEIGHTS
from pariim.stencils.differences import Differences
from pariim.stepping import long_steps
from pariim.stepping.integrator import Ode
from pariim.stepping.rosenbrock import GAMMA, IMPLICIT, IMPLICIT_CFL

RK3 = {"scheme.integrator": "rk3"}


@pytest.mark.parametrize("stiff", [0, -1, 0.5 + 2j])
def test_it_is_of_third_order_whatever_stands_for_the_jacobian(stiff):
    """y′ = i y², whose solution is 1 / (1 − i t). The estimate is the error of a step of second order."""
    errors, estimates = [], []
    for count in (100, 200):
        system = Ode(lambda y: 1j * y**2, np.ones(1), stiff)
        estimates.append(max(np.hypot(*system.step(IMPLICIT, 1 / count)) for _ in range(count)))
        errors.append(abs(system.y[0] - 1 / (1 - 1j)))
    assert np.log2([errors[0] / errors[1], estimates[0] / estimates[1]]) == pytest.approx([3, 3], abs=0.1)


@pytest.mark.parametrize("is_gradient", [False, True])
@pytest.mark.parametrize("ndim", [2, 3])
def test_at_the_longest_step_few_waves_grow_and_those_slowly(ndim, is_gradient):
    """The projection leaves only a share of the rate of a wave that is a gradient."""
    random, differences = np.random.default_rng(0), Differences.of((5, 4))
    waves, cfl, fourier = random.uniform(0, 1, (3, 200_000, ndim)) ** [[[1]], [[2]], [[4]]]
    waves, fourier = np.pi * (2 * waves - 1), 2.4 * fourier
    cfl *= IMPLICIT_CFL * random.random((len(cfl), 1)) ** 0.3 / np.linalg.norm(cfl, axis=1, keepdims=True)
    shifts = np.exp(1j * waves[..., None] * np.arange(-4, 5))
    second = (shifts @ differences.second).sum(1)
    share = 1 - is_gradient * (((shifts @ differences.first) ** 2).sum(1) / second).real
    z = share * (fourier * (shifts @ differences.second) - cfl * (shifts @ differences.upwind)).sum(1)
    rough = -1j * WEIGHTS[0] * cfl * np.sin(waves) + (WEIGHTS[1] * cfl + WEIGHTS[2] * fourier) * (2 * np.cos(waves) - 2)
    system = Ode(lambda y: z * y, np.ones(len(z)), (1 - (1 - GAMMA * rough).prod(1)) / GAMMA)
    system.step(IMPLICIT, 1.0)
    assert np.abs(system.y).max() < 1.015 and (np.abs(system.y) > 1.001).mean() < 1e-3


def difference(own, usual, column):
    """The largest from the time 0.5 on, over the column's peak."""
    late, wanted = own["time"] > 0.5, CubicSpline(usual["time"], usual[column])
    return largest((own[column] - wanted(own["time"]))[late]) / largest(wanted(own["time"][late]))


@pytest.mark.parametrize("name", ["square that conducts", "row of squares, across the seam"])
def test_small_cells_at_edges_do_not_set_the_step(name, monkeypatch):
    monkeypatch.setattr(long_steps, "_FEWEST_LONG", 1)
    own, usual = (solve(in_gusts(name, end=1.5), each).history for each in (None, RK3))
    assert np.median(own["dt"][-15:]) > 4 * usual["dt"].max()
    assert difference(own, usual, "a.fx") < 1.5e-3 and difference(own, usual, "a.heat_flow") < 1.5e-3


@pytest.mark.mpi
def test_the_steps_and_the_answer_are_those_of_one_rank(monkeypatch):
    monkeypatch.setattr(long_steps, "_FEWEST_LONG", 1)
    case = in_gusts("row of squares, across the seam", end=0.8)
    alone, shared = (solve(case, comm=comm).history for comm in (MPI.COMM_SELF, MPI.COMM_WORLD))
    assert alone["dt"].max() > 4 * alone["dt"][15]
    for column in "time", "a.fx", "a.fy", "a.heat_flow":
        assert shared[column] == pytest.approx(alone[column], rel=1e-5, abs=1e-5)


def channel(**tables):
    case = box(1, (inflow(1), "outflow", "wall", "wall"), [circle(0.1, 0.3, 0.3)], end=2, **tables)
    return case | {"domain": {"lower": [0, 0], "upper": [1.3, 0.7], "spacing": 1 / 60}, "pressure": {"solver": "fft"}}


@on_any_ranks
def test_a_resumed_run_goes_on_as_if_it_had_not_stopped(comm, tmp_path):
    case, folder = pariim.load(channel()), comm.bcast(tmp_path / "out")
    whole = solve(case.source, comm=comm).history
    with pariim.Simulation(case, comm, output=folder) as first:
        for _ in range(70):
            first.step()
        assert first.model.state.past
    with pariim.Simulation(case, comm, output=folder, resume=True) as second:
        second.run()
        assert second.history["a.fx"] == pytest.approx(whole["a.fx"], rel=1e-6)


def test_a_flow_comes_to_the_same_rest_as_with_rk3():
    own, usual = (solve(channel(time={"end": 50, "steady": 1e-7}), each) for each in (None, RK3))
    assert own["time"] < 1.5 * usual["time"] < 50 and own["step"] < 0.4 * usual["step"]
    assert own["a.fx"] == pytest.approx(usual["a.fx"], rel=1e-6)
    assert largest(own.fields["u"] - usual.fields["u"]) < 1e-5  # at the inflow's corners too, which leak


def test_a_step_beyond_its_own_limit_is_refused_before_it_shows(monkeypatch):
    monkeypatch.setattr("pariim.stepping.stability.IMPLICIT_CFL", 100.0)
    monkeypatch.setattr("pariim.physics.rough_transport.WEIGHTS", (0.3, 0.1, 0.3))
    case = box(32, (*WALLS[:3], wall(velocity=[1, 0])), end=8, pressure={"solver": "fft"})
    own, usual = solve(case), solve(case, RK3)
    assert largest(own.fields["u"] - usual.fields["u"]) < 1e-4


def test_a_fine_flow_that_changes_fast_keeps_the_shorter_steps():
    x, y = "6*pi*(x - t)", "6*pi*y"
    case = box(
        96,
        PERIODIC,
        viscosity=1e-4,
        end=1.5,
        initial={"velocity": [f"1 + 0.1*sin({x})*cos({y})", f"-0.1*cos({x})*sin({y})"]},
    )
    assert solve(case, {"pressure.solver": "fft"}).history["dt"].max() < 2.5 / 96


@pytest.mark.parametrize("cell_reynolds", [5, 100])
def test_a_stream_leaves_the_box_with_no_step_refused(cell_reynolds, monkeypatch):
    """A faint eddy goes with it. The bounds are lifted, and would let a ripple grow to 1e-4."""
    monkeypatch.setattr(long_steps, "_TIGHTEST", 10.0)
    monkeypatch.setattr(long_steps, "_BESIDE_THE_GRID", 1e9)
    monkeypatch.setattr(long_steps, "_IMPLICIT_COST", 1.0)
    bump = "1e-3*exp(-((x - 0.3)**2 + (y - 0.5)**2)/0.02)"
    tables = {"initial": {"velocity": [f"1 + (y - 0.5)*{bump}", f"(0.3 - x)*{bump}"]}, "pressure": {"solver": "fft"}}
    result = solve(box(64, (inflow(1), "outflow", "slip", "slip"), [], [], 1 / 64 / cell_reynolds, 8, **tables))
    assert 64 * result.history["dt"][-100:-5].min() > 2.3 and largest(result.fields["v"]) < 1e-9


def test_a_kink_in_the_data_leaves_no_spike_in_the_force(monkeypatch):
    monkeypatch.setattr(long_steps, "_FEWEST_LONG", 1)
    case = channel(time={"end": 1.2})
    case["boundary"]["left"] = inflow("1 + 0.5*max(t - 0.8, 0)")
    own, usual = (solve(case, each).history for each in (None, RK3))
    assert own["dt"][own["time"] < 0.75][-1] > 3 * usual["dt"].max()
    after, later = own["time"] > 0.8 + 1e-9, usual["time"] > 0.8 + 1e-9
    wanted = CubicSpline(usual["time"][later], usual["a.fx"][later])(own["time"][after])
    assert own["a.fx"][after] == pytest.approx(wanted, rel=1e-3)
