"""The station epochs that are in force, as a list that says the same when it is read all at once."""

import math
from collections import defaultdict
from dataclasses import replace

from catalog.records import Station
from catalog.store import runs, stations
from catalog.store.session import Session
from catalog.store.stations import StoredStation
from catalog.workflows.sites import same_place


def in_force(session: Session, as_of: int | None = None) -> list[StoredStation]:
    """A later run's epoch overrules an earlier's where they differ. Those after `as_of` only fill what is open."""
    latest = runs.latest(session)
    stored = stations.read(session, latest, responses=True)
    kept: dict[tuple[str, str], list[StoredStation]] = defaultdict(list)
    for epoch in sorted(stored, key=lambda s: (s.run_id > (as_of or latest), -s.run_id, s.id)):
        stronger, parts = kept[epoch.station.network, epoch.station.code], [epoch.station]
        for other in (other.station for other in stronger if other.run_id != epoch.run_id):
            if not same_place(other, epoch.station):
                parts = [rest for part in parts for rest in _outside(part, other)]
            elif _span(other) == _span(epoch.station):
                _complete(other, epoch.station)
                parts = []
        stronger += [replace(epoch, station=part) for part in parts]
    found = (epoch for epochs in kept.values() for epoch in epochs)
    return sorted(found, key=lambda s: (s.station.network, s.station.code, _span(s.station), s.id))


def _span(epoch: Station) -> tuple[float, float]:
    return -math.inf if epoch.start_us is None else epoch.start_us, math.inf if epoch.end_us is None else epoch.end_us


def _outside(epoch: Station, other: Station) -> list[Station]:
    """The parts of an epoch before and after another."""
    (start, end), (other_start, other_end) = _span(epoch), _span(other)
    if other_end <= start or end <= other_start:
        return [epoch]
    before = [replace(epoch, end_us=other.start_us)] if start < other_start else []
    return before + ([replace(epoch, start_us=other.end_us)] if other_end < end else [])


def _complete(epoch: Station, weaker: Station) -> None:
    """One epoch at one place was stored twice, as the second file brought an elevation or a delay."""
    if (epoch.p_delay_s, epoch.s_delay_s) == (None, None):
        epoch.p_delay_s, epoch.s_delay_s = weaker.p_delay_s, weaker.s_delay_s
    epoch.site, epoch.channels = epoch.site or weaker.site, epoch.channels or weaker.channels
