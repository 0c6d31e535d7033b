"""Repeating a correlation from its record."""

from collections import Counter
from dataclasses import fields

import numpy as np

from catalog.science.correlation.refusals import REASONS
from catalog.science.correlation.settings import CorrelationSettings
from catalog.science.pair_keys import pair_keys
from catalog.store import correlations, runs, streams
from catalog.store.session import Session
from catalog.workflows.correlate import closing, tasks
from catalog.workflows.correlate.history import positions
from catalog.workflows.correlate.plan import Plan, Request
from catalog.workflows.correlate.work import filtered, survey

_SAME_S = 1e-6
_SAME_COEFFICIENT = 1e-4  # single precision, on any processor


def request_of(session: Session, run: runs.Run) -> Request:
    settings = CorrelationSettings(**{f.name: run.settings[f.name] for f in fields(CorrelationSettings)})
    return Request.of_run(session, run, runs.chain(session, run.run)[0], settings)


def again(session: Session, run: runs.Run) -> list[str]:
    """Repeats the batches of the command up to this run."""
    chain = [run_id for run_id in runs.chain(session, run.run) if run_id <= run.run]
    warnings: list[str] = []
    plan = Plan(session, request_of(session, run), warnings, {})
    stored = correlations.pairs(session, plan.origins["event_id"].tolist(), chain)
    pair = positions(plan.keys, pair_keys(stored["event1_id"], stored["event2_id"]))
    counts = Counter({"pairs cannot be measured": int((pair < 0).sum())})
    stored, pair = stored[pair >= 0], pair[pair >= 0]
    with filtered(plan, survey(plan, pair)) as rows:
        for run_id in chain:
            own = stored["run_id"] == run_id
            jobs = plan.jobs(pair[own])[0]
            measured = tasks.measure_batch(rows.task(jobs))
            closing.guard(session, plan, jobs, measured, run_id, chain[0])
            keys = jobs.pair * plan.table.shape[1] + plan.windows.slot[jobs.window1]
            pair_ids, found = stored["id"][own], np.zeros(len(jobs), bool)
            for then in (
                correlations.times(session, pair_ids.tolist(), run_id),
                correlations.refusals(session, pair_ids.tolist()),
            ):
                slot = plan.slots_of(streams.by_id(session), then["stream_id"], then["wave"])
                place = positions(keys, pair[own][pair_ids.searchsorted(then["pair_id"])] * plan.table.shape[1] + slot)
                is_made = (place >= 0) & (slot >= 0)
                counts["measurements cannot be made"] += int((~is_made).sum())
                then, place, now = then[is_made], place[is_made], measured.take(place[is_made])
                found[place], is_time = True, "dt_s" in (then.dtype.names or ())
                is_same = np.array(REASONS, object)[now.refusal] == ("" if is_time else then["reason"])
                counts["measurements are judged otherwise"] += int((~is_same).sum())
                if is_time:
                    differs = np.abs(plan.dt_s(jobs.take(place), now.lag_s) - then["dt_s"]) > _SAME_S
                    differs |= np.abs(now.coefficient - then["coefficient"]) > _SAME_COEFFICIENT
                    counts["times have another value"] += int((differs & is_same).sum())
            counts["measurements are not stored"] += int((~found).sum())
    differences = [f"{count:,} {what}" for what, count in counts.items() if count]
    return differences + warnings if differences else []
