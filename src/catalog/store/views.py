"""The SQL views, made from sql/views after every migration.

A file holds one SELECT. Its opening comment describes the view, and the comment after each `AS name` the column.
`iso(x)` stands for each database's way to spell microseconds as 2019-03-01T00:05:58.060000Z.
"""

import re
from dataclasses import dataclass

from catalog.store import shipped
from catalog.store.session import Session

_FRACTION = r"((\1 % 1000000 + 1000000) % 1000000)"
_SQLITE_ISO = (
    rf"(strftime('%Y-%m-%dT%H:%M:%S', (\1 - {_FRACTION}) / 1000000, 'unixepoch') || printf('.%06dZ', {_FRACTION}))"
)
_POSTGRESQL_ISO = (
    r"to_char(timestamp 'epoch' + \1 / 1000000 * interval '1 second' + \1 % 1000000 * interval '1 microsecond', "
    """'YYYY-MM-DD"T"HH24:MI:SS.US"Z"') COLLATE "C\""""
)


@dataclass(frozen=True)
class View:
    name: str
    sql: str

    @property
    def is_public(self) -> bool:
        return not self.name.startswith("_")

    @property
    def description(self) -> str:
        return " ".join(re.findall(r"^-- (.*)", self.sql, re.MULTILINE))

    @property
    def columns(self) -> dict[str, str]:
        """Each column's meaning and unit."""
        return dict(re.findall(r" AS (\w+),? -- (.*)", self.sql))


def definitions() -> list[View]:
    """Internal views first, since the public ones rest on them."""
    paths = sorted((shipped.folder("sql") / "views").glob("*.sql"), key=lambda path: path.name)
    return [View(path.stem, path.read_text(encoding="utf-8")) for path in paths]


def clear(session: Session) -> None:
    """SQLite cannot rebuild a table under a view. PostgreSQL keeps its views, and so their grants and dependants."""
    if session.is_sqlite:
        for view in definitions():
            session.execute(f"DROP VIEW IF EXISTS {view.name}")


def create(session: Session) -> None:
    verb = "CREATE" if session.is_sqlite else "CREATE OR REPLACE"
    for view in definitions():
        session.driver.execute(f"{verb} VIEW {view.name} AS\n{select(session, view)}")


def select(session: Session, view: View) -> str:
    """In the words of the session's database."""
    return re.sub(r"\biso\(([\w.]+)\)", _SQLITE_ISO if session.is_sqlite else _POSTGRESQL_ISO, view.sql)
