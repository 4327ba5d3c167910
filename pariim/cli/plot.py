"""`pariim plot DIR`: draw a results folder. Needs neither MPI nor PETSc."""

from argparse import Namespace
from pathlib import Path

from pariim.cli import console
from pariim.output.pictures.album import draw_all
from pariim.output.results import read


def carry_out(arguments: Namespace) -> None:
    results = read(arguments.folder)
    for path in draw_all(results, arguments.movie):
        console.say(str(Path(arguments.folder) / path.relative_to(results.path)))
