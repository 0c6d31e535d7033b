"""Everything that decides an inversion's result, and the way from the database as it then was to that result."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np

from catalog.errors import CatalogError, NotFoundError, SettingsError
from catalog.records import Stream
from catalog.science.inversion import choosing, search
from catalog.science.inversion.settings import InvertSettings
from catalog.science.location.locator import Problem
from catalog.science.location.readings import LOCATED, Hypocentres
from catalog.science.location.settings import Settings
from catalog.science.relocation.problem import Ints
from catalog.science.traveltime.model import VelocityModel
from catalog.store import models, runs
from catalog.store.session import Session
from catalog.workflows import arrivals
from catalog.workflows.loading import Loaded
from catalog.workflows.locate.plan import UNKNOWN_STATIONS, able_with_stations
from catalog.workflows.messages import counted, listed, log
from catalog.workflows.sites import label
from catalog.workflows.weights.applying import pick_errors

_MIN_EVENTS = 5
_MAX_CORRECTIONS = 5000


@dataclass(frozen=True)
class Plan:
    as_of: int
    parent_id: int | None
    models: dict[str, models.StoredModel]  # the starts, in the order given
    event_ids: list[int]
    settings: InvertSettings

    @classmethod
    def of_run(cls, session: Session, run: runs.Run) -> Self:
        stored = {name_of(m): m for m in (models.get(session, n) for n in runs.inputs(session, run.run, "model"))}
        return cls(
            run.as_of_run or 0,
            next(iter(runs.inputs(session, run.run, "version")), None),
            {name: stored[name] for name in run.settings["models"]},
            runs.inputs(session, run.run, "event"),
            InvertSettings(**{name: run.settings[name] for name in InvertSettings.__dataclass_fields__}),
        )


@dataclass(frozen=True, eq=False)
class Inputs:
    origins: np.ndarray
    loaded: Loaded
    problem: Problem  # in the first starting model
    scheme: dict[str, object]
    stations: list[Stream]  # the codes that corrections are stored under: a sensor that moved has one set
    station: Ints  # of each site, as a position in `stations`
    waiting_ids: list[int]  # the events that would have picks enough if all their stations had positions


@dataclass(frozen=True, eq=False)
class Solved:
    chosen: choosing.Chosen
    terms: choosing.Terms
    inversion: search.Inversion


def name_of(model: models.StoredModel) -> str:
    return model.name or "control file"


def station_name(stream: Stream) -> str:
    return label(stream) + (f".{stream.location}" if stream.location else "")


def read(session: Session, plan: Plan) -> Inputs:
    found = arrivals.read(session, plan.parent_id, plan.event_ids, plan.as_of)
    loaded = found.loaded
    errors = pick_errors(session, loaded.pick_rows, plan.settings.weights, plan.as_of)
    problem = Problem(
        VelocityModel.from_layers(next(iter(plan.models.values())).layers),
        *(loaded.site_positions, loaded.picks, errors.sigma_s, errors.is_absolute),
        *(np.zeros(len(loaded.picks)), Hypocentres.unknown(len(found.origins)), found.stations),
    )
    codes = [Stream(*site[:3]) for site in loaded.sites]
    number = {stream: n for n, stream in enumerate(sorted(set(codes)))}
    station, locating = np.array([number[c] for c in codes], int), Settings(weights=plan.settings.weights)
    doubtful = plan.event_ids if loaded.unplaced else []
    waiting_ids = able_with_stations(session, plan.parent_id, doubtful, plan.as_of, locating, plan.settings.min_picks)
    return Inputs(found.origins, loaded, problem, errors.scheme, list(number), station, waiting_ids)


def solve(plan: Plan, inputs: Inputs, removed: dict[str, int], on_iteration: search.Listener | None = None) -> Solved:
    """Adds to `removed`."""
    settings = plan.settings
    if not (inputs.loaded.picks.phase & 1 == 0).any():
        raise NotFoundError(f"These events have no P picks at known stations.{listed(removed)}")
    candidates = _named_stations(inputs.stations, settings.reference_station)
    chosen = choosing.choose(inputs.problem, settings)
    chosen.status[np.isin(inputs.origins["event_id"], inputs.waiting_ids)] = UNKNOWN_STATIONS
    removed |= chosen.removed
    removed |= {f"events with the status {s}": n for s, n in Counter(chosen.status).items() if s != LOCATED}
    if chosen.task is None or len(chosen.task) < _MIN_EVENTS:
        raise CatalogError(
            f"An inversion needs at least {_MIN_EVENTS} events, and has {len(chosen.start)}.{listed(removed)} "
            "Widen the selection, --min-picks or --gap-limit-deg."
        )
    reference = _reference(inputs, chosen, candidates, settings) if settings.corrections else None
    terms = choosing.terms(chosen.task, inputs.station, reference)
    events, picks = len(chosen.task), int(terms.picks.sum())
    if terms.count > _MAX_CORRECTIONS:
        raise SettingsError(
            f"There would be {terms.count:,} station corrections, and the limit is {_MAX_CORRECTIONS:,}. "
            "Select a smaller region, or lower --max-distance-km."
        )
    if picks <= 4 * events + terms.count + 1:
        raise CatalogError(
            f"{picks:,} picks cannot decide {events:,} hypocentres, {terms.count:,} corrections and a model. "
            "Select more events, raise --min-picks, or give --no-corrections."
        )
    starts = counted(len(plan.models) * (1 + settings.perturb), "starting model")
    log.info(f"Inverting {picks:,} picks of {events:,} events, from {starts}")
    given = {name: VelocityModel.from_layers(model.layers) for name, model in plan.models.items()}
    return Solved(chosen, terms, search.invert(chosen.task, chosen.start, terms, given, settings, on_iteration))


def _named_stations(stations: list[Stream], name: str | None) -> list[int]:
    """The sensors of the one station that a name means."""
    if name is None:
        return []
    found = [n for n, stream in enumerate(stations) if name == station_name(stream)] or [
        n for n, stream in enumerate(stations) if name.upper() in (stream.station.upper(), label(stream).upper())
    ]
    meant = sorted({label(stations[n]) for n in found})
    if len(meant) > 1:
        raise SettingsError(f"--reference-station {name} could be {' or '.join(meant)}. Give it with its network.")
    if not found:
        known = sorted({label(stream) for stream in stations})
        raise NotFoundError(
            f"--reference-station is {name!r}, which has no picks of these events. "
            f"Stations that have: {', '.join(known[:30])}{', ...' * (len(known) > 30)}."
        )
    return found


def _reference(inputs: Inputs, chosen: choosing.Chosen, candidates: list[int], settings: InvertSettings) -> int:
    assert chosen.task is not None
    if not candidates:
        return choosing.central_station(chosen.task, inputs.station, chosen.start)
    p_picks = choosing.pick_counts(chosen.task, inputs.station)[candidates, 0]
    if p_picks.max() < settings.min_station_picks:
        raise SettingsError(
            f"--reference-station {settings.reference_station} has {counted(int(p_picks.max()), 'usable P pick')}, and "
            f"needs {settings.min_station_picks}. Choose a station that records most events, or leave the option out."
        )
    return candidates[int(p_picks.argmax())]
