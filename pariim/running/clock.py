"""Real time: where it went, and whether enough is left for another step."""

import time
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager

CHECKPOINT_SECONDS = 15 * 60.0


class Clock:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._recent: dict[str, deque[float]] = defaultdict(lambda: deque([0.0], maxlen=8))
        self._last_checkpoint = time.monotonic()
        self._deadline: float | None = None
        self._margin = 0.0

    @contextmanager
    def timing(self, part: str, kind: str | None = None) -> Iterator[None]:
        """Add the block's time to `part`, and remember how long this `kind` of work takes."""
        start = time.monotonic()
        try:
            yield
        finally:
            taken = time.monotonic() - start
            self.seconds[part] += taken
            self._recent[kind or part].append(taken)

    def allow(self, seconds: float | None) -> None:
        """Set the time left from now."""
        self._deadline = None if seconds is None else time.monotonic() + seconds
        # For the launcher's start and exit, the summary, and a file system that is slower than it was.
        self._margin = 0.0 if seconds is None else min(1.0 + 0.02 * max(seconds, 0.0), 60.0)

    def out_of_time(self) -> bool:
        """Whether one more step, a snapshot and a checkpoint might not fit."""
        if self._deadline is None:
            return False
        needed = 2 * max(self._recent["stepping"]) + 4 * max(self._recent["fields"]) + self._margin
        return time.monotonic() + needed > self._deadline

    def checkpoint_due(self) -> bool:
        return time.monotonic() - self._last_checkpoint > CHECKPOINT_SECONDS

    def note_checkpoint(self) -> None:
        self._last_checkpoint = time.monotonic()
