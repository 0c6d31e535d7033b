"""`catalog relocate --method master-event`: read one snapshot, solve with no lock held, and store one version."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from catalog.errors import CatalogError, NotFoundError
from catalog.science.relocation.settings import Settings
from catalog.store import address, connection, events, models, runs, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import holding, invocation, recording
from catalog.workflows.arrivals import warn_of_newcomers
from catalog.workflows.invocation import Database
from catalog.workflows.master_event import plan as planning
from catalog.workflows.master_event import results
from catalog.workflows.master_event.plan import Inputs, Plan, Stability
from catalog.workflows.messages import listed, some, warn
from catalog.workflows.relocate import plan as relocation_plan
from catalog.workflows.relocate import saving
from catalog.workflows.relocate.checks import check_inputs, check_master
from catalog.workflows.relocate.result import RelocateResult, result_of

DEFAULT_NAME = "master"


@dataclass(frozen=True)
class MasterEventResult(results.Tests, RelocateResult):
    """`iterations` is empty, since each event is solved by itself."""


def master_event(
    *,
    db: Database = None,
    name: str | None = None,
    start: str | None = None,
    model: str | None = None,
    settings: Settings | None = None,
    selection: Selection | None = None,
    monte_carlo_ms: Sequence[float] = (),
    trials: int = Stability.trials,
    seed: int = Stability.seed,
    exchange_masters: bool = False,
    second_masters: Sequence[str] = (),
) -> MasterEventResult:
    """Locate each event against a master, and store the result as a new version.

    The master is `settings.master`, else that of `selection.family`. With neither, each of the latest families is
    located against its own. `name`, `start` and `model` are as for `relocate`.

    Parameters
    ----------
    monte_carlo_ms
        For each amplitude, perturb the times at random in so many `trials`, and report each event's scatter.
    exchange_masters
        Locate each family against another of its events too, and report the differences.
    second_masters
        Those events, at most one for each family; this implies the exchange. By default the best correlated.
    """
    call = invocation.begin("relocate", "numpy", "numba", "pyproj")
    where, settings, selection = address.resolve(db), settings or Settings(), selection or Selection()
    seconds = (second_masters,) if isinstance(second_masters, str) else tuple(map(str, second_masters))
    stability = Stability(tuple(monte_carlo_ms), trials, seed, exchange_masters or bool(seconds), seconds)
    planning.check(settings)
    warnings: list[str] = []
    with connection.reading(where) as session:
        if name is not None:
            versions.require_free(session, name)
        parent = versions.get(session, start) if start is not None else versions.newest_unrelocated(session)
        stored = models.choose(session, model, parent.model_id)
        for run_id in settings.without_run:
            runs.get(session, run_id)
        selected, removed = select(session, parent.id, selection)
        warn_of_newcomers(session, parent, selection, warnings)
        groups, event_ids = planning.grouped(session, settings, selection, selected, removed)
        shared = relocation_plan.Plan(runs.latest(session), parent.id, stored.layers, event_ids, settings, None, None)
        plan = Plan(replace(shared, delay_model_id=stored.id), groups, stability)
        inputs = planning.read(session, plan)
        masters = events.names(session, [group.master_id for group in groups])
    connection.require_writable(where)
    removed |= inputs.shared.loaded.removed
    _check_masters(masters, inputs, parent.name, warnings)
    check_inputs(inputs.shared, plan.shared, removed, warnings)
    check_master(inputs.shared, settings, warnings)
    located, solution = planning.solve(plan, inputs)
    removed |= solution.removed
    results.review(plan, inputs, located, solution, warnings)
    if not located.is_moved.any():
        raise CatalogError(f"No event could be located against a master, so nothing was stored.{listed(removed)}")
    tests = results.tested(plan, inputs, located, solution, warnings)

    file_ids = [*inputs.shared.loaded.file_ids, *([stored.file_id] if stored.file_id else [])]
    read = recording.Reading(shared.as_of, selection, [parent.id], [stored.id], event_ids, file_ids)

    def save(session: Session) -> MasterEventResult:
        its_name = name or versions.free_name(session, DEFAULT_NAME)
        recorded = {"name": its_name, "start": parent.name, "model": stored.name, **plan.recorded()}
        run_id = recording.start(session, call, recorded, read)
        version_id = versions.create(session, run_id, its_name, "relocation", parent_id=parent.id, model_id=stored.id)
        saving.save(session, run_id, version_id, parent.id, inputs.shared, solution)
        usual = result_of(run_id, recorded, inputs.shared, solution, removed, warnings)
        usual = replace(usual, median_relative_sigma_km=results.median_sigmas_km(located))
        result = MasterEventResult(**vars(usual), **vars(tests))
        runs.finish(session, run_id, {key: value for key, value in asdict(result).items() if key != "run"})
        return result

    return holding.store(where, call, save)


def _check_masters(masters: list[str], inputs: Inputs, version: str, warnings: list[str]) -> None:
    if lacking := sorted(set(masters) - set(inputs.names)):
        fault = f"Rejected in review, or with no hypocentre in version {version!r}: {some('master', lacking)}."
        if len(lacking) == len(masters):
            raise NotFoundError(f"{fault} Name another with --master.")
        warn(warnings, f"{fault} Their families are not relocated.")
