"""`catalog geometry`: the dimensions, plane and migration of a cloud of hypocentres."""

from dataclasses import asdict, dataclass

from catalog.errors import SettingsError, require
from catalog.science.cloud import FEWEST_EVENTS
from catalog.science.relocation.problem import Tally
from catalog.store import address, clouds, connection, runs, versions
from catalog.store.selection import Selection, select
from catalog.workflows import invocation, plots, recording
from catalog.workflows.arrivals import warn_of_newcomers
from catalog.workflows.geometry import measuring
from catalog.workflows.invocation import Database
from catalog.workflows.messages import listed, warn

RESAMPLES = 1000


@dataclass(frozen=True)
class GeometryResult(measuring.Figures):
    run: int | None  # None if it was not recorded
    version: str
    removed: dict[str, int]
    warnings: list[str]


def geometry(
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
    plot: plots.Plot = None,
    record: bool = True,
) -> GeometryResult:
    """Measure the selected events of a version (by default the preferred) as one cloud."""
    require("resamples", 100 <= resamples <= 100_000, resamples, "from 100 to 100000")
    require("seed", seed >= 0, seed, "0 or more")
    plots.check(plot)
    call = invocation.begin("geometry", "numpy", "pyproj")
    where, selection = address.resolve(db), selection or Selection()
    warnings: list[str] = []
    with connection.reading(where) as session:
        as_of, chosen = runs.latest(session), versions.get(session, version)
        event_ids, by_selection = select(session, chosen.id, selection)
        warn_of_newcomers(session, chosen, selection, warnings)
        rows = clouds.read(session, chosen.id, event_ids, as_of)
    removed = Tally(by_selection)
    rows = measuring.usable(rows, removed)
    if len(rows) < FEWEST_EVENTS:
        raise SettingsError(
            f"A shape needs {FEWEST_EVENTS} events, and the selection has {len(rows)} in version {chosen.name!r}. "
            f"Select more.{listed(removed)}"
        )
    if not measuring.has_extent(rows):
        raise SettingsError(
            f"All {len(rows):,} events are at one place in version {chosen.name!r}. Relocate them first."
        )
    measured = measuring.measure(rows, resamples, seed)
    for doubt in measured.doubts:
        warn(warnings, doubt)
    if plot is not None:
        from catalog.workflows.geometry.plates import figure

        plots.save(figure(measured), plot)
    run_id = None
    if record:
        settings = {"version": chosen.name, "resamples": resamples, "seed": seed}
        summary = {**asdict(measured.figures), "version": chosen.name, "removed": removed, "warnings": warnings}
        read = recording.Reading(as_of, selection, [chosen.id], event_ids=event_ids)
        run_id = recording.analysis(where, call, settings, read, summary)
    return GeometryResult(
        **vars(measured.figures), run=run_id, version=chosen.name, removed=dict(removed), warnings=warnings
    )
