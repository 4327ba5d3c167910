"""Pieces shared by the messages about a faulty case."""

import difflib
import re
from collections.abc import Iterable

# By our word, what users of OpenFOAM, Basilisk and other solvers type for it.
_FOREIGN = {
    "wall": "noSlip nonSlip noSlipWall movingWall movingWallVelocity",
    "slip": "symmetry symmetryPlane symmetric freeSlip slipWall",
    "periodic": "cyclic cyclicAMI",
    "outflow": "zeroGradient neumann outlet pressureOutlet",
    "inflow": "fixedValue dirichlet inlet velocityInlet freestream",
    "open": "inletOutlet totalPressure pressureInletOutletVelocity",
    "viscosity": "nu mu kinematicViscosity",
    "density": "rho",
    "diffusivity": "alpha kappa DT",
    "conductivity": "k lambda",
    "gravity": "g",
    "velocity": "U value",
    "pressure": "p",
    "temperature": "T",
    "end": "endTime tEnd tMax",
    "step": "deltaT dt",
    "cfl": "maxCo courant",
    "fields_every": "writeInterval",
    "cells": "N",
    "lower": "origin",
}
_CAVEATS = {("mu", "viscosity"): "The viscosity here is kinematic: divide mu by the density. "}


def bare(word: str) -> str:
    """Without letter case, and without the spaces, - or _ that join its parts."""
    return re.sub(r"[\s_-]", "", word).casefold()


def quoted(value: object) -> str:
    """A value as the user would recognise it, on one short line."""
    text = repr(value)
    return text if len(text) <= 70 else f"{text[:45]} ... {text[-20:]}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known words, or lists them if none is near."""
    names = list(known)
    meanings = {bare(theirs): name for name in names for theirs in _FOREIGN.get(name, "").split()}
    meanings |= {bare(name): name for name in names}
    # A foreign word of a few letters is near to too many others.
    spellings = [each for each, name in meanings.items() if len(each) > 4 or each in (bare(name), bare(word))]
    for nearest in difflib.get_close_matches(bare(word[:100]), spellings, n=1):
        name = meanings[nearest]
        return f"{_CAVEATS.get((nearest, name), '')}Did you mean {name!r}?"
    return f"Known here: {', '.join(names[:50]) or 'none'}{', ...' if len(names) > 50 else ''}."
