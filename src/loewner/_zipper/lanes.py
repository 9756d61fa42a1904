"""Sixteen floats that a kernel treats as one number.

A `Lanes` value is an LLVM vector, which stays in the processor's SIMD registers whatever
their width. With the operators defined here the other modules write their formulas as if
for a single point. Lanes have the precision of the array that they were loaded from, and the first
lanes in an operation set that of the rest. This file is plumbing: it holds no mathematics.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
FULL_BYTES = 8 * WIDTH  # single precision fits twice as many lanes into the same registers
LANE_NUMBERS = np.arange(float(WIDTH))
_FEATURES = config.CPU_FEATURES  # type: ignore[attr-defined]
HAS_ROOM_FOR_TWO = "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES)

Lanes = Any  # for annotations
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)


class _Vector(types.Type):
    """Numba's name for an LLVM vector. One of booleans is the outcome of a comparison."""

    def __init__(self, dtype: Any, count: int = WIDTH) -> None:
        super().__init__(f"Lanes({dtype}, {count})")
        self.dtype, self.count = dtype, count


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager[vector.dtype].get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _leading(given: tuple[Any, ...]) -> _Vector:
    """The type of the first lanes of floats among some types, or else of those that would fit."""
    vectors = [kind for kind in given if isinstance(kind, _Vector)]
    floats = [vector for vector in vectors if vector.dtype != types.boolean]
    arrays = [_Vector(kind.dtype) for kind in given if isinstance(kind, types.Array)]
    return [*floats, *arrays, _Vector(types.float64)][0]


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: _Vector) -> Any:
    """A number in every lane, or lanes that are repeated or cut to fit, in the wanted precision."""
    vector = context.get_value_type(wanted)
    if isinstance(given, _Vector):
        places = [k % given.count for k in range(wanted.count)]
    else:
        value, places = context.cast(builder, value, given, wanted.dtype), [0] * wanted.count
        value = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    if given != wanted:
        indices = ir.VectorType(ir.IntType(32), wanted.count)(places)
        value = builder.shuffle_vector(value, value, indices)
    return (builder.fpext if wanted.dtype == types.float64 else builder.fptrunc)(value, vector)


