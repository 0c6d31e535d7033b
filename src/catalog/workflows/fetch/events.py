"""Events, a calendar month at a time, and one by one from services that give picks only that way."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from catalog import times
from catalog.formats import elements
from catalog.formats.problems import Problems
from catalog.formats.quakeml import vocabulary
from catalog.store.selection import Selection
from catalog.times import DAY_US
from catalog.workflows.fetch import query
from catalog.workflows.fetch.downloads import Downloads
from catalog.workflows.fetch.service import RejectedError, TooLargeError
from catalog.workflows.messages import log, some, warn

_SHORTEST_US = times.MICROSECONDS
_ALL = ("includeallorigins", "includeallmagnitudes")
# The specification lets a service leave out each of these. They are tried in turn.
_EXTRAS = ((*_ALL, "includearrivals"), ("includearrivals",), _ALL, ())


class Events:
    def __init__(self, downloads: Downloads, selection: Selection, *, picks: bool) -> None:
        self._downloads = downloads
        self._selection = selection
        self._picks = picks
        self._extras = {kind: [e for e in _EXTRAS if picks or "includearrivals" not in e] for kind in ("span", "id")}
        self._without_picks: list[str] = []

    def files(self, start_us: int, end_us: int) -> Iterator[Path]:
        given = self._selection
        limits = {
            "minmagnitude": given.min_magnitude,
            "maxmagnitude": given.max_magnitude,
            "mindepth": given.min_depth_km,
            "maxdepth": given.max_depth_km,
        }
        limits = {name: limit for name, limit in limits.items() if limit is not None}
        for first_us, last_us in _months(start_us, end_us):
            log.info("Events from %s", times.to_iso(first_us)[:10])
            for region in query.regions(given):
                with self._downloads.attempt(f"events from {times.to_iso(first_us)[:10]}"):
                    for path in self._span(limits | region, first_us, last_us):
                        yield from self._with_picks(path) if self._picks else [path]
        if self._without_picks:
            message = f"The service has no picks for {some('event', self._without_picks)}."
            warn(self._downloads.warnings, f"{message} --no-picks saves asking for them.")

    def _span(self, limits: dict[str, Any], start_us: int, end_us: int) -> Iterator[Path]:
        name = times.to_iso(start_us)[:19].replace(":", "")
        try:
            path = self._get(name, "span", limits | query.span(start_us, end_us), end_us - start_us > DAY_US)
        except TooLargeError:
            if end_us - start_us <= _SHORTEST_US:
                raise
            middle_us = (start_us + end_us) // 2
            yield from self._span(limits, start_us, middle_us)
            yield from self._span(limits, middle_us, end_us)
        else:
            if path:
                yield path

    def _with_picks(self, listing: Path) -> Iterator[Path]:
        """A list with no pick at all is replaced by a reply for each event, and kept only if one of those is empty.

        If one fails, the list waits for the next run, so that the event is not stored first without its picks.
        """
        listed = _summary(listing)
        if any(listed.values()):
            yield listing
            return
        failures, is_needed = len(self._downloads.failures), False
        for event_id in listed:
            with self._downloads.attempt(f"event {event_id}"):
                path = self._get(f"event-{event_id}", "id", {"eventid": event_id}, False)
                found = _summary(path) if path else {}
                if not any(found.values()):
                    self._without_picks.append(event_id)
                if path and found:
                    yield path
                else:
                    is_needed = True
        if is_needed and failures == len(self._downloads.failures):
            yield listing

    def _get(self, name: str, kind: str, parameters: dict[str, Any], splits_if_slow: bool) -> Path | None:
        def download() -> bytes:
            choices = self._extras[kind]
            while True:
                extras = dict.fromkeys(choices[0], True)
                try:
                    reply = self._downloads.service.ask(
                        "get_events", parameters | extras, splits_if_slow=splits_if_slow
                    )
                except RejectedError:
                    if not (choices := choices[1:]):
                        raise
                else:
                    self._extras[kind] = choices
                    return reply

        return self._downloads.get(f"events/{name}.xml", [parameters, self._picks], download, _summary)


def _summary(path: Path) -> dict[str, bool]:
    """Whether each event has picks, by its id at the service. Bad values are for the ingest to report."""
    problems = Problems(Path("the reply"), skip_bad=True)
    return {
        vocabulary.id_at_service(element.get("publicID") or ""): element.find("{*}pick") is not None
        for _, element in elements.stream(path, problems, "quakeml", "eventParameters")
        if elements.LOCAL_NAMES[element.tag] == "event"
    }


def _months(start_us: int, end_us: int) -> Iterator[tuple[int, int]]:
    """Cut at the first of each month, so that a longer period asks again only at its ends."""
    while start_us < end_us:
        first = times.to_datetime(start_us).replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        next_us = min(times.from_datetime((first + timedelta(days=32)).replace(day=1)), end_us)
        yield start_us, next_us
        start_us = next_us
