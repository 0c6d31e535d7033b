"""A version's events, with their picks and differential times at known sensors, as arrays for the numerics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catalog import times
from catalog.records import Stream
from catalog.science.pair_keys import pair_keys
from catalog.science.pick_weights import pick_weights
from catalog.science.relocation.problem import Bools, Floats, Ints, Picks, Positions, Tally, Times
from catalog.store import arrays, correlations, reviews, runs, streams
from catalog.store.session import Session
from catalog.workflows.sites import AMBIGUOUS, UNKNOWN, Site, Sites, label


@dataclass(frozen=True, eq=False)
class Loaded:
    """Events are numbered as the origins that were asked for, and sites in the order of their names."""

    start: Positions
    sites: list[Site]
    picks: Picks
    pick_rows: np.ndarray  # the same picks as `arrays.picks` gives them
    correlations: Times
    pick_differences: Times
    first_travel_times_s: Floats  # of the pick differences
    file_ids: set[int]
    removed: Tally
    unplaced: list[str]  # the stations whose data were left out

    @property
    def pick_ids(self) -> Ints:
        return self.pick_rows["id"]

    @property
    def site_positions(self) -> Positions:
        values = np.array([(s.latitude, s.longitude, -s.elevation_m / 1000) for s in self.sites]).reshape(-1, 3)
        return Positions(*values.T.copy())


def load(
    session: Session,
    origins: np.ndarray,
    as_of: int,
    *,
    without_runs: Sequence[int] = (),
    keep_unplaced: bool = False,
    with_times: bool = True,
    touching: Sequence[int] | None = None,
) -> Loaded:
    """All times are counted from the origin times of `origins`, which are rows of `arrays.origins`.

    With `keep_unplaced`, a station whose position is not known becomes a site at NaN, and its data stay. With
    `touching`, differential times are read only of the pairs that have one of these events.
    """
    loader = _Loader(session, origins, as_of, without_runs, keep_unplaced)
    loader.touching = touching
    picks, pick_rows = loader.picks()
    correlated, coefficients = loader.times("correlation", "coefficient", "correlation times", with_times)
    pick_differences, first_s = loader.times("pick_difference", "travel_time1_s", "pick differences", with_times)
    # The order in which things were ingested must leave no trace in the numbering.
    found = loader.sites.found
    order = sorted(range(len(found)), key=lambda number: found[number])
    rank = np.argsort(order).astype(np.int32)
    return Loaded(
        start=Positions(*(origins[axis].copy() for axis in ("latitude", "longitude", "depth_km"))),
        sites=[found[number] for number in order],
        picks=replace(picks, site=rank[picks.site]),
        pick_rows=pick_rows,
        correlations=replace(_renumbered(correlated, rank), coefficient=coefficients),
        pick_differences=_renumbered(pick_differences, rank),
        first_travel_times_s=first_s,
        file_ids=(loader.file_ids | loader.sites.file_ids) - {0},
        removed=loader.removed,
        unplaced=sorted(loader.unplaced),
    )


def _renumbered(rows: Times, rank: Ints) -> Times:
    site1 = rank[rows.site1]
    return replace(rows, site1=site1, site2=site1 if np.array_equal(rows.site1, rows.site2) else rank[rows.site2])


def _sorted_by(keys: Sequence[np.ndarray]) -> Ints:
    """`numpy.lexsort`, spared the keys that are the same for all."""
    return np.lexsort([keys[0], *(key for key in keys[1:] if (key != key[:1]).any())])


def _is_latest(rows: Times, run_id: Ints) -> Bools:
    """Which times come from the last run that gave any for their two events, site and wave."""
    keys = [
        rows.wave,
        *(
            end(a, b)
            for a, b in ((rows.site1, rows.site2), (rows.event1, rows.event2))
            for end in (np.minimum, np.maximum)
        ),
    ]
    order = np.lexsort([-run_id, *keys])
    is_first = np.any([np.diff(key[order], prepend=-1) != 0 for key in keys], axis=0)
    is_latest = np.empty(len(order), bool)
    is_latest[order] = run_id[order] == run_id[order][is_first][np.cumsum(is_first) - 1]
    return is_latest


def _is_outranked(rows: np.ndarray, site: Ints, is_used: Bools) -> Bools:
    """Which automatic picks come after a used manual one of their phase and site. A plain P stands for Pg and Pn."""
    key = (rows["event_id"] * (site.max(initial=0) + 1) + site) * 2 + (rows["phase"] & 1)
    keys, group = np.unique(key, return_inverse=True)
    branch, position = rows["phase"] >> 1, np.arange(len(rows))
    is_manual = is_used & (rows["is_automatic"] == 0)
    first = np.full((len(keys), 3), len(rows))
    np.minimum.at(first, (group[is_manual], branch[is_manual]), position[is_manual])
    rival = np.where(branch == 0, first.min(axis=1)[group], np.minimum(first[group, 0], first[group, branch]))
    return (rows["is_automatic"] == 1) & (rival < position)


class _Loader:
    def __init__(
        self, session: Session, origins: np.ndarray, as_of: int, without_runs: Sequence[int], keep_unplaced: bool
    ) -> None:
        # A command that commits in batches is several runs.
        self._without_runs = sorted({n for run_id in without_runs for n in runs.chain(session, run_id)})
        self._session, self._as_of, self._keep_unplaced = session, as_of, keep_unplaced
        self._event_ids, self._time_us = origins["event_id"], origins["time_us"].copy()
        self._number = np.zeros(self._event_ids.max(initial=0) + 1, np.int32)
        self._number[self._event_ids] = np.arange(len(origins))
        self._streams = streams.by_id(session)
        self.sites = Sites.stored(session, as_of)
        self.file_ids: set[int] = set(np.unique(origins["file_id"]).tolist())
        self.touching: Sequence[int] | None = None
        self.removed = Tally()
        self.unplaced: set[str] = set()

    def picks(self) -> tuple[Picks, np.ndarray]:
        rows = self._of_wanted_runs(arrays.picks(self._session, self._event_ids, self._as_of), "picks")
        decisions = reviews.decisions(self._session, "pick", self._as_of)
        for unwanted in reviews.LEFT_OUT:
            if ids := [pick_id for pick_id, decision in decisions.items() if decision == unwanted]:
                rows = rows[self.removed.keep(f"picks {unwanted} in review", ~np.isin(rows["id"], ids))]
        self.file_ids.update(np.flatnonzero(np.bincount(rows["file_id"])).tolist())
        weight = pick_weights(rows["error_s"], rows["weight_code"], rows["source_weight"], rows["file_id"])
        # Of two picks of one phase at one sensor the first is used: of higher priority, not automatic, from the latest
        # run, used by its source, of the greater weight, earlier. Only a priority above 0 lifts an automatic pick over
        # another, as the picks of a merged bulletin have -1.
        unused = ~(np.abs(rows["source_weight"]) > 0)
        order = _sorted_by(
            (
                rows["id"],
                rows["time_us"],
                -np.abs(weight),
                unused,
                -rows["run_id"],
                rows["is_automatic"],
                -rows["priority"],
                (rows["is_automatic"] == 1) & (rows["priority"] <= 0),
            )
        )
        rows, weight = rows.take(order), weight[order]
        event = self._number[rows["event_id"]]
        site = self._sites(rows["stream_id"], event)
        placed = self._placed(site, "picks")
        if 0 < rows["is_automatic"].sum() < len(rows):
            is_outranked = _is_outranked(rows[placed], site[placed], weight[placed] != 0)
            placed[placed] = self.removed.keep("automatic picks that a manual one outranks", ~is_outranked)
        travel_time_s = (rows["time_us"] - self._time_us[event]) / times.MICROSECONDS
        picks = Picks(event, site, rows["phase"].copy(), travel_time_s, weight)
        return picks.take(placed), rows if placed.all() else rows[placed]

    def times(self, kind: str, extra: str, name: str, is_wanted: bool) -> tuple[Times, Floats]:
        """Also returns the column `extra`."""
        event_ids = self._event_ids if is_wanted else self._event_ids[:0]
        pairs = arrays.pairs(self._session, kind, event_ids, self._as_of, self.touching)
        pairs = self._of_wanted_runs(pairs, f"pairs of {name}")
        self.file_ids.update(np.unique(pairs["file_id"]).tolist())
        rows = arrays.differential_times(self._session, pairs["id"], extra)
        counts = np.diff(np.searchsorted(rows["pair_id"], pairs["id"]), append=len(rows["pair_id"]))
        events = [self._number[pairs[f"event{end}_id"]] for end in (1, 2)]
        shift1_s, shift2_s = (
            (pairs[f"time{end}_us"] - self._time_us[event]) / times.MICROSECONDS for end, event in enumerate(events, 1)
        )
        event1, event2 = (np.repeat(event, counts) for event in events)
        site1, site2 = (self._sites(rows["stream_id"], event) for event in (event1, event2))
        placed = self._placed(np.minimum(site1, site2), name)
        rows["weight"][np.isnan(rows["weight"])] = 1.0
        rows["dt_s"] += np.repeat(shift1_s - shift2_s, counts)
        unknown = np.broadcast_to(np.nan, len(placed))
        found = Times(event1, event2, site1, site2, rows["wave"], rows["dt_s"], rows["weight"], unknown)
        values = rows[extra] + np.repeat(shift1_s, counts) if kind == "pick_difference" else rows[extra]
        if len(pairs) and len(gone := correlations.withdrawn(self._session, self._as_of, self._without_runs)):
            own, withdrawn = (r["pair_id"] << 24 | r["stream_id"] << 1 | r["wave"] for r in (rows, gone))
            placed[placed] = self.removed.keep(f"{name} that a later run refused", ~np.isin(own[placed], withdrawn))
        if len(np.unique(pairs["run_id"])) > 1:
            _, group, sizes = np.unique(pair_keys(*events), return_inverse=True, return_counts=True)
            again = np.flatnonzero(placed & np.repeat(sizes[group] > 1, counts))  # of events that have several pairs
            run_id = pairs["run_id"][np.searchsorted(pairs["id"], rows["pair_id"][again])]
            placed[again] = self.removed.keep(
                f"{name} that a later run replaced", _is_latest(found.take(again), run_id)
            )
        return found.take(placed), values if placed.all() else values[placed]

    def _of_wanted_runs(self, rows: np.ndarray, name: str) -> np.ndarray:
        if not self._without_runs:
            return rows
        return rows[self.removed.keep(f"{name} by --without-run", ~np.isin(rows["run_id"], self._without_runs))]

    def _placed(self, site: Ints, name: str) -> Bools:
        self.removed.keep(f"{name} at unknown stations", site != UNKNOWN)
        self.removed.keep(f"{name} at stations with two positions", site != AMBIGUOUS)
        return site >= 0

    def _sites(self, stream_ids: Ints, event: Ints) -> Ints:
        """The site of each stream at the time of its event."""
        used = sorted(np.flatnonzero(np.bincount(stream_ids)).tolist(), key=self._streams.__getitem__)
        changes_us = {n: changes for n in used if (changes := self.sites.changes_us(self._streams[n]))}
        constant = np.zeros(max(used, default=0) + 1, np.int32)
        for n in used:
            if n not in changes_us:
                constant[n] = self._site(self._streams[n], 0)
        site = constant[stream_ids]
        if changes_us:
            order = np.argsort(stream_ids, kind="stable")
            bounds = np.searchsorted(stream_ids[order], np.arange(len(constant) + 1))
            for n, changes in changes_us.items():
                rows = order[bounds[n] : bounds[n + 1]]
                time_us = self._time_us[event[rows]]
                _, first, epoch = np.unique(np.searchsorted(changes, time_us, "right"), True, True)
                site[rows] = np.array([self._site(self._streams[n], time) for time in time_us[first].tolist()])[epoch]
        return site

    def _site(self, stream: Stream, time_us: int) -> int:
        number = self.sites.at(stream, time_us)
        if number < 0:
            self.unplaced.add(label(stream))
            if self._keep_unplaced:
                return self.sites.nowhere(stream)
        return number
