"""Everything that decides a relocation's result, and computing that result from the database as it then was."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from catalog.errors import NotFoundError, SettingsError
from catalog.science.pick_weights import SCHEME
from catalog.science.relocation.problem import Floats, Problem
from catalog.science.relocation.progress import Iteration
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.solution import Solution
from catalog.science.relocation.study import IterationSet, Pairing, Study
from catalog.science.traveltime.model import VelocityModel
from catalog.store import arrays, corrections, models, runs, versions
from catalog.store.session import Session
from catalog.store.solutions import NOT_SELECTED
from catalog.workflows import delays
from catalog.workflows.loading import Loaded, load
from catalog.workflows.messages import compilation_announced

METHOD = "double-difference"
NO_LOCATION = "no_location"


@dataclass(frozen=True)
class Plan:
    as_of: int
    parent_id: int
    layers: models.Layers
    event_ids: list[int] | None  # None for all
    settings: Settings
    study: Study | None
    pairing: Pairing | None
    delay_model_id: int | None = None  # the stored model by which station delays are looked up; None for no delays

    def recorded(self) -> dict[str, Any]:
        """The part that goes into the run's settings. The rest is recorded as the run's inputs."""
        control = {"study": self.study, "pairing": self.pairing}
        return {
            "method": METHOD,
            **asdict(self.settings),
            "min_coefficient": None if self.study else self.settings.coefficient_limit,
            "pick_weights": SCHEME,
            "delays": self.delay_model_id is not None,
            "earth": "flat" if self.study else "spherical",
            **{name: asdict(values) if values else None for name, values in control.items()},
        }

    @classmethod
    def of_run(cls, session: Session, run: runs.Run) -> Self:
        given = run.settings
        values = {name: given[name] for name in Settings.__dataclass_fields__ if name in given}
        study = given["study"] and Study(**given["study"] | _as_tuples(given["study"]))
        (parent_id,), (model_id,) = (runs.inputs(session, run.run, kind) for kind in ("version", "model"))
        return cls(
            as_of=run.as_of_run or 0,
            parent_id=parent_id,
            layers=models.get(session, model_id).layers,
            event_ids=runs.inputs(session, run.run, "event") or None,
            settings=Settings(**values),
            study=study,
            pairing=given["pairing"] and Pairing(**given["pairing"]),
            delay_model_id=model_id if given.get("delays") else None,
        )


def _as_tuples(study: dict[str, Any]) -> dict[str, Any]:
    return {"schedule": tuple(IterationSet(**s) for s in study["schedule"]), "event_ids": tuple(study["event_ids"])}


@dataclass(frozen=True, eq=False)
class Inputs:
    origins: np.ndarray  # the parent's, of the events that take part
    others: dict[str, list[int]]  # the ids of all its other events, by status
    loaded: Loaded
    delay_s: Floats  # of each pick


def read(session: Session, plan: Plan) -> Inputs:
    rows = arrays.origins(session, plan.parent_id, plan.as_of)
    ids = rows["event_id"]
    selected = np.full(len(rows), True) if plan.event_ids is None else np.isin(ids, plan.event_ids)
    located = np.isfinite(rows["latitude"] + rows["longitude"] + rows["depth_km"])
    others = {NOT_SELECTED: ids[~selected].tolist(), NO_LOCATION: ids[selected & ~located].tolist()}
    rows = rows[selected & located]
    if not plan.study:  # ph2dt takes events in the order of its file; otherwise that order must not matter
        rows = rows[np.lexsort([rows[key] for key in ("depth_km", "longitude", "latitude", "time_us")])]
    loaded = load(session, rows, plan.as_of, without_runs=plan.settings.without_run)
    return Inputs(rows, others, loaded, _delays_s(session, plan, loaded))


def _delays_s(session: Session, plan: Plan, loaded: Loaded) -> Floats:
    """They cancel in differences, and so act on the absolute residuals and errors."""
    if plan.delay_model_id is None:
        return np.zeros(len(loaded.picks))
    delay_s, _ = delays.stored_s(session, loaded, models.get(session, plan.delay_model_id), plan.as_of)
    if versions.by_id(session, plan.parent_id).model_id == plan.delay_model_id:
        delay_s += delays.of_picks_s(loaded, corrections.of_version(session, plan.parent_id))
    return delay_s


def solve(plan: Plan, inputs: Inputs, on_iteration: Callable[[Iteration], None] | None = None) -> Solution:
    from catalog.science.relocation.double_difference import relocate

    names, loaded, master = inputs.origins["name"].tolist(), inputs.loaded, plan.settings.master
    if master is not None and master not in names:
        raise NotFoundError(f"The master {master!r} is not among the selected events that have a location.")
    picks = replace(loaded.picks, travel_time_s=loaded.picks.travel_time_s - inputs.delay_s)
    problem = Problem(
        *(loaded.start, loaded.site_positions, picks, loaded.correlations, loaded.pick_differences),
        VelocityModel.from_layers(plan.layers),
    )
    listed = np.isin(inputs.origins["source_id"], plan.study.event_ids) if plan.study and plan.study.event_ids else None
    with compilation_announced():
        solution = relocate(
            problem,
            plan.settings,
            master=None if master is None else names.index(master),
            study=plan.study,
            pairing=plan.pairing,
            listed=listed,
            on_iteration=on_iteration,
        )
    if master is not None and solution.cluster.any() and not solution.cluster[names.index(master)]:
        raise SettingsError(
            f"The master {master!r} is linked to no other event, so it anchors nothing. Choose another."
        )
    return solution
