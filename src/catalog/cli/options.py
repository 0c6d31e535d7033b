"""What all commands share: `--db`, `--config`, `--json` and the selection options."""

import functools
import inspect
import shlex
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from catalog.cli import config
from catalog.errors import require

if TYPE_CHECKING:
    from catalog.store.selection import Selection

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the result into a .png, .pdf or .svg file.")]
Weights = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Weighting scheme: a name from `catalog weights list`, or equal:SECONDS. "
        "Default: reading errors, else codes.",
    ),
]
NoRecord = Annotated[bool, typer.Option("--no-record", help="Store no run record.")]
Locations = Annotated[
    str | None, typer.Option("--from", metavar="NAME", help="The version of the locations. Default: the preferred.")
]
Magnitudes = Annotated[
    str | None, typer.Option(metavar="NAME", help="The version of the magnitudes. Default: each event's preferred.")
]
MagnitudeType = Annotated[str | None, typer.Option(metavar="TYPE", help="Use magnitudes of this scale, such as ML.")]
AllEventTypes = Annotated[
    bool, typer.Option("--all-event-types", help="Keep blasts and other events known not to be earthquakes.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Do the work on the Dask cluster of this scheduler, such as tcp://HOST:8786."),
]
typed_arguments: ContextVar[list[str]] = ContextVar("typed_arguments")

_SHAPES = {"box": "WEST,EAST,SOUTH,NORTH", "radius": "LAT,LON,KM"}
SELECTION: dict[str, tuple[Any, str, str]] = {
    "start": (str, "TIME", "Select events from this UTC time on: 2019-03-01 or 2019-03-01T12:30."),
    "end": (str, "TIME", "Select events before this time."),
    "box": (str, _SHAPES["box"], "Select by longitude and latitude, in degrees."),
    "radius": (str, _SHAPES["radius"], "Select epicentres within a distance of a point."),
    "station_buffer_km": (float, "KM", "Select epicentres within this distance of a station."),
    "buffer_stations": (list[str], "NET.STA,...", "The stations of that buffer, with * and ?. Default: all."),
    "min_depth_km": (float, "KM", "Select events at least this deep."),
    "max_depth_km": (float, "KM", "Select events at most this deep."),
    "min_magnitude": (float, "M", "Select events of at least this magnitude."),
    "max_magnitude": (float, "M", "Select events of at most this magnitude."),
    "event_type": (list[str], "TYPE,...", "Select these event types."),
    "quality": (str, "GRADES", "Select these grades, such as AB."),
    "max_gap_deg": (float, "DEG", "Select events with at most this azimuthal gap."),
    "max_rms_s": (float, "S", "Select events with at most this RMS residual."),
    "min_phases": (int, "N", "Select events located with at least this many picks."),
    "family": (str, "NAME", "Select the members of a stored multiplet, swarm or declustered set."),
    "events": (list[str], "EVENT,...", "Select these events, or with @FILE those listed one a line."),
    "where": (str, "SQL", "Select by a condition on the columns of the view `locations`."),
}


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Give a function `--config`, and fill in its parameters `db` and, if it has one, `selection`."""
    own = inspect.signature(function).parameters
    added = {"context": typer.Context}
    if "selection" in own:
        for name, (kind, metavar, text) in SELECTION.items():
            added[name] = Annotated[kind | None, typer.Option(metavar=metavar, help=text)]  # type: ignore[assignment]
    added["config"] = config.Option  # type: ignore[assignment]

    @functools.wraps(function)
    def wrapper(context: typer.Context, config: Path | None, **values: Any) -> None:
        from catalog.workflows.invocation import command_line

        if "selection" in own:
            values["selection"] = _selection({name: values.pop(name) for name in SELECTION})
        token = command_line.set(_command_line(context.obj))
        try:
            function(db=context.obj, **values)
        finally:
            command_line.reset(token)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [p.replace(kind=keyword) for name, p in own.items() if name not in ("db", "selection")]
    parameters += [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in added.items()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def numbers(setting: str, text: str | None, shape: str) -> Any:
    """A tuple of as many numbers as the shape names.

    >>> numbers("radius", "46.3, 7.4,10", "LAT,LON,KM")
    (46.3, 7.4, 10.0)
    """
    if text is None:
        return None
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = ()
    require(setting, len(values) == len(shape.split(",")), text, shape)
    return values


def assignments(setting: str, given: list[str] | None, shape: str) -> dict[str, str]:
    """
    >>> assignments("column", ["time=t, UTC", " depth = z"], "MEANING=NAME")
    {'time': 't, UTC', 'depth': 'z'}
    """
    found: dict[str, str] = {}
    for item in _items(given or [], separator=None):
        key, _, value = (part.strip() for part in item.partition("="))
        require(setting, bool(key and value) and found.get(key, value) == value, item, f"{shape}, once for each")
        found[key] = value
    return found


def selection_in(setting: str, text: str | None) -> "Selection | None":
    """A second selection, from its options in one string.

    >>> selection_in("versus", "--min-depth-km 10 --box=-5,5,40,50").given()
    {'box': (-5.0, 5.0, 40.0, 50.0), 'min_depth_km': 10.0}
    """
    if text is None:
        return None
    wanted = 'selection options in quotes, such as "--start 2020-01-01 --min-depth-km 10"'
    values: dict[str, Any] = dict.fromkeys(SELECTION)
    try:
        words = iter(shlex.split(text))
        for word in words:
            flag, is_joined, value = word.partition("=")
            name, value = flag.removeprefix("--").replace("-", "_"), value if is_joined else next(words)
            kind = SELECTION[name][0]
            values[name] = [*(values[name] or []), value] if kind == list[str] else kind(value)
    except (ValueError, KeyError, StopIteration):
        require(setting, False, text, wanted)
    return _selection(values)


def _selection(values: dict[str, Any]) -> "Selection":
    from catalog.store.selection import Selection

    values |= {name: numbers(name, values[name], shape) for name, shape in _SHAPES.items()}
    lists = (name for name, (kind, _, _) in SELECTION.items() if kind == list[str])
    values |= {name: _items(values[name]) if values[name] else None for name in lists}
    return Selection(**values)


def _items(given: list[str], separator: str | None = ",") -> list[str]:
    from catalog.formats import text
    from catalog.formats.problems import Problems

    items = []
    for value in given:
        if value.startswith("@"):
            items += [line for _, line in text.lines(Path(value[1:]), Problems(Path(value[1:])))]
        else:
            items += value.split(separator) if separator else [value]
    return [item.strip() for item in items if item.strip()]


def _command_line(db: str | None) -> str:
    """As typed, but with the database under its name that holds no password."""
    from catalog.store.address import resolve

    words, rest = ["catalog"], list(typed_arguments.get([]))
    while rest and rest[0].startswith("--db"):
        del rest[: 1 if "=" in rest[0] else 2]
    if db:
        words += ["--db", resolve(db).name]
    return shlex.join(words + rest)
