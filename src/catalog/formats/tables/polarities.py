"""The first motion on one row of a table that gives each polarity its ray."""

import math
import statistics
from itertools import islice

from catalog.formats import phases, values
from catalog.formats.tables import cells
from catalog.formats.tables.cells import Row
from catalog.formats.tables.measures import ONSETS, POLARITIES
from catalog.formats.tables.sheet import Sheet
from catalog.formats.values import BadValueError, shown
from catalog.records import FirstMotion

_TRUTHS = {**dict.fromkeys(("1", "1.0", "true", "yes"), True), **dict.fromkeys(("0", "0.0", "false", "no"), False)}
_ROWS_COMPARED = 2000
_FEWEST_COMPARED = 10


def of_row(sheet: Sheet, row: Row, line_number: int) -> list[FirstMotion]:
    stream, problems = cells.stream(row), sheet.problems
    word = "down" if row["polarity"] == "-" else (row.text("polarity") or "unknown").lower()
    if word not in POLARITIES:
        raise BadValueError(f"polarity {shown(row['polarity'])} is not known; write 1 or U for up, -1 or D for down")
    if row.text("phase") and phases.classify(row["phase"])[0] != "P":
        problems.warn(line_number, "the polarity of a phase that is not P is left out", row["phase"])
        return []
    if (polarity := POLARITIES[word]) is None:
        problems.warn(line_number, "row holds no polarity", stream.station)
        return []
    motion = FirstMotion(
        stream,
        polarity,
        values.number(row["azimuth_deg"], "azimuth", -360, 360) % 360,
        values.number(row["takeoff_deg"], "take-off angle", 0, 180, "give degrees from straight down"),
        sheet.length_km(row, "distance"),
        values.integer(row["weight_code"], "weight code", 0, 9) if row.text("weight_code") else None,
        row.word("onset", ONSETS, line_number, problems),
        row.word("was_reversed", _TRUTHS, line_number, problems),
    )
    return [motion]


def check_angles(sheet: Sheet) -> None:
    """Programs differ on where take-off angles count from, and the wrong choice gives a wrong fault that fits well."""
    pairs = [
        (math.log1p(abs(values.number(row["distance"], ""))), values.number(row["takeoff_deg"], ""))
        for row in islice(sheet.survey(), _ROWS_COMPARED)
        if values.is_angle(row["distance"]) and values.is_angle(row["takeoff_deg"])
    ]
    if len(pairs) < _FEWEST_COMPARED:
        return
    distances, angles = zip(*pairs, strict=True)
    if min(len(set(distances)), len(set(angles))) > 1 and statistics.correlation(distances, angles) > 0.5:
        sheet.problems.note(
            "take-off angles grow with distance, as if counted from straight up. They are read as from straight "
            "down; if that is wrong, subtract them from 180 and ingest the table into a new database"
        )
