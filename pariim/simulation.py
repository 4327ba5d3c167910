"""A case being solved: builds the parts and runs the loop."""

import math
import os
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Self

from mpi4py import MPI
from numpy.typing import ArrayLike, NDArray

from pariim.case import Case, load
from pariim.case.formulas.tokens import plain_name
from pariim.errors import CaseError, PariimError, SolverError
from pariim.geometry.distances.clearance import Collision
from pariim.grid.memory import explaining_lack_of_memory
from pariim.model import Model
from pariim.output.blocks import Blocks
from pariim.output.folder import Folder
from pariim.output.history import Columns, Row
from pariim.running import calls, episodes, signals
from pariim.running.abort import RollCall
from pariim.running.advice import advice
from pariim.running.clock import Clock
from pariim.running.episodes import Saved
from pariim.running.opening import Opening
from pariim.running.schedule import is_due, next_stop
from pariim.running.start import start_team
from pariim.stepping.timeline import has_reached

_WARNING = "Warning: "
_holders: dict[str, "Simulation"] = {}  # by its real path, the open simulation of this process in each folder


def _to_standard_error(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class Simulation:
    """Methods are collective on `comm`; properties are not, and are the same on every rank.

    The case may be a path or a dictionary, as for `load`. Results go into the folder `output`, or nowhere if it is
    None. `notify` gets notes and warnings, on the first rank.
    """

    def __init__(
        self,
        case: Case | str | os.PathLike[str] | Mapping[str, Any],
        comm: MPI.Intracomm | None = None,
        output: str | Path | None = None,
        *,
        resume: bool = False,
        overwrite: bool = False,
        notify: Callable[[str], None] = _to_standard_error,
    ) -> None:
        calls.check_simulation(case, comm, output, resume, overwrite, notify)
        self._team = start_team(comm)
        with self._team.together():
            self.case = case.with_own_inputs() if isinstance(case, Case) else load(case)
        if output is not None and (resume or overwrite):
            self._take_over(os.path.realpath(output))
        self._tell, self._warnings = notify, list[str]()
        self._folder = None if output is None else Folder(output)
        self._clock, self._roll_call = Clock(), RollCall(self._team.comm)
        self._closed = False
        with self._closing_on_failure():
            self._open(Opening(self.case, self._team, self._folder, resume, overwrite, self._notify))
        if output is not None:
            _holders[os.path.realpath(output)] = self

    def _take_over(self, folder: str) -> None:
        """A notebook's cell that runs again finds its earlier simulation open. Only the same ranks can close it."""
        holder = _holders.get(folder)
        same = holder and holder._team.comm and MPI.Comm.Compare(holder._team.comm, self._team.comm) != MPI.UNEQUAL
        if not self._team.any(not same) and holder:
            with suppress(PariimError):  # its folder may have been removed
                holder.close()

    def _notify(self, message: str) -> None:
        if message.startswith(_WARNING) and (warning := message.removeprefix(_WARNING)) not in self._warnings:
            self._warnings.append(warning)
        if self._team.rank == 0:
            self._tell(message)

    def _open(self, opening: Opening) -> None:
        with self._clock.timing("setup"):
            opening.claim_if_there()
            self.model = Model(self.case, self._team.comm, opening.stored_plan())
            self._blocks = Blocks(self._team, self.model.grid.cells[::-1], self.model.grid.owned)
            self._recorder = opening.open(self.model, self._blocks, self._clock, self._warnings)
        for warning in advice(self.case, self.model.nominal_step):
            self._notify(_WARNING + warning)
        self._recorder.summarise("running", "")
        self._record()

    @property
    def rank(self) -> int:
        """This process's among the run's. It alone differs from rank to rank."""
        return self._team.rank

    @property
    def time(self) -> float:
        return self.model.time

    @property
    def steps(self) -> int:
        return self.model.steps

    @property
    def finished(self) -> bool:
        """Whether the end time, a steady state or a periodic one has been reached."""
        end = math.inf if self._is_search else self.case.time.end
        return has_reached(self.time, end) or self._recorder.is_steady or self._recorder.is_periodic

    @property
    def _is_search(self) -> bool:
        return self.case.time.seeks_steady_state

    @property
    def _is_saved(self) -> bool:
        return self.summary.get("status") in ("finished", "stopped") and self.summary["steps"] == self.steps

    @property
    def last(self) -> Row:
        """The last history row."""
        return self._recorder.last

    @property
    def history(self) -> Columns:
        """The history so far: an array per column."""
        return self._recorder.store.columns("history")

    @property
    def cycles(self) -> Columns:
        """The same for the periods of `output.period`."""
        return self._recorder.store.columns("cycles")

    @property
    def summary(self) -> dict[str, Any]:
        """As in summary.json. It is complete once the run has finished or stopped."""
        return self._recorder.summary

    def step(self) -> None:
        """Take one step and record what is due. Does nothing once the run has finished."""
        self._step(None)
        while self.model.trial:
            self._step(None)

    def _refuse_if_closed(self) -> None:
        if self._closed:
            raise CaseError(
                "This simulation is closed, or a later one has its folder. Start another, with resume=True to go on."
            )

    def _step(self, until: float | None) -> None:
        self._refuse_if_closed()
        if self.finished:
            return
        output, is_real = self.case.output, self.model.trial is None
        marks = until, output.average_from, output.statistics_from
        stop = next_stop(self.time, self.case.time.end, output.intervals.values(), marks)
        with self._closing_on_failure():
            with self._clock.timing("stepping"), self._saving_on_collision():
                if is_real:
                    self.model.advance(stop)
                else:
                    self.model.go_on_with_trial()
            if self.case.time.steady or self._is_search:
                self._recorder.change_rate = self.model.change_rate
            if is_real or self.finished or self._team.any(self._clock.checkpoint_due()):
                self._record()

    def run(
        self,
        wall_time: float | None = None,
        after_step: Callable[[Self], None] | None = None,
        *,
        until: float | None = None,
    ) -> dict[str, Any]:
        """Step to the end, or to the time `until` if that comes first, and return the summary.

        On a signal, or before `wall_time` seconds have passed, write a checkpoint and raise `Stopped`.
        """
        calls.check_run(wall_time, after_step, until)
        self._clock.allow(wall_time)
        with signals.catching() if self._folder else nullcontext():
            while not self.finished and (until is None or not has_reached(self.time, until)):
                self._step(until)  # before any check, so that even the shortest job makes progress
                if after_step and not self.model.trial:
                    after_step(self)
                self._stop_if_asked()
        if not (self.finished or self._closed or self._is_saved):
            self._pause()
        return self.summary

    def _pause(self) -> None:
        with self._closing_on_failure():
            self._recorder.row()
            self._recorder.summarise("running", f"Paused at t = {self.time:.10g}.", is_paused=True)

    def set(self, name: str, value: float, over: float = 0.0) -> None:
        """Move an input to a value: smoothly over that time from now, or at once."""
        self._refuse_if_closed()
        calls.check_set(self._team, name, value, over)
        self.model.set_input(plain_name(name), float(value), float(over))
        self._recorder.note_change()
        if self._is_saved and not self.finished:
            with self._closing_on_failure():
                self._recorder.summarise("running", "")

    def sample(self, points: ArrayLike) -> dict[str, NDArray[Any]]:
        """What probes would read at points shaped (..., axis), by field, on every rank."""
        self._refuse_if_closed()
        places = calls.checked_points(self._team, points, self.case.ndim)
        with self._closing_on_failure(), self._clock.timing("measuring"):
            found = self.model.sample(places.reshape(-1, self.case.ndim).T)
        return {name: values.reshape(places.shape[:-1]) for name, values in found.items()}

    def save(self) -> Saved:
        """All that `restore` needs to go on from here, in memory."""
        self._refuse_if_closed()
        with self._closing_on_failure(), self._clock.timing("setup"):
            return self._recorder.save()

    def restore(self, state: Saved) -> None:
        """Go back, or across, to a saved state. The history and all other results become those that led to it."""
        self._refuse_if_closed()
        episodes.check(state, self._team, self._recorder.origin)
        with self._closing_on_failure():
            with self._clock.timing("setup"):
                self._recorder.restore(state)
            self._recorder.summarise("running", "")
            self._record()

    def gather(self, name: str) -> NDArray[Any] | None:
        """A whole field as (ny, nx) or (nz, ny, nx) on the first rank, None on the others."""
        fields = self.model.fields()
        if name not in fields:
            raise CaseError(f"This run has no field {name!r}. Choose one of {', '.join(fields)}.")
        return self._blocks.gather(fields[name])

    def _record(self) -> None:
        recorder = self._recorder
        recorder.record(everything=self.finished or self.steps == 0)
        for warning in self.model.take_warnings():
            self._notify(_WARNING + warning)
        if self.finished:
            self._save("finished", self._last_words())
        elif self._folder and self.steps > 0 and self._checkpoint_due():
            self._save("running", "")

    def _last_words(self) -> str:
        if self._is_search:
            return (
                "Found a steady state. It may be an unstable one, which a real flow would leave: "
                'time.mode = "transient" shows whether it lasts.'
            )
        state = (
            "Steady" if self._recorder.is_steady else "Periodic" if self._recorder.is_periodic else "Reached the end"
        )
        return f"{state} at t = {self.time:.10g}."

    def _checkpoint_due(self) -> bool:
        is_asked_for = not self._is_search and is_due(self.time, self.case.output.checkpoint_every)
        return is_asked_for or self._team.any(self._clock.checkpoint_due())

    def _save(self, status: str, message: str) -> None:
        for warning in [*self.model.last_warnings(), self._recorder.unsettled()] if status == "finished" else ():
            if warning:
                self._notify(_WARNING + warning)
        self._recorder.checkpoint()
        self._recorder.summarise(status, message)

    def _stop_if_asked(self) -> None:
        number, out_of_time = self._team.max([signals.received(), self._clock.out_of_time()])
        if (number or out_of_time) and not self.finished:
            cause = signal.Signals(int(number)).name if number else "the wall time"
            message = f"Stopped by {cause} at t = {self.time:.10g}."
            with self._closing_on_failure():
                self._save("stopped", message)
            saved = f" Go on from {self._recorder.checkpoint_path} with --resume." if self._folder else ""
            raise signals.Stopped(message + saved)

    def close(self) -> None:
        """Free the folder and PETSc's objects. An unfinished run gets a checkpoint first."""
        if self._closed:
            return
        with self._closing_on_failure():
            if not self._is_saved:
                self._save("stopped", f"Closed at t = {self.time:.10g}.")
        self._release(together=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None or isinstance(error, signals.Stopped):
            self.close()
        elif not self._closed:
            self._fail(error)

    @contextmanager
    def _saving_on_collision(self) -> Iterator[None]:
        try:
            yield
        except Collision:
            self._recorder.record(everything=True)
            self._recorder.checkpoint()
            raise

    @contextmanager
    def _closing_on_failure(self) -> Iterator[None]:
        try:
            with explaining_lack_of_memory(self.case):
                yield
        except BaseException as error:
            self._fail(error)
            raise

    def _fail(self, error: BaseException) -> None:
        """Close without a checkpoint. Collective calls would hang unless every rank has met the error."""
        together = self._team.size == 1 or (isinstance(error, PariimError) and self._roll_call.all_here())
        if together and hasattr(self, "_recorder") and (isinstance(error, SolverError) or not self._is_saved):
            with suppress(PariimError):
                self._recorder.summarise("diverged" if isinstance(error, SolverError) else "failed", str(error))
        self._release(together)

    def _release(self, together: bool) -> None:
        self._closed = True
        for folder in [folder for folder, holder in _holders.items() if holder is self]:
            del _holders[folder]
        if self._folder:
            self._folder.release()
        if together:
            self._roll_call.close()
            if hasattr(self, "model"):
                self.model.close()
