"""Ingest, on both databases: what is new, what is known, and what is the same earthquake."""

import itertools
import subprocess
import sys

import pytest
from studies import MODEL, STATIONS, phase_block, phases, rows, value

import catalog
from catalog.errors import InputError, SettingsError

PAIRS = "# 1 2 0.25\nALPHA 0.30 0.9 P\nBRAVO 0.20 0.8 S\n# 2 3 0.0\nALPHA -0.01 0.7 P\n"
RELOC = "1 46.001 8.001 6.5 0 0 0 1 1 1 2020 1 1 0 0 10.05 1.5 4 2 9 3 0.005 0.04 1\n"
EVENT_FILE = "20200101 1001 46.0000 8.0000 7.000 1.5 0.20 0.40 0.05 1\n"
VIEWS = ("events", "locations", "picks", "correlations", "stations", "magnitudes", "models", "files")
TIMES = "select event1, event2, station, round(cast(dt_s as numeric), 6) from correlations order by 1, 2, 3"


def everything(db):
    return {view: sorted(rows(db, f"select * from {view}"), key=str) for view in VIEWS}


@pytest.fixture
def study(write):
    return [write(*file) for file in (("p", phases(1, 2, 3)), ("s", STATIONS), ("cc", PAIRS), ("crust.csv", MODEL))]


def test_what_the_files_say_is_what_the_views_show(db, study):
    result = catalog.ingest(study, db=db)
    assert {kind: count for kind, count in result.added.items() if count} == {
        **{"events": 3, "origins": 3, "magnitudes": 3, "picks": 6, "stations": 3, "models": 1, "correlations": 3}
    }
    assert rows(db, "select event, time, depth_km, magnitude from events order by 1")[1] == (
        *("2", "2020-01-02T00:00:10.000000Z", 7.0, 1.5),
    )
    assert rows(db, "select station, phase, time, source_weight from picks where event = '2' order by 1") == [
        ("ALPHA", "P", "2020-01-02T00:00:12.500000Z", 1.0),
        ("BRAVO", "P", "2020-01-02T00:00:13.000000Z", 0.5),
    ]
    assert rows(db, TIMES) == [("1", "2", "ALPHA", 0.05), ("1", "2", "BRAVO", -0.05), ("2", "3", "ALPHA", -0.01)]
    assert rows(db, "select distinct origin_time1, coefficient from correlations where event1 = '2'") == [
        ("2020-01-02T00:00:10.000000Z", None)
    ]
    assert rows(db, "select model, top_km, vp_km_s from models order by 2") == [("crust", 0, 5), ("crust", 4, 6)]


def test_the_order_of_the_files_never_matters(tmp_path, study, write):
    study += [write("event.sel", EVENT_FILE), write("other/p", phases(1, year=1999))]
    found = []
    for number, order in enumerate(itertools.islice(itertools.permutations(study), 0, None, 143)):
        catalog.ingest(order, db=tmp_path / f"{number}.db")
        found.append(everything(tmp_path / f"{number}.db"))
    assert all(other == found[0] for other in found[1:])


def test_a_file_twice_adds_nothing_not_even_a_run(db, study, write):
    first = catalog.ingest(study + study, db=db)
    before = everything(db)
    resaved = [write(f"copy/{path.name}", path.read_text().replace("\n", "\r\n")) for path in study]
    for paths in (study, resaved):
        again = catalog.ingest(paths, db=db)
        assert (again.run, again.known, any(again.added.values())) == (None, first.added, False)
    assert everything(db) == before


def test_a_file_that_grew_adds_only_what_is_new(db, study, write):
    catalog.ingest(study, db=db)
    swapped = "# 2 1 0.0\nALPHA -0.05 0.9 P\nCORNO 0.01 0.6 P\n"
    result = catalog.ingest([write("p", phases(1, 2, 3) + "CORNO 4 1 S\n" + phases(4)), write("cc", swapped)], db=db)
    assert (result.added["events"], result.added["picks"], result.added["correlations"]) == (1, 3, 1)
    assert value(db, "select count(*) from locations where version = 'bulletin'") == 4


