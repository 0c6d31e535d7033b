"""`catalog correlate`: read one snapshot, measure with no lock held, and store batch by batch."""

from collections import Counter
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from catalog.science.correlation import closure
from catalog.science.correlation.refusals import EDGE, REASONS
from catalog.science.correlation.settings import CorrelationSettings
from catalog.science.tasks import Mapper
from catalog.store import address, connection, runs, turns
from catalog.store.selection import Selection, select
from catalog.workflows import arrivals, invocation, plots, recording, scheduling
from catalog.workflows.correlate import closing, history, saving, tasks
from catalog.workflows.correlate.pair import plot_best
from catalog.workflows.correlate.plan import Plan, Request, predicting_model
from catalog.workflows.correlate.work import Work, filtered, survey
from catalog.workflows.invocation import Database
from catalog.workflows.messages import compilation_announced, counted, log, warn

_MANY = 0.1  # peaks at the edge, for each time
_FEW = 0.05  # of the measurements accepted


@dataclass(frozen=True)
class CorrelateResult:
    """The counts are of what this command did; `known` alone is of what it found done."""

    run: int | None  # the last, or None if there was nothing to do
    runs: list[int]  # one for each batch
    version: str | None  # whose origins the pairs and predicted arrivals come from
    events: int  # that are in a pair
    pairs: int
    measured: int
    known: int
    times: int
    reversed: int  # of the times, those with a negative coefficient
    withdrawn: int  # times of earlier runs that are now refused
    refused: dict[str, int]  # by reason
    median_closure_s: float | None  # around triplets, before the closure guard
    removed: dict[str, int]
    warnings: list[str]


def correlate(
    *,
    db: Database = None,
    version: str | None = None,
    model: str | None = None,
    settings: CorrelationSettings | None = None,
    selection: Selection | None = None,
    again: bool = False,
    scheduler: str | None = None,
    plot: plots.Plot = None,
) -> CorrelateResult:
    """Measure differential times on the waveforms of pairs of events, and store them. What is done is not repeated.

    Parameters
    ----------
    version
        The locations by which events are paired and arrivals predicted. By default the preferred.
    model
        For predicted arrivals. By default the version's, or the only one stored.
    again
        Measure what is done, too.
    scheduler
        The address of a Dask scheduler, whose workers read the waveforms and measure.
    plot
        A file for a figure of the pair with the most times.
    """
    call = invocation.begin("correlate", "numpy", "scipy", "numba", "obspy")
    where, settings, selection = address.resolve(db), settings or CorrelationSettings(), selection or Selection()
    plots.check(plot)
    warnings: list[str] = []
    with scheduling.mapper(scheduler) as mapper, turns.alone(where, "correlate"):
        with connection.reading(where) as session:
            start = arrivals.start_version(session, version)
            event_ids, removed = select(session, start.id if start else None, selection, beyond=True)
            stored = predicting_model(session, start, model, settings, warnings)
            ids = start.id if start else None, stored.id if stored else None
            plan = Plan(session, Request(runs.latest(session), *ids, event_ids, settings, again), warnings, removed)
        work = survey(plan, np.arange(len(plan.keys)))
        names = {"version": start.name if start else None, "model": stored.name if stored else None}
        read = plan.request.reading(selection, plan.file_ids)
        events = len(np.unique([plan.event1, plan.event2]))
        result = CorrelateResult(
            None, [], names["version"], events, 0, 0, work.known, 0, 0, 0, {}, None, plan.removed, warnings
        )
        if not work.due + work.known:
            warn(warnings, "No pair of events has a station in common. Raise --max-separation-km, or say --all-pairs.")
        if work.due:
            result = _run(where, call, _recorded(plan, work) | names, read, plan, work, result, mapper)
    if plot is not None:
        plot_best(where, plan, plot, warnings)
    return replace(result, removed=dict(result.removed))


