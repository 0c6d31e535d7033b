"""Rates, energy, depths, swarms and declustering of a selection."""

from dataclasses import asdict, replace

from catalog.errors import SettingsError, require
from catalog.science.statistics.settings import StatsSettings
from catalog.store import address, connection, families, runs
from catalog.store.selection import Selection
from catalog.workflows import invocation, plots, population, recording
from catalog.workflows.invocation import Database
from catalog.workflows.messages import some, warn
from catalog.workflows.stats.description import Description, describe
from catalog.workflows.stats.result import StatsResult

DECLUSTERED = "declustered"


def stats(
    *,
    db: Database = None,
    version: str | None = None,
    magnitudes: str | None = None,
    magnitude_type: str | None = None,
    all_event_types: bool = False,
    selection: Selection | None = None,
    settings: StatsSettings | None = None,
    name: str | None = None,
    store_swarms: bool = False,
    plot: plots.Plot = None,
    record: bool = True,
) -> StatsResult:
    """Describe the events in time, size and depth, and find their swarms. They are chosen as for `gr`.

    With `settings.decluster` the independent events are stored as the family `name`, by default "declustered". With
    `store_swarms` each swarm is stored as a family too. Without `record` nothing is stored.
    """
    call, where = invocation.begin("stats", "numpy", "scipy"), address.resolve(db)
    settings = settings or StatsSettings()
    plots.check(plot)
    require("as", name is None or settings.decluster, name, "given with --decluster, whose events it names")
    if not record and (store_swarms or name is not None):
        raise SettingsError("--no-record stores nothing, so it cannot go with --as or --store-swarms.")
    name = DECLUSTERED if name is None else name
    families.check_name(name)
    source = population.Source(version, magnitudes, magnitude_type, all_event_types)
    with connection.reading(where) as session:
        chosen = population.chosen(session, source, selection or Selection())
    description = describe(chosen, settings, name)
    result = replace(description.result, warnings=[])
    for doubt in description.result.warnings:
        warn(result.warnings, doubt)
    if plot is not None:
        plots.save(description.figure(), plot)
    if not record:
        return result
    given = asdict(chosen.source) | asdict(settings) | {"name": name, "store_swarms": store_swarms}
    sets = sets_of(description, store_swarms)
    result = replace(result, families=list(sets))

    def summary() -> dict[str, object]:
        return {key: value for key, value in asdict(result).items() if key != "run"}

    if not sets:
        return replace(result, run=recording.analysis(where, call, given, chosen.reading(), summary()))
    with connection.writing(where) as session:
        run_id = recording.start(session, call, given, chosen.reading())
        taken = [family.name for family in families.named(session) if family.name in sets]
        for its_name, (kind, event_ids) in sets.items():
            families.add(session, run_id, its_name, kind, event_ids)
        if taken:
            warn(result.warnings, f"{some('name', taken)} in use before: --family now selects the events of this run.")
        runs.finish(session, run_id, summary())
    return replace(result, run=run_id)


def sets_of(description: Description, with_swarms: bool) -> dict[str, tuple[families.Kind, list[int]]]:
    """The families to store, by name."""
    result, ids = description.result, description.population.events["id"]
    sets: dict[str, tuple[families.Kind, list[int]]] = {}
    for swarm, group in zip(result.swarms, description.groups, strict=True) if with_swarms else ():
        sets[swarm.name] = families.SWARM, sorted(ids[group].tolist())
    if result.declustering:
        require("as", result.declustering.name not in sets, result.declustering.name, "no swarm's name")
        sets[result.declustering.name] = families.DECLUSTERED, sorted(ids[description.is_independent].tolist())
    return sets
