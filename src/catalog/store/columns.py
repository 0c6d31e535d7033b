"""Records and tables share their field names, so one list of columns serves for writing and for reading."""

from dataclasses import fields

from catalog.records import Amplitude, Arrival, Channel, Duration, Magnitude, Origin, Pick, Station


def _names(record: type, *nested: str) -> tuple[str, ...]:
    return tuple(field.name for field in fields(record) if field.name not in nested)


AMPLITUDE = _names(Amplitude, "stream")
ARRIVAL = _names(Arrival, "pick")
CHANNEL = _names(Channel)
DURATION = _names(Duration, "stream")
EVENT = ("source_id", "event_type", "description", "resource_id")
MAGNITUDE = _names(Magnitude)
ORIGIN = _names(Origin, "arrivals")
PICK = _names(Pick, "stream")
PLACE = ("first_time_us", "first_latitude", "first_longitude")
STATION = _names(Station, "channels")

# The `origin_id` of the residuals of the origin `o`. One that was kept as it was shares those of its forebear.
RESIDUALS_OF = "coalesce(o.residuals_origin_id, o.id)"
