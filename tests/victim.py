"""`python victim.py HALT ARGUMENTS...` is `catalog ARGUMENTS...`, which tells where its transactions are.

Each mark is a line on standard output: `begin` with the write lock taken, `commit` before that, and `end` after it.
At the mark numbered HALT, or with `all` at each, it waits for a line on standard input. Batches and SQLite's cache are
made small, so that little data gives several checkpoints, and spills pages that are not committed into the files.
"""

import itertools
import sys
import time

from catalog.cli.main import main
from catalog.store import connection, drivers

BATCH = 100


def mark(word):
    number = next(numbers)
    print(f"mark {word} {time.monotonic()}", flush=True)
    if halt in ("all", str(number)):
        sys.stdin.readline()


def lock(*arguments):
    real_lock(*arguments)
    mark("begin")


def commit(*arguments):
    mark("commit")
    real_commit(*arguments)
    mark("end")


if __name__ == "__main__":
    halt, numbers = sys.argv.pop(1), itertools.count()
    mark("start")
    real_lock, real_commit = connection._lock, connection._commit
    connection._lock, connection._commit, drivers.CACHE_KIB = lock, commit, 64
    if "correlate" in sys.argv:
        from catalog.workflows.correlate import plan

        plan.BATCH = BATCH
    try:
        main()
    finally:
        mark("exit")
