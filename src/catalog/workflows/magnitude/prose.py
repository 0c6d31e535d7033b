"""What a run of `catalog magnitude` did, in sentences fit for a paper."""

from typing import Any

from catalog.science.magnitude.settings import MIN_MEASURED_SNR
from catalog.store import runs

_DEMING = "Deming, W. E. (1943). Statistical Adjustment of Data. Wiley, New York."
_LAWS = {
    "hutton-boore": (
        "Hutton and Boore (1987)",
        "Hutton, L. K. and Boore, D. M. (1987). The ML scale in southern California. Bulletin of the Seismological "
        "Society of America, 77, 2074-2094.",
    ),
    "iaspei": (
        "IASPEI (2013)",
        "IASPEI (2013). Summary of Magnitude Working Group recommendations on standard procedures for determining "
        "earthquake magnitudes from digital data.",
    ),
    "hypo71": (
        "Lee and Lahr (1975)",
        "Lee, W. H. K. and Lahr, J. C. (1975). HYPO71 (revised): a computer program for determining hypocenter, "
        "magnitude, and first motion pattern of local earthquakes. U.S. Geological Survey Open-File Report 75-311.",
    ),
    "romano": (
        "Romano et al. (2013)",
        "Romano, M. A., de Nardis, R., Garbin, M., Peruzza, L., Priolo, E., Lavecchia, G. and Romanelli, M. (2013). "
        "Temporary seismic monitoring of the Sulmona area (Abruzzo, Italy): a quality study of microearthquake "
        "locations. Natural Hazards and Earth System Sciences, 13, 2727-2744.",
    ),
}
_COMPONENTS = {"horizontal": "horizontal", "vertical": "vertical", "either": "horizontal, or else vertical,"}


def methods(run: runs.Run) -> tuple[str, list[str]]:
    if run.command == "magnitude compare":
        return _comparison(run.summary)
    if run.command == "magnitude calibrate":
        return _calibration(run.settings, run.summary)
    settings, summary = run.settings, run.summary
    source, references = _source(settings)
    sentences = [
        f"{summary['magnitude_type']} was computed for {summary['events']:,} events as {summary['formula']}{source}."
    ]
    if settings["measure"] and summary["magnitude_type"] == "ML":
        least = MIN_MEASURED_SNR if settings["min_snr"] is None else settings["min_snr"]
        filtered = f", after a high-pass filter at {settings['highpass_hz']:g} Hz" if settings["highpass_hz"] else ""
        sentences.append(
            f"Amplitudes were measured from zero to peak on simulated Wood-Anderson traces (period 0.8 s, damping "
            f"{settings['damping']:g}, gain {settings['gain']:g}){filtered}, and used if at least {least:g} times the "
            "largest noise before P."
        )
    elif settings["measure"]:
        sentences.append(
            f"Durations were measured from P until the RMS amplitude at {settings['band_hz'][0]:g}-"
            f"{settings['band_hz'][1]:g} Hz fell to {settings['coda_ratio']:g} times that of the noise."
        )
    elif summary["gain"]:
        sentences.append(f"Amplitudes refer to a Wood-Anderson gain of {summary['gain']:g}.")
    if summary["magnitude_type"] == "ML":
        pair = "averaged" if settings["horizontals"] == "mean" else "taken separately"
        pair = "" if settings["components"] == "vertical" else f", with a station's two horizontals {pair}"
        sentences.append(f"The {_COMPONENTS[settings['components']]} components were used{pair}.")
    corrected = ", with station corrections" if settings["station_corrections"] else ""
    sentences.append(f"An event's magnitude is the {settings['average']} of its station magnitudes{corrected}.")
    return " ".join(sentences), references


def _source(settings: dict[str, Any]) -> tuple[str, list[str]]:
    if settings["calibration"] is not None:
        return ", from a calibration on the network's readings", []
    name = settings["resolved_law"]["name"]
    if settings.get("table") or name not in _LAWS:
        return "", []
    return f", following {_LAWS[name][0]}", [_LAWS[name][1]]


def _calibration(settings: dict[str, Any], summary: dict[str, Any]) -> tuple[str, list[str]]:
    sample = f"{summary['readings']:,} readings of {summary['events']:,} events"
    if settings["method"] == "md":
        is_orthogonal = settings["regression"] == "orthogonal"
        how = f"orthogonal regression (Deming, 1943; ratio of error variances {settings['variance_ratio']:g})"
        text = (
            f"MD was calibrated against {settings['against']} on {sample} by "
            f"{how if is_orthogonal else 'ordinary least squares'}, which gave {summary['formula']}"
            f"{', with station terms' * settings['station_terms']}. Errors are from a jackknife over events."
        )
        return text, [_DEMING] * is_orthogonal
    source, references = _source(settings["readings"])
    unknowns, tie = "Station corrections and event magnitudes", f"under the law {summary['formula']}{source}"
    if settings["method"] == "joint":
        unknowns = "The distance correction, station corrections and event magnitudes"
        tie = f"with the curve held at {summary['anchor_km']:.0f} km to the value of the starting law{source}"
    text = (
        f"{unknowns} of ML were found together by least squares from {sample}, {tie}. The station corrections sum to "
        f"zero. Station magnitudes' scatter went from {summary['scatter_before']:.2f} to {summary['scatter']:.2f}."
    )
    return text, references


def _comparison(summary: dict[str, Any]) -> tuple[str, list[str]]:
    error = "" if summary["offset_error"] is None else f" +- {summary['offset_error']:.2f}"
    text = (
        f"On {summary['events']:,} common events, the {summary['second']} minus the {summary['first']} averages "
        f"{summary['offset']:.2f}{error}."
    )
    if not (line := summary["orthogonal"]):
        return text, []
    return (
        f"{text} Orthogonal regression (Deming, 1943; ratio of error variances {summary['variance_ratio']:g}) gives a "
        f"slope of {line['slope']:.3f} and an intercept of {line['intercept']:.3f}.",
        [_DEMING],
    )
