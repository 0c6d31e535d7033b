"""Simulated continuous records with planted events, spikes, steps and gaps, and the scoring of detections."""

import csv
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from catalog import times
from catalog.formats.waveforms import write_miniseed
from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.relocation.problem import Positions
from catalog.science.segment import Segment
from catalog.science.seismograms import Recording, Seismograms
from catalog.science.traveltime.model import VelocityModel
from catalog.store import address, connection

START_US = 1_600_041_600_000_000  # a midnight
MODEL = VelocityModel((0, 3, 12), (4.9, 5.8, 6.3), (2.8, 3.35, 3.6))
NOISE_COUNTS = 30.0
_CENTRE = (42.0, 13.9)
_SITES_KM = [(0, 1), (11, 3), (6, 13), (-7, 11), (-14, -1), (-6, -12), (8, -11), (19, -8)]


@dataclass
class Planted:
    origin_us: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    depth_km: np.ndarray
    arrival_us: np.ndarray  # by event, station and wave
    signal_to_noise: np.ndarray  # by event and station: the peak of P over the noise's standard deviation; 0 in a gap
    polarity: np.ndarray
    twins: np.ndarray  # the events that another follows after 5 s

    @property
    def is_clear(self):
        return (self.signal_to_noise >= 5).sum(axis=1) >= 4


