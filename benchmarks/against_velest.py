"""Time and misfit of `catalog invert` beside VELEST, on the picks of central Italy. docs/benchmarks.md has the figures.

Both start from the same files, and each is timed as a whole process. VELEST must be the variant for six-letter names.
"""

import argparse
import csv
import math
import os
import re
import shutil
import statistics
import subprocess
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import CATALOG, DATA_FOLDER, measure

S_WEIGHT = 0.75  # as in velest.cmn


def velests_statistic_s(folder: Path) -> float:
    """The standard deviation of the weighted residuals, with each event's weights scaled to a mean of 1."""
    command = [CATALOG, "sql", "select event, phase, residual_s from residuals", "--format", "csv"]
    lines = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.splitlines()
    events = defaultdict(list)
    for row in csv.DictReader(lines):
        events[row["event"]].append((S_WEIGHT if row["phase"] == "S" else 1.0, float(row["residual_s"])))
    return statistics.pstdev(
        weight * residual_s * len(picks) / math.fsum(w for w, _ in picks)
        for picks in events.values()
        for weight, residual_s in picks
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--velest", type=Path, required=True, help="a VELEST binary")
    parser.add_argument("--regions", type=Path, required=True, help="the folder of its regionsnamen.dat and its fellow")
    parser.add_argument("--data-folder", type=Path, default=DATA_FOLDER)
    parser.add_argument("--repeats", type=int, default=3, help="of `catalog`; VELEST runs once")
    options = parser.parse_args()
    study = options.data_folder / "italy2016_velest"
    inputs = [study / name for name in ("italy.pha", "italy.sta", "italy.mod", "velest.cmn")]
    inputs += [options.regions / name for name in ("regionsnamen.dat", "regionskoord.dat")]
    for path in (options.velest, *inputs):
        if not path.exists():
            parser.error(f"{path} does not exist")
    os.environ.pop("CATALOG_DB", None)

    with TemporaryDirectory() as name:
        folder = Path(name)
        for path in inputs:
            shutil.copyfile(path, folder / path.name)
        peer_s, peer_mb = measure(folder, [str(options.velest.resolve())])
        peer_rms_s = re.findall(r"RMS RESIDUAL=\s*(\S+)", (folder / "main.OUT").read_text(errors="replace"))[-1]
        costs = defaultdict(list)
        for _ in range(1 + options.repeats):  # the first compiles, if that is still to do
            (folder / "catalog.db").unlink(missing_ok=True)
            costs["ingest"].append(measure(folder, [CATALOG, "ingest", "italy.pha", "italy.sta", "italy.mod"]))
            costs["invert"].append(measure(folder, [CATALOG, "invert"]))
        rms_s = velests_statistic_s(folder)

    print("| Program | Seconds | Speed-up | MB | VELEST's RMS, s |\n" + "|---" * 5 + "|")
    print(f"| VELEST | {peer_s:.1f} | 1.0 | {peer_mb:.0f} | {float(peer_rms_s):.4f} |")
    for job, (_, *runs) in costs.items():
        seconds, megabytes = statistics.median(run[0] for run in runs), max(run[1] for run in runs)
        speed, rms = (f"{peer_s / seconds:.1f}", f"{rms_s:.4f}") if job == "invert" else ("", "")
        print(f"| {job} | {seconds:.1f} | {speed} | {megabytes:.0f} | {rms} |")


if __name__ == "__main__":
    main()
