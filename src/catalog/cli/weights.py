"""`catalog weights`: weighting schemes, and statistics of reading errors and residuals."""

from itertools import zip_longest
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from catalog.cli.options import Json, NoRecord, Plot
from catalog.cli.printing import print_json, print_line, print_table, say_removed
from catalog.errors import SettingsError, option

if TYPE_CHECKING:
    from catalog.science.pick_statistics import PickGroup
    from catalog.science.weighting import Scheme
    from catalog.store.selection import Selection

HELP = "Weighting schemes for picks, and statistics of reading errors and residuals."
_NewName = Annotated[str, Argument(metavar="NAME", help="The name of the new scheme.")]
_From = Annotated[str | None, Option("--from", metavar="NAME", help="The version whose residuals are used.")]
_Limits = Annotated[
    str | None, Option(metavar="S,S,S,S", help="For each code, the reading error below which a pick has it.")
]


def list_(db: str | None, as_json: Json = False) -> None:
    """List the weighting schemes, built in and stored.

    Example: catalog weights list
    """
    from catalog.workflows.weights.job import weighting_schemes

    found = weighting_schemes(db=db)
    if as_json:
        print_json(found)
        return
    rows = [
        (s.name, "absolute" if s.is_absolute else "relative", *map(_listed, (s.p_sigma_s, s.s_sigma_s, s.max_error_s)))
        for s in found
    ]
    print_table(["scheme", "errors", "p_sigma_s by code", "s_sigma_s by code", "max_error_s by code"], rows)


def show(
    db: str | None, name: Annotated[str, Argument(metavar="NAME", help="The scheme.")], as_json: Json = False
) -> None:
    """Show one scheme: reading errors, weight codes, standard errors and weights.

    Example: catalog weights show romano-table-3
    """
    from catalog.workflows.weights.job import weighting_schemes

    (scheme,) = weighting_schemes(name, db=db)
    if as_json:
        print_json(scheme)
    else:
        _print_scheme(scheme)


def define(
    db: str | None,
    name: _NewName,
    like: Annotated[
        str | None, Option(metavar="NAME", help="Take what is not stated from this scheme. Default: equal.")
    ] = None,
    sigma_s: Annotated[
        float | None, Option(metavar="S", help="Standard error of a P pick of code 0; makes the errors absolute.")
    ] = None,
    ratios: Annotated[
        str | None, Option(metavar="R1,R2,R3", help="Standard errors of codes 1, 2 and 3 over that of code 0.")
    ] = None,
    s_ratio: Annotated[float | None, Option(metavar="R", help="Standard error of S over that of P.")] = None,
    s_factor: Annotated[
        float | None, Option(metavar="F", help="Instead, Hypoellipse's factor on the weight of S (TEST 39).")
    ] = None,
    max_error_s: _Limits = None,
    as_json: Json = False,
) -> None:
    """Store a weighting scheme, for --weights NAME.

    Example: catalog weights define norcia --sigma-s 0.03 --ratios 2.67,5,10 --s-factor 0.5
    """
    from catalog.workflows.weights.job import define_weights

    result = define_weights(
        name,
        db=db,
        like=like,
        sigma_s=sigma_s,
        ratios=_numbers("ratios", ratios),
        s_ratio=s_ratio,
        s_factor=s_factor,
        max_error_s=_numbers("max_error_s", max_error_s),
    )
    if as_json:
        print_json(result)
    else:
        _print_scheme(result.scheme)


def fit(
    db: str | None,
    selection: "Selection",
    name: _NewName = "fitted",
    version: _From = None,
    like: Annotated[str | None, Option(metavar="NAME", help="Use the classes of this scheme.")] = None,
    max_error_s: _Limits = None,
    no_record: Annotated[bool, Option("--no-record", help="Store neither the scheme nor a run record.")] = False,
    as_json: Json = False,
) -> None:
    """Fit the standard error of each phase and weight code to the residuals, and store them as a scheme.

    Example: catalog weights fit mine --like romano-table-a1
    """
    from catalog.workflows.weights.fitting import fit_weights

    limits_s = _numbers("max_error_s", max_error_s)
    result = fit_weights(
        name, db=db, version=version, selection=selection, like=like, max_error_s=limits_s, record=not no_record
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    rows = [
        (
            *(c.phase, c.weight_code, _rounded(c.sigma_s, 4), _rounded(c.sigma_error_s, 4), c.picks, c.outliers),
            *(round(c.degrees_of_freedom), "extrapolated" if c.sigma_error_s is None else None),
        )
        for c in result.classes
    ]
    print_table(["phase", "code", "sigma_s", "its error", "picks", "outliers", "degrees of freedom", ""], rows)
    if result.run is not None:
        print_line(f"Stored from the residuals of {result.version}. Use it with --weights {name}.")


def stats(
    db: str | None,
    selection: "Selection",
    version: _From = None,
    weights: Annotated[
        str | None, Option(metavar="NAME", help="Count weight codes under this scheme, not as given.")
    ] = None,
    plot: Plot = None,
    no_record: NoRecord = False,
    as_json: Json = False,
) -> None:
    """Summarise reading errors, weight codes and residuals by station and phase.

    Example: catalog weights stats --plot picks.png
    """
    from catalog.workflows.weights.statistics import pick_statistics

    result = pick_statistics(
        db=db, version=version, selection=selection, weights=weights, plot=plot, record=not no_record
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    rows = [_statistics_row(group) for group in (*result.stations, *result.phases)]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    print_table(columns, [[row[name] for name in columns] for row in rows])


def _statistics_row(group: "PickGroup") -> dict[str, object]:
    error, residual = group.reading_error, group.residual
    return {
        "station": group.station or "all",
        "phase": group.phase,
        "picks": group.picks,
        "codes 0/1/2/3/4+": "/".join(map(str, group.weight_codes)) if any(group.weight_codes) else None,
        "error_median_s": error and _rounded(error.median_s, 3),
        "error_p95_s": error and _rounded(error.p95_s, 3),
        "residuals": residual and residual.count,
        "mean_s": residual and _rounded(residual.mean_s, 3),
        "median_s": residual and _rounded(residual.median_s, 3),
        "std_s": residual and _rounded(residual.std_s, 3),
        "robust_std_s": residual and _rounded(residual.robust_std_s, 3),
    }


def _print_scheme(scheme: "Scheme") -> None:
    best_s = scheme.p_sigma_s[0]
    rows = [
        (code, limit_s, *(float(f"{value:.4g}") for value in (p_s, s_s, (best_s / p_s) ** 2, (best_s / s_s) ** 2)))
        for code, (limit_s, p_s, s_s) in enumerate(zip_longest(scheme.max_error_s, scheme.p_sigma_s, scheme.s_sigma_s))
    ]
    print_table(["code", "max_error_s", "p_sigma_s", "s_sigma_s", "p_weight", "s_weight"], rows)
    print_line("Higher codes are unused. Weights multiply squared residuals.")
    kind = "absolute" if scheme.is_absolute else "relative: only their ratios count, and residuals give the scale"
    print_line(f"The errors are {kind}.")


def _listed(values: tuple[float, ...]) -> str:
    return " ".join(f"{value:.4g}" for value in values)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def _numbers(setting: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise SettingsError(f"{option(setting)} is {text!r}; it must be numbers with commas between.") from None


SUBCOMMANDS = {"list": list_, "show": show, "define": define, "fit": fit, "stats": stats}
