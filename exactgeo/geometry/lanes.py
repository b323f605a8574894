"""Numbers side by side in compiled code, for loops that the compiler cannot vectorise by itself.

Four have 64 bits, or eight have 32. They act as NumPy arrays of that length do, in the same strict
arithmetic, and a number beside them is first rounded to their type. Each function's body says what it means,
and its decorator names the LLVM instructions that stand for it. Arrays must be contiguous.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDEST, _BITS = 8, 256
Lanes = NDArray[Any]  # of floats, integers or truths

Function = TypeVar("Function", bound=Callable[..., Any])
Emitter = Callable[..., Any]  # gets a builder, an array and a place as one address, and all else as lanes
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_PLACE = types.Array, types.Integer


class _Lanes(types.Type):
    def __init__(self, dtype: Any, count: int = 0) -> None:
        self.dtype, self.count = dtype, count or _BITS // dtype.bitwidth
        super().__init__(f"lanes({dtype}, {self.count})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(
            manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count)
        )


def _lowered(emit: Emitter, result: Callable[..., Any], *kinds: type) -> Callable[[Function], Function]:
    """Teach numba a function of such arguments. `result` gives its type from theirs."""

    def typer(*given: types.Type) -> Any:
        return result(*given) if all(map(isinstance, given, kinds)) else None

    def implement(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        given, arguments = signature.args, list(values)
        if kinds[:2] == _PLACE:
            data = context.make_array(given[0])(context, builder, values[0]).data
            arguments[:2] = [builder.gep(data, [context.cast(builder, values[1], given[1], types.intp)])]
        elif kinds[-1] is types.Number:
            like = given[0] if signature.return_type.dtype == types.boolean else signature.return_type
            number = context.cast(builder, values[-1], given[-1], like.dtype)
            first = builder.insert_element(ir.VectorType(number.type, like.count)(None), number, _I32(0))
            arguments[-1] = builder.shuffle_vector(first, first, ir.VectorType(_I32, like.count)(None))
        return emit(builder, *arguments) or context.get_dummy_value()

    def register(function: Function) -> Function:
        typers = (  # numba reads their signatures
            lambda a: typer(a),
            lambda a, b: typer(a, b),
            lambda a, b, c: typer(a, b, c),
            lambda a, b, c, d: typer(a, b, c, d),
        )
        type_callable(function)(lambda _: typers[len(kinds) - 1])
        lower_builtin(function, *kinds)(implement)
        return function

    return register


def _bitwidth(number: ir.Type) -> int:
    return 64 if number in (_I64, ir.DoubleType()) else 32


def _load(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    kind = ir.VectorType(address.type.pointee, _BITS // _bitwidth(address.type.pointee))
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=4)


def _store(builder: ir.IRBuilder, address: ir.Value, lanes: ir.Value) -> None:
    builder.store(lanes, builder.bitcast(address, lanes.type.as_pointer()), align=4)


def _store_chosen(builder: ir.IRBuilder, address: ir.Value, chosen: ir.Value, lanes: ir.Value) -> None:
    """AVX2 shuffles words of 32 bits by a table. Other processors write the lanes one by one."""
    count = lanes.type.count
    if "+avx2" not in cpu_target.target_context.codegen().magic_tuple()[2].split(","):
        for k in map(_I32, range(count)):
            builder.store(builder.extract_element(lanes, k), address)
            address = builder.gep(address, [builder.zext(builder.extract_element(chosen, k), _I64)])
        return
    words, module, name = ir.VectorType(_I32, WIDEST), builder.module, f"orders_of_{count}"
    orders = [
        sorted(range(WIDEST), key=lambda k: ~bits >> k * count // WIDEST & 1) for bits in range(2**count)
    ]
    table = module.globals.get(name) or cgutils.global_constant(
        module, name, ir.ArrayType(words, len(orders))(list(map(words, orders)))
    )
    shuffle = cgutils.get_or_insert_function(
        module, ir.FunctionType(words, [words] * 2), "llvm.x86.avx2.permd"
    )
    order = builder.load(builder.gep(table, [_I64(0), _bits(builder, chosen)]))
    _store(builder, address, builder.call(shuffle, [builder.bitcast(lanes, words), order]))


def _bits(builder: ir.IRBuilder, chosen: ir.Value) -> ir.Value:
    return builder.zext(builder.bitcast(chosen, ir.IntType(chosen.type.count)), _I64)


def _total(builder: ir.IRBuilder, lanes: ir.Value) -> ir.Value:
    if lanes.type.element.width == 1:
        return builder.ctpop(_bits(builder, lanes))
    count = apart = lanes.type.count
    while apart := apart // 2:
        order = ir.VectorType(_I32, count)([k ^ apart for k in range(count)])
        lanes = builder.add(lanes, builder.shuffle_vector(lanes, lanes, order))
    return builder.sext(builder.extract_element(lanes, _I32(0)), _I64)


def _only(builder: ir.IRBuilder, chosen: ir.Value, lanes: ir.Value) -> ir.Value:
    return builder.select(chosen, lanes, lanes.type(None))


def _magnitude(builder: ir.IRBuilder, floats: ir.Value) -> ir.Value:
    bits = _bitwidth(floats.type.element)
    words = ir.VectorType(ir.IntType(bits), floats.type.count)
    return builder.bitcast(
        builder.and_(builder.bitcast(floats, words), words(2 ** (bits - 1) - 1)), floats.type
    )


def _arithmetic(name: str) -> Emitter:
    def emit(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        return getattr(builder, name if isinstance(a.type.element, ir.IntType) else "f" + name)(a, b)

    return emit


def _comparison(sign: str) -> Emitter:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _other in _Lanes, types.Number:
    for _name in "add", "sub", "mul":
        _lowered(_arithmetic(_name), lambda a, _: a, _Lanes, _other)(getattr(operator, _name))
    for _operator, _sign in (operator.lt, "<"), (operator.gt, ">"):
        _lowered(_comparison(_sign), lambda a, _: _Lanes(types.boolean, a.count), _Lanes, _other)(_operator)
_lowered(ir.IRBuilder.and_, lambda a, _: a, _Lanes, _Lanes)(operator.and_)
_lowered(ir.IRBuilder.not_, lambda a: a, _Lanes)(operator.invert)
_lowered(_magnitude, lambda a: a, _Lanes)(abs)


@_lowered(lambda _, lanes: _I64(lanes.type.count), lambda _: types.int64, _Lanes)
def width(lanes: Lanes) -> int:
    return len(lanes)


@_lowered(lambda _, __, lanes: lanes, lambda array, _: _Lanes(array.dtype), types.Array, types.Number)
def spread(like: NDArray[Any], number: float) -> Lanes:
    return np.full(_BITS // 8 // like.itemsize, number, like.dtype)


@_lowered(_load, lambda array, _: _Lanes(array.dtype), *_PLACE)
def load(array: NDArray[Any], at: int) -> Lanes:
    return array[at : at + _BITS // 8 // array.itemsize].copy()


@_lowered(_store, lambda *_: types.none, *_PLACE, _Lanes)
def store(array: NDArray[Any], at: int, lanes: Lanes) -> None:
    array[at : at + len(lanes)] = lanes


@_lowered(_store_chosen, lambda *_: types.none, *_PLACE, _Lanes, _Lanes)
def store_chosen(array: NDArray[Any], at: int, chosen: Lanes, lanes: Lanes) -> None:
    """The rest of the lanes' places may be overwritten too."""
    array[at : at + chosen.sum()] = lanes[chosen]


@_lowered(_only, lambda _, lanes: lanes, _Lanes, _Lanes)
@_lowered(_only, lambda chosen, number: _Lanes(types.unliteral(number), chosen.count), _Lanes, types.Number)
def only(chosen: Lanes, lanes: Lanes | int) -> Lanes:
    return np.where(chosen, lanes, 0)


@_lowered(_total, lambda _: types.int64, _Lanes)
def total(lanes: Lanes) -> int:
    """Of truths, or of integers whose sum fits their type."""
    return int(lanes.sum())
