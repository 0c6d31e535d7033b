"""The size of a report of 100,000 simulated events in three versions, and how soon its page answers.

The peer is the same events as Folium's own circle markers on canvas, of which a tenth is tried.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import folium
import js_lib_leaflet
from measuring import CATALOG, measure

import catalog

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from pages import chromium, store_crowd

EVENTS = 100_000
PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def write_peer(db: Path, path: Path) -> None:
    chart = folium.Map([42.8, 13.2], tiles=None, zoom_start=9, prefer_canvas=True)
    leaflet = Path(js_lib_leaflet.__file__).parent / "static" / "js_lib_leaflet"
    chart.default_js = [("leaflet", (leaflet / "leaflet.js").as_uri())]
    chart.default_css = [("style", (leaflet / "leaflet.css").as_uri())]
    for place in catalog.sql(f"select latitude, longitude from events limit {EVENTS // 10}", db=db).rows:
        folium.CircleMarker(place, radius=2).add_to(chart)
    chart.save(path)


def seconds(page, act) -> float:
    started = time.perf_counter()
    act()
    page.evaluate(PAINTED)
    return time.perf_counter() - started


def trial(browser, folder: Path) -> dict[str, float]:
    with browser.new_context(offline=True, viewport={"width": 1400, "height": 950}) as context:
        page = context.new_page()

        def load() -> None:
            page.goto((folder / "report.html").as_uri())
            page.wait_for_selector("#map-note:not(:empty)")

        return {
            "open": seconds(page, load),
            "filter": seconds(page, lambda: page.fill("#min-magnitude", "0.4")),
            "pan": seconds(page, lambda: page.evaluate("() => void leafletMap.panBy([50, 0], {animate: false})")),
            "open the peer's tenth": seconds(page, lambda: page.goto((folder / "peer.html").as_uri())),
        }


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    store_crowd(folder / "catalog.db", EVENTS)
    taken_s, megabytes = measure(folder, [CATALOG, "report", "-o", "report.html"])
    write_peer(folder / "catalog.db", folder / "peer.html")
    ours, peer = ((folder / page).stat().st_size / 1e6 for page in ("report.html", "peer.html"))
    print(
        f"Written in {taken_s:.1f} s with {megabytes:.0f} MB: {ours:.1f} MB, where the peer's tenth has {peer:.1f} MB"
    )
    with chromium() as browser:
        if browser is None:
            sys.exit("Chromium is not on PATH.")
        trials = [trial(browser, folder) for _ in range(3)]
    for action in trials[0]:
        print(f"{action}: {statistics.median(one[action] for one in trials):.2f} s")
