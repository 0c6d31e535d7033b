"""`catalog invert`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from catalog.cli.options import Json, Plot, Weights
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say, say_removed
from catalog.errors import SettingsError
from catalog.science.inversion.settings import InvertSettings as Settings

if TYPE_CHECKING:
    from catalog.science.inversion.descent import Iteration
    from catalog.store.selection import Selection
    from catalog.workflows.invert.job import InvertResult

_STARTS_SHOWN = 15


def invert(
    db: str | None,
    selection: "Selection",
    name: Annotated[
        str | None, Option("--as", metavar="NAME", help="The new version and model. Default: min1d, min1d-2, ...")
    ] = None,
    model_as: Annotated[str | None, Option(metavar="NAME", help="Another name for the new model.")] = None,
    start_version: Annotated[
        str | None, Option("--from", metavar="NAME", help="The version to select from. Default: the preferred one.")
    ] = None,
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A starting model; may be repeated. Default: that version's, or the only one."),
    ] = None,
    vp_vs: Annotated[float | None, Option(metavar="RATIO", help="Solve for Vp alone, with this Vp/Vs.")] = None,
    fix_vp_vs: Annotated[bool, Option("--fix-vp-vs", help="Solve for Vp alone, with each layer's own Vp/Vs.")] = False,
    low_velocity_layers: Annotated[
        bool, Option("--low-velocity-layers", help="Let velocity fall from one layer to the next.")
    ] = False,
    split_at_km: Annotated[str | None, Option(metavar="KM,...", help="Add interfaces at these depths.")] = None,
    max_thickness_km: Annotated[float | None, Option(metavar="KM", help="Split layers that are thicker.")] = None,
    reference_station: Annotated[
        str | None, Option(metavar="STATION", help="Its P correction is 0. Default: a central one with many picks.")
    ] = None,
    no_corrections: Annotated[bool, Option("--no-corrections", help="Solve for no station corrections.")] = False,
    perturb: Annotated[int, Option(metavar="N", help="Also start from so many perturbed copies of each model.")] = 0,
    perturb_percent: Annotated[
        float, Option(metavar="P", help="The most by which a copy's velocity differs.")
    ] = Settings.perturb_percent,
    seed: Annotated[int, Option(metavar="N", help="Of the perturbations.")] = Settings.seed,
    envelope_percent: Annotated[
        float, Option(metavar="P", help="The envelope holds the models whose misfit is this near the best.")
    ] = Settings.envelope_percent,
    prior_percent: Annotated[
        float, Option(metavar="P", help="The standard error of a starting velocity. Less damps more.")
    ] = Settings.prior_percent,
    loss: Annotated[
        Any, Option(metavar="robust|l2", parser=str, help="How much a large residual counts.")
    ] = Settings.loss,
    outlier_sigma: Annotated[
        float, Option(metavar="K", help="The robust loss is least squares up to so many standard errors.")
    ] = Settings.outlier_sigma,
    weights: Weights = None,
    min_picks: Annotated[int, Option(metavar="N", help="Leave out events with fewer.")] = Settings.min_picks,
    gap_limit_deg: Annotated[
        float, Option(metavar="DEG", help="Leave out events with a wider gap, as located in the starting model.")
    ] = Settings.gap_limit_deg,
    max_distance_km: Annotated[
        float, Option(metavar="KM", help="Leave out picks at farther stations.")
    ] = Settings.max_distance_km,
    min_station_picks: Annotated[
        int, Option(metavar="N", help="Store no correction that rests on fewer.")
    ] = Settings.min_station_picks,
    max_iterations: Annotated[int, Option(metavar="N", help="Stop after so many.")] = Settings.max_iterations,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Invert picks for a minimum 1-D model with station corrections.

    Solves for hypocentres, layer velocities and corrections together, and says which layers the data resolve. The
    events need no locations. Stores a model, which `locate` and `relocate` take by name, and a version.

    Example: catalog invert --gap-limit-deg 180 --perturb 10 --as min1d --plot min1d.png
    """
    settings = Settings(
        vp_vs=vp_vs,
        fix_vp_vs=fix_vp_vs,
        low_velocity_layers=low_velocity_layers,
        split_at_km=_depths(split_at_km),
        max_thickness_km=max_thickness_km,
        corrections=not no_corrections,
        reference_station=reference_station,
        perturb=perturb,
        perturb_percent=perturb_percent,
        envelope_percent=envelope_percent,
        prior_percent=prior_percent,
        loss=loss,
        outlier_sigma=outlier_sigma,
        weights=weights,
        min_picks=min_picks,
        min_station_picks=min_station_picks,
        gap_limit_deg=gap_limit_deg,
        max_distance_km=max_distance_km,
        max_iterations=max_iterations,
        seed=seed,
    )
    from catalog.workflows.invert.job import invert

    result = invert(
        db=db,
        name=name,
        model_name=model_as,
        start=start_version,
        model=model,
        settings=settings,
        selection=selection,
        plot=plot,
        on_iteration=_say_start if perturb or len(model or ()) > 1 else _say_iteration,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
    else:
        _print(result)
    say(f"Unless `prefer` pins another, {result.version} is now the preferred version, and `locate` takes its model.")


def _depths(text: str | None) -> list[float]:
    try:
        return [] if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise SettingsError(f"--split-at-km is {text!r}; it must be depths like 2,4.5,8.") from None


def _say_iteration(_: str, row: "Iteration") -> None:
    if row.iteration == 0:
        say("iter    RMS s  misfit s   step km/s   step s")
    say(
        f"{row.iteration:4}{row.rms_s:9.4f}{row.misfit_s:10.4f}{row.velocity_step_km_s:12.3f}{row.correction_step_s:9.3f}"
    )


def _say_start(name: str, row: "Iteration") -> None:
    if row.iteration == 0:
        say(f"Starting from {name}, at an RMS of {row.rms_s:.4f} s")


def _print(result: "InvertResult") -> None:
    largest = max(result.corrections, key=lambda c: abs(c.delay_s), default=None)
    print_facts(
        {
            "model": f"{result.model}, from {result.starts[0].name}",
            "version": result.version + (f", from {result.parent}" if result.parent else "") + f" (run {result.run})",
            "events": ", ".join(f"{count:,} {status}" for status, count in result.statuses.items()),
            "picks": f"{result.picks_used:,}, of which {result.outliers:,} are outliers",
            "overdetermination": f"{result.overdetermination:.2f}",
            "RMS": f"{result.start_rms_s:.4f} s in the starting model, {result.rms_s:.4f} s now"
            + f", {result.rms_without_outliers_s:.4f} s without outliers" * (result.outliers > 0),
            "VELEST's RMS": ", ".join(f"{s:.4f} s at swtfac {weight}" for weight, s in result.velest_rms_s.items()),
            "corrections": largest
            and f"{len(result.corrections):,}, relative to P at {result.reference_station}; "
            f"the largest is {largest.delay_s:+.2f} s for {largest.phase} at {largest.station}",
        }
    )
    print_line()
    has_envelope = len(result.starts) > 1
    columns = [
        "phase",
        "top_km",
        "start",
        "km/s",
        "error",
        *["envelope"] * has_envelope,
        "resolution",
        "rays",
        "events",
    ]
    rows = (
        (
            *(row.phase, row.top_km, *(f"{v:.3f}" for v in (row.start_km_s, row.velocity_km_s, row.error_km_s))),
            *([f"{row.envelope_low_km_s:.2f}-{row.envelope_high_km_s:.2f}"] if has_envelope else []),
            *(f"{row.resolution:.3f}", row.rays, row.events, "yes" if row.resolved else f"NO: {row.reason}"),
        )
        for row in result.layers
    )
    print_table([*columns, "resolved"], rows)
    print_line("Resolution is the data's share against the start's. Resolved asks more: a velocity sure to 0.1 km/s.")
    if has_envelope:
        print_line()
        ranking = (
            (s.rank, s.name, *(f"{v:.4f}" for v in (s.misfit_s, s.start_rms_s, s.rms_s)), "yes" * s.in_envelope or "no")
            for s in result.starts[:_STARTS_SHOWN]
        )
        print_table(["rank", "start", "misfit_s", "start_rms_s", "rms_s", "in envelope"], ranking)
        if len(result.starts) > _STARTS_SHOWN:
            print_line(f"and {len(result.starts) - _STARTS_SHOWN:,} more, which --json lists")
