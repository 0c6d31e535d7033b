"""The Wadati diagram, for reports and supplements."""

from collections.abc import Callable

from catalog.errors import InputError
from catalog.report.figure import Plate
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows.wadati.analysis import analyse
from catalog.workflows.weights import readings

CHATELAIN = (
    "Chatelain, J. (1978). Étude fine de la sismicité en zone de collision continentale à l'aide d'un réseau de "
    "stations portables: la région Hindu-Kush-Pamir. Ph.D. thesis, Université Paul Sabatier, Toulouse."
)


def plates(
    session: Session,
    version: versions.Version,
    event_ids: list[int],
    read: Callable[[], readings.Readings] | None = None,
) -> list[Plate]:
    try:
        found = read() if read else readings.of_events(session, version, event_ids, runs.latest(session))
        analysis = analyse(found, None, with_outliers=False)
    except InputError:
        return []
    result = analysis.result
    caption = (
        f"Modified Wadati diagram of {result.events:,} events, without picks rejected in review: differences of S "
        f"times against those of P times for pairs of stations. Without the stations more than "
        f"{result.max_residual_s:.2f} s off the line, orthogonal regression gives Vp/Vs = "
        f"{_with_error(result.vp_vs, result.vp_vs_error)}."
    )
    return [Plate("wadati", "Wadati diagram", " ".join([caption, *result.warnings]), analysis.figure())]


def methods(run: runs.Run) -> tuple[str, list[str]]:
    found = run.summary
    ordinary, orthogonal, final = (
        _with_error(found[key], found[f"{key}_error"]) for key in ("vp_vs_ols", "vp_vs_orthogonal", "vp_vs")
    )
    text = (
        f"Vp/Vs was estimated from a modified Wadati diagram (Chatelain, 1978) of {found['pairs']:,} station pairs in "
        f"{found['events']:,} events. Lines through the origin give {ordinary} by ordinary and {orthogonal} by "
        f"orthogonal regression. Without stations more than {found['max_residual_s']:.2f} s off the line, orthogonal "
        f"regression gives {final}."
    )
    if found["vp_vs_error"] is not None:
        text += " Errors are standard deviations from a jackknife over events."
    if found["rejected"]:
        text += f" The {found['rejected']:,} picks held responsible for the outliers were rejected."
    return text, [CHATELAIN]


def _with_error(value: float, error: float | None) -> str:
    return f"{value:.3f}" + ("" if error is None else f" ± {error:.3f}")
