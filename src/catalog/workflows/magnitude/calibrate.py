"""`catalog magnitude calibrate`: find station terms, a distance curve or the coefficients of MD, and store them."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from catalog.errors import InputError, SettingsError
from catalog.records import Stream
from catalog.science.magnitude import calibration
from catalog.science.magnitude.averages import average, means
from catalog.science.magnitude.calibration import Calibration, Sample
from catalog.science.magnitude.laws import Law
from catalog.science.magnitude.settings import CalibrateSettings, MdSettings, MlSettings
from catalog.science.regression import Line
from catalog.store import address, calibrations, connection, magnitude_readings, magnitudes, runs, versions
from catalog.store.magnitudes import Given
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import invocation, plots, recording
from catalog.workflows.arrivals import start_version
from catalog.workflows.invocation import Database
from catalog.workflows.magnitude import scales
from catalog.workflows.magnitude.computing import refusal
from catalog.workflows.magnitude.job import EventMagnitude, listed
from catalog.workflows.magnitude.readings import Observations, Sieve, observe
from catalog.workflows.magnitude.recipe import AnySettings, Recipe, resolve
from catalog.workflows.magnitude.survey import Survey
from catalog.workflows.messages import some, warn
from catalog.workflows.sites import label

_LOOSE = 0.15  # a standard error, in magnitude, that the user should hear of
_OTHER_SLOPE = 1.1


@dataclass(frozen=True)
class StationTerm:
    network: str | None
    station: str
    correction: float  # added to the station's magnitudes
    error: float
    n: int


@dataclass(frozen=True)
class CurvePoint:
    distance_km: float
    correction: float  # -log10 A0
    error: float  # against the anchor


@dataclass(frozen=True)
class CalibrateResult:
    run: int
    calibration: str
    method: str
    magnitude_type: str
    formula: str
    events: int
    readings: int  # one for each event and station
    scatter: float  # of station magnitudes about their event's; for MD, of events about their reference
    scatter_before: float | None  # under the starting law, with no terms
    mean_shift: float | None  # of the events' ML, from that law to this
    coefficients: dict[str, float]  # a, b and c of a formula for ML, or a1, a2 and a3 of MD
    coefficient_errors: dict[str, float | None]
    stations: list[StationTerm]
    anchor_km: float | None
    curve: list[CurvePoint]
    orthogonal: Line | None  # the reference magnitude from log10(duration)
    ordinary: Line | None
    variance_ratio: float | None
    magnitudes: list[EventMagnitude]
    removed: dict[str, int]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Fitted:
    survey: Survey
    rows: np.ndarray
    seen: Observations
    sample: Sample
    references: list[Given]  # for MD, of each reading in the sample
    found: Calibration
    result: CalibrateResult


def magnitude_calibrate(
    *,
    db: Database = None,
    name: str | None = None,
    version: str | None = None,
    settings: CalibrateSettings | None = None,
    readings: AnySettings | None = None,
    selection: Selection | None = None,
    plot: plots.Plot = None,
) -> CalibrateResult:
    """Calibrate ML or MD on stored readings, and store the result under a name: by default that of the method.

    `readings` says how they are taken, and for ML gives the starting law: `MlSettings`, or `MdSettings` for "md".
    """
    call = invocation.begin("magnitude calibrate", "numpy", "scipy", "pyproj")
    settings, selection, warnings = settings or CalibrateSettings(), selection or Selection(), list[str]()
    kind = MdSettings if settings.method == "md" else MlSettings
    readings = readings or kind()
    if not isinstance(readings, kind) or readings.measure or readings.corrections:
        raise SettingsError(f"The method {settings.method} takes {kind.__name__}, with no measuring or corrections.")
    plots.check(plot)
    where = address.resolve(db)
    with connection.reading(where) as session:
        if name is not None:
            calibrations.require_free(session, name)
        for run_id in readings.without_run:
            runs.get(session, run_id)
        recipe, parent = resolve(session, readings, warnings).measuring(False), start_version(session, version)
        event_ids, removed = select(session, parent.id if parent else None, selection, beyond=True)
        survey = Survey(session, parent, event_ids, runs.latest(session))
        rows, given = read(session, survey, settings)
    against = scales.interpret(settings.against, given) if settings.against and len(rows) else {}
    fitted = fit(survey, rows, given, recipe, settings, against, removed)
    for message in fitted.result.warnings:
        warn(warnings, message)

    file_ids = {*rows["file_id"].tolist(), *survey.sites.file_ids, *(one.file_id or 0 for one in fitted.references)}
    version_ids = {one.version_id for one in fitted.references} | ({parent.id} if parent else set())
    with_readings = np.unique(rows["event_id"]).tolist()
    inputs = recording.Reading(survey.as_of, selection, version_ids, (), with_readings, file_ids - {0})
    with connection.writing(where) as session:
        name = name or versions.unused(settings.method, set(calibrations.names(session)))
        recorded = {"name": name, "version": parent.name if parent else None, **asdict(settings), "reference": against}
        run_id = recording.start(session, call, recorded | {"readings": fitted.seen.recipe.recorded()}, inputs)
        runs.add_inputs(session, run_id, "file", [runs.add_file(session, run_id, file) for file in recipe.files])
        result = replace(fitted.result, run=run_id, calibration=name, warnings=warnings)
        used = rows[fitted.seen.rows]
        measuring = runs.get(session, int(used["run_id"].max())) if used["is_measured"].all() else None
        law = fitted.seen.recipe.calibrated(replace(fitted.found.law, name=name), measuring)
        terms = [((t.network or "", t.station), t.correction, t.error, t.n) for t in result.stations]
        calibrations.add(session, run_id, name, result.magnitude_type, law, terms)
        summary = asdict(replace(result, magnitudes=[]))
        runs.finish(session, run_id, {key: value for key, value in summary.items() if key not in ("run", "magnitudes")})
    if plot is not None:
        from catalog.workflows.magnitude.plates import of_calibration

        plots.save(of_calibration(fitted, recipe.law), plot)
    return result


def read(session: Session, survey: Survey, settings: CalibrateSettings) -> tuple[np.ndarray, list[Given]]:
    """The readings, and for MD the magnitudes of their events."""
    table = "duration" if settings.method == "md" else "amplitude"
    rows = magnitude_readings.read(session, table, survey.events["event_id"].tolist(), survey.as_of)
    event_ids = np.unique(rows["event_id"]).tolist() if settings.method == "md" else []
    return rows, magnitudes.ranked(session, event_ids, survey.as_of)


def fit(
    survey: Survey,
    rows: np.ndarray,
    given: list[Given],
    recipe: Recipe,
    settings: CalibrateSettings,
    against: Mapping[str, str],
    removed: dict[str, int],
) -> Fitted:
    noun, command = recipe.settings.reading, f"catalog magnitude {recipe.settings.magnitude_type.lower()} --measure"
    if not len(rows):
        raise refusal(f"These events have no {noun}s. Ingest some, or run `{command}`.", None, removed)
    if settings.method == "md":  # only whether it has a distance term matters yet
        recipe = replace(recipe, law=Law("", "s", recipe.law.distance, per_km=float(settings.distance_term)))
    seen, sieve = observe(rows, survey, recipe, relative=True)
    removed = removed | sieve.removed
    sample, references = _sample(seen), []
    if settings.method == "md":
        by_event, event_ids = scales.chosen(against, given), survey.events["event_id"][sample.event]
        has_one = np.isin(event_ids, list(by_event))
        removed[f"station readings of events with no {scales.described(against)}"] = int((~has_one).sum())
        sample = Sample(*(values[has_one] for values in vars(sample).values()))
        references = [by_event[event_id] for event_id in event_ids[has_one].tolist()]
        sieve.notes += filter(None, [scales.mixture(against, references)])
    if not len(sample.event):
        raise refusal(f"No {noun} can be used, so nothing was stored.", sieve, removed)
    try:
        if settings.method == "md":
            values = np.array([one.magnitude for one in references])
            found = calibration.duration(sample, values, recipe.law.distance, settings)
        else:
            found = calibration.local(sample, recipe.law, settings)
    except InputError as error:
        raise refusal(str(error), None, removed) from None
    removed["station readings far from their event's others"] = found.blunders
    removed["station readings with too few ties, by --min-readings"] = int((~found.used).sum()) - found.blunders
    removed = {reason: count for reason, count in removed.items() if count or reason.startswith("events")}
    result = _result(survey, seen, sample, found, settings, removed)
    result = replace(result, warnings=list(_doubts(result, seen, sample, found, sieve)))
    return Fitted(survey, rows, seen, sample, references, found, result)


def _sample(seen: Observations) -> Sample:
    """Two horizontals that are kept separate still share path and site, so here they count as one reading."""
    _, first, pair = np.unique(seen.event * (len(seen.stations) + 1) + seen.station, True, True)
    return Sample(
        seen.event[first], seen.station[first], 10 ** means(pair, np.log10(seen.size)), seen.distance_km[first]
    )


def _result(
    survey: Survey,
    seen: Observations,
    sample: Sample,
    found: Calibration,
    settings: CalibrateSettings,
    removed: dict[str, int],
) -> CalibrateResult:
    law, scale, station = found.law, seen.recipe.settings.magnitude_type, sample.station[found.used]
    numbers, event = np.unique(sample.event[found.used], return_inverse=True)
    unknown = set(survey.events["name"][seen.event[seen.is_relative]].tolist())
    sizes = listed(survey.events[numbers], average(event, station, found.magnitudes, "mean"))
    terms = zip(found.stations.tolist(), found.terms.tolist(), found.term_errors.tolist(), strict=True)
    curve, figures = [], {}
    if found.nodes_km is not None and found.curve_errors is not None:
        curve = list(
            map(CurvePoint, *(v.tolist() for v in (found.nodes_km, law.at(found.nodes_km), found.curve_errors)))
        )
    if settings.curve == "formula":
        figures = {"a": (law.spreading, found.spreading_error), "b": (law.per_km, found.per_km_error)}
        figures["c"] = law.constant, None  # it follows from the anchor
    if found.lines:
        line = found.lines[settings.regression == "ordinary"]
        figures = {"a1": (line.intercept, line.intercept_error), "a2": (line.slope, line.slope_error)}
        figures |= {"a3": (law.per_km, found.per_km_error)} if settings.distance_term else {}
    counts = np.bincount(station).tolist()
    return CalibrateResult(
        run=0,
        calibration="",
        method=settings.method,
        magnitude_type=scale,
        formula=law.formula(scale),
        events=len(numbers),
        readings=len(event),
        scatter=found.scatter,
        scatter_before=found.scatter_before,
        mean_shift=found.shift,
        coefficients={name: value for name, (value, _) in figures.items()},
        coefficient_errors={name: error for name, (_, error) in figures.items()},
        stations=[
            StationTerm(seen.stations[n][0] or None, seen.stations[n][1], term, error, counts[n])
            for n, term, error in terms
        ],
        anchor_km=found.anchor_km,
        curve=curve,
        orthogonal=found.lines[0] if found.lines else None,
        ordinary=found.lines[1] if found.lines else None,
        variance_ratio=settings.variance_ratio,
        magnitudes=[size for size in sizes if size.event not in unknown],
        removed=removed,
        warnings=[],
    )


def _doubts(
    result: CalibrateResult, seen: Observations, sample: Sample, found: Calibration, sieve: Sieve
) -> Iterator[str]:
    yield from sieve.notes
    if result.stations and (bare := np.setdiff1d(sample.station, found.stations)).size:
        names = [label(Stream(*seen.stations[n])) for n in bare]
        yield f"Too few events tie {some('station', names)} to the others for a correction."
    if loose := [term.station for term in result.stations if term.error > _LOOSE]:
        yield f"The correction is uncertain by over {_LOOSE} for {some('station', loose)}."
    if result.curve and (error := float(np.median([point.error for point in result.curve]))) > _LOOSE:
        yield f"The curve is uncertain by about {error:.2f}. Select more events, or say --curve formula."
    if result.curve and abs(result.mean_shift or 0) > 2 * _LOOSE:
        yield (
            f"Magnitudes change by {result.mean_shift:+.2f} on average. The data give the curve's shape alone: its "
            f"level is the starting law's at {result.anchor_km:.0f} km, which --anchor-km moves."
        )
    if found.lines and result.variance_ratio == 1 and found.lines[0].slope > _OTHER_SLOPE * found.lines[1].slope:
        yield (
            "The two lines differ, so the law depends on how the scatter is shared. The orthogonal one takes the "
            "errors of the magnitudes and of log10 duration to be equal. If they are not, give --variance-ratio."
        )
    if result.curve and result.curve[-1].correction <= result.curve[0].correction:
        yield "By this curve amplitudes do not fall with distance. Do not apply it: calibrate the stations alone."
