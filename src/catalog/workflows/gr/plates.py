"""`gr` in reports and supplements."""

from contextlib import suppress

from catalog.errors import CatalogError
from catalog.report.figure import Plate
from catalog.science.statistics.settings import GrSettings
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows import population
from catalog.workflows.gr.again import repeated
from catalog.workflows.gr.estimation import Estimation, estimate, sized

_WIEMER_WYSS = (
    "Wiemer, S. and Wyss, M. (2000). Minimum magnitude of completeness in earthquake catalogs: examples from Alaska, "
    "the western United States, and Japan. Bull. Seismol. Soc. Am. 90, 859-869."
)
_WOESSNER_WIEMER = (
    "Woessner, J. and Wiemer, S. (2005). Assessing the quality of earthquake catalogues: estimating the magnitude of "
    "completeness and its uncertainty. Bull. Seismol. Soc. Am. 95, 684-698."
)
_OGATA_KATSURA = (
    "Ogata, Y. and Katsura, K. (1993). Analysis of temporal and spatial heterogeneity of magnitude frequency "
    "distribution inferred from earthquake catalogues. Geophys. J. Int. 113, 727-738."
)
_MIZRAHI = (
    "Mizrahi, L., Nandan, S. and Wiemer, S. (2021). The effect of declustering on the size distribution of "
    "mainshocks. Seismol. Res. Lett. 92, 2333-2342."
)
_SHI_BOLT = (
    "Shi, Y. and Bolt, B. A. (1982). The standard error of the magnitude-frequency b value. Bull. Seismol. Soc. Am. "
    "72, 1677-1687."
)
_CURVATURE = "maximum curvature with a correction of {mc_correction:g} (Wiemer and Wyss, 2000)"
_MC = {
    "roll-off": (
        "a rule particular to this software, which starts from "
        + _CURVATURE
        + " and raises it until the events missed "
        "by a fitted detection curve (Ogata and Katsura, 1993) hardly bias b, at least to the "
        "threshold at which b becomes stable (Woessner and Wiemer, 2005) and at most to 0.3 above that",
        [_WIEMER_WYSS, _OGATA_KATSURA, _WOESSNER_WIEMER],
    ),
    "max-curvature": (_CURVATURE, [_WIEMER_WYSS]),
    "goodness-of-fit": ("goodness of fit at 95 %, or else 90 % (Wiemer and Wyss, 2000)", [_WIEMER_WYSS]),
    "b-stability": (
        "the stability of b over {stability_range:g} units (Woessner and Wiemer, 2005)",
        [_WOESSNER_WIEMER],
    ),
    "ks": ("a Kolmogorov-Smirnov test at p = {ks_p:g} (Mizrahi et al., 2021)", [_MIZRAHI]),
}
_B = {
    "likelihood": (
        "maximum likelihood for binned magnitudes (Tinti and Mulargia, 1987)",
        "Tinti, S. and Mulargia, F. (1987). Confidence intervals of b values for grouped magnitudes. Bull. Seismol. "
        "Soc. Am. 77, 2125-2134.",
    ),
    "aki-utsu": (
        "maximum likelihood (Aki, 1965) with Utsu's correction for binning",
        "Aki, K. (1965). Maximum likelihood estimate of b in the formula log N = a - bM and its confidence limits. "
        "Bull. Earthq. Res. Inst. Univ. Tokyo 43, 237-239.",
    ),
    "b-positive": (
        "b-positive (van der Elst, 2021)",
        "van der Elst, N. J. (2021). B-positive: a robust estimator of aftershock magnitude distribution in "
        "transiently incomplete catalogs. J. Geophys. Res. Solid Earth 126, e2020JB021027.",
    ),
    "b-more-positive": (
        "b-more-positive (Lippiello and Petrillo, 2024)",
        "Lippiello, E. and Petrillo, G. (2024). b-more-incomplete and b-more-positive: insights on a robust estimator "
        "of magnitude distribution. J. Geophys. Res. Solid Earth 129, e2023JB027849.",
    ),
}


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """The law of these events, and that of the latest run if it chose among them."""
    found = []
    with suppress(CatalogError):
        whole = sized(population.given(session, version, event_ids))
        run, is_whole = population.latest_run(session, "gr", whole, event_ids)
        if not is_whole:
            found.append(_plate("frequency-magnitude", estimate(whole, GrSettings()), None))
        if run:
            found.append(_plate("frequency-magnitude" + "-selected" * (not is_whole), repeated(session, run), run))
    return found


def methods(run: runs.Run) -> tuple[str, list[str]]:
    settings, result = run.settings, run.summary
    b_text, b_reference = _B[settings["b_method"]]
    mc_text, references = ("", []) if settings["mc"] is not None else _MC[settings["mc_method"]]
    binned = f"rounded to {settings['bin']:g}" if settings["bin"] else "not rounded"
    how = f", by {mc_text.format(**settings)}" if mc_text else ""
    text = (
        f"The magnitudes of {result['events']:,} events were {binned}. The magnitude of completeness was "
        f"{'put at' if how else 'set to'} {result['mc']:g}{how}. "
        f"The {result['n_complete']:,} events at or above it give b = {result['b']:.2f} ± "
        f"{result['b_error']:.2f} by {b_text}, with the standard error of Shi and Bolt (1982), and "
        f"a = {result['a']:.2f}" + ("." if result["a_annual"] is None else f" ({result['a_annual']:.2f} per year).")
    )
    if result["mc_error"] is not None and result["n"] == result["n_complete"]:
        text += (
            f" Over {settings['bootstrap']:,} resampled catalogues, with Mc found anew in each, Mc varies by "
            f"{result['mc_error']:.2f} and b by {result['b_bootstrap_error']:.2f} (standard deviations)."
        )
    resolved = result["resolved"]
    if settings["over_time"]:
        text += f" The estimate was repeated in moving windows of {resolved['time_window_events']:,} events."
    if settings["map"]:
        text += (
            f" It was mapped on a {resolved['grid_km']:g} km grid, from at least the {resolved['node_events']:,} "
            f"nearest events within {resolved['map_radius_km']:g} km."
        )
    if test := result["comparison"]:
        text += (
            f" A second selection has b = {test['second']['b']:.2f} ± {test['second']['b_error']:.2f}; a two-sided "
            f"test of the ratio of the two b-values gives p = {test['p_value']:.2g}."
        )
    return text, [*references, b_reference, _SHI_BOLT]


def _plate(name: str, estimation: Estimation, run: runs.Run | None) -> Plate:
    result = estimation.result
    caption = (
        f"Frequency-magnitude distribution of {result.events:,} events{population.chosen_by(run)}. Mc = {result.mc:g} "
        f"({result.mc_method}), b = {result.b:.2f} ± {result.b_error:.2f} ({result.b_method}, n = {result.n:,}) and "
        f"a = {result.a:.2f}. Beside it, b by maximum likelihood above each threshold, with its 95 % interval."
    )
    doubts = run.summary["warnings"] if run else result.warnings
    figure = estimation.figure()
    return Plate(name, "Frequency and magnitude", " ".join([caption, *doubts]), figure, (run.run,) if run else ())
