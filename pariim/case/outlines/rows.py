"""The numbers in an outline file, whatever separates them and whichever decimal mark they use."""

import re
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import limits
from pariim.case.wording import quoted
from pariim.errors import CaseError

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_NOT_A_VALUE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|-|\?", re.IGNORECASE)
_GAP = r"""[\s,;|"']++"""
_DECIMAL = r"[+-]?[0-9]*+[.,][0-9]++(?:[eEdD][+-]?[0-9]++)?"
_STARTS_AS_POINT = re.compile(rf"""["']?(?:{_DECIMAL}|[+-]?[0-9]++\.?){_GAP}[+-]?[.,]?[0-9]""")
_ENDS_AS_POINT = re.compile(rf"""{_DECIMAL}{_GAP}{_DECIMAL}["']?$""")
# In Fortran's fixed columns a minus sign may take the place of the space.
_RUN_TOGETHER = re.compile(r"(\.[0-9]+(?:[eEdD][+-]?[0-9]+)?)(?=-[0-9]*\.)")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None})
_LONGEST_LINE = 1000


@dataclass(frozen=True)
class Row:
    label: str
    line: int
    text: str
    fields: list[str]

    @property
    def is_numeric(self) -> bool:
        return len(self.fields) > 1 and all(_NUMBER.fullmatch(field) for field in self.fields)

    def refuse(self, reason: str) -> NoReturn:
        raise CaseError(f"{self.label}, line {self.line}: {quoted(self.text)} {reason}")


def read_points(text: str, label: str) -> tuple[Floats, Ints]:
    """The points (axis, point) in the file's order, and the line of each."""
    rows = _rows(text, label)
    start = next((index for index, row in enumerate(rows) if not _is_heading(row, is_first=index == 0)), len(rows))
    headings, rows = rows[:start], rows[start:]
    if not rows:
        raise CaseError(f"{label} holds no points. Write one point on each line, as x and y.")
    for row in rows:
        if not row.is_numeric:
            row.refuse("is not a point. Write two plain numbers, x and y, or start the line with # to skip it.")
    _check_decimal_marks(rows)
    _check_thousands(rows)
    _check_column_numbers(rows)
    points = np.array([_point(row, rows[0]) for row in rows]).T
    if headings and [re.split(r"[\W_]", field.lower())[0] for field in headings[-1].fields[:2]] == ["y", "x"]:
        points = points[::-1]
    return points, np.array([row.line for row in rows])


def _rows(text: str, label: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.translate(_PLAIN).split("\n"), 1):
        # A spreadsheet's #N/A or #DIV/0! is a lost point, not a comment.
        line = re.split(r"#(?!N/A|[A-Z/0]+[!?])|^\s*(?:[!%]|//)", line, maxsplit=1)[0].strip()
        if line.strip(",;|\"' \t"):
            rows.append(Row(label, number, line, _fields(line) if len(line) <= _LONGEST_LINE else [line]))
        if len(rows) > limits.OUTLINE_POINTS + 100:
            raise CaseError(f"{label} has more than the limit of {limits.OUTLINE_POINTS:,} points. Thin it out.")
    return rows


def _fields(line: str) -> list[str]:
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


def _is_heading(row: Row, is_first: bool) -> bool:
    """A title, column names or a count. A damaged or annotated first point must not pass for one."""
    if row.is_numeric:
        return False
    if row.text.strip(",; \t").isdigit():
        return True
    if _STARTS_AS_POINT.match(row.text) or (not is_first and _ENDS_AS_POINT.search(row.text[-_LONGEST_LINE:])):
        return False
    numeric = [bool(_NUMBER.fullmatch(field) or _NOT_A_VALUE.fullmatch(field)) for field in row.fields]
    if re.search(r"(?<!#)\b[^\W\d]{2}|\ufffd", row.text) and not all(numeric):  # it has words
        return not (len(numeric) == 2 and numeric[0] and re.search(r"[0-9][.,][0-9]", row.text))
    return not any(numeric) and not re.match(r"[-+.(\[]*[0-9]", row.text)


def _check_decimal_marks(rows: list[Row]) -> None:
    with_point = next((row for row in rows if any("." in field for field in row.fields)), None)
    with_comma = next((row for row in rows if any("," in field for field in row.fields)), None)
    if with_point and with_comma:
        with_comma.refuse(
            f"has a comma in a number, and line {with_point.line} has a decimal point. "
            "Use one decimal mark, and no separator of thousands."
        )
    for row in rows:
        if not with_point and len(row.fields) > 2 and re.fullmatch(r"[^\s;|\"']+", row.text):
            row.refuse("is ambiguous: a comma may mark decimals or columns. Separate x and y by a semicolon or space.")


def _check_thousands(rows: list[Row]) -> None:
    """Among whole numbers such as 750, a 1,250 or 1.250 may well be a whole number too."""
    sizes = [(row, field.lstrip("+-")) for row in rows for field in row.fields]
    marked = [(row, size) for row, size in sizes if not size.isdigit()]
    has_hundreds = any(size.isdigit() and len(size) == 3 for _, size in sizes)
    if marked and has_hundreds and all(re.fullmatch(r"[1-9][0-9]?[.,][0-9]{3}", size) for _, size in marked):
        marked[0][0].refuse("is ambiguous: the mark may be for decimals or thousands. Remove it, or add a decimal 0.")


def _check_column_numbers(rows: list[Row]) -> None:
    """Data-frame libraries head unnamed columns with their numbers."""
    whole = [row for row in rows if all(field.lstrip("+-").isdigit() for field in row.fields)]
    if rows[0].fields == ["0", "1"] and whole == rows[:1] and not any(_point(row, row) == [0, 1] for row in rows[1:]):
        rows[0].refuse("may be a point or the numbers of the columns. Write 0.0 and 1.0, or remove the line.")


def _point(row: Row, first: Row) -> list[float]:
    numbers = [_value(field) for field in row.fields]
    # Drawing programs add a z that is the same throughout.
    is_flat = len(numbers) == len(first.fields) == 3 and numbers[2] == _value(first.fields[2])
    if len(numbers) != 2 and not is_flat:
        row.refuse(f"has {len(numbers)} numbers. Keep two columns, x and y.")
    if max(map(abs, numbers)) > limits.LARGEST_NUMBER:
        row.refuse(f"holds a number beyond the limit of {limits.LARGEST_NUMBER:g}. Correct it.")
    return numbers[:2]


def _value(field: str) -> float:
    return float(field.lower().replace("d", "e").replace(",", "."))
