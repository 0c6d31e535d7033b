"""Millions of numbers from SQLite into an array, with no Python object for each: several times as fast as the driver.

It calls the SQLite library that the driver has loaded, on the driver's own connection, and so in its transaction.
Wherever that cannot be done, or anything is amiss, it gives None, and the driver reads the rows or names the fault.
"""

import _sqlite3
import ctypes
import sqlite3
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from catalog.store import _stepping

# The releases of CPython in which a connection is known to begin with its handle (Modules/_sqlite/connection.h).
_KNOWN = ((3, 11), (3, 12), (3, 13))
_CHUNK_ROWS = 20_000
_INTERRUPT = 9
_COPY = ctypes.c_void_p(-1)  # SQLITE_TRANSIENT


def read(driver: sqlite3.Connection, sql: str, parameters: Mapping[str, Any], dtype: np.dtype) -> np.ndarray | None:
    library, names = _library(), dtype.names or ()
    if library is None or any(dtype[name].kind not in "if" for name in names):
        return None
    handle, statement = ctypes.c_void_p.from_address(id(driver) + object.__basicsize__), ctypes.c_void_p()
    if not handle or library.sqlite3_prepare_v2(handle, sql.encode(), -1, ctypes.byref(statement), None):
        return None
    library.sqlite3_mutex_enter(mutex := ctypes.c_void_p(library.sqlite3_db_mutex(handle)))
    try:
        is_ready = library.sqlite3_column_count(statement) == len(names) and _bind(library, statement, parameters)
        return _rows(library, statement, dtype, names) if is_ready else None
    finally:
        library.sqlite3_finalize(statement)
        library.sqlite3_mutex_leave(mutex)


@cache
def _library() -> ctypes.CDLL | None:
    """A build that links SQLite into the interpreter, or hides its functions, has none."""
    if sys.implementation.name != "cpython" or sys.version_info[:2] not in _KNOWN:
        return None
    try:
        library = ctypes.CDLL(_sqlite3.__file__)
        library.sqlite3_db_mutex.restype = ctypes.c_void_p
        is_same = library.sqlite3_libversion_number() == np.dot(sqlite3.sqlite_version_info, (10**6, 1000, 1))
    except (AttributeError, OSError):
        return None
    return library if is_same else None


def _bind(library: ctypes.CDLL, statement: ctypes.c_void_p, parameters: Mapping[str, Any]) -> bool:
    """Whether every parameter of the statement has got its value."""
    bound = 0
    for name, value in parameters.items():
        place = library.sqlite3_bind_parameter_index(statement, f":{name}".encode())
        if type(value) is int and abs(value) < 2**63:
            bound += not library.sqlite3_bind_int64(statement, place, ctypes.c_int64(value))
        elif type(value) is str:
            bound += not library.sqlite3_bind_text(statement, place, text := value.encode(), len(text), _COPY)
    return bound == library.sqlite3_bind_parameter_count(statement)


def _rows(library: ctypes.CDLL, statement: ctypes.c_void_p, dtype: np.dtype, names: Sequence[str]) -> np.ndarray | None:
    addresses = [ctypes.cast(library[f"sqlite3_{name}"], ctypes.c_void_p).value for name in _stepping.FUNCTIONS]
    functions = np.array(addresses, np.uintp)
    is_float = np.array([dtype[name].kind == "f" for name in names])
    integers = np.empty((_CHUNK_ROWS, len(names)), np.int64)
    floats, rows, code = integers.view(np.float64), np.empty(0, dtype), _stepping.ROW
    while code == _stepping.ROW:
        count, code = _stepping.fill(functions, np.uintp(statement.value or 0), is_float, integers, floats)
        rows.resize((begin := len(rows)) + count, refcheck=False)
        for column, name in enumerate(names):
            rows[name][begin:] = values = (floats if is_float[column] else integers)[:count, column]
            if not is_float[column] and dtype[name].itemsize < 8 and (rows[name][begin:] != values).any():
                return None
    if code == _INTERRUPT:
        raise KeyboardInterrupt
    return rows if code == _stepping.DONE else None
