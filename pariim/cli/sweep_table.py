"""The outcome of a sweep, from what its runs' folders hold so far: a table and a picture."""

import fcntl
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pariim.cli import console
from pariim.cli.report import PROPULSION, main_columns, number
from pariim.cli.variations import Run, short
from pariim.errors import CaseError
from pariim.output.files import write_whole, writing
from pariim.output.folder import Folder
from pariim.output.history import csv_line
from pariim.output.pictures.canvas import save
from pariim.output.pictures.sweeps import sweep_figure
from pariim.output.summary import read_summary

FAILURE = "failure.txt"
_MOST_SHOWN = 6  # quantities, on the terminal and in the picture


class _Outcome(NamedTuple):
    status: str
    message: str
    about: dict[str, Any]
    values: dict[str, float | None]


def report(runs: list[Run], root: Path) -> list[str]:
    """Returns the labels of the runs that have failed."""
    with writing(root), (root / ".lock").open("w") as lock:
        with suppress(OSError):  # of the tasks of an array, the last to write must have been the last to read
            fcntl.flock(lock, fcntl.LOCK_EX)
        outcomes = [_outcome(root / run.folder) for run in runs]
        names = list(dict.fromkeys(name for each in outcomes for name in each.values))
        write_whole(root / "sweep.csv", _as_csv(runs, outcomes, names))
        shown = {name: [each.values.get(name) for each in outcomes] for name in _worth_showing(outcomes, names)}
        keys = {short(key): [run.written[key] for run in runs] for key in runs[0].written}
        title = next((each.about["title"] for each in outcomes if each.about), "")
        save(sweep_figure(keys, shown, title), root / "sweep.png")
    rows = zip(*keys.values(), (each.status for each in outcomes), *(map(number, each) for each in shown.values()))
    console.say(console.table([[*keys, "status", *shown], *rows]))
    return [run.label for run, each in zip(runs, outcomes) if each.status in ("failed", "diverged")]


def _outcome(folder: Path) -> _Outcome:
    summary: dict[str, Any] = {}
    with suppress(CaseError):
        summary = read_summary(Folder(folder).summary)
    if (folder / FAILURE).exists():
        message = (folder / FAILURE).read_text("utf-8", "replace").strip()
        return _Outcome("diverged" if summary.get("status") == "diverged" else "failed", message, {}, {})
    if summary.get("status") != "finished":
        return _Outcome(summary.get("status", "waiting"), summary.get("message", ""), {}, {})
    return _Outcome("finished", " ".join([summary["message"], *summary["warnings"]]), summary, _values(summary))


def _values(summary: dict[str, Any]) -> dict[str, float | None]:
    """Over the last period if the case has one, else over the time of the statistics, else at the end."""
    cycle, statistics, last = summary.get("cycle"), summary["statistics"], summary["last"]
    main = main_columns(last)
    names = dict.fromkeys([*main, *(name for name in last if "." in name or name.startswith("pressure_gradient"))])
    if cycle:
        own = [name for name in cycle if name.endswith(PROPULSION)]
        own += [f"{name}.{kind}" for kind in ("mean", "min", "max") for name in names]
        return {name: cycle.get(name) for name in own}
    if statistics:
        kinds = "mean", "min", "max", "frequency"
        return {f"{name}.{kind}": statistics.get(name, {}).get(kind) for kind in kinds for name in names}
    return {name: last[name] for name in names}


def _worth_showing(outcomes: list[_Outcome], names: list[str]) -> list[str]:
    known = [name for name in names if any(each.values.get(name) for each in outcomes)]
    return ([name for name in known if name.endswith(PROPULSION)] or known)[:_MOST_SHOWN]


def _as_csv(runs: list[Run], outcomes: list[_Outcome], names: list[str]) -> bytes:
    rows: list[list[object]] = [[*runs[0].written, "status", "time", "steps", *names, "folder", "message"]]
    for run, each in zip(runs, outcomes):
        numbers = each.about.get("time"), each.about.get("steps"), *map(each.values.get, names)
        rows.append([*run.written.values(), each.status, *numbers, run.folder, each.message])
    return "".join(map(csv_line, rows)).encode(errors="backslashreplace")
