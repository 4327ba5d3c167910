import numpy as np
import pytest

from pariim.measure.jumps import IMPULSE, KIND
from pariim.output.statistics import frequency, statistics

UNEVEN = 10 * np.linspace(0, 1, 4001) ** 1.5


def test_the_mean_weighs_rows_by_time_and_leaves_out_the_start():
    values = np.where(UNEVEN < 1.9, 100, 3 + np.sin(2 * np.pi * UNEVEN) + UNEVEN - 6)
    result = statistics({"time": UNEVEN, "lift": values}, start=2)["lift"]
    assert result["mean"] == pytest.approx(3, abs=3e-3)
    assert result["max"] < 8


@pytest.mark.parametrize("cycles", [4.3, 7.5, 40.1])
def test_the_frequency_is_sharp_without_a_whole_number_of_cycles(cycles):
    phase = 2 * np.pi * cycles * UNEVEN / 10
    assert frequency(UNEVEN, 5 + np.sin(phase + 1) + 0.2 * np.sin(3 * phase)) == pytest.approx(cycles / 10, rel=2e-4)


@pytest.mark.parametrize(
    "values",
    [np.ones_like(UNEVEN), np.exp(-UNEVEN), np.sin(0.4 * UNEVEN), np.random.default_rng(0).normal(size=UNEVEN.size)],
    ids=["constant", "decay", "less than a cycle", "noise"],
)
def test_what_does_not_oscillate_has_no_frequency(values):
    assert frequency(UNEVEN, values) is None


def test_an_impulse_counts_although_the_rest_wiggles_by_next_to_nothing():
    """The last whole periods of that wiggle begin after it."""
    history = {"time": UNEVEN, "p": 1e-7 * np.sin(2 * np.pi * 0.25 * UNEVEN)}
    between = {KIND: np.array([IMPULSE]), "time": np.array([1.0]), "p": np.array([5.0])}
    assert statistics(history, 0, between)["p"]["mean"] == pytest.approx(0.5)


@pytest.mark.parametrize("shift", np.linspace(0, 0.25, 6))
def test_a_crest_between_two_rows_is_found(shift):
    times = 0.25 * np.arange(25) + 0.03 * np.sin(np.arange(25))
    result = statistics({"time": times, "lift": np.sin(times + shift)}, start=0)["lift"]
    assert (result["min"], result["max"]) == pytest.approx((-1, 1), abs=2e-4)


@pytest.mark.parametrize("values", [[0, 0, 0, 1, 0.5, 0, 0], [0, 0.2, 0.7, 1, 0.9, 0.4, 0], [0, 0, 0, 1, 1, 1, 1]])
def test_no_crest_is_put_on_a_spike_a_kink_or_a_jump(values):
    assert statistics({"time": np.arange(7.0), "p": np.array(values)}, start=0)["p"]["max"] == 1
