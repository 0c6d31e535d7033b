"""`catalog families`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from catalog.cli.options import Json, NoRecord, Plot, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed
from catalog.science.multiplets.settings import FamilySettings

if TYPE_CHECKING:
    from catalog.store.selection import Selection

_LISTED = 30


def families(
    db: str | None,
    selection: "Selection",
    name: Annotated[str, Option("--as", metavar="NAME", help="The families are NAME-1, NAME-2, ...")] = "family",
    version: Annotated[
        str | None, Option("--from", metavar="NAME", help="The locations to select by. Default: the preferred.")
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="For amplitudes at predicted arrivals. Default: the version's.")
    ] = None,
    threshold: Annotated[
        float, Option(metavar="R", help="The least similarity that joins events.")
    ] = FamilySettings.threshold,
    linkage: Annotated[
        Any,
        Option(metavar="single|average|complete", parser=str, help="Groups join by their best, mean or worst pair."),
    ] = FamilySettings.linkage,
    min_size: Annotated[int, Option(metavar="N", help="The fewest events in a family.")] = FamilySettings.min_size,
    best_stations: Annotated[
        int | None, Option(metavar="N", help="Average a pair's N best stations. Default: a third, at least 3.")
    ] = None,
    stations: Annotated[str | None, Option(metavar="STA,...", help="Use these stations alone; * and ? work.")] = None,
    phases: Annotated[str, Option(metavar="PS|P|S", help="The phases to use.")] = FamilySettings.phases,
    cc_weight: Annotated[
        Any, Option(metavar="weight|coefficient|squared", parser=str, help="What the weights of an imported dt.cc are.")
    ] = FamilySettings.cc_weight,
    band_hz: Annotated[
        str | None, Option(metavar="LOW,HIGH", help="The pass band for amplitudes. Default: as in correlate.")
    ] = None,
    plot: Plot = None,
    no_record: NoRecord = False,
    as_json: Json = False,
) -> None:
    """Find multiplets: families of events with similar waveforms, each with its master.

    It reads the coefficients that `correlate` stored, or those of a dt.cc. Any command then takes --family NAME.

    Example: catalog families --threshold 0.85 --plot families.png
    """
    settings = FamilySettings(
        threshold=threshold,
        linkage=linkage,
        min_size=min_size,
        best_stations=best_stations,
        stations=None if stations is None else [code.strip() for code in stations.split(",")],
        phases=phases.upper(),  # type: ignore[arg-type]
        cc_weight=cc_weight,
        band_hz=numbers("band_hz", band_hz, "LOW,HIGH"),
    )
    from catalog.workflows.families.job import families

    result = families(
        db=db,
        name=name,
        version=version,
        model=model,
        settings=settings,
        selection=selection,
        plot=plot,
        record=not no_record,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    rows = [
        (
            f.name,
            f.size,
            round(f.similarity, 3),
            f.start[:10],
            f.end[:10],
            f.master,
            f.master_good_correlations,
            clarity,
        )
        for f in result.families[:_LISTED]
        for clarity in [f.master_signal_to_noise and round(f.master_signal_to_noise, 1)]
    ]
    if rows:
        print_table(
            ["family", "events", "similarity", "first", "last", "master", "its good times", "its signal/noise"], rows
        )
    if len(result.families) > _LISTED:
        print_line(f"And {len(result.families) - _LISTED:,} smaller, which --json lists.")
    print_facts({"events in a family": f"{result.events_in_families:,} of {result.events:,}", "run": result.run})
