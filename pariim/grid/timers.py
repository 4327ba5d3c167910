"""Where the time goes, for the summary and for PETSc's -log_view."""

from collections import defaultdict
from time import perf_counter
from typing import Self

from pariim.grid.petsc import library


class Timers:
    """Parts may nest: an inner one's time is not counted for the outer."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._open: list[str] = []
        self._since = 0.0
        self._logs = library().Options().hasName("log_view")

    def __call__(self, part: str) -> Self:
        """For a `with` block."""
        self._charge()
        self._open.append(part)
        if self._logs:
            library().Log.Stage(part).push()
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._charge()
        part = self._open.pop()
        if self._logs:
            library().Log.Stage(part).pop()

    def _charge(self) -> None:
        now = perf_counter()
        if self._open:
            self.seconds[self._open[-1]] += now - self._since
        self._since = now
