"""Repeating `gr` from its record."""

from dataclasses import asdict, fields

from catalog.science.statistics.settings import GrSettings
from catalog.store import runs
from catalog.store.session import Session
from catalog.workflows import population
from catalog.workflows.comparing import differences
from catalog.workflows.gr.estimation import Estimation, estimate


def again(session: Session, run: runs.Run) -> list[str]:
    figures = {key: value for key, value in run.summary.items() if key not in ("removed", "warnings")}
    return differences(figures, asdict(repeated(session, run).result))


def repeated(session: Session, run: runs.Run) -> Estimation:
    settings = GrSettings(**{f.name: run.settings[f.name] for f in fields(GrSettings) if f.name in run.settings})
    versus_run = run.settings.get("versus_run")
    second = population.recorded(session, runs.get(session, versus_run)) if versus_run else None
    return estimate(population.recorded(session, run), settings, second)
