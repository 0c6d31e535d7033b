"""`catalog demo`: write a simulated sequence as ordinary files, take them through the chain, and score the result."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from catalog.errors import InputError, NotFoundError
from catalog.science.correlation.settings import CorrelationSettings
from catalog.science.relocation.progress import Iteration
from catalog.science.relocation.settings import Settings
from catalog.science.statistics.settings import GrSettings
from catalog.store import address, connection, overview
from catalog.workflows.correlate.job import correlate
from catalog.workflows.demo import files, molise, scoring
from catalog.workflows.demo.scoring import Miss
from catalog.workflows.ingest.job import ingest
from catalog.workflows.invocation import Database
from catalog.workflows.locate.job import locate
from catalog.workflows.magnitude.job import magnitude_ml
from catalog.workflows.messages import compilation_announced, log
from catalog.workflows.relocate.job import relocate
from catalog.workflows.report.gathering import drawn_once
from catalog.workflows.report.job import report
from catalog.workflows.stats.job import stats
from catalog.workflows.supplement.job import supplement

TITLE = "Simulated Molise sequence"
_BULLETIN = "bulletin"
_MAX_LAG_S = 0.8  # the picks of an automatic bulletin are rough
_TERMS = "Simulated data, for demonstration only"

# What a child logger says passes by the filters of its parent.
_progress = log.getChild("demo")


@dataclass(frozen=True)
class DemoResult:
    folder: str
    database: str
    events: int
    stations: int
    before: Miss  # the bulletin
    after: Miss  # the relocation
    located: Miss  # from the picks alone
    master: str  # the event that the relocation holds at its true place
    correlation_times: int  # measured on the waveforms; none on a repeat, which finds them stored
    median_magnitude_error: float
    report: str
    supplement: str


def demo(
    folder: str | os.PathLike[str] = "catalog-demo",
    *,
    db: Database = None,
    on_iteration: Callable[[Iteration], None] | None = None,
) -> DemoResult:
    """Run the chain on the simulated Molise sequence. The database is catalog.db in the folder unless `db` is given.

    A repeat replaces nothing: it adds versions, a report and a supplement whose names end in -2, and so on.
    """
    folder = Path(folder)
    db = db or folder / "catalog.db"
    with _a_line_a_step(), drawn_once():
        sequence = molise.Sequence()
        events, stations = len(sequence.names), len(sequence.codes)
        _require_no_other_events(db, sequence)
        files.write_files(folder, sequence)
        _say("simulate", f"{events} events of the Molise sequence of 2002, at {stations} invented stations")

        added = ingest([folder / name for name in files.INPUTS], db=db).added
        stored = [f"{added[kind]:,} {kind}" for kind in ("picks", "amplitudes", "waveforms") if added.get(kind)]
        _say("ingest", ", ".join(stored) or "all is stored already")

        with _unwarned():  # the bulletin is meant to be far off, as the result shows
            located = locate(db=db, start=_BULLETIN, model=files.MODEL)
        _say("locate", f"{located.located} events from their picks, with a mean RMS of {located.mean_rms_s:.2f} s")

        measured = correlate(db=db, version=located.version, settings=CorrelationSettings(max_lag_s=_MAX_LAG_S))
        times = f"{measured.times:,} differential times from {measured.measured:,} pairs of windows"
        _say("correlate", times if measured.measured else "all is measured already")

        anchored = Settings(master=molise.MASTER, master_at=molise.MASTER_AT)
        relocated = relocate(db=db, start=located.version, settings=anchored, on_iteration=on_iteration)
        version = relocated.version
        _say("relocate", f"{relocated.relocated} events by double differences")

        sized = magnitude_ml(db=db, version=version)
        values = [one.magnitude for one in sized.magnitudes]
        _say("magnitude", f"ML {min(values):.1f} to {max(values):.1f}, from {sized.readings} amplitudes")

        described = stats(db=db, version=version, magnitudes=sized.version)
        layer = f"depths mostly {described.d5_km:.1f} to {described.d95_km:.1f} km"
        _say("stats", f"{layer}; no b-value, which needs {GrSettings().min_events} events")

        page_path, supplement_path = _unused_paths(folder)
        page = report(page_path, db=db, version=version, compare=[_BULLETIN, located.version], title=TITLE)
        _say("report", f"{page.file}, with a map, sections and {len(page.figures)} figures")
        published = supplement(supplement_path, db=db, version=version, title=TITLE, licence=_TERMS)
        _say("supplement", f"{published.path}, with tables, QuakeML, figures, methods and provenance")

    before, between, after = (scoring.of_locations(db, v, sequence) for v in (_BULLETIN, located.version, version))
    return DemoResult(
        folder=str(folder),
        database=address.resolve(db).name,
        events=relocated.events,
        stations=stations,
        before=before,
        after=after,
        located=between,
        master=molise.MASTER,
        correlation_times=measured.times,
        median_magnitude_error=scoring.of_magnitudes(sized.magnitudes, sequence),
        report=page.file,
        supplement=published.path,
    )


def _say(step: str, outcome: str) -> None:
    _progress.info(f"{step:<10}  {outcome}")


@contextmanager
def _a_line_a_step() -> Iterator[None]:
    """Hold back the steps' own progress. One notice does for all that they compile."""
    has_announced = False

    def passes(record: logging.LogRecord) -> bool:
        nonlocal has_announced
        if record.getMessage().startswith("Compiling") and not has_announced:
            has_announced = True
            _progress.info("Compiling each solver for this machine when it is needed. This adds up to a minute, once.")
        return record.levelno >= logging.WARNING

    log.addFilter(passes)
    try:
        with compilation_announced():
            yield
    finally:
        log.removeFilter(passes)


@contextmanager
def _unwarned() -> Iterator[None]:
    """The run's record keeps its warnings, and the report shows them."""

    def passes(record: logging.LogRecord) -> bool:
        return record.levelno != logging.WARNING

    log.addFilter(passes)
    try:
        yield
    finally:
        log.removeFilter(passes)


def _require_no_other_events(db: Database, sequence: molise.Sequence) -> None:
    """Simulated events must never mingle with real ones."""
    try:
        with connection.reading(address.resolve(db)) as session:
            stored = set(overview.first_times_us(session))
    except NotFoundError:
        return
    if stored - {event.origins[0].time_us for event in sequence.events()}:
        raise InputError(
            f"{address.resolve(db).name} holds other events. Give the simulated ones a database of their own."
        )


def _unused_paths(folder: Path) -> tuple[Path, Path]:
    """For the report and the supplement. One that is there already may be the user's."""
    endings = (f"-{number}" if number > 1 else "" for number in count(1))
    pairs = ((folder / f"report{ending}.html", folder / f"supplement{ending}") for ending in endings)
    return next(pair for pair in pairs if not any(map(os.path.lexists, pair)))
