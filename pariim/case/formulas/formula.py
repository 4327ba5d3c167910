"""A quantity of the case that may vary in space and time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from pariim.arrays import Floats
from pariim.case.formulas import calculus, graph
from pariim.case.formulas.parser import parse
from pariim.case.formulas.program import Program
from pariim.case.formulas.tokens import FormulaError
from pariim.case.wording import quoted
from pariim.errors import CaseError


@dataclass(frozen=True)
class Formula:
    """A function of x, y, z and t that knows which key of the case it came from."""

    key: str
    text: str
    node: graph.Node = field(repr=False)

    @classmethod
    def parse(cls, text: str, key: str = "formula", constants: Mapping[str, graph.Node] | None = None) -> "Formula":
        try:
            node = parse(text, {} if constants is None else constants)
        except FormulaError as error:
            reason = str(error) if str(error)[-1] in ".?" else f"{error}."
            raise CaseError(f"{key}: cannot read the formula {quoted(text)}: {reason}") from None
        if node.is_spoilt:
            raise CaseError(f"{key}: {quoted(text)} is not finite. {_NOT_FINITE_ADVICE}")
        return cls(key, text, node)

    @classmethod
    def constant(cls, value: float, key: str = "constant") -> "Formula":
        if not math.isfinite(value):
            raise CaseError(f"{key}: {value} is not finite. Give a finite number.")
        return cls(key, repr(float(value)), graph.number(value))

    @property
    def variables(self) -> frozenset[str]:
        """Those of x, y, z and t on which the value depends."""
        return self.node.variables

    @property
    def is_zero(self) -> bool:
        return self.node is graph.ZERO

    def __neg__(self) -> "Formula":
        return Formula(self.key, self.text, graph.apply("negate", self.node))

    def __call__(self, points: ArrayLike, t: float = 0.0) -> Floats:
        """Values at points shaped (axis, ...), in a new array. All of them are finite."""
        values = self.unchecked(points, t)
        finite = np.isfinite(values)
        if np.count_nonzero(finite) < values.size:
            first = int(np.argmin(finite))
            point = np.reshape(points, (-1, values.size))[:, first]
            self.refuse_beyond_tables(point, t)
            place = ", ".join(map("{} = {:.6g}".format, "xyz", point))
            self._refuse(float(values.flat[first]), f"{place}, t = {t:.6g}")
        return values

    def unchecked(self, points: ArrayLike, t: float = 0.0) -> Floats:
        """Like a call, but infinities and NaN are returned."""
        return self._program.on(np.asarray(points, dtype=float), t)

    def at(self, t: float) -> float:
        """The value of a formula that does not vary in space."""
        if not self.node.variables <= _TIME:
            raise ValueError(f"{self.key} varies in space, so it needs points")
        value = self._program.at(t) if self.node.value is None else self.node.value
        if not math.isfinite(value):
            self.refuse_beyond_tables((), t)
            self._refuse(value, f"t = {t:.6g}")
        return value

    def derivative(self, variable: str) -> "Formula":
        """The exact derivative by "x", "y", "z" or "t". A jump adds nothing to it: see `switches`."""
        if variable not in self._derivatives:
            if variable not in graph.VARIABLES:
                raise ValueError(f"cannot differentiate by {variable!r}")
            node = calculus.differentiate(self.node, variable)
            self._derivatives[variable] = Formula(self.key, f"d/d{variable} ({self.text})", node)
        return self._derivatives[variable]

    def made_of(self, text: str, names: Mapping[str, "Formula | float"]) -> "Formula":
        """Another formula, which is blamed on this one."""
        nodes = {name: each.node if isinstance(each, Formula) else graph.number(each) for name, each in names.items()}
        return Formula(self.key, self.text, parse(text, nodes))

    def replacing(self, nodes: Mapping[str, graph.Node]) -> "Formula":
        """With these in the place of its variables."""
        return Formula(self.key, self.text, graph.unflatten(graph.flatten(self.node), nodes))

    @cached_property
    def switches(self) -> tuple["Formula", ...]:
        """Formulas that change sign wherever this one may jump. Those of a derivative mark the kinks too."""
        return tuple(Formula(self.key, f"a condition in {self.text}", node) for node in calculus.switches(self.node))

    @cached_property
    def _program(self) -> Program:
        return Program(self.node)

    @cached_property
    def _derivatives(self) -> dict[str, "Formula"]:
        return {}

    def refuse_beyond_tables(self, point: ArrayLike, t: float) -> None:
        """If that may be why it has no value there."""
        for node in graph.in_order(self.node):
            if not node.curve:
                continue
            if complaint := node.curve.complaint(Program(node.operands[0]).on(np.reshape(point, (-1, 1)), t)[0]):
                when = f" at t = {t:.8g}" if "t" in node.variables else ""
                raise CaseError(
                    f"{self.key}: {quoted(self.text)} runs off its table{when}: {complaint}. "
                    f"Add rows, give the table a period{', or shorten time.end' * bool(when)}."
                )

    def _refuse(self, value: float, place: str) -> NoReturn:
        raise CaseError(f"{self.key}: {quoted(self.text)} is not finite ({value}) at {place}. {_NOT_FINITE_ADVICE}")

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.key, self.text, graph.flatten(self.node))


_TIME = frozenset("t")
_NOT_FINITE_ADVICE = (
    "Look for a division by zero, an overflow, or a root or logarithm of a negative number; "
    "where(condition, a, b) can guard against them."
)


def _restore(key: str, text: str, rows: list[graph.Row]) -> Formula:
    return Formula(key, text, graph.unflatten(rows))
