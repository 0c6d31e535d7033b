"""What a table is a table of, by the names of its columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from catalog.formats import columns, rows
from catalog.formats.rows import Head
from catalog.formats.tables import meanings
from catalog.formats.tables.meanings import Layout
from catalog.formats.tables.spellings import SPELLINGS, VAGUE_STATION_NAMES, Kind
from catalog.formats.values import is_number, shown

_PROSE = frozenset({"and", "with", "of", "the", "for", "from", "are", "is", "by"})
_PICK_TIME = re.compile("phase|pick|arr|onset")
_FDSN_EVENT = ["eventid", "time", "latitude"]
_ROWS_TRIED = 60


def matches_events(head: Head) -> bool:
    return _kind(head) == "event"


def matches_picks(head: Head) -> bool:
    return _kind(head) == "pick"


def matches_amplitudes(head: Head) -> bool:
    return _kind(head) == "amplitude"


def matches_polarities(head: Head) -> bool:
    return _kind(head) == "polarity"


def matches_stations(head: Head) -> bool:
    return _kind(head) == "station"


def matches_fdsn_events(head: Head) -> bool:
    return _has_keys(head, lambda keys: keys[:3] == _FDSN_EVENT and "contributor" in keys)


def matches_fdsn_stations(head: Head) -> bool:
    return _has_keys(head, lambda keys: keys[:2] == ["network", "station"] and bool({"sitename", "scale"} & set(keys)))


def matches_indices(head: Head) -> bool:
    return _has_keys(head, _are_of_indices)


def describe(head: Head) -> str | None:
    """What to say of a table that has some known columns and yet is of no kind."""
    chosen = head.hints.column
    header = _header(head, lambda names: any(is_like_header(kind, names, chosen) for kind in SPELLINGS))
    if header is None:
        return None
    layouts = {kind: meanings.layout(kind, header.names, chosen) for kind in SPELLINGS}
    kind = max(layouts, key=lambda kind: len(layouts[kind]) - len(lacking(kind, layouts[kind])))
    if kind == "pick" and "polarity" in layouts[kind] and {"azimuth_deg", "takeoff_deg"} & layouts["polarity"].keys():
        kind = "polarity" if "time" in lacking(kind, layouts[kind]) else kind
    missing, plural = lacking(kind, layouts[kind]), "polarities" if kind == "polarity" else f"{kind}s"
    if not missing:
        return f"may be a table of {plural}, but its columns leave doubt; if it is, say --format {kind}-table"
    return f"may be a table of {plural}, but {complaint(missing, header.names)}"


def unknown_names(head: Head) -> list[str] | None:
    """The column names of any table, be they understood or not."""

    def are_names(names: list[str]) -> bool:
        return _could_be_names(names) and all(columns.key(name)[:1].isalpha() for name in names[1:])

    header = _header(head, are_names)
    if header is None or header.separator is None:
        return None
    below = [header.split(line) for line in head.lines[header.line_number :] if line.strip()]
    is_table = rows.mostly(below, lambda cells: len(cells) >= len(header.names) and any(map(is_number, cells)))
    return header.names if is_table else None


def complaint(missing: Sequence[str], names: Sequence[str]) -> str:
    has_axes = "latitude" in missing and any(columns.key(name) in ("x", "xkm", "xm") for name in names)
    return (
        f"no column among {shown(', '.join(names))} is known to hold the {' or the '.join(missing)}; "
        + ("turn x and y into degrees, or " if has_axes else "")
        + f"name it with --column {missing[0]}=NAME"
    )


def lacking(kind: Kind, found: Layout) -> list[str]:
    """The meanings without which such a table cannot be read."""
    has = {meaning.partition(":")[0] for meaning in found}
    if "stream" in has:
        has.add("station")
    if has & {"date", "p_time", "s_time"} or {"year", "month", "day"} <= has or {"year", "day_of_year"} <= has:
        has.add("time")
    if "origin_time" in has:
        has.add("event")
    if {"event", "duration_s"} <= has:  # a table of durations is read as one of amplitudes
        has.add("amplitude")
    needed = {
        "event": ("time", "latitude", "longitude"),
        "pick": ("station", "time"),
        "amplitude": ("station", "amplitude"),
        "station": ("station", "latitude", "longitude"),
        "polarity": ("event", "station", "polarity", "azimuth_deg", "takeoff_deg"),
    }
    return [meaning for meaning in needed[kind] if meaning not in has]


def is_like_header(kind: Kind, names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    return _could_be_names(names) and len(meanings.layout(kind, names, chosen)) >= 2


def kind_of(names: Sequence[str], chosen: Mapping[str, str]) -> Kind | None:
    return _kind_of(tuple(names), tuple(chosen.items())) if _could_be_names(names) else None


@lru_cache(maxsize=1024)
def _kind_of(names: tuple[str, ...], chosen: tuple[tuple[str, str], ...]) -> Kind | None:
    event, pick, amplitude, station, polarity = (meanings.layout(kind, names, dict(chosen)) for kind in SPELLINGS)
    code = station.get("station") or station.get("stream")
    is_vague = code is None or (not code.is_chosen and columns.key(names[code.position]) in VAGUE_STATION_NAMES)
    if _are_of_indices([columns.key(name) for name in names]):
        return None
    if is_vague and not lacking("event", event):
        if code is None or not _is_like_station_list(event, station, code.position):
            return "event"
        is_id, is_timed = columns.key(names[code.position]) == "id", bool(event.keys() & {"time", "hour"})
        if is_id or is_timed:
            return "event" if is_id and is_timed else None
        return "station"
    if not (is_vague and "latitude" in event):
        time = pick.get("time")
        is_pick_time = time is not None and _PICK_TIME.match(columns.key(names[time.position])) is not None
        if not lacking("pick", pick) and pick.keys() & {"phase", "phase_label", "p_time", "s_time"}:
            return "pick"
        if not lacking("polarity", polarity) and not is_pick_time:
            return "polarity"
        if not lacking("amplitude", amplitude) and (meanings.family(amplitude, "amplitude") or not is_pick_time):
            return "amplitude"
        if not lacking("pick", pick) and is_pick_time:
            return "pick"
    if lacking("station", station) or meanings.family(event, "magnitude"):
        return None
    if "event" in pick and not pick["event"].is_chosen:
        return None
    return "station" if not is_vague or station.keys() & {"elevation", "network"} else None


def _is_like_station_list(event: Layout, station: Layout, code_position: int) -> bool:
    """Named places with an elevation or a network, and nothing but a date to suggest earthquakes."""
    has_event_id = "event" in event and (event["event"].is_chosen or event["event"].position != code_position)
    has_source = "depth" in event or "event_type" in event or meanings.family(event, "magnitude")
    return bool(station.keys() & {"elevation", "network"}) and not has_event_id and not has_source


def _are_of_indices(keys: list[str]) -> bool:
    return "fname" in keys and bool({"pidx", "itp"} & set(keys))


def _could_be_names(names: Sequence[str]) -> bool:
    return not any(name.lower() in _PROSE for name in names) and 2 * sum(map(is_number, names)) < len(names)


def _kind(head: Head) -> Kind | None:
    chosen = head.hints.column
    meanings.check(chosen)
    header = _header(head, lambda names: kind_of(names, chosen) is not None)
    return kind_of(header.names, chosen) if header else None


def _has_keys(head: Head, fits: Callable[[list[str]], bool]) -> bool:
    return _header(head, lambda names: fits([columns.key(name) for name in names])) is not None


def _header(head: Head, is_header: Callable[[list[str]], bool]) -> columns.Header | None:
    """Bulletins and printouts have lines of column names too, but no table runs on below them."""
    header = columns.find_header(head.lines, is_header)
    if header is None or head.lines[header.line_number - 1].startswith("|"):  # a table within a Markdown page
        return None
    below = head.lines[header.line_number :][: 2 * _ROWS_TRIED]
    found = [header.split(line) for line in below if (fields := rows.split(line)) and not rows.is_comment(fields)]
    width = len(header.names)
    if header.separator is None:
        return header if rows.mostly(found, lambda cells: len(cells) == width) else None
    return header if not found or rows.mostly(found, lambda cells: 2 * len(cells) > width) else None
