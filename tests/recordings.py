"""Simulated studies with waveforms, as the files that users have."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scenes import MODEL, scene
from studies import rows, write_problem

from catalog.formats.waveforms import write_miniseed
from catalog.records import Stream
from catalog.science.relocation.problem import Positions
from catalog.science.seismograms import Recording, Seismograms
from catalog.science.simulation import EXACT, Coverage

FIRST_US = 1_577_836_800_000_000  # as in write_problem
HOUR_US = 3_600_000_000


@dataclass
class Study:
    folder: Path
    truth: Positions
    seismograms: Seismograms
    texts: list[Path]

    def file(self, event):
        return self.folder / "waveforms" / f"{event}.mseed"

    def traces(self, event, seismograms=None):
        """Events are 1, 2, ..."""
        made = seismograms or self.seismograms
        return {
            Stream("XX", f"ST{site}", "", f"HH{letter}"): segment
            for site in range(made.travel_time_s.shape[1])
            for letter, segment in made.event(event - 1, site).items()
        }

    def write(self, event, traces=None):
        write_miniseed(self.file(event), traces or self.traces(event))

    def errors_s(self, db, where="1 = 1"):
        """Of the stored times, which count from origin times that are the true ones."""
        true_s = self.seismograms.travel_time_s
        found = rows(db, f"select event1, event2, station, phase, dt_s from correlations where {where}")
        ends = [[true_s[int(e) - 1, int(site[2:]), "PS".index(phase)] for e in two] for *two, site, phase, _ in found]
        return np.array([row[-1] - (one - two) for row, (one, two) in zip(found, ends, strict=True)])


def study(folder, events=6, stations=4, *, picked=1.0, size_km=0.05, recording=None, **options):
    """A tight cluster whose picks are wrong by 20 ms and whose starting places by 300 m."""
    truth, problem = scene(
        *(events, stations),
        size_km=np.broadcast_to(size_km, 3),
        station_km=(6, 25),
        start_error_km=0.3,
        errors=EXACT,
        coverage=Coverage(picked, picked, 1, 0),
    )
    origin_us = FIRST_US + HOUR_US * np.arange(events)
    made = Seismograms(truth, origin_us, problem.sites, MODEL, recording=recording or Recording(), **options)
    picks = problem.picks
    time_s = made.travel_time_s[picks.event, picks.site, picks.phase]
    picks = replace(picks, travel_time_s=time_s + np.random.default_rng(2).normal(0, 0.02, len(picks)))
    texts = write_problem(folder, replace(problem, picks=picks))
    texts.pop("dt.cc").unlink()
    found = Study(folder, truth, made, list(texts.values()))
    for event in range(1, events + 1):
        found.write(event)
    return found
