"""Bytes to text, for files as editors and spreadsheets save them."""

import codecs
import re
import stat
import tomllib
from pathlib import Path
from typing import Any

from pariim.case import limits
from pariim.case.wording import quoted
from pariim.errors import CaseError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western, Central European and Cyrillic Windows agree on these, the degree and micro signs among them.
_AGREED = {letter.encode("cp1252")[0]: letter for letter in "\xa0°±µ·§©®«»–—‘’“”„…"}
UNKNOWN_LETTER = "\ufffd"
# What text pasted from a web page or a PDF brings along.
_PLAIN_SPACES = str.maketrans(dict.fromkeys("\xa0\u2009\u202f\u3000", " ") | {"\u200b": ""})
# The TOML parser's memory grows with the square of a dotted key's length.
_ENDLESS_KEY = re.compile(r"""(?m)(?:^|[\[{,])(?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.){100}""")
_TOML_ADVICE = {
    r"^[^=\[]*$|^[^=]*:": "Write key = value, or start a comment with #.",
    r"=\s*[-+]?\d+,\d": "Write decimals with a point.",
    r"\d[dD][-+]?\d|(?<![\w\"])\.\d|\d\.(?![\d\"])": 'Write numbers like 0.5, 2.0 or 1e-3, or put them in "quotes".',
    r"[“”‘’„]": 'Use straight "quotes".',
    r"\\": "Write paths with /, or put text with a backslash in 'single quotes'.",
    r"=[^\"']*[a-zA-Z*/][^\"']*$": 'Words and formulas go in "quotes".',
}


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # reading a pipe or a terminal could wait for ever
            raise CaseError(f"{str(path)!r} is a folder, a pipe or a device. Give the path of a file.")
        with path.open("rb") as file:
            content = file.read(min(most, path.stat().st_size) + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CaseError(f"cannot read {str(path)!r}: {reason}. Check the path.") from None
    if len(content) > most:
        raise CaseError(f"{path} is larger than the limit of {most:,} bytes. Is it the right file?")
    return content


def decode(content: bytes, label: str) -> str:
    """Text with plain line ends. A letter that depends on the code page becomes UNKNOWN_LETTER."""
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise CaseError(f"{label} is cut short or is not text. Save it again, as UTF-8.") from None
        letters = dict.fromkeys(range(128, 256), UNKNOWN_LETTER) | _AGREED
        text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1").translate(letters)
    text = re.sub(r"\r\r?\n|\r", "\n", text)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise CaseError(f"{label} is not a text file. Save or export it as plain text, in UTF-8.")
    return text


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path))
    if _ENDLESS_KEY.search(text):
        raise CaseError(f"{path} holds a key of a hundred parts or more. Is it a case file?")
    tables = _parse_toml(text, path)
    if UNKNOWN_LETTER in text:
        _refuse_unknown_letters(text, tables, path)
    return tables


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if (plain := text.translate(_PLAIN_SPACES)) != text:
            return _parse_toml(plain, path)
        place = re.search(r"at line (\d+)", str(error))
        line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip()
        advice = next((advice for sign, advice in _TOML_ADVICE.items() if re.search(sign, line[:300])), "")
        raise CaseError(f"{path} is not valid TOML: {error}, in {quoted(line)}. {advice}".strip()) from None
    except (RecursionError, ValueError):
        raise CaseError(f"{path} holds brackets nested too deep, or a number too long. Is it a case file?") from None


def _refuse_unknown_letters(text: str, tables: dict[str, Any], path: Path) -> None:
    """In a comment they do no harm. In a title or a name they would be a silent guess."""
    if UNKNOWN_LETTER not in repr(tables):
        return
    number, line = next(
        (
            (number, line)
            for number, line in enumerate(text.split("\n"), 1)
            if UNKNOWN_LETTER in line and not line.lstrip().startswith("#")
        ),
        (1, ""),
    )
    raise CaseError(
        f"{path}, line {number}: {quoted(line.strip())} is not in UTF-8, and its letters depend on the code page. "
        "Save the file as UTF-8."
    )
