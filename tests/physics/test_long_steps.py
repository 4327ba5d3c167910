"""Steps beyond the limit of diffusion: as accurate as asked, stable, and taken only where the choice is left."""

import numpy as np
import pytest
from common import manufactured
from common.placements import placement
from flows import PERIODIC, box, circle, inflow, largest, on_any_ranks, order, solve, wall

import pariim
from pariim.stencils.differences import REACH, Differences
from pariim.stepping import long_steps
from pariim.stepping.chebyshev import CFL_LIMIT, Chebyshev, reach
from pariim.stepping.integrator import Ode, amplification
from pariim.stepping.runge_kutta import SCHEMES
from pariim.stepping.step_size import Limits

FFT = {"solver": "fft"}
WAVES = np.exp(1j * np.outer(np.linspace(-np.pi, np.pi, 41), np.arange(-REACH, REACH + 1)))


def stepped(count, z):
    """What a step makes of u = 1 if Δt u′ = z u, and its estimate of the error."""
    system = Ode(lambda u: z * u, np.ones(z.size))
    estimate = system.step(Chebyshev(count), 1.0)
    return system.y, estimate.view(complex)


@pytest.mark.parametrize("count", [4, 5, 9, 40, 200])
def test_a_step_is_of_second_order_and_knows_its_error(count):
    z = np.array([-0.02, -0.01, 0.01j])
    u, estimate = stepped(count, z)
    errors = u - np.exp(z)
    assert abs(errors[0] / errors[1]) == pytest.approx(8, rel=0.05)
    assert estimate == pytest.approx(errors, rel=0.05)


@pytest.mark.parametrize("count", [4, 6, 15, 60])
def test_a_step_is_stable_at_the_limit_of_advection_with_any_diffusion(count):
    differences = Differences.of((5, 4))
    advection, diffusion = -CFL_LIMIT * np.sqrt(2) * WAVES @ differences.upwind, (WAVES @ differences.second).real
    decays = np.linspace(0, reach(count) + advection.real.min(), 30) / -diffusion.min()
    assert np.abs(stepped(count, (advection + np.outer(decays, diffusion)).ravel())[0]).max() < 1.001


@pytest.mark.parametrize("integrator", ["rk2", "rk3", "rk4"])
@pytest.mark.parametrize("scheme", [(5, 4), (3, 4), (3, 2)])
def test_the_usual_step_of_inner_cells_is_stable_by_von_neumann(scheme, integrator):
    limits = Limits.of(pariim.load(box(8, scheme={"order": scheme, "integrator": integrator})).scheme)
    upwind, second = (WAVES @ getattr(Differences.of(scheme), name) for name in ("upwind", "second"))
    for speed in np.linspace(0, 1, 21):
        turning, damping, diffusing = limits.in_the_bulk(diffusivity := (1 - speed) / 4)
        z = (2 * diffusivity * second - speed * upwind) / max(turning * speed, damping * speed + diffusing)
        assert np.abs(amplification(SCHEMES[integrator], np.add.outer(z, z) / 2)).max() < 1.001


def decaying(cells):
    """Stokes's first mode between two plates."""
    velocity = ["sin(pi*y)*exp(-pi**2*t)", 0]
    tables = {"initial": {"velocity": velocity}, "exact": {"velocity": velocity}, "pressure": FFT}
    return box(cells, ("periodic", "periodic", "wall", "wall"), viscosity=1, end=0.1, **tables)


@on_any_ranks
def test_creeping_flow_takes_few_steps_and_is_as_accurate_as_asked(comm):
    loose, tight = (solve(decaying(48), {"time.tolerance": tolerance}, comm) for tolerance in (1e-5, 1e-8))
    assert loose["step"] < 0.1 * 0.1 * 48**2 / 0.18
    assert 10 * tight.errors["u"] < loose.errors["u"] < 1e-4


@pytest.mark.parametrize("choice", [{"scheme.integrator": "rk3"}, {"time.step": 0.17 / 24**2}])
def test_a_chosen_step_or_integrator_is_kept(choice):
    assert solve(decaying(24), choice).history["dt"].max() < 0.19 / 24**2


def test_the_orders_at_a_wall_with_data_that_vary(monkeypatch):
    monkeypatch.setattr(long_steps, "_FEWEST_LONG", 1)  # so that the tolerance sets the steps
    case, errors = manufactured.swept(), {}
    changes = {"constants.nu": 0.5, "time.step": None, "time.end": 0.04, "pressure.solver": "fft"}
    for cells in (48, 96):
        result = solve(case, changes | {"constants.N": cells, "time.tolerance": 1e-5 * (48 / cells) ** 6})
        errors[cells] = result.errors
        assert result["step"] < 0.5 * 0.04 * 0.5 * cells**2 / 0.18
    assert min(order(errors, name) for name in ("velocity", "p", "wall_p")) > 3.7


def test_a_copper_block_in_air_warms_as_its_capacity_says():
    """Insulated air that holds next to no heat leaves the source's to the block."""
    copper = {"diffusivity": 1, "conductivity": 1, "source": 2, "initial": 0}
    heat = {"diffusivity": 0.01, "conductivity": 1e-6}
    sides = inflow(1), "outflow", "slip", "slip"
    result = solve(box(40, sides, [circle(0.2, solid=copper)], end=0.5, heat=heat, pressure=FFT))
    assert result["a.mean_temperature"] == pytest.approx(2 * 0.5, rel=2e-3)
    assert result["step"] < 0.15 * 0.5 * 40**2 / 0.18


def test_a_sudden_change_is_not_leapt_over():
    lid = wall(velocity=["where(t > 0.2, 1 - exp(-(t - 0.2)*1e3), 0)", 0])
    case = box(24, ("periodic", "periodic", "wall", lid), viscosity=1, end=0.21, pressure=FFT)
    long, usual = (solve(case, {"scheme.integrator": integrator}) for integrator in (None, "rk4"))
    assert long["step"] < usual["step"]
    assert largest(long.fields["u"] - usual.fields["u"]) < 2e-3


@pytest.mark.parametrize("seed", range(5))
def test_creeping_flow_settles_in_gaps(seed):
    case = placement(seed)[2] | {"fluid": {"viscosity": 1, "force": [0.8, 0.6]}, "time": {"end": 0.3}, "pressure": FFT}
    marched, steady = solve(case), solve(case, {"time.mode": "steady"})
    assert marched.history["dt"].max() > 5 * marched.history["dt"][1]
    assert marched["energy"] == pytest.approx(steady["energy"], rel=1e-2)


def test_a_resumed_run_takes_the_same_steps(tmp_path):
    case = pariim.load(box(32, PERIODIC, [circle(0.2)], viscosity=1, end=0.1, fluid={"force": [1, 0]}, pressure=FFT))
    with pariim.Simulation(case, output=tmp_path / "run") as first:
        while first.steps < 70:
            first.step()
    with pariim.Simulation(case, output=tmp_path / "run", resume=True) as resumed, pariim.Simulation(case) as whole:
        resumed.run(), whole.run()
        assert resumed.history["time"] == pytest.approx(whole.history["time"], rel=1e-3)
        assert whole.history["dt"][70] > 2 * whole.history["dt"][10]
