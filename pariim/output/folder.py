"""A results folder: what lies where, who may write to it, and how it is emptied."""

import errno
import fcntl
import itertools
import os
import shutil
import socket
import time
from contextlib import suppress
from pathlib import Path

from pariim.errors import CaseError
from pariim.output.copies import copy_files
from pariim.output.files import OutputError, discard, numbered_files, writing
from pariim.output.lines import tables_from

CASE_HEADING = "# The case as pariim ran it, with overrides applied.\n"

# As `case.bundle` names them.
_CASE_FILES = "case.toml", "outline-*.dat", "surface-*.stl", "surface-*.obj", "table-*.csv"
_LOCK_PATIENCE = 2.0  # seconds: the ranks of a killed run take a moment to go


class Folder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.case = self.path / "case.toml"
        self.history = self.path / "history.csv"
        self.between = self.path / "between.csv"
        self.cycles = self.path / "cycles.csv"
        self.summary = self.path / "summary.json"
        self.xdmf = self.path / "fields.xdmf"
        self.walls_xdmf = self.path / "walls.xdmf"
        self.fields = self.path / "fields"
        self.lines = self.path / "lines"
        self.bodies = self.path / "bodies"
        self.mean = self.path / "mean.h5"
        self.mean_xdmf = self.path / "mean.xdmf"
        self.checkpoints = self.path / "checkpoints"
        self.plots = self.path / "plots"
        self._drawn = self.plots / ".drawn"  # lists our own pictures, beside which users keep theirs
        self._lock: int | None = None

    def holds_results(self) -> bool:
        return any(path.is_file() for path in self._results())

    def claim(self, reuse: bool) -> list[str]:
        """Become the only run in this folder, and return any warnings. The system frees the claim if we die."""
        if self.path.is_file():
            raise CaseError(f"{self.path} is a file. Choose a folder with --output.")
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            warnings = self._take_lock() if self._lock is None else []
            if self.case.exists() and not self.case.read_bytes().startswith(CASE_HEADING.encode()):
                raise CaseError(f"The results would replace your own {self.case}. Choose another folder with --output.")
        if not reuse:
            self.refuse_results()
        return warnings

    def refuse_results(self) -> None:
        if self.holds_results():
            raise CaseError(
                f"{self.path} already holds results. Go on with --resume, replace them with --overwrite, "
                "or choose another folder with --output."
            )

    def release(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def clear(self) -> None:
        """Remove what pariim wrote, and nothing else."""
        with writing(self.path):
            for path in self._results():
                path.unlink(missing_ok=True)
            with suppress(OSError):
                for name in self._drawn.read_text().splitlines():
                    discard(self.plots / Path(name).name)
        self.remove_partial_files()

    def new_plot(self, name: str) -> Path:
        """Where to put a picture, which `clear` will remove with the results that it shows."""
        try:
            self.plots.mkdir(exist_ok=True)
            with self._drawn.open("a") as names:
                print(name, file=names)
        except OSError as error:
            raise OutputError(
                f"Cannot write into {self.plots}: {error.strerror}. Plot a copy of the folder."
            ) from error
        return self.plots / name

    def set_aside(self) -> Path:
        """Move the results into a new subfolder."""
        aside = next(path for number in itertools.count(1) if not (path := self.path / f"earlier-{number}").exists())
        with writing(aside):
            aside.mkdir()
            for path in (self.checkpoints, self.fields, self.lines, self.bodies, self.plots, *self._single_files()):
                if path.exists():
                    path.rename(aside / path.name)
            for pattern in _CASE_FILES:  # copied, as the next run may have been started from them
                for path in self.path.glob(pattern):
                    shutil.copyfile(path, aside / path.name)
        return aside

    def remove_partial_files(self) -> None:
        for folder in (self.path, self.fields, self.lines, self.bodies, self.checkpoints):
            for path in folder.glob(".*.partial*"):
                discard(path)

    def _results(self) -> list[Path]:
        # Checkpoints first: if clearing is cut short, none is left whose history has gone.
        tables = *tables_from(self.lines, 0), *copy_files(self.bodies)
        return [*numbered_files(self.checkpoints), *self._single_files(), *numbered_files(self.fields), *tables]

    def _single_files(self) -> list[Path]:
        tables = self.history, self.between, self.cycles
        return [self.summary, self.xdmf, self.walls_xdmf, *tables, self.mean, self.mean_xdmf]

    def _take_lock(self) -> list[str]:
        path = self.path / ".lock"
        self._lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        deadline = time.monotonic() + _LOCK_PATIENCE
        while True:
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.EACCES):
                    return [f"The file system of {self.path} has no locks: a second run there would go unnoticed."]
                if time.monotonic() > deadline:
                    raise CaseError(
                        f"{self.path} is in use by another run ({path.read_text().strip() or 'unknown process'}). "
                        "Wait for it, stop it, or choose another folder with --output."
                    ) from None
                time.sleep(0.1)
        os.ftruncate(self._lock, 0)
        os.write(self._lock, f"process {os.getpid()} on {socket.gethostname()}\n".encode())
        return []
