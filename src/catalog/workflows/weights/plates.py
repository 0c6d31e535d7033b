"""The quality of the picks, for reports and supplements."""

from collections.abc import Callable

from catalog.report.figure import Plate
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows.weights import readings, statistics

ROMANO = (
    "Romano, M. A., de Nardis, R., Garbin, M., Peruzza, L., Priolo, E., Lavecchia, G. and Romanelli, M. (2013). "
    "Temporary seismic monitoring of the Sulmona area (Abruzzo, Italy): a quality study of microearthquake locations. "
    "Natural Hazards and Earth System Sciences 13, 2727-2744."
)


def plates(
    session: Session,
    version: versions.Version,
    event_ids: list[int],
    read: Callable[[], readings.Readings] | None = None,
) -> list[Plate]:
    found = read() if read else readings.of_events(session, version, event_ids, runs.latest(session))
    if not len(found.loaded.picks):
        return []
    result = statistics.summarised(found, None)
    shown = {
        "counts": True,
        "reading errors": any(group.reading_error for group in result.phases),
        "weight codes": any(any(group.weight_codes) for group in result.phases),
        f"residuals in version {version.name}": any(group.residual for group in result.phases),
    }
    caption = (
        f"The {len(found.loaded.picks):,} P and S picks of {result.events:,} events, by station: "
        f"{', '.join(name for name, is_shown in shown.items() if is_shown)}."
    )
    return [Plate("pick-quality", "Picks by station", caption, statistics.figure(found, result))]


def methods(run: runs.Run) -> tuple[str, list[str]]:
    if run.command == "weights stats":
        return "Picks were summarised by station and phase, following Romano et al. (2013, appendix A).", [ROMANO]
    scheme = run.summary.get("scheme", run.summary)
    p_s, s_s = (", ".join(f"{value:.3g}" for value in scheme[f"{wave}_sigma_s"]) for wave in "ps")
    text = (
        f"The weighting scheme {scheme['name']} gives weight codes 0 to {len(scheme['p_sigma_s']) - 1} "
        f"{'' if scheme['is_absolute'] else 'relative '}standard errors of {p_s} s for P and {s_s} s for S."
    )
    if run.command == "weights fit":
        classes = run.summary["classes"]
        text += (
            f" They were fitted to {sum(c['picks'] for c in classes):,} residuals of version {run.summary['version']} "
            "as variance components, allowing for the degrees of freedom that each location takes and leaving out "
            f"{sum(c['outliers'] for c in classes):,} beyond {run.settings['outlier_sigmas']:g} standard deviations."
        )
        if any(c["sigma_error_s"] is None for c in classes):
            text += " Classes with too few picks were extrapolated from the nearest that had enough."
    return text, []
