"""Repeating a double-difference relocation."""

from catalog.science.relocation import double_difference
from catalog.store import arrays, runs
from catalog.store.session import Session
from catalog.workflows.comparing import Comparison, with_version
from catalog.workflows.messages import compilation_announced
from catalog.workflows.relocate import saving
from catalog.workflows.relocate.plan import Plan, divide, read


def again(session: Session, run: runs.Run) -> Comparison:
    plan = Plan.of_run(session, run)
    loaded = read(session, plan)
    parts, inputs = divide(plan, loaded), loaded.without_data()
    del loaded
    with compilation_announced():
        solution, event_ids = double_difference.solve(parts), inputs.origins["event_id"]
    statuses = dict(zip(event_ids.tolist(), solution.status.tolist(), strict=True))
    statuses |= {event_id: status for status, others in inputs.others.items() for event_id in others}
    if plan.new_from_ids:
        kept = arrays.origins(session, plan.parent_id, plan.as_of)
        statuses |= zip(kept["event_id"].tolist(), kept["status"].tolist(), strict=True)
    moved, times_us = solution.cluster > 0, saving.new_times_us(inputs, solution)
    return with_version(session, run, statuses, event_ids[moved], solution.positions.take(moved), times_us[moved])
