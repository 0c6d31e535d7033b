"""The multiplets among some events, from the database as it was after a run."""

from dataclasses import dataclass

import numpy as np

from catalog.errors import NotFoundError
from catalog.science.multiplets import grouping
from catalog.science.multiplets.grouping import Similarities
from catalog.science.multiplets.settings import FamilySettings
from catalog.science.relocation.problem import Floats, Ints, Tally, group_medians
from catalog.store import arrays, waveforms
from catalog.store.session import Session
from catalog.workflows.correlate.history import positions
from catalog.workflows.correlate.plan import Request
from catalog.workflows.families import amplitudes, coefficients
from catalog.workflows.messages import listed, some, warn


@dataclass(frozen=True, eq=False)
class Found:
    """Events are numbered in time order."""

    origins: np.ndarray
    similarities: Similarities
    best_stations: int
    groups: list[Ints]
    masters: list[int]
    good_count: Ints  # for each event, within its family
    similarity: Floats
    signal_to_noise: Floats
    amplitudes: amplitudes.Amplitudes
    file_ids: set[int]


def find(session: Session, request: Request, settings: FamilySettings, removed: Tally, warnings: list[str]) -> Found:
    origins = arrays.events(session, request.version_id, request.event_ids, request.as_of)
    origins = origins[np.argsort(origins["time_us"], kind="stable")]
    event_ids, count = origins["event_id"], len(origins)
    rows, twice, file_ids = coefficients.read(session, event_ids, request.as_of, settings, removed)
    every = grouping.similarities(rows.event1, rows.event2, rows.station, rows.value, 1)
    if not len(every):
        raise NotFoundError(f"No pair has a coefficient.{listed(removed)} The view `correlation_refusals` says why.")
    best = settings.best_of(len(np.unique(rows.station)), float(np.median(every.station_count)))
    similar = grouping.similarities(rows.event1, rows.event2, rows.station, rows.value, best)
    if too_few := len(every) - len(similar):
        removed[f"pairs with fewer than {best} stations"] = too_few
    if not len(similar):
        raise NotFoundError(f"No pair has coefficients at {best} stations.{listed(removed)} Lower --best-stations.")
    groups = grouping.groups(similar, count, settings.threshold, settings.linkage, settings.min_size)
    family = np.full(count, -1)
    for number, members in enumerate(groups):
        family[members] = number
    if doubled := [" and ".join(origins["name"][two]) for two in twice if family[two[0]] == family[two[1]] >= 0]:
        warn(
            warnings,
            f"Members of one family have their waves at the same moment: {some('pair', doubled)}. If a pair is one "
            "earthquake, it counts twice. `catalog review reject` one of each.",
        )

    good = rows.take(rows.is_time & (rows.value >= settings.threshold) & (family[rows.event1] == family[rows.event2]))
    good_count = np.bincount(np.concatenate([good.event1, good.event2]), minlength=count)
    inner = similar.take(family[similar.event1] == family[similar.event2])
    ends = np.concatenate([inner.event1, inner.event2])
    similarity = np.bincount(ends, np.tile(inner.value, 2), count) / np.maximum(np.bincount(ends, minlength=count), 1)
    compared = np.bincount(family[inner.event1] + 1, minlength=len(groups) + 1)[1:]
    if loose := sum(4 * n < len(own) * (len(own) - 1) for n, own in zip(compared.tolist(), groups, strict=True)):
        warn(
            warnings,
            f"In {loose:,} of the families fewer than half of the pairs have a similarity, so they may be chains whose "
            "ends are unlike. `catalog correlate --family NAME --all-pairs` measures the rest.",
        )
    sizes = amplitudes.none()
    if groups and waveforms.files(session, request.as_of):
        try:
            sizes = amplitudes.measure(session, request, event_ids[family >= 0], removed, warnings)
        except NotFoundError as error:
            warn(warnings, f"{error} Masters are chosen by their correlations alone.")
    clear = sizes.take(np.isfinite(sizes.signal_to_noise))
    signal_to_noise = group_medians(clear.signal_to_noise, positions(event_ids, clear.event_id), count)
    masters = [int(own[grouping.master(good_count[own], signal_to_noise[own], similarity[own])]) for own in groups]
    return Found(origins, similar, best, groups, masters, good_count, similarity, signal_to_noise, sizes, file_ids)
