"""What the commands print: once however many ranks there are, flushed, and never at the cost of the run."""

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from pariim.errors import PariimError
from pariim.running.signals import Stopped

_speaks, _quiet = True, False


def configure(speaks: bool, quiet: bool) -> None:
    global _speaks, _quiet
    _speaks, _quiet = speaks, quiet


def is_talkative() -> bool:
    return _speaks and not _quiet


def say(text: str) -> None:
    """Progress and results, which --quiet drops."""
    if is_talkative():
        _write(sys.stdout, text)


def note(text: str) -> None:
    """Warnings and the like, which --quiet keeps."""
    if _speaks:
        _write(sys.stderr, text)


def complain(error: PariimError) -> None:
    note(str(error) if isinstance(error, Stopped) else f"pariim: error: {error}")


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:  # a closed pipe or a full log: what is still buffered would fail again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def table(rows: Iterable[Sequence[str]]) -> str:
    """Indented columns, the first flush left and the others flush right."""
    cells = list(rows)
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in cells)
    return "\n".join(("  " + "  ".join(line)).rstrip() for line in lines)


def reaches_a_terminal() -> bool:
    """Open MPI hands its ranks a terminal even when its own output goes to a file, so ask the launcher's."""
    if not sys.stdout.isatty() or os.environ.get("TERM", "dumb") == "dumb":
        return False
    if "OMPI_COMM_WORLD_SIZE" not in os.environ:
        return True
    with suppress(OSError):
        own, process = os.readlink("/proc/self/fd/1"), os.getppid()
        while (output := os.readlink(f"/proc/{process}/fd/1")) == own:
            process = int(Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[1])
        return output.startswith(("/dev/pts/", "/dev/tty"))
    return False
