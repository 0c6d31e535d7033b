"""Events located a second beside Hypoellipse, on the Italian picks. docs/benchmarks.md holds the figures.

Hypoellipse is timed as a whole process. For `catalog` the locating step is timed, errors included, and the command.
"""

import argparse
import shutil
import statistics
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import CATALOG, DATA_FOLDER, measure

import catalog
from catalog.science.location import locator
from catalog.store import address, connection, runs
from catalog.workflows.locate.plan import Plan, read

# Its dialogue: input, overwrite, root, log, printer, summary and its name, no archive, no tables, no new delays.
ANSWERS = "hypoel.ctl\ny\nout\nout.log\nout.out\ny\nout.sum\nn\nn\nn\n"


def step_s(db: Path, run: int) -> float:
    with connection.reading(address.resolve(db)) as session:
        plan = Plan.of_run(session, runs.get(session, run))
        problem = read(session, plan).problem
    started = time.perf_counter()
    locator.locate(problem, plan.settings)
    return time.perf_counter() - started


def hypoellipse_s(program: Path, folder: Path, events: int) -> float:
    started = time.perf_counter()
    subprocess.run([program.resolve()], cwd=folder, input=ANSWERS, text=True, capture_output=True, check=True)
    seconds = time.perf_counter() - started
    if len((folder / "out.sum").read_text().splitlines()) != events:
        raise SystemExit("Hypoellipse did not locate every event.")
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hypoellipse", type=Path, required=True)
    parser.add_argument("--data-folder", type=Path, default=DATA_FOLDER)
    parser.add_argument("--repeats", type=int, default=9)
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder, db = Path(scratch), Path(scratch, "catalog.db")
        for path in (options.data_folder / "italy2016_locators").iterdir():
            shutil.copyfile(path, folder / path.name)
        catalog.ingest([folder / name for name in ("picks.csv", "stations.csv", "model.csv")], db=db)
        l2, robust = (catalog.locate(db=db, settings=catalog.LocateSettings(loss=loss)) for loss in ("l2", "robust"))
        jobs = {
            "Hypoellipse": lambda: hypoellipse_s(options.hypoellipse, folder, l2.events),
            "locating step, `--loss l2`": lambda: step_s(db, l2.run),
            "locating step, by default": lambda: step_s(db, robust.run),
            "whole command, `--loss l2`": lambda: measure(folder, [CATALOG, "locate", "--loss", "l2"])[0],
        }
        rounds = [[job() for job in jobs.values()] for _ in range(options.repeats)]
    seconds = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print("| | Events a second | Against Hypoellipse |\n|---|---|---|")
    for name, own_s in zip(jobs, seconds, strict=True):
        print(f"| {name} | {l2.events / own_s:,.0f} | {seconds[0] / own_s:.1f}x |")
