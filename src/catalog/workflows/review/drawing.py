"""`catalog review draw` and `sheet`. They only read, and record nothing."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass

from catalog.errors import CatalogError, NotFoundError, require
from catalog.report import traces
from catalog.store import address, connection, models, reviews, runs
from catalog.store.selection import Selection
from catalog.workflows import plots
from catalog.workflows.invocation import Database
from catalog.workflows.messages import listed, warn
from catalog.workflows.review import listing
from catalog.workflows.review.gathering import Gatherer, Look

PAGE_EVENTS = 12
MAX_STATIONS = 60
Band = tuple[float, float] | None


@dataclass(frozen=True)
class Drawn:
    plot: str
    events: list[str]
    traces: int
    page: int
    pages: int
    removed: dict[str, int]
    warnings: list[str]


def review_draw(
    event: str,
    plot: str | os.PathLike[str],
    *,
    db: Database = None,
    version: str | None = None,
    model: str | None = None,
    station: str | None = None,
    max_stations: int = 12,
    band_hz: Band = (1.0, 40.0),
) -> Drawn:
    """Draw all components of an event's stations, with picks and predicted arrivals. `band_hz=None` filters nothing."""
    look = Look(max_stations, band_hz, True, None if station is None else listing.stream_of(station))
    return _drawn(plot, db, version, model, Selection(events=[event]), None, 1, look)


def review_sheet(
    plot: str | os.PathLike[str],
    *,
    db: Database = None,
    version: str | None = None,
    model: str | None = None,
    selection: Selection | None = None,
    state: str | None = None,
    page: int = 1,
    max_stations: int = 6,
    band_hz: Band = (1.0, 40.0),
) -> Drawn:
    """Draw one page of a contact sheet: events in time order, with each station's vertical trace."""
    return _drawn(plot, db, version, model, selection, state, page, Look(max_stations, band_hz, False))


def _drawn(
    plot: str | os.PathLike[str],
    db: Database,
    version: str | None,
    model: str | None,
    selection: Selection | None,
    state: str | None,
    page: int,
    look: Look,
) -> Drawn:
    plots.check(plot)
    listing.check_state(state)
    require("max_stations", 1 <= look.max_stations <= MAX_STATIONS, look.max_stations, f"from 1 to {MAX_STATIONS}")
    is_band = look.band_hz is None or 0.01 <= look.band_hz[0] < look.band_hz[1] < math.inf
    require("band_hz", is_band, look.band_hz, "LOW,HIGH with LOW from 0.01 and below HIGH")
    warnings: list[str] = []
    with connection.reading(address.resolve(db)) as session:
        chosen, event_ids, removed = listing.selected(session, version, selection)
        version_id = chosen.id if chosen else None
        events = listing.in_state(reviews.events(session, version_id, event_ids), state, "events", removed)
        if not events:
            raise NotFoundError(f"No event is selected, so there is nothing to draw.{listed(removed)}")
        pages = math.ceil(len(events) / PAGE_EVENTS)
        require("page", 1 <= page <= pages, page, f"from 1 to {pages}")
        events = events[(page - 1) * PAGE_EVENTS : page * PAGE_EVENTS]
        picks = reviews.picks(session, version_id, [event["id"] for event in events])
        stored = None if model is None else models.choose(session, model, None)
        with suppress(CatalogError):  # traces and picks are worth seeing without one
            stored = stored or models.choose(session, None, chosen.model_id if chosen else None)
        gatherer = Gatherer(session, runs.latest(session), stored, look)
    gathers = [gatherer.gather(event, [p for p in picks if p["event_id"] == event["id"]]) for event in events]
    lanes = [lane for gather in gathers for lane in gather.lanes]
    if not lanes:
        place = f" at {look.station.station}" if look.station else ""
        raise NotFoundError(f"There are neither picks nor waveforms{place} to draw. `catalog ingest` adds them.")
    count = sum(len(lane.traces) for lane in lanes)
    for complaint in gatherer.complaints.values():
        warn(warnings, complaint)
    if not count and not gatherer.removed.keys() - {"stations by --max-stations"}:
        warn(warnings, "No indexed waveform covers this time, so only picks are drawn. `catalog ingest` indexes files.")
    if stored is None and any(lane.distance_km is not None and not lane.predicted for lane in lanes):
        warn(warnings, "Some arrivals are not predicted, for want of one velocity model. Ingest one, or give --model.")
    draw = traces.event_traces if look.has_all_components else traces.contact_sheet
    plots.save(draw(gathers, look.band_hz), plot)
    names = [event["event"] for event in events]
    return Drawn(str(plot), names, count, page, pages, removed | gatherer.removed, warnings)
