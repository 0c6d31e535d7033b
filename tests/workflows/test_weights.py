import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scenes import scene
from studies import STATIONS, rows, value, write_problem

import catalog
from catalog.errors import CatalogError
from catalog.science.location.settings import Settings
from catalog.science.simulation import EXACT, Coverage
from catalog.store import address, connection, runs, versions
from catalog.workflows.locate.job import locate
from catalog.workflows.review.job import review
from catalog.workflows.weights import plates, readings
from catalog.workflows.weights.applying import pick_errors
from catalog.workflows.weights.fitting import fit_weights
from catalog.workflows.weights.job import define_weights, weighting_schemes

PICKS = """event,station,phase,time,error_s,weight_code
1,ALPHA,P,2020-01-01T00:00:02,0.005,0
1,ALPHA,S,2020-01-01T00:00:04,0.05,2
1,BRAVO,P,2020-01-01T00:00:03,0.03,1
2,ALPHA,P,2020-01-02T00:00:02,0.3,4
"""


def sigmas_s(db, weights):
    with connection.reading(address.resolve(db)) as session:
        picks = np.sort(readings.selected(session, None, catalog.Selection()).loaded.pick_rows, order="time_us")
        found = pick_errors(session, picks, weights, runs.latest(session))
    return found.sigma_s.round(3).tolist(), found.is_absolute


def test_defined_schemes_give_the_errors_of_the_programs_they_copy(db, write):
    catalog.ingest([write("picks.csv", PICKS), write("station.dat", STATIONS)], db=db)
    defined = define_weights("norcia", db=db, sigma_s=0.03, ratios=[2.67, 5, 10], s_factor=0.5)
    define_weights("v", db=db, like="velest", s_ratio=4 / 3)
    define_weights("strict", db=db, like="romano-table-3", ratios=[2], max_error_s=[0.02, 0.04])
    assert weighting_schemes("norcia", db=db) == [defined.scheme]
    assert sigmas_s(db, "norcia") == ([0.03, 0.08, 0.212, np.inf], True)  # Hypoellipse prints 0.21 for that S
    assert sigmas_s(db, "v") == ([0.1, 0.4, 2.133, np.inf], False)
    assert sigmas_s(db, "strict") == ([0.035, 0.07, np.inf, np.inf], True)
    assert sigmas_s(db, "equal:0.2") == ([0.2, 0.2, 0.2, np.inf], True)
    assert sigmas_s(db, None) == ([0.005, 0.03, 0.05, np.inf], True)
    query = (
        "select max_error_s, sigma_s, errors from weighting_schemes where scheme = 'strict' and phase = 'S' order by 1"
    )
    assert rows(db, query) == [(0.02, 0.035, "absolute"), (0.04, 0.07, "absolute")]


def test_refusals_name_the_remedy(write, tmp_path):
    catalog.ingest(write("picks.csv", PICKS), db=tmp_path / "a.db")
    for message, call in {
        "exists already": partial(define_weights, "hypo71"),
        "cannot name": partial(define_weights, "a:b"),
        "--sigma-s is 0": partial(define_weights, "a", sigma_s=0),
        "--sigma-s is nan": partial(define_weights, "a", sigma_s=np.nan),
        "at least 1": partial(define_weights, "a", ratios=[1, 0.5, 0.25]),
        "rising": partial(define_weights, "a", max_error_s=[0.1, 0.05, 1, 2]),
        "Give one": partial(define_weights, "a", s_ratio=2, s_factor=0.5),
        "no table": partial(define_weights, "a", like="default"),
        "romano-table-3": partial(weighting_schemes, "nothing"),
        "like equal:0.2": partial(weighting_schemes, "equal:x"),
        "no locations": partial(fit_weights, "a"),
    }.items():
        with pytest.raises(CatalogError, match=message):
            call(db=tmp_path / "a.db")


