"""Everything that a formula can compute. Nothing outside these tables is ever called."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

Operation = Callable[..., Any]


def _special(name: str) -> Operation:
    def call(*arguments: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*arguments)

    return call


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """An undefined condition gives an undefined result, rather than picking a branch."""
    chosen = np.where(condition != 0, if_true, if_false)
    undefined = np.isnan(condition)
    return np.where(undefined, np.nan, chosen) if undefined.any() else chosen


def _chain(outer: Any, inner: Any) -> Any:
    """The chain rule's product. Where the argument stands still, an infinite slope does not matter."""
    return outer * inner if np.isscalar(inner) and inner else np.where(inner == 0, 0.0, outer * inner)


BESSEL = {"besselj": "jv", "bessely": "yv", "besseli": "iv", "besselk": "kv"}

UNARY: dict[str, Operation] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "log2", "sqrt", "abs", "sign", "floor", "ceil")},
    **{name: _special(name) for name in ("erf", "erfc")},
}

BINARY: dict[str, Operation] = {
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "min": np.minimum,
    "max": np.maximum,
    "mod": np.mod,
    "pow": np.power,
    **{name: _special(scipy_name) for name, scipy_name in BESSEL.items()},
}

# Comparisons test a difference against zero. They give 1 or 0, and keep a NaN so that it is reported.
TESTS: dict[str, Operation] = {
    "positive": lambda difference: np.heaviside(difference, 0.0),
    "not_negative": lambda difference: np.heaviside(difference, 1.0),
    "not_zero": lambda difference: np.abs(np.sign(difference)),
}

OPERATIONS: dict[str, Operation] = {
    **UNARY,
    **BINARY,
    **TESTS,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negate": operator.neg,
    "where": _where,
    "chain": _chain,
}
