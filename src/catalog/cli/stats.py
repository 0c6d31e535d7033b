"""`catalog stats`."""

import math
from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import AllEventTypes, Json, Locations, Magnitudes, MagnitudeType, NoRecord, Plot
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed
from catalog.science.statistics.settings import INTERVALS, WINDOWS, StatsSettings

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.stats.result import StatsResult

_SWARMS_SHOWN = 20
_NONE = "none that stands out from the usual rate at its place"
_DATE_LENGTHS = {"minute": 16, "hour": 16, "day": 10, "week": 10, "month": 7, "year": 4}


def stats(
    db: str | None,
    selection: "Selection",
    version: Locations = None,
    magnitudes: Magnitudes = None,
    magnitude_type: MagnitudeType = None,
    all_event_types: AllEventTypes = False,
    interval: Annotated[
        str, Option(metavar="UNIT", help=f"Count by {', '.join(INTERVALS[1:])}, and list the counts.")
    ] = StatsSettings.interval,
    depth_bin_km: Annotated[
        float | None, Option(metavar="KM", help="Bin depths by this, and list them. Default: from their range.")
    ] = None,
    swarm_km: Annotated[
        float | None, Option(metavar="KM", help="Link epicentres so near. Default: 5, or more for large events.")
    ] = None,
    swarm_days: Annotated[
        float | None, Option(metavar="DAYS", help="Link times so near. Default: 2, or less in a short catalogue.")
    ] = None,
    swarm_min_events: Annotated[
        int, Option(metavar="N", help="The fewest events in a swarm.")
    ] = StatsSettings.swarm_min_events,
    store_swarms: Annotated[bool, Option("--store-swarms", help="Store each swarm, for --family.")] = False,
    decluster: Annotated[bool, Option("--decluster", help="Store the independent events, for --family.")] = False,
    decluster_window: Annotated[
        str, Option(metavar="|".join(WINDOWS), help="The windows in distance and time.")
    ] = StatsSettings.decluster_window,
    name: Annotated[
        str | None, Option("--as", metavar="NAME", help="The family of independent events. Default: declustered.")
    ] = None,
    plot: Plot = None,
    no_record: NoRecord = False,
    as_json: Json = False,
) -> None:
    """Give rates, energy, depths and swarms, and decluster.

    Counts events in time, sums their radiated energy, and finds D95, the seismogenic layer and bursts in space and
    time. Events known not to be earthquakes are left out.

    Example: catalog stats --decluster --plot stats.png
    """
    settings = StatsSettings(
        interval=interval,
        depth_bin_km=depth_bin_km,
        swarm_km=swarm_km,
        swarm_days=swarm_days,
        swarm_min_events=swarm_min_events,
        decluster=decluster,
        decluster_window=decluster_window,
    )
    from catalog.workflows.stats.job import stats

    result = stats(
        db=db,
        version=version,
        magnitudes=magnitudes,
        magnitude_type=magnitude_type,
        all_event_types=all_event_types,
        selection=selection,
        settings=settings,
        name=name,
        store_swarms=store_swarms,
        plot=plot,
        record=not no_record,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    _print_summary(result)
    if result.swarms:
        _print_swarms(result)
    if interval == result.interval:
        print_line()
        length = _DATE_LENGTHS[interval]
        rows = ((c.start[:length], c.count, c.cumulative, f"{c.energy_j:.2e}") for c in result.counts)
        print_table([interval, "events", "cumulative", "energy_j"], rows)
    if depth_bin_km is not None:
        print_line()
        print_table(["top_km", "bottom_km", "events"], (tuple(vars(row).values()) for row in result.depth_histogram))


def _print_summary(r: "StatsResult") -> None:
    facts = {"events": f"{r.events:,}" + (f", from {r.start[:10]} to {r.end[:10]}" if r.start and r.end else "")}
    if r.rate_per_day and r.interval:
        busiest = max(r.counts, key=lambda row: row.count)
        facts["rate"] = f"{_with_error(r.rate_per_day, r.rate_error_per_day)} a day"
        facts[f"busiest {r.interval}"] = f"{busiest.start[: _DATE_LENGTHS[r.interval]]}, with {busiest.count:,}"
    if r.largest:
        error, top = "" if r.energy_error_j is None else f" +- {r.energy_error_j:.1e}", r.largest[0]
        facts["energy"] = f"{r.energy_j:.2e}{error} J, from {r.n_magnitudes:,} magnitude" + "s" * (r.n_magnitudes != 1)
        facts["largest"] = f"event {top.event}, M {top.magnitude:.1f}, with {top.energy_percent:.0f} % of the energy"
    if r.n_depths:
        facts["median depth"] = f"{r.median_depth_km:.1f} km, of {r.n_depths:,}"
    if r.d95_km is not None:
        facts["D95"] = f"{_with_error(r.d95_km, r.d95_error_km)} km"
        facts["seismogenic layer"] = f"{r.d5_km:.1f} to {r.d95_km:.1f} km, {r.seismogenic_thickness_km:.1f} km thick"
    facts["swarms"] = f"{len(r.swarms):,}, with {sum(swarm.n for swarm in r.swarms):,} events" if r.swarms else _NONE
    if d := r.declustering:
        use = f"; select them with --family {d.name}" if d.name in r.families else ""
        facts["declustered"] = f"{d.kept:,} events kept and {d.removed:,} removed{use}"
    print_facts(facts | {"run": r.run and str(r.run)})


def _with_error(value: float, error: float | None) -> str:
    """
    >>> _with_error(4.1753, 0.107), _with_error(328.3, 109.4), _with_error(10, 0)
    ('4.18 +- 0.11', '328 +- 109', '10.0 +- 0.0')
    """
    decimals = max(1 - math.floor(math.log10(error)), 0) if error and error > 1e-6 else 1
    return f"{value:,.{decimals}f} +- {error or 0:,.{decimals}f}"


def _print_swarms(r: "StatsResult") -> None:
    shown = sorted(sorted(r.swarms, key=lambda swarm: -swarm.n)[:_SWARMS_SHOWN], key=lambda swarm: swarm.start)
    rows = (
        (
            *(s.name, s.n, round(s.duration_days, 1), round(s.latitude, 3), round(s.longitude, 3)),
            *(value and round(value, 1) for value in (s.depth_km, s.max_magnitude)),
            {True: "yes", False: "no", None: None}[s.has_mainshock],
        )
        for s in shown
    )
    print_line()
    print_table(["swarm", "events", "days", "latitude", "longitude", "depth_km", "largest", "mainshock"], rows)
    if len(shown) < len(r.swarms):
        print_line(f"These are the {len(shown)} with the most events; --json lists all.")
