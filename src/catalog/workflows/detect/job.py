"""`catalog detect`: scan each hour that is not done yet, and store its candidates a batch at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from typing import Any, Final

from catalog import times
from catalog.errors import InputError, SettingsError, require
from catalog.science.detection.settings import Settings
from catalog.store import address, connection, detections, models, reviews, runs, turns, versions
from catalog.workflows import invocation, plots, recording, scheduling
from catalog.workflows.detect.plan import Plan, Work
from catalog.workflows.detect.saving import Saver, Tally, growing_version
from catalog.workflows.detect.tasks import Found, Task, scan
from catalog.workflows.invocation import Database
from catalog.workflows.messages import counted, log, some, warn

VERSION: Final = "detections"
_BATCH_STATION_HOURS = 500  # about a minute's work
_STATION_HOURS_TO_SHARE = 60  # less is done before other processes have started
_MAX_WORKERS = 256
_ASSUMED = (
    "No velocity model is stored, so an ordinary crust is assumed: Vp 4.8 km/s at sea level, 5.9 at 4 km, 6.6 at the "
    "Moho (32 km), 8.0 below, and Vp/Vs 1.73. Locations and S-P distances are rough; onset times are not affected."
)
_DROPPED = "Dropping a version takes no detection back. Still stored, with picks and no origin:"
_AFTER_DROP = "`catalog locate` gives them origins, and `catalog review reject` leaves them out."


@dataclass(frozen=True)
class DetectResult:
    version: str  # that holds the candidates' origins
    run: int | None  # the last of `runs`; None if there was nothing to do
    runs: list[int]  # one for each batch
    model: str | None  # None if one was assumed
    max_s_minus_p_s: float
    stations: int
    hours_scanned: int
    hours_done_before: int
    readings: int  # onsets found, or loose picks read
    events: int  # new candidates
    located: int  # of them
    unlocated: int  # the rest, which have an S-P distance
    known: int  # events found that a bulletin holds
    found_before: int  # events found that an earlier detection stored
    picks: int  # added
    removed: dict[str, int]
    warnings: list[str]


def detect(
    *,
    db: Database = None,
    picks: bool = False,
    name: str | None = None,
    model: str | None = None,
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    stations: Sequence[str] | None = None,
    settings: Settings | None = None,
    add_to_known: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    plot: plots.Plot = None,
) -> DetectResult:
    """Find events in the indexed waveforms, and store them as automatic candidates. No hour is scanned twice.

    Parameters
    ----------
    picks
        Associate the stored picks that have no event, and read no waveforms.
    name
        The version that the candidates' origins are added to; by default `detections`.
    model
        By default the only one stored. If there is none, an ordinary crust is assumed.
    start, end
        Keep the events whose first reading lies between these times.
    stations
        Use only these: `CODE` or `NETWORK.CODE`.
    add_to_known
        Give an event that a bulletin holds the automatic picks that it lacks.
    workers
        Processes; None for one a core. A script that asks for several must guard its top level with `__main__`.
    scheduler
        The address of a Dask scheduler, whose workers scan the hours in place of local processes.
    """
    call, name = invocation.begin("detect", "numpy", "scipy", "obspy"), VERSION if name is None else name
    start_us, end_us = times.of_setting("start", start), times.of_setting("end", end)
    require("start", start_us is None or end_us is None or start_us < end_us, start, "before --end")
    require("workers", workers is None or 1 <= workers <= _MAX_WORKERS, workers, f"from 1 to {_MAX_WORKERS}")
    require("workers", scheduler is None or workers in (None, 1), workers, "left out with --scheduler")
    chosen = None if stations is None else (stations,) if isinstance(stations, str) else tuple(stations)
    require("stations", chosen != (), "", "one or more station codes")
    plots.check(plot)
    where = address.resolve(db)
    with turns.alone(where, "detect"):
        with connection.reading(where) as session:
            growing_version(session, name)
            model_id = models.choose(session, model, None).id if model is not None or models.named(session) else None
            plan = Plan(
                runs.latest(session), settings or Settings(), picks, model_id, start_us, end_us, chosen, add_to_known
            )
            job = _Job(where, call, name, Work(session, plan), detections.fingerprints(session))
            others = [version for version in versions.live(session) if version.name != name]
            had_version = versions.find(session, name) is not None
            job.rejected = reviews.rejected(session, "event", plan.as_of)
            if bare := set(detections.without_origin(session)) - job.rejected:
                warn(job.warnings, f"{_DROPPED} {counted(len(bare), 'earlier candidate')}. {_AFTER_DROP}")
        is_much = len(job.work.periods) * job.work.station_count >= _STATION_HOURS_TO_SHARE
        with scheduling.mapper(scheduler, workers or (scheduling.cores() if is_much else 1)) as run:
            job.store_all(run(scan, job.tasks()))
    result = job.result()
    if result.events and others and not had_version and not any(version.is_pinned for version in others):
        log.info(
            f"The newest version is the preferred one, and {name!r} holds only the candidates. "
            f"`catalog prefer {others[-1].name}` goes back."
        )
    if plot is not None:
        from catalog.workflows.detect.plates import figure_of_all

        with connection.reading(where) as session:
            plots.save(figure_of_all(session, result.max_s_minus_p_s), plot)
    return result


@dataclass
class _Job:
    where: address.Address
    call: runs.Invocation
    name: str
    work: Work
    done: set[str]
    runs: list[int] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)
    warnings: list[str] = field(default_factory=list)
    troubles: dict[str, set[str]] = field(default_factory=lambda: {"unplaced": set(), "slow": set(), "failures": set()})
    rejected: set[int] = field(default_factory=set)  # events
    skipped: int = 0

    def tasks(self) -> Iterator[Task]:
        for period in self.work.periods:
            with connection.reading(self.where) as session:
                task = self.work.task(session, period, self.done)
            if task is None:
                self.skipped += 1
                continue
            if self.work.model is None and _ASSUMED not in self.warnings:
                warn(self.warnings, _ASSUMED)
            yield task

    def store_all(self, results: Iterator[Found]) -> None:
        """A full batch waits for one more result, so that the last is known as such. An interruption stores it."""
        batch: list[Found] = []
        try:
            for found in results:
                if sum(len(held.stations) for held in batch) >= _BATCH_STATION_HOURS:
                    full, batch = batch, []
                    self._store(full, is_last=False)
                batch.append(found)
        except BaseException:
            if batch:
                self._store(batch, is_last=False)
            raise
        if batch:
            self._store(batch, is_last=True)

    def _store(self, batch: list[Found], *, is_last: bool) -> None:
        work, before = self.work, self.tally.counts.copy()
        for found in batch:
            self.tally.counts.update(hours=1, readings=found.arrivals, unused=found.unused)
            for kind, names in self.troubles.items():
                names |= getattr(found, kind)
        if is_last and not self.runs and not self.tally.counts["readings"]:
            self._refuse_if_nothing_was_read(batch)
        with connection.writing(self.where) as session:
            turns.require_alone(session, "detect", self.runs[-1] if self.runs else work.plan.as_of)
            model_ids = [work.model.id] if work.model else []
            file_ids = work.file_ids(session, batch[0].start_us, batch[-1].end_us)
            read = recording.Reading(work.plan.as_of, model_ids=model_ids, file_ids=file_ids)
            run_id = recording.start(session, self.call, work.record() | {"name": self.name}, read)
            saver = Saver(session, run_id, work, self.name, self.tally)
            for found in batch:
                saver.save(found)
            if is_last:
                self._warn()
            runs.link(session, run_id, self.runs[-1] if self.runs else None, is_last=is_last)
            runs.finish(session, run_id, _figures(self.tally.counts - before, work) | {"warnings": self.warnings})
            session.refresh_statistics()
        self.runs.append(run_id)
        self.call = replace(self.call, started_us=times.now())
        if not is_last:
            counts, until = self.tally.counts, times.to_iso(batch[-1].end_us)[:16]
            hours = f"{counts['hours'] + self.skipped:,} of {counted(len(work.periods), 'hour')}"
            log.info(f"Stored up to {until}: {hours}, {counted(counts['located'] + counts['unlocated'], 'new event')}.")

    def _refuse_if_nothing_was_read(self, batch: list[Found]) -> None:
        if self.troubles["failures"]:
            raise InputError(min(self.troubles["failures"]))
        if self.troubles["slow"] and all(found.slow >= found.stations for found in batch):
            raise SettingsError(
                f"--low-hz is {self.work.settings.low_hz:g}; it must be at most a fifth of the sampling rate, which at "
                f"{some('station', sorted(self.troubles['slow']))} it is not."
            )

    def _warn(self) -> None:
        unplaced, slow, failures = (sorted(names) for names in self.troubles.values())
        if unplaced:
            advice = "They give only S-P distances until a station file is ingested."
            warn(self.warnings, f"No coordinates are known for {some('station', unplaced)}. {advice}")
        if slow:
            warn(self.warnings, f"Not scanned, as sampled too slowly for --low-hz: {some('station', slow)}.")
        if failures:
            advice = "Their hours are scanned again by the next run."
            warn(self.warnings, f"{counted(len(failures), 'file')} could not be read. {advice} {failures[0]}")
        if placeable := self.tally.placeable - self.rejected:
            which = counted(len(placeable), "earlier candidate")
            warn(self.warnings, f"Found again, and without a place until `catalog locate` gives one: {which}.")
        if fragments := sorted(name for n, name in self.tally.fragments.items() if n not in self.rejected):
            which, advice = some("earlier candidate", fragments), "`catalog review reject` leaves them out."
            warn(self.warnings, f"Probably counted twice, as other events now have their onsets: {which}. {advice}")
        if self.tally.known:
            advice = "" if self.work.plan.add_to_known else " --add-to-known gives them the picks that they lack."
            warn(self.warnings, f"Not stored again, being in a bulletin: {some('event', self.tally.known)}.{advice}")

    def result(self) -> DetectResult:
        work = self.work
        return DetectResult(
            version=self.name,
            run=self.runs[-1] if self.runs else None,
            runs=self.runs,
            model=work.model.name if work.model else None,
            max_s_minus_p_s=asdict(work.settings)["max_s_minus_p_s"],
            stations=work.station_count,
            hours_done_before=self.skipped,
            warnings=self.warnings,
            **_figures(self.tally.counts, work),
        )


def _figures(counts: Counter[str], work: Work) -> dict[str, Any]:
    removed = {
        f"{'picks' if work.plan.picks else 'onsets'} that fit no event": counts["unused"],
        f"distant events, with S-P over {work.settings.max_s_minus_p_s:g} s (--max-s-minus-p-s)": counts["distant"],
        "events by --min-stations": counts["few"],
        "events with picks that another has taken": counts["contested"],
    }
    return {
        "hours_scanned": counts["hours"],
        "events": counts["located"] + counts["unlocated"],
        **{key: counts[key] for key in ("readings", "located", "unlocated", "known", "found_before", "picks")},
        "removed": {reason: count for reason, count in removed.items() if count},
    }
