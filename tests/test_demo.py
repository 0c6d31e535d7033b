"""The demo, and the pages of the manual that a new user types from. test_installed.py runs it with its figures."""

import csv
import json
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pyproj import Geod
from studies import phases

import catalog
from catalog.report.figure import rendered
from catalog.science.seismograms import Seismograms
from catalog.workflows.demo import molise
from catalog.workflows.demo.files import demo_files
from catalog.workflows.report import gathering

DOCS = Path(__file__).resolve().parents[1] / "docs"
# Programs rely on these: a key may be added, never taken away.
JSON_KEYS = (
    "folder database events stations before after located master correlation_times median_magnitude_error report "
    "supplement"
)
STEPS = ["simulate", "ingest", "locate", "correlate", "relocate", "magnitude", "stats", "report", "supplement"]


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing is most of the demo's time."""
    monkeypatch.setattr(gathering, "chapters", lambda *_: {})


@pytest.fixture
def blank_pictures(monkeypatch):
    """Every figure is made, once, but an empty one is rendered in its place, which takes far less time."""
    blank = {kind: rendered(Figure(), kind) for kind in ("png", "pdf")}
    for module in ("report.figure", "workflows.supplement.job"):
        monkeypatch.setattr(import_module(f"catalog.{module}"), "rendered", lambda _, kind: blank[kind])
    with gathering.drawn_once():
        yield


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Path(demo_files(tmp_path_factory.mktemp("demo")).folder)


def follow(page, cli, monkeypatch):
    """Type the indented lines of a page, and give what each printed."""
    printed = {}
    for line in re.findall(r"^    (\S.*)$", (DOCS / page).read_text(encoding="utf-8"), re.MULTILINE):
        program, *arguments = shlex.split(line)
        if program == "cd":
            monkeypatch.chdir(*arguments)
        else:
            assert program == "catalog"
            printed[line.removeprefix("catalog ")] = cli(*arguments)
    return printed


def of(printed, start):
    return next(found for line, found in printed.items() if line.startswith(start))


def misses_km(folder, version):
    """From truth.csv, by pyproj: the horizontal distance and the excess of depth."""
    with (folder / "truth.csv").open() as stream:
        truth = {row.pop("event"): list(map(float, row.values())) for row in csv.DictReader(stream)}
    query = f"select event, latitude, longitude, depth_km from locations where version = '{version}'"
    rows = catalog.sql(query, db=folder / "catalog.db").rows
    assert len(rows) == 26
    found, true = np.array([row[1:] for row in rows]).T, np.array([truth[row[0]] for row in rows]).T
    return Geod(ellps="WGS84").inv(found[1], found[0], true[1], true[0])[2] / 1000, found[2] - true[2]


def miss_km(folder, version):
    return np.median(np.hypot(*misses_km(folder, version)))


def test_the_demo_improves_step_by_step_calmly_and_can_be_repeated(cli, tmp_path, no_figures):
    printed, folder = cli("demo", "here", "--json"), tmp_path / "here"
    first = json.loads(printed.out)
    assert set(JSON_KEYS.split()) <= set(first)
    assert (first["events"], first["stations"], first["master"]) == (26, 21, "10")
    assert [line.split()[0] for line in printed.err.splitlines() if not line.startswith("Compiling")] == STEPS
    for key, version, least_m, most_m in (
        ("before", "bulletin", 10_000, 20_000),
        ("located", "loc", 200, 1500),
        ("after", "dd", 0, 50),
    ):
        assert first[key]["version"] == version
        assert first[key]["total_m"] == pytest.approx(1000 * miss_km(folder, version), rel=0.01)
        assert least_m < first[key]["total_m"] < most_m
    assert first["median_magnitude_error"] < 0.05
    measured = "select command, count(*) from correlations join runs using (run) group by command"
    assert catalog.sql(measured, db=first["database"]).rows == [("correlate", first["correlation_times"])]
    assert first["correlation_times"] > 8000
    for path in (first["report"], f"{first['supplement']}/README.txt"):
        assert "Simulated Molise sequence" in Path(path).read_text(encoding="utf-8")

    Path(first["report"]).write_text("now the user's")
    again = cli("demo", "here")
    assert "Warning" not in again.err
    assert re.search(rf"after +dd-2 +\d+ +\d+ +{round(first['after']['total_m'])}\n", again.out)
    assert "report-2.html" in again.out
    assert (folder / "supplement-2" / "catalogue.csv").is_file()
    assert Path(first["report"]).read_text() == "now the user's"
    assert catalog.status(db=first["database"]).correlations == first["correlation_times"]
    assert "Reading" in cli("--db", first["database"], "ingest", "here/molise.csv").err
    for db in (first["database"], *folder.glob("supplement/*.db"), *folder.glob("supplement/*.sqlite")):
        assert catalog.check_database(db=db).faults == []


