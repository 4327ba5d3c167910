"""Eight numbers that kernels add and multiply at once, where loops are too short for the compiler to vectorise.

They lie side by side in a contiguous array: along its last axis if the index leaves that out, else from the index on.
They are doubles, but may be loaded from integers. LLVM fits them to whatever registers the processor has.
"""

import operator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from pariim.arrays import Bools, Floats
from pariim.compiled import exact

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def load(array: np.ndarray, index: tuple[Any, ...]) -> Any:
    return _view(array, index).astype(float)


def halves(array: Floats, first: Any, second: Any) -> Any:
    """Four from one place on, and four from another."""
    return np.r_[array[first:][: LANES // 2], array[second:][: LANES // 2]]


def store(array: Floats, index: tuple[Any, ...], value: Any) -> None:
    _view(array, index)[:] = value


def filled(value: float) -> Any:
    return value


def where(inside: Bools, index: tuple[Any, ...], value: Any) -> Any:
    """Else zero."""
    return np.where(_view(inside, index), value, 0.0)


def larger(a: Any, b: Any) -> Any:
    """Of two that are not negative. NaN is the largest of all."""
    return np.maximum(a, b)


def total(value: Any) -> float:
    return float(np.sum(value))


def _view(array: np.ndarray, index: tuple[Any, ...]) -> Floats:
    return array[index] if len(index) < array.ndim else array[index[:-1]][index[-1] :][:LANES]


@exact
def zeros(shape: tuple[int, ...]) -> Floats:
    """With the lanes as a further axis, each set within one line of the cache."""
    size = LANES
    for count in shape:
        size *= count
    room = np.zeros(size + LANES)
    first = (LANES - np.int64(room.ctypes.data) // 8 % LANES) % LANES
    return room[first : first + size].reshape((*shape, LANES))


vars(load)["source"] = Path(__file__).read_text()  # so that cached kernels follow a change in what is emitted below


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_TYPE = _Lanes("lanes")
type_callable(load)(lambda _: lambda array, index: _TYPE if _fits(array, index) else None)
type_callable(store)(lambda _: lambda array, index, value: types.none if _fits(array, index) else None)
type_callable(halves)(lambda _: lambda array, first, second: _TYPE if array == types.float64[::1] else None)
type_callable(filled)(lambda _: lambda value: _TYPE if value == types.float64 else None)
type_callable(total)(lambda _: lambda value: types.float64 if value == _TYPE else None)
type_callable(where)(lambda _: lambda inside, index, value: _TYPE if inside.dtype == types.boolean else None)
type_callable(larger)(lambda _: lambda a, b: _TYPE if a == b == _TYPE else None)
type_callable(abs)(lambda _: lambda value: _TYPE if value == _TYPE else None)


def _fits(array: Any, index: Any) -> bool:
    is_plain = array.layout == "C" and array.dtype in (types.float64, types.int16, types.int32)
    return is_plain and 0 <= array.ndim - len(index) <= 1


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args[:2]
    places = zip(cgutils.unpack_tuple(builder, values[1]), index)
    indices = [*(context.cast(builder, *each, types.intp) for each in places), context.get_constant(types.intp, 0)]
    fields = context.make_array(array)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, array, fields, indices[: array.ndim])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(array.dtype), LANES).as_pointer())


@lower_builtin(load, types.Array, types.BaseTuple)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    found = builder.load(_address(context, builder, signature, values), align=2)
    return found if found.type == _VECTOR else builder.sitofp(found, _VECTOR)


@lower_builtin(halves, types.Array, types.uint64, types.uint64)
def _halves(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data, half = (
        context.make_array(signature.args[0])(context, builder, values[0]).data,
        ir.VectorType(ir.DoubleType(), LANES // 2),
    )
    parts = (builder.load(builder.bitcast(builder.gep(data, [at]), half.as_pointer()), align=8) for at in values[1:])
    return builder.shuffle_vector(*parts, ir.VectorType(ir.IntType(32), LANES)(list(range(LANES))))


@lower_builtin(store, types.Array, types.BaseTuple, _Lanes)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


@lower_builtin(filled, types.Float)
def _filled(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane in range(LANES):
        vector = builder.insert_element(vector, values[0], ir.IntType(32)(lane))
    return vector


@lower_builtin(where, types.Array, types.BaseTuple, _Lanes)
def _where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    flags = builder.load(_address(context, builder, signature, values), align=1)
    return builder.select(builder.icmp_unsigned("!=", flags, flags.type(None)), values[2], _VECTOR(None))


@lower_builtin(larger, _Lanes, _Lanes)
def _larger(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    """Such numbers are ordered as their bits are."""
    a, b = (builder.bitcast(each, ir.VectorType(ir.IntType(64), LANES)) for each in values)
    return builder.select(builder.icmp_unsigned(">", a, b), *values)


@lower_builtin(total, _Lanes)
def _total(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
    add_up = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f64")
    return builder.call(add_up, [ir.DoubleType()(0.0), values[0]], fastmath=["reassoc", "nsz"])


@lower_builtin(abs, _Lanes)
def _abs(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64"), values)


def _arithmetic(name: str, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """One of the two may be a plain number."""
    both = (each if each.type == _VECTOR else _filled(context, builder, signature, [each]) for each in values)
    return getattr(builder, name)(*both, flags=["contract"])


_PAIRS = (_TYPE, _TYPE), (types.float64, _TYPE), (_TYPE, types.float64)
for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        type_callable(_operator)(lambda _: lambda a, b: _TYPE if (a, b) in _PAIRS else None)
        for _pair in _PAIRS:
            lower_builtin(_operator, *_pair)(partial(_arithmetic, _instruction))
