"""From a snapshot to station and event magnitudes: the part that a run and its repeat share."""

from dataclasses import dataclass

import numpy as np

from catalog.errors import NotFoundError
from catalog.science.magnitude.averages import Averages, average
from catalog.store import magnitude_readings, waveforms
from catalog.store.session import Session
from catalog.workflows.magnitude.measuring import Meter
from catalog.workflows.magnitude.readings import Observations, Sieve, observe
from catalog.workflows.magnitude.recipe import Recipe
from catalog.workflows.magnitude.survey import Survey
from catalog.workflows.messages import listed, some
from catalog.workflows.waveforms.index import WaveformIndex


@dataclass(frozen=True, eq=False)
class Inputs:
    survey: Survey
    recipe: Recipe
    rows: np.ndarray  # the stored readings
    observed: tuple[Observations, Sieve] | None  # from those, unless measuring was asked for
    meter: Meter | None


@dataclass(frozen=True, eq=False)
class Computed:
    rows: np.ndarray  # the readings, stored or measured
    seen: Observations
    sieve: Sieve
    corrections: np.ndarray  # of each observation; NaN for none
    station_magnitudes: np.ndarray
    event: np.ndarray  # of each observation: its position in `events`, or -1 if that has too few stations
    events: np.ndarray  # the survey's rows of those that have a magnitude
    averages: Averages


def read(session: Session, survey: Survey, recipe: Recipe) -> Inputs:
    settings, observed, meter = recipe.settings, None, None
    event_ids = [] if settings.measure else survey.events["event_id"].tolist()
    rows = magnitude_readings.read(session, settings.reading, event_ids, survey.as_of)
    if not settings.measure:
        observed = observe(rows, survey, recipe.measuring(False))
    if settings.measure or (settings.measure is None and observed and not observed[1].had_sound):
        index = WaveformIndex.stored(session, survey.as_of)
        if index.streams:
            recipe = recipe.measuring(True)
            meter = Meter(session, survey, index, recipe.settings)
        elif settings.measure:
            raise NotFoundError("There are no waveforms to measure. `catalog ingest FOLDER` indexes them.")
    elif settings.measure is None and observed:
        unread = survey.events["name"][~np.isin(survey.events["event_id"], rows["event_id"])].tolist()
        if unread and waveforms.files(session, survey.as_of):
            observed[1].notes.append(
                f"No {settings.reading} is stored for {some('event', unread)}. Waveforms were not measured, as other "
                "events have readings: --measure does that."
            )
    return Inputs(survey, recipe, rows, observed, meter)


def compute(inputs: Inputs, removed: dict[str, int]) -> Computed:
    """`removed` gains what each filter left out."""
    rows, settings = inputs.rows, inputs.recipe.settings
    if inputs.meter is None:
        assert inputs.observed is not None
        seen, sieve = inputs.observed
    else:
        rows = inputs.meter.measure()
        seen, sieve = observe(rows, inputs.survey, inputs.recipe)
        inputs.meter.report(sieve)
        sieve.notes[:0] = inputs.observed[1].notes if inputs.observed else []
    removed |= sieve.removed
    pairs = np.unique(seen.event * (len(seen.stations) + 1) + seen.station)
    stations = np.bincount(pairs // (len(seen.stations) + 1), minlength=len(inputs.survey.events))
    has_enough = stations >= settings.min_stations
    counts = {f"with no usable {settings.reading}": stations == 0, "by --min-stations": (stations > 0) & ~has_enough}
    removed |= {f"events {reason}": int(marked.sum()) for reason, marked in counts.items() if marked.any()}
    if not has_enough.any():
        lacking = f"No event has a usable {settings.reading}, so nothing was stored."
        if not len(rows) and inputs.meter is None and len(stations):
            lacking += f" Ingest {settings.reading}s, or waveforms to measure them on."
        raise refusal(lacking, sieve, removed)
    corrections = seen.recipe.corrections_of(seen.stations)[seen.station]
    values = seen.recipe.law.magnitudes(seen.size, seen.distance_km) + np.nan_to_num(corrections)
    event = np.where(has_enough, np.cumsum(has_enough) - 1, -1)[seen.event]
    averages = average(event[event >= 0], seen.station[event >= 0], values[event >= 0], settings.average)
    return Computed(rows, seen, sieve, corrections, values, event, inputs.survey.events[has_enough], averages)


def refusal(message: str, sieve: Sieve | None, removed: dict[str, int]) -> NotFoundError:
    return NotFoundError(" ".join([message, *(sieve.notes if sieve else ())]) + listed(removed))
