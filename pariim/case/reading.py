"""What a validator needs to know beyond its value: the key it is reading, the constants, the case's folder."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn

from pariim.case.formulas.graph import Node
from pariim.errors import CaseError


@dataclass(frozen=True)
class Reading:
    key: str = ""
    constants: dict[str, Node] = field(default_factory=dict)
    folder: Path = Path()
    ndim: int = 2


_current: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current() -> Reading:
    return _current.get() or Reading()


@contextmanager
def changed(**changes: Any) -> Iterator[None]:
    token = _current.set(replace(current(), **changes))
    try:
        yield
    finally:
        _current.reset(token)


def key_of(part: str | int) -> str:
    """The full key of an entry of the table or list being read."""
    key = current().key
    if isinstance(part, int):
        return f"{key}[{part}]"
    return ".".join(filter(None, [key, part if part.isprintable() else repr(part)]))


def inside(part: str | int) -> AbstractContextManager[None]:
    return changed(key=key_of(part))


@contextmanager
def opening(file: str) -> Iterator[Path]:
    """The path of a table's `file`, from the case's folder. That key is blamed for what fails in the block."""
    try:
        yield (current().folder / file.replace("\\", "/")).absolute()
    except CaseError as error:
        refuse(str(error), "file")


def refuse_in_a_plane(part: str = "") -> None:
    """Blame what only a 3D case may have."""
    if current().ndim == 2:
        refuse("belongs to a 3D case. Remove it, or give domain.lower and domain.upper three entries each.", part)


def refuse(message: str, part: str = "") -> NoReturn:
    """Blame the value being read, or one of its entries."""
    raise CaseError(f"{key_of(part) or 'case'}: {message}")
