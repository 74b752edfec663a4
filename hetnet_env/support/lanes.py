"""Arithmetic on WIDTH float32 numbers at once, for compiled code.

Numba vectorises a loop only if it can prove that to be safe, and never a logarithm. Here a row of
an array is one value that stays in the processor's vector registers. Each function's body is what
it does in NumPy, which is also what runs under NUMBA_DISABLE_JIT. `+ - * /` and `== != < > >=` work
between lanes, and between lanes and a number.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from .arrays import Array

WIDTH = 32
Lanes = Any  # WIDTH numbers, or WIDTH truths
_CACHE_LINE_BYTES = 64
_FLOATS, _INTS, _TRUTHS = (
    ir.VectorType(element, WIDTH) for element in (ir.FloatType(), ir.IntType(32), ir.IntType(1))
)
_MANTISSA_BITS = 23
_ROOT_HALF_BITS = 0x3F3504F3


class _LanesType(types.Type):
    def __init__(self, name: str, vector: ir.VectorType) -> None:
        self.vector = vector
        super().__init__(name)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


_NUMBERS, _MASK = _LanesType("Lanes", _FLOATS), _LanesType("Mask", _TRUTHS)


def blank_rows(count: int) -> Array:
    """Return (count, WIDTH) zeros that start on a cache line, so that no row straddles two."""
    buffer = np.zeros(count * WIDTH + _CACHE_LINE_BYTES // 4, np.float32)
    first = -buffer.ctypes.data % _CACHE_LINE_BYTES // 4
    return buffer[first : first + count * WIDTH].reshape(count, WIDTH)


def row(rows: Array, index: int) -> Lanes:
    """Return a row of a contiguous float32 array of shape (n, WIDTH)."""
    return rows[index].copy()


def put(rows: Array, index: int, lanes: Lanes) -> None:
    """Write a row of such an array."""
    rows[index] = lanes


def every(number: float) -> Lanes:
    """Return the number in every lane."""
    return np.full(WIDTH, number, np.float32)


def where(mask: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """Return `chosen` where the mask holds, and `otherwise` elsewhere."""
    return np.asarray(np.where(mask, chosen, otherwise), np.float32)


def any_lane(mask: Lanes) -> bool:
    """Return whether the mask holds anywhere."""
    return bool(mask.any())


def total(lanes: Lanes) -> float:
    """Return the sum of the lanes."""
    return float(lanes.sum())


def log2(lanes: Lanes) -> Lanes:
    """Return the logarithms of positive numbers, to about 1e-7."""
    return np.log2(lanes)


def _compile_as(function: Any, result: Any, emit: Callable[..., Any], numbers_spread: bool) -> None:
    """Have Numba compile `function` to the instructions of `emit(builder, *operands)`."""
    is_operator = function.__module__ != __name__

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, operands: Any, keywords: Any) -> Any:
            applies = not is_operator or _NUMBERS in operands
            return result(*operands) if applies else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(arguments, signature.args, strict=True)
        lowered = (_lowered(context, builder, *operand, numbers_spread) for operand in operands)
        return emit(builder, *lowered) or context.get_dummy_value()

    pairs = [(_NUMBERS, _NUMBERS), (_NUMBERS, types.Number), (types.Number, _NUMBERS)]
    signatures = pairs if is_operator else [(types.VarArg(types.Any),)]
    for kinds in signatures:
        lower_builtin(function, *kinds)(lower)


def _lowered(context: Any, builder: Any, value: Any, kind: Any, numbers_spread: bool) -> Any:
    if isinstance(kind, types.Array):
        if (kind.dtype, kind.ndim, kind.layout) != (types.float32, 2, "C"):
            raise TypeError(f"Lanes are rows of a contiguous float32 array, not of {kind}.")
        data = context.make_array(kind)(context, builder, value).data
        return builder.bitcast(data, _FLOATS.as_pointer())
    if isinstance(kind, _LanesType):
        return value
    if not numbers_spread:
        return context.cast(builder, value, kind, types.intp)
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTS(None))


def _emit_row(builder: Any, rows: Any, index: Any) -> Any:
    return builder.load(builder.gep(rows, [index]), align=4)


def _emit_put(builder: Any, rows: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, builder.gep(rows, [index]), align=4)


def _emit_any(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


def _emit_total(builder: Any, lanes: Any) -> Any:
    """Add halves until one lane is left, in the same order on every processor."""
    while (half := lanes.type.count // 2) > 0:
        picks = ir.VectorType(ir.IntType(32), half)
        low, high = (picks(list(range(first, first + half))) for first in (0, half))
        lanes = builder.fadd(*(builder.shuffle_vector(lanes, lanes, p) for p in (low, high)))
    return builder.fpext(builder.extract_element(lanes, ir.IntType(32)(0)), ir.DoubleType())


def _emit_log2(builder: Any, lanes: Any) -> Any:
    """Write x as m·2^e with m near 1; then log2 m = (2/ln 2)·atanh t, with t = (m − 1)/(m + 1)."""

    def floats(value: float) -> Any:
        return _FLOATS([value] * WIDTH)

    bits, shift = builder.bitcast(lanes, _INTS), _INTS([_MANTISSA_BITS] * WIDTH)
    exponent = builder.ashr(builder.sub(bits, _INTS([_ROOT_HALF_BITS] * WIDTH)), shift)
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _FLOATS)
    t = builder.fdiv(builder.fsub(mantissa, floats(1)), builder.fadd(mantissa, floats(1)))
    square, series = builder.fmul(t, t), floats(2 / np.log(2) / 7)
    for power in (5, 3, 1):
        series = builder.fadd(builder.fmul(series, square), floats(2 / np.log(2) / power))
    return builder.fadd(builder.sitofp(exponent, _FLOATS), builder.fmul(t, series))


def _comparing(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


_compile_as(row, _NUMBERS, _emit_row, numbers_spread=False)
_compile_as(put, types.void, _emit_put, numbers_spread=False)
for _function, _result, _emit in (
    (every, _NUMBERS, lambda builder, lanes: lanes),
    (where, _NUMBERS, ir.IRBuilder.select),
    (any_lane, types.boolean, _emit_any),
    (total, types.float64, _emit_total),
    (log2, _NUMBERS, _emit_log2),
    (operator.add, _NUMBERS, ir.IRBuilder.fadd),
    (operator.sub, _NUMBERS, ir.IRBuilder.fsub),
    (operator.mul, _NUMBERS, ir.IRBuilder.fmul),
    (operator.truediv, _NUMBERS, ir.IRBuilder.fdiv),
    (operator.eq, _MASK, _comparing("==")),
    (operator.ne, _MASK, _comparing("!=")),
    (operator.gt, _MASK, _comparing(">")),
    (operator.lt, _MASK, _comparing("<")),
    (operator.ge, _MASK, _comparing(">=")),
):
    _compile_as(_function, _result, _emit, numbers_spread=True)
