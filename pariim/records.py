"""Tables that a kernel takes as one pointer. A tuple of arrays would be unpacked, and typed, in every call."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, dataclass_transform

import numba
import numpy as np
from numba.experimental import structref

from pariim.compiled import exact

_Class = TypeVar("_Class")


@structref.register
class _Type(numba.types.StructRef):
    pass


class _Record(structref.StructRefProxy):
    """Python reads its members as attributes too."""

    _numba_type_ = vars(structref.StructRefProxy)["_type"]  # which spares a call in Python for every argument


structref.define_boxing(_Type, _Record)


@dataclass_transform(frozen_default=True)
def record(cls: type[_Class]) -> type[_Class]:
    """Turn a class of annotated members into one of records. Arrays are made contiguous, so that one kernel serves."""
    names = cls._fields = tuple(cls.__annotations__)  # type: ignore[attr-defined]
    pack = _packer(cls, names)

    def new(_: type, *given: Any) -> Any:
        members = [np.ascontiguousarray(each) if isinstance(each, np.ndarray) else each for each in given]
        made = pack(*members)
        vars(made).update(zip(names, members))
        return made

    cls.__new__ = new  # type: ignore[assignment]
    return cls


def _packer(cls: type, names: tuple[str, ...]) -> Callable[..., Any]:
    """Each member is an argument of its own, since numba is slow to type a tuple that holds a record."""
    structref.define_constructor(cls, _Type, names)
    scope: dict[str, Any] = {"__name__": cls.__module__, "new": cls}
    source = "def pack_{0}({1}): return new({1})".format(cls.__name__, ", ".join(names))
    exec(compile(source, inspect.getfile(cls), "exec"), scope)
    return exact(scope[f"pack_{cls.__name__}"])
