"""Whether a candidate is an event that the database holds already, from a bulletin or from an earlier detection."""

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

import numpy as np

from catalog import times
from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.detection.travel import Table
from catalog.store.detections import Neighbour
from catalog.workflows.detect.tasks import Candidate, site_of
from catalog.workflows.sites import Site, Sites

REACH_US: Final = 300 * times.MICROSECONDS
_SAME_PICK_S = (0.4, 0.6)  # P and S
_SAME_ORIGIN_S = 1.0  # and a share of the travel time, for what another locator with another model made of it
_SHARE = 0.12
_SAME_ONSET_US = 20_000


class Arrival(NamedTuple):
    site: Site
    wave: int
    time_us: int

    @property
    def slot(self) -> tuple[str, int]:
        # Bulletins often give no network, and their stations need not be known.
        return self.site.station.upper(), self.wave


def arrivals_of(candidate: Candidate) -> list[Arrival]:
    return [Arrival(site, r.wave, r.time_us) for site, r in zip(candidate.sites, candidate.readings, strict=True)]


class Known:
    """The stored events around a period."""

    def __init__(self, events: Sequence[Neighbour], codes: Mapping[int, Stream], sites: Sites, table: Table) -> None:
        self._events, self._table = events, table
        self._times_us = np.array([event.time_us for event in events], np.int64)
        self.arrivals = {
            event.id: [Arrival(site_of(sites, codes[n], t), int(phase == "S"), t) for n, phase, t in event.picks]
            for event in events
        }

    def matches(self, candidates: Sequence[Candidate]) -> list[Neighbour | None]:
        """Readings at the same stations decide. Only where there are none do origins, one candidate to an event."""
        matches: list[Neighbour | None] = [None] * len(candidates)
        guesses = []
        for number, candidate in enumerate(candidates):
            own, most = arrivals_of(candidate), 0
            for n in np.flatnonzero(np.abs(self._times_us - candidate.time_us) <= REACH_US).tolist():
                event = self._events[n]
                common, agreeing = _agreement(own, self.arrivals[event.id])
                if agreeing > most and 2 * agreeing >= common:
                    matches[number], most = event, agreeing
                elif not common and (misfit := self._misfit(candidate, event)) <= 1:
                    guesses.append((misfit, number, n))
        taken = {event.id for event in matches if event}
        for _, number, n in sorted(guesses):
            if matches[number] is None and self._events[n].id not in taken:
                matches[number] = self._events[n]
                taken.add(self._events[n].id)
        return matches

    def sharing(self, candidate: Candidate) -> list[Neighbour]:
        """The events that hold one of its very onsets."""
        own = arrivals_of(candidate)
        near = (
            self._events[n] for n in np.flatnonzero(np.abs(self._times_us - candidate.time_us) <= REACH_US).tolist()
        )
        return [
            event
            for event in near
            if any(
                abs(ours.time_us - theirs.time_us) <= _SAME_ONSET_US and ours.slot[0] == theirs.slot[0]
                for theirs in self.arrivals[event.id]
                for ours in own
            )
        ]

    def _misfit(self, candidate: Candidate, event: Neighbour) -> float:
        """In units of what is allowed."""
        for place, time_us, arrivals in (
            (event.place, event.time_us, arrivals_of(candidate)),
            (candidate.place, candidate.time_us, self.arrivals[event.id]),
        ):
            if place and (placed := [arrival for arrival in arrivals if np.isfinite(arrival.site.latitude)]):
                latitude, longitude, elevation_m = np.array([arrival.site[3:] for arrival in placed]).T
                sensors_km = np.column_stack(
                    [*geodesy.offsets_km(*place[:2], latitude, longitude), -elevation_m / 1000]
                )
                waves = np.array([arrival.wave for arrival in placed])
                travel_s = self._table.times_s(np.array([[0, 0, place[2]]]), sensors_km, waves)[:, 0]
                observed_s = np.array([arrival.time_us - time_us for arrival in placed]) / times.MICROSECONDS
                # A source too far to be recorded here has a long travel time, and must not match on the slack of it.
                allowed_s = _SAME_ORIGIN_S + _SHARE * np.minimum(travel_s, candidate.distance_km / 2)
                return float(np.median(np.abs(observed_s - travel_s) / allowed_s))
        late_s = (event.time_us - candidate.time_us) / times.MICROSECONDS
        if not event.has_origin:  # its time is that of a first pick, at a station about as near as ours
            late_s -= min(max(late_s, 0), 2 * candidate.s_minus_p_s)
        return abs(late_s) / (_SAME_ORIGIN_S + 2 * _SHARE * candidate.s_minus_p_s)


def _agreement(own: Sequence[Arrival], theirs: Sequence[Arrival]) -> tuple[int, int]:
    """How many of our readings the other event has too, and how many at our time, if perhaps as the other wave."""
    held: dict[str, list[Arrival]] = {}
    for arrival in theirs:
        held.setdefault(arrival.slot[0], []).append(arrival)
    common = agreeing = 0
    for arrival in own:
        there = held.get(arrival.slot[0], ())
        agrees = any(abs(other.time_us - arrival.time_us) <= _SAME_PICK_S[other.wave] * 1e6 for other in there)
        common += agrees or any(other.wave == arrival.wave for other in there)
        agreeing += agrees
    return common, agreeing
