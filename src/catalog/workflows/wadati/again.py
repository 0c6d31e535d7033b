"""Repeating a Wadati analysis from its record."""

from catalog.store import runs
from catalog.store.session import Session
from catalog.workflows.comparing import differences
from catalog.workflows.wadati.analysis import analyse
from catalog.workflows.weights import readings


def again(session: Session, run: runs.Run) -> list[str]:
    now = analyse(readings.of_run(session, run), run.settings["max_residual_s"]).result.summary()
    for key in ("rejected", "removed", "warnings"):  # neither the selection nor the rejections are made again
        del now[key]
    return differences(run.summary, now)
