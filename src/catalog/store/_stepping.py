"""The compiled loop over the rows of a SQLite statement."""

from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import NDArray

ROW, DONE, MISMATCH = 100, 101, 20  # SQLite's result codes
_INTEGER, _FLOAT, _NULL = 1, 2, 5  # and its types
FUNCTIONS = ("step", "column_value", "value_type", "value_int64", "value_double")


def _caller(result: Any) -> Any:
    """Calls a C function by its address. A kernel that named the function could not be cached."""

    @intrinsic
    def call(_: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = [builder.extract_value(values[1], n) for n in range(len(arguments))]
            kind = ir.FunctionType(context.get_value_type(result), [value.type for value in given])
            return builder.call(builder.inttoptr(values[0], kind.as_pointer()), given)

        return result(address, arguments), generate

    return call


_int, _int64, _double, _pointer = map(_caller, (types.int32, types.int64, types.float64, types.uintp))


@njit(cache=True, nogil=True)
def fill(
    functions: NDArray[np.uintp],
    statement: np.uintp,
    is_float: NDArray[np.bool_],
    integers: NDArray[np.int64],
    floats: NDArray[np.float64],
) -> tuple[int, int]:
    """Read rows until there is no room, and return their number and the last result code.

    `functions` has the addresses of `FUNCTIONS`. A value goes into one of the last two arrays, which may be views of
    one memory. The caller holds the connection's mutex.
    """
    for row in range(len(integers)):
        code = _int(functions[0], (statement,))
        if code != ROW:
            return row, code
        for column in range(len(is_float)):
            value = (_pointer(functions[1], (statement, np.int32(column))),)
            kind = _int(functions[2], value)
            if is_float[column] and kind == _NULL:
                floats[row, column] = np.nan
            elif is_float[column] and (kind == _FLOAT or kind == _INTEGER):  # noqa: SIM109
                floats[row, column] = _double(functions[4], value)
            elif kind == _INTEGER:
                integers[row, column] = _int64(functions[3], value)
            else:
                return row, MISMATCH
    return len(integers), ROW
