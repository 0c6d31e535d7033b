"""The pick that an entry asks for: an old one with changes, or one that was missing."""

from contextlib import suppress

from catalog import times
from catalog.formats import review_sheet, values
from catalog.formats.phases import classify
from catalog.formats.review_sheet import Entry
from catalog.formats.tables import dates
from catalog.formats.values import BadValueError
from catalog.records import Pick, Stream
from catalog.science.pick_weights import UNUSED_CODE
from catalog.workflows.review.listing import Row, is_reading, phase_of
from catalog.workflows.sites import label

_KEPT = ("error_s", "polarity", "onset", "weight_code")


def changed(old: Row, entry: Entry) -> Pick:
    """It keeps all that the entry leaves alone, but for a mark that it is unused."""
    time_us = old["time_us"]
    if entry.shift_s:
        if entry.time and is_edited(entry.time, time_us, times.MICROSECONDS):
            raise BadValueError("both the time and shift_s are changed; keep one")
        time_us += round(entry.shift_s * times.MICROSECONDS)
    elif entry.time:
        time_us = review_sheet.time_near(entry.time, time_us)
    phase = old["phase_label"], old["phase"], old["branch"]
    if entry.pick is not None and entry.phase and entry.phase != phase_of(old):
        phase = review_sheet.checked_phase(entry.phase), *classify(entry.phase)
    kept = {name: old[name] for name in _KEPT}
    if (old["weight_code"] or 0) >= UNUSED_CODE:
        kept["weight_code"] = None
    pick = Pick(Stream(*(old[name] for name in Stream._fields)), time_us, *phase, **kept | entry.changes)
    # Without its source's other weights, a weight above 1 means nothing.
    if 0 < abs(old["source_weight"] or 0) <= 1:
        pick.source_weight = old["source_weight"]
    return pick


def added(event: Row, picks: list[Row], entry: Entry) -> Pick:
    """`picks` are those that the event has."""
    assert entry.stream is not None and entry.phase is not None
    phase, stream = review_sheet.checked_phase(entry.phase), entry.stream
    if entry.time is None or entry.shift_s:
        raise BadValueError(f"event {event['event']} has no {phase} pick at {label(stream)} to move; give a time")
    near_us = min((row["time_us"] for row in picks), default=event["time_us"])
    time_us = values.iso_time_us(entry.time) if near_us is None else review_sheet.time_near(entry.time, near_us)
    # The station's other pick has the codes under which this database knows it.
    if known := next((row for row in picks if is_reading(row, stream._replace(channel=""), None)), None):
        network, location = stream.network or known["network"], stream.location or known["location"]
        stream = Stream(network, known["station"], location, stream.channel)
    return Pick(stream, time_us, phase, *classify(phase), **entry.changes)


def is_same(row: Row, pick: Pick) -> bool:
    names = ("time_us", "phase", "branch", *_KEPT)
    return row["source_weight"] != 0 and all(row[name] == getattr(pick, name) for name in names)


def is_edited(written: str, stored_us: int, tolerance_us: int) -> bool:
    """A time that cannot be read is taken for the work of a spreadsheet."""
    with suppress(BadValueError):
        return abs(review_sheet.time_near(written, stored_us) - stored_us) > tolerance_us
    return False


def lacks_fraction(written: str | None) -> bool:
    clock = dates.parted(written or "")[1]
    return clock is not None and (clock["second"] or "").isdigit()
