"""How kernels are compiled: once, cached on disk, with no exceptions or reordering in the way of vector code."""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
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


def inlined(function: Callable[..., Any]) -> Any:
    """Compile into each caller."""
    return numba.njit(inline="always", error_model="numpy")(function)


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    kernel: Any = numba.njit(error_model="numpy", **options)(function)
    if hasattr(kernel, "enable_caching"):  # not with NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # nowhere is writable: compile in every run
            kernel.enable_caching()
            if not _take_over_store(kernel, function):
                return numba.njit(error_model="numpy", **options)(function)
    return kernel


def _take_over_store(kernel: Any, function: Callable[..., Any]) -> bool:
    """False if this numba keeps its cache another way. Compiling in every run is then slow, but safe."""
    cache: Any = getattr(kernel, "_cache", None)
    if not (hasattr(getattr(cache, "_cache_file", None), "load") and hasattr(cache, "cache_path")):
        return False
    cache._cache_file = _KernelStore(function, Path(cache.cache_path))
    return True


class _KernelStore:
    """Compiled versions of one function, each in a file named after everything it was compiled from.

    numba's own store numbers its files through an index that it updates without a lock, so ranks that
    compile at the same moment can load each other's signatures, or code from before an upgrade.
    """

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self._folder = function, folder
        self._name = f"{function.__module__}.{function.__qualname__}".replace("<locals>", "locals")

    def load(self, key: object) -> Any:
        with suppress(OSError):
            content = self._path(key).read_bytes()
            if content[:32] == hashlib.sha256(content[32:]).digest():
                return pickle.loads(content[32:])
        return None

    def save(self, key: object, compiled: object) -> None:
        content, partial = dumps(compiled), self._folder / f"{uuid.uuid4().hex}.partial"
        with suppress(OSError):  # a full quota costs the next run some time, and this one nothing
            try:
                partial.write_bytes(hashlib.sha256(content).digest() + content)
                partial.replace(self._path(key))
            finally:
                partial.unlink(missing_ok=True)
            self._remove(keeping=f"{self._name}-{self._sources}-")

    def flush(self) -> None:
        self._remove(keeping=None)

    def _remove(self, keeping: str | None) -> None:
        for path in self._folder.glob(f"{self._name}-*.kernel"):
            if keeping is None or not path.name.startswith(keeping):
                path.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        target = _digest(repr((key, numba.__version__, sys.version)).encode())
        return self._folder / f"{self._name}-{self._sources}-{target}.kernel"

    @cached_property
    def _sources(self) -> str:
        """A digest of this file, the function's, and those of the kernels that it can call."""
        files, waiting = {__file__}, [self._function]
        while waiting:
            function = waiting.pop()
            if (file := inspect.getfile(function)) not in files:
                files.add(file)
                waiting += [value.py_func for value in function.__globals__.values() if is_jitted(value)]
        return _digest(b"".join(Path(file).read_bytes() for file in sorted(files)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
