"""`catalog families`: read one snapshot, group the events, and store the multiplets."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from catalog import times
from catalog.science.multiplets.settings import FamilySettings
from catalog.science.relocation.problem import Floats, Tally
from catalog.store import address, connection, multiplets, runs, waveforms
from catalog.store import families as sets
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.store.streams import StreamIds
from catalog.workflows import arrivals, invocation, plots, recording
from catalog.workflows.correlate.history import positions
from catalog.workflows.correlate.plan import Request, predicting_model
from catalog.workflows.families import amplitudes
from catalog.workflows.families.finding import Found, find
from catalog.workflows.invocation import Database
from catalog.workflows.messages import some, warn
from catalog.workflows.sites import label

_MOST_P_TO_S = 4.0  # a double couple gives more only near a node of S


@dataclass(frozen=True)
class Multiplet:
    name: str
    size: int
    master: str
    similarity: float  # the mean of its members'
    master_good_correlations: int
    master_signal_to_noise: float | None
    start: str
    end: str
    p_to_s: dict[str, float]  # the median amplitude ratio at each station
    events: list[str]  # in time order


@dataclass(frozen=True)
class FamiliesResult:
    run: int | None  # None if it was not recorded
    events: int
    pairs: int  # that have a similarity
    events_in_families: int
    families: list[Multiplet]  # the largest first
    removed: dict[str, int]
    warnings: list[str]


def families(
    *,
    db: Database = None,
    name: str = "family",
    version: str | None = None,
    model: str | None = None,
    settings: FamilySettings | None = None,
    selection: Selection | None = None,
    plot: plots.Plot = None,
    record: bool = True,
) -> FamiliesResult:
    """Group events by the similarity of their waveforms, choose each group's master, and store them.

    Parameters
    ----------
    name
        The families are NAME-1, NAME-2, ..., from the largest. A selection can then name one.
    version, model
        For the selection, and for the predicted arrivals at which amplitudes are read where there are no picks.
    """
    call = invocation.begin("families", "numpy", "scipy")
    where, settings, selection = address.resolve(db), settings or FamilySettings(), selection or Selection()
    sets.check_name(name)
    sets.check_name(f"{name}-100000")
    plots.check(plot)
    warnings: list[str] = []
    with connection.reading(where) as session:
        start, as_of, cutting = (
            arrivals.start_version(session, version),
            runs.latest(session),
            amplitudes.settings_for(settings.band_hz),
        )
        event_ids, left_out = select(session, start.id if start else None, selection, beyond=True)
        stored = predicting_model(session, start, model, cutting, warnings) if waveforms.files(session, as_of) else None
        ids, removed = (start.id if start else None, stored.id if stored else None), Tally(left_out)
        request = Request(as_of, *ids, event_ids, cutting)
        found = find(session, request, settings, removed, warnings)
        earlier = [family.name for family in sets.named(session, sets.MULTIPLET)]
    listed = [_describe(f"{name}-{number + 1}", found, number) for number in range(len(found.groups))]
    if not listed:
        best = f"The greatest similarity is {found.similarities.value.max():.2f}"
        warn(warnings, f"No family is found. {best}; see --threshold and --min-size.")
    if loud := _loud_verticals(listed):
        warn(
            warnings,
            f"P is over {_MOST_P_TO_S:g} times S at {some('station', loud)}, so the vertical may have a higher gain "
            "than the horizontals. Such ratios only compare events at one station.",
        )
    if record and (stale := sorted({n for n in earlier if n.rpartition("-")[0] == name} - {f.name for f in listed})):
        warn(warnings, f"These stay as an earlier run made them: {some('family name', stale)}.")
    counts = len(found.origins), len(found.similarities), sum(family.size for family in listed)
    result = FamiliesResult(None, *counts, listed, dict(removed), warnings)
    if record and not connection.is_writable(where):
        warn(warnings, "The database is read-only, so the families are not stored.")
    elif record:
        recorded = asdict(settings) | {"name": name, "best_stations": found.best_stations}
        recorded |= {"version": start.name if start else None, "model": stored.name if stored else None}
        read = request.reading(selection, found.file_ids)
        with connection.writing(where) as session:
            result = replace(result, run=(run_id := recording.start(session, call, recorded, read)))
            _save(session, run_id, found, listed)
            summary = {key: value for key, value in asdict(result).items() if key != "run"}
            brief = [{"name": family.name, "size": family.size, "master": family.master} for family in listed]
            runs.finish(session, run_id, summary | {"families": brief})
    if plot is not None:
        _plot(found, listed, settings, plot)
    return result


def _describe(name: str, found: Found, number: int) -> Multiplet:
    members, master, origins = found.groups[number], found.masters[number], found.origins
    own = found.amplitudes.take(np.isin(found.amplitudes.event_id, origins["event_id"][members]))
    ratios: dict[str, list[float]] = {}
    for stream, ratio in zip(own.stream, own.ratio.tolist(), strict=True):
        if math.isfinite(ratio):
            ratios.setdefault(label(stream), []).append(ratio)
    return Multiplet(
        name=name,
        size=len(members),
        master=origins["name"][master],
        similarity=float(found.similarity[members].mean()),
        master_good_correlations=int(found.good_count[master]),
        master_signal_to_noise=_with_nulls(found.signal_to_noise[[master]])[0],
        start=times.to_iso(int(origins["time_us"][members[0]])),
        end=times.to_iso(int(origins["time_us"][members[-1]])),
        p_to_s={station: float(np.median(values)) for station, values in sorted(ratios.items())},
        events=origins["name"][members].tolist(),
    )


def _loud_verticals(listed: list[Multiplet]) -> list[str]:
    ratios: dict[str, list[float]] = {}
    for family in listed:
        for station, ratio in family.p_to_s.items():
            ratios.setdefault(station, []).append(ratio)
    return sorted(station for station, own in ratios.items() if np.median(own) > _MOST_P_TO_S)


def _save(session: Session, run_id: int, found: Found, listed: list[Multiplet]) -> None:
    event_ids, similar, sizes = found.origins["event_id"], found.similarities, found.amplitudes
    for family, members, master in zip(listed, found.groups, found.masters, strict=True):
        family_id = sets.add(session, run_id, family.name, sets.MULTIPLET, event_ids[members], event_ids[master])
        figures = {"event_id": event_ids, "good_count": found.good_count, "similarity": found.similarity}
        columns = {name: values[members].tolist() for name, values in figures.items()}
        multiplets.add_members(
            session, family_id, columns | {"signal_to_noise": _with_nulls(found.signal_to_noise[members])}
        )
    figures = {"event1_id": event_ids[similar.event1], "event2_id": event_ids[similar.event2]}
    figures |= {"similarity": similar.value, "station_count": similar.station_count}
    multiplets.add_similarities(session, run_id, {name: values.tolist() for name, values in figures.items()})
    ids = StreamIds(session, run_id)
    columns = {name: _with_nulls(getattr(sizes, name)) for name in ("p_counts", "s_counts", "ratio", "signal_to_noise")}
    keys = {"event_id": sizes.event_id.tolist(), "stream_id": [ids[stream] for stream in sizes.stream]}
    multiplets.add_ratios(session, run_id, keys | columns)


def _with_nulls(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _plot(found: Found, listed: list[Multiplet], settings: FamilySettings, plot: plots.Plot) -> None:
    from catalog.report.families import Ratios, families_figure

    sizes, groups = found.amplitudes, {f.name: group for f, group in zip(listed, found.groups, strict=True)}
    stations = np.array([label(stream) for stream in sizes.stream], str)
    ratios = Ratios(positions(found.origins["event_id"], sizes.event_id), stations, sizes.ratio)
    plots.save(families_figure(found.similarities, groups, ratios, settings.threshold), plot or "")
