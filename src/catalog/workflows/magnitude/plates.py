"""Figures of magnitudes for `--plot`, reports and supplements, and the words that describe their runs."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from matplotlib.figure import Figure

from catalog.errors import CatalogError
from catalog.records import Stream
from catalog.report import magnitudes as drawings
from catalog.report.figure import Plate
from catalog.science.magnitude.averages import means
from catalog.science.magnitude.laws import Law
from catalog.store import calibrations, magnitudes, runs, versions
from catalog.store.magnitudes import Given
from catalog.store.session import Session
from catalog.workflows.magnitude import again
from catalog.workflows.magnitude.calibrate import Fitted
from catalog.workflows.magnitude.compare import CompareResult
from catalog.workflows.magnitude.prose import methods
from catalog.workflows.messages import log
from catalog.workflows.sites import label

__all__ = ["methods", "plates"]

_CAPTIONS = {
    "magnitudes": "{} of the events, and station minus event magnitudes by distance and by station.",
    "ML": "The residuals that remain against distance, and the station corrections.",
    "MD": "The reference magnitude against duration, with the orthogonal and the ordinary line.",
}


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """Of each scale the pinned or else the newest version that has these events, its calibration, and a comparison."""
    found: dict[str, Plate] = {}
    preferred, wanted = magnitudes.preferred_version(session)[0], set(event_ids)
    for own in sorted(magnitudes.live(session), key=lambda other: (other.name != preferred, -other.id)):
        run = runs.get(session, own.run_id)
        scale = run.settings["magnitude_type"]
        if scale in found or wanted.isdisjoint(magnitudes.of_version(session, own.id)):
            continue
        caption = f"{_CAPTIONS['magnitudes'].format(scale)} Version {own.name}: {run.summary['formula']}."
        figure = of_version(session, own.id, run, event_ids)
        found[scale] = Plate(f"magnitudes-{scale.lower()}", f"Magnitudes, {scale}", caption, figure, (run.run,))
        if run.settings["calibration"] is not None:
            with _if_repeatable(f"the calibration of {scale}"):
                run = runs.get(session, calibrations.get(session, run.settings["calibration"]).run_id)
                fitted = again.calibration(session, run)
                figure = of_calibration(fitted, Law(**run.settings["readings"]["resolved_law"]))
                caption = "The fitted distance curve beside the starting law. " * bool(fitted.result.curve)
                name = f"calibration-{scale.lower()}"
                found[name] = Plate(name, f"Calibration of {scale}", caption + _CAPTIONS[scale], figure, (run.run,))
    run_id = magnitudes.latest_run(session, "magnitude compare")
    if run_id and not wanted.isdisjoint(runs.inputs(session, run_id, "event")):
        with _if_repeatable("the comparison of magnitudes"):
            result, pairs = again.comparison(session, runs.get(session, run_id))
            caption = (
                f"The {result.second} against the {result.first}, for the {result.events:,} events that were compared."
            )
            name = "magnitudes-compared"
            found[name] = Plate(name, "Magnitudes compared", caption, of_comparison(result, pairs), (run_id,))
    return list(found.values())


@contextmanager
def _if_repeatable(subject: str) -> Iterator[None]:
    """What a run read may have been dropped since."""
    try:
        yield
    except CatalogError as error:
        log.warning(f"The figure of {subject} is left out. {error}")


def of_version(session: Session, version_id: int, run: runs.Run, event_ids: list[int]) -> Figure:
    stored, rows = magnitudes.of_version(session, version_id), magnitudes.residuals(session, version_id, event_ids)
    by_station = defaultdict(list)
    for network, station, _, residual in rows.tolist():
        by_station[label(Stream(network, station))].append(residual)
    stations = [
        (name, float(np.mean(values)), float(np.std(values) / np.sqrt(max(len(values) - 1, 1))))
        for name, values in sorted(by_station.items())
    ]
    values = np.array([stored[event_id][0] for event_id in event_ids if event_id in stored])
    scale, distance = run.settings["magnitude_type"], run.settings["distance"]
    return drawings.overview(scale, values, distance, rows["distance_km"], rows["residual"], stations)


def of_calibration(fitted: Fitted, reference: Law) -> Figure:
    found, result, law = fitted.found, fitted.result, fitted.found.law
    stations = [(label(Stream(t.network or "", t.station)), t.correction, t.error) for t in result.stations]
    if found.lines:
        x = (found.magnitudes - law.constant) / law.size_factor
        y = np.array([one.magnitude for one in fitted.references])[found.used]
        corrected = ", with its terms" if stations or law.per_km else ""
        labels = f"log10 duration (s){corrected}", fitted.references[0].type or "Reference magnitude"
        return drawings.regression(x, y, labels, found.lines, stations=stations)
    event = np.unique(fitted.sample.event[found.used], return_inverse=True)[1]
    residuals, distance_km = (
        found.magnitudes - means(event, found.magnitudes)[event],
        fitted.sample.distance_km[found.used],
    )
    curve = np.array([(*vars(p).values(), reference.at(p.distance_km)) for p in result.curve]) if result.curve else None
    return drawings.calibration(law.distance, distance_km, residuals, stations, curve, reference.name, law.unit)


def of_comparison(result: CompareResult, pairs: list[tuple[Given, Given]]) -> Figure:
    x, y = np.array([(first.magnitude, second.magnitude) for first, second in pairs]).T
    lines = result.orthogonal, result.ordinary
    return drawings.regression(x, y, (result.first, result.second), lines, is_comparison=True)
