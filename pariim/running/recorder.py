"""Decides what a run records after each step, and takes it from the model."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pariim.case import Case, Line
from pariim.errors import SolverError
from pariim.grid.heap import release_freed_memory
from pariim.measure.jumps import KIND, STEP
from pariim.model import Model
from pariim.output.blocks import Blocks
from pariim.output.checkpoints import Header
from pariim.output.cycles import Cycles
from pariim.output.history import Columns, Row
from pariim.output.statistics import statistics
from pariim.output.store import FolderStore, MemoryStore
from pariim.physics.stored import Stored
from pariim.running.changes import stored
from pariim.running.clock import Clock
from pariim.running.episodes import Saved
from pariim.running.means import Means
from pariim.running.schedule import is_due
from pariim.stepping.timeline import has_reached
from pariim.version import __version__

_PLACE = ("x", "y", "z", "nx", "ny", "nz", "arc", "area")


class Recorder:
    """Every method is collective. Asked twice in one step for the same record, it writes one."""

    def __init__(
        self, case: Case, model: Model, blocks: Blocks, clock: Clock, folder: FolderStore | None, warnings: list[str]
    ) -> None:
        """`warnings` is the list to which the run adds those that it gives."""
        self._warnings = warnings
        self._case, self._model, self._blocks, self._clock, self._folder = case, model, blocks, clock, folder
        self.store = folder or MemoryStore()
        self._start_sums()
        self.last: Row = {}
        self.summary: dict[str, Any] = {}
        self.checkpoint_path: Path | None = None
        self.change_rate = math.inf
        self._checkpoint_step = self._between_step = -1
        self._earlier_seconds: dict[str, float] = {}

    def _start_sums(self) -> None:
        case, is_search = self._case, self._case.time.seeks_steady_state
        self.means = Means(case.output.average_from if self._folder and not is_search else None)
        size = min([*case.domain.lengths, *(body.size for body in self._model.bodies)])
        self.cycles = Cycles(case, case.output.period, size) if case.output.period and not is_search else None
        self._summed: tuple[Any, Any] = None, {}  # the statistics, and up to when

    def restore_sums(self, state: Stored) -> str | None:
        """Returns a warning, if there is one."""
        if self.cycles:
            self.cycles.restore(state)
        return self.means.restore(state)

    def _save_sums(self, state: Stored) -> None:
        self.means.save(state)
        if self.cycles:
            self.cycles.save(state)

    @cached_property
    def origin(self) -> tuple[Any, ...]:
        return stored(self._case), self._model.grid.cells, self._model.grid.owned, self._folder is None

    def save(self) -> Saved:
        model, state = self._model, self._model.store()
        self._save_sums(state)
        records = self.store.mark(), self.last, self.change_rate, self._between_step
        saved = Saved(model.time, model.steps, self.origin, copy.deepcopy(state), records)
        model.rewind(state)  # the solvers' first guesses are not saved, so this episode must start without them too
        return saved

    def restore(self, saved: Saved) -> None:
        """The model's state, and the records that led to it."""
        self._model.rewind(state := copy.deepcopy(saved.state))
        self._start_sums()
        self.restore_sums(state)
        (mark, self.last, self.change_rate, self._between_step), self._checkpoint_step = saved.records, -1
        if self.store.go_back(mark) and state.step:
            self.checkpoint()

    def note_change(self) -> None:
        """Of the data: what was steady or periodic need not be so now."""
        self.change_rate = math.inf
        if self.cycles:
            self.cycles.change = math.inf

    @property
    def is_steady(self) -> bool:
        """A search reports no rate until it has met its own default tolerance."""
        time = self._case.time
        return self.change_rate < (time.steady or (math.inf if time.seeks_steady_state else 0.0))

    @property
    def is_periodic(self) -> bool:
        return self.cycles is not None and self.cycles.change < (self._case.time.periodic or 0.0)

    def go_on_from(self, path: Path, header: Header, last: Row | None) -> None:
        self.checkpoint_path, self._checkpoint_step = path, header.step
        self.last, self._earlier_seconds = last or {}, header.seconds
        self._warnings[:] = dict.fromkeys([*header.warnings, *self._warnings])
        self.change_rate = math.inf if header.change_rate is None else header.change_rate

    def record(self, everything: bool) -> None:
        """Write the history row and the snapshot if they are due, or in any case. An empty history gets its row."""
        time, output = self._model.time, self._case.output
        is_search = self._case.time.seeks_steady_state  # intervals of time mean nothing to it
        is_every_step = is_search or output.history_every is None
        if everything or is_every_step or not self.last or is_due(time, output.history_every):
            self.row()
        counts = not is_search and output.statistics_from is not None and has_reached(time, output.statistics_from)
        if counts or self.cycles:
            self._take_every_step(counts)
        if self.is_periodic:
            everything = True
            self.row()
        if everything or (not is_search and is_due(time, output.fields_every)):
            self._snapshot()
        if self.means.has_begun(time):
            with self._clock.timing("measuring"):
                self.means.add(time, self._model.fields())

    def row(self) -> None:
        if self.last.get("step") != self._model.steps:
            with self._clock.timing("measuring"):
                row = self._model.measure()
            with self._clock.timing("writing"):
                self.store.add_row(row)
                if self._folder and self._model.by_copy:
                    self._folder.add_copies(row, self._model.by_copy)
            self.last = row

    def _take_every_step(self, is_for_statistics: bool) -> None:
        """Into the cycles, and as far as the history lacks them, into the rows for the statistics."""
        model, is_new = self._model, self._model.steps != self._between_step
        rows = [row for row in model.jump_rows if row["step"] <= model.steps]
        model.jump_rows, is_in_history = model.jump_rows[len(rows) :], self.last.get("step") == model.steps
        if is_new and not is_in_history:
            with self._clock.timing("measuring"):
                rows.append(model.measure() | {KIND: STEP})
        self._between_step = model.steps
        ended = (
            [self.cycles.add(row) for row in (*rows, *[self.last] * (is_new and is_in_history))] if self.cycles else []
        )
        with self._clock.timing("writing"):
            for row in rows if is_for_statistics else ():
                self.store.add_row(row, "between")
            for cycle in filter(None, ended):
                self.store.add_row(cycle, "cycles")

    def _snapshot(self) -> None:
        model = self._model
        if self._folder and self._folder.snapshot_step != model.steps:
            with self._clock.timing("writing", kind="fields"):
                lines = {line.name: self._along(line) for line in self._case.lines}
                self._folder.add_snapshot(
                    self._attributes() | self._moment(), model.fields(), model.surfaces(), lines, model.side_walls()
                )
            release_freed_memory()
            self._checkpoint_step = -1  # an earlier checkpoint of this step does not count the snapshot

    def _moment(self) -> dict[str, str]:
        """What pictures say in place of a time that means nothing."""
        if self.is_steady:
            return {"moment": "steady state"}
        return {"moment": f"iteration {self._model.steps}"} if self._case.time.seeks_steady_state else {}

    def _attributes(self) -> dict[str, Any]:
        model, frame = self._model, self._model.grid.frame
        place = {"displacement": frame.at(model.time).displacement, "rotation": frame.at(model.time).rotation}
        return {"time": model.time, "step": model.steps, "turns": frame.turns} | place

    def _along(self, line: Line) -> Columns:
        points = np.linspace(line.start, line.end, line.points, axis=1)
        distance = np.linspace(0, math.dist(line.start, line.end), line.points)
        return {"distance": distance, **dict(zip("xyz", points)), **self._model.sample(points)}

    def _write_means(self, folder: FolderStore) -> None:
        """With the places of the walls, if they keep them, so that pictures can show them."""
        surfaces = {} if self._model.has_moving_walls else self._model.surfaces()
        walls = {
            body: replace(wall, columns={name: wall.columns[name] for name in _PLACE if name in wall.columns})
            for body, wall in surfaces.items()
        }
        folder.add_means({**self._attributes(), "start": self.means.start}, self.means.fields(), walls)

    def checkpoint(self) -> None:
        if self._folder and (self._checkpoint_step != self._model.steps or self._model.has_tried):
            with self._clock.timing("writing", kind="fields"):
                self.checkpoint_path = self._write_checkpoint(self._folder)
            self._checkpoint_step = self._model.steps
        self._clock.note_checkpoint()

    def _write_checkpoint(self, folder: FolderStore) -> Path:
        state, rate = self._model.store(), self.change_rate
        if self._blocks.team.any(not all(np.isfinite(block).all() for block in state.fields.values())):
            raise SolverError(f"The solution is not finite at t = {state.time:.6g}. Try a smaller step or more cells.")
        if self.means.span:
            self._write_means(folder)
        self._save_sums(state)
        state.fields.update(self._model.masks())
        header = Header(state.time, state.step, dict(state.scalars), stored(self._case), folder.snapshots)
        header.change_rate, header.seconds = rate if math.isfinite(rate) else None, self._seconds()
        header.warnings, header.grid = list(self._warnings), self._model.plan
        return folder.add_checkpoint(header, state.fields)

    def summarise(self, status: str, message: str, is_paused: bool = False) -> None:
        model, at_rest = self._model, is_paused or status in ("finished", "stopped")
        self.summary = {
            "status": status,
            "message": message,
            "title": self._case.title,
            "time": model.time,
            "steps": model.steps,
            "ranks": self._blocks.team.size,
            "cells": list(model.grid.cells),
            "version": __version__,
            "last": dict(self.last),
            "warnings": list(self._warnings),
            "layers": model.layers(),
            "errors": model.errors() if at_rest else {},
            "balances": model.balances() if at_rest else {},
            "statistics": self._statistics() if at_rest else {},
            "cycle": dict(self.cycles.last) if self.cycles else {},
            "seconds": self._seconds(),
        }
        if self._folder:
            self._folder.add_summary(self.summary)

    def _statistics(self) -> Any:
        start, store = self._case.output.statistics_from, self.store
        if start is None or self._case.time.seeks_steady_state:
            return {}
        if self._summed[0] != (key := (self._model.steps, self.last.get("step"))):
            sizes = {body.spec.label: body.size for body in self._model.bodies}
            found = self._blocks.team.on_first(
                lambda: statistics(store.columns("history"), start, store.columns("between"), sizes)
            )
            self._summed = key, found
        return self._summed[1]

    def unsettled(self) -> str | None:
        """A warning, if the statistics of some force would be others had the run gone on."""
        found, start = self._statistics(), self._case.output.statistics_from
        forces = (f"{body.name}.f{axis}" for body in self._case.written_bodies for axis in "xyz")
        if not (names := [name for name in forces if not found.get(name, {}).get("settled", True)]):
            return None
        return (
            f"the forces have not settled: the mean or the swing of {', '.join(names[:4])} still changes after "
            f"output.statistics_from = {start:g}. Raise that key and time.end, and go on with --resume."
        )

    def _seconds(self) -> dict[str, float]:
        """Over all the run's jobs. Of each part, the slowest rank's."""
        parts = {"setup": 0.0, "stepping": 0.0, **self._model.seconds, **self._clock.seconds}
        names = self._blocks.team.comm.bcast(list(self._earlier_seconds | parts))
        slowest = self._blocks.team.max([parts.get(name, 0.0) for name in names])
        return {name: float(seconds) + self._earlier_seconds.get(name, 0.0) for name, seconds in zip(names, slowest)}
