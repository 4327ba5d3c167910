"""Forces on bodies with sharp edges, where the surface integral alone is 5 to 15% low."""

import pytest
from common.edges import SHAPES
from flows import PERIODIC, box, on_any_ranks, slab, solve


@on_any_ranks
def test_a_thin_plate_on_a_uniform_grid_has_ngsolves_force_and_its_parts_add_up(comm):
    result = solve(SHAPES["plate"].case(46, (0.003, -0.007)), comm=comm)
    assert max(SHAPES["plate"].errors(result)) < 0.03
    for name in ("fx", "fy", "torque"):
        assert result[f"body.{name}_pressure"] + result[f"body.{name}_viscous"] == pytest.approx(result[f"body.{name}"])


def test_the_default_grid_is_finer_at_the_edges_and_has_the_force_within_a_percent():
    result = solve(SHAPES["plate"].case(24, uniform=False))
    assert (result.x[0, 1:] - result.x[0, :-1]).min() < 0.26 / 24
    assert SHAPES["plate"].errors(result)[0] < 0.01


@pytest.mark.parametrize("x", [0.5, 0.02], ids=["in the middle", "across the periodic sides"])
def test_two_squares_whose_edges_are_close_carry_all_the_force_on_the_fluid(x):
    squares = [slab(0.25, 0.25, x, y, angle=0.3) for y in (0.31, 0.67)]
    result = solve(box(64, PERIODIC, squares, viscosity=0.1, fluid={"force": [1, 0]}, time={"mode": "steady"}))
    assert result["a.fx"] + result["b.fx"] == pytest.approx(1 - 2 * 0.25**2, rel=0.015)


def test_the_pressures_level_adds_nothing():
    sides = {"type": "inflow", "velocity": [1, 0]}, {"type": "outflow", "pressure": "level"}, "slip", "slip"
    case = box(48, sides, [slab(0.25, 0.25, angle=0.3)], end=0.02, constants={"level": 0})
    low, high = (solve(case, {"constants.level": level}) for level in (0, 1000))
    assert high["a.fx"] == pytest.approx(low["a.fx"], rel=1e-6)
