"""One pair of events, measured afresh and shown station by station. Nothing is stored."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from catalog.errors import NotFoundError, require
from catalog.science.correlation import refusals
from catalog.science.correlation.comparison import Comparison, compare
from catalog.science.correlation.measure import Measured
from catalog.science.correlation.settings import CorrelationSettings
from catalog.science.pair_keys import pair_keys
from catalog.store import address, connection, correlations, runs
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import arrivals, plots
from catalog.workflows.correlate import tasks
from catalog.workflows.correlate.plan import Jobs, Plan, Request, predicting_model
from catalog.workflows.correlate.work import filtered, survey
from catalog.workflows.invocation import Database
from catalog.workflows.messages import compilation_announced, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 12


@dataclass(frozen=True)
class PairTime:
    """A refused measurement has no time."""

    network: str
    station: str
    location: str
    channel: str
    phase: str
    picks: int  # how many of the two windows lie at a pick, and not at a predicted arrival
    dt_s: float | None  # travel time 1 minus travel time 2
    lag_s: float | None  # added to the arrival of event 2, it aligns the waveforms
    coefficient: float | None
    coherency: float | None
    quality: float | None
    error_s: float | None
    refusal: str | None


@dataclass(frozen=True)
class PairResult:
    event1: str
    event2: str
    version: str | None  # whose origin times `dt_s` counts from
    times: list[PairTime]
    removed: dict[str, int]
    warnings: list[str]


def correlate_pair(
    event1: str,
    event2: str,
    *,
    db: Database = None,
    version: str | None = None,
    model: str | None = None,
    settings: CorrelationSettings | None = None,
    plot: plots.Plot = None,
) -> PairResult:
    """Measure two events against each other, however far apart, and store nothing. A pair has no triplets to close."""
    names, settings = (str(event1), str(event2)), settings or CorrelationSettings()
    require("pair", names[0] != names[1], ",".join(names), "two different events")
    plots.check(plot)
    warnings: list[str] = []
    with connection.reading(address.resolve(db)) as session:
        start = arrivals.start_version(session, version)
        version_id = start.id if start else None
        own = select(session, version_id, Selection(events=names), beyond=True, with_rejected=True)[0]
        # Predicted arrivals take the stations' delays from all events, as they do in a whole run.
        event_ids = sorted({*select(session, version_id, Selection(), beyond=True)[0], *own})
        stored = predicting_model(session, start, model, settings, warnings)
        request = Request(runs.latest(session), version_id, stored.id if stored else None, event_ids, settings)
        plan = Plan(session, replace(request, again=True, only=names), warnings, {})
    times, comparisons = _measure(plan, 0)
    if plot is not None:
        plots.save(_figure(plan, 0, comparisons), plot)
    removed = {why: count for why, count in plan.removed.items() if "file" in why}
    return PairResult(*names, start.name if start else None, times, removed, warnings)


def plot_best(where: address.Address, plan: Plan, plot: plots.Plot, warnings: list[str]) -> None:
    with connection.reading(where) as session:
        figure = best_figure(session, plan, runs.latest(session))
    if figure is None or plot is None:
        warn(warnings, "No pair has a time, so there is no plot. Name one with --pair.")
    else:
        plots.save(figure, plot)


def best_figure(session: Session, plan: Plan, as_of: int, most_rows: int = _MOST_ROWS) -> "Figure | None":
    """Of the plan's pair whose stored times have the greatest sum of weights."""
    ranked = correlations.ranked_pairs(session, plan.origins["event_id"].tolist(), as_of)
    keys = pair_keys(ranked["event1_id"], ranked["event2_id"])
    for key in keys[np.isin(keys, plan.keys)][:1]:
        pair = int(np.flatnonzero(plan.keys == key)[0])
        comparisons = _measure(plan.afresh(), pair)[1]
        return _figure(plan, pair, comparisons, most_rows) if comparisons else None
    return None


def _measure(plan: Plan, pair: int) -> tuple[list[PairTime], dict[str, Comparison]]:
    pairs = np.array([pair])
    jobs, work = plan.jobs(pairs)[0], survey(plan, pairs)
    if not len(jobs):
        raise NotFoundError("The two events have no waveforms at a station in common.")
    with compilation_announced(), filtered(plan, work) as rows:
        task = rows.task(jobs)
        measured = tasks.measure_batch(task)
        times, comparisons = _times(plan, jobs, measured), {}
        for group in task.groups:
            cut = group.cut
            for n, one, two, length in zip(group.places, group.first, group.second, group.length, strict=True):
                if np.isfinite(measured.lag_s[n]):
                    used = np.flatnonzero((cut.parts[one] & cut.parts[two]) >> np.arange(2) & 1)
                    figures = measured.lag_s[n], measured.coefficient[n], times[n].refusal
                    comparisons[n] = compare(cut.rows[one][used], cut.rows[two][used], length, group.shape, *figures)
    return times, {
        f"{times[n].station} {times[n].channel} {times[n].phase}": comparisons[n] for n in sorted(comparisons)
    }


def _times(plan: Plan, jobs: Jobs, measured: Measured) -> list[PairTime]:
    windows, lag_s = plan.windows, np.where(measured.refusal == 0, measured.lag_s, np.nan)
    picks = np.sign(windows.pick_id[jobs.window1]) + np.sign(windows.pick_id[jobs.window2])
    figures: dict[str, Any] = {
        name: getattr(measured, name) for name in ("coefficient", "coherency", "quality", "error_s")
    }
    figures |= {"dt_s": plan.dt_s(jobs, lag_s), "lag_s": lag_s}
    return [
        PairTime(
            **plan.layout.sources[int(windows.source[jobs.window1[n]])].stream._asdict(),
            phase="PS"[jobs.shape[n] % 2],
            picks=int(picks[n]),
            refusal=refusals.REASONS[measured.refusal[n]] or None,
            **{name: _number(values[n]) for name, values in figures.items()},
        )
        for n in range(len(jobs))
    ]


def _number(value: float) -> Any:
    return float(value) if math.isfinite(value) else None


def _figure(plan: Plan, pair: int, comparisons: dict[str, Comparison], most_rows: int = _MOST_ROWS) -> "Figure":
    from catalog.report.correlation import pair_figure

    names = plan.origins["name"]
    return pair_figure(names[plan.event1[pair]], names[plan.event2[pair]], comparisons, most_rows)
