"""The supplement's SQLite file. Rows are made anonymous before they are written, so no page ever held a secret."""

import json
from bisect import bisect_left, bisect_right
from dataclasses import replace
from pathlib import Path

from catalog.store import copying, published, runs, versions
from catalog.store.copying import Columns
from catalog.store.extract import Extract
from catalog.store.session import Session
from catalog.store.tables import Table
from catalog.workflows.report import anonymity

_JSON = ("settings", "selection", "summary")


def write(session: Session, path: Path, extract: Extract, version: versions.Version | None) -> dict[str, int]:
    """Returns the number of rows of each table. The version is the copy's preferred one."""
    with copying.new_file(path) as copy:
        counts = copying.copy(session, copy, extract.condition, _Censor(session, extract).revise)
        if version and versions.get(copy, None).id != version.id:
            versions.pin(copy, version.run_id, version)
    return counts


class _Censor:
    def __init__(self, session: Session, extract: Extract) -> None:
        self._session = session
        self._run_ids = sorted(extract.ids["run"])
        self._version_ids = extract.ids["version"]
        self._logins = published.logins(session)

    def revise(self, table: Table, rows: Columns) -> Columns:
        new: Columns = {}
        if "path" in rows:
            new["path"] = [path and anonymity.file_name(path) for path in rows["path"]]
        if "author" in rows:  # a re-pick is signed with a login; the authors that a file names keep their credit
            signed = zip(rows["author"], rows["file_id"], strict=True)
            new["author"] = [None if file is None and name in self._logins else name for name, file in signed]
        if table.name in ("file", "stream"):  # a run that is kept used it, and so comes no earlier
            new["run_id"] = [self._run_ids[bisect_left(self._run_ids, run_id)] for run_id in rows["run_id"]]
        elif table.name == "review":
            new["reason"] = [reason and anonymity.text(reason) for reason in rows["reason"]]
        elif table.name == "calibration":
            new["law"] = [self._law(*row) for row in zip(rows["law"], rows["run_id"], strict=True)]
        elif table.name == "preference":  # a pin on a version that is left out still ends the pin before it
            new["version_id"] = [n if n in self._version_ids else None for n in rows["version_id"]]
        elif table.name == "run":
            new = self._runs(rows)
        return new

    def _runs(self, rows: Columns) -> Columns:
        found = [anonymity.public(runs.get(self._session, run_id)) for run_id in rows["id"]]
        return {
            "user_name": [None] * len(found),
            "command_line": [run.command_line for run in found],
            "as_of_run_id": [self._kept_up_to(run.as_of_run or 0) for run in found],
            **{key: [None if (v := getattr(run, key)) is None else json.dumps(v) for run in found] for key in _JSON},
        }

    def _kept_up_to(self, run_id: int) -> int | None:
        """In the copy, the rows up to a run that is left out are those up to the last before it."""
        position = bisect_right(self._run_ids, run_id)
        return self._run_ids[position - 1] if position else None

    def _law(self, law: str, run_id: int) -> str:
        """It may name a file, as the settings of its run do."""
        return json.dumps(anonymity.public(replace(runs.get(self._session, run_id), settings=json.loads(law))).settings)
