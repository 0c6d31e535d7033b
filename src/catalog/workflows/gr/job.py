"""Completeness and the Gutenberg-Richter law of a selection."""

from dataclasses import asdict, replace
from typing import Any

from catalog.errors import option
from catalog.science.statistics.settings import GrSettings
from catalog.store import address, connection, families, runs
from catalog.store.selection import Selection
from catalog.workflows import invocation, plots, population, recording
from catalog.workflows.gr.estimation import estimate, sized
from catalog.workflows.gr.result import GrResult
from catalog.workflows.invocation import Database
from catalog.workflows.messages import log, warn

_TOPICS = {
    "end": "start",
    "max_depth_km": "min_depth_km",
    "events": "family",
    **dict.fromkeys(("radius", "station_buffer_km", "buffer_stations"), "box"),
}


def gr(
    *,
    db: Database = None,
    version: str | None = None,
    magnitudes: str | None = None,
    magnitude_type: str | None = None,
    all_event_types: bool = False,
    selection: Selection | None = None,
    versus: Selection | None = None,
    settings: GrSettings | None = None,
    plot: plots.Plot = None,
    record: bool = True,
) -> GrResult:
    """Estimate Mc, b and a, and with `versus` test whether a second selection has another b.

    `version` names the locations and `magnitudes` the magnitudes; by default both are the preferred ones. Events known
    not to be earthquakes are left out, unless `all_event_types` is set or the selection names types.
    """
    call, where = invocation.begin("gr", "numpy"), address.resolve(db)
    settings, selection = settings or GrSettings(), selection or Selection()
    plots.check(plot)
    source = population.Source(version, magnitudes, magnitude_type, all_event_types)
    with connection.reading(where) as session:
        first = sized(population.chosen(session, source, selection))
        second = None if versus is None else sized(population.chosen(session, source, versus))
        family = None if selection.family is None else families.get(session, selection.family)
    estimation = estimate(first, settings, second)
    result, doubts = replace(estimation.result, warnings=[]), estimation.result.warnings
    if family and family.kind == families.DECLUSTERED:
        doubts.append("Declustering keeps the largest of each cluster, which lowers b: this is the b of mainshocks.")
    if versus is not None and (own := _only_of_first(selection, versus)):
        doubts.append(f"--versus is a selection of its own, without {', '.join(own)}. Repeat there what should apply.")
    for doubt in doubts:
        warn(result.warnings, doubt)
    if second is not None:
        result.removed.update({f"of --versus, {reason}": count for reason, count in second.removed.items()})
    if plot is not None:
        plots.save(estimation.figure(), plot)
    if not record:
        return result
    if not connection.is_writable(where):
        log.info("The database is read-only, so this run is not recorded.")
        return result
    # A run holds one list of events, so the second selection is a run of its own, which the comparison names.
    alone = replace(settings, over_time=False, map=False, window_events=None, grid_km=None, map_radius_km=None)
    second_summary = None if second is None else summary(estimate(second, alone).result)
    with connection.writing(where) as session:
        versus_run = None
        if second is not None and second_summary is not None:
            versus_run = recording.start(session, call, asdict(second.source) | asdict(alone), second.reading())
            runs.finish(session, versus_run, second_summary)
        given = asdict(first.source) | asdict(settings) | {"versus_run": versus_run}
        run_id = recording.start(session, call, given, first.reading())
        runs.finish(session, run_id, summary(result))
    return replace(result, run=run_id)


def _only_of_first(first: Selection, second: Selection) -> list[str]:
    """The options of the first selection that the second has no counterpart of. An empty one means all the rest."""
    topics = {_TOPICS.get(name, name) for name in second.given()}
    return [option(name) for name in first.given() if topics and _TOPICS.get(name, name) not in topics]


def summary(result: GrResult) -> dict[str, Any]:
    return {key: value for key, value in asdict(result).items() if key != "run"}
