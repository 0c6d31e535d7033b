"""Entering waveform files in the index by their headers: only those that are new or changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catalog import times
from catalog.errors import InputError
from catalog.formats.waveforms import headers
from catalog.store import runs, waveforms
from catalog.store.session import Session
from catalog.store.streams import StreamIds
from catalog.store.waveforms import Retired, Trace, WaveformFile
from catalog.workflows.batches import batches
from catalog.workflows.ingest.contents import Contents
from catalog.workflows.invocation import storable
from catalog.workflows.messages import counted, log, some
from catalog.workflows.waveforms import files

_BATCH_FILES = 2000


@dataclass
class Indexed:
    added: dict[str, int] = field(default_factory=lambda: {"waveform_files": 0, "waveforms": 0})
    known: dict[str, int] = field(default_factory=dict)
    moved: int = 0
    contents: list[Contents] = field(default_factory=list)  # of the new files, one for each format
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def index(
    session: Session,
    run_id: int,
    streams: StreamIds,
    found: Mapping[Path, str],
    *,
    skip_bad: bool = False,
    remedy: str = "remove it, or go on past it with --skip-bad",
) -> Indexed:
    """`found` gives each file's format. A copy of an indexed file adds nothing, and takes its place if that is gone."""
    result = Indexed()
    if not found:
        return result
    log.info("Indexing %s", counted(len(found), "waveform file"))
    indexer = _Indexer(waveforms.files(session, runs.latest(session)))
    for paths in batches(sorted(found, key=files.stored_path), _BATCH_FILES):
        new = []
        for path in paths:
            try:
                new += indexer.see(path, found[path])
            except InputError as error:
                if not skip_bad:
                    raise InputError(f"{path}: {error}; {remedy}.") from None
                result.skipped.append(storable(f"{path}: {error}"))
        waveforms.add(session, run_id, streams, new)
        result.added["waveform_files"] += len(new)
        result.added["waveforms"] += sum(len(traces) for _, traces in new)
    waveforms.move(session, run_id, indexer.moves)
    known = sorted(indexer.known)
    result.known = {"waveform_files": len(known) + indexer.copies, "waveforms": waveforms.count_traces(session, known)}
    result.moved = sum(not isinstance(to, str) and to.path != indexer.stored[n].path for n, to in indexer.moves.items())
    result.contents = list(indexer.contents.values())
    result.skipped += indexer.skipped
    if indexer.damaged:
        result.warnings.append(f"Only the sound records are indexed of {some('waveform file', indexer.damaged)}.")
    return result


class _Indexer:
    def __init__(self, stored: dict[int, WaveformFile]) -> None:
        self.stored = stored
        self._at = {file.path: file_id for file_id, file in stored.items()}
        self._with_content = {file.fingerprint: file_id for file_id, file in stored.items()}
        self._new_content: set[str] = set()
        self.known: set[int] = set()
        self.copies = 0
        self.moves: dict[int, WaveformFile | Retired] = {}
        self.contents: dict[str, Contents] = {}
        self.skipped: list[str] = []
        self.damaged: list[str] = []

    def see(self, path: Path, format_name: str) -> list[tuple[WaveformFile, list[Trace]]]:
        """The file with its traces if it is to be added."""
        here = self._at.get(files.stored_path(path))
        if here is not None and files.is_untouched(self.stored[here]):
            self.known.add(here)
            return []
        file = files.describe(path, format_name)
        if here is not None and self.stored[here].fingerprint != file.fingerprint:
            self.moves.setdefault(here, "grown" if files.state(self.stored[here]) == "grown" else "altered")
        same = self._with_content.get(file.fingerprint)
        if file.fingerprint in self._new_content or (same in self.known and same != here):
            self.copies += 1
        elif same is not None:
            self.known.add(same)
            if same == here or files.state(self.stored[same]) != "unchanged":
                self.moves[same] = file
        elif traces := self._traces(path, format_name):
            self._new_content.add(file.fingerprint)
            self._survey(file, traces)
            return [(file, traces)]
        return []

    def _traces(self, path: Path, format_name: str) -> list[Trace]:
        notes: list[str] = []
        traces = [Trace(*header[:-1]) for header in headers(path, format_name, notes)]
        named = [trace for trace in traces if trace.stream.station]
        if notes:
            self.damaged.append(storable(f"{path}: {notes[0]}"))
        if not traces:
            self.skipped.append(storable(f"{path}: holds no samples"))
        elif len(named) < len(traces):
            count = counted(len(traces) - len(named), "trace")
            self.skipped.append(storable(f"{path}: no station is named for {count}; write its code in the header"))
        return named

    def _survey(self, file: WaveformFile, traces: list[Trace]) -> None:
        seen = self.contents.get(file.format) or Contents(file.path, file.format, {}, {})
        counts = {"waveform_files": 1, "waveforms": len(traces)}
        span = times.to_iso(min(t.start_us for t in traces)), times.to_iso(max(t.end_us for t in traces))
        values: dict[str, Sequence[Any]] = {"time": span, "sample_rate_hz": [trace.sample_rate_hz for trace in traces]}
        ends = {name: [*found, *seen.ranges.get(name, ())] for name, found in values.items()}
        folder = seen.path
        while not Path(file.path).is_relative_to(folder) and Path(folder).name:
            folder = str(Path(folder).parent)
        self.contents[file.format] = Contents(
            folder,
            file.format,
            {kind: count + seen.counts.get(kind, 0) for kind, count in counts.items()},
            {name: (min(found), max(found)) for name, found in ends.items()},
        )
