"""Gaps and hollows of a few cells."""

import numpy as np
import pytest
from common import gaps
from flows import PERIODIC, box, circle, inflow, largest, slab, solve

# Of every kind, and then some that failed with earlier rules for the fits.
SEEDS = [*range(5), 8, 126, 189, 214, 281, 309, 416]


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_grows_in_a_random_gap(seed):
    assert not gaps.faults(seed, steps=32)


def pair(x, ys, cells=48, viscosity=1.0, **tables):
    return {
        "domain": {"lower": [-0.6, -0.8], "upper": [0.6, 0.8], "cells": [cells, cells * 4 // 3]},
        "fluid": {"viscosity": viscosity},
        "boundary": {"left": inflow(1), "right": "outflow", "bottom": "slip", "top": "slip"},
        "pressure": {"solver": "fft"},
        "body": [circle(0.25, x, y, name=name) for name, y in zip("ab", ys)],
    } | tables


def test_two_cylinders_under_five_cells_apart_at_re_20():
    """Self-convergence, against a grid half as fine again."""
    coarse, fine = (solve(pair(0.00925, (0.315625, -0.300625), cells, 0.025, time={"end": 1})) for cells in (48, 72))
    for name in ("max_speed", "a.fx", "b.fx"):
        assert coarse[name] == pytest.approx(fine[name], rel=0.005), name


def test_two_cylinders_under_three_cells_apart_in_creeping_flow():
    """Self-convergence, against a grid twice as fine."""
    coarse, fine = (solve(pair(0.0065, (0.287875, -0.284375), cells, time={"end": 0.009})) for cells in (48, 96))
    for name in ("max_speed", "a.fx", "a.fy"):
        assert coarse[name] == pytest.approx(fine[name], rel=0.015), name


def test_a_square_array_with_gaps_of_five_cells_has_the_published_drag():
    """Sangani and Acrivos (1982): F/μU is 1763 at a solid fraction of 0.6, where F = |∇P| × a cell's area."""
    gap = 40 * (1 - 2 * np.sqrt(0.6 / np.pi))
    assert 1 / solve(gaps.array(40, gap, (0.503, 0.507)))["left.flux"] == pytest.approx(1763, rel=0.01)


def test_conduction_between_them_obeys_the_maximum_principle():
    tables = {"fluid": {"velocity": [0, 0]}, "heat": {"diffusivity": 1}, "time": {"end": 0.03}}
    case = pair(0.00925, (0.315625, -0.300625), **tables)
    result = solve(case | {"body": [body | {"temperature": 1} for body in case["body"]]})
    assert 0 <= np.nanmin(result.fields["temperature"]) < np.nanmax(result.fields["temperature"]) < 1 + 1e-4
    assert not [warning for warning in result.warnings if "temperature" in warning]


def test_a_square_array_with_gaps_of_four_cells():
    """The force on the fluid must all reach the post. The flow is compared with that on a finer grid."""
    coarse, fine = (solve(gaps.array(cells, 4, (0.503, 0.507)), {"time.end": 0.015}) for cells in (40, 64))
    assert [coarse["post.fx"], coarse["post.fy"]] == pytest.approx([1 - np.pi * 0.45**2, 0], abs=0.003)
    assert coarse["left.flux"] == pytest.approx(fine["left.flux"], rel=0.01)
    assert coarse["right.flux"] == -coarse["left.flux"]


@pytest.mark.parametrize("cells", [1.4, 2.3, 3.2])
def test_poiseuille_flow_in_a_slit_is_exact(cells):
    floor, gap = 0.4031, cells / 24
    u = f"max(0, (y - {floor})*({floor + gap} - y))"
    slabs = [slab(2, 0.3, y=floor - 0.15), slab(2, 0.3, y=floor + gap + 0.15)]
    case = box(24, PERIODIC, slabs, viscosity=1, end=0.02, fluid={"force": [f"2*(abs(y - {floor}) < 0.2)", 0]})
    assert solve(case | {"exact": {"velocity": [u, 0]}}).errors["velocity"] < 1e-4 * gap**2


def test_weight_stirs_nothing_in_a_gap_too_narrow_for_any_fit():
    bodies = circle(0.2, 0.35, 0.36), circle(0.2, 0.66, 0.665)
    result = solve(box(32, bodies=bodies, end=0.1, fluid={"force": [3, -10]}, pressure={"tolerance": 1e-11}))
    assert "order is lowered" in result.warnings[0]
    assert result["max_speed"] < 1e-8
    assert largest(np.diff(result.fields["p"], axis=0) + 10 / 32) < 1e-8
