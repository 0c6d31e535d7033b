"""Write a simulated catalogue of any size, as hypoDD's input files, with its truth.

One network records an aftershock zone of 60 by 40 km, with a fault for every 500 events. A larger catalogue is denser
and not wider, so it stays one cluster, which is the hard case. The same seed gives the same files.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from catalog.science import geodesy
from catalog.science.relocation.problem import Floats, Ints, Picks, Positions, Times
from catalog.science.simulation import Coverage, Faults, on_faults, simulate
from catalog.science.traveltime.model import VelocityModel

CENTRE = (42.8, 13.2)
STATIONS = 25  # which give 30 picks an event
TOPS_KM, VP_KM_S, VP_VS = (0.0, 2.0, 6.0, 13.0, 27.0), (4.8, 5.4, 5.9, 6.3, 6.9), 1.75
_TIMES_A_NEIGHBOUR = 7.8  # what one more correlated neighbour adds for each event
_CHUNK = 20_000

_PH2DT = "station.dat\nphase.dat\n0 200 10 15 8 8 50\n"
_HYPODD = f"""hypoDD_2
dt.cc
dt.ct
event.sel
station.sel
hypoDD.loc
hypoDD.reloc



3 3 150
0 8 -999 -999 -999
2 2 0 4
5 0.01 0.005 -9 -9 1.0 0.5 -9 -9 150
5 0.01 0.005 -9 -9 1.0 0.5 6 4 150
5 1.0 0.5 -9 2 0.01 0.005 6 4 150
10 1.0 0.5 6 2 0.01 0.005 6 4 150
0
{len(TOPS_KM)} {VP_VS}
{" ".join(map(str, TOPS_KM))}
{" ".join(map(str, VP_KM_S))}
0
"""


def generate(folder: Path, events: int, *, times_an_event: int = 150, new_events: int = 0, seed: int = 1) -> None:
    """The last `new_events`, beyond `events`, go to files of their own, with their times to all others."""
    random, count = np.random.default_rng(seed), events + new_events
    truth_km = on_faults(random, count, Faults(max(events // 500, 1), zone_km=(60.0, 40.0)))
    start_km = truth_km + random.normal(0, 1, (count, 3)) * [0.5, 0.5, 1.0]
    start_km[:, 2] = np.maximum(start_km[:, 2], 0.1)
    radius_km, azimuth = 65 * np.sqrt((np.arange(STATIONS) + 0.3) / STATIONS), 2.4 * np.arange(STATIONS)
    sites = _placed(np.column_stack([radius_km * np.sin(azimuth), radius_km * np.cos(azimuth), 0 * azimuth]))
    truth, start = _placed(truth_km), _placed(start_km)
    layers = [(top, vp, round(vp / VP_VS, 5), 0.0, 0.0) for top, vp in zip(TOPS_KM, VP_KM_S, strict=True)]
    problem = simulate(
        *(truth, start, sites, VelocityModel.from_layers(layers)),
        time_error_s=random.normal(0, 0.1, count),
        coverage=Coverage(correlated_neighbours=round(times_an_event / _TIMES_A_NEIGHBOUR)),
        seed=seed,
    )
    centiseconds = np.cumsum(1500 + random.exponential(4500, count)).astype(np.int64)
    origin_times = np.datetime64("2016-08-24", "ms") + 10 * centiseconds
    magnitudes = random.exponential(1 / np.log(10), count) + random.normal(0.5, 0.2, count)

    folder.mkdir(parents=True, exist_ok=True)
    times, is_new = problem.correlations, problem.correlations.event2 >= events
    for prefix, own, wanted in (("", range(events), ~is_new), ("new_", range(events, count), is_new)):
        if own:
            _write(folder / f"{prefix}phase.dat", _phases(own, origin_times, start, magnitudes, problem.picks))
            _write(folder / f"{prefix}dt.cc", _pairs(times.take(wanted)))
            places = zip(own, _rows(truth.take(np.array(own))), strict=True)
            rows = "".join(f"{n + 1},{y:.7f},{x:.7f},{z:.4f}\n" for n, (y, x, z) in places)
            (folder / f"{prefix}truth.csv").write_text("event,latitude,longitude,depth_km\n" + rows)
    _write(folder / "station.dat", (f"ST{n:02} {y:.6f} {x:.6f} 0\n" for n, (y, x, _) in enumerate(_rows(sites))))
    (folder / "model.csv").write_text("top_km,vp_km_s,vs_km_s\n" + "".join(f"{t},{p},{s}\n" for t, p, s, *_ in layers))
    (folder / "ph2dt.inp").write_text(_PH2DT)
    (folder / "hypoDD.inp").write_text(_HYPODD)


def _placed(points_km: Floats) -> Positions:
    return Positions(*geodesy.move(*CENTRE, points_km[:, 0], points_km[:, 1]), points_km[:, 2].copy())


def _rows(positions: Positions) -> Iterator[tuple[float, float, float]]:
    return zip(*(axis.tolist() for axis in vars(positions).values()), strict=True)


def _write(path: Path, texts: Iterator[str]) -> None:
    with path.open("w") as stream:
        stream.writelines(texts)


def _lines(site: Ints, time_s: Floats, weight: Floats, wave: Ints, decimals: int) -> list[str]:
    line, columns = f"ST%02d %.{decimals}f %.3f %c\n", (site, time_s, weight, np.where(wave, ord("S"), ord("P")))
    return [line % row for row in zip(*(column.tolist() for column in columns), strict=True)]


def _phases(own: range, origin_times: np.ndarray, start: Positions, magnitudes: Floats, picks: Picks) -> Iterator[str]:
    first = np.searchsorted(picks.event, np.arange(len(start) + 1)).tolist()
    for begin in own[::_CHUNK]:
        events = np.arange(begin, min(begin + _CHUNK, own.stop))
        part = picks.take(np.arange(first[begin], first[events[-1] + 1]))
        lines = _lines(part.site, part.travel_time_s, part.weight, part.phase, 3)
        for n, when, (y, x, z) in zip(
            events.tolist(), origin_times[events].tolist(), _rows(start.take(events)), strict=True
        ):
            clock = f"{when:%Y %m %d %H %M %S.%f}"[:-4]
            yield f"# {clock} {y:.5f} {x:.5f} {z:.2f} {magnitudes[n]:.1f} 0.5 1.0 0.1 {n + 1}\n"
            yield "".join(lines[first[n] - first[begin] : first[n + 1] - first[begin]])


def _pairs(times: Times) -> Iterator[str]:
    is_first = (np.diff(times.event1, prepend=-1) != 0) | (np.diff(times.event2, prepend=-1) != 0)
    first = np.append(np.flatnonzero(is_first), len(times))
    for begin in range(0, len(first) - 1, _CHUNK):
        bounds = first[begin : begin + _CHUNK + 1]
        part, bounds = times.take(np.arange(bounds[0], bounds[-1])), bounds - bounds[0]
        lines = _lines(part.site1, part.dt_s, part.weight, part.wave, 4)
        ends = (event[bounds[:-1]].tolist() for event in (part.event1, part.event2))
        for one, other, a, b in zip(*ends, bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
            yield f"# {one + 1} {other + 1} 0.0\n" + "".join(lines[a:b])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--events", type=int, default=20_000)
    parser.add_argument("--times-an-event", type=int, default=150, help="correlation times, about")
    parser.add_argument("--new-events", type=int, default=0, help="more events, in files named new_*")
    parser.add_argument("--seed", type=int, default=1)
    generate(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
