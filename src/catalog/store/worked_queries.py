"""Queries with parameters: those that ship in sql/queries, and users' own files of the same form.

The first line says what a query answers. A line `-- :name = default; meaning` declares a parameter. A default is a
number, a text in single quotes, or one of the phrases below, and decides what values the parameter takes.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from catalog.errors import SettingsError
from catalog.store import events, query, versions
from catalog.store.session import Session

_DECLARATION = re.compile(r"^-- :(\w+) = ('[^']*'|[^;\n]+); *(.*)", re.MULTILINE)
_PREFERRED, _PARENT, _LARGEST = "the preferred version", "the parent of :", "the largest event"
_LIMITS = {f"the latitude of {_LARGEST}": ("latitude", 90), f"the longitude of {_LARGEST}": ("longitude", 360)}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: str
    meaning: str


def declared(sql: str) -> list[Parameter]:
    return [Parameter(*found) for found in _DECLARATION.findall(sql)]


def question(sql: str) -> str:
    return sql.partition("\n")[0].removeprefix("-- ")


def resolve(session: Session, sql: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each of the query's parameters. A default that the database has no answer to is None."""
    used = query.parameter_names(sql)
    if unknown := [name for name in given if name not in used]:
        known = f"It has: {', '.join(used)}." if used else "It has none."
        raise SettingsError(f"--param names {unknown[0]!r}, which is no parameter of the query. {known}")
    values: dict[str, Any] = {}
    for parameter in (parameter for parameter in declared(sql) if parameter.name in used):
        if parameter.name in given:
            values[parameter.name] = _checked(session, parameter, given[parameter.name])
        else:
            values[parameter.name] = _default(session, parameter, values)
    values |= {name: _undeclared(session, value) for name, value in given.items() if name not in values}
    # PostgreSQL has a use of its own for the colon, in a slice of an array.
    if (missing := [name for name in used if name not in values]) and (session.is_sqlite or "[" not in sql):
        raise SettingsError(f"The query needs a value for :{missing[0]}. Give --param {missing[0]}=VALUE.")
    return values


def _default(session: Session, parameter: Parameter, earlier: Mapping[str, Any]) -> Any:
    default = parameter.default
    if default == _PREFERRED:
        return versions.get(session, None).name if versions.live(session) else None
    if default.startswith(_PARENT):
        child = versions.find(session, earlier.get(default.removeprefix(_PARENT)) or "")
        if child is None:
            return None
        # One that was ingested has no parent, and is compared with the first.
        return (versions.by_id(session, child.parent_id) if child.parent_id else versions.live(session)[0]).name
    if default == _LARGEST or default in _LIMITS:
        return session.scalar(
            f"""SELECT {_LIMITS[default][0] if default in _LIMITS else "event"} FROM events
                WHERE coalesce(review, '') <> 'rejected'
                ORDER BY latitude IS NULL, magnitude DESC NULLS LAST, time_us NULLS LAST, event LIMIT 1"""
        )
    return default[1:-1] if default.startswith("'") else _number(parameter, default)


def _checked(session: Session, parameter: Parameter, value: Any) -> Any:
    """A misspelt name or number would otherwise give no rows, or wrong ones, and no message."""
    if parameter.default == _PREFERRED or parameter.default.startswith(_PARENT):
        return versions.get(session, str(value)).name
    if parameter.default == _LARGEST:
        events.id_of(session, str(value))
        return str(value)
    return str(value) if parameter.default.startswith("'") else _number(parameter, value)


def _number(parameter: Parameter, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    limit = _LIMITS.get(parameter.default, ("", math.inf))[1]
    wanted = "a number" if math.isinf(limit) else f"a number from -{limit} to {limit}"
    is_sound = math.isfinite(number) and abs(number) <= limit
    if parameter.name == "rows":  # the databases differ on any other LIMIT
        wanted, is_sound = "a whole number, 0 or more", number.is_integer() and 0 <= number < 2**53
    if not is_sound:
        raise SettingsError(f"The parameter {parameter.name} is {value!r}; it must be {wanted}.")
    return int(number) if parameter.name == "rows" else number


def _undeclared(session: Session, value: Any) -> Any:
    """PostgreSQL reads a text as whatever its place needs. To SQLite, any text is greater than any number."""
    if session.is_sqlite and isinstance(value, str):
        if re.fullmatch(r"-?(0|[1-9]\d{0,17})", value):
            return int(value)
        if re.fullmatch(r"-?\d*\.\d+([eE][-+]?\d+)?|-?\d+[eE][-+]\d+", value):
            return float(value)
    return value
