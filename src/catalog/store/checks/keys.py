"""One pass through each table, for its CHECK rules, its foreign keys, and the order of runs along those."""

from collections.abc import Iterator

from catalog.store.session import Session
from catalog.store.tables import Table, tables


def faults(session: Session, counts: dict[str, int]) -> Iterator[str]:
    """It enters each table's number of rows in `counts`."""
    for table in tables().values():
        tests = _tests(table)
        rules = "".join(f", NOT ({rule}) AS breaks_{name}" for name, rule in table.rules.items())
        joins = "".join(
            f" LEFT JOIN {target} to_{column} ON to_{column}.id = t.{column}" for column, target in table.links.items()
        )
        sums = "".join(f", count(*) FILTER (WHERE {test})" for test in tests.values())
        ((counts[table.name], *found),) = session.rows(
            f"SELECT count(*){sums} FROM (SELECT *{rules} FROM {table.name}) t{joins}"
        )
        for what, count in zip(tests, found, strict=True):
            if count:
                yield f"Rows of {table.name} {what}: {count:,}."


def _tests(table: Table) -> dict[str, str]:
    """Conditions on the rows that are at fault."""
    tests = {f"that break the rule {rule}": f"t.breaks_{name}" for name, rule in table.rules.items()}
    for column, target in table.links.items():
        tests[f"whose {column} names no {target}"] = f"t.{column} IS NOT NULL AND to_{column}.id IS NULL"
        if "run_id" in table.columns and "run_id" in tables()[target].columns:
            tests[f"whose {column} names a row of a later run"] = f"to_{column}.run_id > t.run_id"
    return tests
