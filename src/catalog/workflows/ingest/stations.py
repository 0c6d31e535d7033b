"""Stations and their aliases: add what differs from the epochs and channels in force."""

from collections import defaultdict
from dataclasses import replace

from catalog.errors import require
from catalog.records import Channel, Station, Stream
from catalog.store import events, stations
from catalog.store.stations import Codes, StoredStation
from catalog.workflows.ingest.state import Ingest, Source
from catalog.workflows.messages import counted, some, warn
from catalog.workflows.sites import Sites, label, same_place

_MOVED = "other coordinates are stored for {}. Runs from now on use the new ones"
_DOUBLED = "two positions are given for {}. Data there are left out until a later ingest gives one"
_SHADOWED = "{} also stored with no network and other coordinates. Data with no network code use those"


class StationList:
    """Stores the stations of all of a command's files together, as they may agree or disagree with each other."""

    def __init__(self, ingest: Ingest) -> None:
        self._ingest = ingest
        self._given: dict[Codes, list[tuple[Source, Station]]] = defaultdict(list)
        self._held: dict[Codes, list[StoredStation]] = defaultdict(list)
        self._new: list[StoredStation] = []
        self._channels: list[tuple[int, int, Channel]] = []
        self._notes: dict[tuple[Source, str], dict[str, None]] = defaultdict(dict)

    def add(self, source: Source, record: Station) -> None:
        self._given[record.network, record.code].append((source, record))

    def store(self) -> None:
        if not self._given:
            return
        ingest = self._ingest
        for stored in stations.read(ingest.session, ingest.run_id, responses=True):
            self._held[stored.station.network, stored.station.code].append(stored)
        first_id = ingest.session.next_id("station")
        for codes, given in sorted(self._given.items()):
            in_force = [self._in_force(record, self._held[codes], [other for _, other in given]) for _, record in given]
            for (source, record), match in zip(given, in_force, strict=True):
                match = match or next((s for s in self._own(codes) if _adds_nothing(record, s.station)), None)
                ingest.count("stations", is_new=match is None)
                if match is None:
                    self._note_rivals(source, record)
                    match = StoredStation(
                        first_id + len(self._new), ingest.run_id, source.file_id, replace(record, channels=[])
                    )
                    self._new.append(match)
                    self._held[codes].append(match)
                self._add_channels(source, record, match)
        stations.add(ingest.session, self._new)
        stations.add_channels(ingest.session, ingest.run_id, self._channels)
        for (source, what), names in self._notes.items():
            warn(ingest.warnings, f"{source.path}: {what.format(some('station', list(names)))}.")

    def _own(self, codes: Codes) -> list[StoredStation]:
        return [stored for stored in self._held[codes] if stored.run_id == self._ingest.run_id]

    @staticmethod
    def _in_force(record: Station, held: list[StoredStation], given: list[Station]) -> StoredStation | None:
        """The stored epoch that says the same, unless this command would change what counts at its time."""
        stored = next((stored for stored in reversed(held) if _adds_nothing(record, stored.station)), None)
        if stored is None:
            return None
        standing = [s for s in held if s.run_id >= stored.run_id and _contradict(record, s.station)]
        rivals = [other for other in given if _contradict(record, other)]
        stay = all(s.run_id == stored.run_id and any(same_place(s.station, r) for r in rivals) for s in standing)
        return stored if stay and all(any(same_place(r, s.station) for s in standing) for r in rivals) else None

    def _note_rivals(self, source: Source, record: Station) -> None:
        name, run_id = label(Stream(record.network, record.code)), self._ingest.run_id
        if rivals := [s for s in self._held[record.network, record.code] if _contradict(record, s.station)]:
            self._notes[source, _DOUBLED if rivals[-1].run_id == run_id else _MOVED][name] = None
        if record.network and any(_contradict(record, s.station) for s in self._held["", record.code][-1:]):
            self._notes[source, _SHADOWED][name] = None

    def _add_channels(self, source: Source, record: Station, stored: StoredStation) -> None:
        held = stored.station.channels
        for channel in record.channels:
            earlier = [
                c for c in held if (c.location, c.code) == (channel.location, channel.code) and _overlap(c, channel)
            ]
            is_new = channel not in earlier or earlier[-1] not in record.channels
            self._ingest.count("channels", is_new=is_new)
            if is_new:
                if earlier and not same_place(earlier[-1], channel):
                    self._notes[source, _MOVED][label(Stream(record.network, record.code))] = None
                held.append(channel)
                self._channels.append((source.file_id, stored.id, channel))


def store_aliases(ingest: Ingest) -> None:
    held = stations.aliases(ingest.session, ingest.run_id)
    for given in sorted(ingest.settings.station_aliases.items()):
        alias, station = map(_codes, given)
        require("station_alias", bool(alias[1] and station[1]), "=".join(given), "ALIAS=STATION, each CODE or NET.CODE")
        is_new = held.get(alias) != station
        ingest.count("station_aliases", is_new=is_new)
        if is_new:
            stations.add_alias(ingest.session, ingest.run_id, alias, station)


def warn_of_unknown_stations(ingest: Ingest, first_pick_id: int) -> None:
    if not ingest.added["picks"]:
        return
    sites = Sites.stored(ingest.session, ingest.run_id)
    streams = {n: stream for stream, n in ingest.streams.items() if not sites.candidates(stream)}
    counts = events.picks_by_stream(ingest.session, list(streams), first_pick_id) if streams else {}
    if unknown := {streams[n]: count for n, count in counts.items()}:
        warn(
            ingest.warnings,
            f"{counted(sum(unknown.values()), 'pick')} at {some('unknown station', sorted(set(map(label, unknown))))} "
            "will count once a station file brings the coordinates.",
        )


def _codes(text: str) -> Codes:
    network, _, code = text.strip().rpartition(".")
    return network, code


def _adds_nothing(record: Station, stored: Station) -> bool:
    brings_elevation = stored.elevation_m is None and bool(record.elevation_m)
    delays_s = ((record.p_delay_s, stored.p_delay_s), (record.s_delay_s, stored.s_delay_s))
    brings_delay = any(new is not None and new != (old or 0) for new, old in delays_s)
    same_epoch = (record.start_us, record.end_us) == (stored.start_us, stored.end_us)
    return same_epoch and same_place(record, stored) and not brings_elevation and not brings_delay


def _contradict(a: Station, b: Station) -> bool:
    return _overlap(a, b) and not same_place(a, b)


def _overlap(a: Station | Channel, b: Station | Channel) -> bool:
    return all(x.start_us is None or y.end_us is None or x.start_us < y.end_us for x, y in ((a, b), (b, a)))
