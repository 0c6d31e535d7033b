"""The catalogue and its stations as ObsPy's objects. They go through the formats that ObsPy and we both know."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from catalog import times
from catalog.formats import stationxml_writer
from catalog.store import address, connection
from catalog.store.selection import Selection
from catalog.workflows import epochs
from catalog.workflows.export.job import export
from catalog.workflows.invocation import Database
from catalog.workflows.messages import log, some

if TYPE_CHECKING:
    from obspy import Catalog, Inventory


def obspy_catalog(*, db: Database = None, version: str | None = None, selection: Selection | None = None) -> "Catalog":
    """A version (by default the preferred) with its picks, arrivals, magnitudes and mechanisms.

    As in QuakeML, depths are in metres. Each event's `extra.name.value` is its name here.
    """
    from obspy import read_events
    from obspy.core.util import AttribDict

    from catalog.formats.quakeml.vocabulary import OWN_NAMESPACE, source_id

    with TemporaryDirectory() as folder:
        path = Path(folder, "events.xml")
        export(path, db=db, format="quakeml", version=version, selection=selection)
        with path.open("rb") as stream:
            found = read_events(stream, format="QUAKEML")
    for event in found:
        name = {"value": source_id(event.resource_id.id), "namespace": OWN_NAMESPACE}
        event.extra = AttribDict({**getattr(event, "extra", {}), "name": name})
    return found


def obspy_inventory(*, db: Database = None) -> "Inventory":
    """The station epochs that are in force, with their channels and responses."""
    from obspy import read_inventory

    with connection.reading(address.resolve(db)) as session:
        stations = [stored.station for stored in epochs.in_force(session)]
    if unknown := sorted({station.code for station in stations if station.elevation_m is None}):
        log.warning(f"ObsPy needs an elevation, so it is 0 for {some('station', unknown)} with none.")
    text = io.StringIO()
    stationxml_writer.write(text, stations, times.now())
    return read_inventory(io.BytesIO(text.getvalue().encode()), format="STATIONXML")
