"""Repeating `stats` from its record."""

from dataclasses import asdict, fields

from catalog.science.statistics.settings import StatsSettings
from catalog.store import families, runs
from catalog.store.session import Session
from catalog.workflows import population
from catalog.workflows.comparing import differences
from catalog.workflows.stats.description import Description, describe
from catalog.workflows.stats.job import sets_of


def again(session: Session, run: runs.Run) -> list[str]:
    description = repeated(session, run)
    figures = {key: value for key, value in run.summary.items() if key not in ("removed", "warnings", "families")}
    then = {
        family.name: (family.kind, families.members(session, family)) for family in families.of_run(session, run.run)
    }
    now = sets_of(description, run.settings["store_swarms"])
    changed = [name for name in sorted(then.keys() | now.keys()) if then.get(name) != now.get(name)]
    return differences(figures, asdict(description.result)) + [f"{n} has other members" for n in changed]


def repeated(session: Session, run: runs.Run) -> Description:
    settings = StatsSettings(**{f.name: run.settings[f.name] for f in fields(StatsSettings) if f.name in run.settings})
    return describe(population.recorded(session, run), settings, run.settings["name"])
