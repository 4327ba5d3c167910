"""How kernels are compiled: once, cached on disk, with no exceptions or reordering in the way of vector code."""

from collections.abc import Callable
from typing import Any

import numba

# NaN and infinity must survive, or a blow-up would go unnoticed: no `nnan` or `ninf` here.
_VECTOR_FLAGS = {"contract", "reassoc", "nsz", "arcp"}


def exact(function: Callable[..., Any]) -> Any:
    """Compile with IEEE arithmetic, for decisions that every rank must take alike."""
    return numba.njit(cache=True, error_model="numpy")(function)


def vectorised(function: Callable[..., Any]) -> Any:
    """Compile with sums free to be reordered."""
    return numba.njit(cache=True, error_model="numpy", fastmath=_VECTOR_FLAGS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile into each caller."""
    return numba.njit(inline="always", error_model="numpy")(function)
