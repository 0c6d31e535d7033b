"""The two tests of Scarfì et al. (2003): perturbing the times (their Table 3) and exchanging masters (Table 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catalog.science import geodesy
from catalog.science.master_event.solution import Located, locate
from catalog.science.relocation.problem import Floats, Ints
from catalog.science.relocation.rays import TIME
from catalog.science.relocation.state import RELOCATED


@dataclass(frozen=True, eq=False)
class Scatter:
    """An element for each event."""

    sigma_km: Floats  # (events, 3): east, north and depth
    residual_s: Floats  # the RMS, over times and trials
    residual_km: Floats  # the same as a length, by the velocity at the source


def perturbed(located: Located, amplitude_s: float, trials: int, random: np.random.Generator) -> Scatter:
    """Add to every time a random number within the amplitude either way, and solve again along the same rays."""
    fit = located.fit
    operator, is_kept = fit.inverse()[0], np.isfinite(fit.sigma_s)
    moves, squares = np.zeros((len(fit.offsets), 4)), np.zeros(len(fit.links))
    for _ in range(trials):
        noise_s = random.uniform(-amplitude_s, amplitude_s, len(fit.links))
        step = fit.by_event(operator * noise_s[:, None])
        moves += step**2
        squares += (
            is_kept * (fit.residual_s + noise_s - np.einsum("li,li->l", fit.gradient, step[fit.links.event])) ** 2
        )
    count = trials * np.maximum(fit.by_event(is_kept * 1.0), 1)
    slowness = np.linalg.norm(fit.gradient[:, :TIME], axis=1)
    return Scatter(
        np.sqrt(moves[:, :TIME] / trials),
        np.sqrt(fit.by_event(squares) / count),
        np.sqrt(fit.by_event(squares / slowness**2) / count),
    )


def second_masters(located: Located, chosen: Sequence[int]) -> Ints:
    """For each event, the one that takes over from its master: a chosen one, else the best correlated."""
    data, master_of, count = located.data, located.master_of, len(located.master_of)
    first, second = (data.rays.event[ray] for ray in (data.correlations.ray1, data.correlations.ray2))
    inside = (master_of[first] == master_of[second]) & (located.status[first] == RELOCATED)
    inside &= located.status[second] == RELOCATED
    links = np.bincount(first[inside], minlength=count) + np.bincount(second[inside], minlength=count)
    error_km2 = np.nansum(np.einsum("eii->ei", located.covariance)[:, :TIME], axis=1)
    heir = np.arange(count)
    for event in np.lexsort((-error_km2, links, np.isin(np.arange(count), chosen))).tolist():  # the best comes last
        if located.is_moved[event]:
            heir[master_of[event]] = event
    return heir[master_of]


def exchanged(located: Located, second_of: Ints) -> Floats:
    """(events, 3): east, north and down from each event's place to that against the second master, which stays put.

    NaN for an event that either master cannot locate.
    """
    before = located.positions
    again = locate(located.problem, replace(located.setting.settings, master_at=None), second_of, before)
    after = again.positions
    east_km, north_km = geodesy.offsets_km(before.latitude, before.longitude, after.latitude, after.longitude)
    in_both = (located.status == RELOCATED) & (again.status == RELOCATED)
    return np.where(in_both[:, None], np.column_stack([east_km, north_km, after.depth_km - before.depth_km]), np.nan)
