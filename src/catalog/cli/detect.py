"""`catalog detect`."""

from typing import Annotated

from typer import Option

from catalog.cli.options import Json, Plot, Scheduler
from catalog.cli.printing import print_facts, print_json, say_removed
from catalog.science.detection.settings import Settings


def detect(
    db: str | None,
    picks: Annotated[
        bool, Option("--picks", help="Associate the stored picks that have no event; read no waveforms.")
    ] = False,
    name: Annotated[
        str | None,
        Option("--as", metavar="NAME", help="The version that candidates are added to. Default: detections."),
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="Default: the only one stored; with none, an ordinary crust.")
    ] = None,
    start: Annotated[str | None, Option(metavar="TIME", help="From this UTC time on.")] = None,
    end: Annotated[str | None, Option(metavar="TIME", help="Before this time.")] = None,
    stations: Annotated[str | None, Option(metavar="CODE,...", help="Use only these stations.")] = None,
    low_hz: Annotated[float, Option(metavar="HZ", help="The low corner of the band-pass.")] = Settings.low_hz,
    high_hz: Annotated[
        float, Option(metavar="HZ", help="Its high corner; at most 0.4 of the sampling rate is used.")
    ] = Settings.high_hz,
    sta_s: Annotated[float, Option(metavar="S", help="The short-term window.")] = Settings.sta_s,
    lta_s: Annotated[float, Option(metavar="S", help="The long-term window.")] = Settings.lta_s,
    trigger_ratio: Annotated[
        float, Option(metavar="R", help="The ratio of their energies that triggers.")
    ] = Settings.trigger_ratio,
    tolerance_s: Annotated[
        float, Option(metavar="S", help="The residual allowed beside a source; it grows with travel time.")
    ] = Settings.tolerance_s,
    max_s_minus_p_s: Annotated[
        float | None,
        Option(
            metavar="S", help="An event with a longer S-P time is distant. Default: 10, or more for a wide network."
        ),
    ] = None,
    min_stations: Annotated[
        int, Option(metavar="N", help="Leave out events seen at fewer stations.")
    ] = Settings.min_stations,
    add_to_known: Annotated[
        bool, Option("--add-to-known", help="Give events that a bulletin holds the automatic picks that they lack.")
    ] = False,
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes. Default: one a core, if there is much to do.")
    ] = None,
    scheduler: Scheduler = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find events in continuous waveforms, or in picks that have no event.

    Triggers, times P and S onsets, and joins those that fit one source. Events seen at one or two stations are kept
    with an S-P distance. All are stored as automatic candidates, for `review` and `locate`. The same command goes on
    where it stopped, and scans nothing twice.

    Example: catalog detect --max-s-minus-p-s 3
    """
    settings = Settings(low_hz, high_hz, sta_s, lta_s, trigger_ratio, tolerance_s, max_s_minus_p_s, min_stations)
    from catalog.workflows.detect.job import detect

    result = detect(
        db=db,
        picks=picks,
        name=name,
        model=model,
        start=start,
        end=end,
        stations=None if stations is None else [code.strip() for code in stations.split(",") if code.strip()],
        settings=settings,
        add_to_known=add_to_known,
        workers=workers,
        scheduler=scheduler,
        plot=plot,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    hours = f"{result.hours_scanned:,} scanned, {result.hours_done_before:,} done before"
    if result.run is None:
        print_facts({"hours": hours, "new events": 0})
        return
    kinds = f" ({result.located:,} located, {result.unlocated:,} with an S-P distance only)" if result.events else ""
    print_facts(
        {
            "version": result.version if result.events else None,
            "model": result.model or "assumed",
            "stations": result.stations,
            "hours": hours,
            "picks read" if picks else "onsets": result.readings,
            "new events": f"{result.events:,}{kinds}",
            "in a bulletin": result.known or None,
            "found before": result.found_before or None,
            "picks added": result.picks,
            "run": result.run if len(result.runs) == 1 else f"{result.run}, the last of {len(result.runs):,} batches",
        }
    )
