"""The picks, amplitudes and durations of an event as lines of type 4."""

from collections.abc import Iterator

from catalog.formats.ims import iaspei
from catalog.formats.nordic.line import Line, milliseconds
from catalog.formats.nordic.vocabulary import ONSETS
from catalog.formats.values import BadValueError, shown
from catalog.records import Amplitude, Arrival, Duration, Event, Origin, Pick, Stream
from catalog.times import DAY_US, MICROSECONDS, to_iso

_LEGEND = "STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ"
_LEGEND2 = "STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ"
_ONSET_LETTERS: dict[str | None, str] = {onset: letter for letter, onset in ONSETS.items()}
_POLARITY_LETTERS = {1: "C", -1: "D", None: ""}
_NANOMETRES = {"m": 1e9, "cm": 1e7, "mm": 1e6, "um": 1e3, "µm": 1e3, "nm": 1.0}
_UNUSED, _DIFFERENCE = 4, 9  # weight codes


def reading_lines(event: Event, main: Origin, midnight_us: int, nordic2: bool) -> Iterator[Line]:
    layout = _Layout(nordic2, midnight_us, main.time_us)
    arrivals = {arrival.pick: arrival for arrival in main.arrivals}
    durations = list(event.durations)
    yield Line("7").text(2, 79, _LEGEND2 if nordic2 else _LEGEND)
    for index, pick in enumerate(event.picks):
        line = layout.pick(pick, arrivals.get(index))
        if not nordic2 and (coda := next((found for found in durations if _starts_at(found, pick)), None)):
            durations.remove(coda)
            line.whole(30, 33, max(coda.duration_s, 1), "coda duration")
        yield line
    yield from map(layout.amplitude, event.amplitudes)
    yield from map(layout.duration, durations)


def _starts_at(duration: Duration, pick: Pick) -> bool:
    is_its_time = pick.phase == "P" if duration.time_us is None else duration.time_us == pick.time_us
    return duration.stream == pick.stream and is_its_time


