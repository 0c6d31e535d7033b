"""`catalog gr`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import AllEventTypes, Json, Locations, Magnitudes, MagnitudeType, NoRecord, Plot, selection_in
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed
from catalog.science.statistics.settings import B_METHODS, MC_METHODS, GrSettings

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.gr.result import Estimate, GrResult

_COLUMNS = ("mc", "b".rjust(7), "b_error", "n")


def gr(
    db: str | None,
    selection: "Selection",
    version: Locations = None,
    magnitudes: Magnitudes = None,
    magnitude_type: MagnitudeType = None,
    all_event_types: AllEventTypes = False,
    bin: Annotated[float, Option(metavar="M", help="Round magnitudes to this; 0 for not at all.")] = GrSettings.bin,
    mc: Annotated[float | None, Option(metavar="M", help="Take this Mc, and do not estimate it.")] = None,
    mc_method: Annotated[
        str, Option(metavar="METHOD", help=f"How to find Mc: {', '.join(MC_METHODS)}.")
    ] = GrSettings.mc_method,
    mc_correction: Annotated[
        float, Option(metavar="M", help="Added to the fullest bin by maximum curvature.")
    ] = GrSettings.mc_correction,
    stability_range: Annotated[
        float, Option(metavar="M", help="The range over which b-stability averages b.")
    ] = GrSettings.stability_range,
    ks_p: Annotated[float, Option(metavar="P", help="The least p that passes the KS test.")] = GrSettings.ks_p,
    b_method: Annotated[
        str, Option(metavar="METHOD", help=f"How to find b: {', '.join(B_METHODS)}.")
    ] = GrSettings.b_method,
    min_difference: Annotated[
        float | None, Option(metavar="M", help="The least step for b-positive and b-more-positive. Default: one bin.")
    ] = None,
    min_events: Annotated[
        int, Option(metavar="N", help="Give no b from fewer events at or above Mc.")
    ] = GrSettings.min_events,
    bootstrap: Annotated[int, Option(metavar="N", help="Resamples; 0 for none.")] = GrSettings.bootstrap,
    seed: Annotated[int, Option(metavar="N", help="The seed of the bootstrap.")] = GrSettings.seed,
    over_time: Annotated[bool, Option("--over-time", help="Also give Mc and b in moving windows.")] = False,
    on_map: Annotated[bool, Option("--map", help="Also give Mc and b on a grid.")] = False,
    window_events: Annotated[
        int | None, Option(metavar="N", help="Events in a window, and at least at a node. Default: 250 or more.")
    ] = None,
    grid_km: Annotated[
        float | None, Option(metavar="KM", help="The spacing of nodes. Default: a 30th of the extent.")
    ] = None,
    map_radius_km: Annotated[
        float | None, Option(metavar="KM", help="The farthest that a node reaches. Default: four spacings.")
    ] = None,
    versus: Annotated[
        str | None, Option(metavar="OPTIONS", help='Test b against a second selection, such as "--min-depth-km 10".')
    ] = None,
    plot: Plot = None,
    no_record: NoRecord = False,
    as_json: Json = False,
) -> None:
    """Estimate completeness and the Gutenberg-Richter law.

    Gives Mc, b and a with their errors, and what each of the other methods would give. Events known not to be
    earthquakes are left out.

    Example: catalog gr --over-time --plot gr.png
    """
    settings = GrSettings(
        bin=bin,
        mc=mc,
        mc_method=mc_method,
        mc_correction=mc_correction,
        stability_range=stability_range,
        ks_p=ks_p,
        b_method=b_method,
        min_difference=min_difference,
        min_events=min_events,
        bootstrap=bootstrap,
        seed=seed,
        over_time=over_time,
        map=on_map,
        window_events=window_events,
        grid_km=grid_km,
        map_radius_km=map_radius_km,
    )
    second = selection_in("versus", versus)
    from catalog.workflows.gr.job import gr

    result = gr(
        db=db,
        version=version,
        magnitudes=magnitudes,
        magnitude_type=magnitude_type,
        all_event_types=all_event_types,
        selection=selection,
        versus=second,
        settings=settings,
        plot=plot,
        record=not no_record,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
    else:
        _print(result)


def _print(r: "GrResult") -> None:
    bootstrap = "" if r.b_bootstrap_error is None else f"; bootstrap +- {r.b_bootstrap_error:.4f}"
    print_facts(
        {
            "events": f"{r.events:,}" + (f", from {r.start[:10]} to {r.end[:10]}" if r.start and r.end else ""),
            "Mc": f"{r.mc:g}" + ("" if r.mc_error is None else f" +- {r.mc_error:.2f}") + f" ({r.mc_method})",
            "n": f"{r.n_complete:,} at or above Mc" + f", which give {r.n:,} differences" * (r.n != r.n_complete),
            "b": f"{r.b:.4f} +- {r.b_error:.4f} ({r.b_method}{bootstrap})",
            "95 % interval": f"{r.b_interval[0]:.3f} to {r.b_interval[1]:.3f}",
            "a": f"{r.a:.3f} +- {r.a_error:.3f}" + ("" if r.a_annual is None else f", or {r.a_annual:.3f} per year"),
            "fit": f"{r.fit_percent:.1f} %, Kolmogorov-Smirnov p {r.ks_p:.3f}",
            "run": r.run and str(r.run),
        }
    )
    _table(["Mc by"], [([name], row) for name, row in r.mc_methods.items()])
    _table(["b by"], [([name], row) for name, row in r.b_methods.items()])
    if any(row.b is None for row in (*r.mc_methods.values(), *r.b_methods.values())):
        print_line("A blank means that no threshold passes that method's test, or that too few events remain.")
    if r.over_time:
        _table(["start", "end"], [([row.start[:19], row.end[:19]], row) for row in r.over_time])
    if nodes := [row for row in r.map or () if row.b is not None]:
        places = [([round(row.latitude, 4), round(row.longitude, 4), round(row.radius_km, 2)], row) for row in nodes]
        _table(["latitude", "longitude", "radius_km"], places)
    if test := r.comparison:
        _table(["selection"], [(["first"], test.first), (["versus"], test.second)])
        verdict = "differ" if test.differ else "do not differ"
        print_line(f"The b-values {verdict} at the 5 % level: p = {test.p_value:.2g}.")


def _table(heads: list[str], rows: "Sequence[tuple[Sequence[object], Estimate]]") -> None:
    print_line()
    cells = (
        [*head, row.mc, *(value and f"{value:7.4f}" for value in (row.b, row.b_error)), row.n] for head, row in rows
    )
    print_table([*heads, *_COLUMNS], cells)
