"""A plan as tasks. Every window is read and filtered once, in time order, and waits in a scratch file for its pairs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from tempfile import TemporaryFile

import numpy as np

from catalog.science.correlation.settings import Shape
from catalog.science.relocation.problem import Bools, Ints
from catalog.science.tasks import Mapper, here
from catalog.times import MICROSECONDS
from catalog.workflows.correlate import plan as planning
from catalog.workflows.correlate.plan import Jobs, Plan
from catalog.workflows.correlate.sources import Source
from catalog.workflows.correlate.tasks import Cut, CutTask, Group, MeasureTask, cut_windows
from catalog.workflows.correlate.windows import Windows
from catalog.workflows.messages import counted, log
from catalog.workflows.waveforms.index import WaveformIndex

_TASK_SAMPLES = 1_000_000  # of the raw windows that are filtered together


@dataclass(frozen=True, eq=False)
class Work:
    batches: list[Ints]  # of pairs
    cuts: Bools  # (windows, shapes): which are needed; a window takes the shape of each lower rate that it meets
    used: Bools  # the windows of any measurement
    due: int
    known: int


def survey(plan: Plan, pairs: Ints) -> Work:
    counts, known = np.zeros(len(plan.keys), np.int64), 0
    cuts, used = np.zeros((len(plan.windows), len(plan.shapes)), bool), np.zeros(len(plan.windows), bool)
    for piece in plan.in_pieces(pairs):
        jobs, done = plan.jobs(piece)
        known += done
        np.add.at(counts, jobs.pair, 1)
        for window in (jobs.window1, jobs.window2):
            used[window] = True
            cuts[window[jobs.refusal == 0], jobs.shape[jobs.refusal == 0]] = True
    pairs = pairs[counts[pairs] > 0]
    total, bounds = np.append(0, np.cumsum(counts[pairs])), [0]
    while bounds[-1] < len(pairs):  # each from the end of the last, so that a resumed run makes the same batches
        bounds.append(min(int(total.searchsorted(total[bounds[-1]] + planning.BATCH)), len(pairs)))
    return Work([pairs[begin:end] for begin, end in pairwise(bounds)], cuts, used, int(total[-1]), known)


class Rows:
    """The filtered windows, by shape."""

    def __init__(self, plan: Plan, work: Work, cuts: dict[int, Cut]) -> None:
        self._plan, self._cuts = plan, cuts
        self._windows = {shape: np.flatnonzero(work.cuts[:, shape]) for shape in cuts}

    def task(self, jobs: Jobs) -> MeasureTask:
        groups = []
        for shape, cut in self._cuts.items():
            if len(places := np.flatnonzero((jobs.shape == shape) & (jobs.refusal == 0))):
                windows, ends = np.unique([jobs.window1[places], jobs.window2[places]], return_inverse=True)
                own, (first, second) = cut.take(self._windows[shape].searchsorted(windows)), ends.reshape(2, -1)
                groups.append(Group(self._plan.shapes[shape], own, places, first, second, jobs.length[places]))
        return MeasureTask(self._plan.settings, jobs.refusal, groups)


@contextmanager
def filtered(plan: Plan, work: Work, mapper: Mapper = here) -> Iterator[Rows]:
    with ExitStack() as stack:
        shapes = np.flatnonzero(work.cuts.any(axis=0)).tolist()
        scratch = {shape: stack.enter_context(TemporaryFile()) for shape in shapes}
        marks: dict[int, list[Ints]] = {shape: [] for shape in shapes}
        done, total = 0, int(work.cuts.sum())
        window, its_shape = np.nonzero(work.cuts)
        tasks = cut_tasks(plan.index, plan.windows.take(window), its_shape, plan.layout.sources, plan.shapes)
        for result in mapper(cut_windows, tasks):
            for shape, cut in result.items():
                scratch[shape].write(cut.rows.tobytes())
                marks[shape].append(np.array([cut.parts, cut.fault]))
            before, done = done, done + sum(map(len, result.values()))
            if before // 20_000 < done // 20_000:
                log.info(f"Read {done:,} of {counted(total, 'window')}")
        cuts = {}
        for shape, file in scratch.items():
            file.flush()
            rows = np.asarray(np.memmap(file, np.float32, "r")).reshape(-1, shape % 2 + 1, plan.shapes[shape].width)
            cuts[shape] = Cut(rows, *np.concatenate(marks[shape], axis=1))
        yield Rows(plan, work, cuts)


def cut_tasks(
    index: WaveformIndex, windows: Windows, shape: Ints, sources: list[Source], shapes: list[Shape]
) -> Iterator[CutTask]:
    """An event's windows stay together, as they are often in one file."""
    seconds, rates_hz = np.array([s.width / s.rate_hz + 2 * s.margin_s for s in shapes]), [s.rate_hz for s in sources]
    samples = np.cumsum(seconds[shape] * np.array(rates_hz)[windows.source] * (shape % 2 + 1))
    starts = np.flatnonzero(np.diff(windows.event, prepend=-1))
    starts = starts[np.unique(samples[starts] // _TASK_SAMPLES, return_index=True)[1]]
    reach_us = round((seconds.max(initial=0) + 1) * MICROSECONDS)
    for own in np.split(np.arange(len(windows)), starts)[1:]:
        part = windows.take(own)
        streams = {c.stream for n in np.unique(part.source).tolist() for c in sources[n].components if c}
        near = index.within(int(part.time_us.min()) - reach_us, int(part.time_us.max()) + reach_us, streams)
        yield CutTask(
            near, sources, shapes, part.source, shape[own], part.time_us, part.transverse_deg, part.pick_id == 0
        )
