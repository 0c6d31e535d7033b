"""`catalog relocate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from catalog.cli.options import Json, Scheduler, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say, say_removed
from catalog.errors import SettingsError, option, require
from catalog.science.relocation.settings import ErrorSettings, Settings

if TYPE_CHECKING:
    from catalog.science.relocation.progress import Iteration
    from catalog.store.selection import Selection
    from catalog.workflows.master_event.job import MasterEventResult
    from catalog.workflows.relocate.result import RelocateResult

_METHODS = ("double-difference", "master-event")
_PLACE = "LAT,LON,DEPTH_KM"
_HEADINGS = (
    "                          correlation times         pick differences",
    "iter  stage   events   kept %  RMS ms  wRMS ms   kept %  RMS ms  wRMS ms   step m",
)


def relocate(
    db: str | None,
    selection: "Selection",
    name: Annotated[
        str | None, Option("--as", metavar="NAME", help="The new version. Default: dd, dd-2, ... or master, ...")
    ] = None,
    start_version: Annotated[
        str | None,
        Option("--from", metavar="NAME", help="The start. Default: the newest version that is no relocation."),
    ] = None,
    model: Annotated[str | None, Option(metavar="NAME", help="Default: the start's model, or the only one.")] = None,
    method: Annotated[str, Option(metavar="|".join(_METHODS), help="The method.")] = _METHODS[0],
    params: Annotated[
        Path | None, Option(metavar="hypoDD.inp", help="Follow this control file and the ph2dt.inp beside it.")
    ] = None,
    data: Annotated[
        Any, Option(metavar="both|picks|correlations", parser=str, help="The data to use.")
    ] = Settings.data,
    phases: Annotated[str, Option(metavar="PS|P|S", help="The phases to use.")] = Settings.phases,
    fix_depth: Annotated[bool, Option("--fix-depth", help="Keep the starting depths.")] = False,
    master: Annotated[
        str | None, Option(metavar="EVENT", help="Anchor on this event, not on the centroid; or locate all against it.")
    ] = None,
    master_at: Annotated[str | None, Option(metavar=_PLACE, help="Where the master is. Default: its start.")] = None,
    master_weight: Annotated[
        float, Option(metavar="W", help="The master's weight against 1 for the starting centroid.")
    ] = Settings.master_weight,
    neighbours: Annotated[int, Option(metavar="N", help="Pair each event's picks with so many.")] = Settings.neighbours,
    max_separation_km: Annotated[
        float, Option(metavar="KM", help="Pair picks of events no farther apart.")
    ] = Settings.max_separation_km,
    min_links: Annotated[
        int, Option(metavar="N", help="Station phases that a pair of picked events, and any event, must have.")
    ] = Settings.min_links,
    max_distance_km: Annotated[
        float | None, Option(metavar="KM", help="Leave out farther stations. Default and most: 1000.")
    ] = None,
    min_coefficient: Annotated[
        float | None, Option(metavar="R", help="Leave out correlations with a lower coefficient. Default: 0.7.")
    ] = None,
    min_weight: Annotated[float, Option(metavar="W", help="Leave out data of lower weight.")] = Settings.min_weight,
    max_pair_deviation_s: Annotated[
        float | None, Option(metavar="S", help="Leave out times farther from their pair's mean.")
    ] = None,
    reject_sigma: Annotated[
        float, Option(metavar="K", help="Reject residuals beyond so many standard deviations.")
    ] = Settings.reject_sigma,
    max_iterations: Annotated[int, Option(metavar="N", help="Stop after so many.")] = Settings.max_iterations,
    misfit_floor_s: Annotated[float | None, Option(metavar="S", help="Stop once the RMS residual is lower.")] = None,
    without_run: Annotated[
        list[int] | None, Option(metavar="RUN", help="Leave out the picks and times of this run; may be repeated.")
    ] = None,
    only_new: Annotated[
        bool, Option("--only-new", help="Place the events that the newest relocation, or --from, lacks against it.")
    ] = False,
    bootstrap: Annotated[
        int | None, Option(metavar="N", help="Take relative errors from so many resamplings of the stations.")
    ] = None,
    velocity_error_percent: Annotated[
        float | None,
        Option(
            metavar="PERCENT",
            help=f"Of the model, which relative errors allow for. Default: {ErrorSettings.velocity_error_percent}.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    monte_carlo_ms: Annotated[
        str | None, Option(metavar="MS,...", help="Master-event: show the scatter when times are perturbed so much.")
    ] = None,
    trials: Annotated[int | None, Option(metavar="N", help="Of that perturbation. Default: 500.")] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Of that perturbation, or of the bootstrap. Default: 0.")
    ] = None,
    exchange_masters: Annotated[
        bool, Option("--exchange-masters", help="Master-event: show the shifts under a second master.")
    ] = False,
    second_master: Annotated[
        list[str] | None, Option(metavar="EVENT", help="That master; one a family. Default: the best correlated.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Relocate by double differences or against master events, into a new version.

    Pairs events, finds the clusters and solves them all, from picks, correlation times or both. With --method
    master-event, locates each event against --master, or else against the master of its family. The defaults need no
    tuning. An event that is not relocated keeps its origin, with a status that says why.

    Example: catalog relocate --as dd
    """
    require("method", method in _METHODS, method, " or ".join(_METHODS))
    settings = Settings(
        data=data,
        phases=phases.upper(),  # type: ignore[arg-type]
        fix_depth=fix_depth,
        master=master,
        master_at=numbers("master_at", master_at, _PLACE),
        master_weight=master_weight,
        neighbours=neighbours,
        max_separation_km=max_separation_km,
        min_links=min_links,
        max_distance_km=max_distance_km,
        min_coefficient=min_coefficient,
        min_weight=min_weight,
        max_pair_deviation_s=max_pair_deviation_s,
        reject_sigma=reject_sigma,
        max_iterations=max_iterations,
        misfit_floor_s=misfit_floor_s,
        without_run=without_run or (),
    )
    common: dict[str, Any] = {"db": db, "name": name, "start": start_version, "model": model}
    common |= {"settings": settings, "selection": selection}
    amplitudes = numbers("monte_carlo_ms", monte_carlo_ms, "MS" + ",MS" * (monte_carlo_ms or "").count(","))
    tests = {"monte_carlo_ms": amplitudes, "trials": trials, "seed": seed, "second_masters": second_master or None}
    tests = {key: value for key, value in tests.items() if value is not None}
    own: dict[str, Any] = {
        "only_new": only_new or None,
        "bootstrap": bootstrap,
        "velocity_error_percent": velocity_error_percent,
    }
    own = {key: value for key, value in (own | {"scheduler": scheduler}).items() if value is not None}
    if method == "master-event":
        if params is not None:
            raise SettingsError("--params follows hypoDD, and cannot be used with --method master-event.")
        if own:
            raise SettingsError(f"{option(next(iter(own)))} cannot be used with --method master-event.")
        from catalog.workflows.master_event.job import master_event

        against = master_event(**common, **tests, exchange_masters=exchange_masters)
        _print_result(against, as_json)
        if not as_json:
            _print_masters(against)
    elif tests.keys() - {"seed"} or exchange_masters:
        raise SettingsError(
            "--monte-carlo-ms, --trials, --exchange-masters and --second-master need --method master-event."
        )
    elif tests and bootstrap is None:
        raise SettingsError("--seed needs --bootstrap or --method master-event: nothing else is random.")
    else:
        from catalog.workflows.relocate.job import relocate

        _print_result(relocate(**common, **own, **tests, params=params, on_iteration=say_iteration), as_json)


