"""The minimum 1-D model that a version was located in, for reports and supplements."""

import numpy as np

from catalog.report import inversion
from catalog.report.figure import Plate
from catalog.store import arrays, models, runs, versions
from catalog.store.session import Session
from catalog.workflows.messages import counted

KISSLING = (
    "Kissling, E., Ellsworth, W. L., Eberhart-Phillips, D. and Kradolfer, U. (1994). Initial reference models in local "
    "earthquake tomography. Journal of Geophysical Research 99, 19635-19646."
)
PAVLIS = (
    "Pavlis, G. L. and Booker, J. R. (1980). The mixed discrete-continuous inverse problem: application to the "
    "simultaneous determination of earthquake hypocenters and velocity structure. Journal of Geophysical Research "
    "85(B9)."
)


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    run = None if version.model_id is None else runs.get(session, models.run_of(session, version.model_id))
    if run is None or run.command != "invert":
        return []
    found, origins = run.summary, arrays.origins(session, version.id, runs.latest(session))
    depth_km = origins["depth_km"][np.isin(origins["event_id"], event_ids) & np.isfinite(origins["depth_km"])]
    caption = (
        f"The minimum 1-D model “{found['model']}”, from {found['picks_used']:,} picks of {found['events_used']:,} "
        f"events and {counted(len(found['starts']), 'starting model')}. The data do not resolve the hatched layers. "
        f"At the right are the depths of the events shown here, in version {version.name}, and the fall of the misfit."
    )
    made = [Plate("minimum-model", "Minimum 1-D model", caption, inversion.model(found, depth_km), (run.run,))]
    if found["corrections"]:
        caption = (
            f"Station corrections of the model “{found['model']}”, relative to P at {found['reference_station']}. "
            "The area of a symbol grows with its correction, which is positive where waves arrive late."
        )
        figure = inversion.corrections(found)
        made.append(Plate("model-corrections", "Corrections of the model", caption, figure, (run.run,)))
    return made


def methods(run: runs.Run) -> tuple[str, list[str]]:
    found, settings = run.summary, run.settings
    ratio = f"Vp/Vs held at {settings['vp_vs']:g}" if settings["vp_vs"] else "the Vp/Vs of each layer held"
    velocities = "P and S velocities" if found["solved_for"] == "PS" else f"P velocities, with {ratio},"
    corrections = f"station corrections relative to P at {found['reference_station']}"
    unknowns = f", {velocities} and {corrections}" if found["corrections"] else f" and {velocities.rstrip(',')}"
    loss = "least squares"
    if settings["loss"] == "robust":
        loss += f" in which residuals beyond {settings['outlier_sigma']:g} standard errors lose weight"
    text = (
        f"A minimum 1-D model (Kissling et al., 1994) of {counted(len(found['model_layers']), 'layer')} was found from "
        f"{found['picks_used']:,} picks of {found['events_used']:,} events, by solving for hypocentres{unknowns} by "
        f"{loss}. The hypocentres were eliminated event by event (Pavlis and Booker, 1980). The starting velocities "
        f"had a prior standard error of {settings['prior_percent']:g} %, and low-velocity layers were "
        f"{'' if settings['low_velocity_layers'] else 'not '}allowed. With {found['overdetermination']:.1f} picks for "
        f"each unknown, the weighted RMS residual went from {found['start_rms_s']:.3f} to {found['rms_s']:.3f} s."
    )
    if len(found["starts"]) > 1:
        text += (
            f" Of {len(found['starts']):,} starting models, {sum(s['in_envelope'] for s in found['starts']):,} ended "
            f"within {settings['envelope_percent']:g} % of the best misfit, and these make the envelope."
        )
    for phase in found["solved_for"]:
        if tops := [f"{row['top_km']:g}" for row in found["layers"] if row["phase"] == phase and not row["resolved"]]:
            text += f" The {phase} velocity is not resolved in the layers from {', '.join(tops)} km."
    return text + ("" if found["converged"] else " The iteration had not converged."), [KISSLING, PAVLIS]
