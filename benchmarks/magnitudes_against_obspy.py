"""Wood-Anderson peaks on simulated seismograms: `catalog magnitude ml` beside ObsPy's remove_response and simulate.

Both are whole processes that read the same files. The first also finds its windows, checks the noise, and stores
amplitudes and magnitudes. Usage: python benchmarks/magnitudes_against_obspy.py [EVENTS]
"""

import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
from measuring import CATALOG, measure

DISTANCES_KM = np.linspace(10, 55, 10)
APART_S = 3600


def simulate(folder: Path, count: int) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    import magnitude_scenes as scenes

    (folder / "stations.xml").write_text(scenes.inventory(DISTANCES_KM))
    (folder / "events.csv").write_text(scenes.events(count, apart_s=APART_S))
    (folder / "traces").mkdir()
    rng, time_s = np.random.default_rng(0), np.arange(-15, 35, 1 / scenes.RATE_HZ)
    for event in range(count):
        for station, km in enumerate(DISTANCES_KM):
            waves = {c: scenes.burst(time_s, km / 3.5 + 1, rng.uniform(100, 1000), rng.uniform(3, 9)) for c in "ZNE"}
            counts = {c: wave + rng.normal(0, 5, len(wave)) for c, wave in waves.items()}
            scenes.record(folder / "traces" / f"e{event}.S{station}", f"S{station}", counts, event * APART_S - 15)


def with_obspy() -> None:
    from obspy import read, read_inventory

    pole = 2 * np.pi / 0.8 * complex(-0.7, np.sqrt(1 - 0.7**2))
    wood_anderson = {"poles": [pole, pole.conjugate()], "zeros": [0j], "gain": 1.0, "sensitivity": 2080}
    inventory, peaks = read_inventory("stations.xml"), {}
    for path in Path("traces").iterdir():
        for trace in read(path, "MSEED"):
            trace.remove_response(inventory, "VEL", pre_filt=(0.1, 0.2, 40, 45)).simulate(paz_simulate=wood_anderson)
            peaks[f"{path.name}.{trace.stats.channel}"] = 1000 * abs(trace.max())
    Path("peaks.json").write_text(json.dumps(peaks))


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        simulate(folder := Path(name), count)
        ingest_s, _ = measure(folder, [CATALOG, "ingest", "stations.xml", "events.csv", "traces"])
        ours_s, _ = measure(folder, [CATALOG, "magnitude", "ml"])
        theirs_s, _ = measure(folder, [sys.executable, str(Path(__file__).resolve()), "obspy"])
        theirs = json.loads((folder / "peaks.json").read_text())
        with closing(sqlite3.connect(folder / "catalog.db")) as db:
            ours = dict(db.execute("SELECT event || '.' || station || '.' || channel, amplitude FROM amplitudes"))
    apart = max(abs(ours[key] / peak - 1) for key, peak in theirs.items())
    print(f"{len(theirs):,} simulated traces; the peaks differ by at most {apart:.2%}")
    print(f"catalog {ours_s:.1f} s (ingest {ingest_s:.1f} s), ObsPy {theirs_s:.1f} s: {theirs_s / ours_s:.1f}x")


if __name__ == "__main__":
    with_obspy() if sys.argv[1:] == ["obspy"] else main(int(sys.argv[1]) if sys.argv[1:] else 300)
