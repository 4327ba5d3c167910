"""Flows through the sides, and the columns of a moving body, in three dimensions."""

import numpy as np
import pytest
from flows import on_any_ranks
from output.swirl import SIDE_NAMES

import pariim


def carried(velocity, *bodies, sides="inflow", **tables):
    """A prescribed flow in the unit cube."""
    side = {"type": "inflow", "velocity": velocity, "temperature": 0} if sides == "inflow" else sides
    return {
        "domain": {"lower": [0, 0, 0], "upper": [1, 1, 1], "cells": [20] * 3},
        "fluid": {"velocity": velocity},
        "heat": {"diffusivity": 0.01},
        "time": {"end": 0.02, "step": 0.02},
        "boundary": dict.fromkeys(SIDE_NAMES, side),
        "body": [{"name": "a", "temperature": 1} | body for body in bodies],
    } | tables


@on_any_ranks
def test_the_flow_through_a_side_that_a_body_pierces(comm):
    """The midpoint rule errs by up to 1e-2, depending on the offset."""
    rod = {"shape": "circle", "radius": 0.23, "center": [0.52, 0.47, 0]}
    with pariim.Simulation(carried(["y*z**2", 0, "1 + x**2"], rod), comm, notify=lambda _: None) as simulation:
        through = 4 / 3 - np.pi * 0.23**2 * (1 + 0.52**2 + 0.23**2 / 4)
        assert simulation.last["left.flux"] == pytest.approx(1 / 6, abs=1e-10)
        assert [simulation.last["back.flux"], -simulation.last["front.flux"]] == pytest.approx([through] * 2, abs=3e-4)


@on_any_ranks
def test_a_body_that_turns_while_it_crosses_a_periodic_side(comm):
    egg = {"shape": "ellipsoid", "semi_axes": [0.2, 0.25, 0.22], "center": [0.5, 0.5, "0.9 + t/2"]}
    case = carried([0, 0, 0], egg | {"angle": "1 + 2*t", "axis": [0, 3, 4]}, sides="periodic")
    with pariim.Simulation(case, comm, notify=lambda _: None) as simulation:
        last = simulation.run()["last"]
        wall = simulation.model.surfaces()["a"]
    expected = {"z": 0.91, "vz": 0.5, "omega_x": 0, "omega_y": 1.2, "omega_z": 1.6, "qw": np.cos(0.52), "qx": 0}
    expected |= {"qy": 0.6 * np.sin(0.52), "qz": 0.8 * np.sin(0.52)}
    assert {name: last[f"a.{name}"] for name in expected} == pytest.approx(expected)
    z = np.zeros(wall.count)
    z[wall.index] = wall.columns["z"]
    z = comm.allreduce(z)
    assert np.ptp(z) > 0.9 and np.ptp(z[wall.triangles], axis=1).max() < 0.2
    assert len(wall.triangles) > 1.5 * wall.count
