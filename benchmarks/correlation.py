"""`catalog correlate` beside a loop over ObsPy's xcorr_pick_correction, on simulated events; and the kernel alone.

python benchmarks/correlation.py [EVENTS] [STATIONS]
"""

import json
import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import CATALOG, measure

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from recordings import study

from catalog.science.correlation import measure as kernel
from catalog.science.correlation.settings import Shape

_PEER_CALLS = 2000


def kernel_rate() -> float:
    """Correlations a second of CPU time, at 200 samples and 61 lags, each window against 100 others."""
    shape, random = Shape(100, 2, 20, 20, 200, 30, 31, 30), np.random.default_rng(0)
    noise = random.normal(size=(5000, 1, shape.width + 6))
    rows = kernel.scaled(sum(noise[..., n : n + shape.width] for n in range(6)))
    first = np.arange(len(rows)).repeat(100)
    second = (first + random.integers(1, 200, len(first))) % len(rows)
    jobs, seconds = (first, second, np.ones_like(first), np.full_like(first, shape.length)), []
    for _ in range(5):
        started = time.process_time()
        kernel.scan(rows, jobs, shape)
        seconds.append(time.process_time() - started)
    return len(first) / min(seconds)


def obspy_rate(made) -> float:
    """Its traces are read and filtered beforehand, and it has one component to do, and nothing to store."""
    from obspy import UTCDateTime, read
    from obspy.signal.cross_correlation import xcorr_pick_correction

    ends = []
    for event in (0, 1):
        trace = read(made.file(event + 1)).select(station="ST0", channel="HHZ")[0]
        arrival_s = made.seismograms.origin_us[event] / 1e6 + made.seismograms.travel_time_s[event, 0, 0]
        ends += [UTCDateTime(arrival_s), trace.filter("bandpass", freqmin=2.5, freqmax=25)]
    with warnings.catch_warnings(action="ignore"):
        started = time.perf_counter()
        for _ in range(_PEER_CALLS):
            xcorr_pick_correction(*ends, 0.1, 0.5, 0.2)
    return _PEER_CALLS / (time.perf_counter() - started)


def main(events: int = 2000, stations: int = 10) -> None:
    print(f"Kernel: {kernel_rate() / 1e6:.2f} million correlations a second and core")
    with TemporaryDirectory() as name:
        folder = Path(name)
        made = study(folder / "study", events, stations, size_km=(0.6, 0.1, 0.4))
        ingest_s, _ = measure(folder, [CATALOG, "ingest", "study"])
        measure(folder, [CATALOG, "correlate", "--pair", "1,2"])  # compiles
        seconds, megabytes = measure(folder, [CATALOG, "correlate", "--json"])
        printed = (folder / "output.log").read_text()
        result = json.loads(printed[printed.index("{") :])
        repeat_s, _ = measure(folder, [CATALOG, "correlate"])
        errors_s, peer = made.errors_s(folder / "catalog.db"), obspy_rate(made)
    rate = result["measured"] / seconds
    print(f"{events:,} simulated events at {stations} stations: ingest {ingest_s:.1f} s")
    print(f"correlate: {result['measured']:,} measurements in {seconds:.1f} s and {megabytes:.0f} MB; {rate:,.0f}/s")
    print(f"{result['times']:,} times, median error {1000 * np.median(np.abs(errors_s)):.2f} ms")
    print(f"A repeat: {repeat_s:.1f} s")
    print(f"ObsPy: {peer:,.0f}/s. Ratio: {rate / peer:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