class _Layout:
    def __init__(self, nordic2: bool, midnight_us: int, origin_us: int) -> None:
        self._nordic2 = nordic2
        self._midnight_us = midnight_us
        self._earliest_us = max(midnight_us, origin_us - DAY_US // 2)
        self._latest_us = origin_us + DAY_US // 2

    def pick(self, pick: Pick, arrival: Arrival | None) -> Line:
        label = pick.phase_label or (pick.phase or "") + (pick.branch or "")
        line = self._line(pick.stream, label, pick.time_us, pick.author)
        onset, polarity = _ONSET_LETTERS.get(pick.onset, ""), _POLARITY_LETTERS[pick.polarity]
        automatic, weight = "A" if pick.mode == "automatic" else "", _weight_code(pick)
        if self._nordic2:
            line.text(16, 16, onset).whole(25, 25, weight, "weight code").text(26, 26, automatic)
            line.text(44, 44, polarity).optional(52, 54, pick.agency)
        elif len(label) > 4:
            line.whole(9, 9, 0 if weight is None and label[4].isdigit() else weight, "weight code").text(10, 10, onset)
        else:
            line.text(10, 10, onset).whole(15, 15, weight, "weight code").text(16, 16, automatic).text(17, 17, polarity)
        if arrival is None:
            return line
        if self._nordic2:
            line.real(59, 63, arrival.takeoff_deg, 1, "take-off angle")
        else:
            line.whole(58, 60, arrival.takeoff_deg, "take-off angle")
        # Other agencies' weights have other scales, which cannot be told in tenths.
        tenths = 10 * arrival.weight if arrival.weight is not None and 0 <= arrival.weight <= 1 else None
        line.real(64, 68, arrival.residual_s, 2, "residual").whole(69, 70, tenths, "weight")
        return _with_distance(line, arrival.distance_km).whole(77, 79, arrival.azimuth_deg, "azimuth")

    def amplitude(self, amplitude: Amplitude) -> Line:
        label, value = _in_nordic_terms(amplitude)
        line = self._line(amplitude.stream, label, amplitude.time_us, amplitude.author)
        if self._nordic2:
            line.significant(38, 44, value, "amplitude").real(46, 50, amplitude.period_s, 3, "period")
        else:
            line.significant(34, 40, value, "amplitude").real(
                41, 45, amplitude.period_s, _decimals(amplitude), "period"
            )
        return _with_distance(line, amplitude.distance_km)

    def duration(self, duration: Duration) -> Line:
        line = self._line(duration.stream, "END", duration.time_us, duration.author)
        if self._nordic2:
            return line.real(38, 44, duration.duration_s, 1, "coda duration")
        return line.whole(30, 33, max(duration.duration_s, 1), "coda duration")

    def _line(self, stream: Stream, label: str, time_us: int | None, author: str | None) -> Line:
        if not stream.station or " " in stream.station:
            raise BadValueError(f"station {shown(stream.station)} is empty or holds a blank")
        line, channel = Line().text(2, 6, stream.station, "station"), stream.channel
        clock = "" if time_us is None else self._clock(time_us, stream)
        if not self._nordic2:
            # SEISAN's two letters are the first and the last of SEED's three.
            component = channel[0] + channel[2] if len(channel) == 3 else channel.rjust(2)
            return line.text(7, 8, component, "channel").text(11, 18, label, "phase").text(19, 28, clock)
        line.text(7, 9, f"{channel[0]} {channel[1]}" if len(channel) == 2 else channel.rjust(3), "channel")
        line.text(11, 12, stream.network, "network").text(13, 14, stream.location, "location")
        return line.text(17, 24, label, "phase").text(27, 37, f"{clock[:4]} {clock[4:]}").optional(56, 58, author)

    def _clock(self, time_us: int, stream: Stream) -> str:
        """After midnight the hours run on from 24."""
        time_us = milliseconds(time_us)
        if not self._earliest_us <= time_us <= self._latest_us:
            raise BadValueError(
                f"the reading of {stream.station} at {to_iso(time_us)} is before the day of the origin "
                "or more than 12 hours from it"
            )
        minutes, rest_us = divmod(time_us - self._midnight_us, 60 * MICROSECONDS)
        return f"{minutes // 60:02}{minutes % 60:02}{rest_us / MICROSECONDS:6.3f}"


def _decimals(amplitude: Amplitude) -> int:
    """The period keeps out of the free column before it, unless its last digit needs the room."""
    period_s = amplitude.period_s or 0.0
    return 3 if period_s < 1 and round(period_s, 2) != period_s else 2 if period_s < 10 else 1 if period_s < 100 else 0


def _with_distance(line: Line, distance_km: float | None) -> Line:
    if distance_km is not None and distance_km >= 999.5:
        return line.whole(71, 75, distance_km, "distance")
    return line.real(71, 75, distance_km, 2, "distance")


def _weight_code(pick: Pick) -> int | None:
    """A source's weight runs the other way and on a scale of its own, so only its zero has a code."""
    if pick.weight_code is None:
        return _UNUSED if pick.source_weight == 0 else None
    return _DIFFERENCE if pick.weight_code == _DIFFERENCE else min(pick.weight_code, _UNUSED)


def _in_nordic_terms(amplitude: Amplitude) -> tuple[str, float]:
    """The label and the value from zero to peak. A label that implies a unit is used only if the value has it."""
    label = amplitude.amplitude_type or ""
    value = amplitude.amplitude / 2 if amplitude.convention == "peak-to-peak" else amplitude.amplitude
    length, slash, per = (amplitude.unit or "").partition("/")
    unit = f"nm{slash}{per}" if length in _NANOMETRES else None
    gain = amplitude.wood_anderson_gain or (1.0 if label.upper() == "IAML" else None)
    if unit == "nm" and gain:
        return "AML" if label == "AML" else "IAML", value * _NANOMETRES[length] / gain
    if unit:
        value *= _NANOMETRES[length]
    is_true = iaspei.unit(label) in (unit, None) and "AML" not in label.upper()
    return label if is_true and iaspei.is_amplitude(label) and len(label) <= 8 else "AMP", value
