"""`catalog correlate`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from catalog.cli.options import Json, Plot, Scheduler, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say, say_removed
from catalog.errors import SettingsError, require
from catalog.science.correlation.settings import CorrelationSettings as Defaults

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.correlate.job import CorrelateResult
    from catalog.workflows.correlate.pair import PairResult

_BAND, _WINDOW = "LOW,HIGH", "BEFORE,AFTER"


def correlate(
    db: str | None,
    selection: "Selection",
    version: Annotated[
        str | None, Option("--from", metavar="NAME", help="The locations to pair by. Default: the preferred.")
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="For predicted arrivals. Default: the version's, or the only one.")
    ] = None,
    method: Annotated[
        Any, Option(metavar="time-domain|cross-spectral", parser=str, help="How the delay is measured.")
    ] = Defaults.method,
    phases: Annotated[str, Option(metavar="PS|P|S", help="The phases to measure.")] = Defaults.phases,
    s_component: Annotated[
        Any, Option(metavar="horizontals|sh", parser=str.lower, help="S on both horizontals, or rotated to SH.")
    ] = Defaults.s_component,
    band_hz: Annotated[
        str | None, Option(metavar=_BAND, help="The pass band. Default: 3,30, or lower for low sampling rates.")
    ] = None,
    p_window_s: Annotated[
        str | None, Option(metavar=_WINDOW, help="Around P. Default: 0.1,0.5, or longer for low rates.")
    ] = None,
    s_window_s: Annotated[
        str | None, Option(metavar=_WINDOW, help="Around S. Default: 0.2,0.8, or longer for low rates.")
    ] = None,
    max_lag_s: Annotated[
        float | None, Option(metavar="S", help="To either side. Default: 0.2 for P and 0.3 for S, or more.")
    ] = None,
    min_coefficient: Annotated[
        float, Option(metavar="R", help="Refuse a coefficient of smaller size.")
    ] = Defaults.min_coefficient,
    min_peak_margin: Annotated[
        float, Option(metavar="R", help="Refuse a peak that beats its rival by less.")
    ] = Defaults.min_peak_margin,
    max_closure_s: Annotated[
        float | None, Option(metavar="S", help="A triplet must close within this. Default: half the shortest period.")
    ] = None,
    neighbours: Annotated[int, Option(metavar="N", help="Pair each event with so many.")] = Defaults.neighbours,
    max_separation_km: Annotated[
        float, Option(metavar="KM", help="Pair events no farther apart.")
    ] = Defaults.max_separation_km,
    all_pairs: Annotated[bool, Option("--all-pairs", help="Pair all against all, located or not.")] = False,
    picks_only: Annotated[bool, Option("--picks-only", help="Cut no windows at predicted arrivals.")] = False,
    max_distance_km: Annotated[
        float, Option(metavar="KM", help="Predict arrivals at stations no farther away.")
    ] = Defaults.max_distance_km,
    again: Annotated[bool, Option("--again", help="Measure what is done already, too.")] = False,
    pair: Annotated[
        str | None, Option(metavar="EVENT,EVENT", help="Measure and list this pair alone, and store nothing.")
    ] = None,
    scheduler: Scheduler = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Measure differential times on the waveforms of pairs of events.

    A repeat computes nothing, new events compute only their pairs, and an interrupted run goes on where it stopped.
    `relocate` uses the times. --plot draws the pair of --pair, or else the best.

    Example: catalog correlate --plot pair.png
    """
    settings = Defaults(
        method=method,
        phases=phases.upper(),  # type: ignore[arg-type]
        s_component=s_component,
        band_hz=numbers("band_hz", band_hz, _BAND),
        p_window_s=numbers("p_window_s", p_window_s, _WINDOW),
        s_window_s=numbers("s_window_s", s_window_s, _WINDOW),
        max_lag_s=max_lag_s,
        min_coefficient=min_coefficient,
        min_peak_margin=min_peak_margin,
        max_closure_s=max_closure_s,
        neighbours=neighbours,
        max_separation_km=max_separation_km,
        all_pairs=all_pairs,
        picks_only=picks_only,
        max_distance_km=max_distance_km,
    )
    common: dict[str, Any] = {"db": db, "version": version, "model": model, "settings": settings, "plot": plot}
    if pair is not None:
        names = [name.strip() for name in pair.split(",")]
        require("pair", len(names) == 2 and all(names), pair, "the names of two events, with a comma between")
        if selection.given():
            raise SettingsError("--pair names its two events, so it takes no selection.")
        if scheduler is not None:
            raise SettingsError("--pair is measured on this machine, so it takes no --scheduler.")
        from catalog.workflows.correlate.pair import correlate_pair

        found = correlate_pair(*names, **common)
        say_removed(found.removed)
        (print_json if as_json else _print_pair)(found)
        return
    from catalog.workflows.correlate.job import correlate

    result = correlate(selection=selection, again=again, scheduler=scheduler, **common)
    say_removed(result.removed)
    (print_json if as_json else _print_result)(result)


def _print_result(result: "CorrelateResult") -> None:
    if result.run is None:
        print_line(f"Nothing to do: {result.known:,} measurements were made before.")
        return
    for reason, count in result.refused.items():
        say(f"Refused, {reason}: {count:,}")
    closure_s = result.median_closure_s
    print_facts(
        {
            "events": result.events,
            "pairs": result.pairs,
            "measurements": result.measured,
            "made before": result.known or None,
            "times": result.times,
            "  with a negative coefficient": result.reversed or None,
            "refused": result.measured - result.times,
            "earlier times withdrawn": result.withdrawn or None,
            "median triplet closure": None if closure_s is None else f"{1000 * closure_s:.2f} ms",
            "run": f"{result.run}{f', the last of {len(result.runs)} batches' if len(result.runs) > 1 else ''}",
        }
    )


def _print_pair(result: "PairResult") -> None:
    digits = {"dt_s": 5, "lag_s": 5, "coefficient": 3, "coherency": 3, "quality": 1, "error_s": 5}
    rows = [
        {k: round(v, digits[k]) if isinstance(v, float) else v for k, v in vars(time).items()} for time in result.times
    ]
    for row in rows:
        row["windows at"] = ("predictions", "one pick", "picks")[int(row.pop("picks"))]
    names = [name for name in rows[0] if any(row[name] not in (None, "") for row in rows)]
    print_table(names, ([row[name] for name in names] for row in rows))
