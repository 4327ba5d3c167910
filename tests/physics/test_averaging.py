"""Narrow heaters, inlets, sources and spots put in their integral, wherever they lie between the nodes."""

import numpy as np
import pytest
from common.amounts import box, still, worst_inlet, worst_spot

from pariim import Simulation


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
    assert worst_spot(range(count), ndim, cells, stretched) < 1e-3


def test_a_narrow_heater_that_moves_gives_its_power_all_the_way():
    heater = {"type": "slip", "heat_flux": "where(abs(x - 0.2 - 3*t) < 0.01, 50, 0)"}
    case = box(2, 16, fluid=still(2), heat={"diffusivity": 0.01}, boundary={"bottom": heater}, time={"end": 0.2})
    with Simulation(case, notify=len) as run:
        run.run()
        assert run.history["bottom.heat_flow"] == pytest.approx(1, rel=1e-3)


def test_a_jump_along_a_wall_is_not_smeared():
    pipe = {"name": "pipe", "shape": "circle", "center": [0.51, 0.49], "radius": 0.4, "fluid": "inside"}
    initial = {"temperature": "where(hypot(x - 0.51, y - 0.49) < 0.4, 3, 0)"}
    with Simulation(box(2, 24, heat={"diffusivity": 0.1}, body=[pipe], initial=initial), notify=len) as run:
        assert np.nanmin(run.gather("temperature")) == pytest.approx(3, rel=1e-12)


def test_nor_is_one_along_a_wall_that_moves():
    drum = {"name": "drum", "shape": "ellipse", "center": ["0.51 + t", 0.49], "semi_axes": [0.3, 0.2]}
    initial = {"temperature": "where(hypot((x - 0.51)/0.3, (y - 0.49)/0.2) < 1, 0, 3)"}
    with Simulation(box(2, 24, heat={"diffusivity": 0.1}, body=[drum], initial=initial), notify=len) as run:
        assert np.nanmin(run.gather("temperature")) == pytest.approx(3, rel=1e-12)


def test_a_heater_between_the_wide_cells_far_from_a_body_gives_its_power_and_no_warning():
    heater, warnings = {"type": "slip", "heat_flux": "where(abs(x + 3.3) < 0.1, 5, 0)"}, []
    case = box(2, 1, heat={"diffusivity": 0.05}, boundary={"bottom": heater}, fluid=still(2), time={"end": 1})
    case["domain"] = {"lower": [-6, -5], "upper": [4, 3], "spacing": 0.1}
    with Simulation(case | {"body": [{"name": "a", "shape": "circle", "radius": 0.5}]}, notify=warnings.append) as run:
        assert run.run()["balances"]["heat"]["stored"] == pytest.approx(1, rel=1e-3)
        assert run.last["bottom.heat_flow"] == pytest.approx(1, rel=1e-3)
    assert not warnings
