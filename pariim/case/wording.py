"""Pieces shared by the messages about a faulty case."""

import difflib
from collections.abc import Iterable


def quoted(value: object) -> str:
    """A value as the user would recognise it, on one short line."""
    text = repr(value)
    return text if len(text) <= 70 else f"{text[:45]} ... {text[-20:]}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known words, or lists them if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    names = list(by_lower_case.values())
    return f"Known here: {', '.join(names[:50]) or 'none'}{', ...' if len(names) > 50 else ''}."