def test_times_wait_for_their_events_and_a_later_ingest_picks_them_up(db, write):
    first = catalog.ingest([write("cc", PAIRS), write("p", phases(1, 2))], db=db)
    assert first.times_waiting == catalog.status(db=db).times_waiting == 1
    assert "1 differential times name 1 unknown event (3)" in first.warnings[0]
    second = catalog.ingest(write("later", phases(3)), db=db)
    assert (second.times_linked, second.times_waiting) == (1, 0)
    assert len(rows(db, TIMES)) == 3
    assert catalog.ingest(write("cc", PAIRS), db=db).run is None


def test_times_do_not_take_their_origin_times_from_a_relocation(db, write):
    assert catalog.ingest([write("cc", PAIRS), write("r", RELOC + "2" + RELOC[1:])], db=db).times_waiting == 3


@pytest.mark.parametrize(
    "other",
    [
        phase_block(1, when="2020 1 1 0 0 16.00"),
        phase_block(1, place="47.00 8.00 7.0"),
        phase_block(1, when="2020 1 1 0 0 13.00"),  # near enough, but its picks are 3 s later
    ],
)
def test_the_same_id_on_another_earthquake_is_never_merged(db, write, other):
    catalog.ingest(write("a", phase_block(1)), db=db)
    assert "id of another earthquake" in catalog.ingest(write("b", other), db=db).warnings[0]
    found = rows(db, "select event, source_id from events order by run")
    assert [(name[:11], source_id) for name, source_id in found] == [("1", "1"), ("1@20200101T", "1")]
    assert catalog.ingest([write("a", phase_block(1)), write("b", other)], db=db).run is None


def test_one_file_that_uses_an_id_twice_means_two_earthquakes(db, write):
    path = write("a", phase_block(1) + phase_block(1, when="2020 1 1 0 0 10.50") + phase_block(1))
    assert catalog.ingest(path, db=db).added["events"] == 2
    assert catalog.ingest(path, db=db).run is None


def test_a_revised_origin_is_the_same_event_and_does_not_replace_the_first(db, write):
    catalog.ingest(write("a", phase_block(1)), db=db)
    revised = write("b", phase_block(1, "2020 1 1 0 0 10.50", "46.02 8.00 9.0", ["ALPHA 2.0 1.0 P"]))
    assert "--as NAME" in catalog.ingest(revised, db=db).warnings[0]
    assert rows(db, "select event, depth_km from locations") == [("1", 7.0)]
    catalog.ingest(revised, db=db, name="revised")
    assert rows(db, "select version, depth_km from events") == [("revised", 9.0)]
    assert value(db, "select count(*) from picks") == 2


class TestTwoStudiesThatNumberAlike:
    """Both have events 1 to 3, and the very same differential times."""

    years = "select substr(origin_time1, 1, 4), substr(origin_time2, 1, 4), count(*) from correlations"
    years += " group by 1, 2 order by 1"

    @pytest.fixture
    def folders(self, write):
        for year in (1999, 2020):
            write(f"{year}/phase.dat", phases(1, 2, 3, year=year))
        return [write(f"{year}/dt.cc", PAIRS).parent for year in (1999, 2020)]

    @pytest.mark.parametrize("together", [False, True])
    def test_each_file_of_times_goes_with_its_own_events(self, db, folders, together):
        for paths in [folders] if together else folders:
            catalog.ingest(paths, db=db)
        assert rows(db, self.years) == [("1999", "1999", 3), ("2020", "2020", 3)]

    def test_times_alone_are_not_guessed(self, db, folders):
        catalog.ingest([folder / "phase.dat" for folder in folders], db=db)
        assert "3 ambiguous ids" in catalog.ingest(folders[0] / "dt.cc", db=db).warnings[0]
        assert rows(db, self.years) == []
        catalog.ingest(folders[0], db=db)
        assert rows(db, self.years) == [("1999", "1999", 3)]

    def test_waiting_times_do_not_go_to_the_other_study(self, db, folders, write):
        catalog.ingest([write("1999/phase.dat", phases(1, 2, year=1999)), folders[0] / "dt.cc"], db=db)
        assert catalog.ingest(folders[1] / "phase.dat", db=db).times_waiting == 1
        assert catalog.ingest(folders[1], db=db).times_waiting == 1
        assert rows(db, self.years) == [("1999", "1999", 2), ("2020", "2020", 3)]


