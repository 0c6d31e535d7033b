import json
import random
from itertools import groupby, islice

import pytest
from studies import rows, value

import catalog
from catalog.store import address, connection, runs, versions
from catalog.workflows.review.job import review, review_apply
from catalog.workflows.wadati import plates
from catalog.workflows.wadati.job import wadati

KEYS = """run events pairs vp_vs_ols vp_vs_ols_error vp_vs_orthogonal vp_vs_orthogonal_error correlation pairs_kept
vp_vs vp_vs_error vp_vs_ols_kept vp_vs_ols_kept_error correlation_kept max_residual_s outliers unresolved_events
rejected removed warnings"""


def picks(events=6, stations=5, vp_vs=1.75):
    """With no locations and no stations. The S of event 2 at ST3 is two seconds late."""
    lines = [
        f"{event},ST{site},{phase},2020-01-0{event}T00:00:{(1 + (site * event * 0.77) % 5) * ratio + late_s:09.6f}\n"
        for event in range(1, events + 1)
        for site in range(stations)
        for phase, ratio, late_s in (("P", 1, 0), ("S", vp_vs, 2 * ((event, site) == (2, 3))))
    ]
    return "event,station,phase,time\n" + "".join(lines)


def test_italy_gives_the_reference_ratios_and_planted_blunders_are_traced(shared_data, tmp_path, write):
    folder, db = shared_data / "italy2016_locators", tmp_path / "italy.db"
    catalog.ingest([folder / "picks.csv", folder / "stations.csv"], db=db)
    result = wadati(db=db)
    assert (result.events, result.pairs) == (895, 41_292)
    assert (round(result.vp_vs_ols, 3), round(result.vp_vs_orthogonal, 3)) == (1.859, 1.876)

    query = "select event, station, min(pick), max(pick) from picks group by 1, 2 having count(*) = 2 order by 3"
    couples = groupby(rows(db, query), key=lambda row: row[0])
    choose, sheet = random.Random(1), "pick,decision,shift_s\n"
    for _, stations in islice(couples, 0, None, 3):
        sheet += f"{choose.choice(choose.choice(list(stations))[2:])},repick,{choose.choice([-2, 2])}\n"
    wrong = {new.pick for new in review_apply(write("sheet.csv", sheet), db=db).new_picks}
    after = wadati(db=db)
    assert len(wrong & {outlier.pick for outlier in after.outliers if outlier.certain}) >= 0.95 * len(wrong)
    assert after.vp_vs == pytest.approx(result.vp_vs, abs=0.005)


def test_rejecting_flags_and_spares_what_was_restored(db, write):
    catalog.ingest(write("picks.csv", picks()), db=db)
    first = wadati(db=db, reject=True)
    assert first.vp_vs == pytest.approx(1.75, abs=1e-6)
    assert abs(first.vp_vs_ols - 1.75) > 0.005
    assert [(o.event, o.station, o.phase, o.late_s, o.certain) for o in first.outliers] == [
        ("2", "ST3", "P", -1.143, False),
        ("2", "ST3", "S", 2.0, False),
    ]
    assert rows(db, "select count(*), count(review) from picks") == [(60, 2)]
    second = wadati(db=db)
    assert (second.outliers, second.removed["picks rejected in review"]) == ([], 2)
    assert catalog.rerun(first.run, db=db).same
    review("restore", "2", station="ST3", db=db)
    third = wadati(db=db, reject=True)
    assert (len(third.outliers), third.rejected) == (2, 0)
    assert value(db, "select count(review) from picks") == 0


def test_a_wrong_pick_is_rejected_with_its_repeat_on_another_component(write, tmp_path):
    head, *lines = picks().splitlines()
    twice = [f"{line},{channel}" for line in lines for channel in (["HHN", "HHE"] if ",S," in line else ["HHZ"])]
    catalog.ingest(write("picks.csv", "\n".join([f"{head},channel", *twice])), db=tmp_path / "a.db")
    assert wadati(db=tmp_path / "a.db", reject=True).rejected == 3
    review("restore", "2", station="ST3", phase="P", db=tmp_path / "a.db")
    assert wadati(db=tmp_path / "a.db").outliers == []


def test_command_and_plates(cli, write, tmp_path):
    origins = "event,time,latitude,longitude,depth_km\n1,2020-01-01T00:00:00,46,8,5\n"
    catalog.ingest([write("picks.csv", picks()), write("origins.csv", origins)])
    found = json.loads(cli("wadati", "--json", "--plot", "wadati.svg").out)
    assert list(found) == KEYS.split()
    assert "Orthogonal: 1.750" in (tmp_path / "wadati.svg").read_text()
    one = json.loads(cli("wadati", "--json", "--events", 1, "--no-record").out)
    assert (one["run"], one["pairs"], one["vp_vs_error"]) == (None, 10, None)
    assert "1.750 +- 0.000, from 6 events" in cli("wadati").out
    assert "--no-record" in cli("wadati", "--reject", "--no-record", status=1).err
    assert "--max-residual-s" in cli("wadati", "--max-residual-s", 0, status=1).err
    assert "no P or S picks" in cli("wadati", "--start", "2030-01-01", status=1).err
    with connection.reading(address.resolve(None)) as session:
        version = versions.get(session, None)
        assert plates.plates(session, version, []) == []
        assert "1.750" in plates.plates(session, version, [1, 2, 3])[0].caption
        assert "60 station pairs" in plates.methods(runs.get(session, found["run"]))[0]


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [(picks(stations=1), 1, "two stations"), (picks(vp_vs=1 / 1.75), 0, "Check the phase labels")],
    ids=["one station", "labels swapped"],
)
def test_picks_that_give_no_sound_ratio(cli, write, text, status, message):
    catalog.ingest(write("picks.csv", text))
    assert message in cli("wadati", status=status).err
