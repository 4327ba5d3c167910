"""Bytes to text, for files as editors and spreadsheets save them."""

import gzip
import math
import re
import stat
import tomllib
import zlib
from pathlib import Path
from typing import Any

import charset_normalizer

from pariim.case import limits
from pariim.case.wording import quoted
from pariim.errors import CaseError

_GZIP_MARK = b"\x1f\x8b\x08"
# Latin-1 stands for every code page, since a few letters cannot tell one page from another.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "latin_1"]
UNKNOWN_LETTER = "\ufffd"
# Western, Central European and Cyrillic Windows agree on these signs alone.
_CODE_PAGES = dict.fromkeys(range(128, 256), UNKNOWN_LETTER) | {
    sign.encode("cp1252")[0]: sign for sign in "\xa0°±µ·§©®«»–—‘’“”„…"
}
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
    """Unpacked, if the file is gzipped."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # reading a pipe or a terminal could wait for ever
            raise CaseError(f"{str(path)!r} is a folder, a pipe or a device. Give the path of a file.")
        with path.open("rb") as stored, gzip.open(stored) as unpacked:
            file = unpacked if stored.peek().startswith(_GZIP_MARK) else stored
            file.seek(most)  # which holds nothing in memory, however much a small file unpacks to
            if file.read(1):
                raise CaseError(f"{path} holds more than the limit of {most:,} bytes. Is it the right file?")
            file.seek(0)
            return file.read()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise CaseError(f"{path} is gzipped, but cut short or damaged. Copy or pack it again.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CaseError(f"cannot read {str(path)!r}: {reason}. Check the path.") from None


def decode(content: bytes, label: str) -> str:
    """Text with plain line ends. A letter that depends on the code page becomes UNKNOWN_LETTER."""
    # No threshold: columns of numbers and signs would be rejected as too unlike a language.
    best = charset_normalizer.from_bytes(
        content, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    ).best()
    text = str(best).translate(_CODE_PAGES) if best and best.encoding == "latin_1" else str(best)
    text = re.sub(r"\r\r?\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")
    if best is None or "\0" in text:
        raise CaseError(f"{label} is cut short, or is not a text file. Save or export it again, with text as UTF-8.")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path))
    if _ENDLESS_KEY.search(text):
        raise CaseError(f"{path} holds a key of a hundred parts or more. Is it a case file?")
    tables = _parse_toml(text, path)
    # In a comment such a letter does no harm. In a title or a name it would be a silent guess.
    if UNKNOWN_LETTER in repr(tables) and (line := re.search(rf"(?m)^(?![ \t]*#).*{UNKNOWN_LETTER}.*", text)):
        number = text.count("\n", 0, line.start()) + 1
        raise CaseError(
            f"{path}, line {number}: {quoted(line[0].strip())} is not in UTF-8, and its letters depend on the code "
            "page. Save the file as UTF-8."
        )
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
