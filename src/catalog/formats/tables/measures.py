"""The picks, amplitudes and durations on one row."""

import re
from typing import Literal

from catalog.formats import phases, values
from catalog.formats.tables import cells, meanings
from catalog.formats.tables.cells import MODES, Row
from catalog.formats.tables.sheet import Sheet
from catalog.formats.values import BadValueError, shown
from catalog.records import Amplitude, Arrival, Duration, Event, Pick, Stream
from catalog.times import DAY_US

POLARITIES: dict[str, Literal[1, -1] | None] = {
    **dict.fromkeys(("1", "+1", "1.0", "+", "u", "up", "c", "compression", "positive"), 1),
    **dict.fromkeys(("-1", "-1.0", "d", "down", "dilatation", "negative"), -1),
    **dict.fromkeys(("0", "0.0", "x", ".", "undecidable", "unknown")),
}
ONSETS: dict[str, Literal["impulsive", "emergent", "questionable"]] = {
    **dict.fromkeys(("i", "impulsive"), "impulsive"),
    **dict.fromkeys(("e", "emergent"), "emergent"),
    **dict.fromkeys(("q", "questionable"), "questionable"),
}
_CONVENTIONS: dict[str, Literal["zero-to-peak", "peak-to-peak"]] = {
    **dict.fromkeys(("zero-to-peak", "zero to peak", "0-p"), "zero-to-peak"),
    **dict.fromkeys(("peak-to-peak", "peak to peak", "p-p", "p2p"), "peak-to-peak"),
}
_AMPLITUDE_LABEL = re.compile(r"i?[av]m[lbs]\w*|amp", re.IGNORECASE)
_NO_PICK = ("-1", "-1.0")


def settle_weights(sheet: Sheet) -> None:
    """A column named just 'weight' holds codes, where 0 is best, or weights, where 0 is worst."""
    if "weight" not in sheet.layout:
        return
    seen = {values.number(cell, "") for cell in set(sheet.column("weight")) if re.fullmatch(r"-?\d{0,3}\.?\d+", cell)}
    name, column = sheet.name("weight"), sheet.layout.pop("weight")
    if seen <= {0, 1, 2, 3, 4, 9} and seen - {0, 1}:
        sheet.layout.setdefault("weight_code", column)
        sheet.problems.note(f"column {shown(name)} is read as codes where 0 is best, since it holds 0 to 4")
    elif any(not weight.is_integer() for weight in seen):
        sheet.layout.setdefault("source_weight", column)
        sheet.problems.note(f"column {shown(name)} is read as weights where large is best, since it holds fractions")
    elif seen:
        sheet.problems.note(
            f"column {shown(name)} could hold codes or weights; say --column weight_code=NAME or source_weight=NAME"
        )


def of_pick_row(sheet: Sheet, row: Row, line_number: int) -> tuple[list[Pick], list[Amplitude]]:
    stream = cells.stream(row)
    if "p_time" in row or "s_time" in row:
        picks = [
            _pick(sheet, row, line_number, stream, wave, sheet.clock.of_row(row, meaning, line_number, True))
            for wave, meaning in (("P", "p_time"), ("S", "s_time"))
            if row.text(meaning) and row[meaning] not in _NO_PICK
        ]
        for later in picks[1:]:  # what the row says of a first motion is about P
            later.polarity = later.onset = None
            _roll_over(sheet, row, line_number, later, picks[0].time_us)
        if not picks:
            sheet.problems.warn(line_number, "row holds no pick", stream.station)
        return picks, _amplitudes(sheet, row, line_number, stream, None)
    if row["time"] in _NO_PICK:
        sheet.problems.warn(line_number, "row holds no pick", stream.station)
        return [], []
    time_us = sheet.clock.of_row(row, "time", line_number, needs_clock=True)
    label = row.text("phase_label") or row.text("phase")
    if label and row.text("amplitude") and _AMPLITUDE_LABEL.fullmatch(label):
        return [], _amplitudes(sheet, Row(row, amplitude_type=label), line_number, stream, time_us)
    pick = _pick(sheet, row, line_number, stream, label, time_us)
    return [pick], _amplitudes(sheet, row, line_number, stream, time_us) if "amplitude" in row else []


