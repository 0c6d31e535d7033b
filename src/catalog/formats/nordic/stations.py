"""STATION0.HYP: test parameters, stations, layers, a control line and an agency, in that order."""

import re
from collections.abc import Iterator
from pathlib import Path

from catalog.formats import fixed, layers, text, values
from catalog.formats.problems import Problems
from catalog.formats.rows import Head, is_title
from catalog.formats.values import BadValueError, shown
from catalog.records import Layer, Model, Station

_DEPTH_ORIGIN = re.compile(r"\s*RESET\s+TEST\s*\(\s*40\s*\)\s*=\s*1", re.IGNORECASE | re.ASCII)
_RESET = re.compile(r"\s*RESET\s+TEST\s*\(\s*(\d{1,4})", re.IGNORECASE | re.ASCII)
_STATION = re.compile(r".{6}[ \d]{2}[ \d.]{5}[NS][ \d]{3}[ \d.]{5}[EW]", re.IGNORECASE | re.ASCII)
_NUMBERS = re.compile(r"\s*\.?\d", re.ASCII)
_AGENCY = re.compile(r"\s*[A-Z]\w{1,4}", re.IGNORECASE)
_BOUNDARY_FLAG = re.compile(r"(?<=[\d. ])[NB](?= |$)", re.IGNORECASE)
_LAST_HYPO71_TEST = 20
_MOST_HYPO71_STATIONS = 300
_LAST_VS_COLUMN = 21

_Line = tuple[int, str]


def matches(head: Head) -> bool:
    """HYPO71's input starts alike, but has few tests and stations, a longer control card, and no agency."""
    lines = [line for line in map(_uncommented, head.lines) if line]
    stations = [index for index, line in enumerate(lines) if _STATION.match(line)]
    if not stations:
        return False
    tests = [int(found[1]) for found in map(_RESET.match, lines) if found]
    if tests and (max(tests) > _LAST_HYPO71_TEST or len(stations) > _MOST_HYPO71_STATIONS):
        return True
    tail = lines[stations[-1] + 1 :]
    if len(tail) < 2:
        return False
    if _AGENCY.fullmatch(tail[-1]):
        return _NUMBERS.match(tail[-2]) is not None
    return len(tail[-1]) <= 20 and tail[-1][15:].strip().startswith("1.")


def read(path: Path, problems: Problems) -> Iterator[Station | Model]:
    seen: dict[str, Station] = {}
    tail: list[_Line] = []
    has_begun = follows_blank = False
    for line_number, whole_line in text.lines(path, problems):
        line = _uncommented(whole_line)
        if not line:
            follows_blank = follows_blank or not whole_line.startswith("!")
            continue
        is_like_station = line[13:14].upper() in ("N", "S") or line[22:23].upper() in ("E", "W")
        if tail or (has_begun and follows_blank and not is_like_station and not _has_blank_hemispheres(line)):
            tail.append((line_number, line))
        elif _RESET.match(line):
            if _DEPTH_ORIGIN.match(line):
                doubt = (
                    "depths located with this file may count from the highest station, yet are taken as below sea level"
                )
                problems.warn(line_number, doubt, line.strip())
        elif not has_begun and not _STATION.match(line) and is_title(line.split()) and not line[6:8].isdigit():
            problems.warn(line_number, "skipped as a title", shown(line.strip()))
        else:
            has_begun = True
            try:
                station = _station(line.ljust(27), line_number, problems)
            except BadValueError as error:
                problems.bad(line_number, str(error))
            else:
                if (first := seen.setdefault(station.code, station)) is station:
                    yield station
                elif first != station:
                    problems.warn(
                        line_number, "a station is listed again; the first line holds, as in SEISAN", first.code
                    )
        follows_blank = False
    if tail:
        yield _model(tail, problems)


def _uncommented(line: str) -> str:
    return line.partition("!")[0].rstrip()


def _has_blank_hemispheres(line: str) -> bool:
    return line[2:3].isalpha() and _STATION.match(f"{line[:13]}N{line[14:22]}E") is not None


