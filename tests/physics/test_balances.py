"""What comes in goes out or stays, and the flows that are reported add up."""

import numpy as np
import pytest
from common.audits import KINDS, audit, audited
from flows import WALLS, box, circle, inflow, largest, on_any_ranks, slab, solve, wall
from mpi4py import MPI

import pariim

STILL = {"fluid": {"velocity": [0, 0]}, "time": {"mode": "steady"}}


def check(balances):
    assert balances["mass"]["in"] > 0 < balances["heat"]["in"]
    assert abs(balances["mass"]["rest"]) < 1e-3
    assert abs(balances["heat"]["rest"]) < 5e-3


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_random_shapes_in_a_plane(kind, seed):
    check(audit(kind, seed, 2, 0.5))


@pytest.mark.parametrize("kind", ["touching", "duct"])
def test_random_shapes_in_space(kind):
    check(audit(kind, 1, 3, 0.25))


@pytest.mark.mpi(min_size=2)
@pytest.mark.parametrize("kind", ["touching", "duct"])
def test_all_ranks_keep_the_books_of_one(kind):
    alone, together = (audit(kind, 2, 2, 0.2, comm) for comm in (MPI.COMM_SELF, MPI.COMM_WORLD))
    for name, books in alone.items():
        assert together[name] == pytest.approx(books, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("seed", [2, 4, 6])
def test_a_plug_flow_starts_calmly_in_a_duct_that_meets_the_sides_aslant(seed):
    assert solve(audited("duct", seed, 2), steps=2).history["max_speed"].max() < 1.5


def test_what_a_source_gives_is_in_the_books_and_in_the_field():
    case = box(16, heat={"diffusivity": 0.1, "conductivity": 0.3, "source": "2*x"}, end=0.2)
    with pariim.Simulation(case, MPI.COMM_SELF) as run:
        books = run.run()["balances"]["heat"]
        assert run.gather("temperature").mean() == pytest.approx(0.2)
    assert [books["in"], books["out"], books["stored"]] == pytest.approx([0.6, 0, 0.6], abs=1e-9)


def test_a_resumed_run_goes_on_with_its_books(tmp_path):
    case = audited("conducting", 0, 2) | {"time": {"end": 0.1, "step": 0.005}}
    with pariim.Simulation(case, MPI.COMM_SELF, notify=len) as run:
        unbroken = run.run()["balances"]
    for until in (0.05, None):
        with pariim.Simulation(case, MPI.COMM_SELF, tmp_path, resume=True, notify=len) as run:
            summary = run.run(until=until)
    for name, books in unbroken.items():
        assert summary["balances"][name] == pytest.approx(books, rel=1e-4, abs=1e-6)


@on_any_ranks
def test_a_hot_strip_thinner_than_a_cell_gives_what_a_conformal_map_says(comm):
    """In a cold drum of radius R, a slit of half-width a passes 2π / ln(2R/a), up to (a/R)⁴."""
    drum, strip = circle(0.47, fluid="inside", temperature=0), slab(0.3, 1e-3, 0.503, 0.496, angle=0.2, temperature=1)
    result = solve(box(80, bodies=[drum, strip], heat={"diffusivity": 1}, **STILL), comm=comm)
    assert result["b.heat_flow"] == pytest.approx(-result["a.heat_flow"], rel=1e-3)
    assert result["b.heat_flow"] == pytest.approx(2 * np.pi / np.log(0.94 / 0.15), rel=0.02)


def test_a_hot_lid_gives_what_the_cold_floor_takes():
    sides = "wall", "wall", wall(temperature=0), wall(velocity=[1, 0], temperature=1)
    result = solve(box(24, sides, heat={"diffusivity": 3e-3}, time={"mode": "steady"}))
    assert result["top.heat_flow"] == pytest.approx(-result["bottom.heat_flow"], rel=1e-3)
    assert result["top.heat_flow"] > 3e-3  # more than conduction alone


@pytest.mark.parametrize(
    ("diffusivity", "comm"),
    [(1e-4, MPI.COMM_SELF), (0, MPI.COMM_SELF), pytest.param(0, MPI.COMM_WORLD, marks=pytest.mark.mpi)],
    ids=["faint", "none", "none on all ranks"],
)
def test_a_dye_under_a_lid_stays_within_its_bounds_and_is_kept(diffusivity, comm):
    tables = {"heat": {"diffusivity": diffusivity}, "initial": {"temperature": "y"}, "pressure": {"solver": "fft"}}
    case, extremes = box(16, (*WALLS[:3], wall(velocity=[1, 0])), end=3, **tables), []
    with pariim.Simulation(case, comm, notify=len) as run:
        books = run.run(after_step=lambda run: extremes.append(run.model.limits.temperatures))["balances"]["heat"]
    assert (np.max(extremes, 0) < [1.003, 0.003]).all()
    assert abs(books["stored"]) < 1e-4


def warm_stream(zero=0.0, length=1.0, time=1.0, mass=1.0, kelvin=1.0):
    """One flow, in other units or with another zero of temperature. It returns what should not depend on them."""
    speed, area = length / time, length**2
    conductivity = mass * length / time**3 / kelvin
    solid = {"diffusivity": 0.03 * area / time, "conductivity": 4 * conductivity, "source": 2 * kelvin / time}
    sides = inflow(f"{speed}*where(y < {0.41 * length}, 1, 0.5)", temperature=zero), "outflow"
    sides += wall(temperature=zero + kelvin), wall(heat_flux=f"{conductivity * kelvin / length}*sin(9*t/{time})")
    heat = {"diffusivity": 0.02 * area / time, "conductivity": conductivity, "buoyancy": [0, 3 * speed / time / kelvin]}
    body = slab(0.35 * length, 0.3 * length, 0.4 * length, 0.45 * length, angle=0.3, solid=solid)
    fluid = {"density": mass / length**3}
    case = box(24, sides, [body], [], 0.02 * area / time, 0.15 * time, heat=heat, fluid=fluid)
    case["domain"]["upper"], case["initial"] = [length, length], {"temperature": zero}
    result = solve(case, {"pressure.solver": "fft"})
    flows = [result[f"{name}.heat_flow"] / (conductivity * kelvin) for name in ("a", "bottom", "top")]
    forces = [result[name] * time**2 / mass for name in ("a.fx", "a.fy")]
    return np.r_[result["step"], flows, forces], (result.fields["temperature"] - zero) / kelvin


@pytest.mark.parametrize(
    "units",
    [{"zero": 293.15}, {"length": 1e-3, "time": 0.07, "mass": 3e-6, "kelvin": 40}, {"length": 2e3, "time": 3e4}],
    ids=["kelvin", "small", "large"],
)
def test_units_and_the_zero_of_temperature_change_nothing(units):
    (numbers, field), (expected, expected_field) = warm_stream(**units), warm_stream()
    assert numbers == pytest.approx(expected, rel=1e-6)
    assert largest(field - expected_field) < 1e-6
