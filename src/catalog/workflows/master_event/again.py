"""Repeating a master-event relocation from its record."""

from dataclasses import asdict

from catalog.errors import NotFoundError
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows import comparing
from catalog.workflows.master_event import plan as planning
from catalog.workflows.master_event import results
from catalog.workflows.relocate import saving


def again(session: Session, run: runs.Run) -> list[str]:
    if versions.made_by(session, run.run) is None:
        raise NotFoundError(f"The version that run {run.run} made was dropped, so there is nothing to compare with.")
    plan = planning.Plan.of_run(session, run)
    inputs = planning.read(session, plan)
    located, solution = planning.solve(plan, inputs)
    ids, moved = inputs.shared.origins["event_id"], solution.cluster > 0
    statuses = dict(zip(ids.tolist(), solution.status.tolist(), strict=True))
    statuses |= {event_id: status for status, event_ids in inputs.shared.others.items() for event_id in event_ids}
    times_us = saving.new_times_us(inputs.shared, solution)[moved]
    found = comparing.with_version(session, run, statuses, ids[moved], solution.positions.take(moved), times_us)
    found += comparing.differences(run.summary, asdict(results.tested(plan, inputs, located, solution, [])))
    return found
