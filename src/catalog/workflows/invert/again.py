"""Repeating an inversion."""

from dataclasses import asdict

from catalog.science.relocation.problem import Positions
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows.comparing import Comparison, differences, with_version
from catalog.workflows.invert import findings
from catalog.workflows.invert.job import as_located
from catalog.workflows.invert.plan import Plan, read, solve
from catalog.workflows.locate import saving


def again(session: Session, run: runs.Run) -> list[str]:
    """The model outlives its version, so it is compared even if that was dropped."""
    plan = Plan.of_run(session, run)
    inputs = read(session, plan)
    solved = solve(plan, inputs, {})
    found, solution = Comparison(), as_located(solved)
    if versions.made_by(session, run.run) and (origins := solution.origins):
        statuses = dict(zip(inputs.origins["event_id"].tolist(), solution.status.tolist(), strict=True))
        starts, places = inputs.origins[origins.event], Positions(origins.latitude, origins.longitude, origins.depth_km)
        found = with_version(
            session, run, statuses, starts["event_id"], places, saving.times_us(starts, origins.time_s)
        )
    found.extend(differences(run.summary, asdict(findings.gather(inputs, solved, plan.settings))))
    return found
