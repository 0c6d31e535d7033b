"""The figures of every analysis, in the order of the work, and what each run did in words."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial

from catalog.errors import CatalogError
from catalog.report.atlas import Atlas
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
from catalog.workflows.messages import warn
from catalog.workflows.relocate import plates as relocate
from catalog.workflows.report import plates as hypocentres
from catalog.workflows.review import plates as review
from catalog.workflows.stats import plates as stats
from catalog.workflows.wadati import plates as wadati
from catalog.workflows.weights import plates as weights
from catalog.workflows.weights import readings

# Each module has the functions `plates` and `methods`, and is keyed by the name of its workflow.
CHAPTERS = {
    "Picks": {"detect": detect, "review": review, "weights": weights, "wadati": wadati},
    "Location": {"invert": invert, "locate": locate, "relocate": relocate, "master_event": master_event},
    "Waveform similarity": {"correlate": correlate, "families": families},
    "Fault geometry": {"geometry": geometry, "mechanism": mechanism},
    "Magnitudes": {"magnitude": magnitude, "gr": gr},
    "Seismicity": {"stats": stats},
}
_OF_PICKS = ("weights", "wadati")  # they share one reading of all picks, which is most of a large report's work

_drawn: ContextVar[dict[Hashable, list[Plate]] | None] = ContextVar("drawn", default=None)


@contextmanager
def drawn_once() -> Iterator[None]:
    """A report and a supplement share their figures, if they show the same faults from the same database."""
    token = _drawn.set({})
    try:
        yield
    finally:
        _drawn.reset(token)


def chapters(session: Session, version: versions.Version, shown: Atlas, warnings: list[str]) -> dict[str, list[Plate]]:
    """Every figure that the database has for the events, under the headings that have any. Maps come first."""
    event_ids = shown.events["event_id"].tolist()
    if not event_ids:
        return {}
    known, subject = _drawn.get(), (runs.latest(session), version.id, *event_ids)

    def of(name: str, make: Callable[[], list[Plate]]) -> list[Plate]:
        if known is None:
            return _drawable(name, make, warnings)
        if (name, subject) not in known:
            known[name, subject] = _drawable(name, make, warnings)
        return known[name, subject]

    picks = cache(partial(readings.of_events, session, version, event_ids, subject[0]))
    found = {"Hypocentres": of("hypocentres", partial(hypocentres.plates, session, version, shown))}
    for heading, modules in CHAPTERS.items():
        makers = {name: partial(module.plates, session, version, event_ids) for name, module in modules.items()}
        makers |= {name: partial(makers[name], picks) for name in _OF_PICKS if name in makers}
        found[heading] = [plate for name, make in makers.items() for plate in of(name, make)]
        picks.cache_clear()
    return {heading: plates for heading, plates in found.items() if plates}


def methods(run: runs.Run, warnings: list[str]) -> tuple[str, list[str]]:
    """A few sentences on what a run did, and their references. Empty for a checkpoint or a mere move of data."""
    if run.outcome != "finished":
        return "", []
    key = package_of(run)
    with _or_warning(f"The method of run {run.run} is not described", warnings):
        return next((modules[key].methods(run) for modules in CHAPTERS.values() if key in modules), ("", []))
    return f"The settings of run {run.run} ({run.command}) are in the provenance.", []


def _drawable(name: str, make: Callable[[], list[Plate]], warnings: list[str]) -> list[Plate]:
    """Much can go wrong only when a figure is laid out, so that is done here."""
    found = []
    with _or_warning(f"Figures of {name} are left out", warnings):
        for plate in make():
            with _or_warning(f"The figure {plate.name} is left out", warnings):
                found += [plate] if plate.png else []
    return found


@contextmanager
def _or_warning(loss: str, warnings: list[str]) -> Iterator[None]:
    """One analysis that cannot be shown does not cost the user all the others."""
    try:
        yield
    except CatalogError as error:
        warn(warnings, f"{loss}. {error}")
    except Exception as error:
        warn(warnings, f"{loss}, through a fault of the program ({type(error).__name__}: {error}). Please report it.")
