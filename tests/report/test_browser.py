"""The page in a real browser with no network. Places are judged by the pixels drawn, against pyproj."""

import io
import json
import os
import re
from base64 import b64decode

import numpy as np
import pytest
from pages import chromium, event_table, store_crowd
from PIL import Image
from scenes import scene
from scipy import ndimage
from studies import execute, write_problem

import catalog
from catalog.records import Mechanism
from catalog.science import geodesy
from catalog.store import address, connection, families, mechanisms
from catalog.workflows.report import gathering
from catalog.workflows.report.job import report

CENTRE = (-41.0, 174.0)
SCRIPT = "</script><script>document.title='taken'</script>"
IMAGE = "<img src=x onerror=document.title='taken'>"
# East and north of the centre, depth (all km) and magnitude.
EVENTS = {
    SCRIPT: (-8, -4, 2, 3.5),
    "=1+1": (-4, -3, 9, -0.5),
    "{{x}}": (0, 1, 5, 2.0),
    "plain": (5, 2, -0.8, 1.0),
    "vague": (9, 5, 12, ""),
}
SHIFT_KM = 3.0  # the version `old` lies so far north


def place(east_km, north_km, centre=CENTRE):
    return [float(axis[0]) for axis in geodesy.move(*centre, east_km, north_km)]


def rows(events, centre=CENTRE, north_km=0):
    return [(name, *place(e, n + north_km, centre), *rest) for name, (e, n, *rest) in events.items()]


class View:
    """A page, which keeps every complaint of the browser and every request."""

    def __init__(self, context, path):
        self.page, self.complaints, self.requests = context.new_page(), [], []
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(error.stack))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(path.as_uri())
        self.page.wait_for_selector("#map-note:not(:empty)", timeout=120_000)

    def settle(self):
        self.page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def text(self, selector):
        self.settle()
        return self.page.inner_text(selector)

    def pixel(self, latitude, longitude):
        self.settle()
        return np.array(
            self.page.evaluate(
                """([lat, lon]) => {
                    const near = lon + 360 * Math.round((leafletMap.getCenter().lng - lon) / 360);
                    const point = leafletMap.project([lat, near]).subtract(leafletMap.getPixelBounds().min);
                    return [point.x, point.y];
                }""",
                [latitude, longitude],
            )
        )

    def click(self, latitude, longitude):
        x, y = self.pixel(latitude, longitude)
        self.page.click("#leafletMap", position={"x": x, "y": y})

    def picture(self, canvas):
        """Red, green and blue over white."""
        self.settle()
        encoded = self.page.eval_on_selector(canvas, "canvas => canvas.toDataURL()").partition(",")[2]
        pixels = np.array(Image.open(io.BytesIO(b64decode(encoded))).convert("RGBA"), np.float32)
        return 255 + (pixels[..., :3] - 255) * pixels[..., 3:] / 255

    def dots(self, canvas="#map-canvas"):
        """The middles of the coloured patches, from left to right. All else is drawn in greys."""
        red, green, blue = np.moveaxis(self.picture(canvas), 2, 0)
        spread = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
        patches, count = ndimage.label(ndimage.binary_opening(spread > 50, np.ones((3, 3))))
        places = np.nonzero(patches)
        found = (
            zip(*(ndimage.mean(axis, patches[places], range(1, count + 1)) for axis in places), strict=True)
            if count
            else ()
        )
        return np.array(sorted((x + 0.5, y + 0.5) for y, x in found)).reshape(-1, 2)


@pytest.fixture(scope="module")
def browser():
    with chromium() as found:
        if found is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("neither chromium nor google-chrome is on PATH")
        yield found


@pytest.fixture(scope="module")
def context(browser):
    with browser.new_context(offline=True, viewport={"width": 1200, "height": 900}) as made:
        made.set_default_timeout(60_000)
        yield made


