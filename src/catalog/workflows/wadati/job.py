"""`catalog wadati`: read one snapshot, fit, and record the run with any rejections."""

from dataclasses import replace

from catalog.errors import SettingsError, require
from catalog.science.wadati import diagram
from catalog.store import address, connection, reviews, runs
from catalog.store.selection import Selection
from catalog.workflows import invocation, plots, recording
from catalog.workflows.invocation import Database
from catalog.workflows.messages import counted, log, warn
from catalog.workflows.wadati.analysis import Outlier, WadatiResult, analyse
from catalog.workflows.weights import readings


def wadati(
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    max_residual_s: float | None = None,
    reject: bool = False,
    plot: plots.Plot = None,
    record: bool = True,
) -> WadatiResult:
    """Vp/Vs from the modified Wadati diagram, and the picks that lie off it. Events need no location.

    Parameters
    ----------
    max_residual_s
        How far a station's S may be from what its P implies. By default four robust standard deviations.
    reject
        Reject the outliers in review, but for those that someone accepted or restored.
    """
    call, where = invocation.begin("wadati", "numpy"), address.resolve(db)
    require("max_residual_s", max_residual_s is None or 0 < max_residual_s < 1e6, max_residual_s, "a time above 0")
    if reject and not record:
        raise SettingsError("--reject stores decisions, and each needs its run. Leave out --no-record.")
    plots.check(plot)
    with connection.reading(where) as session:
        found = readings.selected(session, version, selection or Selection(), with_residuals=False)
    analysis = analyse(found, max_residual_s)
    result = analysis.result
    for doubt in result.warnings:
        log.warning(doubt)
    if plot is not None:
        plots.save(analysis.figure(), plot)
    settings = {"max_residual_s": max_residual_s, "outlier_sigmas": diagram.OUTLIER_SIGMAS, "reject": reject}
    if not reject:
        return replace(
            result, run=recording.analysis(where, call, settings, found.read, result.summary()) if record else None
        )
    with connection.writing(where) as session:
        decided = reviews.decisions(session, "pick", runs.latest(session))
        rows = [(o.pick, reviews.REJECTED, _reason(o)) for o in result.outliers if o.pick not in decided]
        if spared := len(result.outliers) - len(rows):
            warn(result.warnings, f"Not rejected, having been decided on in review: {counted(spared, 'pick')}.")
        result = replace(
            result, run=(run_id := recording.start(session, call, settings, found.read)), rejected=len(rows)
        )
        reviews.add(session, run_id, "pick", rows)
        runs.finish(session, run_id, result.summary())
    return result


def _reason(outlier: Outlier) -> str:
    error = f"{abs(outlier.late_s):.2f} s {'late' if outlier.late_s > 0 else 'early'}"
    return f"wadati: {error}" + ("" if outlier.certain else ", unless the station's other pick is wrong")
