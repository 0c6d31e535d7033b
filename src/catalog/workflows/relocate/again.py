"""Repeating a double-difference relocation."""

from catalog.store import runs
from catalog.store.session import Session
from catalog.workflows.comparing import Comparison, with_version
from catalog.workflows.relocate import saving
from catalog.workflows.relocate.plan import Plan, read, solve


def again(session: Session, run: runs.Run) -> Comparison:
    plan = Plan.of_run(session, run)
    inputs = read(session, plan)
    solution, event_ids = solve(plan, inputs), inputs.origins["event_id"]
    statuses = dict(zip(event_ids.tolist(), solution.status.tolist(), strict=True))
    statuses |= {event_id: status for status, others in inputs.others.items() for event_id in others}
    moved, times_us = solution.cluster > 0, saving.new_times_us(inputs, solution)
    return with_version(session, run, statuses, event_ids[moved], solution.positions.take(moved), times_us[moved])
