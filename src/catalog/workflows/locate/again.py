"""Repeating a location run."""

import numpy as np

from catalog.science.location import locator
from catalog.science.relocation.problem import Positions
from catalog.store import runs
from catalog.store.session import Session
from catalog.workflows.comparing import Comparison, with_version
from catalog.workflows.locate import saving
from catalog.workflows.locate.plan import Plan, blame_stations, read


def again(session: Session, run: runs.Run) -> Comparison:
    plan = Plan.of_run(session, run)
    inputs = read(session, plan)
    solution = locator.locate(inputs.problem, plan.settings)
    blame_stations(session, plan, inputs, solution)
    statuses = dict(zip(inputs.origins["event_id"].tolist(), solution.status.tolist(), strict=True))
    if (found := solution.origins) is None:
        return with_version(session, run, statuses, np.empty(0, int), Positions(*np.empty((3, 0))), np.empty(0, int))
    starts, places = inputs.origins[found.event], Positions(found.latitude, found.longitude, found.depth_km)
    return with_version(session, run, statuses, starts["event_id"], places, saving.times_us(starts, found.time_s))
