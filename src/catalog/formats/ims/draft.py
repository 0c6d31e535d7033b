"""An event of a bulletin, while its blocks are being read."""

from catalog.formats import values
from catalog.formats.ims.fields import Reading
from catalog.formats.problems import Problems
from catalog.formats.values import BadValueError, shown
from catalog.records import Arrival, Event, Magnitude, Origin
from catalog.times import DAY_US, MICROSECONDS

# The first letter is k for known or s for suspected; for earthquakes also f for felt or d for damaging.
_EVENT_TYPES = {
    **dict.fromkeys(("ke", "se", "fe", "de"), "earthquake"),
    **dict.fromkeys(("kr", "sr"), "rock burst"),
    **dict.fromkeys(("ki", "si"), "induced or triggered event"),
    **dict.fromkeys(("km", "sm"), "mining explosion"),
    **dict.fromkeys(("kh", "sh"), "chemical explosion"),
    **dict.fromkeys(("kx", "sx"), "experimental explosion"),
    **dict.fromkeys(("kn", "sn"), "nuclear explosion"),
    "ls": "landslide",
}


class Draft:
    def __init__(self, source_id: str, region: str, line_number: int, problems: Problems) -> None:
        self.event = Event(source_id, description=region or None)
        self.line_number = line_number  # of the line being read
        self.last_origin: Origin | None = None  # None after an origin line that was unreadable
        self.last_magnitudes: list[Magnitude | None] = []  # on that line
        self._first_line = line_number
        self._problems = problems
        self._origins: dict[str, Origin] = {}
        self._types: dict[int, str] = {}  # by the place of the origin
        self._magnitude_origins: list[str] = []
        self._prime: Origin | None = None
        self._is_prime_lost = False
        self._phase_origin: str | None = None

    def warn(self, message: str, example: str = "") -> None:
        self._problems.warn(self.line_number, message, example)

    def add_origin(self, origin: Origin, origin_id: str) -> None:
        self.event.origins.append(origin)
        self._origins[origin_id] = self.last_origin = origin
        self.last_magnitudes = []

    def set_event_type(self, code: str) -> None:
        if kind := _EVENT_TYPES.get(code.lower()):
            self._types[len(self.event.origins) - 1] = kind
        elif code.lower() not in ("", "uk", "u"):
            self.warn("event type is not known, and not read", shown(code))

    def mark_prime(self) -> None:
        self._prime, self._is_prime_lost = self.last_origin, self.last_origin is None

    def refer_phases_to(self, origin_id: str | None) -> None:
        """Name the origin to which residuals and distances refer. None is the prime one."""
        self._phase_origin = origin_id
        if origin_id is not None and origin_id not in self._origins:
            self.warn("phases refer to an origin that is not there; their residuals are not read", shown(origin_id))

    def add_magnitude(
        self, field: str, kind: str, error: float | None, station_count: int | None, agency: str, origin_id: str
    ) -> Magnitude | None:
        value = values.magnitude(field, self.line_number, self._problems)
        if value is None:
            return None
        magnitude = Magnitude(value, kind or None, False, error, station_count, agency=agency or None)
        self.event.magnitudes.append(magnitude)
        self._magnitude_origins.append(origin_id)
        return magnitude

    def dated(self, clock_us: int) -> int:
        """A time of day on the day that brings it nearest to the origin time."""
        origin = self._origin_of_phases() or self._preferred()
        if origin is None:
            raise BadValueError("a phase has no origin line above it to give its date; add one")
        after_us = (clock_us - origin.time_us + DAY_US // 2) % DAY_US - DAY_US // 2
        return values.checked_time_us(origin.time_us + after_us)

    def add_reading(self, reading: Reading) -> None:
        pick, amplitude, origin = reading.pick(), reading.amplitude(), self._origin_of_phases()
        if reading.has_direction:
            self.warn("back-azimuths and slownesses are not read")
        if reading.has_magnitude:
            self.warn("station magnitudes are not read")
        if amplitude:
            self.event.amplitudes.append(amplitude)
        if pick is None:
            if amplitude is None:
                self.warn("a phase with no time is not read", f"{reading.stream.station} {reading.label}")
            return
        if (main := origin or self._preferred()) and (
            abs(pick.time_us - main.time_us) > values.MAX_TRAVEL_TIME_S * MICROSECONDS
        ):
            self.warn("a reading is hours from its origin time, kept", pick.stream.station)
        if origin and (reading.residual_s is not None or reading.distance_km is not None):
            index = len(self.event.picks)
            origin.arrivals.append(
                Arrival(index, reading.residual_s, reading.weight, reading.distance_km, reading.azimuth_deg)
            )
        self.event.picks.append(pick)

    def finished(self) -> Event | None:
        event, origin = self.event, self._preferred()
        if origin is None and not event.picks:
            self._problems.warn(self._first_line, "an event with no origin and no phase is left out", event.source_id)
            return None
        if origin:
            origin.is_preferred = True
            if self._prime is None and len(event.origins) > 1:
                self._problems.warn(self._first_line, "no origin is marked as prime, so the last is preferred")
            place = next(index for index, found in enumerate(event.origins) if found is origin)
            event.event_type = self._types.get(place) or next(reversed(self._types.values()), None)
        if event.magnitudes:
            pairs = zip(event.magnitudes, self._magnitude_origins, strict=True)
            own = [found for found, origin_id in pairs if self._origins.get(origin_id) is origin] or event.magnitudes
            moments = [found for found in own if (found.magnitude_type or "").lower().startswith("mw")]
            (moments or own)[0].is_preferred = True
        event.source_id = event.source_id or values.time_id(origin.time_us if origin else event.picks[0].time_us)
        return event

    def _preferred(self) -> Origin | None:
        return self._prime or (self.event.origins[-1] if self.event.origins else None)

    def _origin_of_phases(self) -> Origin | None:
        """None if that origin is missing or was unreadable."""
        if self._phase_origin is not None:
            return self._origins.get(self._phase_origin)
        return None if self._is_prime_lost else self._prime or self.last_origin
