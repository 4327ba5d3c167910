"""Which rows of an outline file are its points, among titles, notes and tables. A damaged point is never skipped."""

import re
from dataclasses import replace

import numpy as np

from pariim.arrays import Floats
from pariim.case.outlines.row import LONGEST_LINE, NUMBER, Row, split_fields

_NOT_A_VALUE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|-|\?", re.IGNORECASE)
_GAP = r"""[\s,;|"']++"""
_LETTER = r"[^\W\d_]"
_DECIMAL = r"[+-]?[0-9]*+[.,][0-9]++(?:[eEdD][+-]?[0-9]++)?"
_STARTS_AS_POINT = re.compile(rf"""["']?(?:{_DECIMAL}|[+-]?[0-9]++\.?){_GAP}[+-]?[.,]?[0-9]""")
_ENDS_AS_POINT = re.compile(rf"""{_DECIMAL}{_GAP}{_DECIMAL}["']?$""")
_INITIALS = re.compile(rf"{_LETTER}(?![.,][0-9]|{_GAP}{_DECIMAL}$)")  # but not l.0 for 1.0, or x for a lost number
_TEXT_AFTER = re.compile(rf"""[\s,;|]["']?(?![eEdD][+-][0-9]|(?i:nan|inf)\b){_LETTER}.*""")
_TEXT_BEFORE = re.compile(rf"""^(?:["']?{_LETTER}[^\s,;|]*+[\s,;|]++)+""")
_NOT_A_POINT = "is not a point. Write two plain numbers, x and y, or start the line with # to skip it."


def split_off(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The headings and the points."""
    rows = _without_text_column(rows)
    start = next((index for index, row in enumerate(rows) if not _is_text(row, is_first=index == 0)), len(rows))
    end = next((index for index in range(start, len(rows)) if not rows[index].is_numeric), len(rows))
    points, below = rows[start:end], rows[end:]
    if len(points) > 3 and _is_a_window(points[0], points[1:]):
        points = points[1:]
    if below and not (points and _are_notes(below, points)):
        below[0].refuse(_NOT_A_POINT)
    _check_remarks(points)
    return rows[:start], points


def _without_text_column(rows: list[Row]) -> list[Row]:
    """Words may follow any point. Before one they may be a title's, unless most rows have them."""
    rows = [_without(_TEXT_AFTER, row) for row in rows]
    bare = [_without(_TEXT_BEFORE, row) for row in rows]
    return bare if 2 * sum(row.is_numeric for row in rows) < sum(row.is_numeric for row in bare) else rows


def _without(text: re.Pattern[str], row: Row) -> Row:
    if row.is_numeric or len(row.text) > LONGEST_LINE:
        return row
    bare = replace(row, fields=split_fields(text.sub("", row.text)), has_text=True)
    return bare if bare.is_numeric else row


def _is_text(row: Row, is_first: bool) -> bool:
    """A title, column names, a count or a note. A damaged point must not pass for one."""
    if row.is_numeric:
        return False
    if row.text.strip(",; \t").isdigit():
        return True
    if _STARTS_AS_POINT.match(row.text) or (not is_first and _ENDS_AS_POINT.search(row.text[-LONGEST_LINE:])):
        return False
    numeric = [bool(NUMBER.fullmatch(field) or _NOT_A_VALUE.fullmatch(field)) for field in row.fields]
    if re.search(r"(?<!#)\b[^\W\d]{2}|\ufffd", row.text) and not all(numeric):  # it has words
        return not (len(numeric) == 2 and numeric[0] and re.search(r"[0-9][.,][0-9]", row.text))
    if _INITIALS.match(row.text) and not numeric[0]:
        return True
    return not any(numeric) and not re.match(r"[-+.(\[]*[0-9]", row.text)


def _is_a_window(row: Row, points: list[Row]) -> bool:
    """Some airfoil programs put their box's limits under the title. Two points on one line are not that."""
    if len(row.fields) not in (4, 5) or len(points[0].fields) > 3:
        return False
    return not _are_near(np.reshape(row.numbers[:4], (2, 2)), _table(points), 0.5).all()


def _are_notes(below: list[Row], points: list[Row]) -> bool:
    """Whether the outline has ended, rather than been interrupted."""
    if below[0].text.strip(",; \t").isdigit() or not _is_text(below[0], is_first=True):
        return False
    alike = [row for row in below if row.is_numeric and len(row.fields) in (2, len(points[0].fields))]
    if not alike:
        return True
    outline = _table(points)
    is_closed = np.hypot(*(outline[0] - outline[-1])) < 0.1 * np.ptp(outline, axis=0).max()
    return bool(is_closed and _are_near(_table(alike), outline, 1.0).mean() <= 0.5)


def _check_remarks(points: list[Row]) -> None:
    """A title or a note may start with two numbers. It then lies further from its neighbour than points do."""
    if len(points) < 4 or 2 * sum(row.has_text for row in points) > len(points):
        return
    edges = np.hypot(*np.diff(_table(points), axis=0).T)
    for end in (0, -1):
        if points[end].has_text and edges[end] > 2 * edges[1:-1].max():
            points[end].refuse("may be a point or a note. Remove its words, or start the line with # to skip it.")


def _table(rows: list[Row]) -> Floats:
    """(point, axis), with numbers too large for an outline cut down: they are refused later."""
    return np.clip([row.numbers[:2] for row in rows], -1e150, 1e150)


def _are_near(points: Floats, outline: Floats, margin: float) -> Floats:
    reach = margin * np.ptp(outline, axis=0).max()
    return ((points >= outline.min(0) - reach) & (points <= outline.max(0) + reach)).all(1)
