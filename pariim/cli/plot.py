"""`pariim plot DIR`: draw a results folder. Needs neither MPI nor PETSc."""

from argparse import Namespace
from pathlib import Path

from pariim.cli import console
from pariim.errors import CaseError
from pariim.output.pictures.album import Choice, draw_all
from pariim.output.pictures.slices import Plane
from pariim.output.results import read


def carry_out(arguments: Namespace) -> None:
    choice, results = _choice(arguments), read(arguments.folder)
    for path in draw_all(results, arguments.movie, choice):
        console.say(str(Path(arguments.folder) / path.relative_to(results.path)))


def _choice(arguments: Namespace) -> Choice:
    for option, order in (("window", "X0 X1 Y0 Y1"), ("range", "LOW HIGH")):
        ends = getattr(arguments, option) or []
        if any(low >= high for low, high in zip(ends[::2], ends[1::2])):
            raise CaseError(f"--{option}: each upper end must exceed its lower one. Write --{option} {order}.")
    window = arguments.window and tuple(zip(arguments.window[::2], arguments.window[1::2]))
    fields = [name for given in arguments.field for name in given.split(",")]
    plane = arguments.slice and Plane(*arguments.slice)
    return Choice(list(dict.fromkeys(fields)), arguments.time, arguments.mean, window, arguments.range, plane)
