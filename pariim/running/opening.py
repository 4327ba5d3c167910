"""Bring a model and its results folder to the point where stepping starts: afresh, or from a checkpoint.

Nothing in the folder changes until the model has started, so a faulty case costs no earlier results.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pariim.case import Case, bundle
from pariim.geometry.plan.planning import Plan
from pariim.grid.team import Team
from pariim.model import Model
from pariim.output.blocks import Blocks
from pariim.output.checkpoints import Header, read_fields, read_header, retire_newer
from pariim.output.files import numbered_files
from pariim.output.folder import Folder
from pariim.output.snapshots import Mesh
from pariim.output.store import FolderStore
from pariim.physics.stored import Stored
from pariim.running.changes import check_changes
from pariim.running.clock import Clock
from pariim.running.origin import start
from pariim.running.recorder import Recorder

_BOOKKEEPING = ("title", "time.end", "time.steady", "time.periodic", "output.", "probe.", "line.", "exact.")


@dataclass
class Opening:
    case: Case
    team: Team
    folder: Folder | None
    resume: bool
    overwrite: bool
    notify: Callable[[str], None]

    def claim_if_there(self) -> None:
        """Refuse a folder that is taken before the set-up, which can be long."""
        if self.folder and self.team.on_first(self.folder.path.exists):
            self._claim(self.folder)

    def stored_plan(self) -> Plan | None:
        """Of the grid in the checkpoint that is to be resumed. The default grid depends on keys that may change."""
        return next((header.grid for _, header, _ in self._checkpoints() if header), None)

    def _checkpoints(self) -> Iterator[tuple[Path, Header | None, dict[str, str]]]:
        """Newest first, each with how the case has changed since. Refuses a case that could not go on from one."""
        if self.resume and self.folder:
            for path in reversed(self.team.on_first(numbered_files, self.folder.checkpoints)):
                header = self.team.on_first(read_header, path)
                changes = self.team.on_first(check_changes, header.case, self.case, self.folder.path) if header else {}
                yield path, header, changes

    def open(self, model: Model, blocks: Blocks, clock: Clock, warnings: list[str]) -> Recorder:
        if self.folder is None:
            start(model)
            return Recorder(self.case, model, blocks, clock, None, warnings)
        lines = [(axis, np.arange(axis.cells)) for axis in model.grid.axes]
        widths = [axis.position(nodes + 0.5) - axis.position(nodes - 0.5) for axis, nodes in lines]
        mesh = Mesh([axis.position(nodes) for axis, nodes in lines], widths)
        store = FolderStore(self.folder, blocks, mesh, self.case.title)
        recorder = Recorder(self.case, model, blocks, clock, store, warnings)
        for path, header, changes in self._checkpoints():
            if header and (fields := read_fields(path, blocks, header)) is not None:
                state = Stored(header.time, header.step, fields, header.scalars)
                model.restore(state)
                columns = list(model.measure())
                self.team.on_first(retire_newer, path)
                recorder.go_on_from(path, header, store.rewind(header, columns))
                self._go_on(recorder, state, changes)
                break
            self.notify(f"Warning: {path} is damaged, and is passed over.")
        else:
            start(model)
            self._claim(self.folder)
            self._empty(self.folder)
        store.add_case(bundle(self.case))
        return recorder

    def _claim(self, folder: Folder) -> None:
        for warning in self.team.on_first(folder.claim, self.resume or self.overwrite):
            self.notify(f"Warning: {warning}")

    def _empty(self, folder: Folder) -> None:
        if self.resume:
            aside = self.team.on_first(lambda: folder.set_aside() if folder.holds_results() else None)
            moved = f" What the folder held is now in {aside}." if aside else ""
            self.notify(f"No checkpoint to resume from in {folder.path}: starting afresh.{moved}")
        self.team.on_first(folder.clear)

    def _go_on(self, recorder: Recorder, state: Stored, changes: dict[str, str]) -> None:
        if warning := recorder.restore_sums(state):
            self.notify(f"Warning: {warning}")
        is_stricter = self.case.time.seeks_steady_state and "time.steady" in changes
        if is_stricter or any(not key.startswith(_BOOKKEEPING) for key in changes):
            recorder.note_change()
        self.notify(f"Resuming from {recorder.checkpoint_path} at t = {state.time:.10g}.")
        for key, change in changes.items():
            self.notify(f"Changed since the checkpoint: {key} {change}.")
