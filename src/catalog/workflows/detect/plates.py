"""Detections in reports and supplements."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from catalog.store import detections, runs, versions
from catalog.store.detections import Detection
from catalog.store.session import Session

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from catalog.report.figure import Plate

_ALLEN = (
    "Allen, R. V. (1978). Automatic earthquake recognition and timing from single traces. Bulletin of the "
    "Seismological Society of America, 68(5), 1521-1532."
)
_MAEDA = (
    "Maeda, N. (1985). A method for reading and checking phase times in auto-processing system of seismic wave data. "
    "Zisin, 38(3), 365-379."
)


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list["Plate"]:
    from catalog.report.figure import Plate

    wanted = set(event_ids)
    found = [(run, row) for run, row in detections.every(session) if row.event_id in wanted]
    if not found:
        return []
    caption = (
        "The S-P time at the first station, in time and as a histogram, of the automatic detections among these events."
    )
    run_ids = tuple(sorted({run for run, _ in found}))
    return [Plate("detections", "Detections", caption, _figure([row for _, row in found], None), run_ids)]


def figure_of_all(session: Session, limit_s: float) -> "Figure":
    return _figure([row for _, row in detections.every(session)], limit_s)


def _figure(rows: Sequence[Detection], limit_s: float | None) -> "Figure":
    from catalog.report.detections import timeline

    columns = {name: np.array([getattr(row, name) for row in rows]) for name in Detection._fields}
    return timeline(columns["time_us"], columns["s_minus_p_s"], columns["station_count"], columns["outcome"], limit_s)


def methods(run: runs.Run) -> tuple[str, list[str]]:
    given = run.settings
    model = f"the model {run.model}" if run.model else "a generic continental crust with Vp/Vs 1.73"
    joined = (
        f"associated by a search for the sources that best explain them in {model}, allowing residuals of "
        f"{given['tolerance_s']:g} s plus a share of the travel time. Events with an S-P time over "
        f"{given['max_s_minus_p_s']:g} s at the first station were set aside as distant. "
    )
    if given["min_stations"] < 3:
        joined += "Events seen at too few stations to be located were kept with a distance from their S-P time."
    else:
        joined += f"Events seen at fewer than {given['min_stations']} stations were left out."
    if given["picks"]:
        return f"Picks were {joined}", []
    text = (
        f"Continuous records were band-passed from {given['low_hz']:g} to {given['high_hz']:g} Hz (at most 0.4 of the "
        f"sampling rate) and scanned with an STA/LTA trigger (Allen, 1978; {given['sta_s']:g} s and "
        f"{given['lta_s']:g} s, energy ratio {given['trigger_ratio']:g}). P and S onsets were timed with Akaike's "
        "criterion (Maeda, 1985) and "
    )
    return text + joined, [_ALLEN, _MAEDA]
