"""A velocity model as the kernels read it: flat slices, each with a velocity that is linear in depth.

A sphere of radius R maps exactly to a flat Earth with depth R ln(R / r) and velocity v R / r at radius r. That
velocity is slightly curved in depth, so layers are cut into slices thin enough to be taken as linear.

There are four profiles, numbered ``2 * wave + mirrored``. A mirrored profile is the model upside down, so that the
code for rays that dive also finds those that rise to a faster layer above both of their ends.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.science.traveltime.model import MAX_DEPTH_KM, VelocityModel

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0

# Columns of `Medium.slices`. CEILING is the greatest velocity in the slice or any below it. DESCENT is a lower bound
# on the delay time from the top of the profile to the top of the slice, at the greatest velocity of all. SKIM is a
# lower bound on the horizontal km for each km of depth, within the slice, of a ray that turns there.
TOP, BOTTOM, V_TOP, V_BOTTOM, GRADIENT, CEILING, DESCENT, SKIM = range(8)

# Columns of `Medium.bounds`: for a ray that leaves slice j and runs level at the greatest velocity of slice k, lower
# bounds on its delay time and horizontal reach from the bottom of j to the top of k, and on both for each km within j.
DELAY, REACH, DELAY_PER_KM, REACH_PER_KM = range(4)

# Greatest relative error in a slice's velocity near the surface. It is twice this at a depth of 100 km, and so on.
_TOLERANCE = 5e-6
_TOLERANCE_DEPTH_KM = 100.0

_ABOVE_ALL_LAND_KM = -10.0


class Medium(NamedTuple):
    """The leading arguments of the kernels."""

    slices: Floats  # [profile, slice, column]
    bounds: Floats  # [profile, slice j, slice k, column]
    mantle: int  # the first slice below the Moho; 0 if there is no Moho
    spherical: bool


def slice_model(model: VelocityModel, spherical: bool) -> Medium:
    """Flatten and tabulate a model."""
    layer, depth_km = _cut(model, spherical)
    stretch = EARTH_RADIUS_KM / (EARTH_RADIUS_KM - depth_km) if spherical else np.ones_like(depth_km)
    # math.log is the kernels' own logarithm, so a source on an interface lands exactly on it.
    flat_km = (
        np.array([-EARTH_RADIUS_KM * math.log(1 - z / EARTH_RADIUS_KM) for z in depth_km]) if spherical else depth_km
    )
    into_layer_km = np.maximum([depth_km[:-1], depth_km[1:]] - np.take(model.top_km, layer), 0)
    profiles = []
    for velocity, gradient in (model.vp_km_s, model.vp_gradient_per_s), (model.vs_km_s, model.vs_gradient_per_s):
        v_top, v_bottom = np.take(velocity, layer) + np.take(gradient, layer) * into_layer_km
        # A model that is meant to be continuous must not get a low-velocity layer from rounding.
        v_bottom[:-1] = np.where(np.abs(v_bottom[:-1] - v_top[1:]) < 1e-12, v_top[1:], v_bottom[:-1])
        v_top, v_bottom = v_top * stretch[:-1], v_bottom * stretch[1:]
        profiles += [_profile(flat_km, v_top, v_bottom), _profile(-flat_km[::-1], v_bottom[::-1], v_top[::-1])]
    mantle = 0 if model.moho_km is None else int(np.searchsorted(depth_km, model.moho_km))
    return Medium(np.stack(profiles), np.stack([_bounds(profile) for profile in profiles]), mantle, spherical)


def _cut(model: VelocityModel, spherical: bool) -> tuple[NDArray[np.intp], Floats]:
    """The layer of each slice, and the true depths of the slices' edges."""
    first_km = model.top_km[0]
    if model.vp_gradient_per_s[0] == model.vs_gradient_per_s[0] == 0:
        first_km = min(first_km, _ABOVE_ALL_LAND_KM)  # spares rays to stations on hills a slice
    edges = [first_km]
    while edges[0] > -MAX_DEPTH_KM:
        step_km = _thickness_km(edges[0], 0.0) if spherical else math.inf
        edges.insert(0, max(edges[0] - step_km, -MAX_DEPTH_KM))
    layers = [0] * (len(edges) - 1)
    for layer, bottom_km in enumerate((*model.top_km[1:], MAX_DEPTH_KM)):
        while edges[-1] < bottom_km:
            step_km = math.inf
            if spherical:
                step_km = _thickness_km(edges[-1], _relative_gradient(model, layer, edges[-1]))
            pieces = math.ceil((bottom_km - edges[-1]) / step_km)
            edges.append(bottom_km if pieces <= 1 else edges[-1] + (bottom_km - edges[-1]) / pieces)
            layers.append(layer)
    return np.array(layers), np.array(edges)


def _relative_gradient(model: VelocityModel, layer: int, depth_km: float) -> float:
    """The greater of P's and S's fractional change in velocity for each km."""
    into_layer_km = depth_km - model.top_km[layer]
    waves = (model.vp_km_s, model.vp_gradient_per_s), (model.vs_km_s, model.vs_gradient_per_s)
    return max(abs(gradient[layer]) / (top[layer] + gradient[layer] * into_layer_km) for top, gradient in waves)


def _thickness_km(depth_km: float, relative_gradient_per_km: float) -> float:
    """The thickest slice in which the flattened velocity is linear to within the tolerance."""
    curvature = (1 / EARTH_RADIUS_KM + relative_gradient_per_km) / EARTH_RADIUS_KM
    return math.sqrt(8 * _TOLERANCE * (1 + (depth_km / _TOLERANCE_DEPTH_KM) ** 2) / curvature)


def _profile(edges_km: Floats, v_top: Floats, v_bottom: Floats) -> Floats:
    thickness_km = np.diff(edges_km)
    gradient = np.divide(v_bottom - v_top, thickness_km, out=np.zeros_like(v_top), where=thickness_km > 0)
    fastest = np.maximum(v_top, v_bottom)
    ceiling = np.maximum.accumulate(fastest[::-1])[::-1]
    delay_s = thickness_km * np.sqrt(
        np.maximum(1 / fastest**2 - 1 / ceiling[0] ** 2, 0)
    )  # rounding can make it negative
    descent_s = np.cumsum(delay_s) - delay_s
    skim = _tangent(v_top, v_bottom)
    return np.column_stack([edges_km[:-1], edges_km[1:], v_top, v_bottom, gradient, ceiling, descent_s, skim])


def _bounds(slices: Floats) -> Floats:
    fastest = np.maximum(slices[:, V_TOP], slices[:, V_BOTTOM])
    slowest = np.minimum(slices[:, V_TOP], slices[:, V_BOTTOM])[:, None]
    bounds = np.zeros((len(slices), len(slices), 4))
    bounds[..., DELAY_PER_KM] = np.triu(np.sqrt(np.maximum(1 / fastest[:, None] ** 2 - 1 / fastest**2, 0)), 1)
    bounds[..., REACH_PER_KM] = np.triu(_tangent(slowest, fastest), 1)
    thickness_km = (slices[:, BOTTOM] - slices[:, TOP])[:, None]
    for total, rate in (DELAY, DELAY_PER_KM), (REACH, REACH_PER_KM):
        bounds[:-1, :, total] = np.cumsum((thickness_km * bounds[..., rate])[:0:-1], axis=0)[::-1]
    return bounds


def _tangent(velocity: Floats, apparent_velocity: Floats) -> Floats:
    """Of a ray's angle from the vertical; large but finite where the ray is level or cannot pass."""
    return velocity / np.sqrt(np.maximum(apparent_velocity**2 - velocity**2, 1e-12))
