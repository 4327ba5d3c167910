"""The range that a case's temperatures may reach, and when leaving it is warned of."""

import numpy as np
import pytest
from flows import box, wall
from mpi4py import MPI

import pariim
from pariim.checks.temperatures import TemperatureRange
from pariim.physics.heat_bounds import given_bounds


def between_plates(top=None, **heat):
    sides = "wall", "wall", wall(temperature=300), top or wall(temperature=310)
    tables = {"fluid": {"velocity": [0, 0]}, "initial": {"temperature": 305}}
    return pariim.load(box(8, sides, end=1, heat={"diffusivity": 1} | heat, **tables))


def warning_of(case, highest, lowest, overshoot=0.0, steps=20):
    with pariim.Simulation(case, MPI.COMM_SELF) as run:
        temperature = run.model.now.flow.temperature
        watched = TemperatureRange(case, run.model.equations.heat, temperature)
        return [watched.left_by(temperature, np.array([highest, -lowest]), 0.5, overshoot) for _ in range(steps)][-1]


def test_a_clear_and_lasting_excess_is_warned_of():
    assert "reached 310.5 at t = 0.5" in (warning := warning_of(between_plates(), 310.5, 300))
    assert "between 300 and 310" in warning
    assert "reached 299.5" in warning_of(between_plates(), 310, 299.5)


def test_a_slight_or_brief_one_is_not():
    assert warning_of(between_plates(), 310.2, 299.8) is None
    assert warning_of(between_plates(), 312, 300, steps=19) is None


def test_what_is_put_back_counts_only_if_it_is_much():
    assert warning_of(between_plates(), 310.01, 301, overshoot=0.5) is None
    assert "reached 312" in warning_of(between_plates(), 310.01, 301, overshoot=2)


def test_a_heater_lifts_only_the_upper_end():
    assert warning_of(between_plates(source=1), 330, 300) is None
    assert "nowhere below 300" in warning_of(between_plates(source=1), 310, 299)


@pytest.mark.parametrize(
    ("top", "heat", "bounds"),
    [
        (None, {}, [310, -300]),
        (wall(temperature="300 + 20*sin(6*t)"), {}, [320, -280]),
        (wall(heat_flux=-1), {}, [305, np.inf]),
        (None, {"source": "where(t > 0.9, x, 0)"}, [np.inf, -300]),
    ],
)
def test_the_bounds_hold_for_the_whole_run(top, heat, bounds):
    assert given_bounds(between_plates(top, **heat), False) == pytest.approx(bounds)