def test_an_unreadable_line_stores_nothing_unless_skipped(db, study, write):
    catalog.ingest(write("first", phases(9)), db=db)
    before = everything(db)
    write("cc", PAIRS.replace("0.20", "0.2O"))
    with pytest.raises(InputError, match=r"cc, line 3: .*'0\.2O'"):
        catalog.ingest(study, db=db)
    assert everything(db) == before
    result = catalog.ingest(study, db=db, skip_bad=True)
    assert (len(result.skipped), result.added["correlations"]) == (1, 2)
    assert catalog.ingest(write("cc", PAIRS), db=db).added["correlations"] == 1


def test_a_dry_run_stores_nothing(db, study, tmp_path):
    assert catalog.ingest(study, db=db, dry_run=True).added["picks"] == 6
    assert not (tmp_path / "test.db").exists()
    assert catalog.ingest(study, db=db).run == 1


def test_an_unrecognised_file_is_an_error_unless_it_only_lies_in_a_folder(db, study, write, tmp_path):
    notes = write("in/notes.txt", "Picked on a Tuesday.\n")
    write("in/deeper/p", phases(1))
    with pytest.raises(InputError, match=r"notes\.txt"):
        catalog.ingest([*study, notes], db=db)
    result = catalog.ingest(tmp_path / "in", db=db)
    assert (result.added["events"], len(result.skipped)) == (1, 1)


def test_a_relocation_is_a_version_of_its_own(db, study, write):
    assert catalog.ingest([write("final.reloc", RELOC), *study], db=db).versions == ["bulletin", "final"]
    assert rows(db, "select event, version, depth_km from events order by 1")[:2] == [
        ("1", "final", 6.5),
        ("2", "bulletin", 7),
    ]
    with pytest.raises(SettingsError, match="is a bulletin"):
        catalog.ingest(write("final.reloc", RELOC), db=db, name="bulletin")


def test_a_weight_is_a_coefficient_only_if_the_user_says_so(db, write):
    catalog.ingest([write("p", phases(1, 2)), write("cc", "# 1 2 0\nALPHA 0.1 0.64 P\n")], db=db, cc_weight="squared")
    assert rows(db, "select coefficient, weight from correlations") == [(0.8, 0.64)]
    with pytest.raises(InputError, match=r"weight 1\.5"):
        catalog.ingest(write("cc", "# 1 2 0\nALPHA 0.1 1.5 P\n"), db=db, cc_weight="coefficient")


def test_a_model_never_replaces_another_of_its_name(db, write):
    catalog.ingest(write("a/crust.csv", MODEL), db=db)
    other = write("b/crust.csv", MODEL.replace("6.0", "6.1"))
    assert "'crust-2'" in catalog.ingest(other, db=db).warnings[0]
    assert catalog.ingest(other, db=db).run is None
    assert catalog.ingest(write("crust-old.csv", MODEL), db=db).added["models"] == 1


def test_stations_that_disagree_are_warned_of(db, write):
    assert "two positions" in catalog.ingest(write("a", STATIONS + "ALPHA 46.2 8.0 500\n"), db=db).warnings[-1]
    assert "other coordinates" in catalog.ingest(write("b", "BRAVO 45.96 8.15 800\n"), db=db).warnings[0]
    assert catalog.ingest(write("c", "CORNO 45.900001 7.85\n"), db=db).run is None


def test_users_text_stays_text(db, write):
    name = "x')|DROP/**/TABLE--:a%s\\N"
    catalog.ingest(write("100% :odd.pha", phase_block(name)), db=db, name=name)
    assert rows(db, "select version, event from locations") == [(name, name)]
    assert catalog.provenance(event=name, db=db).files[0].path.endswith("100% :odd.pha")


def test_a_station_can_be_put_back_where_it_was(db, write):
    right, wrong = write("right", STATIONS), write("wrong", STATIONS.replace("46.10", "46.20"))
    both = write("both", STATIONS + "ALPHA 46.20 8.00 500\n")
    added = [catalog.ingest(path, db=db).added["stations"] for path in (right, wrong, right, right, both, both, right)]
    assert added == [3, 1, 1, 0, 2, 0, 1]


