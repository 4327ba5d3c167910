"""Split a formula into numbers, names and signs, and refuse every other character."""

import re
import unicodedata

from pariim.case import limits
from pariim.case.wording import quoted

NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
NAME = re.compile(r"[^\W\d]\w*")
LOGIC = ("and", "or", "not")
_TOKEN = re.compile(rf"{NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|&&|\|\||\S")
_SIGNS = {"+", "-", "*", "/", "**", "%", "(", ")", ",", "<", ">", "<=", ">=", "==", "!="}
_SPELLINGS = {"^": "**", "&": "and", "&&": "and", "|": "or", "||": "or"}
_TYPESET = {"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="}
_REMEDIES = {
    ".": "attributes are not allowed; write sin(x), not np.sin(x)",
    "=": "write == to compare",
    "[": "use round brackets; a vector is a list with one formula for each component",
}


class FormulaError(Exception):
    """What is wrong with a formula. Whoever knows the key turns this into a CaseError."""


def tokenize(text: str) -> list[str]:
    if len(text) > limits.FORMULA_CHARACTERS:
        raise FormulaError(
            f"it has {len(text):,} characters and the limit is {limits.FORMULA_CHARACTERS:,}. "
            "Move repeated parts into [constants]"
        )
    tokens = [_SPELLINGS.get(token) or _TYPESET.get(token, token) for token in _TOKEN.findall(text)]
    if not tokens:
        raise FormulaError("it is empty. Write a number or a formula")
    for token in dict.fromkeys(tokens):
        _check_token(token)
    _check_brackets(tokens)
    return tokens


def _check_token(token: str) -> None:
    if set(token) & set("⁰¹²³⁴⁵⁶⁷⁸⁹"):
        raise FormulaError(f"write the power in {quoted(token)} with ** or ^")
    if token not in _SIGNS and not is_value(token) and token not in LOGIC:
        remedy = _REMEDIES.get(token, "use numbers, names, functions, comparisons and + - * / **")
        raise FormulaError(f"{quoted(token)} has no meaning in a formula: {remedy}")


def is_value(token: str) -> bool:
    return bool(NUMBER.fullmatch(token) or NAME.fullmatch(token)) and token not in LOGIC


def plain_name(name: str) -> str:
    """One spelling for letters that look alike, such as the micro sign and mu."""
    return unicodedata.normalize("NFKC", name)


def _check_brackets(tokens: list[str]) -> None:
    depth = 0
    for token in tokens:
        depth += (token == "(") - (token == ")")
        if depth < 0:
            raise FormulaError("a ')' has no '(' before it")
        if depth > limits.FORMULA_NESTING:
            raise FormulaError(
                f"its brackets are nested more than {limits.FORMULA_NESTING} deep. Move parts into [constants]"
            )
    if depth:
        raise FormulaError("a '(' is never closed")
