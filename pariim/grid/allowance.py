"""Every limit on this process's memory: the machine's, its control groups' and its own."""

import os
import re
import resource
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_PROCESS, _GROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")
_ULIMITS = {"-v": (resource.RLIMIT_AS, "VmSize"), "-d": (resource.RLIMIT_DATA, "VmData")}


class Allowance(NamedTuple):
    holder: str  # the same for all ranks of a machine that share the limit
    size: float  # bytes
    taken: float  # by this process so far
    where: str
    remedy: str


def allowances() -> list[Allowance]:
    present = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    found = [Allowance("machine", present, 0, "on a machine that has", "spread the ranks over more machines")]
    for path in _group_limits():
        if (size := _text(path).strip()).isdecimal():
            where, remedy = "in a job or container (cgroup) that is limited to", "ask for more, as with sbatch --mem"
            found.append(Allowance(str(path), int(size), _taken("RssAnon"), where, remedy))
    for option, (kind, measure) in _ULIMITS.items():
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            where, remedy = f"in a process that `ulimit {option}` limits to", "raise that limit, or use more ranks"
            found.append(Allowance(f"{os.getpid()}{option}", limit, _taken(measure), where, remedy))
    return found


def _group_limits() -> Iterator[Path]:
    """The files of this process's group and of all above it, in cgroups of version 1 and 2."""
    for controllers, group in re.findall(r"(?m)^\d+:([^:\n]*):/(.*)$", _text(_PROCESS / "cgroup")):
        for folder in (Path(group), *Path(group).parents):
            if not controllers:
                yield _GROUPS / folder / "memory.max"
            elif "memory" in controllers.split(","):
                yield _GROUPS / controllers / folder / "memory.limit_in_bytes"


def _taken(measure: str) -> float:
    found = re.search(rf"{measure}:\s*(\d+) kB", _text(_PROCESS / "status"))
    return 1024.0 * int(found[1]) if found else 0.0


def _text(path: Path) -> str:
    """Empty on a system that lacks the file."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