def _print_result(result: "RelocateResult", as_json: bool) -> None:
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    errors = (f"{1000 * km:.1f} m {axis}" for axis, km in result.median_relative_sigma_km.items() if km is not None)
    print_facts(
        {
            "version": f"{result.version}, from {result.parent} (run {result.run})",
            "model": result.model or "that of the control file",
            "events": ", ".join(f"{count:,} {status}" for status, count in result.statuses.items())
            + f", added to {result.background:,} kept as they were" * bool(result.background),
            "clusters": result.clusters,
            "data used": f"{result.correlations_used:,} correlation times, "
            f"{result.pick_differences_used:,} pick differences",
            "stopped by": result.stopped_by,
            "median shift": f"{1000 * result.median_shift_km:,.0f} m",
            "median relative error": ", ".join(errors) + ", by the bootstrap" * bool(result.resampled),
        }
    )


def _print_masters(result: "MasterEventResult") -> None:
    def milli(*values: float | None) -> list[float | None]:
        return [None if value is None else round(1000 * value, 1) + 0.0 for value in values]

    print_line()
    print_table(
        ["family", "master", "events", "relocated", "correlation_rms_ms", "pick_rms_ms"],
        [
            (m.family, m.master, m.events, m.relocated, *milli(m.correlation_rms_s, m.pick_difference_rms_s))
            for m in result.masters
        ],
    )
    if result.correlations_used and result.pick_differences_used:
        print_line("pick_rms_ms is of the picks that have no correlation time, which are often the worst.")
    if result.monte_carlo:
        print_line()
        print_line("Standard deviations when the times are perturbed:")
        print_table(
            ["within_ms", "event", "east_m", "north_m", "depth_m", "residual_ms", "residual_m"],
            [
                (
                    r.amplitude_ms,
                    r.event,
                    *milli(r.sigma_east_km, r.sigma_north_km, r.sigma_depth_km, r.residual_s, r.residual_km),
                )
                for r in result.monte_carlo
            ],
        )
    if result.exchange:
        print_line()
        print_line("Shifts under a second master:")
        print_table(
            ["second_master", "event", "east_m", "north_m", "depth_m"],
            [(r.second_master, r.event, *milli(r.east_km, r.north_km, r.depth_km)) for r in result.exchange],
        )


def say_iteration(row: "Iteration") -> None:
    def figure(value: float | None, factor: float, width: int) -> str:
        return "-".rjust(width) if value is None else f"{factor * value:{width}.1f}"

    for heading in _HEADINGS if row.iteration == 0 else ():
        say(heading)
    sources = (
        (row.correlations_kept_percent, row.correlation_rms_s, row.correlation_weighted_rms_s),
        (row.pick_differences_kept_percent, row.pick_difference_rms_s, row.pick_difference_weighted_rms_s),
    )
    figures = "".join(figure(kept, 1, 9) + figure(rms, 1000, 8) + figure(wrms, 1000, 9) for kept, rms, wrms in sources)
    say(f"{row.iteration:4}  {row.stage:<6}{row.events:8}{figures}{figure(row.median_step_km, 1000, 9)}")
