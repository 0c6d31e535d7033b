"""Reports in a real browser that has no network, and a simulated crowd of events to fill one."""

import csv
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from catalog.science import geodesy
from catalog.store import address, connection, runs, solutions, versions
from catalog.workflows import error_columns, invocation

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_NO_NETWORK = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic", "--disable-gpu"]


@contextmanager
def chromium():
    """The one on PATH, else Playwright's own, else None."""
    with sync_playwright() as playwright:
        paths = [*map(shutil.which, _BROWSERS), playwright.chromium.executable_path]
        path = next((path for path in paths if path and Path(path).exists()), None)
        browser = path and playwright.chromium.launch(executable_path=path, args=_NO_NETWORK)
        try:
            yield browser
        finally:
            if browser:
                browser.close()


def store_crowd(db, count, names=("bulletin", "loc", "dd")):
    """Simulated events in 60 knots along 100 km, over ten years. Each version has all errors and figures."""
    random = np.random.default_rng(0)
    knots_km = random.normal(0, 1, (60, 3)) * [8, 25, 3] + [0, 0, 10]
    places_km = knots_km[random.integers(60, size=count)] + random.normal(0, 1, (count, 3))
    time_us = np.sort(random.integers(1_400_000_000 * 10**6, 1_715_000_000 * 10**6, count))
    ids = np.arange(1, count + 1)
    with connection.writing(address.resolve(db), create=True) as session:
        run = runs.start(session, invocation.begin("simulate"), {})
        texts = [f"sim{number:09x}" for number in random.choice(16**9, count, replace=False)]
        session.insert_columns(
            "event", {"id": ids.tolist(), "run_id": [run] * count, "name": texts, "source_id": texts}
        )
        parent = None
        for name in names:
            parent = versions.create(session, run, name, "location" if parent else "bulletin", parent_id=parent)
            east_km, north_km, depth_km = (places_km + random.normal(0, 0.3, (count, 3))).T
            latitude, longitude = geodesy.move(42.8, 13.2, east_km, north_km)
            roots = random.normal(0, 0.3, (2, count, 4, 4)) * random.lognormal(0, 0.5, (2, count, 1, 1))
            absolute, relative = roots @ roots.transpose(0, 1, 3, 2)
            columns = {
                "event_id": ids,
                "time_us": time_us + random.integers(-300_000, 300_000, count),
                **{"latitude": latitude, "longitude": longitude, "depth_km": depth_km},
                **{"rms_s": random.lognormal(-2, 0.4, count), "gap_deg": random.uniform(30, 250, count)},
                **{"phase_count": random.integers(6, 90, count), "status": np.full(count, "located")},
                **error_columns.absolute(absolute),
                **error_columns.of_covariance(relative / 100, "relative_"),
            }
            solutions.add_origins(session, run, parent, columns, {})
        constants = {"run_id": run, "version_id": 1, "is_preferred": True, "magnitude_type": "ML"}
        magnitudes = {"id": ids, "event_id": ids, "magnitude": (0.3 + random.exponential(0.43, count)).round(2)}
        session.insert_columns(
            "magnitude", {k: v.tolist() for k, v in magnitudes.items()} | {k: [v] * count for k, v in constants.items()}
        )


def event_table(path, rows, **columns):
    """Rows of name, latitude, longitude, depth and magnitude, a day apart from 1 January 2020 at noon."""
    days = np.datetime64("2020-01-01T12:00:00") + np.arange(len(rows)) * np.timedelta64(1, "D")
    with path.open("w", encoding="utf-8", newline="") as stream:
        header = ["time", "event", "latitude", "longitude", "depth_km", "magnitude", *columns]
        lines = ([day, *row, *more] for day, row, *more in zip(days, rows, *columns.values(), strict=True))
        csv.writer(stream).writerows([header, *lines])
    return path
