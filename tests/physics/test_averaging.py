"""Narrow heaters, inlets, sources and spots put in their integral, wherever they lie between the nodes."""

import numpy as np
import pytest

from pariim import Simulation

SIDES = ("left", "right", "bottom", "top", "back", "front")


def box(ndim, cells, stretched=False, **tables):
    domain = {"lower": [0] * ndim, "upper": [1] * ndim, "cells": [cells] * ndim}
    if stretched:
        fine = [{"lower": [0.4] * ndim, "upper": [0.6] * ndim}]
        domain = {"lower": [0] * ndim, "upper": [1] * ndim, "spacing": 0.5 / cells, "fine": fine}
    case = {"domain": domain, "fluid": {"viscosity": 0.1}, "time": {"end": 1e-3}}
    return case | tables | {"boundary": dict.fromkeys(SIDES[: 2 * ndim], "slip") | tables.get("boundary", {})}


def bump(rng, variables):
    """A formula of random shape, width and place within the unit box, and its integral."""
    half = 10 ** rng.uniform(-2.5, -0.7)
    middles = [rng.choice([half, rng.uniform(half, 1 - half)], p=[0.2, 0.8]) for _ in variables]
    apart = [f"({name} - {float(middle)!r})/{float(half)!r}" for name, middle in zip(variables, middles)]
    square, n = " + ".join(f"({each})**2" for each in apart), len(variables)
    ball = {1: 2, 2: np.pi, 3: 4 * np.pi / 3}[n]
    text, integral = [
        (f"where({' and '.join(f'abs({each}) < 1' for each in apart)}, 1, 0)", 2**n),
        (f"where({square} < 1, 1, 0)", ball),
        (f"max(0, 1 - ({square}))", ball * 2 / (n + 2)),
        (f"exp(-16*({square}))", (np.pi / 16) ** (n / 2)),
    ][rng.integers(4)]
    return f"({text})/{float(integral * half**n)!r}"


def worst_inlet(seeds, ndim, cells, stretched):
    worst = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        inflow = {"type": "inflow", "velocity": [f"(1 + t)*1e-4*{bump(rng, 'yz'[: ndim - 1])}", *[0] * (ndim - 1)]}
        heater = {"type": "slip", "heat_flux": bump(rng, "xz"[: ndim - 1])}
        boundary = {"left": inflow | {"temperature": 0}, "right": "outflow", "bottom": heater}
        case = box(ndim, cells, stretched, boundary=boundary, heat={"diffusivity": 0.1})
        with Simulation(case, notify=len) as run:
            run.step()
            flows = run.last["left.flux"] / (1e-4 * (1 + run.time)), run.last["bottom.heat_flow"]
        worst = max(worst, *np.abs(np.subtract(flows, 1)))
    return worst


@pytest.mark.parametrize(
    ("ndim", "cells", "stretched", "count"), [(2, 24, False, 25), (2, 24, True, 8), (3, 14, False, 6)]
)
def test_strips_and_inlets_put_in_their_integral(ndim, cells, stretched, count):
    assert worst_inlet(range(count), ndim, cells, stretched) < 1e-3


@pytest.mark.mpi(min_size=2)
def test_they_do_so_on_several_ranks():
    assert worst_inlet(range(4), 2, 32, False) < 1e-3


@pytest.mark.parametrize(
    ("ndim", "cells", "stretched", "count"), [(2, 24, False, 16), (2, 24, True, 6), (3, 14, False, 4)]
)
def test_sources_and_warm_spots_hold_their_integral(ndim, cells, stretched, count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        source, spot = (bump(rng, "xyz"[:ndim]) for _ in range(2))
        heat = {"diffusivity": 1, "source": f"1000*{source}"}
        with Simulation(box(ndim, cells, stretched, heat=heat, initial={"temperature": spot}), notify=len) as run:
            budget = run.model.equations.heat.budget(run.model.now.flow.region)
            assert budget.capacities @ run.model.now.flow.temperature.field.flat == pytest.approx(1, rel=1e-3)
            assert run.run()["balances"]["heat"]["stored"] == pytest.approx(1, rel=1e-3)


def test_a_narrow_heater_that_moves_gives_its_power_all_the_way():
    heater = {"type": "slip", "heat_flux": "where(abs(x - 0.2 - 3*t) < 0.01, 50, 0)"}
    case = box(2, 16, heat={"diffusivity": 0.1}, boundary={"bottom": heater}, time={"end": 0.2})
    with Simulation(case, notify=len) as run:
        run.run()
        assert run.history["bottom.heat_flow"] == pytest.approx(1, rel=1e-3)


def test_a_jump_along_a_wall_is_not_smeared():
    pipe = {"name": "pipe", "shape": "circle", "center": [0.51, 0.49], "radius": 0.4, "fluid": "inside"}
    initial = {"temperature": "where(hypot(x - 0.51, y - 0.49) < 0.4, 3, 0)"}
    with Simulation(box(2, 24, heat={"diffusivity": 0.1}, body=[pipe], initial=initial), notify=len) as run:
        assert np.nanmin(run.gather("temperature")) == pytest.approx(3, rel=1e-12)
