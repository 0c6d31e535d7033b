"""What to tell the user about a file that no reader takes."""

from catalog.formats import columns
from catalog.formats.hypodd import control, stations
from catalog.formats.rows import Head, mostly, split
from catalog.formats.tables import kinds
from catalog.formats.values import is_number, is_whole, shown

_XML_ROOTS = {
    "html": "a web page, perhaps an error page saved in place of the data; download the data again",
}


def describe_xml(root_name: str) -> str:
    return "is " + _XML_ROOTS.get(
        root_name.lower(), f"XML with the root {shown(root_name)}, not QuakeML, StationXML or SeisComP"
    )


def describe_text(head: Head) -> str | None:
    """What the file looks like and what to do about it, if that is known."""
    found = head.uncommented_rows
    if not head.rows and not head.titles:
        return "is empty"
    if control.matches_pairing(head):
        return "is a ph2dt.inp, which holds no data; it is read by relocate --params, beside its hypoDD.inp"
    if mostly(found, _is_reversal):
        return "looks like a list of stations with reversed polarity; give it to `catalog mechanism --reversals`"
    if mostly(found, lambda fields: len(fields) == 12 and _numeric(fields[1:]) and not is_number(fields[0])):
        return "looks like hypoDD.sta, which holds station residuals; give the station list that hypoDD read"
    if mostly(found, lambda fields: len(fields) == 9 and _is_residual(fields)):
        return "looks like hypoDD.res, which holds residuals; give the dt.cc or dt.ct that hypoDD read"
    if mostly(found, lambda fields: len(fields) == 4 and _numeric(fields[1:3]) and fields[3].upper() in ("P", "S")):
        return "looks like hypoDD picks or correlation times, but has no sound '#' header lines; add them"
    if kinds.matches_indices(head):
        return (
            "is in PhaseNet's old layout, with lists of sample indices and no sampling rate; pick again with a newer "
            "PhaseNet, or make a table with one pick a row: station_id, phase_time, phase_type, phase_score"
        )
    if description := kinds.describe(head):
        return description
    if names := _column_names(head) or kinds.unknown_names(head):
        return (
            f"is a table with the columns {shown(' '.join(names))}; say what they mean with --column MEANING=NAME, "
            "or for a model name them top_km, vp_km_s and vs_km_s"
        )
    if mostly(found, lambda fields: 3 <= len(fields) <= 4 and (_numeric(fields) or stations.is_like_station(fields))):
        return (
            "has no column names, and its numbers could mean several things; if it is a model, add the line "
            "top_km,vp_km_s,vs_km_s above it, and if it is a station list, the line 'station latitude longitude'"
        )
    return None


def _numeric(fields: list[str]) -> bool:
    return all(map(is_number, fields))


def _is_reversal(fields: list[str]) -> bool:
    """A station, and the first and last day as yyyymmdd or 0."""
    are_days = all(is_whole(day) and (len(day) == 8 or day == "0") for day in fields[1:])
    return len(fields) == 3 and not is_number(fields[0]) and are_days


def _is_residual(fields: list[str]) -> bool:
    return not is_number(fields[0]) and _numeric(fields[1:]) and all(map(is_whole, fields[2:5]))


def _column_names(head: Head) -> list[str] | None:
    if not head.titles or not head.rows:
        return None
    names = split(head.titles[-1].lstrip("#*%! "))
    is_table = mostly(head.rows, lambda fields: len(fields) == len(names))
    return names if is_table and len(names) > 1 and all(map(columns.key, names)) else None