def _recorded(plan: Plan, work: Work) -> dict[str, Any]:
    resolved = []
    for number in np.flatnonzero(work.cuts.any(axis=0)).tolist():
        shape, rate_hz = plan.shapes[number], plan.rates_hz[number // 2].item()
        resolved.append(
            {
                "phase": "PS"[number % 2],
                "sample_rate_hz": rate_hz,
                "band_hz": [shape.low_hz, shape.high_hz],
                "window_s": plan.settings.window_s(number % 2, rate_hz),
                "max_lag_s": plan.settings.lag_s(number % 2, rate_hz),
                "max_closure_s": plan.settings.max_closure_s or round(0.5 / shape.high_hz, 6),
            }
        )
    recipes = history.recipes(plan.settings)
    return {**asdict(plan.settings), "again": plan.request.again, "by_rate": resolved, "recipes": recipes}


def _run(
    where: address.Address,
    call: runs.Invocation,
    recorded: dict[str, Any],
    read: recording.Reading,
    plan: Plan,
    work: Work,
    result: CorrelateResult,
    mapper: Mapper,
) -> CorrelateResult:
    """Each run's summary is the result so far."""
    due = np.concatenate(work.batches)
    log.info(f"Correlating {counted(len(due), 'pair')}: {counted(work.due, 'measurement')}")
    closures = np.zeros(closure.BINS, np.int64)
    with compilation_announced(), filtered(plan, work, mapper) as rows:
        results = mapper(tasks.measure_batch, (rows.task(plan.jobs(pairs)[0]) for pairs in work.batches))
        for pairs, measured in zip(work.batches, results, strict=True):
            jobs, is_last = plan.jobs(pairs)[0], pairs is work.batches[-1]
            with connection.writing(where) as session:
                turns.require_alone(session, "correlate", result.run or read.as_of)
                # The first run of a command names its events and files, for all that continue it.
                run_id = recording.start(
                    session, call, recorded, replace(read, event_ids=(), file_ids=()) if result.runs else read
                )
                runs.link(session, run_id, result.run, is_last=is_last)
                if not result.runs:
                    saving.save_windows(
                        session, run_id, plan, work.used, np.unique([plan.event1[due], plan.event2[due]])
                    )
                chain = [*result.runs, run_id]
                closures += closing.guard(session, plan, jobs, measured, run_id, chain[0])
                withdrawn = saving.save(session, run_id, plan, pairs, jobs, measured)
                counts = np.bincount(measured.refusal, minlength=len(REASONS)).tolist()
                refused = Counter(result.refused) + Counter(dict(zip(REASONS[1:], counts[1:], strict=True)))
                result = replace(
                    result,
                    run=run_id,
                    runs=chain,
                    pairs=result.pairs + len(pairs),
                    measured=result.measured + len(jobs),
                    times=result.times + counts[0],
                    reversed=result.reversed + int((measured.coefficient[measured.refusal == 0] < 0).sum()),
                    withdrawn=result.withdrawn + withdrawn,
                    refused=dict(refused.most_common()),
                    median_closure_s=closure.median_s(closures),
                )
                if is_last:
                    _review(result)
                runs.finish(session, run_id, {k: v for k, v in asdict(result).items() if k not in ("run", "runs")})
                if is_last or len(chain) == 1:
                    session.refresh_statistics()
            if not is_last:
                log.info(f"Stored {result.measured:,} of {counted(work.due, 'measurement')}")
    return result


def _review(result: CorrelateResult) -> None:
    if (at_edge := result.refused.get(REASONS[EDGE], 0)) > _MANY * result.times:
        warn(result.warnings, f"{counted(at_edge, 'peak')} lay beyond the lag. If picks are rough, raise --max-lag-s.")
    if result.times < _FEW * result.measured:
        warn(
            result.warnings,
            f"Only {result.times:,} of {counted(result.measured, 'measurement')} gave a time; the commonest refusal is "
            f"'{next(iter(result.refused))}'. `--pair A,B --plot FILE` shows whether band and windows suit the signal.",
        )
