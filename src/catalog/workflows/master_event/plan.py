"""Which events a master-event run locates against which masters, and computing that from the database as it was."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from catalog.errors import NotFoundError, SettingsError, option, require
from catalog.science.master_event import solution as master_event
from catalog.science.master_event.solution import Located
from catalog.science.relocation.problem import Floats, Ints
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.solution import Solution
from catalog.store import clouds, events, families, reviews, runs
from catalog.store.selection import Selection
from catalog.store.session import Session
from catalog.workflows.messages import compilation_announced
from catalog.workflows.relocate import plan as relocation

METHOD = "master-event"
_NOT_USED = ("master_weight", "neighbours", "max_pair_deviation_s", "misfit_floor_s")
_MAX_AMPLITUDES = 10


@dataclass(frozen=True)
class Stability:
    """The tests to make. They are reported, and change no location."""

    monte_carlo_ms: tuple[float, ...] = ()
    trials: int = 500
    seed: int = 0
    exchange_masters: bool = False
    second_masters: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        amplitudes = self.monte_carlo_ms
        are_sound = len(amplitudes) <= _MAX_AMPLITUDES and all(0 < ms <= 10_000 for ms in amplitudes)
        require("monte_carlo_ms", are_sound, amplitudes, f"up to {_MAX_AMPLITUDES} numbers above 0 and at most 10000")
        require("trials", 10 <= self.trials <= 100_000, self.trials, "from 10 to 100000")
        require("seed", self.seed >= 0, self.seed, "0 or more")


@dataclass(frozen=True)
class Group:
    family: str | None  # None for a selection
    master_id: int


@dataclass(frozen=True)
class Plan:
    shared: relocation.Plan
    groups: list[Group]
    stability: Stability

    def recorded(self) -> dict[str, Any]:
        return {
            **self.shared.recorded(),
            "method": METHOD,
            "groups": [asdict(group) for group in self.groups],
            "stability": asdict(self.stability),
        }

    @classmethod
    def of_run(cls, session: Session, run: runs.Run) -> Self:
        groups = [Group(**group) for group in run.settings["groups"]]
        return cls(relocation.Plan.of_run(session, run), groups, Stability(**run.settings["stability"]))


@dataclass(frozen=True, eq=False)
class Inputs:
    shared: relocation.Inputs
    group: Ints  # of each event, by position in the plan
    master_of: Ints  # an event whose master has no hypocentre has itself
    start_covariance: Floats

    @property
    def names(self) -> list[str]:
        return self.shared.origins["name"].tolist()


def check(settings: Settings) -> None:
    if unused := [name for name in settings.changed() if name in _NOT_USED]:
        raise SettingsError(f"{option(unused[0])} has no meaning with --method {METHOD}. Leave it out.")
    fewest = 3 if settings.fix_depth else 4
    require("min_links", settings.min_links >= fewest, settings.min_links, f"{fewest} or more, for as many unknowns")


def grouped(
    session: Session, settings: Settings, selection: Selection, selected: list[int], removed: dict[str, int]
) -> tuple[list[Group], list[int]]:
    """The groups, and the ids of their events. A master takes part even if the selection leaves it out."""
    if settings.master is not None:
        groups = [Group(selection.family, events.id_of(session, settings.master))]
    elif selection.family is not None:
        master_id = families.get(session, selection.family).master_event_id
        if master_id is None:
            raise SettingsError(f"Family {selection.family!r} has no master. Name one with --master.")
        groups = [Group(selection.family, master_id)]
    else:
        found = families.latest(session, families.MULTIPLET)
        if not found:
            raise NotFoundError("No families are stored. Name a master with --master, or run `catalog families` first.")
        wanted = set(selected)
        members = [wanted.intersection(families.members(session, family)) for family in found]
        groups = [
            Group(f.name, f.master_event_id) for f, ids in zip(found, members, strict=True) if ids and f.master_event_id
        ]
        kept = set().union(*members)
        removed["events in no family"], selected = len(selected) - len(kept), sorted(kept)
    rejected = reviews.rejected(session, "event", runs.latest(session))
    return groups, sorted({*selected, *(group.master_id for group in groups if group.master_id not in rejected)})


def read(session: Session, plan: Plan) -> Inputs:
    shared, as_of = relocation.read(session, plan.shared), plan.shared.as_of
    ids = shared.origins["event_id"]
    number = {event_id: n for n, event_id in enumerate(ids.tolist())}
    group, master_of = np.zeros(len(ids), int), np.arange(len(ids))
    for position, one in enumerate(plan.groups):
        rows = np.arange(len(ids))
        if len(plan.groups) > 1 and one.family is not None:
            members = families.members(session, families.get(session, one.family, as_of))
            rows = np.array([number[event_id] for event_id in members if event_id in number], int)
        group[rows], master_of[rows] = position, number.get(one.master_id, rows)
    stated = clouds.read(session, plan.shared.parent_id, list(number), as_of)
    covariance = np.zeros((len(ids), 4, 4))
    order = [number[event_id] for event_id in stated["event_id"].tolist()]
    covariance[order, :3, :3], covariance[order, 3, 3] = clouds.covariances_km2(stated), stated["sigma_time_s"] ** 2
    # Saving falls back on these errors for an event with no picks, and they too are to be its master's.
    origins = shared.origins.copy()
    for name in ("sigma_horizontal_km", *clouds.SIGMAS):
        origins[name] = origins[name][master_of]
    return Inputs(replace(shared, origins=origins), group, master_of, covariance)


def solve(plan: Plan, inputs: Inputs) -> tuple[Located, Solution]:
    loaded, settings = inputs.shared.loaded, plan.shared.settings
    problem = inputs.shared.problem(plan.shared.layers)
    places, master = None, int(inputs.master_of[0])
    if settings.master_at is not None:
        latitude, longitude, depth_km = settings.master_at
        depth_km = float(loaded.start.depth_km[master]) if settings.fix_depth else depth_km
        places = master_event.moved_to(loaded.start, master, (latitude, longitude, depth_km))
    with compilation_announced():
        located = master_event.locate(problem, settings, inputs.master_of, places)
        return located, master_event.assess(located, inputs.group + 1, inputs.start_covariance)