def test_commands(cli, write, tmp_path):
    assert "0.4375" in cli("weights", "show", "romano-table-3").out
    catalog.ingest(write("picks.csv", PICKS))
    assert list(json.loads(cli("weights", "define", "mine", "--sigma-s", 0.2, "--json").out)) == ["run", "scheme"]
    last = json.loads(cli("weights", "list", "--json").out)[-1]
    assert last == {
        "name": "mine",
        "p_sigma_s": [0.2] * 4,
        "s_sigma_s": [0.2] * 4,
        "is_absolute": True,
        "max_error_s": [],
    }
    found = json.loads(cli("weights", "stats", "--json", "--weights", "romano-table-a1", "--plot", "a1.svg").out)
    assert list(found) == ["run", "version", "events", "phases", "stations", "removed"]
    assert [(g["station"], g["phase"], g["weight_codes"]) for g in found["stations"]] == [
        ("ALPHA", "P", [1, 0, 0, 0, 1]),
        ("ALPHA", "S", [0, 0, 1, 0, 0]),
        ("BRAVO", "P", [0, 1, 0, 0, 0]),
    ]
    assert found["phases"][0]["reading_error"]["median_s"] == 0.03
    assert "Reading errors: median" in (tmp_path / "a1.svg").read_text()
    review("reject", picks=[1])
    assert catalog.rerun(found["run"]).same
    assert "commas" in cli("weights", "define", "a", "--ratios", "1;2", status=1).err
    assert "error_median_s" in cli("weights", "stats", "--no-record").out


def test_static_terms_take_their_freedom_from_all_events_and_not_from_the_selected(noisy, tmp_path):
    db, some = tmp_path / "a.db", catalog.Selection(events=["1", "2", "3", "4", "5", "6"])
    catalog.ingest([noisy[name] for name in ("phase.dat", "station.dat", "model.csv")], db=db)
    freedom = []
    for terms in ("none", "static"):
        locate(db=db, settings=Settings(station_terms=terms))
        freedom.append(sum(c.degrees_of_freedom for c in fit_weights("a", db=db, selection=some, record=False).classes))
    picks = value(db, "select avg(pick_count) from station_corrections")
    assert freedom[1] / freedom[0] == pytest.approx(1 - 1 / picks, abs=0.03)


def test_known_errors_come_back_from_the_residuals_of_locate(db, tmp_path):
    _, problem = scene(150, 9, size_km=(4, 4, 2), errors=EXACT, coverage=Coverage(0.9, 0.6, 1, 0.0))
    picks, random = problem.picks, np.random.default_rng(3)
    noise_s = random.normal(0, 0.02 * (1 + picks.phase) / picks.weight) + 3 * (random.random(len(picks)) < 0.01)
    files = write_problem(tmp_path, replace(problem, picks=replace(picks, travel_time_s=picks.travel_time_s + noise_s)))
    catalog.ingest([files[name] for name in ("phase.dat", "station.dat", "model.csv")], db=db)
    with pytest.raises(CatalogError, match="catalog locate"):
        fit_weights("mine", db=db)
    locate(db=db)
    result = fit_weights("mine", db=db)
    for found in result.classes:
        assert (found.sigma_error_s is None) == (found.weight_code == 3)
        true_s = 0.02 * (1 + (found.phase == "S")) * 2**found.weight_code
        assert found.sigma_s == pytest.approx(true_s, abs=3 * (found.sigma_error_s or 0.07 * true_s))
    assert weighting_schemes("mine", db=db) == [result.scheme]
    assert catalog.rerun(result.run, db=db).same
    with connection.reading(address.resolve(db)) as session:
        assert "variance components" in plates.methods(runs.get(session, result.run))[0]
        version = versions.get(session, None)
        assert plates.plates(session, version, []) == []
        (plate,) = plates.plates(session, version, [1, 2, 3])
    assert "residuals" in plate.caption
    assert "Residuals" in plate.figure.axes[-1].get_title("left")
