"""`catalog mechanism`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import Json, Plot, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed

if TYPE_CHECKING:
    from catalog.store.selection import Selection

_COLUMNS = (
    *("event", "strike", "dip", "rake", "strike2", "dip2", "rake2"),
    *("uncertainty", "probability", "misfit", "polarities", "quality"),
)


def mechanism(
    db: str | None,
    selection: "Selection",
    composite: Annotated[bool, Option("--composite", help="Pool the events' polarities into one solution.")] = False,
    version: Annotated[
        str | None, Option("--from", metavar="NAME", help="Whose take-off angles. Default: the preferred version.")
    ] = None,
    model: Annotated[str | None, Option(metavar="NAME", help="Trace the picks' rays anew, in this model.")] = None,
    reversals: Annotated[
        Path | None, Option(metavar="FILE", help="Reversed stations, as for HASH: STATION FIRST_DAY LAST_DAY.")
    ] = None,
    min_polarities: Annotated[int, Option(metavar="N", help="That a solution must have.")] = 8,
    max_distance_km: Annotated[float | None, Option(metavar="KM", help="Leave out farther stations.")] = None,
    error_rates: Annotated[
        str, Option(metavar="RATE,...", help="Shares of wrong polarities for weight codes 0, 1, ...")
    ] = "0.1,0.2,0.3,0.4",
    angle_error_deg: Annotated[float, Option(metavar="DEG", help="The error of a ray's direction.")] = 7.0,
    plot: Plot = None,
    no_record: Annotated[bool, Option("--no-record", help="Store neither the solutions nor a run record.")] = False,
    as_json: Json = False,
) -> None:
    """Find fault-plane solutions from P first motions, single or composite.

    Uses the polarities of picks, and those ingested with their own angles. As in HASH, a solution is the mean of the
    double couples that fit, where FPFIT gives the one of least misfit. Its uncertainty is the rotation in degrees that
    holds the truth at 68 %; quality A, B and C need at most 15, 25 and 45 degrees, and a low misfit. Solutions go to
    the view `mechanisms` and into QuakeML exports.

    Example: catalog mechanism --composite --plot composite.png
    """
    from catalog.workflows.mechanism.job import mechanism

    result = mechanism(
        db=db,
        version=version,
        selection=selection,
        composite=composite,
        model=model,
        reversals=reversals,
        min_polarities=min_polarities,
        max_distance_km=max_distance_km,
        error_rates=numbers("error_rates", error_rates, "RATE" + ",RATE" * error_rates.count(",")),
        angle_error_deg=angle_error_deg,
        plot=plot,
        record=not no_record,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    rows = []
    for s in result.solutions:
        angles = (s.strike_deg, s.dip_deg, s.rake_deg, s.strike2_deg, s.dip2_deg, s.rake2_deg, s.uncertainty_deg)
        name = (s.event or "composite") if s.best else "  or"
        rows.append(
            (name, *map(round, angles), round(s.probability, 2), round(s.misfit, 2), s.polarity_count, s.quality)
        )
    print_table(_COLUMNS, rows)
    print_line()
    print_facts(
        {
            "events": result.events,
            "polarities": result.polarities,
            "turned over": result.reversed or None,
            "rays from": f"version {result.version}" if result.version else "the angles that came with the polarities",
            "run": result.run,
        }
    )
