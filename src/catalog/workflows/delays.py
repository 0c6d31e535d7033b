"""The stored station delay of each pick."""

from collections.abc import Iterable

import numpy as np

from catalog.records import Stream
from catalog.science.relocation.problem import Floats
from catalog.store import corrections, models, stations
from catalog.store.corrections import Correction
from catalog.store.session import Session
from catalog.workflows.loading import Loaded

_WAVES = "PS"


def stored_s(session: Session, loaded: Loaded, model: models.StoredModel, as_of: int) -> tuple[Floats, str | None]:
    """The model's corrections if it has any, else the delays of the station files. Also says which, if either."""
    if own := corrections.of_model(session, model.id):
        return of_picks_s(loaded, own), "model"
    delay_s = _of_station_files_s(session, loaded, model.layers[0][1] / model.layers[0][2], as_of)
    return delay_s, "station files" if delay_s.any() else None


def of_picks_s(loaded: Loaded, given: Iterable[Correction]) -> Floats:
    """0 for a pick at a sensor that has none."""
    known = {(c.stream, c.phase): c.delay_s for c in given}
    table_s = np.array([[known.get((Stream(*site[:3]), wave), 0.0) for wave in _WAVES] for site in loaded.sites])
    return table_s.reshape(-1, 2)[loaded.picks.site, loaded.picks.phase & 1]


def _of_station_files_s(session: Session, loaded: Loaded, vp_vs: float, as_of: int) -> Floats:
    """A later file overrules an earlier. A missing S delay is the P delay times Vp/Vs, as in HYPO71."""
    delay_s, picks, time_us = np.zeros(len(loaded.picks)), loaded.picks, loaded.pick_rows["time_us"]
    epochs = [stored.station for stored in stations.read(session, as_of)]
    delayed = {(epoch.network, epoch.code) for epoch in epochs if epoch.p_delay_s or epoch.s_delay_s}
    for epoch in epochs:
        if (epoch.network, epoch.code) in delayed and (epoch.p_delay_s, epoch.s_delay_s) != (None, None):
            p_s = epoch.p_delay_s or 0.0
            here = np.array([site[:2] == (epoch.network, epoch.code) for site in loaded.sites], bool)[picks.site]
            if epoch.start_us is not None:
                here &= time_us >= epoch.start_us
            if epoch.end_us is not None:
                here &= time_us < epoch.end_us
            both_s = np.array([p_s, p_s * vp_vs if epoch.s_delay_s is None else epoch.s_delay_s])
            delay_s[here] = both_s[picks.phase[here] & 1]
    return delay_s
