"""`catalog magnitude compare`: the offset and the lines between two scales or agencies, on their common events."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from catalog.errors import InputError, require
from catalog.science import regression
from catalog.science.regression import Line
from catalog.store import address, connection, magnitudes, runs
from catalog.store.magnitudes import Given
from catalog.store.selection import Selection, select
from catalog.workflows import invocation, plots, recording
from catalog.workflows.arrivals import start_version
from catalog.workflows.invocation import Database
from catalog.workflows.magnitude import scales
from catalog.workflows.magnitude.computing import refusal
from catalog.workflows.messages import counted, warn

_MIN_FOR_LINES = 3


@dataclass(frozen=True)
class CompareResult:
    """Differences are the second minus the first, and the lines give the second from the first."""

    run: int | None
    first: str
    second: str
    events: int
    offset: float  # the mean difference
    offset_error: float | None
    median_offset: float
    median_absolute_difference: float
    spread: float | None  # standard deviation of the differences
    orthogonal: Line | None  # None if the events are too few
    ordinary: Line | None
    variance_ratio: float
    removed: dict[str, int]
    warnings: list[str]


def magnitude_compare(
    first: str,
    second: str,
    *,
    db: Database = None,
    version: str | None = None,
    variance_ratio: float = 1.0,
    selection: Selection | None = None,
    plot: plots.Plot = None,
    record: bool = True,
) -> CompareResult:
    """Compare two kinds of magnitude, each named by version, type or agency: `ML`, `bulletin,Mc`, `agency=SED`.

    `variance_ratio` is the variance of the second's errors over that of the first's. `version` is the location version
    that the selection applies to.
    """
    call = invocation.begin("magnitude compare", "numpy")
    require("variance_ratio", 1e-6 <= variance_ratio <= 1e6, variance_ratio, "from 1e-6 to 1e6")
    plots.check(plot)
    where, selection = address.resolve(db), selection or Selection()
    with connection.reading(where) as session:
        parent, as_of = start_version(session, version), runs.latest(session)
        event_ids, removed = select(session, parent.id if parent else None, selection, beyond=True)
        given = magnitudes.ranked(session, event_ids, as_of)
    if not given:
        raise refusal("No selected event has a magnitude.", None, removed)
    both = scales.interpret(first, given), scales.interpret(second, given)
    result, pairs = compared(given, event_ids, *both, variance_ratio, removed)
    for message in result.warnings:
        warn([], message)
    if record:
        used = [one for pair in pairs for one in pair]
        version_ids = {one.version_id for one in used} | ({parent.id} if parent else set())
        file_ids = {one.file_id for one in used if one.file_id}
        read = recording.Reading(as_of, selection, version_ids, (), [a.event_id for a, _ in pairs], file_ids)
        settings = {"first": both[0], "second": both[1], "variance_ratio": variance_ratio}
        settings["version"] = parent.name if parent else None
        summary = {key: value for key, value in asdict(result).items() if key != "run"}
        result = replace(result, run=recording.analysis(where, call, settings, read, summary))
    if plot is not None:
        from catalog.workflows.magnitude.plates import of_comparison

        plots.save(of_comparison(result, pairs), plot)
    return result


def compared(
    given: list[Given],
    event_ids: list[int],
    first: Mapping[str, str],
    second: Mapping[str, str],
    variance_ratio: float,
    removed: dict[str, int],
) -> tuple[CompareResult, list[tuple[Given, Given]]]:
    a, b = scales.chosen(first, given), scales.chosen(second, given)
    names, common = (scales.described(first), scales.described(second)), sorted(a.keys() & b.keys())
    pairs = [(a[event], b[event]) for event in common if a[event].id != b[event].id]
    counts = {
        f"events with no {names[0]}": len(event_ids) - len(a),
        f"other events with no {names[1]}": len(a) - len(common),
        "events where both name one magnitude": len(common) - len(pairs),
    }
    removed = removed | {reason: count for reason, count in counts.items() if count}
    if not pairs:
        remedy = "Name a version too, as in bulletin,ML." if common else "`ingest --merge` joins two bulletins' events."
        raise refusal(f"No event has both a {names[0]} and another {names[1]}. {remedy}", None, removed)
    x, y = np.array([(one.magnitude, other.magnitude) for one, other in pairs]).T
    mixed = (scales.mixture(scale, [pair[side] for pair in pairs]) for side, scale in enumerate((first, second)))
    warnings = [message for message in mixed if message]
    lines: tuple[Line | None, Line | None] = None, None
    try:
        if len(pairs) < _MIN_FOR_LINES:
            raise InputError(f"No line is fitted to {counted(len(pairs), 'event')}.")
        lines = regression.orthogonal(x, y, variance_ratio=variance_ratio), regression.ordinary(x, y)
    except InputError as error:
        warnings.append(str(error))
    spread = float(np.std(y - x, ddof=1)) if len(pairs) > 1 else None
    result = CompareResult(
        run=None,
        first=names[0],
        second=names[1],
        events=len(pairs),
        offset=float(np.mean(y - x)),
        offset_error=None if spread is None else spread / math.sqrt(len(pairs)),
        median_offset=float(np.median(y - x)),
        median_absolute_difference=float(np.median(np.abs(y - x))),
        spread=spread,
        orthogonal=lines[0],
        ordinary=lines[1],
        variance_ratio=variance_ratio,
        removed=removed,
        warnings=warnings,
    )
    return result, pairs
