"""`catalog geometry`."""

import math
from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import Json, NoRecord, Plot
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.geometry.measuring import Migration

_COLUMNS = (
    *("axis", "eigenvalue_m2", "size_m", "size_error_m", "extent_m", "location_size_m"),
    *("east", "north", "down", "azimuth", "plunge"),
)


def geometry(
    db: str | None,
    selection: "Selection",
    version: Annotated[str | None, Option("--from", metavar="NAME", help="Default: the preferred version.")] = None,
    resamples: Annotated[int, Option(metavar="N", help="For the errors, and the test of migration.")] = 1000,
    seed: Annotated[int, Option(metavar="N", help="Of the resampling.")] = 0,
    plot: Plot = None,
    no_record: NoRecord = False,
    as_json: Json = False,
) -> None:
    """Measure a cluster's dimensions, plane and migration.

    Takes the selected hypocentres as one cloud, and warns if its shape could be no more than their errors.

    Example: catalog geometry --family family-1 --plot plane.png
    """
    from catalog.workflows.geometry.job import geometry

    result = geometry(
        db=db, version=version, selection=selection, resamples=resamples, seed=seed, plot=plot, record=not no_record
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    latitude, longitude, depth_km = result.centroid.values()
    facts: dict[str, object] = {
        "version": result.version,
        "events": result.events,
        "centroid": f"{latitude:.5f}, {longitude:.5f}, {depth_km:.3f} km",
    }
    if result.plane:
        facts["strike"] = f"{result.strike_deg:.1f} +- {result.strike_error_deg:.1f} degrees"
        facts["dip"] = f"{result.dip_deg:.1f} +- {result.dip_error_deg:.1f} degrees ({result.plane})"
        facts["planarity"] = f"{result.planarity:.2f}"
    facts |= {"axes beyond the errors": result.resolved_axes, "migration": _migration(result.migration)}
    print_facts({**facts, "run": result.run})
    print_line()
    rows = []
    for number, axis in enumerate(result.axes, 1):
        lengths_km = (axis.size_km, axis.size_error_km, axis.extent_km, axis.location_size_km)
        rows.append(
            (
                *(number, round(1e6 * axis.eigenvalue_km2)),
                *(None if km is None else round(1000 * km) for km in lengths_km),
                *(round(part, 3) + 0.0 for part in axis.vector),
                *(round(axis.azimuth_deg), round(axis.plunge_deg)),
            )
        )
    print_table(_COLUMNS, rows)
    print_line("size_m is twice the standard deviation; location_size_m is what errors of location alone would give.")


def _migration(found: "Migration | None") -> str | None:
    if found is None:
        return None
    days = found.duration_days
    period = f"{days:,.1f} days" if days >= 2 else f"{24 * days:.1f} hours" if days >= 0.1 else f"{1440 * days:.1f} min"
    if not found.significant:
        return f"none that is significant in {period} (p = {found.p_value:.2f})"
    unit, scale = ("m", 1000) if found.speed_km_day < 0.9 else ("km", 1)
    speed, error = scale * found.speed_km_day, scale * found.speed_error_km_day
    decimals = max(1 - math.floor(math.log10(max(error, speed / 1000))), 0)
    return (
        f"{speed:,.{decimals}f} +- {error:,.{decimals}f} {unit} a day for {period}, toward {found.azimuth_deg:.0f} "
        f"degrees and {abs(found.plunge_deg):.0f} {'down' if found.plunge_deg > 0 else 'up'}; "
        f"{100 * found.explained:.0f} % of the variance (p = {found.p_value:.3f})"
    )
