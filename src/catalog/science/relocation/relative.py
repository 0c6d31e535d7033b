"""Relative covariances: a cheap estimate, and the bootstrap. docs/errors.md gives the method and how well it holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from catalog.science.relocation import uncertainty
from catalog.science.relocation.data import CORRELATION, PICK
from catalog.science.relocation.mover import START_SIGMA
from catalog.science.relocation.neighbourhood import Neighbourhood
from catalog.science.relocation.normal import Fit
from catalog.science.relocation.problem import Bools, Floats, Ints
from catalog.science.relocation.rays import TIME, cartesian_km
from catalog.science.relocation.replicates import Replicator
from catalog.science.relocation.state import Batch, Job, Outcome

FEWEST_STATIONS = 5  # that an event must have for their resampling to mean anything
_POOLED = 0.5  # the part of an event's own noise that is judged from all events' residuals, and not from its own
_LEAST_RATIO = 0.3  # of the variance to that of the event alone; a pair by itself has a half
# A draw that lacks the few stations that matter throws an event far, which says little of the data that it has.
_MOST_MEDIANS = 5.0
_BATCH_EVENTS = 20_000


@dataclass(frozen=True, eq=False)
class Relative:
    """Each is (events, 4, 4), in the axes of the offsets."""

    alone: Floats  # as in `uncertainty.Alone`
    of_data: Floats
    of_model: Floats
    is_open: Bools  # the data bound the event less than its start does, and replicates would show only that
    neighbourhood: Neighbourhood


def estimate(job: Job, outcome: Outcome, fitted: Fit, velocity_error: float) -> Relative:
    free = job.anchor.free(outcome.cluster)
    alone, response, leverage = _alone(job, outcome, fitted, free)
    is_open = ((np.einsum("eii->ei", alone) > START_SIGMA**2) & free)[:, :TIME].any(axis=1)
    neighbourhood = Neighbourhood(cartesian_km(outcome.trial.positions), outcome.cluster, free[:, TIME])
    replicator = Replicator(job, outcome)
    replicates, own_noise = replicator.of_data(leverage, response)
    of_data = neighbourhood.covariance(replicates)
    del replicates, response, leverage
    of_data[is_open] += alone[is_open]
    bound = np.flatnonzero(free[:, TIME] & ~is_open)
    for rows in np.split(bound, range(_BATCH_EVENTS, len(bound), _BATCH_EVENTS)):
        of_data[rows] = _steadied(of_data[rows], own_noise[rows], alone[rows], free[rows])
    del own_noise
    of_model = neighbourhood.covariance(replicator.of_model(velocity_error)) if velocity_error else 0 * of_data
    return Relative(alone, of_data, of_model, is_open, neighbourhood)


def _alone(job: Job, outcome: Outcome, fitted: Fit, free: Bools) -> tuple[Floats, Floats, Floats]:
    laws = [uncertainty.Scatter(CORRELATION), uncertainty.Scatter(PICK)]

    def of(batch: Batch) -> uncertainty.Alone:
        sums = fitted.ray_precision[:, batch.rows], fitted.ray_pull[:, batch.rows] / outcome.influence
        return uncertainty.alone(batch.rays, outcome.trial.gradient[batch.rows], *sums, free[batch.events], laws)

    covariance, response = np.empty((len(free), 4, 4)), np.empty((len(free), 4, 4))
    leverage = np.empty(len(job.data.rays), np.float32)
    for batch in job.batches(sample_first=True):
        covariance[batch.events], response[batch.events], leverage[batch.rows] = vars(of(batch)).values()
    return covariance, response, leverage


def _steadied(replicated: Floats, own_noise: Floats, alone: Floats, free: Bools) -> Floats:
    """An event's few residuals judge its noise poorly, so part of what they say is exchanged for what all say."""
    both = free[:, :, None] & free[:, None, :]
    variances, axes = np.linalg.eigh(np.where(both, alone, np.eye(4) * alone[:, TIME:, TIME:]))
    sigmas = np.sqrt(np.maximum(variances, 1e-12 * variances[:, -1:]))[:, None, :]
    whitening = axes / sigmas
    ratios, turned = np.linalg.eigh(whitening.transpose(0, 2, 1) @ (replicated - _POOLED * own_noise) @ whitening)
    root = (axes * sigmas) @ turned * np.sqrt(np.maximum(ratios + _POOLED, _LEAST_RATIO))[:, None, :]
    return root @ root.transpose(0, 2, 1) * both


@dataclass(frozen=True, eq=False)
class Resampling:
    """All that one replicate of the bootstrap needs."""

    again: Callable[[Floats], Floats]  # as in `Outcome`
    offsets: Floats
    station: Ints  # of each site
    used: Ints  # the stations with data


def replicate(resampling: Resampling, seed: tuple[int, ...]) -> Floats:
    """Draw as many stations as there are, with replacement, and solve again. Returns each event's departure."""
    drawn = np.random.default_rng(seed).choice(resampling.used, len(resampling.used))
    counts = np.bincount(drawn, minlength=resampling.station.max() + 1)[resampling.station]
    return (resampling.again(counts.astype(float)) - resampling.offsets).astype(np.float32)


def resampled(cheap: Relative, departures: Floats, station_count: Ints) -> tuple[Floats, Bools]:
    """`Relative.of_data` by the bootstrap, and the events for which it is: the others keep the cheap estimate."""
    is_lost = np.isnan(departures[:, :, TIME]).mean(axis=1) > 0.5
    serves = (station_count >= FEWEST_STATIONS) & ~cheap.is_open & ~is_lost
    covariance = cheap.neighbourhood.covariance(departures, _MOST_MEDIANS)
    return np.where(serves[:, None, None], covariance, cheap.of_data), serves
