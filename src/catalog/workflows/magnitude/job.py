"""`catalog magnitude ml` and `md`: read one snapshot, compute with no lock held, and store one magnitude version."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

import numpy as np

from catalog.records import Stream
from catalog.science.magnitude import averages
from catalog.science.magnitude.laws import LAWS
from catalog.science.magnitude.settings import GAIN, MdSettings, MlSettings
from catalog.store import address, connection, magnitude_readings, magnitudes, runs, versions
from catalog.store.magnitude_readings import nullable
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import invocation, plots, recording
from catalog.workflows.arrivals import start_version
from catalog.workflows.invocation import Database
from catalog.workflows.magnitude import computing
from catalog.workflows.magnitude.computing import Computed
from catalog.workflows.magnitude.recipe import AnySettings, resolve
from catalog.workflows.magnitude.survey import Survey
from catalog.workflows.messages import counted, some, warn
from catalog.workflows.sites import label

_NEAREST_KM = 10.0  # of the readings behind Hutton & Boore's law
_OTHER_SCALE = 1.5  # a law this far from theirs is in another unit: nm and mm are 2.7 apart
_BLUNDER = 1.0
_PLAUSIBLE = (-4.0, 8.0)


@dataclass(frozen=True)
class EventMagnitude:
    event: str
    magnitude: float
    error: float | None  # of the average; None with one station
    spread: float | None  # standard deviation of the station magnitudes
    station_count: int


@dataclass(frozen=True)
class MagnitudeResult:
    run: int
    version: str
    parent: str | None  # the location version that gave the distances
    magnitude_type: str
    law: str
    formula: str
    gain: float | None  # of the Wood-Anderson, if one was simulated or the law is in mm
    events: int
    stations: int
    readings: int  # amplitudes or durations used
    measured: int  # on waveforms, and stored
    median_spread: float | None
    median_error: float | None
    magnitudes: list[EventMagnitude]  # in time order
    removed: dict[str, int]
    warnings: list[str]


def magnitude_ml(
    *,
    db: Database = None,
    name: str | None = None,
    version: str | None = None,
    settings: MlSettings | None = None,
    selection: Selection | None = None,
    plot: plots.Plot = None,
) -> MagnitudeResult:
    """Compute local magnitudes, and store them as a new magnitude version.

    Parameters
    ----------
    name
        Of the new version. By default `ml`, or `ml-2` and so on if that is taken.
    version
        The location version that gives the distances. By default the preferred one.
    """
    return _magnitudes(db, name, version, settings or MlSettings(), selection or Selection(), plot)


def magnitude_md(
    *,
    db: Database = None,
    name: str | None = None,
    version: str | None = None,
    settings: MdSettings | None = None,
    selection: Selection | None = None,
    plot: plots.Plot = None,
) -> MagnitudeResult:
    """Compute duration magnitudes, and store them as a new magnitude version: `md` by default."""
    return _magnitudes(db, name, version, settings or MdSettings(), selection or Selection(), plot)


def _magnitudes(
    db: Database, name: str | None, version: str | None, settings: AnySettings, selection: Selection, plot: plots.Plot
) -> MagnitudeResult:
    scale = settings.magnitude_type
    call = invocation.begin(f"magnitude {scale.lower()}", "numpy", "scipy", "obspy", "pyproj")
    plots.check(plot)
    where, warnings = address.resolve(db), list[str]()
    with connection.reading(where) as session:
        if name is not None:
            versions.require_free(session, name)
        for run_id in settings.without_run:
            runs.get(session, run_id)
        recipe, parent = resolve(session, settings, warnings), start_version(session, version)
        event_ids, removed = select(session, parent.id if parent else None, selection, beyond=True)
        inputs = computing.read(session, survey := Survey(session, parent, event_ids, runs.latest(session)), recipe)
    connection.require_writable(where)
    computed = computing.compute(inputs, removed)
    for message in (*computed.sieve.notes, *_doubts(computed)):
        warn(warnings, message)

    recipe, meter = computed.seen.recipe, inputs.meter
    file_ids = {*computed.rows["file_id"][computed.seen.rows].tolist(), *computed.events["file_id"].tolist()}
    file_ids |= survey.sites.file_ids | (meter.instruments.file_ids if meter and meter.instruments else set())
    read = recording.Reading(survey.as_of, selection, [parent.id] if parent else [], (), event_ids, file_ids - {0})
    with connection.writing(where) as session:
        name = name or versions.free_name(session, scale.lower())
        recorded = {"name": name, "version": parent.name if parent else None, **recipe.recorded()}
        run_id = recording.start(session, call, recorded, read)
        runs.add_inputs(session, run_id, "file", [runs.add_file(session, run_id, file) for file in recipe.files])
        before = magnitudes.preferred_sources(session, computed.events["event_id"].tolist())
        version_id = magnitudes.create(session, run_id, name, parent.id if parent else None)
        _save(session, run_id, version_id, computed)
        _warn_of_preference(session, name, scale, before, warnings)
        result = replace(_result(run_id, name, computed, removed, warnings), parent=recorded["version"])
        summary = asdict(replace(result, magnitudes=[]))
        runs.finish(session, run_id, {key: value for key, value in summary.items() if key not in ("run", "magnitudes")})
    if plot is not None:
        from catalog.workflows.magnitude.plates import of_version

        with connection.reading(where) as session:
            plots.save(of_version(session, version_id, runs.get(session, run_id), event_ids), plot)
    return result


def _save(session: Session, run_id: int, version_id: int, computed: Computed) -> None:
    seen, recipe, found = computed.seen, computed.seen.recipe, computed.averages
    table, ids = recipe.settings.reading, computed.rows["id"]
    if recipe.settings.measure:
        ids = magnitude_readings.add(session, table, run_id, computed.rows)
    is_used = computed.event[seen.of_row] >= 0
    rows, of_row = seen.rows[is_used], seen.of_row[is_used]
    shared = {"run_id": run_id, "version_id": version_id, "calibration_id": recipe.calibration_id}
    magnitudes.add(
        session,
        {**shared, "magnitude_type": recipe.settings.magnitude_type},
        {"event_id": computed.events["event_id"], **vars(found)},
        {
            "magnitude_id": computed.event[of_row],
            "stream_id": computed.rows["stream_id"][rows],
            f"{table}_id": ids[rows],
            "magnitude": computed.station_magnitudes[of_row],
            "correction": computed.corrections[of_row],
            "distance_km": seen.distance_km[of_row],
            "weight": 1 / np.bincount(of_row)[of_row],
        },
    )


def listed(events: np.ndarray, found: averages.Averages) -> list[EventMagnitude]:
    order = np.argsort(events["time_us"], kind="stable")
    columns = (events["name"], found.magnitude, found.error, found.spread, found.station_count)
    return list(map(EventMagnitude, *(nullable(column[order]) for column in columns)))


def _result(
    run_id: int, name: str, computed: Computed, removed: dict[str, int], warnings: list[str]
) -> MagnitudeResult:
    def median(values: np.ndarray) -> float | None:
        return None if np.isnan(values).all() else float(np.nanmedian(values))

    seen, law, settings = computed.seen, computed.seen.recipe.law, computed.seen.recipe.settings
    return MagnitudeResult(
        run=run_id,
        version=name,
        parent=None,
        magnitude_type=settings.magnitude_type,
        law=law.name,
        formula=law.formula(settings.magnitude_type),
        gain=settings.gain if isinstance(settings, MlSettings) and (settings.measure or law.unit == "mm") else None,
        events=len(computed.events),
        stations=len(np.unique(seen.station[computed.event >= 0])),
        readings=int((computed.event[seen.of_row] >= 0).sum()),
        measured=len(computed.rows) if settings.measure else 0,
        median_spread=median(computed.averages.spread),
        median_error=median(computed.averages.error),
        magnitudes=listed(computed.events, computed.averages),
        removed=removed,
        warnings=warnings,
    )


def _doubts(computed: Computed) -> Iterable[str]:
    seen, recipe, used = computed.seen, computed.seen.recipe, computed.event >= 0
    law, settings, event = recipe.law, recipe.settings, computed.event[used]
    if recipe.corrections and (bare := np.unique(seen.station[used & np.isnan(computed.corrections)])).size:
        yield f"There is no correction for {some('station', [label(Stream(*seen.stations[n])) for n in bare])}."
    if isinstance(settings, MdSettings):
        if not (settings.law or settings.coefficients or settings.calibration):
            yield "These are HYPO71's coefficients, for California. `catalog magnitude calibrate` finds your own."
    else:
        standard, distance_km = LAWS["hutton-boore"], np.maximum(seen.distance_km, _NEAREST_KM)
        apart = law.at(distance_km) + np.log10(law.per_nm(GAIN) / standard.per_nm(GAIN)) - standard.at(distance_km)
        if np.isfinite(apart).any() and abs(offset := np.nanmedian(apart)) > _OTHER_SCALE:
            yield f"This law is {offset:+.1f} from Hutton & Boore's. It is taken for {law.unit}: check --law-unit."
        near = (seen.distance_km[used] < _NEAREST_KM).mean()
        if law.spreading == standard.spreading and near > 0.1:
            yield (
                f"{near:.0%} of the station magnitudes are from under {_NEAREST_KM:g} km, nearer than the law was made "
                "for. It tends to run high there: calibrate, or say --min-distance-km."
            )
    values, names, found = computed.station_magnitudes[used], computed.events["name"], computed.averages.magnitude
    if settings.average == "mean":
        odd = np.unique(event[np.abs(values - averages.medians(event, values)[event]) > _BLUNDER])
        if odd.size:
            yield (
                f"A station is over {_BLUNDER:g} from the others' median in {some('event', names[odd].tolist())}. "
                "See the view station_magnitudes, or say --average median."
            )
    if (wild := (found < _PLAUSIBLE[0]) | (found > _PLAUSIBLE[1])).any():
        yield f"The magnitude is not plausible for {some('event', names[wild].tolist())}. Check units, gain and law."


def _warn_of_preference(
    session: Session, name: str, scale: str, before: list[tuple[str, str | None, int]], warnings: list[str]
) -> None:
    preferred, is_pinned = magnitudes.preferred_version(session)
    others = [row for row in before if row[1] and not row[1].upper().startswith(scale)]
    if is_pinned:
        warn(
            warnings,
            f"The magnitudes of {preferred} are pinned and stay preferred. `catalog prefer {name}` changes that.",
        )
    elif others:
        warn(
            warnings,
            f"{scale} is now the preferred magnitude of {counted(sum(row[2] for row in others), 'event')} that had "
            f"another type, such as {others[0][1]}. `catalog prefer {others[0][0]} --magnitudes` goes back.",
        )
