"""The event, origin and magnitudes that one row describes."""

import re

from catalog.formats import values
from catalog.formats.quakeml import vocabulary
from catalog.formats.tables import cells, meanings, units
from catalog.formats.tables.cells import MODES, Row, is_missing
from catalog.formats.tables.sheet import Sheet
from catalog.formats.values import shown
from catalog.records import Event, Magnitude, Origin

_STATUSES = {
    *("relocated", "not_selected", "no_location", "unlinked", "other_cluster", "data_rejected", "airquake"),
    *("located", "too_few_picks", "too_few_stations", "unknown_stations", "too_far", "nothing_to_fix"),
    *("gap_too_wide", "undetermined", "detected"),
}
_DEPTH_STATUSES = {w: w for w in ("free", "fixed", "unresolved", "at_surface", "start_dependent", "oscillating")}
_EVENT_TYPES = {
    **dict.fromkeys(("eq", "ke", "se", "fe", "de"), "earthquake"),
    **dict.fromkeys(("qb", "quarry"), "quarry blast"),
    **dict.fromkeys(("km", "sm"), "mining explosion"),
    **dict.fromkeys(("kn", "nt"), "nuclear explosion"),
    **dict.fromkeys(("kr", "sr", "rockburst"), "rock burst"),
    **dict.fromkeys(("ki", "si", "induced"), "induced or triggered event"),
    "ex": "explosion",
    "ls": "landslide",
    "icequake": "ice quake",
    "other": "other event",
}
_SCALE = re.compile(r"m[lwbsdc]\w{0,3}", re.IGNORECASE)
_ERRORS = ("sigma_horizontal", "sigma_east", "sigma_north", "sigma_depth")
_RELATIVE_ERRORS = ("relative_sigma_east", "relative_sigma_north", "relative_sigma_depth")


def source_id(cell: str) -> str:
    return vocabulary.source_id(cell) if _is_resource_id(cell) else values.event_id(cell)


def event(sheet: Sheet, row: Row, line_number: int, time_us: int | None) -> Event:
    """With no time there is no origin, and the row must name its event."""
    if "magnitude_type" not in row and _SCALE.fullmatch(row["event_type"]):  # a column named just "type"
        row = Row(row, magnitude_type=row["event_type"], event_type="")
    is_named = time_us is None or cells.names_event(row["event"])
    return Event(
        source_id(row["event"]) if is_named else values.time_id(time_us or 0),
        _event_type(sheet, row, line_number),
        row.text("description"),
        row["event"] if _is_resource_id(row["event"]) else None,
        origins=[] if time_us is None else [_origin(sheet, row, line_number, time_us)],
        magnitudes=_magnitudes(sheet, row, line_number),
    )


def has_position(row: Row) -> bool:
    return not (is_missing(row["latitude"]) and is_missing(row["longitude"]))


def _is_resource_id(cell: str) -> bool:
    return cell.startswith(("smi:", "quakeml:"))


def _origin(sheet: Sheet, row: Row, line_number: int, time_us: int) -> Origin:
    problems = sheet.problems
    origin = Origin(
        time_us,
        None,
        None,
        None,
        depth_status=row.word("depth_status", _DEPTH_STATUSES, line_number, problems),
        rms_s=row.positive("rms_s"),
        gap_deg=row.number("gap_deg", 0, 360) if row.positive("gap_deg") else None,
        nearest_km=sheet.length_km(row, "nearest"),
        phase_count=row.count("phase_count"),
        station_count=row.count("station_count"),
        sigma_time_s=row.positive("sigma_time_s"),
        cluster=row.count("cluster") if values.is_number(row["cluster"]) else None,
        correlation_rms_s=row.positive("correlation_rms_s"),
        pick_difference_rms_s=row.positive("pick_difference_rms_s"),
        mode=row.word("mode", MODES, line_number, problems),
        author=row.text("author"),
        agency=row.text("agency"),
    )
    if has_position(row):
        origin.latitude, origin.longitude = cells.position(row["latitude"], row["longitude"], line_number, problems)
    else:
        problems.warn(line_number, "event has a time but no position")
    origin.depth_km = units.depth_km(row["depth"], sheet.depth_unit, line_number, problems)
    for meaning in (*_ERRORS, *_RELATIVE_ERRORS):
        if meaning in row:
            setattr(origin, f"{meaning}_km", sheet.length_km(row, meaning, sheet.depth_unit))
    if (status := row["status"].lower()) in _STATUSES or status == origin.status:
        origin.status = status
    elif status:
        origin.mode = origin.mode or row.word("status", MODES, line_number, problems)
    return origin


def _event_type(sheet: Sheet, row: Row, line_number: int) -> str | None:
    cell = row.text("event_type")
    if cell is None:
        return None
    word = cell.lower().replace("_", " ")
    if word in vocabulary.EVENT_TYPES or word in _EVENT_TYPES:
        return _EVENT_TYPES.get(word, word)
    sheet.problems.warn(line_number, "event type is not one of QuakeML's, kept as given", shown(cell))
    return cell


def _magnitudes(sheet: Sheet, row: Row, line_number: int) -> list[Magnitude]:
    """That of the plain magnitude column is preferred, or else the first from the left."""
    found: list[Magnitude] = []
    for scale in meanings.family(row, "magnitude"):
        size = values.magnitude(row.text(f"magnitude{scale}") or "", line_number, sheet.problems)
        if size is None:
            continue
        if not found:
            found.append(
                Magnitude(
                    size,
                    scale[1:] or row.text("magnitude_type"),
                    error=row.positive("magnitude_error"),
                    station_count=row.count("magnitude_station_count"),
                    author=row.text("magnitude_author"),
                    agency=row.text("magnitude_agency"),
                )
            )
        elif size == found[0].magnitude and (found[0].magnitude_type or scale[1:]).lower() == scale[1:].lower():
            found[0].magnitude_type = found[0].magnitude_type or scale[1:]
        else:
            found.append(Magnitude(size, scale[1:], is_preferred=False))
    return found
