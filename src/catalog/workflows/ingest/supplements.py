"""The parts of a supplement that no common format holds: named models, corrections, aliases and exact pair times."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from catalog import times
from catalog.errors import InputError
from catalog.formats import supplement
from catalog.formats.supplement import number
from catalog.formats.table import unguarded
from catalog.records import Stream
from catalog.store import corrections, models, pairs, published, runs, stations, versions
from catalog.workflows.batches import batches
from catalog.workflows.ingest.files import Part, Supplement
from catalog.workflows.ingest.state import Ingest
from catalog.workflows.messages import warn

_BATCH_PAIRS = 2000
_FIGURES = ("dt_s", "weight", "coefficient", "coherency", "quality", "error_s")
_PAIR = ("event1", "event2", "origin_time1", "origin_time2")

Row = dict[str, str]


def store(ingest: Ingest, supplements: Iterable[Supplement]) -> None:
    """Once their events and stations are stored."""
    for parts in supplements:
        file_ids = {name: runs.add_file(ingest.session, ingest.run_id, part.file) for name, part in parts.items()}
        recorded = set(runs.inputs(ingest.session, ingest.run_id, "file"))
        runs.add_inputs(ingest.session, ingest.run_id, "file", set(file_ids.values()) - recorded)
        try:
            _store_aliases(ingest, parts[supplement.PROVENANCE])
            if supplement.MODEL in parts:
                _store_models(ingest, parts, file_ids[supplement.MODEL])
            for kind, name in supplement.TIMES.items():
                if name in parts:
                    _store_times(ingest, kind, parts[name], file_ids[name])
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:  # its checksums were made anew after an edit
            place = parts[supplement.PROVENANCE].member.name.parent
            raise InputError(f"{place} is not as `catalog supplement` writes it ({error}). Get a fresh copy.") from None


def _store_aliases(ingest: Ingest, part: Part) -> None:
    held = stations.aliases(ingest.session, ingest.run_id)
    for codes in supplement.station_aliases(part.member.path, part.member.name):
        alias, station = (codes[0], codes[1]), (codes[2], codes[3])
        ingest.count("station_aliases", is_new=held.get(alias) != station)
        if held.get(alias) != station:
            stations.add_alias(ingest.session, ingest.run_id, alias, station)


def _store_models(ingest: Ingest, parts: Supplement, file_id: int) -> None:
    """With their own corrections. The terms that a version added belong to its run, and are left."""
    session, part = ingest.session, parts[supplement.MODEL]
    given = list(supplement.rows(parts[supplement.CORRECTIONS].member.path)) if supplement.CORRECTIONS in parts else []
    for cell, rows in groupby(supplement.rows(part.member.path), lambda row: row["model"]):
        stem, layers = unguarded(cell), tuple(tuple(float(row[c]) for c in models.LAYER_COLUMNS) for row in rows)
        own = _corrections(row for row in given if row["model"] == cell)
        stored = models.named(session)
        is_new = not any(
            stem in (name, name.rpartition("-")[0]) and (m.layers, corrections.of_model(session, m.id)) == (layers, own)
            for name, m in stored.items()
        )
        ingest.count("models", is_new=is_new)
        if is_new:
            name = versions.unused(stem, set(stored))
            corrections.add_to_model(
                session, ingest.run_id, models.add(session, ingest.run_id, file_id, name, layers), own
            )
            if name != stem:
                warn(ingest.warnings, f"{part.member.name}: another model is named {stem!r}, so this one is {name!r}.")


def _corrections(rows: Iterable[Row]) -> list[corrections.Correction]:
    return [
        corrections.Correction(
            _stream(row),
            row["phase"],
            float(row["delay_s"]),
            number(row["error_s"]),
            int(row["pick_count"] or 0) or None,
        )
        for row in rows
    ]


def _stream(row: Row) -> Stream:
    return Stream(*(unguarded(row.get(name, "")) for name in Stream._fields))


def _store_times(ingest: Ingest, kind: str, part: Part, file_id: int) -> None:
    session, first_own_id = ingest.session, ingest.session.next_id("pair")
    by_pair = groupby(supplement.rows(part.member.path), lambda row: tuple(row[name] for name in _PAIR))
    for batch in batches(((key, list(rows)) for key, rows in by_pair), _BATCH_PAIRS):
        links = list(_links(ingest, [key for key, _ in batch]))
        held = published.times_between(session, kind, {link[1:3] for link in links}, first_own_id)
        new_pairs: list[tuple[Any, ...]] = []
        new_links: list[pairs.Link] = []
        columns: dict[str, list[Any]] = defaultdict(list)
        first_id = session.next_id("pair")
        for link, (key, rows) in zip(links, batch, strict=True):
            pair_id, count = first_id + len(new_pairs), 0
            for row in rows if link.event1_id != link.event2_id else ():  # a merge may have made them one event
                time = (ingest.streams[_stream(row)], row["phase"], float(row["dt_s"]))
                if held[link[1:3]].get(time):
                    held[link[1:3]][time] -= 1
                    continue
                keys = {"pair_id": pair_id, "number": count, "stream_id": time[0], "phase": time[1]}
                for name, value in (keys | {name: number(row.get(name)) for name in _FIGURES}).items():
                    columns[name].append(value)
                count += 1
            ingest.count(f"{kind}s", is_new=True, number=count)
            ingest.count(f"{kind}s", is_new=False, number=len(rows) - count)
            if count:
                new_pairs.append((pair_id, ingest.run_id, file_id, kind, *map(unguarded, key[:2])))
                new_links.append(link._replace(pair_id=pair_id))
        session.insert("pair", ["id", "run_id", "file_id", "kind", "source_id1", "source_id2"], new_pairs)
        pairs.link(session, ingest.run_id, new_links)
        from catalog.store.correlations import add_times  # it loads NumPy, which a plain ingest is spared

        add_times(session, columns)


def _links(ingest: Ingest, keys: list[tuple[str, ...]]) -> Iterator[pairs.Link]:
    """Of the events that go by a name, it means the one nearest in time."""
    cells = {cell for key in keys for cell in key[:2]}
    known: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for name, event_id, time_us in published.sightings(ingest.session, cells | set(map(unguarded, cells))):
        known[name].append((event_id, time_us))

    def event(cell: str, time_us: int) -> int:
        if not (found := known[unguarded(cell)] + known[cell]):
            raise ValueError(f"its differential times name {cell!r}, which is not in {supplement.QUAKEML}")
        return min(found, key=lambda seen: abs(seen[1] - time_us))[0]

    for first, second, *moments in keys:
        time1_us, time2_us = (times.of_setting("origin_time", moment) or 0 for moment in moments)
        yield pairs.Link(0, event(first, time1_us), event(second, time2_us), time1_us, time2_us)
