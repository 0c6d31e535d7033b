"""The polarities of some events, each with its ray: those of picks, and those that came with angles of their own."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from catalog.errors import CatalogError
from catalog.formats.hash.reversals import Reversal
from catalog.records import FirstMotion, Stream
from catalog.science.mechanism.search import Polarities
from catalog.science.relocation.problem import Ints, Tally
from catalog.store import arrays, mechanisms, models, versions
from catalog.store.session import Session
from catalog.workflows.loading import Loaded, load
from catalog.workflows.messages import counted, some, warn

_CODE_OF_ONSET = {"emergent": 1, "questionable": 2}
_HORIZONTAL = ("N", "E", "R", "T")  # not 1 or 2: in a borehole, 1 may be the vertical


@dataclass(frozen=True)
class Request:
    as_of: int
    version: versions.Version | None
    event_ids: Sequence[int]
    model: str | None
    error_rates: Sequence[float]
    max_distance_km: float | None
    reversals: Sequence[Reversal]
    model_ids: Sequence[int] | None = None  # in a repeat: the model that the run traced in, if it had one

    @property
    def version_id(self) -> int | None:
        return self.version.id if self.version else None


@dataclass(frozen=True, eq=False)
class Gathered:
    """Events are in time order, and polarities in the order of their events."""

    event_ids: list[int]
    names: list[str]
    event: Ints
    polarities: Polarities
    has_picks: bool  # and so depends on the version
    model: models.StoredModel | None  # if any ray was traced
    file_ids: set[int]
    reversed: int
    removed: Tally
    warnings: list[str]


class _Found(NamedTuple):
    event: int
    motion: FirstMotion
    is_pick: bool
    is_turned: bool = False


@dataclass
class _Notes:
    removed: Tally = field(default_factory=Tally)
    warnings: list[str] = field(default_factory=list)
    file_ids: set[int] = field(default_factory=set)
    model: models.StoredModel | None = None

    def keep(self, reason: str, found: list[_Found], wanted: Sequence[bool]) -> list[_Found]:
        self.removed.keep(f"polarities {reason}", np.array(wanted, bool))
        return [one for one, is_wanted in zip(found, wanted, strict=True) if is_wanted]


def gather(session: Session, request: Request, *, is_quiet: bool = False) -> Gathered:
    origins = arrays.events(session, request.version_id, request.event_ids, request.as_of)
    origins = origins[np.lexsort((origins["name"].astype(str), origins["time_us"]))]
    notes = _Notes()
    found = _with_angles(session, request, origins, notes) + _of_picks(session, request, origins, notes)
    is_vertical = [not f.motion.stream.channel.upper().endswith(_HORIZONTAL) for f in found]
    found = notes.keep("read on a horizontal channel", found, is_vertical)
    found = notes.keep("of too poor a quality", found, [_code(f.motion) < len(request.error_rates) for f in found])
    if (limit_km := request.max_distance_km) is not None:
        found = notes.keep("at an unknown distance", found, [f.motion.distance_km is not None for f in found])
        found = notes.keep(f"beyond {limit_km:g} km", found, [(f.motion.distance_km or 0) <= limit_km for f in found])
    found = _one_a_station(_corrected(found, origins["time_us"], request.reversals, notes), notes)
    found.sort(key=lambda f: (f.event, f.motion.stream, f.motion.azimuth_deg))
    motions = [f.motion for f in found]
    polarities = Polarities(
        np.array([m.polarity for m in motions], int),
        np.array([m.azimuth_deg for m in motions], float),
        np.array([m.takeoff_deg for m in motions], float),
        np.array([request.error_rates[_code(m)] for m in motions], float),
        np.unique([m.stream.station for m in motions], return_inverse=True)[1],
    )
    warnings: list[str] = []
    for message in () if is_quiet else notes.warnings:
        warn(warnings, message)
    return Gathered(
        event_ids=origins["event_id"].tolist(),
        names=origins["name"].tolist(),
        event=np.array([f.event for f in found], int),
        polarities=polarities,
        has_picks=any(f.is_pick for f in found),
        model=notes.model,
        file_ids=notes.file_ids - {0},
        reversed=sum(f.is_turned for f in found),
        removed=notes.removed,
        warnings=warnings,
    )


def _code(motion: FirstMotion) -> int:
    return max(motion.weight_code or 0, _CODE_OF_ONSET.get(motion.onset or "", 0))


def _with_angles(session: Session, request: Request, origins: np.ndarray, notes: _Notes) -> list[_Found]:
    """Those that are known to be corrected for reversals first, then those of the latest file, then the best."""
    number = {event_id: n for n, event_id in enumerate(origins["event_id"].tolist())}
    stored = list(mechanisms.first_motions(session, request.event_ids, request.as_of))
    stored.sort(key=lambda one: (one.motion.was_reversed is None, -(one.file_id or 0), _code(one.motion)))
    notes.file_ids.update(one.file_id or 0 for one in stored)
    return [_Found(number[one.event_id], one.motion, False) for one in stored]


def _of_picks(session: Session, request: Request, origins: np.ndarray, notes: _Notes) -> list[_Found]:
    """In the order in which picks take precedence."""
    given, event_ids = mechanisms.pick_polarities(session, request.event_ids, request.version_id, request.as_of)
    if not given:
        return []
    numbers = np.flatnonzero(np.isin(origins["event_id"], event_ids))
    loaded = load(session, origins[numbers], request.as_of, with_times=False, keep_unplaced=True)
    rows = np.flatnonzero(np.isin(loaded.pick_ids, list(given)))
    notes.removed.keep("polarities of picks that were rejected or replaced", np.arange(len(given)) < len(rows))
    # A locator gives distant picks no weight, which says nothing against their polarity if they have a code.
    is_disowned = (loaded.pick_rows["source_weight"] == 0) & np.isnan(loaded.pick_rows["weight_code"])
    rows = rows[notes.removed.keep("polarities of picks of weight 0", ~is_disowned[rows])]
    picks = [given[pick_id] for pick_id in loaded.pick_ids[rows].tolist()]
    rays = np.array([pick[-3:] for pick in picks], float).reshape(-1, 3)
    if request.model is not None:
        rays[:] = np.nan
    _trace(session, request, loaded, rows, rays, notes)
    notes.file_ids |= loaded.file_ids
    found = []
    for row, pick, (azimuth_deg, takeoff_deg, distance_km) in zip(rows.tolist(), picks, rays.tolist(), strict=True):
        site, code = loaded.sites[loaded.picks.site[row]], loaded.pick_rows["weight_code"][row]
        motion = FirstMotion(
            Stream(site.network, site.station, "", pick.channel),
            1 if pick.polarity > 0 else -1,
            azimuth_deg,
            takeoff_deg,
            None if np.isnan(distance_km) else distance_km,
            None if np.isnan(code) else int(code),
            pick.onset,  # type: ignore[arg-type]
        )
        found.append(_Found(int(numbers[loaded.picks.event[row]]), motion, True))
    return notes.keep(
        "with no ray, for want of a location, station or model", found, np.isfinite(rays[:, :2]).all(1).tolist()
    )


def _trace(session: Session, request: Request, loaded: Loaded, rows: Ints, rays: np.ndarray, notes: _Notes) -> None:
    """Fill in the azimuths, take-off angles and distances that the version lacks."""
    picks, start, sites = loaded.picks.take(rows), loaded.start, loaded.site_positions
    is_placed = np.isfinite((start.latitude + start.depth_km)[picks.event] + sites.latitude[picks.site])
    wanted = np.flatnonzero(np.isnan(rays[:, :2]).any(axis=1) & is_placed)
    if not len(wanted) or request.model_ids == []:
        return
    try:
        own_id = request.version.model_id if request.version else None
        notes.model = models.choose(session, request.model, request.model_ids[0] if request.model_ids else own_id)
    except CatalogError as error:
        if request.model is not None:
            raise
        notes.warnings.append(f"The version has no take-off angle for {counted(len(wanted), 'pick')}. {error}")
        return
    from catalog.science import geodesy
    from catalog.science.traveltime.model import VelocityModel
    from catalog.science.traveltime.tracer import MAX_DISTANCE_KM, Tracer

    start, sites = start.take(picks.event[wanted]), sites.take(picks.site[wanted])
    distance_km, azimuth_deg = geodesy.distance_azimuth(
        start.latitude, start.longitude, sites.latitude, sites.longitude
    )
    tracer = Tracer(VelocityModel.from_layers(notes.model.layers))
    takeoff_deg = tracer.trace(distance_km, start.depth_km, sites.depth_km, picks.phase[wanted]).takeoff_deg
    rays[wanted] = np.column_stack(
        [azimuth_deg, np.where(distance_km <= MAX_DISTANCE_KM, takeoff_deg, np.nan), distance_km]
    )


def _one_a_station(found: list[_Found], notes: _Notes) -> list[_Found]:
    """Each event's first. A code with no network is that of any network."""
    taken: dict[tuple[int, str], list[FirstMotion]] = {}
    is_first, contradicted = [], set()
    for one in found:
        motion, network = one.motion, one.motion.stream.network
        seen = taken.setdefault((one.event, motion.stream.station), [])
        first = next((other for other in seen if not network or other.stream.network in ("", network)), None)
        is_first.append(first is None)
        if first is None:
            seen.append(motion)
        elif first.polarity != motion.polarity and (first.was_reversed is None) == (motion.was_reversed is None):
            contradicted.add(motion.stream.station)
    if contradicted:
        notes.warnings.append(
            f"An event has both an up and a down at {some('station', sorted(contradicted))}. That of the latest table "
            "is used, or else of the best pick. Reject wrong picks with `catalog review`."
        )
    return notes.keep("that repeat a station", found, is_first)


def _corrected(found: list[_Found], times_us: Ints, reversals: Sequence[Reversal], notes: _Notes) -> list[_Found]:
    """Turn over the polarities of reversed stations, unless their source has seen to that."""
    spans: dict[str, list[Reversal]] = {}
    for reversal in reversals:
        spans.setdefault(reversal.station, []).append(reversal)
    kept, is_dated = [], []
    for one in found:
        stream, time_us = one.motion.stream, int(times_us[one.event])
        listed = spans.get(stream.station, []) + spans.get(f"{stream.network}.{stream.station}", [])
        listed = listed if one.motion.was_reversed is None else []
        # An event with no time at all has 0.
        is_dated.append(time_us != 0 or all(span[1:] == (None, None) for span in listed))
        is_reversed = is_dated[-1] and any(span.covers(time_us) for span in listed)
        motion = replace(one.motion, polarity=-1 if one.motion.polarity > 0 else 1) if is_reversed else one.motion
        kept.append(one._replace(motion=motion, is_turned=is_reversed))
    return notes.keep("of undated events at stations that were once reversed", kept, is_dated)
