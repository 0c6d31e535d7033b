"""`catalog wadati`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import Json, NoRecord, Plot
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.wadati.analysis import WadatiResult

_WORST = 10


def wadati(
    db: str | None,
    selection: "Selection",
    version: Annotated[
        str | None, Option("--from", metavar="NAME", help="The version that a selection applies to.")
    ] = None,
    max_residual_s: Annotated[
        float | None,
        Option(metavar="S", help="A station farther off the line is an outlier. Default: 4 robust deviations."),
    ] = None,
    reject: Annotated[bool, Option("--reject", help="Reject the outliers; `review restore` takes that back.")] = False,
    plot: Plot = None,
    no_record: NoRecord = False,
    as_json: Json = False,
) -> None:
    """Estimate Vp/Vs from station pairs, and find the picks that do not fit.

    With --json, every outlier is listed.

    Example: catalog wadati --plot wadati.png --reject
    """
    from catalog.workflows.wadati.job import wadati

    result = wadati(
        db=db,
        version=version,
        selection=selection,
        max_residual_s=max_residual_s,
        reject=reject,
        plot=plot,
        record=not no_record,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
    else:
        _print(result)


def _print(r: "WadatiResult") -> None:
    from catalog.workflows.messages import counted, some

    def ratio(value: float, error: float | None) -> str:
        return f"{value:.3f}" + ("" if error is None else f" +- {error:.3f}")

    before = ratio(r.vp_vs_ols, r.vp_vs_ols_error), ratio(r.vp_vs_orthogonal, r.vp_vs_orthogonal_error)
    after = ratio(r.vp_vs_ols_kept, r.vp_vs_ols_kept_error), ratio(r.vp_vs, r.vp_vs_error)
    print_table(
        ["", "pairs", "ordinary", "orthogonal", "correlation"],
        [
            ("all", r.pairs, *before, f"{r.correlation:.4f}"),
            ("without outliers", r.pairs_kept, *after, f"{r.correlation_kept:.4f}"),
        ],
    )
    print_line()
    doubtful = len({(outlier.event, outlier.station) for outlier in r.outliers if not outlier.certain})
    print_facts(
        {
            "Vp/Vs": f"{after[1]}, from {counted(r.events, 'event')}",
            "outliers": f"{counted(len(r.outliers), 'pick')}, at stations over {r.max_residual_s:.2f} s off the line",
            "P or S in doubt": f"{counted(doubtful, 'time')}; both count as outliers" if doubtful else None,
            "most stations disagree in": some("event", r.unresolved_events) if r.unresolved_events else None,
            "rejected": f"{r.rejected:,}; see `catalog review list --picks --state rejected`" if r.rejected else None,
            "run": None if r.run is None else str(r.run),
        }
    )
    if worst := sorted(r.outliers, key=lambda outlier: -abs(outlier.late_s))[:_WORST]:
        print_line()
        rows = [(o.pick, o.event, o.station, o.phase, round(o.late_s, 2), "yes" if o.certain else "no") for o in worst]
        print_table(["worst picks", "event", "station", "phase", "late_s", "certain"], rows)