def simulate(
    folder,
    duration_s,
    events,
    *,
    start_us=START_US,
    file_s=86_400,
    stations=8,
    origins_s=None,
    least_magnitude=0.1,
    seed=0,
    rate_hz=100,
    frequency_hz=10,
    noise=None,
):
    """Write stations.csv, model.csv and waveforms/. Each station has a delay that the model does not know.

    `noise(count, rate_hz, random)` gives samples of standard deviation 1, in place of white ones.
    """
    random = np.random.default_rng(seed)
    sites = Positions(*geodesy.move(*_CENTRE, *np.transpose(_SITES_KM[:stations])), -random.uniform(0.2, 1.2, stations))
    origin_s = (np.arange(events) + random.uniform(0.05, 0.6, events)) * (duration_s - 20) / events + 5
    origin_s = origin_s if origins_s is None else np.array(origins_s, float)
    twins = np.arange(2, events - 1, 8)
    origin_s[twins + 1] = origin_s[twins] + 5
    places = geodesy.move(*_CENTRE, *random.uniform(-15, 15, (2, events)))
    sources = Positions(*places, random.uniform(1, 15, events))
    magnitude = least_magnitude + random.exponential(1 / np.log(10), events)
    magnitude[twins], magnitude[twins + 1] = random.uniform(0.7, 1.2, (2, len(twins)))
    polarity = random.choice([-1, 1], (events, stations))
    origin_us = start_us + np.rint(origin_s * 1e6).astype(np.int64)
    delay_s = random.normal(0, 0.05, (stations, 1)) * [1, 1.7]
    recording = Recording(sample_rate_hz=rate_hz, frequency_hz=frequency_hz, noise_counts=1 if noise else NOISE_COUNTS)
    simulated = Seismograms(
        sources,
        origin_us,
        sites,
        MODEL,
        magnitude=magnitude,
        polarity=polarity,
        delay_s=delay_s,
        recording=recording,
        seed=seed,
    )
    arrival_us = origin_us[:, None, None] + np.rint(simulated.travel_time_s * 1e6).astype(np.int64)
    range_km = np.linalg.norm(_cartesian_km(sources)[:, None] - _cartesian_km(sites), axis=2)
    ratio = recording.counts * 10 ** (magnitude[:, None] - 1) * 10 / range_km / NOISE_COUNTS

    (folder / "waveforms").mkdir(parents=True)
    end_us, shared_spikes = (
        start_us + duration_s * 10**6,
        random.integers(0, duration_s * rate_hz, 2 + duration_s // 3600),
    )
    for site in range(stations):
        gaps_us = np.sort(random.integers(start_us, end_us, 1 + duration_s // 14_400))[:, None]
        gaps_us = gaps_us + np.rint(random.uniform(0.05e6, min(40e6, duration_s * 2e4), gaps_us.shape) * [0, 1]).astype(
            np.int64
        )
        for begin, end in gaps_us:
            ratio[(arrival_us[:, site, 0] > begin) & (arrival_us[:, site, 0] < end), site] = 0
        for letter, whole in simulated.record(site, start_us, end_us - 1).items():
            samples = whole.samples + (NOISE_COUNTS * noise(len(whole.samples), rate_hz, random) if noise else 0)
            whole = Segment(start_us, float(rate_hz), _spoiled(samples, rate_hz, shared_spikes, random))
            edges_us = [start_us, *np.maximum.accumulate(gaps_us.ravel()).tolist(), end_us]
            for begin, end in zip(edges_us[::2], edges_us[1::2], strict=True):
                for first in range(begin - (begin - start_us) % (file_s * 10**6), end, file_s * 10**6):
                    part = whole.cut(max(first, begin), min(first + file_s * 10**6, end) - 1)
                    if len(part.samples):
                        path = folder / "waveforms" / f"ST{site}.{letter}.{part.start_us}.mseed"
                        write_miniseed(path, {Stream("XX", f"ST{site}", "", f"HH{letter}"): part})
    rows = zip(sites.latitude, sites.longitude, -1000 * sites.depth_km, strict=True)
    lines = [
        f"XX,ST{n},{latitude},{longitude},{elevation}\n" for n, (latitude, longitude, elevation) in enumerate(rows)
    ]
    (folder / "stations.csv").write_text("network,station,latitude,longitude,elevation_m\n" + "".join(lines))
    layers = [f"{top},{vp},{vs}\n" for top, vp, vs in zip(MODEL.top_km, MODEL.vp_km_s, MODEL.vs_km_s, strict=True)]
    (folder / "model.csv").write_text("top_km,vp_km_s,vs_km_s\n" + "".join(layers))
    return Planted(origin_us, sources.latitude, sources.longitude, sources.depth_km, arrival_us, ratio, polarity, twins)


def _cartesian_km(places):
    return geodesy.cartesian_km(places.latitude, places.longitude, places.depth_km)


def _spoiled(samples, rate_hz, shared_spikes, random):
    """With an offset, a microseism thirty times the noise, steps, and spikes, some at all stations at once."""
    count = len(samples)
    samples = samples + 20_000 + 30 * NOISE_COUNTS * np.sin(np.arange(count) * (2 * np.pi * 0.2 / rate_hz))
    for at in [*shared_spikes, *random.integers(0, count, 3 + count // 60_000)]:
        samples[at : at + random.integers(1, 4)] += random.choice([-1, 1]) * NOISE_COUNTS * 10 ** random.uniform(1, 4)
    for at in random.integers(0, count, 2):
        samples[at:] += random.normal(0, 3000)
    return np.rint(samples).astype(np.int32)


def query(db, sql):
    with connection.reading(address.resolve(db)) as session:
        return session.rows(sql)


def detected(db):
    """For each event, its picks by station and phase: time, error and polarity."""
    events = {}
    sql = "SELECT event, station, phase, time_us, error_s, polarity FROM picks WHERE event IS NOT NULL ORDER BY time_us"
    for event, station, phase, *values in query(db, sql):
        events.setdefault(event, {})[station, phase] = values
    return events


def matched(found, truth, tolerance_s=0.5):
    """Pairs each true event with at most one that was found: that with most picks of its own, if they are most of
    those that both have. Both give, for each event, a time first among the values of each station and phase."""
    pairs = []
    starts_us = {name: min(values[0] for values in picks.values()) for name, picks in found.items()}
    for true_name, true in truth.items():
        start_us = min(values[0] for values in true.values())
        for name in (name for name, time_us in starts_us.items() if abs(time_us - start_us) < 30e6):
            off = [abs(found[name][key][0] - true[key][0]) <= tolerance_s * 1e6 for key in true if key in found[name]]
            if sum(off) >= 2 and sum(off) > len(off) / 2:
                pairs.append((-sum(off), true_name, name))
    matches = {}
    for _, true_name, name in sorted(pairs):
        if true_name not in matches and name not in matches.values():
            matches[true_name] = name
    return matches


def differences_s(found, truth, matches, phase):
    """Found minus true, and the stated errors."""
    rows = [
        ((values[0] - truth[true][key][0]) / 1e6, values[1])
        for true, name in matches.items()
        for key, values in found[name].items()
        if key[1] == phase and key in truth[true]
    ]
    return np.array(rows, float).T


def score(db, planted):
    truth = {
        event: {(f"ST{site}", "PS"[wave]): [time_us] for (site, wave), time_us in np.ndenumerate(arrivals_us)}
        for event, arrivals_us in enumerate(planted.arrival_us)
    }
    found = detected(db)
    matches = matched(found, truth)
    figures = {
        "planted": len(truth),
        "clear": int(planted.is_clear.sum()),
        "clear_found": sum(planted.is_clear[event].item() for event in matches),
        "detected": len(found),
        "false": len(found) - len(matches),
        "twins": len(planted.twins),
        "twins_separated": sum(event in matches and event + 1 in matches for event in planted.twins.tolist()),
    }
    for phase in "PS":
        difference_s, error_s = differences_s(found, truth, matches, phase)
        figures[f"median_{phase}_error_s"] = float(np.median(np.abs(difference_s)))
        figures[f"{phase}_within_two_errors"] = float(np.mean(np.abs(difference_s) <= 2 * error_s))
    signs = [
        values[2] == planted.polarity[event, int(station[2:])]
        for event, name in matches.items()
        for (station, _), values in found[name].items()
        if values[2]
    ]
    return figures | {"polarities": len(signs), "polarities_wrong": len(signs) - int(sum(signs))}


def without_events(table, path):
    """Copy a pick table less its event column, and return the events."""
    truth = {}
    with table.open() as source, path.open("w") as target:
        target.write("station,phase,time\n")
        for row in csv.DictReader(source):
            target.write(f"{row['station']},{row['phase']},{row['time']}\n")
            time_us = times.from_datetime(datetime.fromisoformat(row["time"]))
            truth.setdefault(row["event"], {})[row["station"], row["phase"]] = [time_us]
    return truth
