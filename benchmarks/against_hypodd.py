"""Time and accuracy beside ph2dt + hypoDD, on the reference data or a simulated catalogue.

docs/benchmarks.md holds the figures. The two programs take turns, so that a machine whose speed wanders treats them
alike. Each is timed as a whole process.
"""

import argparse
import os
import re
import shutil
import statistics
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import CATALOG, DATA_FOLDER, measure, score, simulate

# The phase file, what else `catalog` ingests, and the reference.
STUDIES = {
    "known_truth": ("phase.dat", "model.csv", "truth.csv"),
    "calaveras": ("Calaveras.pha", "model.csv", "published/hypoDD.reloc"),
    "el16": ("El16.pha", "hypoDD.inp", "published/hypoDD.reloc"),
}


def compare(name: str, options: argparse.Namespace, folder: Path) -> list[str]:
    """The rows of the table for one study."""
    phases, model, reference = STUDIES.get(name, STUDIES["known_truth"])
    home = options.data_folder / name if name in STUDIES else folder
    if name in STUDIES:
        for path in home.glob("*.*"):
            shutil.copyfile(path, folder / path.name)
    else:
        simulate(folder, options.events)
    control = folder / "hypoDD.inp"  # its optional outputs are slow, and would flatter us
    control.write_text(re.sub(r"(?m)^hypoDD\.(sta|res|src)\s*?$", "", control.read_text()))
    jobs = {
        "ph2dt + hypoDD": [[str(options.ph2dt), "ph2dt.inp"], [str(options.hypodd), "hypoDD.inp"]],
        "ingest": [[CATALOG, "ingest", phases, "station.dat", "dt.cc", model]],
        "relocate": [[CATALOG, "relocate", "--as", "default"]],
        "relocate --params": [[CATALOG, "relocate", "--as", "params", "--params", "hypoDD.inp"]],
    }
    measure(folder, *jobs["ingest"], *jobs["relocate"])  # compiles, if that is still to do
    costs = defaultdict(list)
    for _ in range(options.repeats):
        (folder / "catalog.db").unlink()
        for job, commands in jobs.items():
            costs[job].append(measure(folder, *commands))
    for version in ("default", "params"):
        measure(
            folder, [CATALOG, "export", "--from", version, "--where", "status = 'relocated'", "-o", f"{version}.csv"]
        )

    results = {"ph2dt + hypoDD": "hypoDD.reloc", "relocate": "default.csv", "relocate --params": "params.csv"}
    peer_s = statistics.median(seconds for seconds, _ in costs["ph2dt + hypoDD"])
    rows = []
    for job, runs in costs.items():
        seconds, scores = sorted(run[0] for run in runs), ["", "", "", ""]
        if job in results:
            found = score(options.data_folder, home / reference, folder / results[job])
            scores = [f"{found['kept']:.1%}", *(str(found[key]) for key in ("absolute", "shape", "relative"))]
        median_s = statistics.median(seconds)
        speed = f"{peer_s / median_s:.1f}" if job in results else ""
        cost = [f"{median_s:.1f} ({seconds[0]:.1f}-{seconds[-1]:.1f})", speed, f"{max(run[1] for run in runs):.0f}"]
        rows.append(f"| {' | '.join([name, job, *cost, *scores])} |")
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hypodd", type=Path, required=True, help="a hypoDD binary")
    parser.add_argument("--ph2dt", type=Path, help="a ph2dt binary; by default the one beside hypoDD")
    parser.add_argument("--data-folder", type=Path, default=DATA_FOLDER)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--events", type=int, help="instead of the reference data, a simulated catalogue of this size")
    options = parser.parse_args()
    options.ph2dt = (options.ph2dt or options.hypodd.with_name("ph2dt")).resolve()
    options.hypodd, options.data_folder = options.hypodd.resolve(), options.data_folder.resolve()
    for path in (options.hypodd, options.ph2dt, options.data_folder):
        if not path.exists():
            parser.error(f"{path} does not exist")
    os.environ.pop("CATALOG_DB", None)

    print(
        "| Data | Program | Seconds | Speed-up | MB | Kept | Absolute m | Shape m | Relative m |\n" + "|---" * 9 + "|"
    )
    for name in ["simulated"] if options.events else STUDIES:
        with TemporaryDirectory() as folder:
            print(*compare(name, options, Path(folder)), sep="\n", flush=True)
    with TemporaryDirectory() as folder:
        seconds = [measure(Path(folder), [CATALOG, "--help"])[0] for _ in range(11)]
    print(f"\n`catalog --help` takes {statistics.median(seconds):.2f} s.")


if __name__ == "__main__":
    main()
