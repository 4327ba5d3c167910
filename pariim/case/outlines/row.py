"""One line of an outline file, split at whatever separates its fields."""

import re
from dataclasses import dataclass
from typing import NoReturn

from pariim.case.wording import quoted
from pariim.errors import CaseError

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?")
LONGEST_LINE = 1000
# In Fortran's fixed columns a minus sign may take the place of the space.
_RUN_TOGETHER = re.compile(r"(\.[0-9]+(?:[eEdD][+-]?[0-9]+)?)(?=-[0-9]*\.)")


@dataclass(frozen=True)
class Row:
    label: str
    line: int
    text: str
    fields: list[str]
    has_text: bool = False  # a column of it, which is not among the fields

    @property
    def is_numeric(self) -> bool:
        return len(self.fields) > 1 and all(NUMBER.fullmatch(field) for field in self.fields)

    @property
    def numbers(self) -> list[float]:
        return [float(field.lower().replace("d", "e").replace(",", ".")) for field in self.fields]

    def refuse(self, reason: str) -> NoReturn:
        raise CaseError(f"{self.label}, line {self.line}: {quoted(self.text)} {reason}")


def split_fields(line: str) -> list[str]:
    """A comma separates only where nothing else does."""
    line = _RUN_TOGETHER.sub(r"\1 ", line.strip(";| \t").rstrip(", \t"))
    if re.search("[;|]", line):
        fields = re.split("[;|]", line)
    elif re.search("[\"']", line):
        fields = re.findall(r"\"[^\"]*\"|'[^']*'|[^,\s]+", line)
    elif re.search(r",\s|\s,(?![0-9])", line):
        fields = re.split(r",\s|\s,", line)
    elif re.search(r"\s", line):
        fields = line.split()
    else:
        fields = line.lstrip(",").split(",")
    return [field.strip().strip("\"'").strip() for field in fields]
