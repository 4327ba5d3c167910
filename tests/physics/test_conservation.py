"""Walls that let through what they are given to, and nothing else."""

import numpy as np
import pytest
from common import coarse
from flows import box, circle, inflow, largest, on_any_ranks, slab, solve

STREAM = inflow(1), "outflow", "slip", "slip"


@pytest.mark.parametrize("name", list(coarse.OBSTACLES)[:4])
def test_a_sharp_or_narrow_body_swallows_no_flux(name):
    result = solve(coarse.obstructed(name, coarse.offsets(2, 16)[1], 0.3))
    assert result["left.flux"] == pytest.approx(-result["right.flux"], rel=1e-3)


def test_a_started_cylinder_on_a_coarse_grid():
    """Self-convergence, of the drag. With ghosts alone at the wall, it is 18% off at 14 cells."""
    rough, fine = (solve(coarse.started_cylinder(cells, [0.013, 0.007]))["b0.fx"] for cells in (14, 40))
    assert rough == pytest.approx(fine, rel=0.035)


BODIES = {
    "moving": [circle(0.15, "0.4 + 0.5*t", "0.27 + 0.1*t")],
    "spinning": [circle(0.15, 0.4, 0.26, angle="8*t")],
    "thin and moving": [{"shape": "plate", "chord": 0.25, "thickness": 0.004, "center": ["0.4 - t", 0.26], "angle": 1}],
    "overlapping": [circle(0.12, 0.4, 0.2), slab(0.2, 0.1, 0.47, 0.29, angle=0.5)],
}


@on_any_ranks
@pytest.mark.parametrize("name", BODIES)
def test_what_enters_leaves(name, comm):
    result = solve(box((48, 26), STREAM, BODIES[name], end=0.1, initial={"velocity": [1, 0]}), comm=comm)
    assert result["left.flux"] == pytest.approx(26 / 48, rel=1e-12)
    assert result["right.flux"] == pytest.approx(-26 / 48, rel=3e-3 if "thin" in name else 1e-3)  # it sweeps over nodes


def test_bodies_across_periodic_sides_swallow_no_flux():
    sides = *STREAM[:2], "periodic", "periodic"
    result = solve(box((48, 24), sides, [slab(0.2, 0.2, y=0.03, angle=0.3)], end=0.1))
    assert result["right.flux"] == pytest.approx(-0.5, rel=1e-3)


@pytest.mark.parametrize(("shape", "area"), [(circle(0.15), np.pi * 0.15**2), (slab(0.3, 0.2, angle=0.4), 0.06)])
def test_a_blown_wall_delivers_the_integral_of_its_velocity(shape, area):
    """The formula's divergence is 2, so by Gauss's theorem twice the body's area leaves it."""
    body = shape | {"wall_velocity": ["x - 0.49", "y - 0.52"]}
    result = solve(box(32, ("wall", "outflow", "wall", "wall"), [body], end=0.1))
    assert result["right.flux"] == pytest.approx(-2 * area, rel=1e-3)
    assert not [warning for warning in result.warnings if "mass" in warning]


@pytest.mark.parametrize("floor", [0.103, 0.115, 0.121])
def test_a_uniform_inflow_between_slabs_brings_in_their_distance(floor):
    slabs = [slab(3, 0.4, y=floor - 0.2), slab(3, 0.4, y=0.6)]
    result = solve(box((48, 24), (inflow(1), "outflow", "wall", "wall"), slabs, viscosity=0.02, end=0.1))
    assert result["left.flux"] == pytest.approx(0.4 - floor, rel=1e-7)
    assert result["right.flux"] == pytest.approx(floor - 0.4, rel=5e-3)


def test_a_square_through_the_nodes_does_not_make_the_drift_overshoot():
    """There each cell at the wall reaches half a cell further than its face."""
    body = slab(14 / 32, 10 / 32, 16.5 / 32, 16.5 / 32)
    history = solve(box(32, ("periodic",) * 4, [body], viscosity=0.002, end=0.7, initial={"velocity": [0, 1]})).history
    assert largest(np.diff(history["a.fy"][-12:], 2)) < 0.02 * history["a.fy"][-1]
