"""Starting models: splitting, perturbing and scaling their layers."""

import math
from collections.abc import Iterable
from dataclasses import astuple

import numpy as np

from catalog.errors import SettingsError
from catalog.science.inversion.settings import MAX_LAYERS
from catalog.science.relocation.problem import Floats
from catalog.science.traveltime.model import VelocityModel

_SAME_KM = 1e-3


def velocities_at(model: VelocityModel, depth_km: Floats) -> Floats:
    """Vp and Vs, shape (2, depths). A depth on an interface is in the layer below."""
    table = np.array(astuple(model))[:, np.maximum(np.searchsorted(model.top_km, depth_km, "right") - 1, 0)]
    return table[1:3] + table[3:] * np.maximum(depth_km - table[0], 0)


def at_tops(model: VelocityModel) -> Floats:
    """Vp and Vs, shape (2, layers)."""
    return np.array([model.vp_km_s, model.vs_km_s])


def at_bottoms(model: VelocityModel) -> Floats:
    """Like `at_tops`, which it equals for the last layer."""
    thickness_km = np.diff(model.top_km, append=model.top_km[-1])
    return at_tops(model) + np.array([model.vp_gradient_per_s, model.vs_gradient_per_s]) * thickness_km


def drops(model: VelocityModel) -> Floats:
    """By how much the logarithms of Vp and Vs fall across each interface, shape (2, layers - 1)."""
    return np.log(at_bottoms(model)[:, :-1] / at_tops(model)[:, 1:])


def scaled(model: VelocityModel, log_factors: Floats) -> VelocityModel:
    """Multiply each layer's velocities and gradients. The factors are for P and S, shape (2, layers), or for both."""
    factors = np.tile(np.broadcast_to(np.exp(log_factors), (2, len(model.top_km))), (2, 1))
    return VelocityModel(model.top_km, *(np.array(astuple(model)[1:]) * factors))


def with_ratio(model: VelocityModel, vp_vs: float) -> VelocityModel:
    vs, vs_gradient = (tuple(v / vp_vs for v in values) for values in (model.vp_km_s, model.vp_gradient_per_s))
    return VelocityModel(model.top_km, model.vp_km_s, vs, model.vp_gradient_per_s, vs_gradient)


def split(
    model: VelocityModel, at_km: Iterable[float], max_thickness_km: float | None, down_to_km: float
) -> VelocityModel:
    """The same velocities in more layers. The last layer is cut to `max_thickness_km` only above `down_to_km`.

    >>> split(VelocityModel((0, 10), (5, 6), (3, 3.5)), [1], 5, down_to_km=17).top_km
    (0.0, 1.0, 5.5, 10.0, 15.0)
    """
    tops = list(model.top_km)
    for depth_km in at_km:
        if min(abs(depth_km - top) for top in tops) > _SAME_KM:
            tops = sorted([*tops, depth_km])
    if max_thickness_km is not None:
        for top, thickness in zip(tops.copy(), np.diff(tops), strict=False):
            pieces = math.ceil(thickness / max_thickness_km - 1e-9)
            tops += [round(top + thickness * piece / pieces, 3) for piece in range(1, pieces)]
        tops += np.arange(max(tops), down_to_km, max_thickness_km)[1:].round(3).tolist()
    if len(tops) > MAX_LAYERS:
        raise SettingsError(
            f"The starting model would have {len(tops):,} layers, and the limit is {MAX_LAYERS}. "
            "Start from fewer, or raise --max-thickness-km."
        )
    top_km = np.sort(tops)
    layer = np.searchsorted(model.top_km, top_km, "right") - 1
    gradients = np.array(astuple(model)[3:])[:, layer] * (layer >= 0)
    return VelocityModel(tuple(top_km), *velocities_at(model, top_km), *gradients)


def perturbed(model: VelocityModel, percent: float, random: np.random.Generator, *, keep_ratio: bool) -> VelocityModel:
    """No velocity is off by more than `percent`. Half of that is common to all layers: a model that is too fast or too
    slow throughout is the hardest start. The change of Vs is within a quarter of it of that of Vp.
    """
    count = len(model.top_km)
    change = (random.uniform(-1, 1) + random.uniform(-1, 1, count)) / 2
    s_change = change if keep_ratio else np.clip(change + random.uniform(-0.25, 0.25, count), -1, 1)
    p_factor, s_factor = np.log1p(percent / 100 * np.array([change, s_change]))
    ratio = np.minimum(np.divide(*at_tops(model)), np.divide(*at_bottoms(model)))
    return scaled(model, np.array([p_factor, np.minimum(s_factor, p_factor + np.log(ratio) / 2)]))  # Vs stays below Vp
