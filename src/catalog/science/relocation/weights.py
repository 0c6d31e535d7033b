"""The default weights: Student-t, with scales that are estimated anew at every iteration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from catalog.science.relocation import _kernels, noise
from catalog.science.relocation.data import PICK, Differences, RayPairs, Readings
from catalog.science.relocation.links import Links, uses
from catalog.science.relocation.normal import Weighed
from catalog.science.relocation.observations import Observations
from catalog.science.relocation.problem import Bools, Floats, Ints

_FLOOR_S = (1e-4, 1e-3)  # no scale is smaller: correlation times, pick differences
_FEW = 50  # with fewer data than this in either, P and S share their scale
_CHUNK_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class _Sample:
    """Some rows of one source."""

    pair: Ints
    ray1: Ints
    ray2: Ints
    kind: Ints
    dt_s: Floats
    excess: Floats
    repeats: Floats


class _Source:
    """The times and claimed errors of one source's observations. Differences of picks are worked out when needed."""

    def __init__(self, observations: Observations[RayPairs], readings: Readings, ray_count: int) -> None:
        self.observations, rows = observations, observations.rows
        self.uses = uses(rows, ray_count)
        self.by_ray = not isinstance(rows, Differences)
        if isinstance(rows, Differences):
            self.time_s, self.weight = rows.dt_s, rows.weight
        else:
            self.time_s, self.weight = np.zeros(ray_count), np.zeros(ray_count)
            self.time_s[readings.ray] = readings.travel_time_s
            self.weight[readings.ray] = noise.claimed_variance(readings.weight)
        chunks = (slice(at, at + _CHUNK_ROWS) for at in range(0, len(rows), _CHUNK_ROWS))
        self.least_variance = min((self._claimed(chunk).min() for chunk in chunks), default=1.0)

    def dt_s(self, chosen: Ints | slice) -> Floats:
        rows = self.observations.rows
        return self.time_s[rows.ray1[chosen]] - self.time_s[rows.ray2[chosen]] if self.by_ray else self.time_s[chosen]

    def sample(self, wave: int) -> _Sample:
        rows = self.observations.rows
        own = np.flatnonzero(rows.kind % 2 == wave)
        chosen = noise.sample(own if len(own) >= _FEW else np.arange(len(rows)))
        ray1, ray2 = rows.ray1[chosen], rows.ray2[chosen]
        # An error that enters m differences is still one error. In a group where all are paired, this count makes
        # the differences' misfit equal to that of the errors about their mean.
        repeats = (self.uses[ray1] + self.uses[ray2] + 2) / 4
        pair = np.searchsorted(self.observations.first, chosen, "right") - 1
        excess = self._claimed(chosen) / self.least_variance - 1
        return _Sample(pair, ray1, ray2, rows.kind[chosen], self.dt_s(chosen), excess, repeats)

    def _claimed(self, chosen: Ints | slice) -> Floats:
        rows = self.observations.rows
        if self.by_ray:
            return (self.weight[rows.ray1[chosen]] + self.weight[rows.ray2[chosen]]) / 2
        return noise.claimed_variance(self.weight[chosen])


