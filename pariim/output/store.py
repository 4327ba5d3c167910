"""Where a run's results go: into a folder, or only into memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pariim.output import xdmf
from pariim.output.blocks import Blocks, Fields
from pariim.output.checkpoints import Header, write_checkpoint
from pariim.output.copies import CopyFiles
from pariim.output.files import discard, numbered_files, write_whole, writing
from pariim.output.folder import CASE_HEADING, Folder
from pariim.output.history import Columns, HistoryFile, Row, read_history
from pariim.output.lines import tables_from, write_tables
from pariim.output.snapshots import Mesh, Snapshot, Walls, read_snapshot, write_snapshot
from pariim.output.statistics import KIND
from pariim.output.summary import write_summary

TABLES = ("history", "between", "cycles")  # `between` has the rows that the statistics need beyond the history


class MemoryStore:
    """Keeps the tables, on every rank, and nothing else."""

    def __init__(self) -> None:
        self._rows: dict[str, list[Row]] = {table: [] for table in TABLES}

    def add_row(self, row: Row, table: str = "history") -> None:
        self._rows[table].append(row)

    def columns(self, table: str) -> Columns:
        rows = self._rows[table]
        return {name: np.array([row[name] for row in rows]) for name in (rows[0] if rows else ())}

    def mark(self) -> Any:
        return {table: list(rows) for table, rows in self._rows.items()}

    def go_back(self, mark: Any) -> bool:
        self._rows = {table: list(rows) for table, rows in mark.items()}
        return False


class FolderStore:
    """Writes into a claimed folder. Every method that writes is collective, and fails on all ranks or none."""

    def __init__(self, folder: Folder, blocks: Blocks, mesh: Mesh, title: str) -> None:
        self.folder, self.blocks, self._team, self._mesh, self._title = folder, blocks, blocks.team, mesh, title
        self.snapshots, self.snapshot_step = 0, -1
        self._tables = {table: HistoryFile(getattr(folder, table)) for table in TABLES}
        self._copies = CopyFiles(folder.bodies)
        self._grids: list[str] = []  # the XDMF of each snapshot, on the first rank
        self._walls: list[str] = []

    def add_case(self, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            path = self.folder.path / name
            self._team.on_first(write_whole, path, CASE_HEADING.encode() * (path == self.folder.case) + content)

    def add_row(self, row: Row, table: str = "history") -> None:
        self._team.on_first(self._tables[table].append, row)

    def add_copies(self, row: Row, bodies: Mapping[str, Columns]) -> None:
        self._team.on_first(self._copies.append, int(row["step"]), row["time"], bodies)

    def columns(self, table: str) -> Columns:
        return read_history(path) if (path := self._tables[table].path).exists() else {}

    def mark(self) -> Any:
        """On the first rank, what the tables hold, and which snapshots and checkpoints there are."""
        with self._team.together():
            if self._team.rank == 0:
                tables = {table: file.content() for table, file in self._tables.items()}
                return tables, set(self._stamps().values()), self._copies.mark()
        return None

    def go_back(self, mark: Any) -> bool:
        """Remove what has been written since. Returns whether that has left the run without its checkpoints."""

        def remove() -> tuple[int, int, bool]:
            (tables, stamps, copies), folder = mark, self.folder
            self._copies.go_back(copies)
            later = [path for path, stamp in self._stamps().items() if stamp not in stamps]
            for path in (*later, folder.mean, folder.mean_xdmf):
                discard(path)
            for table, content in tables.items():
                self._tables[table].put_back(content)
            self.snapshots, self._grids, self._walls = len(numbered_files(folder.fields)), [], []
            is_bare = any(path.parent == folder.checkpoints for path in later)
            return self.snapshots, self._rewind_snapshots(), is_bare and not numbered_files(folder.checkpoints)

        self.snapshots, self.snapshot_step, is_bare = self._team.on_first(remove)
        return bool(is_bare)

    def _stamps(self) -> dict[Path, tuple[str, int, int]]:
        with writing(self.folder.path):
            paths = *numbered_files(self.folder.checkpoints), *numbered_files(self.folder.fields)
            return {path: (path.name, path.stat().st_ino, path.stat().st_mtime_ns) for path in paths}

    def add_snapshot(
        self,
        attributes: Mapping[str, Any],
        fields: Fields,
        surfaces: Walls,
        lines: Mapping[str, Columns],
        sides: Mapping[str, Columns] | None = None,
    ) -> None:
        """The attributes hold at least the `time` and the `step`."""
        path = self.folder.fields / f"{self.snapshots:06d}.h5"
        attributes = {**attributes, "title": self._title}
        write_snapshot(path, self.blocks, self._mesh, fields, surfaces, attributes, lines, sides)
        if lines:
            self._team.on_first(write_tables, self.folder.lines, self.snapshots, attributes["time"], lines)
        self.snapshots, self.snapshot_step = self.snapshots + 1, attributes["step"]
        self._team.on_first(lambda: self._list([read_snapshot(path)]))

    def add_means(self, attributes: Mapping[str, Any], fields: Fields, surfaces: Walls) -> None:
        """In the form of a snapshot, and in place of the earlier ones."""
        path, index = self.folder.mean, self.folder.mean_xdmf
        write_snapshot(path, self.blocks, self._mesh, fields, surfaces, {**attributes, "title": self._title}, {})
        self._team.on_first(lambda: write_whole(index, xdmf.series(self._title, [xdmf.grid(read_snapshot(path), "")])))

    def add_checkpoint(self, header: Header, fields: Fields) -> Path:
        for rows in self._tables.values():  # a checkpoint must never be ahead of them on the disk
            self._team.on_first(rows.sync)
        self._team.on_first(self._copies.flush)
        return write_checkpoint(self.folder.checkpoints, self.blocks, header, fields)

    def add_summary(self, summary: Mapping[str, Any]) -> None:
        if summary["status"] != "running":
            self._team.on_first(self._copies.flush)
        self._team.on_first(write_summary, self.folder.summary, summary)

    def rewind(self, header: Header, columns: list[str]) -> Row | None:
        """Drop what was written after a checkpoint, and return the last history row that is left."""
        self.snapshots = header.snapshots
        self.snapshot_step = self._team.on_first(self._rewind_snapshots)
        self._team.on_first(self._copies.rewind, header.step)
        history, between, cycles = self._tables.values()
        for table, names in ((between, [*columns, KIND]), (cycles, [])):
            if self._team.on_first(table.path.exists):
                self._team.on_first(table.rewind, header.step, names)
        return self._team.on_first(history.rewind, header.step, columns)

    def _rewind_snapshots(self) -> int:
        paths = numbered_files(self.folder.fields)
        kept = [read_snapshot(path) for path in paths if int(path.stem) < self.snapshots]
        self._list(kept)
        for path in (*paths[len(kept) :], *tables_from(self.folder.lines, self.snapshots)):
            discard(path)
        self.folder.remove_partial_files()
        return kept[-1].step if kept else -1

    def _list(self, snapshots: list[Snapshot]) -> None:
        self._grids += map(xdmf.grid, snapshots)
        write_whole(self.folder.xdmf, xdmf.series(self._title, self._grids))
        self._walls += filter(None, (xdmf.walls(snapshot) for snapshot in snapshots if snapshot.z is not None))
        if self._walls:
            write_whole(self.folder.walls_xdmf, xdmf.series(self._title, self._walls))