def of_amplitude_row(sheet: Sheet, row: Row, line_number: int, is_timed: bool) -> list[Amplitude]:
    is_timed = is_timed and any(row.text(meaning) for meaning in ("time", "hour"))
    time_us = sheet.clock.of_row(row, "time", line_number) if is_timed else None
    found = _amplitudes(sheet, row, line_number, cells.stream(row), time_us)
    if not found and not row.text("duration_s"):
        sheet.problems.warn(line_number, "row holds no amplitude", cells.stream(row).station)
    return found


def add_picks(sheet: Sheet, row: Row, line_number: int, picks: list[Pick], event: Event) -> None:
    """Add a row's picks to its event, with the duration and the arrival that only an event has room for."""
    duration_s = row.positive("duration_s")
    if event.origins:
        for pick in picks:
            _roll_over(sheet, row, line_number, pick, event.origins[0].time_us)
        arrival = Arrival(
            len(event.picks),
            row.number("residual_s"),
            distance_km=sheet.length_km(row, "distance"),
            azimuth_deg=row.number("azimuth_deg", -360, 360),
            takeoff_deg=row.number("takeoff_deg", 0, 180),
        )
        if arrival != Arrival(arrival.pick):
            event.origins[0].arrivals.append(arrival)
    if duration_s:
        event.durations.append(Duration(picks[0].stream, duration_s, picks[0].time_us, picks[0].author))
    event.picks += picks


def _roll_over(sheet: Sheet, row: Row, line_number: int, pick: Pick, earlier_us: int) -> None:
    """A row with one date for all its times may cross midnight."""
    if ("date" in row or "year" in row) and 0 <= pick.time_us + DAY_US - earlier_us < DAY_US // 24:
        sheet.problems.warn(line_number, "a pick just after midnight is read as on the day after its row's date")
        pick.time_us = values.checked_time_us(pick.time_us + DAY_US)


def _pick(sheet: Sheet, row: Row, line_number: int, stream: Stream, label: str | None, time_us: int) -> Pick:
    problems = sheet.problems
    phase, branch = phases.classify(label)
    if phase is None:
        if label and not values.code(label, "phase")[0].isalpha():
            raise BadValueError(f"phase {shown(label)} is not a label; write P, S, Pg, Sn and so on")
        problems.warn(line_number, "phase is neither P nor S, so it is kept but not used to locate", label or "")
    polarity = row.word("polarity", POLARITIES, line_number, problems)
    if is_rejected := row["review"].lower() in ("rejected", "replaced"):
        problems.warn(line_number, "a pick that was rejected or replaced in review is kept with no weight")
    return Pick(
        stream,
        time_us,
        label,
        phase,
        branch,
        error_s=row.positive("error_s"),
        weight_code=values.integer(row["weight_code"], "weight code", 0, 9) if row.text("weight_code") else None,
        source_weight=0.0 if is_rejected else row.number("source_weight"),
        onset=row.word("onset", ONSETS, line_number, problems),
        polarity=-1 if row["polarity"] == "-" else polarity,
        mode=row.word("mode", MODES, line_number, problems),
        author=row.text("author"),
        agency=row.text("agency"),
        probability=row.number("probability", 0, 1),
    )


def _amplitudes(sheet: Sheet, row: Row, line_number: int, stream: Stream, time_us: int | None) -> list[Amplitude]:
    problems, found = sheet.problems, []
    for component in sorted(meanings.family(row, "amplitude")):
        size = row.number(f"amplitude{component}")
        if size is None:
            continue
        if size < 0:
            problems.warn(line_number, "an amplitude below zero is left out", row[f"amplitude{component}"])
            continue
        if size == 0:
            problems.warn(line_number, "an amplitude of zero is kept, but can give no magnitude", stream.station)
        unit, period_s, ratio = (
            meaning + component if meaning + component in row else meaning
            for meaning in ("unit", "period_s", "signal_to_noise")
        )
        amplitude = Amplitude(
            stream._replace(channel=stream.channel[:2] + component[1:]) if component else stream,
            size,
            row.text(unit) or sheet.layout[f"amplitude{component}"].unit or problems.hints.amplitude_unit,
            row.text("amplitude_type"),
            row.positive(period_s),
            time_us,
            row.text("author"),
            convention=row.word("convention", _CONVENTIONS, line_number, problems),
            wood_anderson_gain=row.positive("wood_anderson_gain"),
            signal_to_noise=row.positive(ratio),
            distance_km=sheet.length_km(row, "distance"),
        )
        if amplitude.unit is None:
            problems.note("amplitudes are kept with no unit; give it with --amplitude-unit")
        found.append(amplitude)
    return found
