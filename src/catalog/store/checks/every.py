"""All the checks, in order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from catalog.store import failures
from catalog.store.checks import invariants, keys, schema, storage
from catalog.store.session import Session


@dataclass(frozen=True)
class Fault:
    check: str
    message: str


def steps(rows: dict[str, int]) -> dict[str, Callable[[Session], Iterable[str]]]:
    return {
        "tables": schema.of_tables,
        "storage": storage.faults,
        "constraints": schema.of_constraints,
        "views": schema.of_views,
        "keys": partial(keys.faults, counts=rows),
        "runs": invariants.of_runs,
        "versions": invariants.of_versions,
    }


def check(session: Session) -> tuple[list[str], list[Fault], dict[str, int]]:
    """The names of the checks that were made, their faults, and the number of rows of each table."""
    rows: dict[str, int] = {}
    made: list[str] = []
    faults: list[Fault] = []
    for name, step in steps(rows).items():
        made.append(name)
        try:
            faults += [Fault(name, message) for message in step(session)]
        except Exception as error:
            if not failures.is_damage(error):
                raise
            faults.append(Fault("storage", " ".join(str(error).split())))
        if any(fault.check in ("tables", "storage") for fault in faults):
            break  # the rest could not be asked, or not be believed
    return made, faults, rows
