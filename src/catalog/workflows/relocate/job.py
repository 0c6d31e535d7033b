"""`catalog relocate`: read one snapshot, solve with no lock held, and store one version."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from catalog.errors import CatalogError
from catalog.science.relocation import double_difference
from catalog.science.relocation.parts import PART_EVENTS
from catalog.science.relocation.progress import Iteration
from catalog.science.relocation.settings import ErrorSettings, Settings
from catalog.science.relocation.solution import Solution
from catalog.store import address, connection, models, reviews, runs, solutions, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import holding, invocation, recording, scheduling
from catalog.workflows.arrivals import warn_of_newcomers
from catalog.workflows.invocation import Database
from catalog.workflows.messages import compilation_announced, counted, listed, log
from catalog.workflows.relocate import checks, newcomers, saving
from catalog.workflows.relocate.control import Control, pairing_for, read_control
from catalog.workflows.relocate.plan import Participants, Plan, divide, read
from catalog.workflows.relocate.result import RelocateResult, result_of

DEFAULT_NAME = "dd"


@dataclass(frozen=True)
class _Record:
    """What the run says of itself, beside its plan and its solution."""

    call: runs.Invocation
    name: str | None
    parent: versions.Version
    stored: models.StoredModel | None  # None for the model of a control file
    control: Control | None
    selection: Selection
    file_ids: set[int]
    removed: dict[str, int]
    warnings: list[str]


def relocate(
    *,
    db: Database = None,
    name: str | None = None,
    start: str | None = None,
    model: str | None = None,
    params: str | os.PathLike[str] | None = None,
    settings: Settings | None = None,
    selection: Selection | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    only_new: bool = False,
    bootstrap: int = ErrorSettings.bootstrap,
    seed: int = ErrorSettings.seed,
    velocity_error_percent: float = ErrorSettings.velocity_error_percent,
    scheduler: str | None = None,
) -> RelocateResult:
    """Relocate by double differences, and store the result as a new version.

    Parameters
    ----------
    name
        Of the new version. By default `dd`, or `dd-2` and so on if that is taken.
    start
        The version to start from. By default the newest that is not itself a relocation.
    model
        By default the starting version's, or the only one stored; with `params`, the one in that file.
    params
        A hypoDD.inp: follow hypoDD's own pairing and weighting.
    only_new
        Place the events that a relocation lacks against it, and keep the rest. It is `start`, or else the newest.
    bootstrap, seed
        Take the relative errors from so many resamplings of the stations.
    velocity_error_percent
        How wrong the relative errors take each layer's velocities to be.
    scheduler
        The address of a Dask scheduler, on which to solve independent clusters and the bootstrap.
    """
    call = invocation.begin("relocate", "numpy", "scipy", "numba", "pyproj")
    where, settings, selection = address.resolve(db), settings or Settings(), selection or Selection()
    errors = ErrorSettings(bootstrap, seed, velocity_error_percent)
    warnings: list[str] = []
    with scheduling.mapper(scheduler) as run:
        with connection.reading(where) as session:
            if name is not None:
                versions.require_free(session, name)
            event_ids: list[int] | None = None
            if only_new:
                parent = newcomers.background_version(session, start, settings, params is not None)
                event_ids, new_from_ids, removed = newcomers.find(session, parent, selection)
            else:
                parent = versions.get(session, start) if start is not None else versions.newest_unrelocated(session)
                new_from_ids, removed = (), {}
                if selection.given() or reviews.rejected(session, "event", runs.latest(session)):
                    event_ids, removed = select(session, parent.id, selection)
                warn_of_newcomers(session, parent, selection, warnings)
            control = None if params is None else read_control(Path(params), settings, warnings)
            stored = None if control and model is None else models.choose(session, model, parent.model_id)
            layers = stored.layers if stored else control.layers if control else ()
            for run_id in settings.without_run:
                runs.get(session, run_id)
            plan = Plan(
                *(runs.latest(session), parent.id, layers, event_ids, settings),
                study=control.study if control else None,
                pairing=None,
                delay_model_id=stored.id if stored and not control else None,
                errors=errors,
                part_events=PART_EVENTS,
                new_from_ids=new_from_ids,
            )
            loaded = read(session, plan)
        connection.require_writable(where)
        removed |= loaded.loaded.removed
        checks.check_inputs(loaded, plan, removed, warnings)
        checks.check_master(loaded, settings, warnings)
        if control:
            plan = replace(plan, pairing=pairing_for(control, loaded.loaded, warnings))
        record = _Record(call, name, parent, stored, control, selection, loaded.loaded.file_ids, removed, warnings)
        parts, inputs = divide(plan, loaded), loaded.without_data()
        del loaded  # the parts have what they need of it
        if len(parts) > 1:
            log.info(f"Solving {counted(len(parts), 'independent part')}")
        with compilation_announced():
            solution = double_difference.solve(parts, run if scheduler else None, on_iteration, log.info)
        del parts
    removed |= solution.removed
    if not solution.cluster.any():
        raise CatalogError(f"No two events are linked by usable data, so nothing was stored.{listed(removed)}")
    checks.check_solution(inputs, plan, solution, warnings)
    return holding.store(where, call, partial(_save, record, plan, inputs, solution))


def _save(record: _Record, plan: Plan, inputs: Participants, solution: Solution, session: Session) -> RelocateResult:
    parent, stored = record.parent, record.stored
    name = record.name or versions.free_name(session, DEFAULT_NAME)
    recorded = {"name": name, "start": parent.name, "model": stored.name if stored else None, **plan.recorded()}
    read = recording.Reading(plan.as_of, record.selection, [parent.id, *plan.new_from_ids], (), plan.event_ids or ())
    run_id = recording.start(session, record.call, recorded, read)
    # A control file and its model are stored by this run, and so only now have ids.
    file_ids = [runs.add_file(session, run_id, file) for file in (record.control.files if record.control else ())]
    model_id = stored.id if stored else models.add(session, run_id, file_ids[0], None, plan.layers)
    file_ids += [*record.file_ids, *([stored.file_id] if stored and stored.file_id else [])]
    runs.add_inputs(session, run_id, "file", file_ids)
    runs.add_inputs(session, run_id, "model", [model_id])
    version_id = versions.create(session, run_id, name, "relocation", parent_id=parent.id, model_id=model_id)
    result = result_of(run_id, recorded, inputs, solution, record.removed, record.warnings)
    if plan.new_from_ids:
        result = replace(result, background=solutions.keep_origins(session, run_id, version_id, parent.id))
        solution = replace(
            solution, cluster=newcomers.numbered(session, parent.id, inputs.background, solution.cluster)
        )
    saving.save(session, run_id, version_id, parent.id, inputs, solution)
    runs.finish(session, run_id, {key: value for key, value in asdict(result).items() if key != "run"})
    return result
