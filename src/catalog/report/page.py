"""The report's HTML: the template filled in, with every script, style and picture inside it."""

import base64
import io
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
import jinja2
import numpy as np
from markupsafe import Markup
from PIL import Image

from catalog import times
from catalog.report import payload
from catalog.report.atlas import Atlas
from catalog.report.figure import Plate
from catalog.report.references import once

# In this order, as one module.
_SCRIPTS = ("data", "geometry", "drawing", "filters", "symbols", "map", "sections", "timeline", "popups", "main")
_BASE_MAPS = {"Topography": "OpenTopoMap", "Light grey": "Esri.WorldGrayCanvas", "Satellite": "Esri.WorldImagery"}
_MAX_ZOOM = 21
_MAX_FILES = 500
_MAX_RUNS = 300
_LARGEST_EVENTS = 10
_MAX_PICTURE_BYTES = 200_000


@dataclass(frozen=True)
class RunNote:
    record: Mapping[str, Any]
    methods: str
    references: list[str]


@dataclass(frozen=True)
class Story:
    """How all that a page shows was made."""

    selection: Mapping[str, Any]
    removed: Mapping[str, int]
    runs: list[RunNote]  # oldest first
    files: list[Mapping[str, Any]]
    software: Mapping[str, str]


def html(folder: Path, title: str, atlas: Atlas, chapters: Mapping[str, list[Plate]], story: Story) -> str:
    """`folder` holds the template, the style and the scripts."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"thousands": "{:,}".format, "listed": _listed, "picture": _picture}
    leaflet = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    description, packed = payload.pack(atlas)
    computed = [note for note in story.runs if note.methods]
    runs = [note for n, note in enumerate(story.runs) if note.methods or n >= len(story.runs) - _MAX_RUNS]
    return environment.get_template("report.html").render(
        title=title,
        atlas=atlas,
        facts=_facts(atlas),
        largest=_largest(atlas),
        versions=_versions(atlas),
        chapters=chapters,
        story=story,
        runs=runs,
        listed_runs={note.record["run"] for note in runs},
        files=story.files[:_MAX_FILES],
        references=once(reference for note in computed for reference in note.references),
        description=description,
        packed=Markup(packed),
        leaflet_style=Markup((leaflet / "leaflet.css").read_text("utf-8")),
        leaflet_script=Markup(re.sub("//# sourceMappingURL=.*", "", (leaflet / "leaflet.js").read_text("utf-8"))),
        map_script=Markup(_map_script()),
        style=Markup((folder / "report.css").read_text("utf-8")),
        script=Markup("\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)),
    )


def _map_script() -> str:
    """Makes `leafletMap` and `baseMaps`. Folium reads its own output as a template, so it never sees a user's text."""
    options = {"zoom_snap": 0, "zoom_animation": False, "fade_animation": False, "scroll_wheel_zoom": False}
    chart = folium.Map(tiles=None, maxZoom=_MAX_ZOOM, **options)  # type: ignore[arg-type]
    names = {chart.get_name(): "leafletMap"}
    for number, provider in enumerate(_BASE_MAPS.values()):
        tiles = folium.TileLayer(provider, show=False, max_zoom=_MAX_ZOOM, max_native_zoom=16, opacity=0.6)
        names[tiles.add_to(chart).get_name()] = f"baseMap{number}"
    root: Any = chart.get_root()
    root.render()
    script = root.script.render()
    for random_name, name in names.items():
        script = script.replace(random_name, name)
    listed = ", ".join(f'"{label}": baseMap{number}' for number, label in enumerate(_BASE_MAPS))
    return re.sub(r"\n\s+", "\n", script) + f"\nvar baseMaps = {{{listed}}};"


def _picture(plate: Plate) -> dict[str, Any]:
    content = plate.png
    image = Image.open(io.BytesIO(content))
    if len(content) > _MAX_PICTURE_BYTES:
        stream = io.BytesIO()
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(stream, "png")
        content = stream.getvalue()
    return {"base64": Markup(base64.b64encode(content).decode()), "width": image.width, "height": image.height}


def _listed(values: Mapping[str, Any]) -> str:
    """
    >>> _listed({"data": "both", "master": None, "events": list(range(900))})[:34]
    'data="both", events=[0, 1, 2, 3, 4'
    """
    texts = {name: json.dumps(value, ensure_ascii=False) for name, value in values.items() if value is not None}
    return ", ".join(f"{name}={text if len(text) <= 600 else text[:600] + ' ...'}" for name, text in texts.items())


def _facts(atlas: Atlas) -> dict[str, str]:
    facts = {"Events": f"{len(atlas.events):,}"}
    if len(atlas.events):
        origins = atlas.layers[0].origins
        first, last = (times.to_iso(int(time_us))[:10] for time_us in origins["time_us"][[0, -1]])
        facts["Period (UTC)"] = first if first == last else f"{first} to {last}"
        magnitude = atlas.events["magnitude"]
        scales = {name or "" for name in atlas.events["magnitude_type"][np.isfinite(magnitude)]}
        scale = " (mixed scales)" if len(scales) > 1 else "".join(f" ({name})" for name in scales if name)
        for name, values in ((f"Magnitude{scale}", magnitude), ("Depth (km)", origins["depth_km"])):
            if np.isfinite(values).any():
                low, high = (f"{value:z.1f}" for value in (np.nanmin(values), np.nanmax(values)))
                facts[name] = low if low == high else f"{low} to {high}"
    if count := len({station.name for station in atlas.stations if station.picks}):
        facts["Stations with picks"] = f"{count:,}"
    return facts


def _largest(atlas: Atlas) -> list[list[str]]:
    magnitude = atlas.events["magnitude"]
    places = np.argsort(-magnitude, kind="stable")[: min(_LARGEST_EVENTS, np.isfinite(magnitude).sum())]
    decimals = 1 if np.allclose(magnitude[places], np.round(magnitude[places], 1)) else 2
    return [
        [
            event["name"],
            times.to_iso(int(origin["time_us"]) + 5000)[:22].replace("T", " "),
            f"{origin['latitude']:z.4f}",
            f"{origin['longitude']:z.4f}",
            "" if np.isnan(origin["depth_km"]) else f"{origin['depth_km']:z.2f}",
            f"{event['magnitude_type'] or ''} {event['magnitude']:z.{decimals}f}".strip(),
            origin["quality"] or "",
        ]
        for event, origin in ((atlas.events[place], atlas.layers[0].origins[place]) for place in places)
    ]


def _versions(atlas: Atlas) -> list[dict[str, Any]]:
    rows = []
    for layer in atlas.layers:
        present = layer.origins[layer.origins["event_id"] > 0]
        statuses, counts = np.unique(present["status"].astype(str), return_counts=True)
        listed = ", ".join(f"{n:,} {status.replace('_', ' ')}" for status, n in zip(statuses, counts, strict=True))
        runs = np.unique(present["run_id"]).tolist()
        rows.append({"name": layer.name, "made": layer.made, "statuses": listed or "none", "runs": runs})
    return rows
