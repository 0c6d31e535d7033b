"""`catalog review`: look at events and picks, and accept, reject, restore or re-pick them."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from catalog.cli.options import Json, numbers
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say, say_removed
from catalog.errors import require

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.review.drawing import Drawn
    from catalog.workflows.review.job import ReviewResult

HELP = "Look at events and picks, and accept, reject, restore or re-pick them. Nothing is deleted."
_Events = Annotated[list[str] | None, Argument(metavar="[EVENT]...", help="Events, by name.", show_default=False)]
_From = Annotated[str | None, Option("--from", metavar="NAME", help="The version whose locations count.")]
_State = Annotated[
    str | None, Option(metavar="WORD", help="Only these: candidate, unreviewed, accepted, rejected or replaced.")
]
_Station = Annotated[str | None, Option(metavar="[NET.]STA", help="The picks at this station.")]
_Phase = Annotated[str | None, Option(metavar="LABEL", help="The picks of this phase: P, S, Pn, ...")]
_Reason = Annotated[str | None, Option(metavar="TEXT", help="Why; stored with the decision.")]
_File = Annotated[Path, Option("--plot", metavar="FILE", help="The .png, .pdf or .svg file to draw into.")]
_Band = Annotated[str, Option(metavar="LOW,HIGH", help="The causal band-pass, or `none`.")]
_Model = Annotated[str | None, Option(metavar="NAME", help="The model for predicted arrivals. Default: the version's.")]
_DIGITS = {"latitude": 4, "longitude": 4, "depth_km": 2, "s_minus_p_distance_km": 1, "magnitude": 2}


def list_(
    db: str | None,
    selection: "Selection",
    names: _Events = None,
    picks: Annotated[bool, Option("--picks", help="List the events' picks.")] = False,
    state: _State = None,
    station: _Station = None,
    phase: _Phase = None,
    version: _From = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write a CSV to edit for `review apply`.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List events or picks with their state in review.

    Example: catalog review list --state candidate -o decisions.csv
    """
    from catalog.workflows.review.listing import review_list, with_events

    chosen: dict[str, Any] = {"picks": picks, "state": state, "station": station, "phase": phase}
    result = review_list(db=db, version=version, selection=with_events(selection, names), output=output, **chosen)
    say_removed(result.removed)
    if as_json:
        print_json(result)
    elif output is not None:
        print_line(f"Wrote {len(result.rows):,} rows. Fill in `decision`, then run: catalog review apply {output}")
    elif not result.rows:
        say("There is nothing to list." + " Picks are listed with --picks." * (state is not None and not picks))
    else:
        columns = [name for name in result.rows[0] if any(row[name] is not None for row in result.rows)]
        print_table(columns, ([_rounded(name, row[name]) for name in columns] for row in result.rows))


def _deciding(decision: str, text: str) -> Callable[..., None]:
    def decide(
        db: str | None,
        selection: "Selection",
        names: _Events = None,
        pick: Annotated[
            list[str] | None, Option(metavar="N,...", help="These picks, by their numbers in `review list --picks`.")
        ] = None,
        station: _Station = None,
        phase: _Phase = None,
        reason: _Reason = None,
        version: _From = None,
        as_json: Json = False,
    ) -> None:
        from catalog.workflows.review.job import review

        words = [word.strip() for given in pick or () for word in given.split(",")]
        require("pick", all(word.isascii() and word.isdigit() for word in words), ",".join(words), "numbers of picks")
        chosen: dict[str, Any] = {"picks": [int(word[:20]) for word in words], "station": station, "phase": phase}
        _print(review(decision, names, db=db, version=version, selection=selection, reason=reason, **chosen), as_json)

    decide.__doc__ = text
    return decide


def repick(
    db: str | None,
    event: Annotated[str | None, Argument(metavar="[EVENT]", help="The event, with --station and --phase.")] = None,
    pick: Annotated[int | None, Option(metavar="N", help="Or the number of the pick to replace.")] = None,
    station: Annotated[str | None, Option(metavar="[NET.]STA", help="The station.")] = None,
    phase: Annotated[str | None, Option(metavar="LABEL", help="The phase; with --pick, its new label.")] = None,
    time: Annotated[
        str | None, Option("--time", metavar="TIME", help="The new UTC time; the date may be left out.")
    ] = None,
    shift_s: Annotated[float | None, Option(metavar="S", help="Or how much later the onset is.")] = None,
    error_s: Annotated[float | None, Option(metavar="S", help="The reading error.")] = None,
    polarity: Annotated[str | None, Option(metavar="WORD", help="The first motion: up, down or none.")] = None,
    reason: _Reason = None,
    as_json: Json = False,
) -> None:
    """Replace a pick by a manual one, or add one that is missing.

    What is not given stays as it was.

    Example: catalog review repick 17 --station SL03 --phase S --time 04:10:23.46 --error-s 0.05
    """
    from catalog.workflows.review.job import repick

    changes: dict[str, Any] = {"time": time, "shift_s": shift_s, "error_s": error_s, "polarity": polarity}
    _print(repick(event, db=db, pick=pick, station=station, phase=phase, reason=reason, **changes), as_json)


