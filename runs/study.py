"""What the studies share. Start one from the checkout's root, on any number of ranks:

    mpiexec -n 2 python -m runs.validation.dfg [PART ...]

Each run goes into studies.out/ and resumes from its checkpoint, so a study can be stopped and started again. Its
folder is named after the case and the solver's code, so a change to either makes a new run.
"""

import hashlib
import os
import sys
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
from mpi4py import MPI

import pariim
from pariim.case import dumps

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "pariim" / "examples"
IS_FIRST = MPI.COMM_WORLD.rank == 0
_SOLVER = b"".join(path.read_bytes() for path in sorted(Path(pariim.__file__).parent.rglob("*.py")))
_part = []  # the name of the one that is running, if its study has several


def solved(name, source, overrides=None, afresh=False):
    """The results of a case, on every rank. It is run only as far as no earlier call has, unless `afresh`."""
    case = pariim.load(source, overrides or {})
    folder = Path("studies.out") / f"{name}-{hashlib.sha256(_SOLVER + dumps(case).encode()).hexdigest()[:8]}"
    try:
        with pariim.Simulation(case, output=folder, resume=not afresh, overwrite=afresh, notify=_warnings_only) as run:
            run.run()
    except pariim.Stopped:
        sys.exit(75)
    MPI.COMM_WORLD.barrier()
    return pariim.read(folder)


def on_ever_finer_grids(name, case_of, counts):
    """Each starts from the one before, so that it has less far to go."""
    origin = None
    for n in counts:
        results = solved(name, case_of(n), {"initial.from": origin} if origin else {})
        origin = str(results.path)
        yield n, results


def seconds_of(summary):
    """That a run took by the clock."""
    return sum(summary["seconds"].get(part, 0) for part in ("setup", "stepping", "measuring", "writing"))


def _warnings_only(message):
    if message.startswith("Warning"):
        print(message, file=sys.stderr, flush=True)


def run_parts(*parts):
    """Call the functions that the command line names, or all of them."""
    known = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(known)}.")
    for name in sys.argv[1:] or known:
        _part[:] = [name] * (len(known) > 1)
        known[name]()


def write_table(path, title, header, rows, note=""):
    """Print a Markdown table and store it, with the command that made it."""
    module = ".".join(Path(sys.argv[0]).resolve().relative_to(ROOT.resolve()).with_suffix("").parts)
    cells = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    lines = [f"# {title}", "", *(f"| {' | '.join(row)} |" for row in cells), "", *([note, ""] if note else [])]
    text = "\n".join([*lines, f"Made by `python -m {' '.join([module, *_part])}`.", ""])
    if IS_FIRST:
        Path(path).write_text(text)
        print(text, flush=True)


def _cell(value):
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def beside(value, reference):
    """A value with its difference from a reference."""
    return f"{value:.6g} ({100 * (value / reference - 1):+.3g}%)"


def orders(cells, errors):
    """The observed order between each resolution and the next."""
    return -np.diff(np.log(errors)) / np.diff(np.log(cells))
