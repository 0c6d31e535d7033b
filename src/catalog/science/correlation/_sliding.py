"""The inner loop of a correlation, as vector instructions.

Left to itself the compiler makes each lag a dot product, and spends most of its time loading samples and adding up
lanes. Here each lane is a lag, the sums stay in registers, and a load serves four samples: three times as fast.
LLVM turns these vectors into whatever the processor has.
"""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_LANES, _REGISTERS, _SHARING = 8, 8, 4
LAGS = _LANES * _REGISTERS


@intrinsic
def add_products(_: Any, samples: Any, one: Any, two: Any, length: Any, sums: Any, at: Any) -> Any:
    """`sums[at + k] += samples[one:][:length] @ samples[two + k:][:length]` for k below LAGS. No bounds are checked."""
    floats = types.float32[::1]
    return types.void(floats, types.intp, types.intp, types.intp, floats, types.intp), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    samples, sums = (context.make_array(signature.args[n])(context, builder, arguments[n]).data for n in (0, 4))
    _, one, two, length, _, at = arguments
    vector, whole = ir.VectorType(ir.FloatType(), _LANES), length.type
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), _LANES), None)

    def vector_at(array: Any, place: Any, register: int) -> Any:
        pointer = builder.gep(array, [builder.add(place, whole(_LANES * register))])
        return builder.bitcast(pointer, vector.as_pointer())

    def add(i: Any, count: int) -> None:
        """The terms of samples i, i + 8, ..., which meet the same stretches of the other window."""
        slid = [
            builder.load(vector_at(samples, builder.add(two, i), n), align=4) for n in range(_REGISTERS + count - 1)
        ]
        for n in range(count):
            value = builder.load(builder.gep(samples, [builder.add(builder.add(one, i), whole(_LANES * n))]))
            value = builder.insert_element(ir.Constant(vector, None), value, ir.IntType(32)(0))
            value = builder.shuffle_vector(value, value, zeros)
            for total, other in zip(totals, slid[n:], strict=False):
                product = builder.fmul(value, other, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)

    places = [vector_at(sums, at, register) for register in range(_REGISTERS)]
    totals = [cgutils.alloca_once_value(builder, builder.load(place, align=4)) for place in places]
    block = whole(_LANES * _SHARING)
    rest = builder.sub(length, builder.urem(length, block))
    with (
        cgutils.for_range_slice(builder, whole(0), rest, block) as (first, _),
        cgutils.for_range(builder, whole(_LANES)) as lane,
    ):
        add(builder.add(first, lane.index), _SHARING)
    with cgutils.for_range_slice(builder, rest, length, whole(1)) as (i, _):
        add(i, 1)
    for total, place in zip(totals, places, strict=True):
        builder.store(builder.load(total), place, align=4)
    return context.get_dummy_value()
