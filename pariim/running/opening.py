"""Bring a model and its results folder to the point where stepping starts: afresh, or from a checkpoint.

Nothing in the folder changes until the model has started, so a faulty case costs no earlier results.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pariim.case import Case, bundle
from pariim.geometry.plan.planning import Plan
from pariim.grid.team import Team
from pariim.model import Model
from pariim.output.blocks import Blocks, on_first
from pariim.output.folder import Folder
from pariim.output.snapshots import Mesh
from pariim.output.store import FolderStore
from pariim.running.clock import Clock
from pariim.running.origin import start
from pariim.running.recorder import Recorder
from pariim.running.resuming import Checkpoint, newest_checkpoint, newest_plan, retire_newer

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
        if self.folder and on_first(self.team, self.folder.path.exists):
            self._claim(self.folder)

    def stored_plan(self) -> Plan | None:
        """Of the grid in the checkpoint that is to be resumed. The default grid depends on keys that may change."""
        folder = self.folder
        return on_first(self.team, lambda: newest_plan(folder, self.case)) if self.resume and folder else None

    def open(self, model: Model, blocks: Blocks, clock: Clock, warnings: list[str]) -> Recorder:
        if self.folder is None:
            start(model)
            return Recorder(self.case, model, blocks, clock, None, warnings)
        lines = [(axis, np.arange(axis.cells)) for axis in model.grid.axes]
        widths = [axis.position(nodes + 0.5) - axis.position(nodes - 0.5) for axis, nodes in lines]
        mesh = Mesh([axis.position(nodes) for axis, nodes in lines], widths)
        store = FolderStore(self.folder, blocks, mesh, self.case.title)
        recorder = Recorder(self.case, model, blocks, clock, store, warnings)
        if self.resume and (checkpoint := newest_checkpoint(self.folder, blocks, self.case, self.notify)):
            self._go_on(checkpoint, model, store, recorder)
        else:
            start(model)
            self._claim(self.folder)
            self._empty(self.folder)
        store.add_case(bundle(self.case))
        return recorder

    def _claim(self, folder: Folder) -> None:
        for warning in on_first(self.team, lambda: folder.claim(reuse=self.resume or self.overwrite)):
            self.notify(f"Warning: {warning}")

    def _empty(self, folder: Folder) -> None:
        if self.resume:
            aside = on_first(self.team, lambda: folder.set_aside() if folder.holds_results() else None)
            moved = f" What the folder held is now in {aside}." if aside else ""
            self.notify(f"No checkpoint to resume from in {folder.path}: starting afresh.{moved}")
        on_first(self.team, folder.clear)

    def _go_on(self, checkpoint: Checkpoint, model: Model, store: FolderStore, recorder: Recorder) -> None:
        header = checkpoint.header
        model.restore(checkpoint.state)
        columns = list(model.measure())
        on_first(self.team, lambda: retire_newer(checkpoint))
        recorder.go_on_from(checkpoint.path, header, store.rewind(header, columns))
        if warning := recorder.restore_sums(checkpoint.state):
            self.notify(f"Warning: {warning}")
        is_stricter = self.case.time.seeks_steady_state and "time.steady" in checkpoint.changes
        if is_stricter or any(not key.startswith(_BOOKKEEPING) for key in checkpoint.changes):
            recorder.note_change()
        changes = (f"Changed since the checkpoint: {key} {change}." for key, change in checkpoint.changes.items())
        for message in (f"Resuming from {checkpoint.path} at t = {header.time:.10g}.", *changes):
            self.notify(message)
