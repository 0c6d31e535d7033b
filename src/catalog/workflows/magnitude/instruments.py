"""Each channel's response at a time, as the filter that turns its counts into a Wood-Anderson trace."""

from functools import lru_cache

import numpy as np

from catalog.errors import InputError
from catalog.formats.responses import Response
from catalog.records import Channel, Stream
from catalog.science.magnitude import measuring
from catalog.science.magnitude.measuring import UnmeasurableError
from catalog.science.magnitude.settings import DAMPINGS, GAIN, MlSettings
from catalog.store import stations
from catalog.store.session import Session
from catalog.workflows.sites import Sites

_KEPT_FILTERS = 2000
_MIN_RATE_HZ = 10.0


class Instruments:
    def __init__(self, session: Session, as_of: int, settings: MlSettings) -> None:
        self._sites = Sites(stations.read(session, as_of, responses=True), stations.aliases(session, as_of))
        self._settings = settings
        self._channels: dict[Stream, list[tuple[Channel, int | None]]] = {}
        self._responses: dict[str, Response | str] = {}
        self.spectrum = lru_cache(_KEPT_FILTERS)(self._spectrum)
        self.file_ids: set[int] = set()

    def channel(self, stream: Stream, time_us: int) -> Channel:
        """The latest epoch with these codes and a response. A blank location fits another if that is the only one."""
        if stream not in self._channels:
            epochs = [stored for rank in reversed(self._sites.candidates(stream)) for stored in rank]
            found = [(channel, stored.file_id) for stored in epochs for channel in stored.station.channels]
            self._channels[stream] = [(c, file) for c, file in found if c.code.upper() == stream.channel.upper()]
        current = [
            (c, file_id)
            for c, file_id in self._channels[stream]
            if (c.start_us is None or c.start_us <= time_us) and (c.end_us is None or time_us < c.end_us)
        ]
        locations = {c.location for c, _ in current}
        is_only = len(locations) == 1 and "" in (stream.location, *locations)
        for channel, file_id in reversed(current):
            if channel.response_xml and (is_only or channel.location == stream.location):
                self.file_ids |= {file_id} if file_id else set()
                return channel
        raise UnmeasurableError("no response")

    def _spectrum(self, xml: str, stated_rate_hz: float | None, rate_hz: float, length: int) -> np.ndarray:
        """Above the band of the recorder that the response describes, nothing can be restored."""
        band_rate_hz = min(rate_hz, stated_rate_hz or rate_hz)
        if band_rate_hz < _MIN_RATE_HZ:
            raise UnmeasurableError(f"under {_MIN_RATE_HZ:g} samples a second")
        frequency_hz, response = np.fft.rfftfreq(length, 1 / rate_hz), self._response(xml)
        try:
            counts_per_m_s = np.concatenate([[0], response.counts_per_m_s(frequency_hz[1:])])
        except InputError as error:
            raise UnmeasurableError(str(error)) from None
        gain, settings = self._settings.gain or GAIN, self._settings
        damping = settings.damping or DAMPINGS[gain]
        return measuring.simulator(frequency_hz, counts_per_m_s, band_rate_hz, gain, damping, settings.highpass_hz)

    def _response(self, xml: str) -> Response:
        if xml not in self._responses:
            try:
                self._responses[xml] = Response(xml)
            except InputError as error:
                self._responses[xml] = str(error)
        if isinstance(found := self._responses[xml], str):
            raise UnmeasurableError(found)
        return found
