"""The selected events, where they are in one version, and how far that is from each stream."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.magnitude import crust
from catalog.store import arrays, magnitude_readings, reviews, streams
from catalog.store.session import Session
from catalog.store.stations import Codes
from catalog.store.versions import Version
from catalog.workflows.sites import Sites


@dataclass(frozen=True, eq=False)
class Paths:
    """One entry for each pair of an event and a stream. An unknown distance is NaN."""

    station: np.ndarray  # position in `stations`
    stations: list[Codes]  # in order; as the station list has them, else as the stream does
    is_placed: np.ndarray  # whether the station has coordinates
    epicentral_km: np.ndarray
    hypocentral_km: np.ndarray
    sea_level_km: np.ndarray  # hypocentral, as if the station were at sea level
    rough_km: np.ndarray  # from the picks of an event that has no location


class Survey:
    """It needs no open database once it is made."""

    def __init__(self, session: Session, version: Version | None, event_ids: Sequence[int], as_of: int) -> None:
        self.version, self.as_of = version, as_of
        self.events = arrays.events(session, version.id if version else None, event_ids, as_of)  # by id
        self.streams = streams.by_id(session)
        self.sites = Sites.stored(session, as_of)
        lone_km = magnitude_readings.lone_distances_km(session, version.id if version else 0, as_of)
        self._lone: dict[tuple[int, str], float] = {}  # by event id and station code, as is the next
        self._rough: dict[tuple[int, str], float] = {}
        unlocated = self.events["event_id"][np.isnan(self.events["latitude"])].tolist()
        for event_id, picks in self.picks(session, unlocated).items():
            p_us, s_us = (
                {station[1]: t for t, station, is_s in reversed(picks) if is_s == wave} for wave in (False, True)
            )
            if p_us and event_id in lone_km:
                self._lone[event_id, min(p_us, key=p_us.__getitem__)] = lone_km[event_id]
            self._rough |= {(event_id, code): km for code, km in crust.rough_distances_km(p_us, s_us).items()}

    def picks(self, session: Session, event_ids: list[int]) -> dict[int, list[tuple[int, Codes, bool]]]:
        """By event and in order: the time of each pick, its station as the station list has it, and whether it is S."""
        rows = arrays.picks(session, np.array(event_ids, int), self.as_of)
        rows = rows[~np.isin(rows["id"], list(reviews.rejected(session, "pick", self.as_of)))]
        stations = [self.sites.found[site][:2] for site in self._sites(rows["time_us"], rows["stream_id"]).tolist()]
        found: dict[int, list[tuple[int, Codes, bool]]] = {}
        for (event_id, time_us, phase), station in zip(
            rows[["event_id", "time_us", "phase"]].tolist(), stations, strict=True
        ):
            found.setdefault(event_id, []).append((time_us, station, bool(phase & 1)))
        return {event_id: sorted(picks) for event_id, picks in found.items()}

    def is_vertical(self, stream: Stream) -> bool:
        """By the last letter of the channel, and where that is no direction, by the dip in the station list."""
        code = stream.channel.upper()
        if code[-1:] not in "ZNE":
            channels = (c for rank in self.sites.candidates(stream) for stored in rank for c in stored.station.channels)
            if dips_deg := [c.dip_deg for c in channels if c.code.upper() == code and c.dip_deg is not None]:
                return abs(dips_deg[-1]) > 45
        return code.endswith(("Z", "V"))

    def positions(self, event_ids: np.ndarray) -> np.ndarray:
        """In `events`."""
        return np.searchsorted(self.events["event_id"], event_ids)

    def paths(self, event: np.ndarray, stream_ids: np.ndarray, given_km: np.ndarray | None = None) -> Paths:
        """An epicentral distance that came with a reading serves for want of another, unless the event was moved."""
        site = self._sites(self.events["time_us"][event], stream_ids)
        stations = sorted({found[:2] for found in self.sites.found})
        numbers = {codes: number for number, codes in enumerate(stations)}
        station = np.array([numbers[found[:2]] for found in self.sites.found], int)[site]
        latitude, longitude, elevation_m = np.array([found[3:] for found in self.sites.found]).reshape(-1, 3)[site].T
        source = [self.events[name][event] for name in ("latitude", "longitude", "depth_km")]
        known = np.isfinite(source[0] + latitude)
        epicentral_km = np.full(len(event), np.nan)
        ends = (values[known] for values in (*source[:2], latitude, longitude))
        epicentral_km[known] = geodesy.distance_azimuth(*ends)[0]
        if given_km is not None:
            is_unmoved = np.isnan(source[0]) | (self.version is None or self.version.kind == "bulletin")
            epicentral_km = np.where(~known & is_unmoved, given_km, epicentral_km)
        hypocentral_km = np.hypot(epicentral_km, source[2] + np.nan_to_num(elevation_m) / 1000)
        rough_km = np.full(len(event), np.nan)
        for n in np.flatnonzero(np.isnan(source[0])).tolist() if self._lone or self._rough else ():
            key = int(self.events["event_id"][event[n]]), stations[station[n]][1]
            hypocentral_km[n], rough_km[n] = self._lone.get(key, np.nan), self._rough.get(key, np.nan)
        sea_level_km = np.where(np.isnan(source[0]), hypocentral_km, np.hypot(epicentral_km, source[2]))
        return Paths(station, stations, np.isfinite(latitude), epicentral_km, hypocentral_km, sea_level_km, rough_km)

    def _sites(self, time_us: np.ndarray, stream_ids: np.ndarray) -> np.ndarray:
        """Looked up once for each stream and epoch."""
        site, order = np.zeros(len(stream_ids), int), np.argsort(stream_ids, kind="stable")
        ids, starts = np.unique(stream_ids[order], return_index=True)
        by_stream = {self.streams[n]: rows for n, rows in zip(ids.tolist(), np.split(order, starts)[1:], strict=True)}
        for stream, rows in sorted(by_stream.items()):
            epochs = np.searchsorted(self.sites.changes_us(stream), time_us[rows], "right")
            _, first, epoch = np.unique(epochs, return_index=True, return_inverse=True)
            found = [self.sites.at(stream, time) for time in time_us[rows][first].tolist()]
            site[rows] = np.array([self.sites.nowhere(stream) if n < 0 else n for n in found])[epoch]
        return site
