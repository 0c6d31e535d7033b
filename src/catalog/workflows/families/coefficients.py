"""The stored correlation coefficients between some events: of times, measured or imported, and of refusals."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from catalog.errors import NotFoundError
from catalog.records import Stream
from catalog.science.correlation.refusals import REASONS, SAME_SAMPLES
from catalog.science.multiplets.settings import FamilySettings
from catalog.science.pair_keys import pair_keys
from catalog.science.relocation.problem import Bools, Columns, Floats, Ints, Tally
from catalog.store import arrays, correlations, streams
from catalog.store.session import Session
from catalog.workflows.correlate.history import positions
from catalog.workflows.sites import Sites, label

_EXPONENTS = {"coefficient": 1.0, "squared": 0.5}
_CHANCE = 0.7  # the sign of a smaller peak is chance, whatever limit `correlate` was given


@dataclass(frozen=True, eq=False)
class Coefficients(Columns):
    event1: Ints
    event2: Ints
    station: Ints
    value: Floats
    is_time: Bools


def read(
    session: Session, event_ids: Ints, as_of: int, settings: FamilySettings, removed: Tally
) -> tuple[Coefficients, Ints, set[int]]:
    """The latest for each pair, station and phase; the pairs whose windows are the same samples; the files' ids."""
    pairs = arrays.pairs(session, "correlation", event_ids, as_of)
    if not len(pairs):
        raise NotFoundError(
            "No correlations are stored between these events. Run `catalog correlate`, or ingest a dt.cc."
        )
    times = arrays.differential_times(session, pairs["id"], "coefficient")
    if exponent := _EXPONENTS.get(settings.cc_weight):
        least = -1 if exponent == 1 else 0
        weight = np.where((times["weight"] >= least) & (times["weight"] <= 1), times["weight"], np.nan)
        times["coefficient"] = np.where(np.isnan(times["coefficient"]), weight**exponent, times["coefficient"])
    is_known = removed.keep("times whose weight is not known to be a coefficient", ~np.isnan(times["coefficient"]))
    refused = correlations.refusals(session, pairs["id"][pairs["file_id"] == 0].tolist())
    is_weak = refused["coefficient"] > -_CHANCE
    refused["coefficient"][is_weak] = np.abs(refused["coefficient"][is_weak])
    if not is_known.any() and not len(refused):
        raise NotFoundError(
            "The stored times have weights, which need not be coefficients. "
            "If they are, say --cc-weight coefficient or --cc-weight squared."
        )
    pair_id, stream_id, wave, value = (
        np.concatenate([times[name][is_known], refused[name]])
        for name in ("pair_id", "stream_id", "wave", "coefficient")
    )
    pair = pairs["id"].searchsorted(pair_id)
    station, names = _stations(streams.by_id(session), Sites.stored(session, as_of), stream_id)
    distinct = np.unique(pair_keys(pairs["event1_id"], pairs["event2_id"]), return_inverse=True)[1]
    _, key = np.unique(2 * (distinct[pair] * len(names) + station) + wave, return_inverse=True)
    last_run = np.zeros(len(key), np.int64)
    np.maximum.at(last_run, key, pairs["run_id"][pair])
    wanted = removed.keep("coefficients that a later run replaced", pairs["run_id"][pair] == last_run[key])
    is_same = wanted & np.append(np.zeros(is_known.sum(), bool), refused["reason"] == REASONS[SAME_SAMPLES])
    wanted &= ~np.isnan(value)
    is_of_phase = np.array([phase in settings.phases for phase in "PS"])[wave]
    wanted[wanted] = removed.keep("coefficients by --phases", is_of_phase[wanted])
    if settings.stations:
        wanted[wanted] = removed.keep("coefficients by --stations", _named(names, settings)[station][wanted])
    event1, event2 = (positions(event_ids, pairs[f"event{end}_id"])[pair] for end in (1, 2))
    found = Coefficients(event1, event2, station, value, np.arange(len(value)) < is_known.sum())
    twice = np.unique(np.sort(np.column_stack([event1, event2])[is_same]), axis=0)
    return found.take(wanted), twice, set(pairs["file_id"].tolist()) - {0}


def _stations(codes: dict[int, Stream], sites: Sites, stream_id: Ints) -> tuple[Ints, list[str]]:
    """A number for each stream's station, however it is spelled, and the stations' names."""
    ids, own = np.unique(stream_id, return_inverse=True)
    labels = []
    for stream in map(codes.__getitem__, ids.tolist()):
        known = [stored.station for rank in sites.candidates(stream)[:1] for stored in rank]
        labels.append(label(Stream(known[0].network, known[0].code) if known else stream))
    names, numbers = np.unique(labels, return_inverse=True)
    return numbers[own], names.tolist()


def _named(names: list[str], settings: FamilySettings) -> Bools:
    wanted = np.zeros(len(names), bool)
    for pattern in settings.stations or ():
        fits = [any(fnmatchcase(s, pattern.upper()) for s in (n.upper(), n.upper().rpartition(".")[2])) for n in names]
        if not any(fits):
            raise NotFoundError(
                f"--stations names {pattern!r}, which has no correlations. These have: {', '.join(names[:20])}."
            )
        wanted |= fits
    return wanted
