"""`catalog magnitude ml` and `md`, and the group that they belong to."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli import magnitude_options as shared
from catalog.cli.magnitude_fits import calibrate, compare
from catalog.cli.options import Json, Locations, Plot, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed
from catalog.science.magnitude.settings import MdSettings, MlSettings, Settings

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.magnitude.job import MagnitudeResult

_LISTED_EVENTS = 20


def ml(
    db: str | None,
    selection: "Selection",
    name: Annotated[str | None, Option("--as", metavar="NAME", help="The new version. Default: ml, ml-2, ...")] = None,
    version: Locations = None,
    law: shared.MlLaw = None,
    coefficients: shared.MlCoefficients = None,
    table: shared.Table = None,
    law_unit: shared.LawUnit = None,
    calibration: shared.Calibration = None,
    corrections: shared.Corrections = None,
    distance: shared.Distance = None,
    gain: shared.Gain = None,
    components: shared.Components = None,
    horizontals: shared.Horizontals = None,
    average: shared.Average = Settings.average,
    min_stations: shared.MinStations = Settings.min_stations,
    min_distance_km: shared.MinDistance = Settings.min_distance_km,
    max_distance_km: shared.MaxDistance = Settings.max_distance_km,
    min_snr: shared.MinSnr = None,
    amplitude_unit: shared.AmplitudeUnit = None,
    convention: shared.Convention = None,
    amplitude_gain: shared.AmplitudeGain = None,
    amplitude_type: shared.AmplitudeType = None,
    without_run: shared.WithoutRun = None,
    measure: shared.Measure = None,
    damping: Annotated[
        float | None, Option(metavar="H", help="Default: 0.7 at gain 2080, 0.8 at 2800. Implies --measure.")
    ] = None,
    window_s: Annotated[
        float | None,
        Option(metavar="S", help="Seek the peak so long after the S waves. Default: 5. Implies --measure."),
    ] = None,
    highpass_hz: Annotated[
        float | None, Option(metavar="HZ", help="Filter out microseisms below this. Implies --measure.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Compute local magnitudes, into a new magnitude version.

    Takes stored amplitudes, or measures them on a simulated Wood-Anderson. Distances come from the location version.
    A unit, convention or gain that an amplitude's file does not state is asked for, never guessed.

    Example: catalog magnitude ml --law iaspei
    """
    settings = MlSettings(
        law=law,
        coefficients=numbers("coefficients", coefficients, "A,B,C"),
        table=table,
        law_unit=law_unit,
        calibration=calibration,
        corrections=corrections,
        distance=distance,
        gain=gain,
        components=components,
        horizontals=horizontals,
        average=average,
        min_stations=min_stations,
        min_distance_km=min_distance_km,
        max_distance_km=max_distance_km,
        min_snr=min_snr,
        amplitude_unit=amplitude_unit,
        convention=convention,
        amplitude_gain=amplitude_gain,
        amplitude_type=amplitude_type,
        without_run=without_run or (),
        measure=measure,
        damping=damping,
        window_s=window_s,
        highpass_hz=highpass_hz,
    )
    from catalog.workflows.magnitude.job import magnitude_ml

    _print(magnitude_ml(db=db, name=name, version=version, settings=settings, selection=selection, plot=plot), as_json)


def md(
    db: str | None,
    selection: "Selection",
    name: Annotated[str | None, Option("--as", metavar="NAME", help="The new version. Default: md, md-2, ...")] = None,
    version: Locations = None,
    law: Annotated[str | None, Option(metavar="hypo71|romano", help="Published coefficients. Default: hypo71.")] = None,
    coefficients: Annotated[
        str | None,
        Option(metavar="A1,A2[,A3]", help="Your own: MD = A1 + A2 log10 duration + A3 R, in s and epicentral km."),
    ] = None,
    calibration: shared.Calibration = None,
    corrections: shared.Corrections = None,
    distance: shared.Distance = None,
    average: shared.Average = Settings.average,
    min_stations: shared.MinStations = Settings.min_stations,
    min_distance_km: shared.MinDistance = Settings.min_distance_km,
    max_distance_km: shared.MaxDistance = Settings.max_distance_km,
    without_run: shared.WithoutRun = None,
    measure: shared.Measure = None,
    coda_ratio: Annotated[
        float | None, Option(metavar="K", help="A coda ends at K times the noise. Default: 2. Implies --measure.")
    ] = None,
    band_hz: Annotated[
        str | None, Option(metavar="LOW,HIGH", help="Measure codas in this band. Default: 1,10. Implies --measure.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Compute duration magnitudes, into a new magnitude version.

    Takes stored durations, or measures codas on waveforms. With no distance term, events need no location.

    Example: catalog magnitude md --coefficients -0.87,2,0.0035
    """
    shape = "A1,A2" if (coefficients or "").count(",") < 2 else "A1,A2,A3"
    settings = MdSettings(
        law=law,
        coefficients=numbers("coefficients", coefficients, shape),
        calibration=calibration,
        corrections=corrections,
        distance=distance,
        average=average,
        min_stations=min_stations,
        min_distance_km=min_distance_km,
        max_distance_km=max_distance_km,
        without_run=without_run or (),
        measure=measure,
        coda_ratio=coda_ratio,
        band_hz=numbers("band_hz", band_hz, "LOW,HIGH"),
    )
    from catalog.workflows.magnitude.job import magnitude_md

    _print(magnitude_md(db=db, name=name, version=version, settings=settings, selection=selection, plot=plot), as_json)


def _print(result: "MagnitudeResult", as_json: bool) -> None:
    def rounded(value: float | None) -> str | None:
        return None if value is None else f"{round(value, 2) + 0.0:5.2f}"

    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    values = [found.magnitude for found in result.magnitudes]
    parent = f", with the locations of {result.parent}" if result.parent else ""
    print_facts(
        {
            "version": f"{result.version}{parent} (run {result.run})",
            "law": f"{result.law}: {result.formula}",
            "Wood-Anderson gain": result.gain and f"{result.gain:g}",
            "measured and stored": result.measured or None,
            "readings used": f"{result.readings:,}, at {result.stations:,} station{'s' * (result.stations != 1)}",
            "events": f"{result.events:,}, of {result.magnitude_type} {min(values):.2f} to {max(values):.2f}",
            "median spread": (rounded(result.median_spread) or "").strip(),
            "median error": (rounded(result.median_error) or "").strip(),
        }
    )
    if result.events <= _LISTED_EVENTS:
        print_line()
        rows = [(m.event, *map(rounded, (m.magnitude, m.error, m.spread)), m.station_count) for m in result.magnitudes]
        print_table(["event", result.magnitude_type.rjust(5), "error", "spread", "stations"], rows)


HELP = "Compute, calibrate and compare magnitudes."
SUBCOMMANDS = {"ml": ml, "md": md, "calibrate": calibrate, "compare": compare}
