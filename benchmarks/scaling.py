"""Time and memory of the main commands on simulated catalogues of growing size. docs/benchmarks.md holds the figures.

Each command is timed as a whole process, with compilation done. Ratios are to the first size.
"""

import argparse
import os
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import CATALOG, DATA_FOLDER, NEW_EVENTS, measure, score, simulate

WARM_UP_EVENTS = 300
# For each choice of --commands, its rows of the table. They run in this order, on one database.
COMMANDS = {
    "ingest": {"ingest": "ingest phase.dat station.dat dt.cc model.csv"},
    "locate": {"locate": "locate --from bulletin"},
    "relocate": {"relocate": "relocate --from bulletin"},
    "gr": {"gr": "gr"},
    "report": {"report": "report -o report.html"},
    "only-new": {
        f"ingest of {NEW_EVENTS} more": "ingest new_phase.dat new_dt.cc",
        "relocate --only-new": "relocate --only-new",
    },
    "queries": {},
}
QUERIES = (
    *(f"select * from {view} where event = :event" for view in ("picks", "locations", "residuals")),
    *("event-readings", "origin-lineage", "event-neighbours", "event-correlations"),
)


def prepared(root: Path, events: int, times_an_event: int) -> Path:
    """The folder of one size, with its input. What an earlier call left there serves again."""
    folder = root / f"{events}x{times_an_event}"
    if not (folder / "hypoDD.inp").exists():  # which is written last
        simulate(folder, events, times_an_event)
    return folder


def run(folder: Path, commands: list[str]) -> tuple[dict[str, tuple[float, float]], dict[str, float]]:
    """The seconds and megabytes of each row, and the scores of the relocation."""
    if "ingest" in commands or not (folder / "catalog.db").exists():
        commands = [*commands, "ingest"]
        for path in folder.glob("catalog.db*"):
            path.unlink()
    costs, scores = {}, {}
    for command in (command for command in COMMANDS if command in commands):
        for row, line in COMMANDS[command].items():
            costs[row] = measure(folder, [CATALOG, *line.split()])
            print(f"{folder.name}, {row}: {costs[row][0]:.1f} s, {costs[row][1]:.0f} MB", file=sys.stderr)
        if command == "relocate" and (DATA_FOLDER.parent / "score.py").exists():
            measure(folder, [CATALOG, "export", "--where", "status = 'relocated'", "-o", "relocated.csv"])
            scores = score(DATA_FOLDER, folder / "truth.csv", folder / "relocated.csv")
    return costs, scores


def one_event_ms(db: Path, events: int) -> dict[str, float]:
    """Through the Python API, with the opening of the database: the median over nine events."""
    import catalog

    def ask(query: str, event: str) -> None:
        catalog.sql(query, db=db, parameters={"event": event})

    jobs = {query: partial(ask, query) for query in QUERIES} | {"provenance": partial(catalog.provenance, db=db)}
    found = {}
    for name, job in jobs.items():
        seconds = []
        for tenth in range(1, 10):
            started = time.perf_counter()
            job(str(tenth * events // 10))
            seconds.append(time.perf_counter() - started)
        found[name] = 1000 * statistics.median(seconds)
    return found


def table(heads: list[str], rows: list[list[str]]) -> None:
    if rows:
        lines = [f"| {' | '.join(cells)} |" for cells in (heads, *rows)]
        print(lines[0], "|---" * len(heads) + "|", *lines[1:], "", sep="\n")


def compare(root: Path, sizes: list[int], commands: list[str], times_an_event: int) -> None:
    run(prepared(root, WARM_UP_EVENTS, times_an_event), [*commands, "ingest", *["relocate"] * ("only-new" in commands)])
    costs, scores, queries = {}, {}, {}
    for events in sizes:
        folder = prepared(root, events, times_an_event)
        costs[events], scores[events] = run(folder, commands)
        if "queries" in commands:
            with ProcessPoolExecutor(1) as apart:  # a child's peak memory starts from this process's
                queries[events] = apart.submit(one_event_ms, folder / "catalog.db", events).result()
    rows = []
    for row, (first_s, first_mb) in costs[sizes[0]].items():
        for events in (events for events in sizes if row in costs[events]):
            seconds, megabytes = costs[events][row]
            ratios = [f"{seconds / first_s:.1f}", f"{megabytes / first_mb:.1f}"] if events != sizes[0] else ["", ""]
            rows.append([f"`{row}`", f"{events:,}", f"{seconds:.1f}", f"{megabytes:,.0f}", *ratios])
    table(["Command", "Events", "Seconds", "MB", "Time ratio", "Memory ratio"], rows)
    table(
        ["Events", "Relocated", "Absolute m", "Shape m", "Relative m"],
        [
            [f"{events:,}", f"{found['kept']:.1%}", *(str(found[key]) for key in ("absolute", "shape", "relative"))]
            for events, found in scores.items()
            if found
        ],
    )
    table(
        ["One event", *(f"ms at {events:,}" for events in sizes)],
        [[f"`{name}`", *(f"{queries[events][name]:.0f}" for events in sizes)] for name in queries.get(sizes[0], ())],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, nargs="+", default=[20_000, 200_000])
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    parser.add_argument("--times-an-event", type=int, default=150, help="correlation times, about")
    parser.add_argument("--folder", type=Path, help="keep the files here, and use those that are here")
    options = parser.parse_args()
    if "only-new" in options.commands and "relocate" not in options.commands and not options.folder:
        parser.error("only-new needs a relocation: add relocate, or give a --folder that holds one")
    os.environ.pop("CATALOG_DB", None)
    with TemporaryDirectory() as scratch:
        compare((options.folder or Path(scratch)).resolve(), options.events, options.commands, options.times_an_event)


if __name__ == "__main__":
    main()
