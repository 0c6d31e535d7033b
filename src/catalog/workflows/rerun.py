"""`catalog rerun`: repeat a run from its record, on the data as they then were, and compare. Nothing is stored."""

from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path

from catalog.errors import SettingsError
from catalog.store import address, connection, copying, magnitudes, runs
from catalog.workflows import invocation
from catalog.workflows.ingest import job as ingest
from catalog.workflows.ingest.files import ARCHIVE, gather
from catalog.workflows.ingest.settings import Settings
from catalog.workflows.invocation import Database, fingerprint
from catalog.workflows.waveforms import again as waveforms

# Each of these packages has `again.again(session, run)`, which repeats a run and lists the differences.
_REPEATABLE = (
    *("detect", "weights", "wadati", "invert", "locate", "correlate", "families", "relocate", "master_event"),
    *("geometry", "mechanism", "magnitude", "gr", "stats"),
)


@dataclass(frozen=True)
class RerunResult:
    run: int
    command: str
    same: bool
    differences: list[str]
    max_shift_m: float | None = None
    max_time_shift_s: float | None = None
    software_changes: dict[str, list[str]] = field(default_factory=dict)  # then and now


def rerun(run: int | str, *, db: Database = None) -> RerunResult:
    """Repeat the run with this number, or the one that made the version with this name.

    Locations are the same if every status is, and every place to a millimetre. An ingest is the same if its
    files still have their hashes and reading them again finds nothing that is not stored.
    """
    where = address.resolve(db)
    with connection.reading(where) as session:
        is_number = isinstance(run, int) or (run.isascii() and run.isdigit())
        record = runs.get(session, int(run) if is_number else magnitudes.any_version(session, str(run)).run_id)
        if (package := invocation.package_of(record)) in _REPEATABLE:
            differences = import_module(f"catalog.workflows.{package}.again").again(session, record)
            shift_m, shift_s = (getattr(differences, name, None) for name in ("max_shift_m", "max_time_shift_s"))
            result = RerunResult(record.run, record.command, not differences, list(differences), shift_m, shift_s)
        elif record.command == "ingest":
            result = None
        else:
            raise SettingsError(f"Run {record.run} was a {record.command}, which computes nothing to repeat.")
    now = invocation.software(*(name for name in record.software if name not in ("catalog", "python")))
    changes = {name: [then, now[name]] for name, then in record.software.items() if then != now[name]}
    return replace(result or _ingest_again(where, record), software_changes=changes)


def _ingest_again(where: address.Address, record: runs.Run) -> RerunResult:
    archives = [Path(file.path) for file in record.files if file.format == ARCHIVE]
    outer = [file for file in record.files if not any(archive in Path(file.path).parents for archive in archives)]
    with connection.reading(where) as session:
        differences = waveforms.differences(session, record.run)
    for file in outer:
        if not Path(file.path).is_file():
            differences.append(f"{file.path} is gone")
        elif fingerprint(Path(file.path), file.format).sha256 != file.sha256:
            differences.append(f"{file.path} has changed")
    if not differences and outer:
        settings = Settings.of_record(record.settings)
        with gather((Path(file.path) for file in outer), settings) as gathered, copying.trial(where) as session:
            again = ingest.store(session, invocation.begin("ingest"), gathered, settings, dry_run=True)
        differences = [f"{count:,} {kind} in the files are not stored" for kind, count in again.added.items() if count]
    return RerunResult(record.run, record.command, not differences, differences)