def _define(result: str, emit: Callable[..., Any], *kinds: str) -> Any:
    """One operation, whose operands are of the kinds "lanes", "mask", "array" and "index"."""

    def typed(*given: Any) -> Any:
        lanes = _leading(given)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = []
            for value, actual, kind in zip(values, signature.args, kinds, strict=True):
                if kind == "lanes":
                    value = _as_lanes(context, builder, value, actual, lanes)
                elif kind == "array":
                    value = context.make_array(actual)(context, builder, value).data
                elif kind == "index":
                    value = context.cast(builder, value, actual, types.intp)
                operands.append(value)
            return emit(builder, *operands)

        results = {
            "lanes": lanes,
            "full": _Vector(lanes.dtype, FULL_BYTES * 8 // lanes.dtype.bitwidth),
            "two full": _Vector(lanes.dtype, FULL_BYTES * 16 // lanes.dtype.bitwidth),
            "mask": _Vector(types.boolean, lanes.count),
            "number": lanes.dtype,
            "truth": types.boolean,
        }
        return results[result](*given), generate

    by_arity = {
        1: lambda context, a: typed(a),
        2: lambda context, a, b: typed(a, b),
        3: lambda context, a, b, c: typed(a, b, c),
    }
    return intrinsic(by_arity[len(kinds)])


def _extend(function: Any, result: str, emit: Callable[..., Any], *kinds: str) -> None:
    """Teach a Python operator or function to accept Lanes."""
    operation = _define(result, emit, *kinds)
    by_arity: dict[int, Callable[..., Any]] = {
        1: lambda a: (lambda a: operation(a)) if isinstance(a, _Vector) else None,
        2: lambda a, b: (lambda a, b: operation(a, b)) if _Vector in (type(a), type(b)) else None,
    }
    overload(function, jit_options={"forceinline": True})(by_arity[len(kinds)])


def _llvm(name: str, *flags: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        result = vector.element if "reduce" in name else vector
        signature = ir.FunctionType(result, [vector] * len(values))
        full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
        function = get_or_insert_function(builder.module, signature, full_name)
        return builder.call(function, values, fastmath=flags)

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values, flags=["contract"])


def _product(builder: Any, x: Any, y: Any) -> Any:
    """x * y, where the compiler has a choice of how to fuse it with an addition.

    It chooses differently in the process that compiles a kernel and in those that load it. In
    single precision that would show in the samples, so there this product is never fused. Numba
    would add "contract" to an instruction with no flag, and "arcp" does nothing to a product.
    """
    return builder.fmul(x, y, flags=["arcp" if x.type.element == ir.FloatType() else "contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(sign, x, y)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(sign, x, y), x, y)


def _address(builder: Any, data: Any, index: Any, count: int) -> Any:
    vector = ir.VectorType(data.type.pointee, count)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _load(builder: Any, data: Any, index: Any, count: int = WIDTH) -> Any:
    return builder.load(_address(builder, data, index, count), align=4)


def _load_full(builder: Any, data: Any, index: Any, times: int = 1) -> Any:
    count = 2 * WIDTH if data.type.pointee == ir.FloatType() else WIDTH
    return _load(builder, data, index, times * count)


def _store(builder: Any, data: Any, index: Any, value: Any) -> Any:
    builder.store(value, _address(builder, data, index, value.type.count), align=4)
    return value


def _exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _WORDS), _WORDS([52] * WIDTH))
    narrow = builder.trunc(biased, ir.VectorType(ir.IntType(32), WIDTH))
    return builder.fsub(builder.sitofp(narrow, value.type), value.type([1023.0] * WIDTH))


def _mantissa(builder: Any, value: Any) -> Any:
    fraction = builder.and_(builder.bitcast(value, _WORDS), _WORDS([2**52 - 1] * WIDTH))
    return builder.bitcast(builder.or_(fraction, _WORDS([1023 << 52] * WIDTH)), value.type)


def _shifted(builder: Any, value: Any) -> Any:
    places = ir.VectorType(ir.IntType(32), WIDTH)([*range(1, WIDTH), WIDTH - 1])
    return builder.shuffle_vector(value, value, places)


def _every(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(mask.type.count)
    return builder.icmp_signed("==", builder.bitcast(mask, bits), bits(-1))


_extend(operator.add, "lanes", _arithmetic("fadd"), "lanes", "lanes")
_extend(operator.sub, "lanes", _arithmetic("fsub"), "lanes", "lanes")
_extend(operator.mul, "lanes", _arithmetic("fmul"), "lanes", "lanes")
_extend(operator.truediv, "lanes", _arithmetic("fdiv"), "lanes", "lanes")
_extend(operator.neg, "lanes", _arithmetic("fneg"), "lanes")
_extend(operator.lt, "mask", _comparison("<"), "lanes", "lanes")
_extend(operator.gt, "mask", _comparison(">"), "lanes", "lanes")
_extend(operator.ge, "mask", _comparison(">="), "lanes", "lanes")
_extend(operator.and_, "mask", lambda b, x, y: b.and_(x, y), "mask", "mask")
_extend(abs, "lanes", _llvm("fabs"), "lanes")
_extend(math.sqrt, "lanes", _llvm("sqrt"), "lanes")
_extend(math.copysign, "lanes", _llvm("copysign"), "lanes", "lanes")

# Arrays are contiguous, and are indexed as if flat.
load = _define("lanes", _load, "array", "index")
load_full = _define("full", _load_full, "array", "index")  # as many lanes as FULL_BYTES hold
load_two_full = _define("two full", lambda b, x, i: _load_full(b, x, i, 2), "array", "index")
store = _define("lanes", _store, "array", "index", "lanes")
fill = _define("lanes", lambda b, x: x, "lanes")  # a number, in double precision
like = _define("lanes", lambda b, x, y: y, "lanes", "lanes")  # y, as lanes of the type of x
is_single = _define("truth", lambda b, x: ir.IntType(1)(x.type.element == ir.FloatType()), "lanes")
product = _define("lanes", _product, "lanes", "lanes")
lane = _define("number", lambda b, x, i: b.extract_element(x, i), "lanes", "index")
shifted = _define("lanes", _shifted, "lanes")  # without the first lane, and with the last twice
where = _define("lanes", lambda b, mask, x, y: b.select(mask, x, y), "mask", "lanes", "lanes")
maximum = _define("lanes", _choice(">"), "lanes", "lanes")
minimum = _define("lanes", _choice("<"), "lanes", "lanes")
largest = _define("number", _llvm("vector.reduce.fmax", "nnan"), "lanes")
every = _define("truth", _every, "mask")
# For x > 0 in double precision, x = mantissa(x) * 2**exponent(x).
exponent = _define("lanes", _exponent, "lanes")
mantissa = _define("lanes", _mantissa, "lanes")
