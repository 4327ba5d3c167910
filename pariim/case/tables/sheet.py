"""A table's file, as spreadsheets and loggers save it. A column need hold numbers only if it is used."""

import csv
import re
from collections.abc import Iterator
from itertools import compress, takewhile
from typing import NoReturn

import numpy as np

from pariim.arrays import Floats
from pariim.case import limits
from pariim.case.files import decode
from pariim.case.formulas.tokens import NAME, plain_name
from pariim.case.wording import quoted
from pariim.errors import CaseError

_PLAIN = {"−": "-", "–": "-", "\u200b": ""}
_NUMBER = re.compile(r"(?i)[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][+-]?\d+)?")
_LOST = re.compile(r"(?i)[+-]?(?:nan|inf(?:inity)?)|n/a|#N/A|#[A-Z/0]+[!?]")  # where a number should have been
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)")
_BLANK = ",;|\"' \t\xa0"
_BROKEN_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"]|""){0,2000}+"(?![^,;\t\n])')  # in quotes, it may hold line breaks
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MOST_HEADINGS = 500  # lines


def function_name(heading: str) -> str:
    """`Flow rate (ml/s)` becomes flow_rate."""
    return re.sub(r"\W+", "_", re.split(r"[(\[]", plain_name(heading))[0]).strip("_").casefold()


