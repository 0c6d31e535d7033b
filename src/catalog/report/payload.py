"""An atlas as the page's scripts read it: a short description, and the packed columns that it points into."""

from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.colors import Colormap, to_hex

from catalog.report import sections, symbols
from catalog.report.atlas import Atlas, Layer, Mechanism
from catalog.report.figure import COLOURS
from catalog.report.packing import Pack
from catalog.science import profiles
from catalog.science.mechanism.double_couple import auxiliary, normal_and_slip


def pack(atlas: Atlas) -> tuple[dict[str, Any], str]:
    packed, events = Pack(), atlas.events
    time_ms = _milliseconds(atlas.layers[0]) if atlas.layers else np.zeros(0)
    longitude = atlas.layers[0].origins["longitude"] if len(events) else [s.longitude for s in atlas.stations] or [0.0]
    middle = profiles.middle_longitude(np.asarray(longitude))
    family = np.full(len(events), np.nan)
    for number, members in enumerate(atlas.families.values()):
        family[members] = number
    frame = sections.frame(atlas.layers[0].origins) if len(events) else None
    description = {
        "count": len(events),
        "middleLongitude": round(middle, 6),
        "maxSectionKm": sections.MAX_LENGTH_KM,
        "strike": frame and frame.along.azimuth_deg,
        "events": {
            "name": packed.json(events["name"].tolist()),
            "time": packed.numbers(time_ms, 0),
            "type": packed.labels(events["event_type"].tolist()),
            "magnitude": packed.numbers(events["magnitude"], 3),
            "magnitudeType": packed.labels(events["magnitude_type"].tolist()),
            "magnitudeRun": packed.numbers(events["magnitude_run"], 0),
            "family": packed.numbers(family, 0),
        },
        "versions": [
            {"name": layer.name, "made": layer.made, "columns": _columns(packed, layer, time_ms)}
            for layer in atlas.layers
        ],
        "features": packed.json(
            {
                "families": [{"name": name, "count": len(members)} for name, members in atlas.families.items()],
                "stations": [asdict(station) for station in atlas.stations],
                "corrections": [asdict(corrections) for corrections in atlas.corrections],
                "mechanisms": [_mechanism(mechanism) for mechanism in atlas.mechanisms],
                "faults": [{"name": name, "line": np.round(line, 5).tolist()} for name, line in atlas.faults],
            }
        ),
        "sizes": asdict(symbols.sizes(events["magnitude"])),
        "colours": {
            "depth": _shades(symbols.DEPTH_COLOURS),
            "time": _shades(symbols.TIME_COLOURS),
            "grades": symbols.GRADE_COLOURS,
            "families": COLOURS,
            "fault": symbols.FAULT_COLOUR,
        },
    }
    return description, packed.text()


def _columns(packed: Pack, layer: Layer, time_ms: np.ndarray) -> dict[str, Any]:
    origins = layer.origins
    columns = {
        "latitude": packed.numbers(origins["latitude"], 6),
        "longitude": packed.numbers(origins["longitude"], 6),
        "depth": packed.numbers(origins["depth_km"], 3),
        "timeShift": packed.numbers(_milliseconds(layer) - time_ms, 0),
        "rms": packed.numbers(origins["rms_s"], 3),
        "gap": packed.numbers(origins["gap_deg"], 1),
        "phases": packed.numbers(origins["phase_count"], 0),
        "run": packed.numbers(origins["run_id"], 0),
        "isKept": packed.numbers(layer.is_kept.astype(int), 0),
        "file": packed.labels([layer.file_names.get(file_id) for file_id in origins["file_id"].tolist()]),
        "status": packed.labels(origins["status"].tolist()),
        "depthStatus": packed.labels(origins["depth_status"].tolist()),
        "quality": packed.labels(origins["quality"].tolist()),
    }
    unknown = np.full(len(origins), np.nan)
    for kind, prefix, longest_km in (
        ("absolute", "", origins["sigma_horizontal_km"]),
        ("relative", "relative_", unknown),
    ):
        given = (origins[prefix + name] for name in ("sigma_east_km", "sigma_north_km", "cov_east_north_km2"))
        major_km, minor_km, azimuth_deg = profiles.ellipses(*given, longest_km)  # type: ignore[call-arg]
        columns[f"{kind}Major"], columns[f"{kind}Minor"] = packed.rough(major_km), packed.rough(minor_km)
        columns[f"{kind}Azimuth"] = packed.numbers(azimuth_deg, 0)
        columns[f"{kind}Depth"] = packed.rough(origins[f"{prefix}sigma_depth_km"])
    return columns


def _mechanism(mechanism: Mechanism) -> dict[str, Any]:
    normal, slip = np.round(normal_and_slip(mechanism.plane), 3).tolist()
    first, second = ([round(angle) for angle in plane] for plane in (mechanism.plane, auxiliary(mechanism.plane)))
    return vars(mechanism) | {"plane": first, "auxiliary": second, "normal": normal, "slip": slip}


def _milliseconds(layer: Layer) -> np.ndarray:
    return np.where(layer.origins["event_id"] > 0, (layer.origins["time_us"] + 500) // 1000, np.nan)


def _shades(colours: Colormap) -> list[str]:
    return [to_hex(colours(number)) for number in range(colours.N)]
