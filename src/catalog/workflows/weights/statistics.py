"""`catalog weights stats`: reading errors, weight codes and residuals by station and phase."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from catalog.science import weighting
from catalog.science.pick_statistics import PickGroup, groups
from catalog.store import address, connection
from catalog.store.selection import Selection
from catalog.workflows import invocation, plots, recording
from catalog.workflows.invocation import Database
from catalog.workflows.sites import label
from catalog.workflows.weights import readings
from catalog.workflows.weights.applying import find, qualities
from catalog.workflows.weights.readings import Readings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class PickStatistics:
    run: int | None
    version: str | None  # whose residuals these are
    events: int
    phases: list[PickGroup]
    stations: list[PickGroup]
    removed: dict[str, int]

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "run"}


def pick_statistics(
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    weights: str | None = None,
    plot: plots.Plot = None,
    record: bool = True,
) -> PickStatistics:
    """Summarise the picks. Weight codes are those given, or with `weights` those under that scheme."""
    call, where = invocation.begin("weights stats", "numpy"), address.resolve(db)
    plots.check(plot)
    with connection.reading(where) as session:
        found = readings.selected(session, version, selection or Selection())
        scheme = find(session, weights, found.read.as_of)
    result = summarised(found, scheme)
    if plot is not None:
        plots.save(figure(found, result), plot)
    if not record:
        return result
    return replace(result, run=recording.analysis(where, call, {"weights": weights}, found.read, result.summary()))


def summarised(found: Readings, scheme: weighting.Scheme | None) -> PickStatistics:
    picks, rows = found.loaded.picks, found.loaded.pick_rows
    names, station = np.unique([label(site) for site in found.loaded.sites], return_inverse=True)
    code = (
        rows["weight_code"] if scheme is None else weighting.codes(scheme.max_error_s, *qualities(rows)).astype(float)
    )
    residual_s = np.where(found.residuals["weight"] == 0, np.nan, found.residuals["residual_s"])
    columns = picks.phase & 1, code, rows["error_s"], residual_s
    removed = dict(found.removed)
    if unused := int((np.isnan(residual_s) != np.isnan(found.residuals["residual_s"])).sum()):
        removed["residuals of picks that the location did not use"] = unused
    return PickStatistics(
        run=None,
        version=found.version.name if found.version else None,
        events=len(np.unique(picks.event)),
        phases=groups([None], np.zeros(len(picks), int), *columns),
        stations=groups(names.tolist(), station[picks.site], *columns),
        removed=removed,
    )


def figure(found: Readings, result: PickStatistics) -> "Figure":
    from catalog.report.pick_quality import pick_quality

    return pick_quality(result.stations, found.loaded.pick_rows["error_s"], found.loaded.picks.phase & 1)
