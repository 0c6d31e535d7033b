"""The sizes of P and S and of the noise before them, in the windows that `correlate` would cut."""

from dataclasses import dataclass, replace

import numpy as np

from catalog.science.correlation.settings import CorrelationSettings, Shape
from catalog.science.relocation.problem import Columns, Floats, Ints, Tally
from catalog.store.session import Session
from catalog.times import MICROSECONDS
from catalog.workflows.correlate.history import positions
from catalog.workflows.correlate.plan import Request, read_layout
from catalog.workflows.correlate.tasks import Cut, cut_windows
from catalog.workflows.correlate.work import cut_tasks

MIN_SIGNAL_TO_NOISE = 2.0  # of a P whose ratio to S means something
_CLEAR_S = 0.15  # between the noise and the P window, against a late pick


@dataclass(frozen=True, eq=False)
class Amplitudes(Columns):
    """One for each event and sensor with a sound P. NaN is unknown."""

    event_id: Ints
    stream: np.ndarray  # of objects
    p_counts: Floats
    s_counts: Floats
    signal_to_noise: Floats

    @property
    def ratio(self) -> Floats:
        return np.where(self.signal_to_noise >= MIN_SIGNAL_TO_NOISE, self.p_counts / self.s_counts, np.nan)


def none() -> Amplitudes:
    return Amplitudes(np.empty(0, np.int64), np.empty(0, object), *np.empty((3, 0)))


def settings_for(band_hz: tuple[float, float] | None) -> CorrelationSettings:
    return CorrelationSettings(band_hz=band_hz, max_lag_s=1e-6)


def measure(session: Session, request: Request, members: Ints, removed: Tally, warnings: list[str]) -> Amplitudes:
    """Of the events with the ids `members`. The other events of the request only lend their picks' delays."""
    found, index, layout = read_layout(session, request, Tally(), warnings, members)
    event_ids, sources = found.origins["event_id"], layout.sources
    windows = layout.windows.take(np.isin(event_ids[layout.windows.event], members))
    rates_hz, rate = np.unique([source.rate_hz for source in sources], return_inverse=True)
    shapes = [Shape.of(request.settings, wave, hz) for hz in rates_hz.tolist() for wave in (0, 1)]
    windows = windows.take(np.array([s.is_usable for s in shapes], bool)[2 * rate[windows.source] + windows.slot % 2])
    # Each P window twice: the first is moved back into the noise.
    windows = windows.take(np.repeat(np.arange(len(windows)), 2 - windows.slot % 2))
    is_noise = (np.diff(windows.event, append=-1) == 0) & (np.diff(windows.slot, append=-1) == 0)
    shape = 2 * rate[windows.source] + windows.slot % 2
    back_us = np.array([round((s.length / s.rate_hz + _CLEAR_S) * MICROSECONDS) for s in shapes], int)[shape] * is_noise
    windows = replace(windows, time_us=windows.time_us - back_us, room_s=np.where(is_noise, np.inf, windows.room_s))

    (peak, rms), done = np.full((2, len(windows)), np.nan), 0
    for task in cut_tasks(index, windows, shape, sources, shapes):
        for number, cut in cut_windows(
            replace(task, in_counts=True, is_predicted=np.zeros(len(task.shape), bool))
        ).items():
            own = done + np.flatnonzero(task.shape == number)
            peak[own], rms[own] = _sizes(cut, shapes[number], windows.room_s[own])
        done += len(task.shape)

    p = np.flatnonzero(is_noise) + 1
    p = p[removed.keep("P windows with a fault or with no room before S", peak[p] > 0)]
    keys = windows.event * 2 * len(layout.places) + windows.slot
    s = positions(keys, keys[p] + 1)
    streams, sensors = np.empty(len(sources), object), np.array([source.stream.channel[:-1] for source in sources])
    for number, source in enumerate(sources):
        network, station = index.station(source.stream)  # one name, however each file spells it
        streams[number] = source.stream._replace(network=network, station=station)
    is_same_sensor = (s >= 0) & (sensors[windows.source[s]] == sensors[windows.source[p]]) & (peak[s] > 0)
    noise = np.where(rms[p - 1] > 0, rms[p - 1], np.nan)
    s_counts = np.where(is_same_sensor, peak[s], np.nan)
    return Amplitudes(event_ids[windows.event[p]], streams[windows.source[p]], peak[p], s_counts, rms[p] / noise)


def _sizes(cut: Cut, shape: Shape, room_s: Floats) -> tuple[Floats, Floats]:
    """Peak and RMS of the motion, up to S. NaN unless every component is sound."""
    square = (cut.rows[..., shape.pad : shape.pad + shape.length] ** 2).sum(axis=1)
    inside = np.arange(shape.length) < shape.before + room_s[:, None] * shape.rate_hz
    is_sound = (cut.fault == 0) & inside[:, (shape.before + shape.length) // 2]
    sizes = (square * inside).max(axis=1), (square * inside).sum(axis=1) / np.maximum(inside.sum(axis=1), 1)
    return np.where(is_sound, np.sqrt(sizes[0]), np.nan), np.where(is_sound, np.sqrt(sizes[1]), np.nan)
