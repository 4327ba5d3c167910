"""How far a run has come: a bar on a terminal, plain lines in a log."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pariim.cli import console
from pariim.simulation import Simulation

Watcher = Callable[[Simulation], None]


class _Forecast:
    """Estimates the time left from the last minute or two, as the step and its cost change during a run."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, float]] = deque(maxlen=100)

    def time_left(self, simulation: Simulation) -> str:
        now, reached = time.monotonic(), simulation.time
        if not self._marks or now > self._marks[-1][0] + 1:
            self._marks.append((now, reached))
        then, before = self._marks[0]
        if simulation.finished or reached <= before:
            return ""
        seconds = (now - then) * (simulation.case.time.end - reached) / (reached - before)
        return f"{'at most ' if simulation.case.time.steady else ''}{clock_time(seconds)} left"


def clock_time(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


@contextmanager
def watching(simulation: Simulation) -> Iterator[Watcher]:
    """Something to call after each step."""
    if simulation.case.time.seeks_steady_state:
        yield _iteration
    elif console.is_talkative() and console.reaches_a_terminal():
        with _bar(simulation) as watcher:
            yield watcher
    else:
        yield Lines()


def _iteration(simulation: Simulation) -> None:
    last = simulation.last
    work = f"{last['pressure_iterations']} linear iterations"
    console.say(f"iteration {simulation.steps}  dt {last['dt']:.3g}  max speed {last['max_speed']:.7g}  {work}")


class Lines:
    """A line after the first step, or after so many seconds, then ever more rarely, down to one a minute."""

    def __init__(self, prefix: str = "", first: float = 0.0) -> None:
        self._prefix, self._forecast, self._due, self._gap = prefix, _Forecast(), time.monotonic() + first, first + 2.0

    def __call__(self, simulation: Simulation) -> None:
        left = self._forecast.time_left(simulation)
        if time.monotonic() >= self._due:
            self._due, self._gap = time.monotonic() + self._gap, min(1.5 * self._gap, 60.0)
            end, model = simulation.case.time.end, simulation.model
            place = f"t = {simulation.time:.6g} of {end:.6g} ({simulation.time / end:.0%})  step {simulation.steps}"
            if simulation.case.time.seeks_steady_state:
                place, left = f"iteration {simulation.steps}", ""
            console.say(f"{self._prefix}{place}  dt {model.dt:.3g}  max speed {model.max_speed:.4g}  {left}".rstrip())


@contextmanager
def _bar(simulation: Simulation) -> Iterator[Watcher]:
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    columns = "{task.description}", BarColumn(None), TaskProgressColumn(), "{task.fields[left]}"
    forecast, due = _Forecast(), 0.0
    with Progress(*columns, auto_refresh=False) as bar:
        task = bar.add_task("starting", total=simulation.case.time.end, completed=int(simulation.time), left="")

        def update(simulation: Simulation) -> None:
            nonlocal due
            if time.monotonic() >= due or simulation.finished:
                due, place = time.monotonic() + 0.2, f"t = {simulation.time:<8.5g} step {simulation.steps}"
                reached = simulation.case.time.end if simulation.finished else simulation.time
                left = forecast.time_left(simulation)
                bar.update(task, description=place, completed=reached, left=left, refresh=True)

        yield update
