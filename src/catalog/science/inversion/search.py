"""The whole inversion: a descent from each starting model, their ranking, and the appraisal of the best."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from catalog.science.inversion import layering
from catalog.science.inversion.appraisal import Appraisal, appraise
from catalog.science.inversion.choosing import Terms
from catalog.science.inversion.descent import Descent, Iteration, descend
from catalog.science.inversion.settings import InvertSettings
from catalog.science.inversion.state import State
from catalog.science.inversion.unknowns import Unknowns
from catalog.science.location.readings import Hypocentres
from catalog.science.location.search import Task
from catalog.science.location.solution import Origins, Residuals, Rivals, describe
from catalog.science.relocation.problem import Floats
from catalog.science.traveltime.model import VelocityModel

Listener = Callable[[str, Iteration], None]
_SPLIT_DOWN_TO = 0.98  # the share of the events above the depth to which the last layer is split


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one start."""

    name: str
    given: str  # the name of the model that it is, or is a perturbed copy of
    start: VelocityModel
    model: VelocityModel
    iterations: list[Iteration]
    converged: bool
    misfit_s: float
    in_envelope: bool


@dataclass(frozen=True, eq=False)
class Inversion:
    outcomes: list[Outcome]  # best first
    best: Descent
    appraisal: Appraisal
    envelope_km_s: Floats | None  # least and greatest, of P and S, by layer; None from a single start
    origins: Origins
    residuals: Residuals


def invert(
    task: Task,
    hypocentres: Hypocentres,
    terms: Terms,
    models: Mapping[str, VelocityModel],
    settings: InvertSettings,
    on_iteration: Listener | None = None,
) -> Inversion:
    given = {name: _unknowns(model, task, hypocentres, terms, settings) for name, model in models.items()}
    starts, random = {(name, name): unknowns for name, unknowns in given.items()}, np.random.default_rng(settings.seed)
    for name, unknowns in given.items():
        for number in range(1, settings.perturb + 1):
            copy = layering.perturbed(unknowns.start, settings.perturb_percent, random, keep_ratio=unknowns.tied)
            starts[f"{name} #{number}", name] = replace(unknowns, start=copy)

    outlier_sigma = settings.outlier_sigma if settings.loss == "robust" else np.inf
    blank = State(next(iter(given.values())), np.zeros(0), task, terms.of_pick, hypocentres, outlier_sigma)
    descents = {}
    for key, unknowns in starts.items():
        listener = partial(on_iteration, key[0]) if on_iteration else None
        first = blank.at(unknowns, unknowns.nearest_allowed(np.zeros(unknowns.count)))
        descent = descend(first, settings.max_iterations, listener)
        descents[key] = replace(descent, state=replace(descent.state, traced=None))  # rays take room
    outcomes = _ranked(descents, settings.envelope_percent)
    best = descents[outcomes[0].name, outcomes[0].given]
    if outcomes[0].name != outcomes[0].given:
        best = _with_given_prior(best, given[outcomes[0].given], settings.max_iterations)

    state = best.state if best.state.minima else best.state.relocated(everywhere=True)
    assert state.minima is not None
    appraisal, fit = appraise(state), state.fit
    rivals = Rivals.among(state.minima, state.minima.best(), fit, fit.scale)
    own = fit.covariance(fit.scale, is_weighed=False) + rivals.covariance
    envelope = _envelope(state.model, [o.model for o in outcomes if o.in_envelope]) if len(outcomes) > 1 else None
    located = describe(fit, own + appraisal.carried, None, rivals)
    return Inversion(outcomes, replace(best, state=state), appraisal, envelope, *located)


def _unknowns(
    model: VelocityModel, task: Task, events: Hypocentres, terms: Terms, settings: InvertSettings
) -> Unknowns:
    down_to_km = float(np.quantile(events.depth_km, _SPLIT_DOWN_TO))
    model = layering.split(model, settings.split_at_km, settings.max_thickness_km, down_to_km)
    if settings.vp_vs is not None:
        model = layering.with_ratio(model, settings.vp_vs)
    tied = settings.fix_vp_vs or settings.vp_vs is not None or not terms.picks[:, 1].any()
    return Unknowns(model, tied, settings.low_velocity_layers, settings.prior_percent / 100, terms.count)


def _ranked(descents: Mapping[tuple[str, str], Descent], envelope_percent: float) -> list[Outcome]:
    """All are judged with one scale, and so with one idea of an outlier."""
    scale = min(descent.state.scale for descent in descents.values())
    misfits_s = {key: replace(descent.state, scale=scale).misfit_s for key, descent in descents.items()}
    limit_s = min(misfits_s.values()) * (1 + envelope_percent / 100)
    outcomes = [
        Outcome(*key, d.state.unknowns.start, d.state.model, d.iterations, d.converged, misfit_s, misfit_s <= limit_s)
        for (key, d), misfit_s in zip(descents.items(), misfits_s.values(), strict=True)
    ]
    return sorted(outcomes, key=lambda outcome: outcome.misfit_s)


def _with_given_prior(best: Descent, given: Unknowns, max_iterations: int) -> Descent:
    """Go on from a perturbed start's end, so that what the data leave open returns to the user's model."""
    state, count = best.state, given.velocity_count
    factors = np.log(layering.at_tops(state.model) / layering.at_tops(given.start)).ravel()[:count]
    values = given.nearest_allowed(np.r_[factors, state.delays_s])
    further = descend(state.at(replace(given, dispersion=state.unknowns.dispersion), values), max_iterations)
    rows = [replace(row, iteration=len(best.iterations) + row.iteration - 1) for row in further.iterations[1:]]
    return replace(further, iterations=best.iterations + rows)


def _envelope(final: VelocityModel, others: list[VelocityModel]) -> Floats:
    """At the tops of the final layers. Models with other layers are compared at each layer's middle."""
    top_km = np.array(final.top_km)
    middle_km = top_km + np.diff(top_km, append=top_km[-1]) / 2
    at_middle = np.array([layering.velocities_at(model, middle_km) for model in (final, *others)])
    return np.array([at_middle.min(axis=0), at_middle.max(axis=0)]) / at_middle[0] * layering.at_tops(final)
