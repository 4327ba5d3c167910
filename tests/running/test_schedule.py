from hypothesis import given
from hypothesis import strategies as st

from pariim.running.clock import Clock
from pariim.running.schedule import is_due, next_stop


def stops(end, *intervals):
    times = [0.0]
    while times[-1] < end:
        times.append(next_stop(times[-1], end, intervals))
    return times[1:]


def test_stops_are_the_decimal_multiples():
    assert stops(0.7, 0.1, 0.25, None) == [0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7]


@given(st.floats(1e-6, 1e6), st.integers(1, 12), st.integers(1, 9))
def test_times_that_differ_by_rounding_are_one_stop(period, parts, periods):
    times = stops(periods * period, period / parts, period)
    assert len(times) == periods * parts
    assert sum(is_due(time, period) for time in times) == periods


def test_the_clock_leaves_room_for_a_step_and_a_checkpoint(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    clock = Clock()
    clock.allow(1000)
    while not clock.out_of_time():
        for part, seconds in (("stepping", 50), ("fields", 20)):
            with clock.timing(part):
                now[0] += seconds
    assert 700 < now[0] < 1000 - 20
    assert not clock.checkpoint_due()
    now[0] = 15 * 60 + 1
    assert clock.checkpoint_due()
