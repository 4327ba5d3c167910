"""How kernels are compiled: once, cached on disk, with no exceptions or reordering in the way of vector code."""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.serialize import dumps
from numba.extending import is_jitted

# NaN and infinity must survive, or a blow-up would go unnoticed: no `nnan` or `ninf` here.
_VECTOR_FLAGS = {"contract", "reassoc", "nsz", "arcp"}


def exact(function: Callable[..., Any]) -> Any:
    """Compile with IEEE arithmetic, for decisions that every rank must take alike."""
    return _cached(function)


def vectorised(function: Callable[..., Any]) -> Any:
    """Compile with sums free to be reordered."""
    return _cached(function, fastmath=_VECTOR_FLAGS)


def borrowing(function: Callable[..., Any]) -> Any:
    """As `exact`, for one that makes no array. It then counts no references, which in a short call cost the most."""
    return _cached(function, _nrt=False)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile into each caller."""
    return numba.njit(inline="always", error_model="numpy")(function)


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    # Without the first it would do as its caller does. The second spares a wrapper that nothing calls.
    options = {"_nrt": True, "no_cfunc_wrapper": True} | options
    kernel: Any = numba.njit(error_model="numpy", **options)(function)
    # There is no cache with NUMBA_DISABLE_JIT, where nothing is writable, or if this numba keeps it another way.
    # Compiling in every run is then slow, but safe.
    with suppress(AttributeError, RuntimeError):
        kernel.enable_caching()
        if hasattr(kernel._cache._cache_file, "load"):
            kernel._cache._cache_file = _KernelStore(kernel, _folder(Path(kernel._cache.cache_path)))
            return kernel
    return numba.njit(error_model="numpy", **options)(function)


def _folder(numbas: Path) -> Path:
    """Not inside an installed package, where `pip uninstall` would leave it, as an empty package that imports."""
    if numbas.name != "__pycache__" or not {"site-packages", "dist-packages"} & set(numbas.parts):
        return numbas
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "pariim", _digest(__file__))


class _KernelStore:
    """Compiled versions of one function, each in a file named after everything it was compiled from.

    numba's own store numbers its files through an index that it updates without a lock, so ranks that
    compile at the same moment can load each other's signatures, or code from before an upgrade.
    """

    def __init__(self, kernel: Any, folder: Path) -> None:
        self._kernel, self._folder = kernel, folder
        self._name = f"{kernel.__module__}.{kernel.__qualname__}".replace("<locals>", "locals")

    def load(self, key: object) -> Any:
        with suppress(OSError):
            content = self._path(key).read_bytes()
            if content[:32] == hashlib.sha256(content[32:]).digest():
                return pickle.loads(content[32:])
        return None

    def save(self, key: object, compiled: object) -> None:
        content, partial = dumps(compiled), self._folder / f"{uuid.uuid4().hex}.partial"
        with suppress(OSError):  # a full quota costs the next run some time, and this one nothing
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(hashlib.sha256(content).digest() + content)
                partial.replace(self._path(key))
            finally:
                partial.unlink(missing_ok=True)
            self._remove(keeping=f"{self._name}-{_fingerprint(self._kernel)}-")

    def flush(self) -> None:
        self._remove(keeping=None)

    def _remove(self, keeping: str | None) -> None:
        for path in self._folder.glob(f"{self._name}-*.kernel"):
            if keeping is None or not path.name.startswith(keeping):
                path.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        target = _digest([*_ingredients(key, (), set()), numba.__version__, sys.version])
        return self._folder / f"{self._name}-{_fingerprint(self._kernel)}-{target}.kernel"


def _fingerprint(kernel: Any) -> str:
    """Of it and of all the kernels that it names, and they."""
    found = [kernel]
    for each in found:
        found += [other for other in _own_part(each)[1] if other not in found]
    return _digest([_own_part(each)[0] for each in found])


@cache
def _own_part(kernel: Any) -> tuple[str, list[Any]]:
    """Its digest, and the kernels that it names."""
    function = kernel.py_func
    names, cells = _names_in(function.__code__), [cell.cell_contents for cell in function.__closure__ or ()]
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    parts: list[Any] = list(
        _ingredients((function.__code__, function.__defaults__, kernel.targetoptions, used, cells), names, set())
    )
    plain = [(each.py_func.__module__, each.py_func.__qualname__) if is_jitted(each) else each for each in parts]
    return _digest(plain), list(dict.fromkeys(each for each in parts if is_jitted(each)))


@cache
def _of_record(kind: Any) -> str:
    return _digest(list(_ingredients(dict(kind.field_dict), (), set())))


def _ingredients(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[object]:
    """All that numba freezes of a value into code that uses these `names`: constants and kernels.

    They are taken from memory, as numba takes them: a file may have been edited since it was imported.
    """
    parts: Iterable[Any] = ()
    if is_jitted(value):
        yield value
    elif isinstance(value, numba.types.StructRef):
        yield _of_record(value)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        parts = value.co_consts
    elif isinstance(value, FunctionType):  # for which numba has an implementation of its own
        yield value.__module__, value.__qualname__, vars(value).get("source")
    elif isinstance(value, ModuleType | type):
        yield value.__name__, getattr(value, "__module__", ""), getattr(value, "_fields", ())
        if (value, names) not in seen:
            seen.add((value, names))
            members = {**vars(value), **getattr(value, "__members__", {})}
            parts = [members[name] for name in (*names, "_field_defaults") if name in members]
    elif isinstance(value, numba.types.BaseTuple):  # of an argument, whose name leaves out the order of its fields
        parts = getattr(value, "instance_class", None), getattr(value, "types", ())
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.strides, value.tobytes()
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    elif isinstance(value, dict | tuple):
        yield len(value), type(value), getattr(value, "_fields", ())
        parts = value.items() if isinstance(value, dict) else value
    else:
        yield type(value), re.sub(r" at 0x\w+", "", repr(value))
    for part in parts:
        yield from _ingredients(part, names, seen)


def _names_in(code: CodeType) -> tuple[str, ...]:
    """Of globals and attributes, also in the functions and comprehensions within."""
    return sum((_names_in(each) for each in code.co_consts if isinstance(each, CodeType)), code.co_names)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
