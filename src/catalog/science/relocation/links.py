"""The pairs of events that correlation times and picks link."""

import numpy as np

from catalog.science.relocation import _kernels
from catalog.science.relocation.data import RayPairs
from catalog.science.relocation.graphs import distinct
from catalog.science.relocation.observations import Observations
from catalog.science.relocation.problem import Ints


class Links:
    """The observations of either source. `slots` gives each of a source's pairs its place among those of both."""

    def __init__(self, correlations: Observations[RayPairs], picks: Observations[RayPairs]) -> None:
        self.sources = (correlations, picks)
        self.event_count = count = picks.event_count
        keys = [own.event1.astype(np.int64) * count + own.event2 for own in self.sources]
        both = distinct(np.concatenate(keys))
        self.event1, self.event2 = (event.astype(np.int32) for event in np.divmod(both, count))
        self.slots = [np.searchsorted(both, own).astype(np.int32) for own in keys]

    @property
    def row_counts(self) -> Ints:
        return np.array([len(own.rows) for own in self.sources])


def uses(rows: RayPairs, ray_count: int) -> Ints:
    """How many of the rows each ray has."""
    counts = np.zeros(ray_count, np.int32)
    _kernels.count_uses(rows.ray1, rows.ray2, counts)
    return counts