@pytest.fixture
def view(context):
    """Opens a page, and afterwards holds it to asking nothing of the network and logging nothing."""
    views = []

    def view(path):
        views.append(View(context, path))
        return views[-1]

    yield view
    for seen in views:
        seen.settle()
        title = seen.page.title()
        seen.page.close()
        assert seen.complaints == []
        assert [url for url in seen.requests[1:] if not url.startswith("data:")] == []
        assert title != "taken"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two versions, an ellipse, a station with delays, a family, a thrust and a fault."""
    folder = tmp_path_factory.mktemp("study")
    db = folder / "study.db"
    errors = {"sigma_horizontal_km": [0.5, 2, 0.5, 4, ""], "sigma_depth_km": [1, 1, 1, 1, ""]}
    catalog.ingest(event_table(folder / "old.csv", rows(EVENTS, north_km=SHIFT_KM)), db=db, name="old")
    catalog.ingest(event_table(folder / "new.csv", rows(EVENTS), **errors), db=db, name=IMAGE)
    latitude, longitude = place(-6, 3)
    (folder / "stations.csv").write_text(
        f"station,latitude,longitude,elevation_m,p_delay_s\n<b>,{latitude},{longitude},250,-0.12\n"
    )
    catalog.ingest(folder / "stations.csv", db=db)
    # One standard deviation is 1 km toward N60E, and 0.2 km across.
    execute(
        db,
        f"""UPDATE origin SET sigma_east_km = {0.76**0.5}, sigma_north_km = {0.28**0.5},
            cov_east_north_km2 = {0.96 * 3**0.5 / 4} WHERE version_id = 2 AND depth_km = 5""",
    )
    with connection.writing(address.resolve(db)) as session:
        families.add(session, 1, "<i>twins</i>", families.MULTIPLET, [2, 3])
        mechanisms.add(session, 1, None, [(Mechanism(45, 80, 0, polarity_count=31), [4])])
    line = {"type": "LineString", "coordinates": [place(0, -4)[::-1], place(8, -2)[::-1]]}
    (folder / "faults.json").write_text(
        json.dumps({"type": "Feature", "properties": {"Name": IMAGE}, "geometry": line})
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gathering, "chapters", lambda *_: {})
        report(folder / "page.html", db=db, faults=folder / "faults.json", title=f"{{{{7*7}}}} {SCRIPT}")
    return folder / "page.html"


@pytest.fixture
def bare(view, study):
    """The study with nothing on the map but its events."""
    seen = view(study)
    boxes = "#show-stations, #show-faults, #show-mechanisms, #show-lines"
    seen.page.eval_on_selector_all(boxes, "all => all.forEach(box => box.click())")
    return seen


def test_events_are_drawn_at_their_places_and_filters_hold_for_map_and_sections(bare):
    pixels = {name: bare.pixel(*place(*values[:2])) for name, values in EVENTS.items()}

    def check(*names):
        assert bare.dots() == pytest.approx(np.array([pixels[name] for name in names]).reshape(-1, 2), abs=1.5)
        assert len(bare.dots("#section-along")) == len(names)
        assert bare.text("#count") == ("5 events" if len(names) == 5 else f"{len(names)} of 5 events")
        bare.page.click("#clear")

    check(*EVENTS)
    bare.page.fill("#min-magnitude", "1")
    check(SCRIPT, "{{x}}", "plain")
    bare.page.fill("#max-magnitude", "-0.5")
    check("=1+1")
    bare.page.fill("#start", "2020-01-02 12:00")
    bare.page.fill("#end", "2020-01-04T12:00")
    check("=1+1", "{{x}}")
    bare.page.fill("#max-depth", "0")
    check("plain")
    for grade in ("A", ""):
        bare.page.uncheck(f"#quality input[value='{grade}']")
    check("=1+1", "plain")
    bare.page.fill("#min-depth", "100")
    check()
    bare.page.fill("#start", "2020-02-30")
    bare.settle()
    assert bare.page.get_attribute("#start", "aria-invalid") == "true"
    check(*EVENTS)

    bare.page.locator("#timeline").scroll_into_view_if_needed()
    box, xs = bare.page.locator("#timeline").bounding_box(), bare.dots("#timeline")[:, 0]
    bare.page.mouse.move(box["x"] + xs[1] - 20, box["y"] + 50)
    bare.page.mouse.down()
    bare.page.mouse.move(box["x"] + xs[2] + 20, box["y"] + 50)
    bare.page.mouse.up()
    check("=1+1", "{{x}}")
    bare.page.select_option("#colour", "family")
    assert "<i>twins</i>" in bare.text("#legend")
    assert bare.dots() == pytest.approx(np.array([pixels["=1+1"], pixels["{{x}}"]]), abs=1.5)
    bare.page.select_option("#family", "0")
    assert bare.text("#count") == "2 of 5 events"


def test_a_click_tells_of_what_it_hits_and_names_stay_text(view, study):
    seen = view(study)
    assert seen.text("h1") == f"{{{{7*7}}}} {SCRIPT}"

    def popup(*km):
        seen.page.evaluate("() => void leafletMap.closePopup().stop()")
        seen.page.click("#fit-events")
        seen.click(*place(*km))
        seen.page.wait_for_function("() => !document.querySelector('.leaflet-pan-anim')")
        assert seen.page.locator(".leaflet-popup-content :is(img, script, i)").count() == 0
        return re.sub(r"\s+", " ", seen.text(".leaflet-popup-content"))

    assert popup(-8, -4).startswith(f"Event {SCRIPT} 2020-01-01, M 3.5 ")
    assert popup(-4, -3).startswith("Event =1+1 2020-01-02, M -0.5 ")
    found = popup(0, 1)
    for words in (
        f"Event {{{{x}}}} 2020-01-03, M 2 (run 2), family <i>twins</i> Version {IMAGE} old",
        "Depth (km) 5.000 5.000 Absolute epicentre ±1σ 1 × 0.2 km",  # noqa: RUF001
        "Epicentre shift 3 km",
        "old: as ingested from old.csv (run 1)",
    ):
        assert words in found
    latitudes = [float(number) for number in re.search(r"Latitude \(°\) (\S+) (\S+)", found).groups()]
    assert latitudes == pytest.approx([place(0, 1)[0], place(0, 1 + SHIFT_KM)[0]], abs=6e-6)
    assert seen.page.get_attribute(".leaflet-popup-content p:last-child a", "href") == "#run-1"
    assert "Mechanism: strike/dip/rake 45/80/0° or 315/90/170°, 31 polarities" in popup(5, 2)
    assert re.match(r"Station <b> .* 250 m .* P correction, station list: .0\.120 s", popup(-6, 3))
    assert popup(4, -3) == IMAGE
    seen.page.fill("#find", "vague")
    seen.page.press("#find", "Enter")
    assert seen.text(".leaflet-popup-content h4") == "Event vague"


def test_a_drawn_section_is_true_to_scale_and_keeps_to_its_width(bare):
    ends = place(-9, -3.5), place(7, 0.5)
    bare.page.click("#draw")
    for end in ends:
        bare.click(*end)
    bare.page.fill("#half-width", "2.5")
    (length_km,), (azimuth_deg,) = geodesy.distance_azimuth(*ends[0], *ends[1])
    note = re.search(r"(\d+) events within 2.5 km .* ([\d.]+) km long and runs N(\d+)°E", bare.text("#drawn-note"))
    assert [float(number) for number in note.groups()] == pytest.approx([4, length_km, azimuth_deg], rel=0.012)

    east_km, north_km, depth_km = np.array([values[:3] for values in EVENTS.values()])[:4].T
    along_km = ((east_km + 9) * 16 + (north_km + 3.5) * 4) / np.hypot(16, 4)
    dots = bare.dots("#section-drawn")
    across, down = np.polyfit(along_km, dots[:, 0], 1), np.polyfit(depth_km, dots[:, 1], 1)
    assert dots == pytest.approx(np.c_[np.polyval(across, along_km), np.polyval(down, depth_km)], abs=1.5)
    assert across[0] == pytest.approx(down[0], rel=0.01)
    assert across[1] == pytest.approx(58, abs=3)  # the frame's left edge

    bare.page.click("#section-drawn", position={"x": dots[1, 0], "y": dots[1, 1]})
    assert bare.text(".leaflet-popup-content h4") == "Event =1+1"
    bare.page.click(".leaflet-popup-close-button")
    bare.page.fill("#half-width", "1")
    assert len(bare.dots("#section-drawn")) == 2
    bare.page.fill("#min-magnitude", "0")
    assert len(bare.dots("#section-drawn")) == 1


def test_ellipses_balls_corrections_and_shifts_have_their_size_and_direction(bare):
    def added(act):
        before = bare.picture("#map-canvas")
        act()
        return np.argwhere(np.abs(bare.picture("#map-canvas") - before).max(axis=2) > 30)[:, ::-1] + 0.5

    middle = bare.pixel(*place(0, 1))
    per_km = bare.pixel(*place(1, 1))[0] - middle[0]
    for name, value in (("min-depth", "5"), ("max-depth", "5")):
        bare.page.fill(f"#{name}", value)
    east_km, north_km = ((added(lambda: bare.page.select_option("#errors", "absolute")) - middle) / [per_km, -per_km]).T
    sin, cos = 3**0.5 / 2, 0.5
    sigmas = np.hypot((east_km * sin + north_km * cos) / 1.0, (east_km * cos - north_km * sin) / 0.2)
    assert np.median(sigmas) == pytest.approx(np.sqrt(-2 * np.log(0.05)), rel=0.03)
    assert sigmas.std() < 0.15

    marks = added(lambda: bare.page.check("#layers input[value='1']"))
    assert marks[:, 1].min() + 3 == pytest.approx(bare.pixel(*place(0, 1 + SHIFT_KM))[1], abs=2)
    assert "median shift from old is 3 km horizontally and 0 m in depth" in bare.text("#map-note")
    bare.page.select_option("#version", "1")
    assert bare.dots() == pytest.approx(bare.pixel(*place(0, 1 + SHIFT_KM))[None], abs=1.5)

    bare.page.select_option("#version", "0")
    bare.page.click("#clear")
    bare.page.check("#show-mechanisms")
    x, y = bare.pixel(*place(5, 2)).astype(int)
    picture = bare.picture("#map-canvas").mean(axis=2)
    # Left-lateral on a plane that strikes northeast: tension lies east and west.
    assert [picture[y + dy, x + dx] < 128 for dx, dy in ((6, 0), (-6, 0), (0, 6), (0, -6))] == [
        True,
        True,
        False,
        False,
    ]

    bare.page.select_option("#corrections", "0")
    x, y = bare.pixel(*place(-6, 3)).astype(int)
    red, _, blue = bare.picture("#map-canvas")[y + 12, x + 12]  # early is a blue square
    assert blue > red + 20


def test_a_base_map_is_asked_for_only_when_chosen(view, study):
    seen, tile, asked = view(study), io.BytesIO(), []
    Image.new("RGB", (256, 256), "green").save(tile, "png")

    def answer(route):
        asked.append(route.request.url)
        route.fulfill(body=tile.getvalue() if "opentopomap" in route.request.url else b"", content_type="image/png")

    seen.page.route(re.compile("^https?:"), answer)
    assert len(seen.requests) == 1
    seen.page.select_option("#base-map", "Topography")
    seen.page.wait_for_selector(".leaflet-tile-loaded")
    assert "OpenTopoMap" in seen.text(".leaflet-control-attribution")
    seen.page.select_option("#base-map", "Satellite")
    seen.page.wait_for_selector("#map-note:has-text('The base map cannot be loaded')")
    assert asked
    del seen.requests[1:]


def test_a_cluster_on_the_antimeridian_is_in_one_piece_with_its_strike_and_dip(view, tmp_path, no_figures):
    """A plane that strikes N100E and dips at 60 degrees, with its deep end drawn out sideways."""
    along_km, depth_km = (axis.ravel() for axis in np.meshgrid([-6.0, -2, 2, 6], [2.0, 8, 14]))
    along_km, right_km = along_km + depth_km / 4, depth_km / np.tan(np.radians(60)) - 4
    sin, cos = np.sin(np.radians(100)), np.cos(np.radians(100))
    km = np.c_[along_km * sin + right_km * cos, along_km * cos - right_km * sin, depth_km]
    table = rows({f"e{n}": (*row, 2) for n, row in enumerate(km)}, (52.0, 180.0))
    catalog.ingest(event_table(tmp_path / "events.csv", table), db=tmp_path / "far.db")
    report(tmp_path / "page.html", db=tmp_path / "far.db")
    seen = view(tmp_path / "page.html")
    seen.page.uncheck("#show-lines")
    expected = np.array([seen.pixel(*row[1:3]) for row in table])
    assert len(seen.dots()) == 12
    assert np.linalg.norm(seen.dots()[:, None] - expected, axis=2).min(axis=0).max() < 1.5
    assert np.ptp(expected[:, 0]) > 250
    assert seen.page.input_value("#strike") == "100"
    seen.page.fill("#strike", "20")
    seen.page.press("#strike", "Enter")
    assert np.ptp(seen.dots("#section-across")[:, 0]) > np.ptp(seen.dots("#section-along")[:, 0])
    seen.page.click("#fit-sections")  # now the page finds the strike itself
    assert seen.page.input_value("#strike") == "100"
    (right, down), *_ = np.diff(seen.dots("#section-across"), axis=0)
    assert np.degrees(np.arctan2(-down, right)) == pytest.approx(60, abs=1)  # it dips south, and south is left


def test_one_event_and_none_draw_properly(view, tmp_path, no_figures):
    db, page = tmp_path / "few.db", tmp_path / "page.html"
    catalog.upgrade(db=db)
    report(page, db=db)
    seen = view(page)
    assert (seen.text("#count"), len(seen.dots())) == ("0 events", 0)
    assert "no event" in seen.text("header")
    assert (seen.picture("#map-canvas") < 128).any()  # the graticule's labels

    catalog.ingest(event_table(tmp_path / "one.csv", [("only", -0.5, -78.5, "", "")]), db=db)
    report(page, db=db)
    seen = view(page)
    assert seen.dots() == pytest.approx(seen.pixel(-0.5, -78.5)[None], abs=1.5)
    assert re.fullmatch(r"\d+ km", seen.text(".leaflet-control-scale-line"))
    seen.click(-0.5, -78.5)
    assert not re.search("NaN|null|undefined", seen.text("#explorer"))
    assert "Event only" in seen.text(".leaflet-popup-content")


def test_the_whole_page_fits_a_narrow_screen_and_prints(view, tmp_path, monkeypatch, rough_figures):
    monkeypatch.setattr(gathering, "CHAPTERS", {"Location": gathering.CHAPTERS["Location"]})
    catalog.ingest(list(write_problem(tmp_path, scene(20, stations=8)[1]).values()), db=tmp_path / "study.db")
    catalog.relocate(db=tmp_path / "study.db")
    report(tmp_path / "page.html", db=tmp_path / "study.db")
    seen = view(tmp_path / "page.html")
    figures = seen.page.eval_on_selector_all(
        "figure", "all => all.map(f => [f.id, f.querySelector('img').naturalWidth])"
    )
    assert {"figure-map", "figure-sections", "figure-quality", "figure-relocation-convergence"} <= set(dict(figures))
    assert len(dict(figures)) == len(figures)
    assert all(width > 500 for _, width in figures)
    links = (
        "all => all.map(a => a.getAttribute('href')).filter(to => to != '#' && !document.getElementById(to.slice(1)))"
    )
    assert seen.page.eval_on_selector_all("a[href^='#']", links) == []

    seen.page.set_viewport_size({"width": 360, "height": 700})
    seen.page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
    assert len(seen.dots("#section-along")) > 5
    seen.page.emulate_media(media="print")
    assert (seen.page.is_visible("#explorer"), seen.page.is_visible("#figure-map img")) == (False, True)


def test_a_crowd_stays_small_and_is_all_drawn(view, tmp_path, no_figures):
    store_crowd(tmp_path / "crowd.db", 25_000, ["loc"])
    result = report(tmp_path / "page.html", db=tmp_path / "crowd.db")
    # A quarter of this is the fixed part. So 100,000 events in three versions leave over 2 MB of 15 for figures.
    assert result.size_bytes < 1_250_000
    seen = view(tmp_path / "page.html")
    assert seen.text("#count") == "25,000 events"
    sample = catalog.sql("select event, latitude, longitude from events limit 10", db=tmp_path / "crowd.db").rows
    seen.page.uncheck("#show-lines")
    is_coloured = np.ptp(seen.picture("#map-canvas"), axis=2) > 40
    for _, *where in sample:
        x, y = seen.pixel(*where).astype(int)
        assert is_coloured[y - 1 : y + 2, x - 1 : x + 2].any()
    assert is_coloured.mean() < 0.3
    seen.page.fill("#min-magnitude", "2")
    ((count,),) = catalog.sql("select count(*) from events where magnitude >= 2", db=tmp_path / "crowd.db").rows
    assert seen.text("#count") == f"{count:,} of 25,000 events"
