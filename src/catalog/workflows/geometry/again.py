"""Repeating a run of `geometry` from its record."""

from dataclasses import asdict

from catalog.errors import NotFoundError
from catalog.science.relocation.problem import Tally
from catalog.store import clouds, runs, versions
from catalog.store.session import Session
from catalog.workflows.comparing import differences
from catalog.workflows.geometry import measuring


def measure_again(session: Session, run: runs.Run) -> measuring.Measured:
    (version_id,) = runs.inputs(session, run.run, "version")
    if version_id not in versions.live_ids(session):
        raise NotFoundError(f"The version that run {run.run} read was dropped, so it cannot be repeated.")
    rows = clouds.read(session, version_id, runs.inputs(session, run.run, "event"), run.as_of_run or 0)
    return measuring.measure(measuring.usable(rows, Tally()), run.settings["resamples"], run.settings["seed"])


def again(session: Session, run: runs.Run) -> list[str]:
    return differences(run.summary, asdict(measure_again(session, run).figures))
