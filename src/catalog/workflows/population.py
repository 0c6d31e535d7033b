"""The events that `gr` and `stats` work on: selected, each with one magnitude, in time order."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from catalog import times
from catalog.errors import NotFoundError, option
from catalog.science.statistics.settings import MAX_MAGNITUDE
from catalog.store import detections, runs, sized_events, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.times import DAY_US
from catalog.workflows import candidates, doubles
from catalog.workflows.messages import counted, listed
from catalog.workflows.recording import Reading

# Induced and volcanic earthquakes are earthquakes, and so, for all that is known, is an event of no or an unknown type.
_NO_EARTHQUAKE = re.compile(
    "blast|explosion|quarry|road cut|shot|collapse|crash|burst|sonic|acoustic|atmospheric|thunder|meteor|avalanche"
    "|slide|rock ?fall|ice ?quake|eruption|noise|false|not existing|duplicate|^other|^anthropogenic",
    re.IGNORECASE,
)
_SLACK = 1e-9
_LEAST_SPAN_SHARE = 0.8


@dataclass(frozen=True)
class Source:
    """Which locations, magnitudes and kinds of event."""

    version: str | None = None
    magnitudes: str | None = None
    magnitude_type: str | None = None
    all_event_types: bool = False


@dataclass(frozen=True, eq=False)
class Population:
    events: np.ndarray  # as `sized_events.events` gives them
    sizes: np.ndarray  # their magnitudes, as `sized_events.magnitudes` gives them; NaN for none
    source: Source  # with the version resolved
    version_id: int | None
    selection: Selection
    as_of: int
    removed: dict[str, int] = field(default_factory=dict)
    unreviewed: set[int] = field(default_factory=set)  # detections, selected or not

    def __len__(self) -> int:
        return len(self.events)

    @property
    def magnitude(self) -> np.ndarray:
        return self.sizes["magnitude"]

    def keep(self, kept: np.ndarray, reason: str) -> "Population":
        """Without the others, which are counted under the reason."""
        if kept.all():
            return self
        removed = self.removed | {reason: int((~kept).sum())}
        return replace(self, events=self.events[kept], sizes=self.sizes[kept], removed=removed)

    def reading(self) -> Reading:
        version_ids = {self.version_id or 0, *np.unique(self.sizes["version_id"]).tolist()} - {0}
        return Reading(self.as_of, self.selection, version_ids, event_ids=self.events["id"].tolist())

    def require_any(self) -> None:
        if not len(self):
            causes = listed(self.removed)
            raise NotFoundError(f"No event is left.{causes}" if causes else "There are no events yet. Ingest some.")

    def period_us(self) -> tuple[int, int] | None:
        """From `--start`, else the first event, to `--end`, else the last."""
        known = self.events["time_us"][np.isfinite(self.events["time_us"])]
        if not len(known):
            return None
        start_us, end_us = self.selection.period_us()
        return int(known[0]) if start_us is None else start_us, int(known[-1]) if end_us is None else end_us

    def period(self) -> dict[str, Any]:
        if (period_us := self.period_us()) is None:
            return dict.fromkeys(("start", "end", "duration_days"))
        start_us, end_us = period_us
        days = (end_us - start_us) / DAY_US
        return {"start": times.to_iso(start_us), "end": times.to_iso(end_us), "duration_days": days}

    def magnitude_types(self) -> dict[str, int]:
        """How many of each scale, under its commonest spelling, the commonest first."""
        spellings = Counter(self.sizes["magnitude_type"][np.isfinite(self.magnitude)].tolist())
        names: dict[str, str] = {}
        counts: Counter[str] = Counter()
        for name, count in sorted(spellings.items(), key=lambda item: (-item[1], item[0])):
            counts[names.setdefault(sized_events.scale(name), name or "unknown")] += count
        return dict(counts.most_common())

    def doubts(self) -> list[str]:
        """What would mislead any statistic."""
        found = doubles.doubts(self.events) + candidates.doubts(self.unreviewed, self.events["id"].tolist())
        if len(types := self.magnitude_types()) > 1:
            counts = ", ".join(f"{name} {count:,}" for name, count in types.items())
            found.append(f"The magnitudes are of mixed types ({counts}). --magnitude-type keeps one.")
        if len(sources := np.unique(self.sizes["version_id"][np.isfinite(self.magnitude)])) > 1:
            found.append(f"The magnitudes come from {len(sources)} versions. --magnitudes keeps one.")
        if unlocated := int(np.isnan(self.events["latitude"]).sum()):
            where = f" in version {self.source.version}" if self.source.version else ""
            found.append(f"Counted, but not placed: {counted(unlocated, 'event')} with no location{where}.")
        if period_us := self.period_us():
            share = np.ptp(self.events["time_us"][np.isfinite(self.events["time_us"])]) / max(np.ptp(period_us), 1)
            if share < _LEAST_SPAN_SHARE and any(limit is not None for limit in self.selection.period_us()):
                found.append(
                    f"The events span {share:.0%} of the time that --start and --end allow. Rates are over all of it."
                )
        return found


def chosen(session: Session, source: Source, selection: Selection) -> Population:
    """Events that the preferred version lacks count too. A version that is named stands for its own events, and for
    those that nobody has located.
    """
    has_versions = source.version is not None or versions.live(session)
    version = versions.get(session, source.version) if has_versions else None
    # The limits on magnitude must apply to the magnitudes chosen here, which need not be the preferred ones.
    others = replace(selection, min_magnitude=None, max_magnitude=None)
    event_ids, removed = select(session, version.id if version else None, others, beyond=True)
    found = replace(_read(session, source, version, event_ids, runs.latest(session), selection), removed=removed)
    if source.version is not None:
        elsewhere = sized_events.located(session, found.events["id"][~found.events["in_version"]].tolist())
        found = found.keep(~np.isin(found.events["id"], elsewhere), "events that only other versions locate")
    if not source.all_event_types and selection.event_type is None:
        found = earthquakes(found)
    for name, sign in (("min_magnitude", 1), ("max_magnitude", -1)):
        if (limit := getattr(selection, name)) is not None:
            found = found.keep(np.isfinite(found.magnitude), f"events with no magnitude, by {option(name)}")
            found = found.keep(sign * (found.magnitude - limit) >= -_SLACK, f"events by {option(name)}")
    return found


def earthquakes(population: Population) -> Population:
    for name in sorted(filter(_NO_EARTHQUAKE.search, set(population.events["event_type"].tolist()))):
        population = population.keep(population.events["event_type"] != name, f"not earthquakes ({name})")
    return population


def given(session: Session, version: versions.Version, event_ids: Sequence[int]) -> Population:
    """The earthquakes among these events, with their preferred magnitudes."""
    return earthquakes(_read(session, Source(), version, event_ids, runs.latest(session), Selection()))


def recorded(session: Session, run: runs.Run) -> Population:
    """As a run saw it."""
    version_ids = runs.inputs(session, run.run, "version")
    if not set(version_ids) <= versions.live_ids(session):
        raise NotFoundError(f"A version that run {run.run} read was dropped, so it cannot be repeated.")
    source = Source(**{name: run.settings[name] for name in vars(Source())})
    version = None if source.version is None else versions.get(session, source.version)
    event_ids = runs.inputs(session, run.run, "event")
    return _read(session, source, version, event_ids, run.as_of_run or 0, Selection(**run.selection or {}))


def latest_run(
    session: Session, command: str, whole: Population, event_ids: Sequence[int]
) -> tuple[runs.Run | None, bool]:
    """The newest run on the version whose located events are among these, and whether it took all of `whole`."""
    for run_id in sized_events.analyses(session, command, whole.source.version or ""):
        if not set(runs.inputs(session, run_id, "version")) <= versions.live_ids(session):
            continue
        used = runs.inputs(session, run_id, "event")
        beyond = sized_events.events(session, whole.version_id, np.setdiff1d(used, event_ids).tolist(), whole.as_of)
        if not np.isfinite(beyond["latitude"]).any():
            return runs.get(session, run_id), bool(np.isin(whole.events["id"], used).all())
    return None, False


def chosen_by(run: runs.Run | None) -> str:
    """For a caption."""
    conditions = (run and run.selection) or {}
    words = [option(name) + f" {value}" * (name != "events") for name, value in conditions.items()]
    return f" selected by {', '.join(words)}" if words else ""


def _read(
    session: Session,
    source: Source,
    version: versions.Version | None,
    event_ids: Sequence[int],
    as_of: int,
    selection: Selection,
) -> Population:
    events = sized_events.events(session, version.id if version else None, event_ids, as_of)
    stored = sized_events.magnitudes(session, as_of, source.magnitudes, source.magnitude_type)
    stored = stored[np.isin(stored["event_id"], events["id"]) & (np.abs(stored["magnitude"]) < MAX_MAGNITUDE)]
    sizes = np.full(len(events), np.array((0, 0, np.nan, np.nan, ""), stored.dtype))
    sizes[np.searchsorted(events["id"], stored["event_id"])] = stored
    order = np.argsort(events["time_us"], kind="stable")
    if not (np.diff(events["time_us"][order]) > 0).all():  # ties must not fall by the order of ingest
        by_name = np.argsort(events["name"], kind="stable")
        order = by_name[np.argsort(events["time_us"][by_name], kind="stable")]
    source = replace(source, version=version.name if version else None)
    version_id, unreviewed = version.id if version else None, detections.unreviewed(session, as_of)
    return Population(events[order], sizes[order], source, version_id, selection, as_of, unreviewed=unreviewed)
