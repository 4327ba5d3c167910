"""The command line: our options have two dashes, PETSc's have one."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from pariim.errors import CaseError
from pariim.version import __version__

_OVERVIEW = """\
Solve incompressible flow and heat around immersed bodies, as a TOML case describes them.

  mpiexec -n 4 python -m pariim case.toml

other commands (each has its own --help):
  pariim example [NAME]       list the packaged cases, or write NAME.toml here
  pariim plot DIR [--movie]   draw a results folder
  pariim schema               print a JSON schema of the case file, for editors
  pariim converge CASE        run a case on finer grids and print the observed orders
  pariim sweep CASE           run a case for each combination of some values, and tabulate the results
"""
_EPILOGUE = """\
Options with one dash go to PETSc, such as -pressure_ksp_monitor or -log_view.

exit status: 0 finished, 2 bad case or usage, 3 diverged or a solve failed,
             75 stopped with a checkpoint, 1 anything else
"""
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_NUMBER = r"\d+(?:\.\d*)?"


class _Parser(ArgumentParser):
    silent = False

    def __init__(self, prog: str, description: str, epilog: str | None = None) -> None:
        super().__init__(prog, None, description, epilog, [], RawDescriptionHelpFormatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise CaseError(f"{message}. See `{self.prog} --help`.")

    def _print_message(self, message: str, file: Any = None) -> None:
        if not self.silent:
            super()._print_message(message, file)


def parse(argv: Sequence[str], silent: bool = False) -> Namespace:
    command, rest = (argv[0], argv[1:]) if argv and argv[0] in _PARSERS else ("run", argv)
    parser = _PARSERS[command]()
    parser.silent = silent
    ours, petsc = _split(rest, parser) if command in ("run", "converge", "sweep") else (list(rest), [])
    return parser.parse_args(ours, Namespace(command=command, petsc=petsc, check=False))


def _split(argv: Sequence[str], parser: ArgumentParser) -> tuple[list[str], list[str]]:
    """Our arguments and PETSc's. A word after a PETSc option is its value, unless it is the case."""
    ours: list[str] = []
    petsc: list[str] = []
    takes_value = False
    for word in argv:
        is_petsc = bool(re.match("-[A-Za-z].", word))
        if is_petsc and word != "-help" and f"-{word.partition('=')[0]}" in parser._option_string_actions:
            parser.error(f"{word} needs two dashes: options with one go to PETSc")
        is_value = takes_value and not re.match("--|-[A-Za-z]", word) and not word.lower().endswith(".toml")
        (petsc if is_petsc or is_value else ours).append(word)
        takes_value = is_petsc
    return ours, petsc


def duration(text: str) -> float:
    """Seconds in 90s, 1h30m, 1:30:00 or 2-12:00:00. A bare number is refused: SLURM reads it as minutes."""
    seconds = 0.0
    if re.fullmatch(f"(?:{_NUMBER}[dhms])+", text.lower()):
        seconds = sum(float(count) * _SECONDS[unit] for count, unit in re.findall(f"({_NUMBER})(.)", text.lower()))
    elif found := re.fullmatch(r"(?:(\d+)-(?=\d+:\d+:))?(?:(\d+):)?(\d+):(\d\d)", text):
        seconds = sum(float(count or 0) * unit for count, unit in zip(found.groups(), _SECONDS.values()))
    if seconds <= 0:
        raise ArgumentTypeError(f"{text!r} is not a length of time like 90s, 30m, 12h or 1:30:00")
    return seconds


def factor(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number above zero")
    return float(text)


def count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def finite(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise ArgumentTypeError(f"{text!r} is not a number like -2 or 0.5")


def plane(text: str) -> tuple[str, float]:
    axis, _, place = text.lower().replace(" ", "").partition("=")
    if axis not in ("x", "y", "z") or not place:
        raise ArgumentTypeError(f"{text!r} is not a plane like z=0 or x=-1.5")
    return axis, finite(place)


def _add_running_options(parser: _Parser, default_folder: str) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help="the case file")
    add("--output", metavar="DIR", help=f"the results folder (default: {default_folder})")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="override a key, like constants.Re=40")
    earlier = parser.add_mutually_exclusive_group()
    earlier.add_argument("--resume", action="store_true", help="go on from the newest whole checkpoint, if any")
    earlier.add_argument("--overwrite", action="store_true", help="replace earlier results")
    add("--wall-time", metavar="T", type=duration, help="checkpoint and stop before T has passed: 90s, 30m, 1:30:00")
    add("--quiet", "-q", action="store_true", help="print only warnings and errors")


def _run() -> _Parser:
    parser = _Parser("pariim", _OVERVIEW, _EPILOGUE)
    _add_running_options(parser, "<case name>.out")
    parser.add_argument("--check", action="store_true", help="run nothing: check the case and describe it")
    parser.add_argument("--version", action="version", version=f"pariim {__version__}")
    return parser


def _converge() -> _Parser:
    about = "Run a case on several grids. Print and plot errors and observed orders:\n"
    parser = _Parser("pariim converge", about + "against [exact] if the case has it, else by Richardson extrapolation.")
    _add_running_options(parser, "<case name>.converge.out")
    meaning = "multiples of the case's cells per axis (default: 1 1.5 2)"
    parser.add_argument("--refine", metavar="FACTOR", type=factor, nargs="+", default=[1, 1.5, 2], help=meaning)
    meaning = "start each grid from the end of the one before, as steady mode always does"
    parser.add_argument("--from-coarser", action="store_true", help=meaning)
    return parser


def _sweep() -> _Parser:
    parser = _Parser("pariim sweep", "Run a case for each combination of some values. Tabulate and plot the results.")
    _add_running_options(parser, "<case name>.sweep.out")
    meaning = "a key and its values, like constants.Re=40,100,200; repeatable"
    parser.add_argument("--vary", metavar="KEY=A,B,C", action="append", required=True, help=meaning)
    meaning = "how many ranks share a run (default: as few as leave none idle)"
    parser.add_argument("--ranks-per-run", metavar="N", type=count, help=meaning)
    return parser


def _example() -> _Parser:
    parser = _Parser("pariim example", "List the packaged cases, or write one into the current folder.")
    parser.add_argument("name", metavar="NAME", nargs="?", help="the case to write as NAME.toml")
    return parser


def _plot() -> _Parser:
    parser = _Parser("pariim plot", "Draw the last fields, the history and the wall values into DIR/plots/.")
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for an option
    add = parser.add_argument
    add("folder", metavar="DIR", help="a results folder")
    add("--field", metavar="NAME", action="append", default=[], help="draw only this field; repeatable")
    add("--window", metavar=("X0", "X1", "Y0", "Y1"), type=finite, nargs=4, help="the part of the box to show")
    add("--range", metavar=("LOW", "HIGH"), type=finite, nargs=2, help="the ends of the colour bar")
    add("--slice", metavar="AXIS=AT", type=plane, help="the plane of a 3D run, like y=0.5 (default: z, at the body)")
    add("--movie", action="store_true", help="also animate the snapshots: MP4 with ffmpeg, else GIF")
    when = parser.add_mutually_exclusive_group().add_argument
    when("--time", metavar="T", type=finite, help="draw the snapshot nearest to this time (default: the last)")
    when("--mean", action="store_true", help="draw the time means and variances of output.average_from")
    return parser


def _schema() -> _Parser:
    return _Parser("pariim schema", "Print a JSON schema of the case file, with which editors complete and check it.")


_PARSERS = {"run": _run, "converge": _converge, "sweep": _sweep, "example": _example, "plot": _plot, "schema": _schema}
