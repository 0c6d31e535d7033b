"""Simulated three-component seismograms of known sources.

Each wave is a causal pulse and a coda of scattered copies, summed in the frequency domain, so arrival times are exact
between samples. A copy leaves the source in a direction of its own and is delayed accordingly, so the waveforms of two
events differ the more the farther apart they lie. This tests methods; it is no model of any earth.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from catalog.science import geodesy
from catalog.science.relocation.problem import Floats, Positions
from catalog.science.relocation.rays import Rays, trace
from catalog.science.segment import Segment
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer
from catalog.times import MICROSECONDS

_COPIES = 20
_CODA_PERIODS = 25
_SPREAD_S_KM = 0.03  # of a copy's slowness about the direct wave's, along each axis
_S_TO_P = 3.0


@dataclass(frozen=True)
class Recording:
    sample_rate_hz: float = 100.0
    frequency_hz: float = 10.0  # dominant in P; that of S is 0.7 of it
    counts: float = 1000.0  # peak of P for magnitude 1 at 10 km; it grows tenfold a unit, and falls as 1 / distance
    noise_counts: float = 30.0  # white, one standard deviation


class Seismograms:
    """Ground velocity in counts. `travel_time_s` (events, sites, P and S) is the truth, with `delay_s` in it.

    `polarity` (events, sites) is that of P's first motion, 1 for up.
    """

    def __init__(
        self,
        sources: Positions,
        origin_us: ArrayLike,
        sites: Positions,
        model: VelocityModel,
        *,
        magnitude: ArrayLike = 1.0,
        polarity: ArrayLike = 1,
        delay_s: ArrayLike = 0.0,
        recording: Recording | None = None,
        seed: int = 0,
    ) -> None:
        self.recording, self.origin_us, self._seed = recording or Recording(), np.asarray(origin_us, np.int64), seed
        shape = (len(sources), len(sites), 2)
        event, site, wave = np.indices(shape, np.int32).reshape(3, -1)
        traced = trace(Tracer(model), Rays(event, site, wave), sources, sites)
        self.travel_time_s: Floats = traced.time_s.reshape(shape) + np.asarray(delay_s)
        self._azimuth = np.radians(traced.azimuth_deg).reshape(shape)[..., 0]
        range_km = np.hypot(traced.distance_km, sources.depth_km[event] - sites.depth_km[site]).reshape(shape)[..., 0]
        size = 10 ** (np.broadcast_to(np.asarray(magnitude, float), shape[0]) - 1)
        self._counts = self.recording.counts * size[:, None] * 10 / np.maximum(range_km, 1)
        self._polarity = np.broadcast_to(np.asarray(polarity), shape[:2])
        centre = geodesy.centre(sources.latitude, sources.longitude)
        offsets_km = geodesy.offsets_km(*centre, sources.latitude, sources.longitude)
        self._place_km = np.column_stack([*offsets_km, sources.depth_km - sources.depth_km.mean()])

        random, copies = np.random.default_rng(seed), (len(sites), 2, _COPIES)
        self._periods = random.uniform(0, 1, copies) ** 1.5 * (_CODA_PERIODS - 4)
        self._phase = random.uniform(0, 2 * np.pi, copies)
        self._slowness_s_km = random.normal(0, _SPREAD_S_KM, (*copies, 3))
        # Up, radial and transverse. The first copy is the direct wave.
        self._motion = random.normal(0, 0.35, (*copies, 3)) * np.exp(-self._periods / 10)[..., None]
        self._motion *= np.array([[1, 0.6, 0.4], [0.5, 1, 1]])[:, None]
        self._motion[:, :, 0] = [[1, 0.4, 0], [0.2, -0.5, 1]]
        self._length = fft.next_fast_len(round((_CODA_PERIODS + 4) * self.recording.sample_rate_hz / self._hz(1)), True)
        self._pulses = [self._pulse(wave) for wave in (0, 1)]

    def event(self, event: int, site: int, before_s: float = 3.0, after_s: float = 5.0) -> dict[str, Segment]:
        """The record from before an event's P until after its S."""
        p_s, s_s = self.travel_time_s[event, site]
        start_us, end_us = (int(self.origin_us[event] + t * MICROSECONDS) for t in (p_s - before_s, s_s + after_s))
        return self.record(site, start_us, end_us)

    def record(self, site: int, start_us: int, end_us: int) -> dict[str, Segment]:
        """Components Z, N and E in whole counts, with every event in the period. The noise depends on `start_us`."""
        rate_hz = self.recording.sample_rate_hz
        count = int((end_us - start_us) * rate_hz / MICROSECONDS) + 1
        random = np.random.default_rng([self._seed, site, start_us % 2**63])
        samples = random.normal(0, self.recording.noise_counts, (3, count))
        positions = ((self.origin_us - start_us)[:, None] / MICROSECONDS + self.travel_time_s[:, site]) * rate_hz
        firsts = np.floor(positions).astype(np.int64) - self._length // 20
        for event, wave in np.argwhere((firsts < count) & (firsts > -self._length)).tolist():
            first = firsts[event, wave]
            motion = self._wave(event, site, wave, (positions[event, wave] - first) / rate_hz)
            samples[:, max(first, 0) : first + self._length] += motion[:, max(-first, 0) : count - first]
        whole = np.rint(samples).clip(-(2**28), 2**28 - 1).astype(np.int32)
        return {letter: Segment(start_us, rate_hz, row) for letter, row in zip("ZNE", whole, strict=True)}

    def _hz(self, wave: int) -> float:
        return self.recording.frequency_hz * (0.7 if wave else 1.0)

    def _pulse(self, wave: int) -> np.ndarray:
        """The spectrum of a pulse that starts at time 0 and peaks at 1."""
        s = 1j * fft.rfftfreq(self._length, 1 / self.recording.sample_rate_hz) / self._hz(wave)
        spectrum = s / (s * s + 0.9 * s + 1) ** 2 * np.cos(np.pi / 2 * np.linspace(0, 1, len(s)) ** 4)
        return spectrum / np.abs(fft.irfft(spectrum, self._length)).max()

    def _wave(self, event: int, site: int, wave: int, onset_s: float) -> Floats:
        # A sine keeps every copy behind the direct wave, however large the cloud.
        swing = self._slowness_s_km[site, wave] @ self._place_km[event] * self._hz(wave) + self._phase[site, wave]
        delay_s = (self._periods[site, wave] + 1.5 + np.sin(swing)) / self._hz(wave)
        delay_s[0] = 0
        turn = np.exp(-2j * np.pi * (onset_s + delay_s) * self.recording.sample_rate_hz / self._length)
        shifts = np.vander(turn, len(self._pulses[wave]), increasing=True)
        spectra = np.einsum("ca,cf->af", self._motion[site, wave], shifts) * self._pulses[wave]
        up, radial, transverse = fft.irfft(spectra, self._length)
        cos, sin = np.cos(self._azimuth[event, site]), np.sin(self._azimuth[event, site])
        scale = self._counts[event, site] * (_S_TO_P if wave else self._polarity[event, site])
        return scale * np.array([up, radial * cos - transverse * sin, radial * sin + transverse * cos])
