"""`catalog locate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from catalog.cli.options import Json, Plot, Weights, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed
from catalog.science.location.settings import Settings

if TYPE_CHECKING:
    from catalog.store.selection import Selection


def _choice(choices: str, text: str) -> Any:
    return Option(metavar=choices, parser=str, help=text)


def locate(
    db: str | None,
    selection: "Selection",
    name: Annotated[
        str | None, Option("--as", metavar="NAME", help="The new version. Default: loc, loc-2, ...")
    ] = None,
    start_version: Annotated[
        str | None, Option("--from", metavar="NAME", help="The version to select from. Default: the preferred one.")
    ] = None,
    model: Annotated[str | None, Option(metavar="NAME", help="Default: that version's model, or the only one.")] = None,
    method: Annotated[Any, _choice("geiger|two-stage|grid", "The search.")] = Settings.method,
    loss: Annotated[Any, _choice("robust|l2", "How much a large residual counts.")] = Settings.loss,
    weights: Weights = None,
    errors: Annotated[
        Any, _choice("residuals|stated", "Scale the errors by the residuals, or trust the picks' own.")
    ] = Settings.errors,
    phases: Annotated[str, Option(metavar="PS|P|S", help="The phases to use.")] = Settings.phases,
    station_terms: Annotated[
        Any, _choice("none|static|source-specific", "Estimate station terms from the residuals.")
    ] = Settings.station_terms,
    neighbours: Annotated[
        int, Option(metavar="N", help="Source-specific terms come from so many nearest events.")
    ] = Settings.neighbours,
    max_separation_km: Annotated[
        float, Option(metavar="KM", help="And from none that is farther away.")
    ] = Settings.max_separation_km,
    start_depths_km: Annotated[
        str | None, Option(metavar="KM,...", help="The starting depths of geiger, or the set of two-stage.")
    ] = None,
    fix_depth: Annotated[bool, Option("--fix-depth", help="Keep each event's depth.")] = False,
    fix_epicentre: Annotated[bool, Option("--fix-epicentre", help="Keep each event's epicentre.")] = False,
    fix_time: Annotated[bool, Option("--fix-time", help="Keep each event's origin time.")] = False,
    depth_km: Annotated[float | None, Option(metavar="KM", help="Fix all depths at this one.")] = None,
    epicentre: Annotated[str | None, Option(metavar="LAT,LON", help="Fix all epicentres here.")] = None,
    origin_time: Annotated[str | None, Option(metavar="TIME", help="Fix one event's origin time at this.")] = None,
    taper_km: Annotated[
        str | None, Option(metavar="NEAR,FAR", help="Weights fall from full at one distance to none at the other.")
    ] = None,
    max_residual_s: Annotated[float | None, Option(metavar="S", help="Leave out picks that fit worse.")] = None,
    no_elevations: Annotated[bool, Option("--no-elevations", help="Put all sensors at sea level.")] = False,
    no_delays: Annotated[
        bool, Option("--no-delays", help="Use neither the model's corrections nor the delays of station files.")
    ] = False,
    without_run: Annotated[
        list[int] | None, Option(metavar="RUN", help="Leave out the picks of this run; may be repeated.")
    ] = None,
    cube: Annotated[Path | None, Option(metavar="FILE", help="Write the misfit cube of one event as CSV.")] = None,
    cube_km: Annotated[float, Option(metavar="KM", help="The side of that cube, also in --plot.")] = 5.0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Locate events from their picks, into a new version.

    Needs no starting location. Each event gets its covariance, ellipsoid and grade, and each pick its residual. An
    event that cannot be located stays, with a status that says why. For one event, --plot draws three sections through
    its misfit.

    Example: catalog locate --station-terms static --as loc
    """
    settings = Settings(
        method=method,
        loss=loss,
        errors=errors,
        weights=weights,
        phases=phases.upper(),  # type: ignore[arg-type]
        station_terms=station_terms,
        neighbours=neighbours,
        max_separation_km=max_separation_km,
        start_depths_km=numbers("start_depths_km", start_depths_km, ",".join(["KM"] * _count(start_depths_km))),
        fix_depth=fix_depth,
        fix_epicentre=fix_epicentre,
        fix_time=fix_time,
        depth_km=depth_km,
        epicentre=numbers("epicentre", epicentre, "LAT,LON"),
        origin_time=origin_time,
        taper_km=numbers("taper_km", taper_km, "NEAR,FAR"),
        max_residual_s=max_residual_s,
        elevations=not no_elevations,
        delays=not no_delays,
        without_run=without_run or (),
    )
    from catalog.workflows.locate.job import locate

    chosen: dict[str, Any] = {"name": name, "start": start_version, "model": model, "selection": selection}
    result = locate(db=db, settings=settings, plot=plot, cube=cube, cube_km=cube_km, **chosen)
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    medians_km = {"SEH": result.median_sigma_horizontal_km, "SEZ": result.median_sigma_depth_km}
    print_facts(
        {
            "version": f"{result.version} (run {result.run})",
            "model": result.model,
            "events": _counts(result.statuses),
            "quality": _counts(result.qualities),
            "depths": _counts(result.depth_statuses),
            "picks used": result.picks_used,
            "station terms": result.station_terms or None,
            "mean RMS": None if result.mean_rms_s is None else f"{result.mean_rms_s:.3f} s",
            "median error": ", ".join(f"{name} {km:.2f} km" for name, km in medians_km.items() if km is not None),
        }
    )
    if cycles := result.depth_cycles_km:
        print_line()
        headings = ["start_km", *(f"cycle {number}" for number in range(1, len(cycles[0])))]
        print_table(headings, [[round(km, 1) for km in row] for row in cycles])


def _count(text: str | None) -> int:
    return (text or "").count(",") + 1


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())
