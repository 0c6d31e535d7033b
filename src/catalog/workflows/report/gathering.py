"""The figures of every analysis, in the order of the work, and what each run did in words."""

from collections.abc import Sequence

from catalog.report.atlas import Trace
from catalog.report.figure import Plate
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows.correlate import plates as correlate
from catalog.workflows.detect import plates as detect
from catalog.workflows.families import plates as families
from catalog.workflows.geometry import plates as geometry
from catalog.workflows.gr import plates as gr
from catalog.workflows.invert import plates as invert
from catalog.workflows.invocation import package_of
from catalog.workflows.locate import plates as locate
from catalog.workflows.magnitude import plates as magnitude
from catalog.workflows.master_event import plates as master_event
from catalog.workflows.mechanism import plates as mechanism
from catalog.workflows.relocate import plates as relocate
from catalog.workflows.report import plates as hypocentres
from catalog.workflows.review import plates as review
from catalog.workflows.stats import plates as stats
from catalog.workflows.wadati import plates as wadati
from catalog.workflows.weights import plates as weights

# Each module has the functions `plates` and `methods`, and is keyed by the name of its workflow.
CHAPTERS = {
    "Picks": {"detect": detect, "review": review, "weights": weights, "wadati": wadati},
    "Location": {"invert": invert, "locate": locate, "relocate": relocate, "master_event": master_event},
    "Waveform similarity": {"correlate": correlate, "families": families},
    "Fault geometry": {"geometry": geometry, "mechanism": mechanism},
    "Magnitudes": {"magnitude": magnitude, "gr": gr},
    "Seismicity": {"stats": stats},
}


def all_plates(
    session: Session, version: versions.Version, event_ids: list[int], faults: Sequence[Trace] = ()
) -> list[Plate]:
    """Every figure that the database has for these events, maps first."""
    chapters = analyses(session, version, event_ids).values()
    return [*hypocentres.plates(session, version, event_ids, faults), *(p for plates in chapters for p in plates)]


def analyses(session: Session, version: versions.Version, event_ids: list[int]) -> dict[str, list[Plate]]:
    """The figures of the analyses under their headings, less the headings that have none."""
    if not event_ids:
        return {}
    chapters = {
        heading: [plate for module in modules.values() for plate in module.plates(session, version, event_ids)]
        for heading, modules in CHAPTERS.items()
    }
    return {heading: plates for heading, plates in chapters.items() if plates}


def methods(run: runs.Run) -> tuple[str, list[str]]:
    """A few sentences on what a run did, and their references. Empty for a checkpoint or a mere move of data."""
    if run.outcome != "finished":
        return "", []
    key = package_of(run)
    return next((modules[key].methods(run) for modules in CHAPTERS.values() if key in modules), ("", []))
