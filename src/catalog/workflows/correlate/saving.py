"""A batch of measurements as rows."""

from typing import Any

import numpy as np

from catalog.science.correlation.measure import Measured
from catalog.science.correlation.refusals import REASONS
from catalog.science.pair_keys import pair_keys
from catalog.science.relocation.problem import Bools, Floats, Ints
from catalog.store import correlations
from catalog.store.session import Session
from catalog.store.streams import StreamIds
from catalog.workflows.correlate import history
from catalog.workflows.correlate.history import positions
from catalog.workflows.correlate.plan import Jobs, Plan

_PHASES = np.array(["P", "S"], object)


def save_windows(session: Session, run_id: int, plan: Plan, used: Bools, paired: Ints) -> None:
    """The new windows that are used, and the end of those that the paired events have lost.

    Without the latter, a window that came back would pass for measured with the pairs of this run.
    """
    new = plan.windows.take(used & (plan.window_run == history.NEW))
    gone = plan.gone[np.isin(plan.gone["event_id"], plan.origins["event_id"][paired])]
    phases, recipes = _PHASES[np.concatenate([new.slot % 2, gone["wave"]])].tolist(), history.recipes(plan.settings)
    columns = {
        "event_id": [*plan.origins["event_id"][new.event].tolist(), *gone["event_id"].tolist()],
        "stream_id": [*_stream_ids(StreamIds(session, run_id), plan, new.source).tolist(), *gone["stream_id"].tolist()],
        "pick_id": [pick_id or None for pick_id in new.pick_id.tolist()] + [None] * len(gone),
        "phase": phases,
        "recipe": [recipes[phase] for phase in phases],
        "found": new.found.tolist() + [""] * len(gone),
        "time_us": [*new.time_us.tolist(), *gone["time_us"].tolist()],
    }
    correlations.add_windows(session, run_id, columns)


def save(session: Session, run_id: int, plan: Plan, pairs: Ints, jobs: Jobs, measured: Measured) -> int:
    """Returns how many earlier times it withdrew."""
    ends = plan.origins[plan.event1[pairs]], plan.origins[plan.event2[pairs]]
    links = {
        column: ends[end - 1][name].tolist()
        for end in (1, 2)
        for column, name in ((f"event{end}_id", "event_id"), (f"time{end}_us", "time_us"))
    }
    first_id = correlations.add_pairs(session, run_id, [end["source_id"].tolist() for end in ends], links)
    ids = StreamIds(session, run_id)
    keys = {
        "pair_id": first_id + positions(pairs, jobs.pair),
        "stream_id": _stream_ids(ids, plan, plan.windows.source[jobs.window1]),
        "phase": _PHASES[jobs.shape % 2],
    }
    good = measured.refusal == 0
    pair_id, kept = keys["pair_id"][good], measured.take(good)
    figures = {
        "number": np.arange(len(pair_id)) - pair_id.searchsorted(pair_id),
        "dt_s": plan.dt_s(jobs.take(good), kept.lag_s),
        "coefficient": kept.coefficient,
        "weight": kept.coefficient**2,
    }
    if plan.settings.method == "cross-spectral":
        figures |= {"coherency": kept.coherency, "quality": kept.quality, "error_s": kept.error_s}
    columns = {name: values[good] for name, values in keys.items()} | figures
    correlations.add_times(session, {name: values.tolist() for name, values in columns.items()})
    why = {
        "reason": np.array(REASONS, object)[measured.refusal[~good]].tolist(),
        "coefficient": _with_nulls(measured.coefficient[~good]),
    }
    correlations.add_refusals(session, {name: values[~good].tolist() for name, values in keys.items()} | why)
    return _withdraw(session, run_id, plan, jobs.take(~good), ids)


def _withdraw(session: Session, run_id: int, plan: Plan, refused: Jobs, ids: StreamIds) -> int:
    """What this run refuses must not live on in the time that an earlier run measured."""
    earlier, slots = plan.history.pairs, plan.table.shape[1]
    pair = positions(plan.keys[refused.pair], pair_keys(earlier["event1_id"], earlier["event2_id"]))
    earlier, pair = earlier[pair >= 0], refused.pair[pair[pair >= 0]]
    rows = correlations.times(session, earlier["id"].tolist(), run_id, ["dt_s"])
    slot = plan.slots_of({n: stream for stream, n in ids.items()}, rows["stream_id"], rows["wave"])
    keys = pair[earlier["id"].searchsorted(rows["pair_id"])] * slots + slot
    rows = rows[(slot >= 0) & np.isin(keys, refused.pair * slots + plan.windows.slot[refused.window1])]
    correlations.withdraw(session, run_id, rows["pair_id"].tolist(), rows["number"].tolist())
    return len(rows)


def _stream_ids(ids: StreamIds, plan: Plan, source: Ints) -> Ints:
    found = np.zeros(len(plan.layout.sources), np.int64)
    for number in np.unique(source).tolist():
        found[number] = ids[plan.layout.sources[number].stream]
    return found[source]


def _with_nulls(values: Floats) -> list[Any]:
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
