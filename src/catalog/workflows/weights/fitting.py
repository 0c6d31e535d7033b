"""`catalog weights fit`: a scheme whose standard errors are those that a version's residuals show."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.records import Stream
from catalog.science import error_fit, weighting
from catalog.science.relocation.problem import Floats, Tally
from catalog.science.weighting import Scheme
from catalog.store import address, connection, corrections, models, runs, schemes, versions
from catalog.store.selection import Selection
from catalog.store.session import Session
from catalog.workflows import invocation, recording
from catalog.workflows.invocation import Database
from catalog.workflows.messages import warn
from catalog.workflows.weights import readings
from catalog.workflows.weights.applying import find, qualities
from catalog.workflows.weights.job import checked_limits, require_free
from catalog.workflows.weights.readings import Readings

_DOUBLING = weighting.from_ratios("default", None, (2, 4, 8))
_POISSON_VP_VS = math.sqrt(3)


@dataclass(frozen=True)
class FittedClass:
    phase: str
    weight_code: int
    sigma_s: float
    sigma_error_s: float | None  # None if the class has too few picks, and follows the nearest that has enough
    picks: int
    outliers: int
    degrees_of_freedom: float


@dataclass(frozen=True)
class WeightsFit:
    run: int | None
    version: str
    scheme: Scheme
    classes: list[FittedClass]
    removed: dict[str, int]
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "run"}


def fit_weights(
    name: str,
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    like: str | None = None,
    max_error_s: Sequence[float] | None = None,
    record: bool = True,
) -> WeightsFit:
    """Fit a standard error for each wave and weight code, and store them as a scheme unless `record` is false.

    The classes are those of the scheme `like`, or have the limits of reading error in `max_error_s`.
    """
    call, where = invocation.begin("weights fit", "numpy"), address.resolve(db)
    with connection.reading(where) as session:
        if record:
            require_free(session, name)
        base = find(session, like, runs.latest(session)) or _DOUBLING
        if max_error_s is not None:
            base = replace(base, max_error_s=checked_limits(max_error_s, len(base.p_sigma_s)))
        found = readings.selected(session, versions.get(session, version).name, selection or Selection())
        given = context(session, found)
    result = fitted(name, found, base, given)
    if not record:
        return result
    with connection.writing(where) as session:
        require_free(session, name)
        settings = {"name": name, "like": asdict(base), "outlier_sigmas": error_fit.OUTLIER_SIGMAS}
        run_id = recording.start(session, call, settings, found.read)
        schemes.add(session, run_id, result.scheme)
        runs.finish(session, run_id, result.summary())
    return replace(result, run=run_id)


@dataclass(frozen=True, eq=False)
class Context:
    """What the locations of a version rest on."""

    vp_vs: Floats  # at each event
    term_picks: Floats  # for each pick, the number of picks that its static term was fitted to; infinite with none
    has_local_terms: bool


def context(session: Session, found: Readings) -> Context:
    version, picks = found.version, found.loaded.picks
    assert version is not None
    vp_vs, maker = np.full(len(found.origins), _POISSON_VP_VS), runs.get(session, version.run_id)
    terms, is_relocation = corrections.of_version(session, version.id), version.kind == "relocation"
    if is_relocation and maker.settings.get("delays") and version.parent_id is not None:
        terms = corrections.of_version(session, version.parent_id)
    if version.model_id is not None:
        top_km, vp, vs = np.array(models.get(session, version.model_id).layers).T[:3]
        vp_vs = (vp / vs)[np.searchsorted(top_km[1:], found.origins["depth_km"], "right")]
        if not terms and (maker.command == "invert" or maker.settings.get("delays")):
            terms = corrections.of_model(session, version.model_id)
    # The terms were fitted to all of their run's events, however few of them are selected now.
    stored = {(term.stream, term.phase): term.pick_count or np.inf for term in terms}
    counts = np.array([stored.get((Stream(*site[:3]), wave), np.inf) for site in found.loaded.sites for wave in "PS"])
    key = 2 * picks.site + (picks.phase & 1)
    if maker.command == "invert" and maker.settings["corrections"]:  # it stores none that rests on a few picks
        counts = np.where(np.isfinite(counts), counts, np.bincount(key, minlength=len(counts)))
    return Context(vp_vs, counts[key], maker.settings.get("station_terms") == "source-specific")


def fitted(name: str, found: Readings, base: Scheme, context: Context) -> WeightsFit:
    assert found.version is not None
    picks, rows, removed = found.loaded.picks, found.residuals, Tally()
    code = weighting.codes(base.max_error_s, *qualities(found.loaded.pick_rows))
    wave = (picks.phase & 1).astype(np.int64)
    straight_deg = np.degrees(np.arctan2(rows["distance_km"], -found.origins["depth_km"][picks.event]))
    takeoff_deg = np.where(np.isnan(rows["takeoff_deg"]), straight_deg, rows["takeoff_deg"])
    kept = np.arange(len(picks))
    for reason, passes in {
        "picks with no residual": ~np.isnan(rows["residual_s"]),
        "picks that were not used": (rows["weight"] != 0) & (picks.weight != 0) & (code < len(base.p_sigma_s)),
        "picks with no ray direction": ~np.isnan(rows["azimuth_deg"] + takeoff_deg),
    }.items():
        kept = kept[removed.keep(reason, passes[kept])]
    if not len(kept):
        raise InputError(
            f"Version {found.version.name!r} has no residuals of used picks with their azimuths. "
            "Run `catalog locate` first, or name another version with --from."
        )
    kept = kept[np.lexsort((rows["residual_s"][kept], picks.site[kept], picks.event[kept]))]
    event, wave = picks.event[kept], wave[kept]
    design = error_fit.location_design(rows["azimuth_deg"][kept], takeoff_deg[kept], context.vp_vs[event] ** wave)
    spare = 1 - 1 / context.term_picks[kept]
    pattern = np.array([base.p_sigma_s, base.s_sigma_s])
    fit = error_fit.fit_errors(rows["residual_s"][kept], design, event, wave, code[kept], pattern, spare)

    classes = [_class(fit, wave, code) for wave in (0, 1) for code in range(pattern.shape[1])]
    p_sigma_s, s_sigma_s = (tuple(c.sigma_s for c in classes if c.phase == phase) for phase in "PS")
    warnings: list[str] = []
    if guessed := [f"{c.phase} {c.weight_code}" for c in classes if c.picks and c.sigma_error_s is None]:
        warn(warnings, f"Too few picks to fit {', '.join(guessed)}: each follows the nearest class that has enough.")
    if not fit.has_converged:
        warn(warnings, "The fit did not settle, so the errors of the smaller classes are rough.")
    if context.has_local_terms:
        warn(
            warnings,
            "These residuals follow source-specific terms, so the errors are too small for a run without them.",
        )
    scheme = Scheme(name, p_sigma_s, s_sigma_s, True, base.max_error_s)
    counts = found.removed | {reason: count for reason, count in removed.items() if count}
    return WeightsFit(None, found.version.name, scheme, classes, counts, warnings)


def _class(fit: error_fit.ErrorFit, wave: int, code: int) -> FittedClass:
    at = wave, code
    sigma_s, freedom = float(fit.sigma_s[at]), float(fit.freedom[at])
    error_s = None if np.isnan(fit.error_s[at]) else float(fit.error_s[at])
    return FittedClass("PS"[wave], code, sigma_s, error_s, int(fit.picks[at]), int(fit.outliers[at]), freedom)
