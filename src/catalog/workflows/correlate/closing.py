"""The closure guard for one batch, with the stored times between its events as witnesses."""

import numpy as np

from catalog.science.correlation import closure, refusals
from catalog.science.correlation.measure import Measured
from catalog.science.pair_keys import pair_keys
from catalog.science.relocation.problem import Floats, Ints
from catalog.store import correlations, streams
from catalog.store.session import Session
from catalog.times import MICROSECONDS
from catalog.workflows.correlate import history
from catalog.workflows.correlate.history import positions
from catalog.workflows.correlate.plan import Jobs, Plan

_MOST_WITNESSES = 30_000  # pairs, the newest


def guard(session: Session, plan: Plan, jobs: Jobs, measured: Measured, run_id: int, first_run_id: int) -> Ints:
    """Refuse what does not close, in place, for a batch that is stored as that run. Returns the closures' histogram."""
    own = np.flatnonzero(measured.refusal == 0)
    kept = jobs.take(own)
    one, two, dt_s = _witnesses(session, plan, jobs, run_id, first_run_id)
    # Half the shortest period: less than any skip.
    limit_s = np.array([plan.settings.max_closure_s or 0.5 / shape.high_hz for shape in plan.shapes])[kept.shape]
    is_open, histogram = closure.open_times(
        np.concatenate([kept.window1, one]),
        np.concatenate([kept.window2, two]),
        np.concatenate([plan.dt_s(kept, measured.lag_s[own]), dt_s]),
        limit_s,
    )
    measured.refusal[own[is_open]] = refusals.CLOSURE
    return histogram


def _witnesses(session: Session, plan: Plan, jobs: Jobs, run_id: int, first_run_id: int) -> tuple[Ints, Ints, Floats]:
    """The two windows and the time of earlier measurements that had the same recipe and the same windows."""
    event_ids, origin_us = plan.origins["event_id"], plan.origins["time_us"]
    recipes, earlier = history.recipes(plan.settings), correlations.recipes(session, run_id - 1)
    alike = [[n for n, own in earlier.items() if p in own and own[p] == recipes.get(p)] for p in "PS"]
    events = np.unique([plan.event1[jobs.pair], plan.event2[jobs.pair]])
    pairs = correlations.pairs(session, event_ids[events].tolist(), sorted({*alike[0], *alike[1]}))[-_MOST_WITNESSES:]
    rows = correlations.times(session, pairs["id"].tolist(), run_id - 1, ["dt_s"])
    slot = plan.slots_of(streams.by_id(session), rows["stream_id"], rows["wave"])
    rows, slot = rows[slot >= 0], slot[slot >= 0]
    pair = pairs["id"].searchsorted(rows["pair_id"])
    event1, event2 = (positions(event_ids, pairs[f"event{end}_id"]) for end in (1, 2))
    shift_us = (pairs["time1_us"] - origin_us[event1]) - (pairs["time2_us"] - origin_us[event2])
    one, two, run = plan.table[event1[pair], slot], plan.table[event2[pair], slot], pairs["run_id"][pair]
    since = np.where(plan.window_run == history.NEW, first_run_id, plan.window_run)
    holds = (one >= 0) & (two >= 0) & (run >= np.maximum(since[one], since[two]))
    holds &= np.where(rows["wave"], np.isin(run, alike[1]), np.isin(run, alike[0]))
    keys = pair_keys(one, two)
    later = np.concatenate([keys, pair_keys(jobs.window1, jobs.window2)])
    holds &= positions(later, keys) == np.arange(len(keys))
    return one[holds], two[holds], (rows["dt_s"] + shift_us[pair] / MICROSECONDS)[holds]