def apply(
    db: str | None,
    path: Annotated[Path, Argument(metavar="FILE", help="A table from `review list -o`, with decisions.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Check and count, and store nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Store the decisions in an edited CSV: accept, reject, restore or repick.

    Example: catalog review apply decisions.csv
    """
    from catalog.workflows.review.job import review_apply

    _print(review_apply(path, db=db, dry_run=dry_run), as_json)


def draw(
    db: str | None,
    event: Annotated[str, Argument(metavar="EVENT", help="The event.")],
    plot: _File,
    station: Annotated[str | None, Option(metavar="[NET.]STA", help="Only this station, close up.")] = None,
    max_stations: Annotated[int, Option(metavar="N", help="The nearest so many, those with picks first.")] = 12,
    band_hz: _Band = "1,40",
    version: _From = None,
    model: _Model = None,
    as_json: Json = False,
) -> None:
    """Draw an event's traces with its picks and predicted arrivals.

    Example: catalog review draw 17 --plot 17.png
    """
    from catalog.workflows.review.drawing import review_draw

    result = review_draw(
        event,
        plot,
        db=db,
        version=version,
        model=model,
        station=station,
        max_stations=max_stations,
        band_hz=_band(band_hz),
    )
    _print_drawn(result, as_json)


def sheet(
    db: str | None,
    selection: "Selection",
    plot: _File,
    names: _Events = None,
    state: _State = None,
    page: Annotated[int, Option(metavar="N", help="Which page of 12 events.")] = 1,
    max_stations: Annotated[int, Option(metavar="N", help="The nearest so many, those with picks first.")] = 6,
    band_hz: _Band = "1,40",
    version: _From = None,
    model: _Model = None,
    as_json: Json = False,
) -> None:
    """Draw a contact sheet of events, with one trace for each station.

    Example: catalog review sheet --state candidate --plot sheet.png
    """
    from catalog.workflows.review.drawing import review_sheet
    from catalog.workflows.review.listing import with_events

    look: dict[str, Any] = {"max_stations": max_stations, "band_hz": _band(band_hz)}
    selection = with_events(selection, names)
    result = review_sheet(
        plot, db=db, version=version, model=model, selection=selection, state=state, page=page, **look
    )
    _print_drawn(result, as_json)


def _band(text: str) -> tuple[float, float] | None:
    return None if text.lower() == "none" else numbers("band_hz", text, "LOW,HIGH")


def _print_drawn(result: "Drawn", as_json: bool) -> None:
    from catalog.workflows.messages import counted

    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    pages = f", page {result.page} of {result.pages} (see --page)" * (result.pages > 1)
    print_line(
        f"Drew {counted(result.traces, 'trace')} of {counted(len(result.events), 'event')} in {result.plot}{pages}."
    )


def _print(result: "ReviewResult", as_json: bool) -> None:
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    counts = {
        name.replace("_", " "): n or None for name, n in vars(result).items() if isinstance(n, int) and name != "run"
    }
    print_facts(counts | {"run": result.run or "none: nothing was stored"})
    if result.new_picks:
        print_line()
        print_table(list(vars(result.new_picks[0])), [list(vars(pick).values()) for pick in result.new_picks])


def _rounded(name: str, value: Any) -> Any:
    return round(value, _DIGITS.get(name, 3)) + 0.0 if isinstance(value, float) else value


SUBCOMMANDS = {
    "list": list_,
    "draw": draw,
    "sheet": sheet,
    "accept": _deciding("accept", "Accept events or picks.\n\nExample: catalog review accept 17 18"),
    "reject": _deciding(
        "reject",
        "Reject events or picks. They stay stored, and later runs leave them out.\n\n"
        "Example: catalog review reject 17 --station SL03 --phase S --reason 'converted phase'",
    ),
    "restore": _deciding(
        "restore", "Take back a decision or a re-pick.\n\nExample: catalog review restore --pick 1204"
    ),
    "repick": repick,
    "apply": apply,
}
