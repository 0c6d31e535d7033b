"""Mc by Kolmogorov-Smirnov on the Swiss catalogue of 2023, beside SeismoStats.

    python benchmarks/against_seismostats.py PYTHON

PYTHON is the interpreter of an environment, outside this one, that has SeismoStats 1.0.1.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import CATALOG, DATA_FOLDER, measure

from catalog.science.statistics import gutenberg_richter
from catalog.science.statistics.histogram import rounded
from catalog.science.statistics.settings import GrSettings

FILE = DATA_FOLDER / "swiss_2023_mc_b" / "catalog_sed.csv"
PEER = """
import json, sys, time
import numpy as np
from seismostats.analysis import estimate_mc_ks
magnitudes = np.array(json.load(sys.stdin))
started = time.perf_counter()
mc = estimate_mc_ks(magnitudes, 0.1)[0]
print(json.dumps([mc, time.perf_counter() - started]))
"""


def main(python: str) -> None:
    with FILE.open() as stream:
        rows = list(csv.DictReader(stream))
    settings = GrSettings(mc_method="ks")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, [CATALOG, "ingest", str(FILE)])
        for label, options in (("all rows", ["--all-event-types"]), ("earthquakes", [])):
            values = [float(row["magnitude"]) for row in rows if options or row["event_type"] == "earthquake"]
            magnitudes = rounded(values, settings.bin)
            started = time.perf_counter()
            peer = subprocess.run(
                [python, "-c", PEER], input=json.dumps(magnitudes.tolist()), capture_output=True, text=True, check=True
            )
            peer_process_s, (peer_mc, peer_s) = time.perf_counter() - started, json.loads(peer.stdout)
            started = time.perf_counter()
            mc = gutenberg_richter.fit(magnitudes, settings).mc
            own_s = time.perf_counter() - started
            process_s, _ = measure(folder, [CATALOG, "gr", "--mc-method", "ks", *options])
            print(f"{label}: Mc {mc:g}, SeismoStats {peer_mc:g}")
            print(f"  the search alone   {own_s:7.4f} s against {peer_s:5.1f} s: {peer_s / own_s:,.0f} times faster")
            print(
                f"  the whole command  {process_s:7.4f} s against {peer_process_s:5.1f} s: "
                f"{peer_process_s / process_s:.0f} times faster, with 200 more searches for the bootstrap"
            )


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
