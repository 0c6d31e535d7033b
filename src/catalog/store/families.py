"""Named sets of events, which `--family` selects. A name means the newest set stored under it.

`as_of` is a run: the answer is the one that held after it. None means now.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, Literal

from catalog.errors import NotFoundError, SettingsError
from catalog.store import runs
from catalog.store.session import Session
from catalog.store.versions import MAX_NAME_LENGTH

Kind = Literal["multiplet", "swarm", "declustered"]
MULTIPLET: Final = "multiplet"
SWARM: Final = "swarm"
DECLUSTERED: Final = "declustered"

_SELECT = "SELECT id, run_id, name, kind, master_event_id FROM family"
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Family:
    id: int
    run_id: int
    name: str
    kind: Kind
    master_event_id: int | None


def check_name(name: str) -> None:
    if not name or name != name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise SettingsError(
            f"{name[:MAX_NAME_LENGTH]!r} cannot name a family: use 1 to {MAX_NAME_LENGTH} printable characters, "
            "with no blank at either end."
        )


def add(
    session: Session, run_id: int, name: str, kind: Kind, event_ids: Iterable[int], master_event_id: int | None = None
) -> int:
    """Store a set, which takes over its name from any earlier one of its kind. Returns its id."""
    check_name(name)
    ids = sorted(set(map(int, event_ids)))
    if master_event_id is not None and master_event_id not in ids:
        raise ValueError(f"the master of {name!r} is not one of its members")
    if (earlier := find(session, name)) and earlier.kind != kind:
        raise SettingsError(f"The name {name!r} is that of a {earlier.kind} (run {earlier.run_id}). Choose another.")
    master_id = None if master_event_id is None else int(master_event_id)
    family_id = session.add("family", run_id=run_id, name=name, kind=kind, master_event_id=master_id)
    session.insert_columns("family_member", {"family_id": [family_id] * len(ids), "event_id": ids})
    return family_id


def find(session: Session, name: str, as_of: int | None = None) -> Family | None:
    sql = f"{_SELECT} WHERE name = :name AND run_id <= :run ORDER BY id DESC LIMIT 1"
    return next((Family(*row) for row in session.rows(sql, name=name, run=_run(session, as_of))), None)


def get(session: Session, name: str, as_of: int | None = None) -> Family:
    if family := find(session, name, as_of):
        return family
    names = [family.name for family in named(session, as_of=as_of)]
    listed = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
    hint = f"There are: {listed}." if names else "`catalog families` and `catalog stats` store them."
    raise NotFoundError(f"There is no family {name!r}. {hint}")


def named(session: Session, kind: Kind | None = None, as_of: int | None = None) -> list[Family]:
    """The set that each name means, oldest first."""
    sql = f"{_SELECT} WHERE id IN (SELECT max(id) FROM family WHERE run_id <= :run GROUP BY name) ORDER BY id"
    found = (Family(*row) for row in session.rows(sql, run=_run(session, as_of)))
    return [family for family in found if kind in (None, family.kind)]


def latest(session: Session, kind: Kind, as_of: int | None = None) -> list[Family]:
    """The sets of the newest run that stored any of this kind."""
    found = named(session, kind, as_of)
    return [family for family in found if family.run_id == found[-1].run_id]


def of_run(session: Session, run_id: int) -> list[Family]:
    """All that a run stored, whether or not their names were taken over since."""
    return [Family(*row) for row in session.rows(f"{_SELECT} WHERE run_id = :run ORDER BY id", run=run_id)]


def members(session: Session, family: Family) -> list[int]:
    """Event ids, ascending."""
    return session.column("SELECT event_id FROM family_member WHERE family_id = :id ORDER BY 1", id=family.id)


def master(session: Session, family: Family) -> str | None:
    """The name of the master event, if the set has one."""
    return session.scalar("SELECT name FROM event WHERE id = :id", id=family.master_event_id or 0)


def _run(session: Session, as_of: int | None) -> int:
    return runs.latest(session) if as_of is None else as_of
