"""Detection: its accuracy on a simulated day and on real data, and its speed beside ObsPy's trigger.

python benchmarks/detection.py [simulated] [varied] [speed] [muara_laboh] [valais] [italy]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from measuring import CATALOG, DATA_FOLDER, measure
from scipy.signal import lfilter

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import continuous

DAY_S = 86_400
# Only band-pass and triggers, with no onsets, association or storage.
OBSPY = """
import obspy
from obspy.signal.trigger import classic_sta_lta, trigger_onset
for trace in obspy.read("waveforms/*").detrend().filter("bandpass", freqmin=2, freqmax=30):
    if len(trace) > 3000:
        trigger_onset(classic_sta_lta(trace.data, 30, 3000), 3.5, 1.5)
"""


def detect(folder: Path, paths: list[Path | str], *options: str) -> tuple[float, float]:
    measure(folder, [CATALOG, "ingest", *map(str, paths)])
    return measure(folder, [CATALOG, "detect", *options])


def simulate_day(folder: Path, stations: int) -> continuous.Planted:
    """In a process of its own, or the commands started later would be charged with its memory."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(continuous.simulate, folder, DAY_S, 400, stations=stations).result()


def simulated(folder: Path) -> None:
    planted = simulate_day(folder, 8)
    seconds, megabytes = detect(folder, ["waveforms", "stations.csv", "model.csv"])
    figures = continuous.score(folder / "catalog.db", planted)
    print(f"A simulated day at 8 stations: {seconds:.1f} s, {megabytes:.0f} MB")
    for name, value in figures.items():
        print(f"  {name}: {value:.4g}")


def ringing(count: int, rate_hz: int, random: np.random.Generator) -> np.ndarray:
    """Noise 3 Hz wide around 8 Hz, where the events are too."""
    pole = np.exp(-3 * np.pi / rate_hz)
    samples = lfilter([1], [1, -2 * pole * np.cos(16 * np.pi / rate_hz), pole**2], random.normal(size=count))
    return samples / samples.std()


def bursts(count: int, rate_hz: int, random: np.random.Generator) -> np.ndarray:
    """White noise that swells to 3 to 11 times its size for up to 3 s, every two minutes on average."""
    samples = random.normal(size=count)
    for at in random.integers(0, count - 3 * rate_hz, count // rate_hz // 120):
        length = int(random.uniform(0.3, 3) * rate_hz)
        samples[at : at + length] *= 1 + random.uniform(2, 10) * np.hanning(length)
    return samples


def varied(folder: Path) -> None:
    """Hours that had no part in setting the thresholds."""
    cases = {
        "100 Hz": {},
        "50 Hz": {"rate_hz": 50},
        "250 Hz, events of 20 Hz": {"rate_hz": 250, "frequency_hz": 20},
        "ringing noise": {"noise": ringing},
        "bursts of noise": {"noise": bursts},
        "40 Hz, events of 4 Hz": {"rate_hz": 40, "frequency_hz": 4},
    }
    for seed, (name, options) in enumerate(cases.items(), 1):
        planted = continuous.simulate(own := folder / str(seed), 3600, 40, seed=seed, **options)
        detect(own, ["waveforms", "stations.csv", "model.csv"])
        figures = continuous.score(own / "catalog.db", planted)
        print(f"A simulated hour, {name}:", ", ".join(f"{key} {value:.3g}" for key, value in figures.items()))


def speed(folder: Path) -> None:
    simulate_day(folder, 1)
    ours = detect(folder, ["waveforms", "stations.csv", "model.csv"], "--workers", "1")
    theirs = measure(folder, [sys.executable, "-c", OBSPY])
    print(f"A three-component 100 Hz station-day on one core, whole process: {ours[0]:.1f} s, {ours[1]:.0f} MB")
    print(f"  ObsPy's band-pass and triggers alone: {theirs[0]:.1f} s, {theirs[1]:.0f} MB ({ours[0] / theirs[0]:.2f}x)")


def bulletin(folder: Path, path: Path) -> dict:
    measure(folder, [CATALOG, "--db", "bulletin.db", "ingest", str(path)])
    return continuous.detected(folder / "bulletin.db")


def compare(folder: Path, truth: dict) -> None:
    found = continuous.detected(folder / "catalog.db")
    matches = continuous.matched(found, truth)
    print(f"  {len(matches)} of {len(truth)} events, and {len(found) - len(matches)} others")
    for phase in "PS":
        difference_s, _ = continuous.differences_s(found, truth, matches, phase)
        count = sum(key[1] == phase for name in matches for key in truth[name])
        median_s, most_s = np.quantile(np.abs(difference_s), [0.5, 0.9])
        print(
            f"  {phase}: {len(difference_s)} of their {count} picks; ours less theirs {np.median(difference_s):+.3f} s "
            f"(median), in size {median_s:.3f} s (median) and {most_s:.3f} s (90 %)"
        )


def muara_laboh(folder: Path) -> None:
    data = DATA_FOLDER / "muara_laboh"
    print(f"Muara Laboh, with no model: {detect(folder, [data / 'waveforms', data / 'station.dat'])[0]:.1f} s")
    truth = bulletin(folder, data / "2023_09.pha")
    compare(folder, {path.name: truth[path.name] for path in (data / "waveforms").iterdir()})


def valais(folder: Path) -> None:
    data = DATA_FOLDER / "valais"
    print(f"Valais, one station: {detect(folder, [data / 'SENIN_0400-0500.mseed', data / 'stations.xml'])[0]:.1f} s")
    truth = bulletin(folder, data / "catalog.scml")
    compare(folder, {name: {k: v for k, v in picks.items() if k[0] == "SENIN"} for name, picks in truth.items()})


def italy(folder: Path) -> None:
    data = DATA_FOLDER / "italy2016_locators"
    truth = continuous.without_events(data / "picks.csv", folder / "loose.csv")
    seconds, _ = detect(folder, ["loose.csv", data / "stations.csv", data / "model.csv"], "--picks")
    print(f"Central Italy, from picks: {seconds:.1f} s")
    compare(folder, truth)


if __name__ == "__main__":
    cases = {case.__name__: case for case in (simulated, varied, speed, muara_laboh, valais, italy)}
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as scratch:
            cases[name](Path(scratch))
