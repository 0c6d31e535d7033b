"""Keep a small simulated catalogue as the installed release stores it: `python record.py DATABASE`.

Run it once for each released schema revision, on a database that lies beside its files.
test_releases.py opens every such record in the present release.
"""

import json
import re
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from catalog.store import views

if __name__ == "__main__":
    with closing(sqlite3.connect(sys.argv[1])) as driver:

        def contents(name):
            cursor = driver.execute(f"SELECT * FROM {name}")
            return {"columns": [column[0] for column in cursor.description], "rows": cursor.fetchall()}

        (revision,) = driver.execute("SELECT version_num FROM alembic_version").fetchone()
        driver.execute("UPDATE run SET user_name = NULL")
        names = [row[0] for row in driver.execute("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY rowid")]
        record = {
            "tables": {
                name: found for name in names if name != "alembic_version" and (found := contents(name))["rows"]
            },
            "views": {
                view.name: {"sql": re.sub(r"\s*(--.*)?\n\s*", " ", view.sql).strip()} for view in views.definitions()
            },
        }
        for name, view in record["views"].items():
            view |= contents(name)
    text = json.dumps(record, separators=(",", ":")).replace(f"{Path(sys.argv[1]).resolve().parent}/", "")
    Path(__file__).with_name(f"{revision}.json").write_text(text + "\n")
