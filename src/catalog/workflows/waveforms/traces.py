"""One stream's traces, searched by time."""

from functools import cached_property
from typing import Any

import numpy as np

from catalog.science.relocation.problem import Ints
from catalog.times import MICROSECONDS


class Traces:
    """Rows of `store.waveforms.traces`, in the order of their starts. They may overlap."""

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows
        self._start_us = rows["start_us"].copy()
        self._reach_us = np.maximum.accumulate(rows["end_us"])

    def near(self, start_us: int, end_us: int) -> np.ndarray:
        """Those that touch a period, and perhaps short ones between them."""
        return self.rows[self._reach_us.searchsorted(start_us) : self._start_us.searchsorted(end_us, "right")]

    def touching(self, start_us: int, end_us: int) -> list[Any]:
        """Tuples of stream id, file id, start, end, rate, azimuth and dip."""
        return [row for row in self.near(start_us, end_us).tolist() if row[3] >= start_us]

    def kinds(self, start_us: Ints, end_us: Ints) -> Ints:
        """For each period, a number for the rate and angles of the first trace that touches it, or -1."""
        first = np.minimum(self._reach_us.searchsorted(start_us), len(self.rows) - 1)
        return np.where((self._reach_us[first] >= start_us) & (self._start_us[first] <= end_us), self._kind[first], -1)

    @cached_property
    def spans(self) -> Ints:
        """(spans, 2): the first and last time of each stretch with no gap."""
        is_gap = self._start_us[1:] - self._reach_us[:-1] >= 1.5 * MICROSECONDS / self.rows["sample_rate_hz"][1:]
        return np.column_stack([self._start_us[np.append(True, is_gap)], self._reach_us[np.append(is_gap, True)]])

    @cached_property
    def _kind(self) -> Ints:
        values = [np.nan_to_num(self.rows[name], nan=-999) for name in ("sample_rate_hz", "azimuth_deg", "dip_deg")]
        return np.unique(np.column_stack(values), axis=0, return_inverse=True)[1].ravel()
