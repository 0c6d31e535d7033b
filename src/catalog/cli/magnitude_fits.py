"""`catalog magnitude calibrate` and `compare`."""

import shlex
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from catalog.cli import magnitude_options as shared
from catalog.cli.options import Json, Locations, NoRecord, Plot, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed
from catalog.errors import SettingsError, option
from catalog.science.magnitude.settings import CalibrateSettings, MdSettings, MlSettings, Settings

if TYPE_CHECKING:
    from catalog.science.regression import Line
    from catalog.store.selection import Selection
    from catalog.workflows.magnitude.calibrate import CalibrateResult


def calibrate(
    db: str | None,
    selection: "Selection",
    name: Annotated[str | None, Option("--as", metavar="NAME", help="Of the calibration. Default: the method.")] = None,
    version: Locations = None,
    method: Annotated[
        str,
        Option(metavar="stations|joint|md", help="Station corrections of ML; those and its distance curve; or MD."),
    ] = CalibrateSettings.method,
    min_readings: Annotated[
        int, Option(metavar="N", help="Events that a station needs for a correction.")
    ] = CalibrateSettings.min_readings,
    curve: Annotated[
        str | None, Option(metavar="table|formula", help="joint: a smooth table (default), or A log10 R + B R + C.")
    ] = None,
    anchor_km: Annotated[
        float | None, Option(metavar="KM", help="joint: keep the law's value here. Default: 100, else 17.")
    ] = None,
    against: Annotated[
        str | None, Option(metavar="MAGNITUDE", help="md: the reference, named as for `compare`. Default: ML.")
    ] = None,
    regression: Annotated[
        str | None, Option(metavar="orthogonal|ordinary", help="md: the line to store. Default: orthogonal.")
    ] = None,
    variance_ratio: Annotated[
        float | None,
        Option(metavar="R", help="md: error variance of the reference over that of log10 duration. Default: 1."),
    ] = None,
    station_terms: Annotated[bool, Option("--station-terms", help="md: fit station corrections too.")] = False,
    distance_term: Annotated[bool, Option("--distance-term", help="md: fit a term in distance too.")] = False,
    law: shared.MlLaw = None,
    coefficients: shared.MlCoefficients = None,
    table: shared.Table = None,
    law_unit: shared.LawUnit = None,
    calibration: Annotated[str | None, Option(metavar="NAME", help="Start from the law of this calibration.")] = None,
    distance: shared.Distance = None,
    gain: shared.Gain = None,
    components: shared.Components = None,
    horizontals: shared.Horizontals = None,
    min_distance_km: shared.MinDistance = Settings.min_distance_km,
    max_distance_km: shared.MaxDistance = Settings.max_distance_km,
    min_snr: shared.MinSnr = None,
    amplitude_unit: shared.AmplitudeUnit = None,
    convention: shared.Convention = None,
    amplitude_gain: shared.AmplitudeGain = None,
    amplitude_type: shared.AmplitudeType = None,
    without_run: shared.WithoutRun = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Calibrate ML or MD on stored readings, and store the result by name.

    `magnitude ml` and `magnitude md` apply it with --calibration NAME.

    Example: catalog magnitude calibrate --method joint --as local
    """
    settings = CalibrateSettings(
        method=method,
        min_readings=min_readings,
        curve=curve,
        anchor_km=anchor_km,
        against=against,
        regression=regression,
        variance_ratio=variance_ratio,
        station_terms=station_terms,
        distance_term=distance_term,
    )
    of_both: dict[str, Any] = {"distance": distance, "without_run": without_run or ()}
    of_both |= {"min_distance_km": min_distance_km, "max_distance_km": max_distance_km}
    of_ml: dict[str, Any] = {
        "law": law,
        "coefficients": numbers("coefficients", coefficients, "A,B,C"),
        "table": table,
        "law_unit": law_unit,
        "calibration": calibration,
        "gain": gain,
        "components": components,
        "horizontals": horizontals,
        "min_snr": min_snr,
        "amplitude_unit": amplitude_unit,
        "convention": convention,
        "amplitude_gain": amplitude_gain,
        "amplitude_type": amplitude_type,
    }
    if method == "md" and (given := [key for key, value in of_ml.items() if value is not None]):
        raise SettingsError(f"{option(given[0])} is for ML, and not for --method md.")
    readings = MdSettings(**of_both) if method == "md" else MlSettings(**of_both, **of_ml)
    from catalog.workflows.magnitude.calibrate import magnitude_calibrate

    result = magnitude_calibrate(
        db=db, name=name, version=version, settings=settings, readings=readings, selection=selection, plot=plot
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
    else:
        _print_calibration(result)


def _print_calibration(result: "CalibrateResult") -> None:
    before = "" if result.scatter_before is None else f", from {result.scatter_before:.3f}"
    figures = (
        f"{name} {_with_error(v, result.coefficient_errors[name], '.5g')}" for name, v in result.coefficients.items()
    )
    print_facts(
        {
            "calibration": f"{result.calibration} (run {result.run})",
            "law": result.formula,
            "coefficients": ", ".join(figures),
            "anchor": result.anchor_km and f"{result.anchor_km:.4g} km",
            "data": f"{result.readings:,} station readings of {result.events:,} events",
            "scatter": f"{result.scatter:.3f}{before}",
            "mean change of ML": None if result.mean_shift is None else f"{round(result.mean_shift, 3) + 0.0:+.3f}",
            **_lines(result.orthogonal, result.ordinary, result.variance_ratio),
            "apply with": f"catalog magnitude {result.magnitude_type.lower()} "
            f"--calibration {shlex.quote(result.calibration)}",
        }
    )
    if result.stations:
        print_line()
        rows = [(t.network, t.station, f"{t.correction:+10.3f}", f"{t.error:.3f}", t.n) for t in result.stations]
        print_table(["network", "station", "correction", "error", "n"], rows)
    if result.curve and not result.coefficients:
        print_line()
        points = [(f"{p.distance_km:11.1f}", f"{p.correction:6.3f}", f"{p.error:.3f}") for p in result.curve]
        print_table(["distance_km", "-logA0", "error"], points)


def compare(
    db: str | None,
    selection: "Selection",
    first: Annotated[
        str, Argument(metavar="A", help="A version, type or agency, or several: ML, bulletin,Mc or agency=SED.")
    ],
    second: Annotated[str, Argument(metavar="B", help="Another, named alike.")],
    version: Locations = None,
    variance_ratio: Annotated[float, Option(metavar="R", help="The error variance of B over that of A.")] = 1.0,
    plot: Plot = None,
    no_record: NoRecord = False,
    as_json: Json = False,
) -> None:
    """Compare two scales or agencies on their common events.

    Gives the offset, B minus A, and the orthogonal and ordinary lines that turn A into B.

    Example: catalog magnitude compare bulletin ml
    """
    from catalog.workflows.magnitude.compare import magnitude_compare

    result = magnitude_compare(
        first,
        second,
        db=db,
        version=version,
        variance_ratio=variance_ratio,
        selection=selection,
        plot=plot,
        record=not no_record,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    print_facts(
        {
            "A": result.first,
            "B": result.second,
            "events": result.events,
            "offset, B - A": f"{_with_error(result.offset, result.offset_error)}; median {result.median_offset:.3f}",
            "spread": None if result.spread is None else f"{result.spread:.3f}",
            "median |B - A|": f"{result.median_absolute_difference:.3f}",
            **_lines(result.orthogonal, result.ordinary, result.variance_ratio),
            "run": result.run,
        }
    )


def _lines(orthogonal: "Line | None", ordinary: "Line | None", variance_ratio: float | None) -> dict[str, str]:
    if orthogonal is None or ordinary is None:
        return {}
    first, second = (
        f"intercept {_with_error(line.intercept, line.intercept_error)}, "
        f"slope {_with_error(line.slope, line.slope_error)}"
        for line in (orthogonal, ordinary)
    )
    return {"orthogonal": f"{first}, if the error variances are as {variance_ratio:g} to 1", "ordinary": second}


def _with_error(value: float, error: float | None, style: str = ".3f") -> str:
    return f"{value:{style}}" + ("" if error is None else f" +- {error:{'.2g' if style.endswith('g') else style}}")
