"""Kill `ingest`, `correlate`, `relocate` and `db upgrade` at random moments, on both databases, with simulated data.

After each SIGKILL the database must equal, row for row, what an undisturbed run had committed by then, and pass
`db check`. Repeating the command must then give the rows of the undisturbed run. The first failure ends the script.
"""

import argparse
import random
import sys
from collections import Counter
from itertools import cycle, product
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import killing
import servers

# Most of a short command is Python's start, so most kills are aimed at a transaction, and some at its commit.
AIMS = (("begin", "commit"), ("start", "begin", "commit", "end"), ("begin", "commit"), ("commit",), ("begin", "commit"))
COLUMNS = {"start": "before writing", "begin": "writing", "commit": "committing", "end": "after a commit"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--events", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance, total = random.Random(options.seed), Counter[str]()
    cases = list(product(killing.JOBS, ("SQLite", "PostgreSQL")))
    print(f"| Command | Database | Kills | {' | '.join(COLUMNS.values())} |\n|{'---|' * (3 + len(COLUMNS))}")
    with TemporaryDirectory() as folder, servers.postgresql(folder) as new_postgresql:
        for number, (job, kind) in enumerate(cases):
            server = new_postgresql if kind == "PostgreSQL" else None
            trial, landed = killing.Trial(job, Path(folder, str(number)), server, options.events), Counter[str]()
            aims = cycle(AIMS)
            while landed.total() < len(range(number, options.kills, len(cases))):
                if kill := trial.kill(*trial.point(chance, next(aims))):
                    landed[kill.after] += 1
            total += landed
            print(row(job, kind, landed), flush=True)
    print(row("all", "", total))


def row(job: str, kind: str, landed: Counter[str]) -> str:
    return f"| {job} | {kind} | {landed.total()} | {' | '.join(str(landed[word]) for word in COLUMNS)} |"


if __name__ == "__main__":
    main()
