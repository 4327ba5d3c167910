"""Where the time goes, for the summary and for PETSc's -log_view."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from pariim.grid.petsc import library


class Timers:
    """Parts may nest: an inner one's time is not counted for the outer."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._open: list[str] = []
        self._since = 0.0
        self._logs = library().Options().hasName("log_view")

    @contextmanager
    def __call__(self, part: str) -> Iterator[None]:
        self._charge()
        self._open.append(part)
        if self._logs:
            library().Log.Stage(part).push()
        try:
            yield
        finally:
            self._charge()
            self._open.pop()
            if self._logs:
                library().Log.Stage(part).pop()

    def _charge(self) -> None:
        now = perf_counter()
        if self._open:
            self.seconds[self._open[-1]] += now - self._since
        self._since = now
