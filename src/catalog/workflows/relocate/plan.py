"""Everything that decides a relocation's result, and computing that result from the database as it then was."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from catalog.errors import NotFoundError
from catalog.science.pick_weights import SCHEME
from catalog.science.relocation import double_difference
from catalog.science.relocation.parts import in_turn
from catalog.science.relocation.problem import Floats, Ints, Positions, Problem
from catalog.science.relocation.settings import ErrorSettings, Settings
from catalog.science.relocation.study import IterationSet, Pairing, Study
from catalog.science.traveltime.model import VelocityModel
from catalog.store import arrays, corrections, models, runs, versions
from catalog.store.session import Session
from catalog.store.solutions import NOT_SELECTED
from catalog.workflows import delays
from catalog.workflows.loading import Loaded, load
from catalog.workflows.messages import compilation_announced
from catalog.workflows.relocate import newcomers

METHOD = "double-difference"
NO_LOCATION = "no_location"
_CACHED_EVENTS = 5000  # more than so many outgrow the processor's cache
_LATER = ("part_events", "new_from_ids")  # which runs before release 0.3 lack, as they do the settings of the errors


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
    errors: ErrorSettings | None = None  # None for a method that has no use for them
    part_events: int | None = None  # as for `double_difference.divide`
    new_from_ids: tuple[int, ...] = ()  # with --only-new, the versions that the events start from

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
            **(asdict(self.errors) | {name: getattr(self, name) for name in _LATER} if self.errors else {}),
            "only_new": bool(self.new_from_ids),
        }

    @classmethod
    def of_run(cls, session: Session, run: runs.Run) -> Self:
        given = run.settings
        values = {name: given[name] for name in Settings.__dataclass_fields__ if name in given}
        study = given["study"] and Study(**given["study"] | _as_tuples(given["study"]))
        new_from_ids = tuple(given.get("new_from_ids", ()))
        (parent_id,) = set(runs.inputs(session, run.run, "version")) - set(new_from_ids)
        (model_id,) = runs.inputs(session, run.run, "model")
        return cls(
            as_of=run.as_of_run or 0,
            parent_id=parent_id,
            layers=models.get(session, model_id).layers,
            event_ids=runs.inputs(session, run.run, "event") or None,
            settings=Settings(**values),
            study=study,
            pairing=given["pairing"] and Pairing(**given["pairing"]),
            delay_model_id=model_id if given.get("delays") else None,
            errors=ErrorSettings(velocity_error_percent=0),  # a repeat compares places, on which errors have no effect
            part_events=given.get("part_events"),
            new_from_ids=new_from_ids,
        )


def _as_tuples(study: dict[str, Any]) -> dict[str, Any]:
    return {"schedule": tuple(IterationSet(**s) for s in study["schedule"]), "event_ids": tuple(study["event_ids"])}


@dataclass(frozen=True, eq=False)
class Participants:
    """What storing a solution needs of its inputs."""

    origins: np.ndarray  # of the events that take part
    home_ids: Ints  # the version that each is from
    background: Ints  # for each that is held fixed its cluster, else 0
    others: dict[str, list[int]]  # the ids of all other events of the parent, by status; none with --only-new
    pick_ids: Ints
    pick_is_s: np.ndarray
    delay_s: Floats  # of each pick

    @property
    def start(self) -> Positions:
        return Positions(*(self.origins[axis] for axis in arrays.PLACE))


@dataclass(frozen=True, eq=False)
class Inputs(Participants):
    loaded: Loaded

    def without_data(self) -> Participants:
        return Participants(**{name: getattr(self, name) for name in Participants.__dataclass_fields__})

    def problem(self, layers: models.Layers) -> Problem:
        loaded, picks = self.loaded, self.loaded.picks
        if self.delay_s.any():
            picks = replace(picks, travel_time_s=picks.travel_time_s - self.delay_s)
        model = VelocityModel.from_layers(layers)
        return Problem(loaded.start, loaded.site_positions, picks, loaded.correlations, loaded.pick_differences, model)


def read(session: Session, plan: Plan) -> Inputs:
    others, new_ids = {}, plan.event_ids if plan.new_from_ids else None
    if new_ids:
        scene = newcomers.read(
            session, new_ids, plan.new_from_ids, plan.parent_id, plan.as_of, plan.settings.neighbours
        )
        rows, background, home_ids = scene.origins, scene.background, scene.home_ids
    else:
        rows = arrays.origins(session, plan.parent_id, plan.as_of)
        ids = rows["event_id"]
        selected = np.full(len(rows), True) if plan.event_ids is None else np.isin(ids, plan.event_ids)
        located = np.isfinite(rows["latitude"] + rows["longitude"] + rows["depth_km"])
        others = {NOT_SELECTED: ids[~selected].tolist(), NO_LOCATION: ids[selected & ~located].tolist()}
        rows = rows[selected & located]
        background, home_ids = np.zeros(len(rows), np.int64), np.full(len(rows), plan.parent_id)
    if not plan.study:  # ph2dt takes events in the order of its file; otherwise that order must not matter
        order = np.lexsort([rows[key] for key in ("depth_km", "longitude", "latitude", "time_us")])
        if plan.part_events and len(rows) > _CACHED_EVENTS:
            order = order[in_turn(Positions(*(rows[axis][order] for axis in arrays.PLACE)))]
        rows, background, home_ids = rows[order], background[order], home_ids[order]
    loaded = load(session, rows, plan.as_of, without_runs=plan.settings.without_run, touching=new_ids)
    picks = loaded.pick_ids.copy(), loaded.picks.phase & 1 == 1, _delays_s(session, plan, loaded)
    return Inputs(rows, home_ids, background, others, *picks, loaded)


def _delays_s(session: Session, plan: Plan, loaded: Loaded) -> Floats:
    """They cancel in differences, and so act on the absolute residuals and errors."""
    none = np.broadcast_to(0.0, len(loaded.picks))
    if plan.delay_model_id is None:
        return none
    delay_s, _ = delays.stored_s(session, loaded, models.get(session, plan.delay_model_id), plan.as_of)
    start = versions.by_id(session, plan.parent_id)
    while plan.new_from_ids and start.kind == "relocation" and start.parent_id:  # the terms that the background has
        start = versions.by_id(session, start.parent_id)
    if start.model_id == plan.delay_model_id:
        delay_s += delays.of_picks_s(loaded, corrections.of_version(session, start.id))
    return delay_s if delay_s.any() else none


def divide(plan: Plan, inputs: Inputs) -> list[double_difference.Part]:
    master, study = plan.settings.master, plan.study
    if master is not None and master not in inputs.origins["name"]:
        raise NotFoundError(f"The master {master!r} is not among the selected events that have a location.")
    with compilation_announced():
        return double_difference.divide(
            inputs.problem(plan.layers),
            plan.settings,
            errors=plan.errors,
            master=None if master is None else inputs.origins["name"].tolist().index(master),
            background=inputs.background if plan.new_from_ids else None,
            part_events=plan.part_events,
            study=study,
            pairing=plan.pairing,
            listed=np.isin(inputs.origins["source_id"], study.event_ids) if study and study.event_ids else None,
        )
