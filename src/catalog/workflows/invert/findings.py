"""A solved inversion as plain rows, and what to warn of."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from catalog.science.inversion import layering
from catalog.science.inversion.appraisal import HELD_BY_BAN
from catalog.science.inversion.choosing import NO_TERM
from catalog.science.inversion.descent import Iteration
from catalog.science.inversion.settings import InvertSettings
from catalog.science.traveltime.model import VelocityModel
from catalog.workflows.invert.plan import Inputs, Solved, station_name
from catalog.workflows.messages import counted, some

LEAST_OVERDETERMINATION = 1.5  # as in Romano et al. (2013)
_OUTLIER_SHARE = 0.05
_VELEST_S_WEIGHTS = (1.0, 0.75, 0.5, 0.25)


@dataclass(frozen=True)
class LayerVelocity:
    """The columns of the view `layer_resolution`."""

    top_km: float
    phase: str
    start_km_s: float
    velocity_km_s: float
    error_km_s: float
    resolution: float
    rays: int
    events: int
    envelope_low_km_s: float | None
    envelope_high_km_s: float | None
    resolved: bool
    reason: str | None


@dataclass(frozen=True)
class StationCorrection:
    network: str
    station: str
    location: str
    phase: str
    delay_s: float
    error_s: float
    picks: int
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Start:
    """Its models are rows of top, Vp, Vs and their two gradients."""

    rank: int
    name: str
    misfit_s: float
    start_rms_s: float
    rms_s: float
    converged: bool
    in_envelope: bool
    misfit_by_iteration_s: list[float]
    start_layers: list[list[float]]
    layers: list[list[float]]


@dataclass(frozen=True)
class Findings:
    events_used: int
    picks_used: int
    outliers: int
    overdetermination: float
    dispersion: float
    median_model_sigma_km: float  # the part of a hypocentre's error that comes from the model and the corrections
    solved_for: str  # "P" if Vs followed Vp, else "PS"
    reference_station: str | None
    start_rms_s: float
    rms_s: float
    rms_without_outliers_s: float
    velest_rms_s: dict[str, float]  # by its weight for S, `swtfac`
    converged: bool
    iterations: list[Iteration]
    layers: list[LayerVelocity]
    model_layers: list[list[float]]
    corrections: list[StationCorrection]
    starts: list[Start]


def rows_of(model: VelocityModel) -> list[list[float]]:
    return np.transpose(astuple(model)).tolist()


def gather(inputs: Inputs, solved: Solved, settings: InvertSettings) -> Findings:
    inversion, terms = solved.inversion, solved.terms
    best, state, picks = inversion.best, inversion.best.state, int(terms.picks.sum())
    starts = [
        Start(
            *(rank, o.name, o.misfit_s, o.iterations[0].rms_s, o.iterations[-1].rms_s, o.converged, o.in_envelope),
            *([row.misfit_s for row in o.iterations], rows_of(o.start), rows_of(o.model)),
        )
        for rank, o in enumerate(inversion.outcomes, 1)
    ]
    return Findings(
        events_used=len(state.task),
        picks_used=picks,
        outliers=int(np.count_nonzero(state.fit.trust < 1)),
        overdetermination=picks / inversion.appraisal.unknown_count,
        dispersion=state.unknowns.dispersion,
        median_model_sigma_km=float(np.median(np.sqrt(np.einsum("eii->e", inversion.appraisal.carried[:, :3, :3])))),
        solved_for="P" if state.unknowns.tied else "PS",
        reference_station=None if terms.reference is None else station_name(inputs.stations[terms.reference]),
        start_rms_s=next(s.start_rms_s for s in starts if s.name == inversion.outcomes[0].given),
        rms_s=state.rms_s,
        rms_without_outliers_s=state.rms_without_outliers_s,
        velest_rms_s={f"{weight:g}": state.velest_rms_s(weight) for weight in _VELEST_S_WEIGHTS},
        converged=best.converged,
        iterations=best.iterations,
        layers=_layers(solved),
        model_layers=rows_of(state.model),
        corrections=_corrections(inputs, solved, settings.min_station_picks),
        starts=starts,
    )


def _layers(solved: Solved) -> list[LayerVelocity]:
    state, appraisal, envelope = solved.inversion.best.state, solved.inversion.appraisal, solved.inversion.envelope_km_s
    top_km = state.model.top_km
    events = np.bincount(np.searchsorted(top_km[1:], state.hypocentres.depth_km, "right"), minlength=len(top_km))
    doubts = appraisal.doubts(envelope)
    columns: list[Any] = [
        *(layering.at_tops(state.unknowns.start), layering.at_tops(state.model), appraisal.error_km_s),
        *(appraisal.resolution, appraisal.rays, np.tile(events, (2, 1))),
        *(np.full((2, *doubts.shape), None) if envelope is None else envelope),
        *(~doubts.astype(bool), doubts),
    ]
    return [
        LayerVelocity(top_km[layer], phase, *(column.item(wave, layer) for column in columns))
        for wave, phase in enumerate("PS")
        for layer in range(len(top_km))
    ]


def _corrections(inputs: Inputs, solved: Solved, min_picks: int) -> list[StationCorrection]:
    terms, inversion = solved.terms, solved.inversion
    delay_s, error_s = (np.append(v, 0.0) for v in (inversion.best.state.delays_s, inversion.appraisal.delay_error_s))
    sites = dict(zip(inputs.station.tolist(), inputs.loaded.sites, strict=True))
    return [
        StationCorrection(
            *(site.network, site.station, site.location, phase, float(delay_s[term]), float(error_s[term])),
            *(int(terms.picks[station, wave]), site.latitude, site.longitude),
        )
        for station, site in sorted(sites.items())
        for wave, (phase, term) in enumerate(zip("PS", terms.number[station], strict=True))
        if (term != NO_TERM and terms.picks[station, wave] >= min_picks) or (station, wave) == (terms.reference, 0)
    ]


def cautions(inputs: Inputs, solved: Solved, found: Findings, settings: InvertSettings) -> list[str]:
    messages, terms, state = [], solved.terms, solved.inversion.best.state
    if not found.converged:
        messages.append(f"Not converged after {counted(settings.max_iterations, 'iteration')}. Raise --max-iterations.")
    if found.overdetermination < LEAST_OVERDETERMINATION:
        messages.append(
            f"There are only {found.overdetermination:.2f} picks for each unknown, and {LEAST_OVERDETERMINATION} is "
            "the least that is usually trusted. Raise --min-picks, or select more events."
        )
    if solved.inversion.appraisal.is_one_cluster:
        messages.append(
            "The events lie too close together to tell their common position from the corrections, so their errors "
            "include what unknown delays of that size would do. Add events from a wider region."
        )
    if not terms.picks[:, 1].any():
        messages.append("There are no S picks, so Vs keeps its ratio to Vp.")
    if not settings.low_velocity_layers and (layering.drops(state.unknowns.start) > 1e-9).any():
        messages.append("The starting model's low-velocity layers were levelled. --low-velocity-layers keeps them.")
    if any(row.reason == HELD_BY_BAN for row in found.layers):
        messages.append("The data ask for a velocity that falls with depth. --low-velocity-layers allows it.")
    for phase in found.solved_for:
        if tops := [f"{row.top_km:g}" for row in found.layers if row.phase == phase and not row.resolved]:
            messages.append(f"The {phase} velocity is not resolved in the layers from {', '.join(tops)} km.")
    is_rare = (terms.picks > 0) & (terms.picks < settings.min_station_picks) & settings.corrections
    if rare := [f"{station_name(inputs.stations[n])} {'PS'[wave]}" for n, wave in np.argwhere(is_rare).tolist()]:
        messages.append(
            f"No correction is stored, for want of {settings.min_station_picks} picks: {some('station phase', rare)}."
        )
    if found.outliers > _OUTLIER_SHARE * found.picks_used:
        messages.append(f"{found.outliers:,} of the picks are outliers. `catalog wadati` can trace wrong picks.")
    return messages
