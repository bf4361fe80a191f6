"""A SIMD value of 8 or 16 floats for the kernels.

``Lanes`` is LLVM's ``<WIDTH x double>``, which each processor splits into its own
registers. A loop written with it is vectorised by construction and compiles quickly,
where the same loop over an array would depend on the optimiser's alias analysis.
Arithmetic mixes ``Lanes`` and scalars. Nothing here checks bounds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from .._utils import jit as _jit

WIDTH = _jit.N_LANES

# Callers leave out an intrinsic's first argument, which type checkers cannot know.
intrinsic: Any = extending.intrinsic

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


Lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def aligned_zeros(*shape: int, dtype: type = float) -> np.ndarray:
    """Allocate floats that start on a cache line, so that no load straddles two."""
    size = math.prod(shape)
    buffer: np.ndarray = np.zeros(size + 16, dtype)
    offset = -buffer.ctypes.data % 64 // buffer.itemsize
    return buffer[offset : offset + size].reshape(shape)


def _operation(result: Any, emit: Callable[..., Any]) -> Callable[..., Any]:
    """Type an operation whose scalar arguments stand for every lane."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = []
        for kind, value in zip(signature.args, args, strict=True):
            if kind != Lanes:
                value = context.cast(builder, value, kind, types.float64)
                value = builder.insert_element(_VECTOR(None), value, _INDEX(0))
                value = _shuffle(builder, value, [0] * WIDTH)
            vectors.append(value)
        return emit(builder, *vectors)

    return lambda *kinds: (result(*kinds), codegen)


def _shuffle(builder: Any, vector: Any, order: Any) -> Any:
    mask = ir.VectorType(_INDEX, len(order))(list(order))
    return builder.shuffle_vector(vector, vector, mask)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    if signature.args[0].ndim == 2:
        index = builder.mul(index, index.type(WIDTH))
    pointer = builder.gep(array.data, [index])
    if Lanes in (signature.return_type, *signature.args):
        return builder.bitcast(pointer, _VECTOR.as_pointer())
    return pointer


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Read a row of an ``(n, WIDTH)`` array, or a run of a 1-D array."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return Lanes(array, index), codegen


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write what `load` reads."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, index, Lanes), codegen


@intrinsic
def at(typing: Any, array: Any, index: Any) -> Any:
    """Read a 1-D array without numba's test for a negative index."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args))

    return array.dtype(array, index), codegen


@intrinsic
def put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write what `at` reads."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args))

    return types.void(array, index, array.dtype), codegen


def polynomial(n_terms: int) -> Any:
    """Make a function of ``(terms, row, x)`` that gives a polynomial in each lane.

    ``terms`` is ``(n, WIDTH)`` and has the highest power in ``row``. It and ``x`` are
    float32, which halves both the table and the work; only the result is widened.
    It is evaluated by Horner's rule.
    """
    single = ir.VectorType(ir.FloatType(), WIDTH)

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = builder.bitcast(
            _address(context, builder, signature, args), single.as_pointer()
        )
        x = builder.insert_element(single(None), args[2], _INDEX(0))
        x, value = _shuffle(builder, x, [0] * WIDTH), builder.load(rows, align=4)
        for k in range(1, n_terms):
            term = builder.load(builder.gep(rows, [_INDEX(k)]), align=4)
            value = builder.fmul(value, x, flags=("contract",))
            value = builder.fadd(value, term, flags=("contract",))
        return builder.fpext(value, _VECTOR)

    @intrinsic
    def evaluate(typing: Any, terms: Any, row: Any, x: Any) -> Any:
        return Lanes(terms, row, types.float32), codegen

    return evaluate


@intrinsic
def fill(typing: Any, scalar: Any) -> Any:
    """Return the scalar in every lane."""
    return _operation(Lanes, lambda builder, vector: vector)(scalar)


@intrinsic
def ramp(typing: Any) -> Any:
    """Return 0, 1, 2, ... across the lanes."""
    return _operation(Lanes, lambda _: _VECTOR([float(i) for i in range(WIDTH)]))()


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """Sum the lanes, by halves."""

    def emit(builder: Any, vector: Any) -> Any:
        while (half := vector.type.count // 2) > 0:
            low = _shuffle(builder, vector, range(half))
            vector = builder.fadd(low, _shuffle(builder, vector, range(half, 2 * half)))
        return builder.extract_element(vector, _INDEX(0))

    return _operation(types.float64, emit)(value)


@intrinsic
def bits_above(typing: Any, left: Any, right: Any) -> Any:
    """Return an integer whose bit i says whether ``left > right`` in lane i."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return _operation(types.uint64, emit)(left, right)


@intrinsic
def keep_if_above(typing: Any, value: Any, left: Any, right: Any) -> Any:
    """Return ``value`` in the lanes where ``left > right``, and zero elsewhere."""

    def emit(builder: Any, kept: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", a, b), kept, _VECTOR(None))

    return _operation(Lanes, emit)(value, left, right)


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """Return the position of the lowest set bit of a word that is not zero."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.uint64), codegen


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b, flags=("contract",))  # allow FMA

    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _operation(Lanes, emit)(a, b)

    @overload(function, strict=False)
    def implement(a: Any, b: Any) -> Any:
        return (lambda a, b: apply(a, b)) if Lanes in (a, b) else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
