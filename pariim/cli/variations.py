"""The runs of a sweep: one for each combination of the values of `--vary`."""

import hashlib
import math
import re
from itertools import product
from typing import Any, NamedTuple

from pariim.case.overrides import parse_override, split_list
from pariim.case.wording import quoted
from pariim.errors import CaseError

MOST_RUNS = 10_000
_LONGEST_NAME = 120  # bytes, of a folder


class Run(NamedTuple):
    written: dict[str, str]  # each key's value as it was typed

    @property
    def overrides(self) -> dict[str, Any]:
        return dict(parse_override(f"{key}={text}") for key, text in self.written.items())

    @property
    def label(self) -> str:
        return ", ".join(f"{short(key)}={text}" for key, text in self.written.items())

    @property
    def folder(self) -> str:
        """It depends on this run alone, so a sweep may be resumed with further values."""
        whole = ",".join(f"{short(key)}={text}" for key, text in sorted(self.written.items()))
        plain = re.sub(r"[^\w.,=+-]", "_", whole).encode()[:_LONGEST_NAME].decode(errors="ignore")
        return whole if plain == whole else f"{plain}-{hashlib.sha256(ascii(whole).encode()).hexdigest()[:8]}"


def short(key: str) -> str:
    return key.removeprefix("constants.")


def runs_of(variations: list[str]) -> list[Run]:
    """The last key changes fastest."""
    values: dict[str, list[str]] = {}
    for variation in variations:
        key, _, listed = (part.strip() for part in variation.partition("="))
        if key in values:
            raise CaseError(f"--vary {key}: is given twice. List all of its values in one place.")
        values[key] = split_list(listed)
        if not key or not all(values[key]) or not variation.isprintable():
            raise CaseError(f"--vary {quoted(variation)}: expected KEY=A,B,C, like constants.Re=40,100,200.")
        if len(set(values[key])) < len(values[key]):
            raise CaseError(f"--vary {key}: lists a value twice. Remove one, and write decimals with a point.")
    if (count := math.prod(map(len, values.values()))) > MOST_RUNS:
        raise CaseError(f"--vary: that makes {count:,} runs, and the limit is {MOST_RUNS:,}. Vary fewer values.")
    return [Run(dict(zip(values, combination))) for combination in product(*values.values())]
