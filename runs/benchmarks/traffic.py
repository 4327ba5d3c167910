"""Counts of what each rank sends, hypre's messages included, from Open MPI's own monitoring."""

import re
import tempfile
from pathlib import Path

import numpy as np

from runs.benchmarks.timing import in_new_process

_LINE = re.compile(r"^([EIC])\t(\d+)\t(\d+)\t(\d+) bytes\t(\d+) msgs", re.MULTILINE)
_KINDS = "EIC"  # the program's own messages, those that collectives are made of, and the collective calls


def monitored(function, *arguments, launcher, ranks):
    """The function's result, and the whole run's totals as (kind, bytes or count, sender, receiver)."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"enable": "2", "enable_output": "3", "filename": f"{folder}/rank"}
        options = [word for name, value in settings.items() for word in ("--mca", f"pml_monitoring_{name}", value)]
        result = in_new_process(function, *arguments, launcher=[*launcher, *options, "-n", str(ranks)])
        text = "".join(path.read_text() for path in Path(folder).iterdir())
    if not text:
        raise SystemExit("Nothing was counted: this needs Open MPI with its monitoring components.")
    totals = np.zeros((len(_KINDS), 2, ranks, ranks))
    for kind, sender, receiver, size, count in _LINE.findall(text):
        totals[_KINDS.index(kind), :, int(sender), int(receiver)] = int(size), int(count)
    return result, totals


def busiest(totals):
    """The most that any rank has of messages, collective calls and kilobytes."""
    own, within, calls = totals
    return own[1].sum(1).max(), calls[1].max(), (own[0] + within[0]).sum(1).max() / 1e3
