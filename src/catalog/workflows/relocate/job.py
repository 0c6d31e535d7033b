"""`catalog relocate`: read one snapshot, solve with no lock held, and store one version."""

import os
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from catalog.errors import CatalogError, NotFoundError
from catalog.science.relocation import stopping
from catalog.science.relocation.progress import Iteration
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.solution import Solution
from catalog.science.relocation.state import OTHER_CLUSTER
from catalog.store import address, connection, models, reviews, runs, versions
from catalog.store.selection import Selection, select
from catalog.workflows import invocation
from catalog.workflows.arrivals import warn_of_newcomers
from catalog.workflows.invocation import Database
from catalog.workflows.messages import listed, some, warn
from catalog.workflows.relocate import saving
from catalog.workflows.relocate.checks import check_inputs, check_master, check_sign
from catalog.workflows.relocate.control import pairing_for, read_control
from catalog.workflows.relocate.plan import Inputs, Plan, read, solve
from catalog.workflows.relocate.result import RelocateResult, result_of

DEFAULT_NAME = "dd"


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
    """
    call = invocation.begin("relocate", "numpy", "scipy", "numba", "pyproj")
    where, settings, selection = address.resolve(db), settings or Settings(), selection or Selection()
    warnings: list[str] = []
    with connection.reading(where) as session:
        if name is not None:
            versions.require_free(session, name)
        parent = versions.get(session, start) if start is not None else versions.newest_unrelocated(session)
        control = None
        if params is not None:
            control = read_control(Path(params), settings, warnings)
        stored = None if control and model is None else models.choose(session, model, parent.model_id)
        layers = stored.layers if stored else control.layers if control else ()
        event_ids: list[int] | None = None
        removed: dict[str, int] = {}
        if selection.given() or reviews.rejected(session, "event", runs.latest(session)):
            event_ids, removed = select(session, parent.id, selection)
        warn_of_newcomers(session, parent, selection, warnings)
        for run_id in settings.without_run:
            runs.get(session, run_id)
        study, delay_model_id = (control.study, None) if control else (None, stored.id if stored else None)
        plan = Plan(runs.latest(session), parent.id, layers, event_ids, settings, study, None, delay_model_id)
        inputs = read(session, plan)
    connection.require_writable(where)
    removed |= inputs.loaded.removed
    check_inputs(inputs, plan, removed, warnings)
    check_master(inputs, settings, warnings)
    if control:
        plan = replace(plan, pairing=pairing_for(control, inputs.loaded, warnings))
    solution = solve(plan, inputs, on_iteration)
    removed |= solution.removed
    if not solution.cluster.any():
        raise CatalogError(f"No two events are linked by usable data, so nothing was stored.{listed(removed)}")
    _review(inputs, plan, solution, warnings)

    with connection.writing(where) as session:
        if all(v.id != parent.id for v in versions.live(session)):
            raise NotFoundError(f"Version {parent.name!r} was dropped meanwhile, so nothing was stored.")
        name = name or versions.free_name(session, DEFAULT_NAME)
        recorded = {"name": name, "start": parent.name, "model": stored.name if stored else None, **plan.recorded()}
        run_id = runs.start(session, call, recorded, as_of=plan.as_of, selection=selection.given())
        file_ids = [runs.add_file(session, run_id, file) for file in (control.files if control else ())]
        model_id = stored.id if stored else models.add(session, run_id, file_ids[0], None, layers)
        file_ids += [*inputs.loaded.file_ids, *([stored.file_id] if stored and stored.file_id else [])]
        for kind, ids in (
            ("file", file_ids),
            ("version", [parent.id]),
            ("model", [model_id]),
            ("event", event_ids or []),
        ):
            runs.add_inputs(session, run_id, kind, ids)
        version_id = versions.create(session, run_id, name, "relocation", parent_id=parent.id, model_id=model_id)
        saving.save(session, run_id, version_id, parent.id, inputs, solution)
        result = result_of(run_id, recorded, inputs, solution, removed, warnings)
        runs.finish(session, run_id, {key: value for key, value in asdict(result).items() if key != "run"})
    return result


def _review(inputs: Inputs, plan: Plan, solution: Solution, warnings: list[str]) -> None:
    check_sign(solution, "this result is wrong", warnings)
    moved = solution.cluster > 0
    for marked, what in (
        (
            moved & (solution.depth_status == "unresolved"),
            "The geometry leaves depth unresolved for {}. Consider --fix-depth.",
        ),
        (moved & (solution.depth_status == "at_surface"), "Kept from rising above the surface: {}."),
        (solution.status == OTHER_CLUSTER, "Outside the cluster that CID names: {}. Set CID to 0 for all."),
        (~moved & (solution.status != OTHER_CLUSTER), "Not relocated: {}. The column `status` says why."),
    ):
        if names := inputs.origins["name"][marked].tolist():
            warn(warnings, what.format(some("event", names)))
    step_km = solution.iterations[-1].median_step_km or 0
    error_km = np.median(np.sqrt(np.nansum(np.einsum("eii->ei", solution.relative_covariance[moved])[:, :3], axis=1)))
    if solution.stopped_by == stopping.MAX_ITERATIONS and step_km > error_km / 2:
        warn(
            warnings, f"Not converged: events still move {1000 * step_km:,.0f} m an iteration. Raise --max-iterations."
        )
    if plan.settings.master is not None and solution.cluster.max() > 1:
        warn(warnings, "The master anchors its own cluster. Each of the others stays at its starting centroid.")
