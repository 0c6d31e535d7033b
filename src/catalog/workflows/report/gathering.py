"""The figures of every analysis, in the order of the work, and what each run did in words."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from catalog.report.atlas import Trace
from catalog.report.figure import Plate
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows.report import plates

# Each of these workflows has a module `plates`, with the functions `plates` and `methods`.
CHAPTERS = {
    "Picks": ("detect", "review", "weights", "wadati"),
    "Location": ("invert", "locate", "relocate", "master_event"),
    "Waveform similarity": ("correlate", "families"),
    "Fault geometry": ("geometry", "mechanism"),
    "Magnitudes": ("magnitude", "gr"),
    "Rates": ("stats",),
}


def all_plates(
    session: Session, version: versions.Version, event_ids: list[int], faults: Sequence[Trace] = ()
) -> list[Plate]:
    """Every figure that the database has for these events, maps first. Names are unique."""
    chapters = analyses(session, version, event_ids).values()
    return plates.plates(session, version, event_ids, faults) + [plate for chapter in chapters for plate in chapter]


def analyses(session: Session, version: versions.Version, event_ids: list[int]) -> dict[str, list[Plate]]:
    """The figures of the analyses under their headings, less the headings that have none."""
    chapters = {
        heading: [
            plate
            for name in names
            if hasattr(m := _module(name), "plates")
            for plate in m.plates(session, version, event_ids)
        ]
        for heading, names in CHAPTERS.items()
        if event_ids
    }
    return {heading: found for heading, found in chapters.items() if found}


def methods(run: runs.Run) -> tuple[str, list[str]]:
    """A few sentences on what a run did, and their references. Both are empty for a run that only moved data."""
    name = "master_event" if run.settings.get("method") == "master-event" else run.command.split()[0]
    module = _module(name) if any(name in names for names in CHAPTERS.values()) else None
    return module.methods(run) if hasattr(module, "methods") else ("", [])


def _module(name: str) -> ModuleType | None:
    if find_spec(f"catalog.workflows.{name}") and find_spec(f"catalog.workflows.{name}.plates"):
        return import_module(f"catalog.workflows.{name}.plates")
    return None
