"""Bodies that the flow moves, against exact solutions and the laws of conservation."""

import numpy as np
import pytest
from common import manufactured
from common.free import ALL, energy, momentum_miss, pushed, released, thrown
from flows import PERIODIC, box, circle, on_any_ranks, order, solve

FFT = {"pressure.solver": "fft"}


def last_row(result):
    return {name: result[name] for name in result.history}


def test_a_free_ellipse_and_its_flow_are_of_fourth_order():
    case, errors = manufactured.driven(), {}
    for cells in (48, 96):
        result = solve(case, FFT | {"constants.N": cells, "time.end": 0.025})
        errors[cells] = result.errors | manufactured.path_error(last_row(result))
    assert min(order(errors, name) for name in ("velocity", "p", "place", "speed")) > 3.7


@pytest.mark.parametrize(("integrator", "expected"), [("rk2", 2), ("rk3", 3), ("rk4", 4)])
def test_a_path_has_the_integrators_order(integrator, expected):
    changes = FFT | {"scheme.integrator": integrator, "pressure.tolerance": 1e-11, "constants.N": 32}
    results = {count: solve(manufactured.swung(), changes | {"time.step": 0.16 / count}) for count in (3, 6)}
    errors = {count: {"path": manufactured.swing_error(last_row(result))} for count, result in results.items()}
    assert order(errors, "path") > expected - 0.2


@pytest.mark.parametrize(("density", "follow"), [(0, "body"), (0.5, None), (3, "body")])
def test_a_cylinder_released_from_rest_carries_its_own_volume_of_fluid(density, follow):
    changes = {
        "fluid.density": 2,
        "body.body.density": 2 * density,
        "domain.fine": {"lower": [-1, -1], "upper": [1, 1]},
    }
    result = solve(released(density, 20, follow), changes)
    assert result["body.vy"] / 1e-6 == pytest.approx((1 - density) / (1 + density), rel=0.005)


def test_a_circle_with_its_mass_off_centre_swings_as_a_pendulum():
    """Its fluid has next to no viscosity, and a circle that turns pushes none aside."""
    body = circle(0.2, mass=0.3, inertia=0.002, center_of_mass=[0, -0.1], angle=0.01, free=["angle"])
    result = solve(box(24, bodies=[body], viscosity=1e-9, end=0.5, fluid={"gravity": [0, -5]}, time={"step": 0.02}))
    frequency = np.sqrt(0.3 * 5 * 0.1 / (0.002 + 0.3 * 0.1**2))
    assert result.history["a.angle"] == pytest.approx(0.01 * np.cos(frequency * result.history["time"]), abs=2e-6)


def test_a_massless_rotor_under_a_torque_reaches_the_rate_of_couette_flow():
    rotor = circle(0.2, density=0, free={"angle": {"load": 0.5}})
    case = box(48, bodies=[rotor, circle(0.45, fluid="inside")], viscosity=1, end=0.2, time={"tolerance": 1e-4})
    result = solve(case, FFT)
    assert result["a.omega"] == pytest.approx(0.5 * (1 / 0.2**2 - 1 / 0.45**2) / (4 * np.pi), rel=2e-3)
    assert result["a.power"] == pytest.approx(-0.5 * result["a.omega"], rel=1e-3)
    assert result["step"] < 0.1 * 0.2 / (0.18 / 48**2)  # long steps


@pytest.mark.parametrize(
    ("shape", "density", "reynolds"), [("plate", 0, 200), ("plate", 0.01, 1), ("ellipse", 1, 200), ("circle", 0, 1)]
)
def test_a_thrown_body_and_its_fluid_only_lose_energy(shape, density, reynolds):
    history = solve(thrown(shape, density, reynolds), steps=20).history
    assert (np.diff(energy(history, shape, density)[::4]) < 0).all()


@pytest.mark.parametrize("seed", [1, 9])
def test_friction_does_not_shake_a_light_plate_under_a_cell_thick(seed):
    history = solve(thrown("plate", 0, 1, seed=seed), steps=12).history
    assert (np.diff(energy(history, "plate", 0)) < 0).all()


def test_a_spring_far_stiffer_than_the_step_holds_its_body_where_the_force_says():
    def run(**keys):
        bodies = [circle(0.2, **keys)]
        case = box(48, PERIODIC, bodies, end=0.3, fluid={"force": [1, 0]}, initial={"velocity": [0.5, 0]})
        return solve(case, FFT | {"scheme.integrator": "rk3"})

    held, sprung = run(), run(density=0, free={"x": {"stiffness": 1e9}, "angle": {"stiffness": 1e9}})
    assert sprung["step"] < held["step"] + 6
    assert 1e9 * (sprung["a.x"] - 0.5) == pytest.approx(held["a.fx"], rel=0.01)


def test_a_spring_that_sets_the_pace_is_followed():
    case = manufactured.swung()
    result = solve(case, FFT | {"time.step": None, "time.end": 1.2, "fluid.viscosity": 1e-7, "constants.N": 24})
    assert manufactured.swing_error(last_row(result)) < 0.01 * 0.02


def test_fluid_and_body_together_keep_their_momentum():
    results = {n: solve(pushed(n, "a")) for n in (32, 64)}
    misses = {n: {"momentum": momentum_miss(each.fields["u"], each["a.vx"])} for n, each in results.items()}
    assert misses[64]["momentum"] < 1e-4
    assert order(misses, "momentum") > 3.7


def test_a_prescribed_body_on_the_same_path_feels_the_same_force():
    body = {"shape": "ellipse", "semi_axes": [0.2, 0.12], "center": [0.5, 0.5], "angle": 0.5}
    case = box(40, PERIODIC, [body], end=0.1, fluid={"gravity": [1, -3]}, time={"step": 0.005})
    free = solve(case, FFT | {"body.a.density": 2, "body.a.free": ALL}).history
    fits = [np.polynomial.Polynomial.fit(free["time"], free[f"a.{name}"], 6).convert().coef for name in ALL]
    x, y, angle = (" + ".join(f"({c:.17g})*t**{k}" for k, c in enumerate(fit)) for fit in fits)
    given = solve(case, FFT | {"body.a.center": [x, y], "body.a.angle": angle}).history
    for name in ("a.fx", "a.fy"):
        assert given[name][4:-2] == pytest.approx(free[name][4:-2], abs=0.005 * np.abs(free["a.fy"]).max())


@on_any_ranks
def test_a_heaved_foil_may_pitch_freely(comm):
    """Its pivot is ahead of its mass, so its tail lags as it rises. In a vacuum the torque would be m r a."""
    body = {"shape": "ellipse", "semi_axes": [0.2, 0.08], "offset": [0.1, 0], "center": [0.4, "0.5 + t**2"]}
    result = solve(box(40, PERIODIC, [body | {"density": 1e6, "free": ["angle"]}], end=0.02), FFT, comm)
    assert result["a.y"] == 0.5 + 0.02**2
    assert result["a.omega"] == pytest.approx(-0.02 * 2 * 0.1 / (0.1**2 + (0.2**2 + 0.08**2) / 4), rel=1e-3)