def test_s_before_p_is_kept_and_warned_of(db, write):
    result = catalog.ingest(
        [write("a", phase_block(1, picks=["ALPHA 2.5 1 P", "ALPHA 2.4 1 S"])), write("s", STATIONS)], db=db
    )
    assert (result.added["picks"], len(result.warnings)) == (2, 1)
    assert "1 pick (1 at ALPHA) with S before P" in result.warnings[0]


def test_a_dry_run_shows_what_was_understood(db, study):
    found = {file.format: file for file in catalog.ingest(study, db=db, dry_run=True).contents}
    assert found["hypodd-phase"].counts == {"events": 3, "picks": 6}
    assert found["hypodd-phase"].ranges["time"] == ("2020-01-01T00:00:10.000000Z", "2020-01-03T00:00:13.000000Z")
    assert found["hypodd-station"].ranges["elevation_m"] == (500, 1200)


@pytest.mark.parametrize("order", [1, -1])
def test_a_table_of_picks_joins_its_events_and_keeps_the_unassociated(db, write, order):
    lines = ["1,ALPHA,P,2020-01-01T00:00:12", "2,ALPHA,P,2020-01-02T00:00:12", ",BRAVO,P,2020-01-05T00:00:00"]
    lines += ["1,BRAVO,S,2020-01-01T00:00:15", ",BRAVO,P,2020-01-05T00:00:00"]
    picks = write("picks.csv", "event,station,phase,time\n" + "\n".join(lines))
    events = "event,time,latitude,longitude,depth_km\n1,2020-01-01T00:00:10,46,8,7\n2,2020-01-02T00:00:10,46,8,7\n"
    for path in [picks, write("events.csv", events)][::order]:
        catalog.ingest(path, db=db)
    assert dict(rows(db, "select event, count(*) from picks group by 1")) == {"1": 2, "2": 1, None: 2}
    assert rows(db, "select event, depth_km from events order by 1") == [("1", 7), ("2", 7)]
    again = catalog.ingest(picks, db=db)
    assert (again.run, again.known["events"], again.known["picks"]) == (None, 2, 5)


def test_one_earthquake_under_two_ids_is_warned_of(db, write):
    assert not any("counts twice" in text for text in catalog.ingest(write("a", phases(1, 2)), db=db).warnings)
    again = write("b", phase_block("other", when="2020 1 2 0 0 10.30"))
    assert any("2 and other" in text for text in catalog.ingest(again, db=db).warnings)


def test_a_plain_ingest_loads_nothing_heavy(write, tmp_path):
    code = "import sys, catalog; catalog.ingest(sys.argv[1], db=sys.argv[2]); print(*sys.modules)"
    command = [sys.executable, "-c", code, write("a", phases(1, 2)), tmp_path / "a.db"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "sqlite3" in loaded and not {"numpy", "pyproj", "obspy", "sqlalchemy"} & set(loaded)


@pytest.mark.parametrize("events", ["", phases(1, 2, 3)], ids=["waiting", "linked"])
def test_a_stored_time_answers_once_however_far_apart_a_file_repeats_its_pair(db, write, monkeypatch, events):
    monkeypatch.setattr("catalog.workflows.ingest.pairs._BATCH_PAIRS", 1)
    monkeypatch.setattr("catalog.store.pairs._STRETCH_PAIRS", 2)
    alpha, bravo, other = "# 1 2 0\nALPHA 0.1 1 P\n", "# 2 1 0\nBRAVO -0.2 1 S\n", "# 2 3 0\nALPHA 0.3 1 P\n"
    first = [write("a", f"{alpha}BRAVO 0.2 1 S\n{other}{alpha}"), *([write("p", events)] if events else [])]
    assert catalog.ingest(first, db=db).times_waiting == (0 if events else 4)
    result = catalog.ingest(write("b", alpha + other + bravo + alpha + bravo + alpha), db=db)
    assert (result.known["correlations"], result.added["correlations"]) == (4, 2)
    assert events or "6 differential times name 3 unknown events" in result.warnings[0]
    assert catalog.ingest(write("p", phases(1, 2, 3)), db=db).times_linked == (0 if events else 6)
    assert len(rows(db, TIMES)) == 6
