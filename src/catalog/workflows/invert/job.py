"""`catalog invert`: read one snapshot, invert with no lock held, and store one model and one version."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from catalog.errors import NotFoundError
from catalog.records import Stream
from catalog.science.inversion.search import Listener
from catalog.science.inversion.settings import InvertSettings
from catalog.science.location.locator import Solution
from catalog.science.location.readings import LOCATED
from catalog.store import address, connection, corrections, models, runs, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import arrivals, holding, invocation, plots, recording
from catalog.workflows.invert import findings
from catalog.workflows.invert.findings import Findings
from catalog.workflows.invert.plan import Plan, Solved, name_of, read, solve
from catalog.workflows.invocation import Database
from catalog.workflows.locate import saving
from catalog.workflows.messages import compilation_announced, listed, some, warn

DEFAULT_NAME = "min1d"
_OWN_LIMITS = {"max_gap_deg": "--gap-limit-deg", "min_phases": "--min-picks"}


@dataclass(frozen=True)
class InvertResult(Findings):
    run: int
    model: str
    version: str
    parent: str | None
    events: int
    statuses: dict[str, int]
    removed: dict[str, int]
    warnings: list[str]


def invert(
    *,
    db: Database = None,
    name: str | None = None,
    model_name: str | None = None,
    start: str | None = None,
    model: str | Sequence[str] | None = None,
    settings: InvertSettings | None = None,
    selection: Selection | None = None,
    plot: plots.Plot = None,
    on_iteration: Listener | None = None,
) -> InvertResult:
    """Invert picks for hypocentres, layer velocities and station corrections. Stores a model and a version.

    Parameters
    ----------
    name
        Of the new version. By default `min1d`, or `min1d-2` and so on if that is taken.
    model_name
        Of the new model. By default that of the version.
    start
        The version that the selection applies to, and whose origins the other events keep. By default the preferred
        one. The events need no locations.
    model
        One or more starting models. By default the starting version's, or the only one stored.
    on_iteration
        Called with the name of the starting model and each of its iterations.
    """
    call = invocation.begin("invert", "numpy", "scipy", "numba", "pyproj")
    where, settings, selection = address.resolve(db), settings or InvertSettings(), selection or Selection()
    plots.check(plot)
    warnings: list[str] = []
    with connection.reading(where) as session:
        _free_names(session, name, model_name)
        parent = arrivals.start_version(session, start)
        parent_id, inherited_id = (parent.id, parent.model_id) if parent else (None, None)
        wanted: Sequence[str | None] = [model] if isinstance(model, str) else model or [None]
        stored = {name_of(m): m for m in (models.choose(session, each, inherited_id) for each in wanted)}
        event_ids, removed = select(session, parent_id, selection, beyond=True)
        if not event_ids:
            hints = (f" {own} needs no stored figure." for key, own in _OWN_LIMITS.items() if key in selection.given())
            raise NotFoundError(f"There is no event to invert.{listed(removed)}{''.join(hints)}")
        plan = Plan(runs.latest(session), parent_id, stored, event_ids, settings)
        inputs = read(session, plan)
    connection.require_writable(where)
    removed |= inputs.loaded.removed
    if inputs.loaded.unplaced:
        warn(warnings, f"No one position is known for {some('station', inputs.loaded.unplaced)}.")
    with compilation_announced():
        solved = solve(plan, inputs, removed, on_iteration)
    found = findings.gather(inputs, solved, settings)
    for message in findings.cautions(inputs, solved, found, settings):
        warn(warnings, message)
    if plot is not None:
        from catalog.report import inversion

        plots.save(inversion.overview(asdict(found), solved.inversion.origins.depth_km), plot)

    def save(session: Session) -> InvertResult:
        its_name, its_model = _free_names(session, name, model_name)
        parent_name = parent.name if parent else None
        recorded = {"name": its_name, "model_name": its_model, "start": parent_name, "models": list(stored)}
        reading = recording.Reading(
            *(plan.as_of, selection, [parent.id] if parent else [], [m.id for m in stored.values()], event_ids),
            inputs.loaded.file_ids | {m.file_id for m in stored.values() if m.file_id},
        )
        run_id = recording.start(session, call, recorded | asdict(settings) | {"scheme": inputs.scheme}, reading)
        model_id = _save_model(session, run_id, its_model, found)
        version_id = versions.create(session, run_id, its_name, "location", parent_id=parent_id, model_id=model_id)
        statuses = saving.save(
            session, run_id, version_id, parent_id, plan.as_of, inputs.origins, inputs.loaded, as_located(solved)
        )
        result = InvertResult(
            **vars(found),
            run=run_id,
            model=its_model,
            version=its_name,
            parent=parent_name,
            events=sum(statuses.values()),
            statuses=statuses,
            removed=removed,
            warnings=warnings,
        )
        runs.finish(session, run_id, {key: value for key, value in asdict(result).items() if key != "run"})
        return result

    return holding.store(where, call, save)


def as_located(solved: Solved) -> Solution:
    """The hypocentres as `locate` would hand them over."""
    status, inversion = solved.chosen.status, solved.inversion
    origins, unknown = replace(inversion.origins, event=np.flatnonzero(status == LOCATED)), np.full(len(status), np.nan)
    return Solution(status, origins, inversion.residuals, unknown, unknown, solved.chosen.removed)


def _free_names(session: Session, name: str | None, model_name: str | None) -> tuple[str, str]:
    """Of the version and the model."""
    taken = set(models.named(session))
    while name is None:
        free = versions.unused(DEFAULT_NAME, taken)
        name = free if versions.free_name(session, free) == free else None
        taken.add(free)
    versions.require_free(session, name)
    model_name = name if model_name is None else model_name
    models.require_free(session, model_name)
    return name, model_name


def _save_model(session: Session, run_id: int, name: str, found: Findings) -> int:
    model_id = models.add(session, run_id, None, name, found.model_layers)
    models.add_resolution(session, model_id, [vars(row) for row in found.layers])
    delays = (
        corrections.Correction(Stream(c.network, c.station, c.location), c.phase, c.delay_s, c.error_s, c.picks)
        for c in found.corrections
    )
    corrections.add_to_model(session, run_id, model_id, delays)
    return model_id
