"""Straight edges in 3D get the wedge's own flows too. Without them the square is 7% off, and the rods' flux 2.6%."""

import numpy as np
import pytest
from common.edges import SHAPES
from flows import on_any_ranks, solve
from scipy import sparse
from scipy.sparse.linalg import spsolve

SIDES = ("left", "right", "bottom", "top", "back", "front")


@on_any_ranks
def test_a_square_drawn_out_along_z_has_the_force_that_ngsolve_finds_in_the_plane(comm):
    square, depth = SHAPES["square"], 8 / 12
    case = square.case(12) | {"initial": {"velocity": [1, 0, 0]}}
    case["domain"] = {"lower": [-2, -2, 0], "upper": [3, 2, depth], "cells": [60, 48, 8]}
    case["boundary"] = case["boundary"] | dict.fromkeys(("back", "front"), "periodic")
    case["boundary"]["left"] = {"type": "inflow", "velocity": [1, 0, 0]}
    case["body"][0]["center"] = [0, 0, depth / 2]
    result = solve(case, comm=comm)
    miss = np.array([result["body.fx"], result["body.fy"]]) / depth - square.loads[:2]
    assert np.linalg.norm(miss) < 0.01 * np.linalg.norm(square.loads[:2])


def flux_between_rods(n):
    """Of −Δw = 1 round a unit square in a period of 2, by five points with nodes on its walls."""
    ring = sparse.diags_array(
        [1, 1, -2, 1, 1], offsets=[1 - 2 * n, -1, 0, 1, 2 * n - 1], shape=(2 * n, 2 * n), dtype=float
    )
    fluid = np.flatnonzero((np.indices((2 * n, 2 * n)) > n).any(0))
    laplacian = sparse.csr_array(sparse.kronsum(ring, ring))[fluid][:, fluid]
    return spsolve(-(n**2) * laplacian, np.ones(len(fluid))).sum() / n**2


@pytest.fixture(scope="module")
def exact_flux():
    """The errors fall as h^(4/3) and h²."""
    counts = np.array([16, 32, 64])
    return np.linalg.solve(counts[:, None] ** np.array([0, -4 / 3, -2]), [*map(flux_between_rods, counts)])[0]


def between_rods(along, bodies, period=1.0):
    size = np.roll([2, 2, period], along - 2)
    return {
        "domain": {"lower": [0, 0, 0], "upper": size.tolist(), "cells": np.rint(12 * size).astype(int).tolist()},
        "fluid": {"viscosity": 1, "force": np.eye(3)[along].tolist()},
        "time": {"mode": "steady"},
        "boundary": dict.fromkeys(SIDES, "periodic"),
        "body": [
            {"name": f"rod{number}", "shape": "box"}
            | {
                "size": np.roll([1, 1, length], along - 2).tolist(),
                "center": np.roll([1.03, 0.98, at], along - 2).tolist(),
            }
            for number, (at, length) in enumerate(bodies)
        ],
    }


@on_any_ranks
@pytest.mark.parametrize("along", [0, 2])
def test_the_flow_along_square_rods_is_that_of_poissons_equation(comm, along, exact_flux):
    result = solve(between_rods(along, [(0.5, 1.0)]), comm=comm)
    assert result[f"{SIDES[2 * along]}.flux"] == pytest.approx(exact_flux, rel=5e-3)


def test_a_rod_of_two_bodies_has_each_edge_corrected_once(exact_flux):
    result = solve(between_rods(2, [(0.5, 1.2), (1.5, 1.2)], period=2.0))
    assert result["back.flux"] == pytest.approx(exact_flux, rel=5e-3)
