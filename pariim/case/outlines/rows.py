"""The numbers in an outline file, whatever separates them and whichever decimal mark they use."""

import re

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import limits
from pariim.case.outlines.row import LONGEST_LINE, Row, split_fields
from pariim.case.outlines.surroundings import split_off
from pariim.errors import CaseError

_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None})


def read_points(text: str, label: str) -> tuple[Floats, Ints]:
    """The points (axis, point) in the file's order, and the line of each."""
    headings, rows = split_off(_rows(text, label))
    if not rows:
        raise CaseError(f"{label} holds no points. Write one point on each line, as x and y.")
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
            rows.append(Row(label, number, line, split_fields(line) if len(line) <= LONGEST_LINE else [line]))
        if len(rows) > limits.OUTLINE_POINTS + 100:
            raise CaseError(f"{label} has more than the limit of {limits.OUTLINE_POINTS:,} points. Thin it out.")
    return rows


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
    numbers = row.numbers
    # Drawing programs add a z that is the same throughout.
    is_flat = len(numbers) == len(first.fields) == 3 and numbers[2] == first.numbers[2]
    if len(numbers) != 2 and not is_flat:
        row.refuse(f"has {len(numbers)} numbers. Keep two columns, x and y.")
    if max(map(abs, numbers)) > limits.LARGEST_NUMBER:
        row.refuse(f"holds a number beyond the limit of {limits.LARGEST_NUMBER:g}. Correct it.")
    return numbers[:2]
