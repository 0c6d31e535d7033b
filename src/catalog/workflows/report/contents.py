"""Reading all that a map shows."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from catalog.records import Stream
from catalog.report.atlas import Atlas, Corrections, Layer, Mechanism, Station, Trace
from catalog.science.mechanism.double_couple import Plane
from catalog.store import atlas, corrections, families, mechanisms, models, runs, stations, streams, versions
from catalog.store.session import Session
from catalog.workflows.report.anonymity import file_name
from catalog.workflows.sites import Sites, label

_SOLVED = ("located", "relocated")


def read(
    session: Session,
    version: versions.Version | None,
    event_ids: Sequence[int],
    others: Sequence[versions.Version] = (),
    faults: Sequence[Trace] = (),
) -> Atlas:
    """Those of the events that have an epicentre in the version, with their origins in the others."""
    layers: list[Layer] = []
    ids: list[int] = []
    if version is not None:
        first = layer(session, version, event_ids)
        placed = np.flatnonzero(np.isfinite(first.origins["latitude"] + first.origins["longitude"]))
        placed = placed[np.argsort(first.origins["time_us"][placed], kind="stable")]
        first = replace(first, origins=first.origins[placed], is_kept=first.is_kept[placed])
        ids = first.origins["event_id"].tolist()
        layers = [first, *(layer(session, other, ids) for other in others)]
    places = {event_id: place for place, event_id in enumerate(ids)}
    network = _Network(session, ids, layers[0].origins["time_us"] if layers else np.zeros(0, np.int64))
    return Atlas(
        events=atlas.events(session, ids),
        layers=layers,
        stations=network.stations,
        corrections=_corrections(session, network, [version, *others] if version else [], ids),
        families=_families(session, places),
        mechanisms=_mechanisms(session, places),
        faults=list(faults),
    )


def beside_parent(
    session: Session, version: versions.Version, event_ids: Sequence[int], faults: Sequence[Trace] = ()
) -> Atlas:
    """All that the printed figures need."""
    parent = parent_of(session, version)
    return read(session, version, event_ids, [parent] if parent else [], faults)


def layer(session: Session, version: versions.Version, event_ids: Sequence[int]) -> Layer:
    origins = atlas.origins(session, version.id, event_ids)
    parent = parent_of(session, version)
    is_kept = np.zeros(len(origins), bool)
    if not version.is_ingested:
        is_kept = (origins["event_id"] > 0) & ~np.isin(origins["status"], _SOLVED)
    paths = atlas.file_paths(session, np.unique(origins["file_id"]).tolist())
    names = {file_id: file_name(path) for file_id, path in paths.items()}
    return Layer(version.name, made(session, version), parent.name if parent else None, origins, is_kept, names)


def parent_of(session: Session, version: versions.Version) -> versions.Version | None:
    return next((other for other in versions.live(session) if other.id == version.parent_id), None)


def made(session: Session, version: versions.Version) -> str:
    """Such as `relocate (double-difference) from bulletin, in model molise`."""
    if version.is_ingested:
        return "as ingested"
    run, parent = runs.get(session, version.run_id), parent_of(session, version)
    model = None if version.model_id is None else models.get(session, version.model_id).name
    method = run.settings.get("method")
    words = run.command + (f" ({method})" if method else "") + (f" from {parent.name}" if parent else "")
    return words + (f", with the velocity model “{model}”" if model else "")


class _Network:
    """The stations that any data name, or all if none is named. One that moved is there once for each place."""

    def __init__(self, session: Session, event_ids: list[int], times_us: np.ndarray) -> None:
        self.epochs = stations.read(session, runs.latest(session))
        self.streams = streams.by_id(session)
        self._sites = Sites(self.epochs, stations.aliases(session, runs.latest(session)))
        self._span_us = [int(times_us[0]), int(times_us[-1])] if len(times_us) else [0]
        self._places: dict[tuple[str, float, float], int] = {}
        self.stations: list[Station] = []
        counts = self._count(atlas.pick_times(session, event_ids))
        for stream in self.streams.values():
            counts.update(dict.fromkeys(self._sites_of(stream), 0))
        found = [(label(site), *site[3:], counts[n]) for n, site in enumerate(self._sites.found)] or [
            (label(Stream(s.network, s.code)), s.latitude, s.longitude, s.elevation_m or 0.0, 0)
            for s in (stored.station for stored in self.epochs)
        ]
        for station in (Station(*row) for row in sorted(found)):
            place = self._places.setdefault((station.name, station.latitude, station.longitude), len(self.stations))
            if place == len(self.stations):
                self.stations.append(station)
            else:
                self.stations[place] = replace(station, picks=station.picks + self.stations[place].picks)

    def places(self, stream: Stream) -> list[int]:
        sites = (self._sites.found[number] for number in self._sites_of(stream))
        keys = ((label(site), site.latitude, site.longitude) for site in sites)
        return [self._places[key] for key in keys if key in self._places]

    def _sites_of(self, stream: Stream) -> set[int]:
        changes_us = (time for time in self._sites.changes_us(stream) if self._span_us[0] < time < self._span_us[-1])
        return {number for time in (*self._span_us, *changes_us) if (number := self._sites.at(stream, time)) >= 0}

    def _count(self, picks: np.ndarray) -> Counter[int]:
        counts: Counter[int] = Counter()
        picks = picks[np.argsort(picks["stream_id"])]
        stream_ids, starts = np.unique(picks["stream_id"], return_index=True)
        for stream_id, times_us in zip(stream_ids.tolist(), np.split(picks["time_us"], starts)[1:], strict=True):
            stream = self.streams[stream_id]
            epochs = np.searchsorted(self._sites.changes_us(stream), times_us, side="right")
            for _, first, count in zip(*np.unique(epochs, return_index=True, return_counts=True), strict=True):
                counts[self._sites.at(stream, int(times_us[first]))] += int(count)
        return counts


def _corrections(
    session: Session, network: _Network, shown: list[versions.Version], event_ids: list[int]
) -> list[Corrections]:
    """Those that the versions applied, then those of models and of the station list."""
    sources: dict[str, Iterable[tuple[Stream, str, float, int]]] = {}
    for version in shown:
        rows = atlas.mean_delays(session, version.id, event_ids)
        sources[f"mean in version {version.name}"] = [(network.streams[row[0]], *row[1:]) for row in rows]
    for name, model in models.named(session).items():
        sources[f"model {name}"] = [(c.stream, c.phase, c.delay_s, 1) for c in corrections.of_model(session, model.id)]
    sources["station list"] = [
        (Stream(station.network, station.code), phase, delay_s, 1)
        for station in {(e.station.network, e.station.code): e.station for e in network.epochs}.values()
        for phase, delay_s in (("P", station.p_delay_s), ("S", station.s_delay_s))
        if delay_s is not None
    ]
    found = []
    for source, delays in sources.items():
        sums: dict[str, dict[int, np.ndarray]] = {phase: defaultdict(lambda: np.zeros(2)) for phase in "PS"}
        for stream, phase, delay_s, count in delays:
            for place in network.places(stream):
                sums[phase][place] += (delay_s * count, count)
        for phase, by_place in sums.items():
            delays_s = {place: round(float(total / count), 3) for place, (total, count) in sorted(by_place.items())}
            if any(delays_s.values()):
                found.append(Corrections(source, phase, delays_s))
    return found


def shown_families(session: Session) -> list[families.Family]:
    """The latest multiplets, else the latest swarms."""
    return families.latest(session, families.MULTIPLET) or families.latest(session, families.SWARM)


def _families(session: Session, places: dict[int, int]) -> dict[str, list[int]]:
    found = {
        family.name: sorted(places[event_id] for event_id in families.members(session, family) if event_id in places)
        for family in shown_families(session)
    }
    return {name: members for name, members in sorted(found.items(), key=lambda item: -len(item[1])) if members}


def _mechanisms(session: Session, places: dict[int, int]) -> list[Mechanism]:
    """Each event's best solution of its own, and its latest composite."""
    found: dict[int, Mechanism] = {}
    seen = set()
    for event_id, mechanism_id, run_id, given in mechanisms.current(session, list(places)):
        if (key := (event_id, given.event_count > 1)) not in seen:
            seen.add(key)
            plane = Plane(given.strike_deg, given.dip_deg, given.rake_deg)
            figures = (given.uncertainty_deg, given.polarity_count, given.quality, run_id)
            mechanism = found.setdefault(mechanism_id, Mechanism([], given.event_count, plane, *figures))
            mechanism.events.append(places[event_id])
    return list(found.values())
