"""The observations that the default scheme uses, for one choice of neighbours."""

import numpy as np

from catalog.science.relocation.data import RayPairs
from catalog.science.relocation.graphs import clusters
from catalog.science.relocation.links import Links, uses
from catalog.science.relocation.observations import Observations, group
from catalog.science.relocation.pairing import pair_neighbours
from catalog.science.relocation.problem import Floats, Ints, Tally, sum_by
from catalog.science.relocation.rays import cartesian_km
from catalog.science.relocation.state import Job

_NONE = np.empty(0, np.int64)


def link(job: Job, offsets: Floats, tally: Tally) -> tuple[Links, Ints]:
    """Pair the picks, leave out events with too few rays to be located, and find the clusters."""
    rays, count, settings = job.data.rays, len(job.start), job.settings
    nothing = group(rays, count, job.data.correlations.take(_NONE))
    sources: list[Observations[RayPairs]] = [
        job.correlations if settings.data != "picks" else nothing,
        _pick_differences(job, offsets, tally) if settings.data != "correlations" else nothing,
    ]
    if settings.max_pair_deviation_s is not None:
        sources = _near_their_means(job, Links(*sources), settings.max_pair_deviation_s, tally)
    while True:
        in_use = sum(uses(own.rows, len(rays)) for own in sources) > 0
        enough = (np.bincount(rays.event[in_use], minlength=count) >= settings.min_links) | job.anchor.is_fixed
        wanted = [enough[own.event1] & enough[own.event2] for own in sources]
        if all(pairs.all() for pairs in wanted):
            links = Links(*sources)
            return links, clusters(links.event1, links.event2, count)
        reason = "of events with too few links"
        sources = [own.keep(own.of_pairs(pairs), tally, reason) for own, pairs in zip(sources, wanted, strict=True)]


def _pick_differences(job: Job, offsets: Floats, tally: Tally) -> Observations[RayPairs]:
    """Imported differences serve only where an event has no picks, or they would count the same picks again."""
    data, imported = job.data, job.data.pick_differences
    points_km = cartesian_km(job.frame.displaced(offsets))
    derived = pair_neighbours(data, points_km, job.settings, job.anchor.is_fixed)
    if len(imported):
        has_picks = np.zeros(len(job.start), bool)
        has_picks[data.rays.event[data.readings.ray]] = True
        needed = ~(has_picks[data.rays.event[imported.ray1]] & has_picks[data.rays.event[imported.ray2]])
        if tally.keep("imported pick differences of events whose own picks are used", needed).any():
            return group(data.rays, len(job.start), data.differences(derived.rows), imported.take(needed))
    return derived


def _near_their_means(job: Job, links: Links, limit_s: float, tally: Tally) -> list[Observations[RayPairs]]:
    dts_s = [job.data.differences(own.rows).dt_s for own in links.sources]
    slots, count = np.concatenate(links.slots), len(links.event1)
    sums_s = sum_by(slots, np.concatenate([own.by_pair(x) for own, x in zip(links.sources, dts_s, strict=True)]), count)
    means_s = sums_s / sum_by(slots, np.concatenate([own.counts for own in links.sources]), count)
    return [
        own.keep(np.abs(dt_s - own.of_pairs(means_s[slot])) <= limit_s, tally, "too far from their pair's mean")
        for own, dt_s, slot in zip(links.sources, dts_s, links.slots, strict=True)
    ]
