"""Estimates of the layers' thickness, and the warnings of thin ones at the box's sides."""

import pytest
from flows import PERIODIC, WALLS, box, inflow, on_any_ranks, solve, wall

import pariim
from pariim.checks.layers import describe_layers, thicknesses

FFT = {"solver": "fft"}


@pytest.mark.parametrize(("prandtl", "ratio"), [(1000, 0.1), (1, 1), (0.01, 10)])
def test_the_thermal_layer_goes_as_the_cube_root_of_a_large_prandtl_number_and_the_root_of_a_small(prandtl, ratio):
    case = pariim.load(box(8, viscosity=0.01, heat={"diffusivity": 0.01 / prandtl}))
    assert thicknesses(case, 4, 0.1, True) == pytest.approx({"boundary": 2, "thermal": 2 * ratio})
    assert thicknesses(case, 4, 0.1, False) == pytest.approx({"boundary": 2})


def test_only_layers_that_have_begun_to_grow_are_described():
    layers = {"a": {"boundary": 1.26, "thermal": float("inf")}, "b": {"boundary": float("inf")}}
    assert describe_layers(layers) == ["body a: boundary layer 1.3 cells"]


def thin_layers(case, **keys):
    warnings = solve(case, **keys).warnings
    return [(each.split()[1], "thermal" in each) for each in warnings if "layer is about" in each]


@on_any_ranks
@pytest.mark.parametrize(("viscosity", "is_thin"), [(1e-3, True), (0.02, False)])
def test_a_lid(viscosity, is_thin, comm):
    case = box(20, (*WALLS[:3], wall(velocity=[1, 0])), viscosity=viscosity, end=0.5, pressure=FFT)
    assert thin_layers(case, comm=comm) == [("boundary.top:", False)] * (is_thin and not comm.rank)


def test_a_hot_floor_under_a_stream():
    sides = inflow(1, temperature=0), "outflow", {"type": "slip", "temperature": 1}, "slip"
    case = box(16, sides, end=0.3, heat={"diffusivity": 1e-4}, pressure=FFT)
    assert thin_layers(case) == [("boundary.bottom:", True)]


def test_developed_flow_has_no_layer_however_fast():
    case = box(16, (*PERIODIC[:2], "wall", wall(velocity=[1, 0])), viscosity=1e-6, initial={"velocity": ["y", 0]})
    assert not thin_layers(case)
