"""The figures that any version has: maps, sections, quality, depths and velocity models."""

import numpy as np

from catalog.report import maps, quality, sections, velocities
from catalog.report.atlas import Atlas
from catalog.report.figure import Plate
from catalog.store import atlas, models, versions
from catalog.store.session import Session

_MAX_MODELS = 6


def plates(session: Session, version: versions.Version, shown: Atlas) -> list[Plate]:
    first = shown.layers[0]
    used = None if version.model_id is None else models.get(session, version.model_id)
    stored = [*([used] if used else []), *(m for m in reversed(models.named(session).values()) if m != used)]
    named = {model.name or "of the control file": model.layers for model in stored[:_MAX_MODELS]}
    residuals = atlas.residuals(session, version.id, shown.events["event_id"].tolist())
    found = [
        maps.epicentres(shown),
        sections.crossing(shown),
        sections.before_and_after(shown),
        maps.network(shown),
        quality.histograms(first, residuals),
        quality.relative_errors(first),
        quality.depths(first, np.array([layer[0] for layer in used.layers] if used else [])),
        velocities.plate(named, first.name if used else None, first.origins["depth_km"]),
    ]
    return [plate for plate in found if plate]
