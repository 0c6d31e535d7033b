"""The shapes of clusters as reports and supplements show them."""

import math

import numpy as np
from matplotlib.figure import Figure

from catalog.report.figure import Plate
from catalog.report.geometry import cloud_views
from catalog.science.mechanism.search import rays
from catalog.store import clouds, runs, versions
from catalog.store.session import Session
from catalog.workflows.geometry.again import measure_again
from catalog.workflows.geometry.measuring import LOOSE_POLE_DEG, Measured

SCARFI = (
    "Scarfì, L., Langer, H. and Gresta, S. (2003). High-precision relative locations of two microearthquake clusters "
    "in southeastern Sicily, Italy. Bull. Seismol. Soc. Am. 93, 1479-1497."
)
_MOST_PLATES = 6


def figure(measured: Measured) -> Figure:
    found, migration, velocity = measured.figures, measured.figures.migration, None
    if migration and migration.significant:
        north, east, down = rays(np.array(migration.azimuth_deg), np.array(90 - migration.plunge_deg))
        velocity = migration.speed_km_day * np.array([east, north, down])
    title = f"{found.events:,} events"
    has_plane = found.pole_error_deg is not None and found.pole_error_deg <= LOOSE_POLE_DEG
    if has_plane:
        strike_error, dip_error = (math.ceil(error or 0) for error in (found.strike_error_deg, found.dip_error_deg))
        title += f": strike {found.strike_deg:.0f}° ± {strike_error}°, dip {found.dip_deg:.0f}° ± {dip_error}°"
        title += f" ({found.plane})"
    else:
        title += ", with no clear plane"
    if found.resolved_axes is not None and found.resolved_axes < 2:
        title += "\nThe shape could be no more than the error ellipsoid"
    vectors = np.array([axis.vector for axis in found.axes])
    return cloud_views(
        measured.points_km, measured.days, vectors, found.strike_deg, measured.error_km2, velocity, title
    )


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """The latest runs on this version whose events are all among these, one for each set of events."""
    made: list[Plate] = []
    wanted, seen = set(event_ids), set()
    for run_id in clouds.measuring_runs(session, version.id):
        members = frozenset(runs.inputs(session, run_id, "event"))
        if members <= wanted and members not in seen and len(made) < _MOST_PLATES:
            seen.add(members)
            run = runs.get(session, run_id)
            measured, family = measure_again(session, run), (run.selection or {}).get("family")
            sizes = ", ".join(f"{1000 * axis.size_km:,.0f}" for axis in measured.figures.axes)
            caption = (
                "Hypocentres about their centroid, coloured by time, with the plane of the two largest eigenvectors of "
                f"their covariance. Twice the roots of the eigenvalues are {sizes} m."
            )
            title = f"Geometry of {family}" if family else f"Geometry of {measured.figures.events:,} events"
            if (migration := measured.figures.migration) and migration.significant:
                caption += (
                    f" A steady migration explains {100 * migration.explained:.0f} % of their variance"
                    f" (p = {migration.p_value:.3f})."
                )
            made.append(
                Plate(f"geometry-{run_id}", title, " ".join([caption, *measured.doubts]), figure(measured), (run_id,))
            )
    return made[::-1]


def methods(run: runs.Run) -> tuple[str, list[str]]:
    return (
        f"The shape of a cloud of {run.summary['events']:,} hypocentres (version {run.settings['version']}) was "
        "described by the eigenvalues and eigenvectors of their covariance matrix, and its plane by the eigenvector of "
        "the smallest (Scarfì et al., 2003). Errors of strike and dip are the 68 % half-widths of "
        f"{run.settings['resamples']:,} resamplings of the events, with the turn of the plane that any stated errors "
        "of location would cause added in quadrature. Migration was fitted as a steady velocity, and "
        "tested against as many permutations of the origin times.",
        [SCARFI],
    )