class Sheet:
    """Each row of text right above the numbers names the columns, so it does not matter which one holds the units."""

    def __init__(self, content: bytes, label: str) -> None:
        self.label, text = label, decode(content, label)
        for sign, plain in _PLAIN.items():
            text = text.replace(sign, plain)
        if text.count("\n") > limits.TABLE_ROWS + 2 * _MOST_HEADINGS:
            self._refuse_length()
        lines = (_BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text) if '"' in text else text).split("\n")
        is_filled = [bool(line.strip(_BLANK)) for line in lines]
        lines, numbers = list(compress(lines, is_filled)), np.flatnonzero(is_filled) + 1
        self._separator = _separator([line for line in lines if not _COMMENT.match(line)][-20:])
        headings, first = self._headings(lines[:_MOST_HEADINGS])
        is_data = [index >= first and not _COMMENT.match(line) for index, line in enumerate(lines)]
        self._text, self.lines = "\n".join(compress(lines, is_data)), numbers[is_data]
        if len(self.lines) > limits.TABLE_ROWS:
            self._refuse_length()
        self._width, self._headings_of = max(map(len, headings)), headings
        self.columns: dict[str, set[int]] = {}
        for column, heading in (each for row in headings for each in enumerate(row)):
            if NAME.fullmatch(name := function_name(heading)):
                self.columns.setdefault(name, set()).add(column)
        # A data frame's index, or a logger's count, may stand before the time.
        self.argument = min(self.columns.get("time", [0]))
        self.columns = {name: rest for name, found in self.columns.items() if (rest := found - {self.argument})}

    def _refuse_length(self) -> NoReturn:
        raise CaseError(f"{self.label} has more than the limit of {limits.TABLE_ROWS:,} rows. Thin it out.")

    def _split(self, lines: list[str]) -> Iterator[list[str]]:
        if self._separator == " ":
            lines = [line.replace("\t", " ").strip() for line in lines]
        try:
            yield from csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        except csv.Error as error:
            raise CaseError(f"{self.label} cannot be read as a table: {error}. Check its quotes.") from None

    def _headings(self, lines: list[str]) -> tuple[list[list[str]], int]:
        """Their rows, and the line after them."""
        bare = (line.lstrip("#%/ ") if _COMMENT.match(line) else line for line in lines)
        rows = [[cell.strip() for cell in next(self._split([line]), [])] for line in bare]
        numeric = [[bool(_NUMBER.fullmatch(cell) or _LOST.fullmatch(cell)) for cell in row if cell] for row in rows]
        plain = [index for index, line in enumerate(lines) if any(numeric[index]) and not _COMMENT.match(line)]
        if not plain:
            raise CaseError(
                f"{self.label} holds no rows of numbers. Write the columns' names, and the rows below them."
            )
        first = next((index for index in plain if numeric[index][0] and len(numeric[index]) > 1), plain[-1])
        texts = [index for index in range(first) if len(numeric[index]) > 1 and not any(numeric[index])]
        if not texts:
            raise CaseError(
                f"{self.label} has no names above its first row, {quoted(lines[first])}. Add a line like time,heave "
                "that names two columns or more, with the separator of the rows."
            )
        block = list(takewhile(texts.__contains__, range(texts[-1], -1, -1)))
        if self._separator == " ":  # a sentence, or a unit after a name, would shift the columns
            rows = [[cell for cell in row if not cell.startswith(("(", "["))] for row in rows]
            block = [index for index in block if len(rows[index]) == len(rows[first])] or block
        return [rows[index] for index in block[::-1]], texts[-1] + 1

    def heading(self, column: int) -> str:
        return " ".join(row[column] for row in self._headings_of if row[column:]).strip() or f"column {column + 1}"

    def refuse(self, row: int, reason: str) -> NoReturn:
        raise CaseError(f"{self.label}, row {self.lines[row]}: {reason}")

    def numbers(self, column: int) -> Floats:
        cells = []
        for row, found in enumerate(self._split(self._text.split("\n"))):
            if len(found) > self._width and any(map(str.strip, found[self._width :])):
                self.refuse(
                    row,
                    f"has {len(found)} cells under {self._width} names. Name every column. If a comma marks decimals "
                    "or thousands, separate the columns by semicolons.",
                )
            cells.append(found[column].strip() if column < len(found) else "")
            if self._separator == " " and len(found) < self._width:
                self.refuse(
                    row, f"has a gap: {len(found)} cells under {self._width} names. Fill it, or remove the row."
                )
        if len(cells) < len(self.lines):
            self.refuse(
                next(i for i, line in enumerate(self._text.split("\n")) if line.count('"') % 2), "has a lone quote."
            )
        return self._converted(self._with_points(cells, column), column)

    def _with_points(self, cells: list[str], column: int) -> list[str]:
        marked = [row for row, cell in enumerate(cells) if "," in cell or "." in cell]
        commas, name = [row for row in marked if "," in cells[row]], quoted(self.heading(column))
        if commas and any("." in cells[row] for row in marked):
            self.refuse(
                commas[0],
                f"{quoted(cells[commas[0]])} under {name} has a comma, and that column has points too. "
                "Use one decimal mark, and no separator of thousands.",
            )
        if marked and all(_THOUSANDS.fullmatch(cells[row]) for row in marked):
            has_hundreds = any(re.fullmatch(r"[+-]?\d{3}", cell) for cell in cells)
            if has_hundreds or (commas and not re.search(r"(?<!\d)0,\d", self._text * (self._separator != ","))):
                self.refuse(
                    marked[0],
                    f"{quoted(cells[marked[0]])} under {name} is ambiguous: the mark may be for decimals or for "
                    "thousands. Remove it, or add a decimal 0.",
                )
        return [cell.replace(",", ".") for cell in cells] if commas else cells

    def _converted(self, cells: list[str], column: int) -> Floats:
        values = np.fromiter(map(_number, cells), float, len(cells))
        for row in np.flatnonzero(~(np.abs(values) <= limits.LARGEST_NUMBER))[:1]:
            name = quoted(self.heading(column))
            if not cells[row]:
                self.refuse(row, f"has a gap under {name}. Fill it, or remove the row.")
            self.refuse(
                row,
                f"{quoted(cells[row])} under {name} is not a finite number. Write it like -1250.5, with no unit, "
                "date or separator of thousands, or remove the row.",
            )
        return values


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return _number(re.sub("[dD]", "e", cell)) if re.fullmatch(r"[-+.\d]+[dD][-+]?\d+", cell) else np.nan


def _separator(lines: list[str]) -> str:
    """That of most of these lines. A comma separates only where nothing else does: it may also mark decimals."""
    marks = {";": ";", "|": r"\|", "\t": r"[^,]\t", " ": r"^\s*[-+.,\deEdD]*\d(?:\s+[-+.,\deEdD]*\d)+\s*$", ",": ","}
    found = (
        each for each, mark in marks.items() if 2 * sum(bool(re.search(mark, x[:999])) for x in lines) >= len(lines)
    )
    return next(found, ",")
