"""One open transaction, with the same few verbs on both databases and a bulk path for each.

It speaks to the drivers directly. Importing SQLAlchemy takes longer than most commands do, so only migrations use it.
"""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np

_SQLITE_PARAMETERS = 999  # in one statement: the smallest limit that SQLite is built with
_DIRECT_ROWS = 100_000  # fewer do not repay the loading of a compiled reader, or a fifth as many once numba is loaded


class Session:
    """SQL is written once, with `:name` parameters. `IN :name` takes a list of any length."""

    def __init__(self, driver: Any, name: str, *, is_sqlite: bool) -> None:
        self.driver = driver
        self.name = name
        self.is_sqlite = is_sqlite
        self.keep = True

    def discard(self) -> None:
        """End with a rollback."""
        self.keep = False

    def execute(self, sql: str, **parameters: Any) -> Any:
        """Returns the driver's cursor."""
        return self.driver.execute(*self._for_driver(sql, parameters))

    def rows(self, sql: str, **parameters: Any) -> list[Any]:
        return self.execute(sql, **parameters).fetchall()

    def dicts(self, sql: str, **parameters: Any) -> list[dict[str, Any]]:
        cursor = self.execute(sql, **parameters)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def column(self, sql: str, **parameters: Any) -> list[Any]:
        return [row[0] for row in self.rows(sql, **parameters)]

    def scalar(self, sql: str, **parameters: Any) -> Any:
        return next(iter(self.column(sql, **parameters)), None)

    def columns_of(self, table: str) -> list[str]:
        return [column[0] for column in self.execute(f"SELECT * FROM {table} WHERE 1 = 0").description]

    def next_id(self, table: str) -> int:
        """Good for as long as the write lock is held."""
        return self.scalar(f"SELECT coalesce(max(id), 0) + 1 FROM {table}")

    def add(self, table: str, **values: Any) -> int:
        """Insert one row under the next id, and return that."""
        row_id = self.next_id(table)
        self.insert(table, ["id", *values], [(row_id, *values.values())])
        return row_id

    def insert(self, table: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        if columns := list(zip(*rows, strict=True)):
            self.insert_columns(table, dict(zip(names, columns, strict=True)))

    def insert_columns(self, table: str, columns: Mapping[str, Sequence[Any]]) -> None:
        """Bulk insert: COPY on PostgreSQL, many rows a statement on SQLite."""
        # Passing a NULL costs the drivers more than passing a value, and many columns hold nothing else.
        columns = {name: values for name, values in columns.items() if _has_values(values)}
        if not columns:
            return
        target, width = f"{table} ({', '.join(columns)})", len(columns)
        if not self.is_sqlite:
            with self.driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in zip(*columns.values(), strict=True):
                    copy.write_row(row)
            return
        flat = [None] * (max(map(len, columns.values())) * width)
        for position, values in enumerate(columns.values()):
            flat[position::width] = values
        # Preparing a long statement costs more than running it, so they come in few lengths, which the driver keeps.
        placeholders, begin = f"({','.join('?' * width)})", 0
        for count in (_SQLITE_PARAMETERS // width, 16, 1):
            statement, step = f"INSERT INTO {target} VALUES {','.join([placeholders] * count)}", count * width
            if starts := range(begin, len(flat) - step + 1, step):
                self.driver.executemany(statement, (flat[start : start + step] for start in starts))
                begin = starts[-1] + step

    def refresh_statistics(self) -> None:
        """After a bulk load, so that PostgreSQL does not plan the next query for empty tables."""
        if not self.is_sqlite:
            self.execute("ANALYZE event, pick, origin, magnitude, residual, pair, pair_link, differential_time")

    def array(self, sql: str, dtype: list[tuple[str, str]], expected_rows: int = 0, **parameters: Any) -> "np.ndarray":
        """Bulk read into a structured array, with no list of all rows on the way. NULL becomes NaN in float fields."""
        import numpy as np

        if self.is_sqlite and expected_rows > _DIRECT_ROWS / (5 if "numba" in sys.modules else 1):
            from catalog.store import direct

            if (rows := direct.read(self.driver, *self._for_driver(sql, {**parameters}), np.dtype(dtype))) is not None:
                return rows
        if self.is_sqlite:
            return np.fromiter(self.execute(sql, **parameters), dtype)
        with self.driver.cursor(name="bulk", binary=True) as cursor:
            cursor.execute(*self._for_driver(sql, parameters))
            return np.fromiter(chain.from_iterable(iter(lambda: cursor.fetchmany(100_000), [])), dtype)

    def _for_driver(self, sql: str, parameters: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        for name in set(re.findall(r"\bIN :(\w+)", sql)):
            values = list(parameters[name])
            # PostgreSQL hashes a list only if it has the column's own type, and else takes quadratic time.
            typed = f"CAST(:{name} AS bigint[])" if values and type(values[0]) is int else f":{name}"
            member = f"IN (SELECT value FROM json_each(:{name}))" if self.is_sqlite else f"= ANY({typed})"
            sql = re.sub(rf"\bIN :{name}\b", member, sql)
            parameters[name] = json.dumps(values) if self.is_sqlite else values
        if not self.is_sqlite:
            sql = re.sub(r":(\w+)", r"%(\1)s", sql.replace("%", "%%"))
        return sql, parameters


def _has_values(column: Sequence[Any]) -> bool:
    return bool(column) and (column[0] is not None or column.count(None) < len(column))
