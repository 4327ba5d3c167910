"""Signals that ask a run to stop. They are only noted here: the run acts on them between two steps."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from pariim.errors import PariimError

_STOPPING = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)
_received: list[int] = []


class Stopped(PariimError):
    """The run was asked to stop before its end, and can be resumed."""

    exit_status = 75


def _note(number: int, frame: FrameType | None) -> None:
    if number == signal.SIGINT and number in _received:
        raise KeyboardInterrupt  # a second Ctrl-C does not wait
    _received.append(number)


def catch() -> None:
    """Note the signals from now on."""
    for number in _STOPPING:
        signal.signal(number, _note)


def received() -> int:
    """The first signal noted, or 0."""
    return _received[0] if _received else 0


@contextmanager
def catching() -> Iterator[None]:
    """Note the signals within the block, if this thread may."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = {number: signal.getsignal(number) for number in _STOPPING}
    catch()
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if _note not in earlier.values():
            _received.clear()
