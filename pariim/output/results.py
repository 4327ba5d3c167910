"""Read a results folder, also while its run goes on. Needs neither MPI nor PETSc."""

from functools import cached_property
from pathlib import Path
from typing import Any

from pariim.errors import CaseError
from pariim.output.copies import read_copies
from pariim.output.files import numbered_files
from pariim.output.folder import Folder
from pariim.output.history import Columns, read_history
from pariim.output.snapshots import Snapshot, read_snapshot
from pariim.output.summary import read_summary


class Results:
    """What a folder held when each part was first asked for. Read it again to see later rows."""

    def __init__(self, path: str | Path) -> None:
        self._folder = Folder(Path(path).absolute())
        self.path = self._folder.path
        if not self._folder.holds_results():
            raise CaseError(f"{path} holds no results. Name the folder that a run wrote, such as cylinder.out.")
        self.summary: dict[str, Any] = read_summary(self._folder.summary) if self._folder.summary.exists() else {}

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r}, status={self.summary.get('status')!r})"

    @cached_property
    def history(self) -> Columns:
        """Each column of history.csv by name, as an array."""
        return read_history(self._folder.history) if self._folder.history.exists() else {}

    @cached_property
    def cycles(self) -> Columns:
        """The same for cycles.csv."""
        return read_history(self._folder.cycles) if self._folder.cycles.exists() else {}

    @cached_property
    def bodies(self) -> dict[str, Columns]:
        """For each body with copies: `step`, `time`, and its columns as (row, copy), up to the last checkpoint."""
        return read_copies(self._folder.bodies)

    @cached_property
    def snapshots(self) -> list[Snapshot]:
        """In order of time. Their fields are read on demand."""
        return [read_snapshot(path) for path in numbered_files(self._folder.fields)]

    @cached_property
    def mean(self) -> Snapshot | None:
        """The time means and variances of the fields, if the run has taken any."""
        return read_snapshot(self._folder.mean) if self._folder.mean.exists() else None


def read(path: str | Path) -> Results:
    """Open the results folder `path`."""
    return Results(path)
