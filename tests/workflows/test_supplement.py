"""`catalog supplement`, and `ingest` and `rerun` on what it writes."""

import csv
import hashlib
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from importlib.metadata import distribution

import publishing
import pytest
from lxml import etree
from studies import MODEL, STATIONS, control_files, phase_block, phases, rows, value

import catalog
from catalog import Selection
from catalog.errors import InputError, NotFoundError, SettingsError
from catalog.store import address, connection, runs
from catalog.workflows.geometry.plates import SCARFI
from catalog.workflows.report import gathering
from catalog.workflows.supplement import words
from catalog.workflows.supplement.job import supplement

ODD_NAMES = ["<script>", "=1+1", "{{x}}", "-7", "@a b", 'a,"b"', "Ünï/007"]


def table(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def files(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in sorted(folder.rglob("*")) if p.is_file()}


def view(db, name, where="1 = 1", without=()):
    found = catalog.sql(f"select * from {name} where {where}", db=db)
    kept = [n for n, column in enumerate(found.columns) if column not in ("run", "version", *without)]
    rounded = [[float(f"{row[n]:.9g}") if isinstance(row[n], float) else row[n] for n in kept] for row in found.rows]
    return sorted(rounded, key=repr)


def assert_valid(path, schema):
    etree.XMLSchema(file=str(distribution("obspy").locate_file(f"obspy/io/{schema}"))).assertValid(etree.parse(path))


def plain(output, db, **options):
    return supplement(output, db=db, figures=False, **options)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return publishing.study(tmp_path_factory)


@pytest.fixture(scope="module")
def published(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("published") / "supplement"
    plain(folder, study, licence="CC-BY-4.0")
    return folder


def test_the_tables_hold_the_views_and_the_key_explains_every_column(study, published):
    stored = catalog.sql("select * from locations where version = 'master' order by time_us", db=study)
    written = table(published / "catalogue.csv")
    assert list(written[0]) == stored.columns
    assert [list(row.values()) for row in written] == [["" if v is None else str(v) for v in r] for r in stored.rows]
    picks = table(published / "picks.csv")
    assert len(picks) == value(study, "select count(*) from picks where event is not null")
    assert [(pick["phase"], pick["error_s"]) for pick in picks[-2:]] == [("P", "0.04"), ("S", "0.09")]
    assert {row["model"] for row in table(published / "model.csv")} == {"inverted"}
    assert {row["model"] for row in table(published / "station_corrections.csv")} == {"inverted"}
    assert {row["scheme"] for row in table(published / "weighting_schemes.csv")} == {"mine"}
    key = table(published / "columns.csv")
    assert all(row["meaning"] for row in key)
    for path in set(published.glob("*.csv")) - {published / "columns.csv"}:
        assert [row["column"] for row in key if row["file"] == path.name] == list(table(path)[0])
    assert_valid(published / "catalogue.xml", "quakeml/data/QuakeML-1.2.xsd")


def test_checksums_provenance_and_methods(published):
    contents = files(published)
    sums = contents.pop("SHA256SUMS").decode().splitlines()
    assert sums == [f"{hashlib.sha256(data).hexdigest()}  {name}" for name, data in sorted(contents.items())]
    assert all(name in contents["README.txt"].decode() for name in contents.keys() - {"README.txt"})
    provenance = json.loads(contents["provenance.json"])
    assert [v["version"] for v in provenance["versions"]] == ["bulletin", "inverted", "located", "dd", "master", "ml"]
    assert {"phase.dat", "dt.cc"} <= {file["path"] for file in provenance["files"]}
    assert provenance["removed"] == {"picks with no event": 1}
    paragraph, references = contents["methods.txt"].decode().split("References")
    assert "16 located events of version “master”" in paragraph
    assert "Waldhauser and Ellsworth, 2000" in paragraph
    assert "Waldhauser, F." in references
    assert "trial" not in paragraph


def test_a_paper_that_two_methods_cite_is_listed_once(study, monkeypatch):
    cited = iter([["Scarfì, L., H. Langer (2003). High-precision relative locations."], [SCARFI]])
    monkeypatch.setattr(gathering, "methods", lambda *_: ("", next(cited)))
    with connection.reading(address.resolve(study)) as session:
        assert words.methods("", [runs.get(session, 1)] * 2, []).endswith(f"References\n\n{SCARFI}\n")


def test_nothing_says_who_made_it_or_where(study, published):
    assert study.read_bytes().count(publishing.LOGIN.encode()) > 10
    for name, data in files(published).items():
        assert publishing.LOGIN.encode() not in data, name
        assert b"my study/" not in data, name
        assert str(study.parents[2]).encode() not in data, name
    with closing(sqlite3.connect(published / "catalog.db")) as copy:
        assert copy.execute("PRAGMA freelist_count").fetchall() == [(0,)]
        assert copy.execute("PRAGMA foreign_key_check").fetchall() == []
        assert copy.execute("PRAGMA journal_mode").fetchall() == [("delete",)]


def test_either_database_gives_the_same_bytes_and_no_password(study, published, new_postgresql, cli, tmp_path):
    url = publishing.copied(study, new_postgresql()).replace(":@", ":hunter2@")
    cli("--db", url, "supplement", "-o", "same.zip", "--no-figures", "--licence", "CC-BY-4.0")
    with zipfile.ZipFile(tmp_path / "same.zip") as bundle:
        assert {name: bundle.read(name) for name in bundle.namelist()} == files(published)
        assert {entry.date_time for entry in bundle.infolist()} == {(1980, 1, 1, 0, 0, 0)}
    cli("--db", url, "locate", "--as", "new", "--events", "1,2")
    cli("--db", url, "supplement", "--no-figures")
    assert "hunter2" in url
    assert not any(b"hunter2" in data or b"postgresql:" in data for data in files(tmp_path / "supplement").values())


def test_the_copy_repeats_every_run_behind_a_selection(study, tmp_path):
    result = plain(tmp_path / "out", study, selection=Selection(events=["1", "2"]))
    copy = tmp_path / "out" / "catalog.db"
    assert (result.events, result.other_events) == (2, publishing.EVENTS - 2)
    assert "also holds 14 events" in result.warnings[0]
    assert {row["event"] for row in table(tmp_path / "out" / "picks.csv")} == {"1", "2"}
    assert {(row["event1"], row["event2"]) for row in table(tmp_path / "out" / "correlations.csv")} <= {("1", "2")}
    before = copy.read_bytes()
    for version in ("inverted", "located", "dd", "master"):
        again = catalog.rerun(version, db=copy)
        assert (again.differences, again.max_shift_m) == ([], pytest.approx(0, abs=1e-3))
    assert copy.read_bytes() == before
    with pytest.raises(NotFoundError):
        catalog.rerun(value(study, "select min(run) from locations where version = 'trial'"), db=copy)


def test_the_copy_holds_no_event_that_its_runs_did_not_read(study, tmp_path):
    result = plain(tmp_path / "out", study, version="part", selection=Selection(events=["2"]))
    copy = tmp_path / "out" / "catalog.db"
    assert rows(copy, "select event, version from events order by 1") == [(str(n), "part") for n in range(1, 7)]
    assert rows(copy, "select distinct version from locations order by 1") == [("bulletin",), ("part",)]
    assert result.other_events == 5
    assert catalog.rerun("part", db=copy).same


def test_the_copy_prefers_the_published_version_though_it_holds_newer_ones(study, tmp_path):
    plain(tmp_path / "out", study, version="bulletin")
    copy = tmp_path / "out" / "catalog.db"
    assert rows(copy, "select distinct version from events where event <> 'late'") == [("bulletin",)]
    assert view(copy, "locations", "version = 'bulletin'") == view(study, "locations", "version = 'bulletin'")
    assert catalog.rerun("ml", db=copy).same
    methods = (tmp_path / "out" / "methods.txt").read_text(encoding="utf-8")
    assert "ML was computed" in methods
    assert "Geiger" not in methods


def test_a_trial_that_first_met_a_file_or_a_stream_is_left_out(exact, tmp_path):
    db, (_, problem, given) = tmp_path / "a.db", exact
    catalog.ingest(given.values(), db=db)
    for name in ("trial", "final"):
        catalog.relocate(db=db, name=name, params=control_files(tmp_path, problem.model, "2 1 1 -9 -9 1 1 -9 -9 1"))
    assert plain(tmp_path / "out", db).runs == [1, 3]
    assert catalog.rerun("final", db=tmp_path / "out" / "catalog.db").same
    assert {row["model"] for row in table(tmp_path / "out" / "model.csv")} == {"control-file"}


def test_a_readme_beside_data_is_passed_by_with_no_advice(write, tmp_path):
    write("study/a", phases(1))
    write("study/README.txt", "Picks of the 2020 survey.\n")
    (skipped,) = catalog.ingest(tmp_path / "study", db=tmp_path / "a.db").skipped
    assert skipped.endswith("README.txt: is a document")


def test_ingest_gives_the_catalogue_back(study, published, db, tmp_path):
    packed = db.startswith("postgresql")  # the two kinds of source have nothing to do with the database
    source = shutil.make_archive(tmp_path / "s", "zip", published.parent, published.name) if packed else published
    result = catalog.ingest(source, db=db)
    assert (result.skipped, result.times_waiting) == ([], 0)
    assert ["pick is marked as rejected" in warning for warning in result.warnings] == [True]
    assert view(db, "locations") == view(study, "locations", "version = 'master'")
    for name in ("correlations", "stations", "amplitudes"):
        assert view(db, name) == view(study, name) != []
    for name in ("models", "station_corrections"):
        assert view(db, name) == view(study, name, "model = 'inverted'") != []
    own = ("pick", "source", "replaces_pick", "review", "review_reason", "author", "priority")
    in_use = "event is not null and coalesce(review, '') not in ('rejected', 'replaced')"
    assert view(db, "picks", "coalesce(source_weight, 1) <> 0", own) == view(study, "picks", in_use, own)
    assert catalog.ingest(source, db=db).run is None
    assert catalog.rerun(1, db=db).same


def test_a_changed_or_incomplete_supplement_is_refused_but_its_files_can_be_named(published, tmp_path):
    folder, db = shutil.copytree(published, tmp_path / "s"), tmp_path / "new.db"
    (folder / "model.csv").write_text(MODEL)
    with pytest.raises(InputError, match=r"model\.csv does not have the checksum"):
        catalog.ingest(folder, db=db)
    (folder / "model.csv").unlink()
    with pytest.raises(InputError, match=r"has lost its model\.csv"):
        catalog.ingest(folder, db=db)
    for encoding in ("utf-8-sig", "utf-16"):
        text = (published / "provenance.json").read_text(encoding="utf-8")
        (folder / "provenance.json").write_text(text, encoding=encoding)
        with pytest.raises(InputError, match=r"provenance\.json does not have the checksum"):
            catalog.ingest(folder, db=db)
    added = catalog.ingest([folder / "catalogue.csv", folder / "picks.csv", published / "model.csv"], db=db).added
    assert (added["events"], added["models"]) == (publishing.EVENTS + 1, 1)


def test_odd_names_stay_text_and_come_back_across_the_antimeridian(db, write, tmp_path):
    with (tmp_path / "events.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["event", "time", "latitude", "longitude", "depth_km", "magnitude", "description"])
        for n, name in enumerate(ODD_NAMES):
            writer.writerow([name, f"1969-12-{n + 10}T00:00:00", -17.5, 179.99 * (-1) ** n, -0.5, -0.25, "=cmd()"])
    stations = write("station.dat", "+ST -17.4 179.9 -120\n.WV01 -17.6 -179.9 300\n")
    pairs = write("dt.cc", "# <script> =1+1 0\n+ST -0.125 0.9 P\n")
    catalog.ingest([tmp_path / "events.csv", pairs, stations, write("=model.csv", MODEL)], db=db, name="=v")
    plain(tmp_path / "out", db, title="{{x}} <b>", authors=['=Doe, J: "x"', "Observatory"], licence="CC-BY-4.0")
    written = table(tmp_path / "out" / "catalogue.csv")
    assert [row["event"] for row in written[:5]] == ["<script>", "'=1+1", "{{x}}", "-7", "'@a b"]
    assert [written[1][c] for c in ("version", "longitude", "depth_km", "magnitude")] == [
        "'=v",
        "-179.99",
        "-0.5",
        "-0.25",
    ]
    for path in (tmp_path / "out").glob("*.csv"):
        for cell in (cell for row in table(path) for cell in row.values() if cell[:1] in set("=+-@")):
            assert float(cell) < 0
    assert (tmp_path / "out" / "README.txt").read_text().startswith("{{x}} <b>\n")
    assert (tmp_path / "out" / "CITATION.cff").read_text().splitlines()[3:] == [
        *('title: "{{x}} <b>"', "authors:", '  - family-names: "=Doe"', '    given-names: "J: \\"x\\""'),
        *('  - name: "Observatory"', 'license: "CC-BY-4.0"'),
    ]
    assert_valid(tmp_path / "out" / "catalogue.xml", "quakeml/data/QuakeML-1.2.xsd")
    catalog.ingest(tmp_path / "out", db=tmp_path / "back.db")
    for name in ("events", "correlations", "models", "stations"):
        assert view(tmp_path / "back.db", name) == view(db, name) != []


def test_only_the_stations_and_times_in_force_are_published(write, tmp_path):
    db, header = tmp_path / "a.db", "network,station,latitude,longitude,elevation_m,start_time,end_time\n"
    first = [write("p", phases(1, 2)), write("cc", "# 1 2 0\nALPHA 0.1 0.9 P\nBRAVO 0.2 0.9 P\n")]
    catalog.ingest([*first, write("s.csv", header + "XX,ALPHA,46.1,8,500,,\nXX,B,46,8.1,9,,\n")], db=db)
    later = write("t.csv", header + "XX,ALPHA,46.2,8,500,2019-01-01,2021-01-01\nXX,B,46,8.2,9,,\n")
    catalog.ingest([later, write("cc2", "# 2 1 0\nXX.ALPHA -0.15 0.8 P\n")], db=db, station_aliases={"BRAVO": "XX.B"})
    result = plain(tmp_path / "out", db)
    assert result.removed == {"correlations that a later run refused or replaced": 1}
    catalog.ingest(tmp_path / "out", db=tmp_path / "b.db")
    sql = "select station, latitude, longitude, substr(start_time, 1, 4), substr(end_time, 1, 4) from stations"
    assert rows(tmp_path / "b.db", sql) == [
        *(("ALPHA", 46.1, 8, None, "2019"), ("ALPHA", 46.2, 8, "2019", "2021"), ("ALPHA", 46.1, 8, "2021", None)),
        ("B", 46, 8.2, None, None),
    ]
    assert rows(tmp_path / "b.db", "select event1, dt_s from correlations") == [("1", 0.2), ("2", -0.15)]
    assert rows(tmp_path / "b.db", "select alias_code, network, code from station_alias") == [("BRAVO", "XX", "B")]


def test_the_quakeml_prefers_the_magnitude_of_the_table(write, tmp_path):
    db = tmp_path / "a.db"
    catalog.ingest(write("a", phases(1)), db=db)
    catalog.ingest(write("b", phases(1).replace(" 1.5 ", " 2.5 ")), db=db, name="revised")
    plain(tmp_path / "out", db, version="bulletin")
    catalog.ingest(tmp_path / "out", db=tmp_path / "b.db")
    assert table(tmp_path / "out" / "catalogue.csv")[0]["magnitude"] == "2.5"
    assert value(tmp_path / "b.db", "select magnitude from events") == 2.5


def test_empty_and_unlocated_catalogues(db, write, tmp_path):
    catalog.upgrade(db=db)
    assert "catalogue is empty" in supplement(tmp_path / "out", db=db).warnings[0]
    assert catalog.ingest(tmp_path / "out", db=tmp_path / "b.db").run is None
    catalog.ingest(write("p.csv", "event,station,phase,time\nq,A,P,2020-01-01T00:00:01\n"), db=db)
    result = supplement(tmp_path / "out", db=db)
    assert (result.version, result.events, result.unlocated, result.figures) == (None, 1, 1, [])
    assert catalog.ingest(tmp_path / "out", db=tmp_path / "b.db").added["picks"] == 1
    catalog.ingest(write("a", phases(1)), db=db)
    assert supplement(tmp_path / "out", db=db, selection=Selection(min_magnitude=9)).events == 0
    assert table(tmp_path / "out" / "catalogue.csv") == []
    assert not (tmp_path / "out" / "picks.csv").exists()


def test_the_command_draws_one_event_and_gives_the_same_bytes_again(cli, write, tmp_path, monkeypatch):
    every = gathering.hypocentres.plates
    monkeypatch.setattr(gathering.hypocentres, "plates", lambda *given: every(*given)[:1])  # each takes a second
    monkeypatch.setattr(gathering, "CHAPTERS", {})
    cli("ingest", write("a", phase_block(1)), write("s", STATIONS))
    options = ("--doi", "https://doi.org/10.1234/abc", "--citation", "Cite me.", "--license", "CC0-1.0")
    result = json.loads(cli("supplement", "-o", "x/y", "--json", *options).out)
    assert list(result) == [
        *("path", "size_bytes", "version", "events", "unlocated", "other_events", "runs", "files", "figures"),
        *("removed", "warnings"),
    ]
    first = files(tmp_path / "x" / "y")
    assert (sorted(first), sum(map(len, first.values()))) == (result["files"], result["size_bytes"])
    assert first["figures/map.pdf"].startswith(b"%PDF")
    assert first["figures/map.png"].startswith(b"\x89PNG")
    assert b"map.pdf" in first["figures/captions.txt"]
    assert b"Cite as: Cite me.\nDOI: https://doi.org/10.1234/abc\nLicence: CC0-1.0\n" in first["README.txt"]
    assert "Wrote 1 event of version bulletin and 1 figure" in cli("supplement", "-o", "x/y", *options).out
    assert files(tmp_path / "x" / "y") == first
    cli("supplement", "-o", "x/y", "--no-figures")
    assert not (tmp_path / "x" / "y" / "figures").exists()


def test_nothing_of_the_users_is_written_over_and_a_failure_leaves_nothing(write, tmp_path):
    db = tmp_path / "own" / "catalog.db"
    catalog.ingest(write("own/a", phases(1)), db=db)
    with pytest.raises(SettingsError, match="database itself"):
        plain(db.parent, db)
    with pytest.raises(SettingsError, match=r"a folder or a \.zip"):
        plain(tmp_path / "out.tar.gz", db)
    for name in ("edited", "grown"):
        plain(tmp_path / name, db)
    for path in (
        write("edited/README.txt", "mine").parent,
        write("grown/notes", "").parent,
        write("a.zip", "x"),
        write("f", ""),
    ):
        before = files(tmp_path)
        with pytest.raises(InputError, match="nothing is written over it"):
            plain(path, db)
        assert files(tmp_path) == before
    for options in ({"version": "none"}, {"doi": "abc"}, {"title": "a\nb"}, {"authors": [" "]}):
        with pytest.raises(catalog.CatalogError):
            plain(tmp_path / "new" / "out", db, **options)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.zip", "edited", "f", "grown", "own"]
