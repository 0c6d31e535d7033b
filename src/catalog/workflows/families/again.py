"""Repeating a search for multiplets from its record."""

from dataclasses import fields

import numpy as np

from catalog.science.multiplets.settings import FamilySettings
from catalog.science.relocation.problem import Tally
from catalog.store import families, multiplets, runs
from catalog.store.session import Session
from catalog.workflows.correlate.plan import Request
from catalog.workflows.families import amplitudes
from catalog.workflows.families.finding import find


def again(session: Session, run: runs.Run) -> list[str]:
    settings = FamilySettings(**{field.name: run.settings[field.name] for field in fields(FamilySettings)})
    request = Request.of_run(session, run, run.run, amplitudes.settings_for(settings.band_hz))
    warnings: list[str] = []
    found = find(session, request, settings, Tally(), warnings)
    ids, stored = found.origins["event_id"], families.of_run(session, run.run)
    ratios = multiplets.ratios(session, run.run)
    sames = {
        "the families have other members": [families.members(session, family) for family in stored]
        == [sorted(ids[members].tolist()) for members in found.groups],
        "the families have other masters": [f.master_event_id for f in stored] == ids[found.masters].tolist(),
        "the similarities differ": _alike(
            multiplets.similarities(session, run.run)["similarity"], found.similarities.value
        ),
        "the amplitude ratios differ": _alike(ratios["ratio"], found.amplitudes.ratio),
    }
    differences = [what for what, is_same in sames.items() if not is_same]
    return differences + warnings if differences else []


def _alike(then: np.ndarray, now: np.ndarray) -> bool:
    return len(then) == len(now) and np.allclose(np.sort(then), np.sort(now), rtol=1e-6, equal_nan=True)
