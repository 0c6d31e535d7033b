"""Differential times: add those that are not stored yet."""

from collections.abc import Iterable

from catalog.errors import InputError
from catalog.records import Pair
from catalog.store import pairs
from catalog.store.pairs import Waiting
from catalog.workflows.batches import batches
from catalog.workflows.ingest.known_times import KnownTimes
from catalog.workflows.ingest.links import Numbering, Unlinked, link
from catalog.workflows.ingest.state import Ingest, Source
from catalog.workflows.messages import counted, warn

_EXPONENTS = {"weight": None, "coefficient": 1.0, "squared": 0.5}
_BATCH_PAIRS = 1000


class PairFile:
    """Stores the differential times of one file. A time that the file itself repeats is kept, as hypoDD keeps it."""

    def __init__(self, ingest: Ingest, source: Source, numbering: Numbering) -> None:
        self._ingest = ingest
        self._source = source
        self._numbering = numbering
        self._weight_is = ingest.settings.cc_weight

    def store(self, records: Iterable[Pair]) -> None:
        ingest, source, exponent = self._ingest, self._source, _EXPONENTS[self._weight_is]
        known, unlinked = KnownTimes(ingest.session, self._numbering, source.folder), Unlinked(ingest, self._numbering)
        for batch in batches(records, _BATCH_PAIRS):
            kind = f"{batch[0].kind}s"
            if exponent and kind == "correlations":
                self._check_coefficients(batch)
            given = sum(len(pair.times) for pair in batch)
            batch, waiting = known.sift(batch)
            new = [pair for pair in batch if pair.times]
            ids = pairs.add(ingest.session, ingest.run_id, source.file_id, new, ingest.streams, exponent)
            waiting += [Waiting(n, source.file_id, p.source_id1, p.source_id2) for n, p in zip(ids, new, strict=True)]
            unlinked.add(link(ingest, self._numbering, waiting, source.folder), source.folder)
            added = sum(len(pair.times) for pair in new)
            ingest.count(kind, is_new=True, number=added)
            ingest.count(kind, is_new=False, number=given - added)
        unlinked.warn(source.path)
        if known.replacing:
            warn(
                ingest.warnings,
                f"{source.path}: {counted(known.replacing, 'time')} for a pair, station and phase that had another. "
                "Runs use only those of the latest ingest.",
            )

    def _check_coefficients(self, batch: list[Pair]) -> None:
        lowest = -1 if self._weight_is == "coefficient" else 0
        for pair in batch:
            for station, _, _, weight, _ in pair.times:
                if not lowest <= weight <= 1:
                    raise InputError(
                        f"{self._source.path}: pair {pair.source_id1} {pair.source_id2} has the weight {weight} "
                        f"at {station}, which cannot be what --cc-weight {self._weight_is} says it is."
                    )