def test_picks_and_waveforms_come_from_one_earth():
    """Against the waveforms' arrivals, each station's picks have their reading errors and no delay."""
    sequence = molise.Sequence()
    delays_s = sequence.delays_s()
    true = Seismograms(sequence.truth, sequence.origin_us, sequence.sites, sequence.model, delay_s=delays_s)
    late_s = {code: [] for code in sequence.codes}
    for number, event in enumerate(sequence.events()):
        for pick in event.picks:
            travel_s = true.travel_time_s[number, sequence.codes.index(pick.stream.station), "PS".index(pick.phase)]
            late_s[pick.stream.station].append((pick.time_us - sequence.origin_us[number]) / 1e6 - travel_s)
    assert np.sqrt(np.mean([np.median(values) ** 2 for values in late_s.values()])) < 0.04
    assert delays_s.mean(axis=(0, 2)).std() > 0.08


def test_the_demo_touches_nothing_of_the_users(cli, write):
    mine = write("mine/phase.dat", phases(1))
    assert "phase.dat exists and is not the demo's own" in cli("demo", "mine", status=1).err
    assert "is a file" in cli("demo", mine, status=1).err
    cli("ingest", mine)
    assert "holds other events" in cli("--db", "catalog.db", "demo", status=1).err
    assert list(mine.parent.iterdir()) == [mine]
    assert mine.read_text() == phases(1)


def test_a_folder_of_the_first_release_gains_the_new_files_and_no_database(cli, files, write, tmp_path):
    old = write("old/README.txt", molise.NOTICE).parent
    for name in ("phase.dat", "station.dat", "dt.cc", "molise.csv", "truth.csv"):
        shutil.copy(files / name, old)
    written = json.loads(cli("demo", "old", "--files-only", "--json").out)
    assert {"folder", "events", "stations", "files"} <= set(written)
    assert sorted(old.rglob("*.*")) == sorted(old / name for name in written["files"])
    assert all((old / name).read_bytes() == (files / name).read_bytes() for name in written["files"])
    listed = (old / "README.txt").read_text()
    assert all(path.name in listed for path in old.iterdir() if path.name != "README.txt")


def test_the_tutorial_runs_and_tells_the_truth(cli, monkeypatch, tmp_path, blank_pictures):
    printed, folder = follow("tutorial.md", cli, monkeypatch), tmp_path / "tutorial"
    assert [line.split()[0] for line, found in printed.items() if "Warning" in found.err] == ["locate", "geometry"]
    status = catalog.status()
    assert (status.events, status.stations, status.picks) == (26, 21, 712)
    assert status.correlations == pytest.approx(10_000, rel=0.1)
    assert round(float(re.search(r"Vp/Vs +([\d.]+)", of(printed, "wadati").out)[1]), 2) == 1.74
    assert catalog.sql("select count(*) from picks where review = 'rejected'").rows == [(3,)]

    assert round(miss_km(folder, "bulletin")) == 14
    assert round(miss_km(folder, "loc"), 1) == 0.8
    ((stated_km,),) = catalog.sql("select avg(sigma_depth_km) from locations where version = 'loc'").rows
    assert np.median(misses_km(folder, "loc")[1]) > stated_km
    assert miss_km(folder, "dd") < 0.05

    members = "select longitude from families join events using (event) where family = 'family-1'"
    ((middle,),) = catalog.sql("select avg(longitude) from events").rows
    assert max(catalog.sql(members).rows) < (middle,)
    assert "no clear plane" in of(printed, "geometry").err
    found = dict(catalog.sql("select event, magnitude from events").rows)
    sequence = molise.Sequence()
    assert np.median(np.abs([found[name] for name in sequence.names] - sequence.magnitudes)) < 0.05
    assert [row.split()[0] for row in of(printed, 'sql "select').out.splitlines()[1:]] in (["4", "14"], ["14", "4"])

    assert "Compare with" in (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "supplement" / "figures" / "families.pdf").is_file()
    assert "same result" in of(printed, "--db supplement").out


def test_the_page_for_users_of_hypodd_repeats_a_published_study(cli, monkeypatch, tmp_path, shared_data):
    study = shared_data / "el16"
    for name in ("station.dat", "dt.cc", "hypoDD.inp", "ph2dt.inp", "published/hypoDD.reloc"):
        shutil.copy(study / name, tmp_path)
    shutil.copy(study / "El16.pha", tmp_path / "phase.dat")
    follow("hypodd.md", cli, monkeypatch)
    assert catalog.diff("fortran", "study").median_distance_km < 0.002
    assert [len(line.split()) for line in (tmp_path / "dd.reloc").read_text().splitlines()] == [24] * 16
    results = (DOCS / "hypodd.md").read_text(encoding="utf-8").partition("| From hypoDD")[2]
    columns = set(re.findall(r"`(\w+_(?:km|s|count))`", results))
    assert len(columns) > 5
    assert columns <= set(catalog.sql("select * from locations").columns)


def test_the_python_example_runs(files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "copy"))
    exec(re.search(r"```python\n(.*?)```", (DOCS / "python.md").read_text(encoding="utf-8"), re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("26 relocated")
