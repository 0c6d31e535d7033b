"""What reports and supplements show and say of multiplets."""

import numpy as np

from catalog.report.families import Ratios, families_figure
from catalog.report.figure import Plate
from catalog.science.multiplets.grouping import Similarities
from catalog.store import arrays, families, multiplets, runs, streams, versions
from catalog.store.session import Session
from catalog.workflows.correlate.history import positions
from catalog.workflows.messages import counted
from catalog.workflows.sites import label

_SCARFI = (
    "Scarfì, L., H. Langer, and S. Gresta (2003). High-precision relative locations of two microearthquake clusters "
    "in southeastern Sicily, Italy. Bulletin of the Seismological Society of America."
)


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    if (run_id := multiplets.latest_run(session)) is None:
        return []
    origins = arrays.events(session, version.id, event_ids, runs.latest(session))
    ids = origins["event_id"][np.argsort(origins["time_us"], kind="stable")]
    rows, sizes = multiplets.similarities(session, run_id), multiplets.ratios(session, run_id)
    one, two = positions(ids, rows["event1_id"]), positions(ids, rows["event2_id"])
    similar = Similarities(one, two, rows["similarity"], rows["station_count"]).take((one >= 0) & (two >= 0))
    if not len(similar):
        return []
    found = {
        f.name: np.flatnonzero(np.isin(ids, families.members(session, f))) for f in families.of_run(session, run_id)
    }
    codes, event = streams.by_id(session), positions(ids, sizes["event_id"])
    stations = np.array([label(codes[n]) for n in sizes["stream_id"].tolist()], str)
    ratios, threshold = (
        Ratios(event, stations, sizes["ratio"]).take(event >= 0),
        runs.get(session, run_id).settings["threshold"],
    )
    figure = families_figure(similar, {name: own for name, own in found.items() if len(own)}, ratios, threshold)
    caption = (
        "Waveform similarity of pairs of events, in time order and by family, with the families framed; "
        "white pairs were not compared."
    )
    if np.isfinite(ratios.ratio).any():
        caption += " Below: the ratio of P to S peak amplitudes at the stations that have most."
    return [Plate("families", "Multiplets", caption, figure, (run_id,))]


def methods(run: runs.Run) -> tuple[str, list[str]]:
    given, summary = run.settings, run.summary
    among = f" among {', '.join(given['stations'])}" if given["stations"] else ""
    text = (
        f"The similarity of two events is their mean {' and '.join(given['phases'])} correlation coefficient at their "
        f"best {counted(given['best_stations'], 'station')}{among}. Grouping by {given['linkage']} linkage down to "
        f"{given['threshold']:g} gave {counted(len(summary['families']), 'multiplet')} of {given['min_size']} or more "
        f"events, holding {summary['events_in_families']:,} of {counted(summary['events'], 'event')}. As in Scarfì et "
        "al. (2003), each master was chosen by its number of high correlations within the multiplet and, where "
        "waveforms were at hand, its signal-to-noise ratio."
    )
    return text, [_SCARFI]
