"""What is read from a case's formulas about when they jump and how fast they change."""

import numpy as np
import pytest
from flows import PERIODIC, box, circle

import pariim
from pariim.stepping.timeline import Timeline, has_reached, same_time

PHASE = 0.2


def timeline(force=0, bodies=(), end=10):
    return Timeline(pariim.load(box(16, PERIODIC, bodies, end=end, fluid={"force": [force, 0]})), PHASE)


def breaks(line):
    found, t = [], 0.0
    while ahead := line.next_break(t):
        found.append(ahead.time)
        t = ahead.after
    return found


def times(line, end):
    """Of steps that would be 1 long."""
    found = [0.0]
    while found[-1] < end:
        found.append(found[-1] + line.longest_step(found[-1], 1.0))
    return np.array(found)


def test_times_that_differ_by_round_off_are_one():
    assert same_time(0.1 + 0.2, 0.3)
    assert not same_time(1e-20, 2e-20)
    assert [has_reached(t, 0.1 + 0.2) for t in (0.3 - 1e-9, 0.3, 0.4)] == [False, True, True]


def test_data_that_are_constant_in_time_limit_nothing():
    line = timeline("sin(2*pi*y)")
    assert (line.longest_step(0, 7.0), line.next_break(0), line.changes_after(0)) == (7, None, False)


@pytest.mark.parametrize(
    ("force", "expected"),
    [
        ("t > 0.3", [0.3]),
        ("min(t, 2)*y", [2]),
        ("abs(t - 1) + (t > 4)*(t < 4.001)", [1, 4, 4.001]),
        ("sin(t) > 0.5", np.pi / 6 * np.array([1, 5, 13, 17])),
        ("(t > 0.3) + y*(t > 0.1 + 0.2)", [0.3]),
        ("t > 11", []),
        ("sin(t)", []),
    ],
)
def test_jumps_and_kinks_are_found(force, expected):
    assert breaks(timeline(force)) == pytest.approx(expected, rel=1e-11)


def test_a_break_is_bracketed_by_times_on_its_two_sides():
    ahead = timeline("t**2 > 2").next_break(0)
    assert ahead.before**2 <= 2 < ahead.after**2
    assert same_time(ahead.before, ahead.after)


def test_a_body_breaks_where_its_velocity_has_a_kink():
    assert breaks(timeline(bodies=[circle(0.2, "0.5 + max(t - 2, 0)**2")])) == [2]


@pytest.mark.parametrize("force", ["sin(40*t)", "sin(2*pi*x - 40*t)"], ids=["standing", "travelling"])
def test_a_step_covers_about_the_given_phase_of_a_sinusoid(force):
    phases = 40 * np.diff(times(timeline(force), 2))
    assert 0.5 * PHASE < phases.mean() < 1.1 * PHASE
    assert phases.max() < 2 * PHASE


def test_steps_shorten_for_a_pulse_and_only_there():
    t = times(timeline("exp(-((t - 5.3)/0.001)**2)"), 9)
    values = np.exp(-(((t - 5.3) / 0.001) ** 2))
    assert np.diff(t) @ (values[1:] + values[:-1]) / 2 == pytest.approx(0.001 * np.sqrt(np.pi), rel=0.02)
    assert np.count_nonzero(abs(t - 5.3) > 0.1) < 20


def test_the_last_change_is_known_long_before():
    line = timeline("(t > 6)*(t < 7)")
    assert [line.changes_after(t) for t in (0, 6.5, 7.1)] == [True, True, False]


def test_data_too_quick_for_any_run_are_refused():
    with pytest.raises(pariim.CaseError, match=r"fluid\.force.*changes so often"):
        timeline("sin(1e12*t)").longest_step(0, 1.0)
