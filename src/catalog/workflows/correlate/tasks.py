"""The work itself, as functions of one argument that can be pickled and sent anywhere. None touches a database."""

from dataclasses import dataclass

import numpy as np

from catalog.science.correlation import refusals
from catalog.science.correlation.measure import Measured, measure, scaled
from catalog.science.correlation.settings import CorrelationSettings, Shape
from catalog.science.correlation.windows import along, prepare
from catalog.science.relocation.problem import Bools, Columns, Floats, Ints
from catalog.science.segment import Segment
from catalog.times import MICROSECONDS
from catalog.workflows.correlate.sources import Source
from catalog.workflows.waveforms.index import UnavailableError, WaveformIndex

_LEAST_RISE = 1.5  # of the RMS, at a predicted arrival


@dataclass(frozen=True, eq=False)
class CutTask:
    """Windows to read and filter, in time order. Odd shapes are those of S."""

    index: WaveformIndex
    sources: list[Source]
    shapes: list[Shape]
    source: Ints
    shape: Ints
    time_us: Ints
    transverse_deg: Floats
    is_predicted: Bools
    in_counts: bool = False  # else each window is scaled, for the kernel


@dataclass(frozen=True, eq=False)
class Cut(Columns):
    """Windows of one shape."""

    rows: Floats  # (windows, components, samples)
    parts: Ints  # a bit for each sound component
    fault: Ints  # that of an unsound one, or 0


@dataclass(frozen=True, eq=False)
class Group:
    """The measurements of one shape: their places among those of the task, and their rows."""

    shape: Shape
    cut: Cut
    places: Ints
    first: Ints
    second: Ints
    length: Ints


@dataclass(frozen=True, eq=False)
class MeasureTask:
    settings: CorrelationSettings
    refusal: Ints  # of every measurement; those with 0 are in a group
    groups: list[Group]


def cut_windows(task: CutTask) -> dict[int, Cut]:
    """By the number of their shape."""
    periods_us = [[round(s * MICROSECONDS) for s in (*shape.span_s, shape.margin_s + 0.1)] for shape in task.shapes]
    read: dict[int, list[list[Segment | int]]] = {}
    for source, shape, time_us in zip(task.source.tolist(), task.shape.tolist(), task.time_us.tolist(), strict=True):
        start_us, end_us, margin_us = periods_us[shape]
        parts: list[Segment | int] = []
        for component in task.sources[source].components:
            try:
                period_us = time_us + start_us, time_us + end_us, margin_us
                parts.append(task.index.window(component.stream, *period_us) if component else refusals.GAP)
            except UnavailableError as error:
                parts.append(refusals.UNREADABLE if error.reason.endswith("file") else refusals.GAP)
        read.setdefault(shape, []).append(parts)
    return {shape: _cut(task, shape, parts) for shape, parts in read.items()}


def _cut(task: CutTask, number: int, read: list[list[Segment | int]]) -> Cut:
    own, shape = task.shape == number, task.shapes[number]
    source, transverse_deg, count = task.source[own], task.transverse_deg[own], len(read[0])
    flat = [part for parts in read for part in parts]
    faults = np.array([part if isinstance(part, int) else 0 for part in flat], np.int8)
    rows: Floats = np.zeros((len(flat), shape.width))
    whole = faults == 0
    segments = [part for part in flat if isinstance(part, Segment)]
    noise = np.zeros(len(flat))
    rows[whole], faults[whole], noise[whole] = prepare(segments, task.time_us[own].repeat(count)[whole].tolist(), shape)
    rows, faults = rows.reshape(-1, count, shape.width), faults.reshape(-1, count)
    # Nobody has seen a wave at a predicted arrival, and two short windows of noise often look alike.
    power = (rows[..., shape.pad : shape.pad + shape.length] ** 2).mean(axis=2).sum(axis=1)
    is_quiet = task.is_predicted[own] & (power < _LEAST_RISE**2 * (noise.reshape(-1, count) ** 2).sum(axis=1))
    faults[is_quiet[:, None] & (faults == 0)] = refusals.NO_SIGNAL
    for n in np.unique(source).tolist():
        mine = source == n
        rows[mine], faults[mine] = _oriented(task.sources[n], rows[mine], faults[mine], transverse_deg[mine])
    return Cut(rows if task.in_counts else scaled(rows), (faults == 0) @ (1 << np.arange(count)), faults.max(axis=1))


def _oriented(source: Source, rows: Floats, faults: Ints, transverse_deg: Floats) -> tuple[Floats, Ints]:
    """Up; north and east; or transverse. What is turned needs both horizontals."""
    vertical, azimuths_deg = source.components[0], source.azimuths_deg
    if source.frame == "Z":
        return -rows if vertical and (vertical.dip_deg or 0) > 0 else rows, faults
    if source.frame != "T" and azimuths_deg in (None, (0, 90)):
        return rows, faults
    turned, faults = np.zeros_like(rows), faults.max(axis=1, keepdims=True).repeat(2, axis=1)
    if source.frame == "T":
        faults[np.isnan(transverse_deg) | (azimuths_deg is None)] = refusals.NO_AZIMUTHS
        faults[:, 1] = np.maximum(faults[:, 1], refusals.GAP)
    directions_deg: list[Floats | float] = [np.nan_to_num(transverse_deg)] if source.frame == "T" else [0.0, 90.0]
    for part, wanted_deg in enumerate(directions_deg):
        if azimuths_deg:
            turned[:, part] = along(rows[:, 0], rows[:, 1], azimuths_deg, wanted_deg)
    return turned, faults


def measure_batch(task: MeasureTask) -> Measured:
    result = Measured.empty(len(task.refusal))
    result.refusal[:] = task.refusal
    for group in task.groups:
        cut, first, second = group.cut, group.first, group.second
        parts = cut.parts[first] & cut.parts[second]
        result.refusal[group.places] = np.maximum(cut.fault[first], cut.fault[second])
        own = parts > 0
        options = {"parts": parts[own], "length": group.length[own]}
        result.put(group.places[own], measure(cut.rows, first[own], second[own], group.shape, task.settings, **options))
    return result
