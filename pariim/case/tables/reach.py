"""Refuses a run that would outlast one of its tables."""

import numpy as np

from pariim.case.formulas import parts
from pariim.case.formulas.formula import Formula
from pariim.case.formulas.program import Program
from pariim.case.model import Case

_TIMES = np.linspace(0, 1, 2001)  # of the run


def check_reach(case: Case) -> None:
    """Arguments that vary in space are checked when they are first met, which for most is at the start."""
    times = case.time.end * _TIMES
    for _, formula in case.data() if case.tables and not case.time.seeks_steady_state else ():
        for node in parts.terms(formula.node).values():
            for t in times[np.isnan(Program(node).at_times(np.zeros((0, 1)), times))][:1]:
                Formula(formula.key, formula.text, node).refuse_beyond_tables((), t)
