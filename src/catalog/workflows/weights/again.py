"""Repeating a fit of weights, or statistics of picks, from the run's record."""

from catalog.errors import SettingsError
from catalog.science.weighting import Scheme
from catalog.store import runs
from catalog.store.session import Session
from catalog.workflows.comparing import differences
from catalog.workflows.weights import fitting, readings, statistics
from catalog.workflows.weights.applying import find


def again(session: Session, run: runs.Run) -> list[str]:
    if run.command == "weights define":
        raise SettingsError(f"Run {run.run} defined a scheme, which computes nothing to repeat.")
    found = readings.of_run(session, run)
    if run.command == "weights fit":
        like = {key: tuple(value) if isinstance(value, list) else value for key, value in run.settings["like"].items()}
        base = Scheme(**like)  # type: ignore[arg-type]
        now = fitting.fitted(run.settings["name"], found, base, fitting.context(session, found)).summary()
    else:
        now = statistics.summarised(found, find(session, run.settings["weights"], run.run)).summary()
    del now["removed"]  # the selection is not made again
    return differences(run.summary, now)