class RobustWeights:
    """The squared scale of a residual is a + b (what its weight claims) + c (separation of its events) squared.

    The three terms are fitted for P and S of either source, so the data say how much a low weight or a distant
    neighbour costs. The last is the velocity model's error, which all differences along one ray have in common, as
    all differences of one pick have its reading error: such errors are counted once, not once a difference.
    Nothing is rejected for good: a datum returns if the solution comes to fit it.
    """

    def __init__(self, links: Links, readings: Readings, ray_count: int) -> None:
        self._sources = {
            number: _Source(own, readings, ray_count) for number, own in enumerate(links.sources) if len(own.rows)
        }
        self._samples = {2 * n + wave: own.sample(wave) for n, own in self._sources.items() for wave in (0, 1)}
        self._last_precision: dict[int, Floats] = {}
        self._freedom: dict[int, Floats] = {}  # one less the leverage of the sampled observations in the last step
        self._terms = np.zeros((4, 4))  # for each kind a, b, c, and 1 over the least variance that a weight claims
        for kind in self._samples:
            self._terms[kind, 3] = 1 / self._sources[kind // 2].least_variance

    def estimate(self, arrival_s: Floats, points_km: Floats) -> None:
        for kind, sample in self._samples.items():
            residual_s, square_km2 = self._state(kind, arrival_s, points_km)
            features = np.column_stack([np.ones(len(residual_s)), sample.excess, square_km2])
            self._terms[kind, :3] = noise.variance_terms(residual_s, features, self._freedom.get(kind, 1.0))
            self._terms[kind, 0] = max(self._terms[kind, 0], _FLOOR_S[kind // 2] ** 2)

    def weighed(
        self, arrival_s: Floats, points_km: Floats, reject_sigma: float, first_source: int = 0
    ) -> Iterator[Weighed]:
        """All observations of the sources from `first_source` on. A few come twice, with a precision of 0 once."""
        limit = (reject_sigma * noise.SIGMA_PER_SCALE) ** 2
        for number, source in self._sources.items():
            own, is_spared = source.observations, np.zeros(len(source.observations.event1), bool)
            if number >= first_source:
                state = (arrival_s, own.separations_km(points_km), self._terms, noise.FREEDOM, limit)
                beyond = np.zeros(len(own.event1), np.int32)
                yield from self._batches(number, None, state, beyond)
                # An event that would lose most of its data is more likely misplaced than mistimed, and needs them.
                misplaced = own.by_event(2 * beyond - own.counts) > 0
                if misplaced.any():
                    is_spared = misplaced[own.event1] | misplaced[own.event2]
                    yield from self._batches(number, np.flatnonzero(is_spared), state, beyond)
            self._remember(number, arrival_s, points_km, limit, is_spared)

    def note_step(self, spread_s2: Callable[[Ints], Floats]) -> None:
        """`spread_s2` gives, for some rays, the variance of the times that the step predicts for them."""
        for kind, sample in self._samples.items():
            precision = self._last_precision[kind] * (sample.repeats if kind // 2 == PICK else 1.0)
            # Each event's variance is against neighbours held still, which overstates it where they are few.
            leverage = precision * (spread_s2(sample.ray1) + spread_s2(sample.ray2)) * (1 - 0.5 / sample.repeats)
            self._freedom[kind] = np.maximum(1 - leverage, 0.05)

    def _batches(self, number: int, spared: Ints | None, state: tuple[object, ...], beyond: Ints) -> Iterator[Weighed]:
        source = self._sources[number]
        own, rows = source.observations, source.observations.rows
        for pairs, begin in own.batches(spared):
            residual_s, precision = np.empty(begin[-1]), np.empty(begin[-1])
            _kernels.weigh(
                *(pairs, begin, own.first, rows.ray1, rows.ray2, rows.kind),
                *(source.by_ray, source.time_s, source.weight, source.uses, *state),
                *(spared is not None, residual_s, precision, beyond),
            )
            yield Weighed(number, pairs, begin, residual_s, precision)

    def _state(self, kind: int, arrival_s: Floats, points_km: Floats) -> tuple[Floats, Floats]:
        """The residuals and squared separations of a sample."""
        sample, own = self._samples[kind], self._sources[kind // 2].observations
        apart_km = points_km[own.event1[sample.pair]] - points_km[own.event2[sample.pair]]
        return sample.dt_s - (arrival_s[sample.ray1] - arrival_s[sample.ray2]), (apart_km**2).sum(axis=1)

    def _remember(self, number: int, arrival_s: Floats, points_km: Floats, limit: float, is_spared: Bools) -> None:
        for kind in (2 * number, 2 * number + 1):
            sample, (residual_s, square_km2) = self._samples[kind], self._state(kind, arrival_s, points_km)
            terms = self._terms[sample.kind].T
            reading, path = terms[0] + terms[1] * sample.excess, terms[2] * square_km2
            is_kept = (residual_s**2 <= limit * (reading + path)) | is_spared[sample.pair]
            precision = _kernels.student(residual_s, reading, path, sample.repeats, number == PICK, noise.FREEDOM)
            self._last_precision[kind] = precision * is_kept
