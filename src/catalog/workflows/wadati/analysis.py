"""From loaded picks to the Wadati diagram and its outliers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from catalog import times
from catalog.errors import InputError
from catalog.science.relocation.problem import Picks, Tally
from catalog.science.wadati import diagram
from catalog.science.wadati.blame import blame
from catalog.workflows.messages import some
from catalog.workflows.sites import label
from catalog.workflows.weights.readings import Readings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USUAL_VP_VS = (1.4, 2.3)
_POOR_CORRELATION = 0.9


@dataclass(frozen=True)
class Outlier:
    pick: int
    event: str
    station: str
    phase: str
    time: str
    late_s: float  # how late the pick is, if it is the wrong one
    certain: bool  # if not, its station's other pick may be the wrong one, and is listed too


@dataclass(frozen=True)
class WadatiResult:
    """Errors are one standard deviation, and None for a single event."""

    run: int | None
    events: int
    pairs: int
    vp_vs_ols: float  # from all pairs
    vp_vs_ols_error: float | None
    vp_vs_orthogonal: float
    vp_vs_orthogonal_error: float | None
    correlation: float
    pairs_kept: int
    vp_vs: float  # orthogonal, after outliers
    vp_vs_error: float | None
    vp_vs_ols_kept: float
    vp_vs_ols_kept_error: float | None
    correlation_kept: float
    max_residual_s: float
    outliers: list[Outlier]
    unresolved_events: list[str]  # in which most stations disagree, so that none is blamed
    rejected: int
    removed: dict[str, int]
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        figures = {key: value for key, value in vars(self).items() if key != "run"}
        return figures | {"outliers": [outlier.pick for outlier in self.outliers]}


@dataclass(frozen=True, eq=False)
class Analysis:
    result: WadatiResult
    couples: diagram.Couples
    is_kept: np.ndarray
    before: diagram.Ratio
    after: diagram.Ratio

    def figure(self) -> "Figure":
        from catalog.report.wadati import wadati_diagram

        return wadati_diagram(self.couples, self.is_kept, self.before, self.after)


def analyse(found: Readings, max_residual_s: float | None, *, with_outliers: bool = True) -> Analysis:
    """Naming the wrong picks is most of the work, and the diagram can do without."""
    loaded, removed = found.loaded, Tally(found.removed)
    used = removed.keep("picks marked as unused", loaded.picks.weight != 0)
    picks = loaded.picks.take(used)
    couples = _paired(picks, removed)
    before = diagram.ratio(couples)
    screening = diagram.screen(couples, max_residual_s)
    is_kept = ~(screening.is_outlier | screening.is_unresolved)
    try:
        after = diagram.ratio(couples.take(is_kept))
    except InputError:
        raise InputError(
            f"No two stations agree within {screening.limit_s:g} s, so no pair is left. Raise --max-residual-s."
        ) from None
    names, labels = found.origins["name"], [label(site) for site in loaded.sites]
    outliers = _outliers(found, used, picks, couples, screening) if with_outliers else []
    faulty = sorted({labels[site] for site in couples.site[np.abs(screening.site_offset_s) > screening.limit_s]})
    result = WadatiResult(
        run=None,
        events=before.events,
        pairs=before.pairs,
        vp_vs_ols=before.ordinary.slope,
        vp_vs_ols_error=before.ordinary.slope_error,
        vp_vs_orthogonal=before.orthogonal.slope,
        vp_vs_orthogonal_error=before.orthogonal.slope_error,
        correlation=before.correlation,
        pairs_kept=after.pairs,
        vp_vs=after.orthogonal.slope,
        vp_vs_error=after.orthogonal.slope_error,
        vp_vs_ols_kept=after.ordinary.slope,
        vp_vs_ols_kept_error=after.ordinary.slope_error,
        correlation_kept=after.correlation,
        max_residual_s=screening.limit_s,
        outliers=outliers,
        unresolved_events=names[np.unique(couples.event[screening.is_unresolved])].tolist(),
        rejected=0,
        removed=dict(removed),
        warnings=_doubts(after, faulty),
    )
    return Analysis(result, couples, is_kept, before, after)


def _outliers(
    found: Readings, used: np.ndarray, picks: Picks, couples: diagram.Couples, screening: diagram.Screening
) -> list[Outlier]:
    loaded, rows = found.loaded, found.loaded.pick_rows[used]
    guilt = blame(picks, couples, screening, loaded.start, loaded.site_positions)
    names, labels = found.origins["name"], [label(site) for site in loaded.sites]
    off = couples.take(screening.is_outlier)
    repeats = _Repeats(picks)
    return [
        Outlier(
            *(int(rows["id"][pick]), names[off.event[n]], labels[off.site[n]], phase),
            *(times.to_iso(int(rows["time_us"][pick])), round(float(late_s), 3), bool(guilt.is_certain[n])),
        )
        for n in range(len(off))
        for phase, first, late_s in (("P", off.p_pick[n], guilt.p_error_s[n]), ("S", off.s_pick[n], guilt.s_error_s[n]))
        if not np.isnan(late_s)
        for pick in repeats.of(first, within_s=min(screening.limit_s, abs(late_s)) / 2)
    ]


class _Repeats:
    """A wrong pick that is stored twice, as on two components, would only give way to its repeat if rejected."""

    def __init__(self, picks: Picks) -> None:
        self._key = 2 * (picks.event.astype(np.int64) * (picks.site.max() + 1) + picks.site) + (picks.phase & 1)
        self._order, self._time_s = np.argsort(self._key, kind="stable"), picks.travel_time_s
        self._sorted = self._key[self._order]

    def of(self, pick: int, within_s: float) -> list[int]:
        """The pick, and the others of its event, site and wave that are so near in time."""
        own = self._order[slice(*np.searchsorted(self._sorted, [self._key[pick], self._key[pick] + 1]))]
        return own[np.abs(self._time_s[own] - self._time_s[pick]) <= within_s].tolist()


def _paired(picks: Picks, removed: Tally) -> diagram.Couples:
    couples = diagram.couples(picks)
    if lone := len(picks) - 2 * len(couples):
        removed["picks that are not the P and S of one station"] = lone
    has_company = np.bincount(couples.event)[couples.event] > 1
    couples = couples.take(removed.keep("events with P and S at one station only", has_company))
    if not len(couples):
        raise InputError(
            f"No event has both P and S at two stations, among {len(picks):,} used picks, so there is no diagram."
        )
    return couples


def _doubts(after: diagram.Ratio, faulty: list[str]) -> list[str]:
    doubts, vp_vs = [], after.orthogonal.slope
    if faulty:
        doubts.append(f"Off the line in most events: {some('station', faulty)}. Check the clock and the S picks.")
    if not _USUAL_VP_VS[0] <= vp_vs <= _USUAL_VP_VS[1]:
        doubts.append(
            f"A Vp/Vs of {vp_vs:.2f} is unusual for rock. Check the phase labels and the grouping into events."
        )
    elif after.correlation < _POOR_CORRELATION:
        doubts.append(
            f"The times correlate poorly ({after.correlation:.2f}), so both slopes are biased by pick errors."
        )
    return doubts