def _station(line: str, line_number: int, problems: Problems) -> Station:
    """(1X,A5,I2,F5.3,A1,I3,F5.3,A1,I4,F6.2,F5.2). A minus in column 1 is the sign of the elevation."""
    latitude = _degrees(line, 7, 8, "latitude", "NS", 90)
    longitude = _degrees(line, 15, 17, "longitude", "EW", 180)
    if line[0] not in " -":
        raise BadValueError(f"{shown(line[:6])} starts in column 1; put a name in columns 3-6, or 2-6 if it has five")
    if " " in (line[13], line[22]):
        problems.warn(line_number, "a blank hemisphere is read as north or east, as in SEISAN")
    if line[27:28].isdigit() and line[26] != " " and "." not in line[27:33]:
        raise BadValueError(f"elevation {shown(line[23:33].strip())} runs past column 27; align it")
    elevation = fixed.cut(line, 24, 27)
    elevation = "-" + elevation.lstrip("-") if elevation and line[0] == "-" else elevation
    station = Station(
        "",
        values.code(fixed.cut(line, 2, 6), "station"),
        latitude,
        longitude,
        values.elevation_m(elevation, line_number, problems),
        p_delay_s=fixed.real(line, 28, 33, "P delay", 2),
        s_delay_s=fixed.real(line, 34, 38, "S delay", 2),
    )
    if station.s_delay_s:
        problems.warn(
            line_number, "columns 34-38 are read as the S delay; older files have a magnitude correction there"
        )
    if line[38:].strip(" 0."):
        problems.warn(line_number, "magnitude and azimuthal corrections are not read", station.code)
    return station


def _degrees(line: str, first: int, last: int, name: str, hemispheres: str, limit: int) -> float:
    degrees = fixed.whole(line, first, last, f"degrees of {name}", 0, limit)
    minutes = fixed.real(line, last + 1, last + 5, f"minutes of {name}", 3)
    hemisphere = line[last + 5].upper()
    if minutes is None or not 0 <= minutes <= 60 or (value := (degrees or 0) + minutes / 60) > limit:
        raise BadValueError(f"{name} has the minutes {shown(line[last : last + 5].strip())}; give 0 to 60")
    if hemisphere not in hemispheres + " ":
        raise BadValueError(f"{name} has {shown(hemisphere)} in column {last + 6}; write {' or '.join(hemispheres)}")
    return -value if hemisphere == hemispheres[1] else value


def _model(tail: list[_Line], problems: Problems) -> Model:
    """The last line of numbers is the control line, whose Vp/Vs serves the layers that have no Vs."""
    control = max((index for index, (_, line) in enumerate(tail) if _NUMBERS.match(line)), default=0)
    line_number, line = tail[control]
    found: list[Layer] = []
    try:
        if control == 0 or tail[control - 1][0] == line_number - 1:
            raise BadValueError(
                f"{shown(line.strip())} is not a control line under a model; "
                "after the stations give the layers and then the control line, each below a blank line"
            )
        ratio = layers.ratio(fixed.cut(line, 16, 20), "Vp/Vs in columns 16-20 of the control line")
        for line_number, line in tail[:control]:  # noqa: B007 (the error names the line)
            found.append(layers.check_next(_layer(line, ratio), found))
    except BadValueError as error:
        raise problems.error(line_number, str(error)) from None
    for line_number, line in tail[control + 2 :]:
        problems.warn(line_number, "lines below the agency are not read", shown(line.strip()))
    return Model(found)


def _layer(line: str, ratio: float) -> Layer:
    """(3F7.3,A1): Vp, top and Vs. Files keep to the columns only loosely, so blanks separate where there are any."""
    line = _BOUNDARY_FLAG.sub(" ", line)
    fields = [word[0] for word in re.finditer(r"\S+", line) if word.start() < _LAST_VS_COLUMN]
    if len(fields) < 2 or any(field.count(".") > 1 for field in fields):
        fields = [fixed.cut(line, first, first + 6) for first in (1, 8, 15)]
    vp_km_s, top_km = layers.velocity_km_s(fields[0], "Vp"), layers.top_km(fields[1])
    has_vs = len(fields) > 2 and fields[2].strip("0.")
    return Layer(top_km, vp_km_s, layers.velocity_km_s(fields[2], "Vs") if has_vs else vp_km_s / ratio)
