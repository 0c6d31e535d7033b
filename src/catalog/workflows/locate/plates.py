"""A location run's method, for reports and supplements."""

from catalog.report.figure import Plate
from catalog.store import runs, versions
from catalog.store.session import Session

GEIGER = (
    "Geiger, L. (1910). Herdbestimmung bei Erdbeben aus den Ankunftszeiten. Nachrichten von der Königlichen "
    "Gesellschaft der Wissenschaften zu Göttingen 4, 331-349."
)
BOTTARI_NERI = "Bottari, A. and Neri, G. On locating local earthquakes at the Messina Strait network."
LAHR = (
    "Lahr, J. C. (1999). HYPOELLIPSE: a computer program for determining local earthquake hypocentral parameters, "
    "magnitude, and first-motion pattern. U.S. Geological Survey Open-File Report 99-23."
)
_SEARCHES = {
    "geiger": ("damped iteration from several starts (Geiger, 1910)", [GEIGER]),
    "two-stage": ("solving for the epicentre at fixed depths and then for depth (Bottari and Neri)", [BOTTARI_NERI]),
    "grid": ("a grid search, refined off the grid by damped iteration (Geiger, 1910)", [GEIGER]),
}


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """The map and the quality figures of every version show what a location run found."""
    return []


def methods(run: runs.Run) -> tuple[str, list[str]]:
    given, summary = run.settings, run.summary
    search, references = _SEARCHES[given["method"]]
    model = f"the velocity model “{given['model']}”" if given["model"] else "the control file's velocity model"
    loss = (
        "least squares"
        if given["loss"] == "l2"
        else "least squares that down-weights residuals beyond two standard errors"
    )
    sentences = [
        f"Of {summary['events']:,} events, {summary['located']:,} were located from {summary['picks_used']:,} "
        f"{' and '.join(given['phases'])} picks in {model}, by {search}, with {loss}."
    ]
    free = zip(("epicentres", "depths", "origin times"), _held(given), strict=True)
    if held := [name for name, is_held in free if is_held]:
        sentences.append(f"The {' and '.join(held)} were held fixed.")
    if given["weights"]:
        sentences.append(f"Picks were weighted by the scheme “{given['weights']}”.")
    if given["taper_km"]:
        sentences.append("Weights fell from full at {:g} km to none at {:g} km.".format(*given["taper_km"]))
    if given["max_residual_s"]:
        sentences.append(f"Picks with residuals above {given['max_residual_s']:g} s were left out.")
    if not given["elevations"]:
        sentences.append("Stations were placed at sea level.")
    if summary["delays"]:
        sentences.append(f"The station delays of the {summary['delays']} were applied.")
    if given["station_terms"] != "none":
        local = f", and then source-specific terms from each event's {given['neighbours']} nearest neighbours,"
        sentences.append(
            f"Static station terms{local * (given['station_terms'] != 'static')} were iterated with the locations, "
            "with each cluster held where it lay without them."
        )
    errors = "the stated errors of the picks" if given["errors"] == "stated" else "the scatter of the residuals"
    sentences.append(
        f"Covariances follow from {errors}, and the 68 % ellipsoids and the grades A to D are as in Hypoellipse "
        "(Lahr, 1999). They leave out errors of the model that the residuals do not show."
    )
    return " ".join(sentences), [*references, LAHR]


def _held(given: dict[str, object]) -> list[bool]:
    pairs = (("fix_epicentre", "epicentre"), ("fix_depth", "depth_km"), ("fix_time", "origin_time"))
    return [bool(given[flag]) or given[value] is not None for flag, value in pairs]
