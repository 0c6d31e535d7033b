"""Repeating the runs of `catalog magnitude` from their records."""

from dataclasses import asdict, fields

from catalog.errors import NotFoundError
from catalog.science.magnitude.settings import CalibrateSettings
from catalog.store import magnitudes, runs, versions
from catalog.store.magnitudes import Given
from catalog.store.session import Session
from catalog.workflows.comparing import differences
from catalog.workflows.magnitude import calibrate, compare, computing
from catalog.workflows.magnitude.recipe import Recipe
from catalog.workflows.magnitude.survey import Survey
from catalog.workflows.messages import counted

_SAME = 1e-6
_NOT_COMPARED = ("run", "calibration", "formula", "magnitudes", "removed", "warnings")


def again(session: Session, run: runs.Run) -> list[str]:
    if run.command == "magnitude compare":
        return _differences(run, comparison(session, run)[0])
    if run.command == "magnitude calibrate":
        return _differences(run, calibration(session, run).result)
    version = next((version for version in magnitudes.live(session) if version.run_id == run.run), None)
    if version is None:
        raise NotFoundError(f"The version that run {run.run} made was dropped, so there is nothing to compare with.")
    computed = computing.compute(computing.read(session, _survey(session, run), Recipe.of_record(run.settings)), {})
    now = dict(zip(computed.events["event_id"].tolist(), computed.averages.magnitude.tolist(), strict=True))
    then = {event_id: found[0] for event_id, found in magnitudes.of_version(session, version.id).items()}
    counts = {
        "gained or lost a magnitude": len(now.keys() ^ then.keys()),
        "got another magnitude": sum(abs(now[key] - then[key]) > _SAME for key in now.keys() & then.keys()),
    }
    return [f"{counted(count, 'event')} {what}" for what, count in counts.items() if count]


def comparison(session: Session, run: runs.Run) -> tuple[compare.CompareResult, list[tuple[Given, Given]]]:
    _require_inputs(session, run)
    event_ids, settings = runs.inputs(session, run.run, "event"), run.settings
    given = magnitudes.ranked(session, event_ids, run.as_of_run or 0)
    return compare.compared(given, event_ids, settings["first"], settings["second"], settings["variance_ratio"], {})


def calibration(session: Session, run: runs.Run) -> calibrate.Fitted:
    settings = CalibrateSettings(**{field.name: run.settings[field.name] for field in fields(CalibrateSettings)})
    survey, recipe = _survey(session, run), Recipe.of_record(run.settings["readings"])
    rows, given = calibrate.read(session, survey, settings)
    return calibrate.fit(survey, rows, given, recipe, settings, run.settings["reference"], {})


def _require_inputs(session: Session, run: runs.Run) -> None:
    if not set(runs.inputs(session, run.run, "version")) <= versions.live_ids(session):
        raise NotFoundError(f"A version that run {run.run} read was dropped, so it cannot be repeated.")


def _survey(session: Session, run: runs.Run) -> Survey:
    _require_inputs(session, run)
    version = None if run.settings["version"] is None else versions.get(session, run.settings["version"])
    return Survey(session, version, runs.inputs(session, run.run, "event"), run.as_of_run or 0)


def _differences(run: runs.Run, result: compare.CompareResult | calibrate.CalibrateResult) -> list[str]:
    now = {key: value for key, value in asdict(result).items() if key not in _NOT_COMPARED}
    return differences(run.summary, now)
