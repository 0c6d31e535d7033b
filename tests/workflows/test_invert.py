"""`catalog invert`, from files to the stored model and its use."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from layered import ROMANO, off_by, study
from scenes import misses_m
from studies import positions, rows, value

import catalog
from catalog.errors import CatalogError, DatabaseError
from catalog.science.inversion.settings import InvertSettings
from catalog.store import address, connection, runs, versions
from catalog.workflows.invert import plates
from catalog.workflows.invert.job import invert
from catalog.workflows.locate.job import locate

FIRST = datetime(2020, 1, 1, tzinfo=UTC)
KEYS = """run model version parent events statuses events_used picks_used outliers overdetermination dispersion
solved_for reference_station start_rms_s rms_s converged iterations layers model_layers corrections starts removed
warnings rms_without_outliers_s velest_rms_s median_model_sigma_km"""


@pytest.fixture(scope="module")
def simulated():
    """Event 1 has four picks, and ST11 has three of P and none of S."""
    whole = study(50, 12, noise_s=0.02)
    picks, number = whole.picks, np.arange(len(whole.picks))
    kept = ((picks.event > 0) | (number < 4)) & (picks.site != 11)
    kept[np.flatnonzero((picks.site == 11) & (picks.phase == 0) & (picks.event > 0))[:3]] = True
    return replace(whole, picks=picks.take(kept))


def written(folder, sites, picks):
    """Picks with no origins."""
    start, readings = off_by(5), zip(picks.event.tolist(), picks.site, picks.phase, picks.travel_time_s, strict=True)
    tables = {
        "picks.csv": ["event,station,phase,time"]
        + [f"{e + 1},ST{s},{'PS'[w]},{FIRST + timedelta(e, t):%FT%T.%f}" for e, s, w, t in readings],
        "stations.csv": ["station,latitude,longitude,elevation_m"]
        + [f"ST{n},{sites.latitude[n]},{sites.longitude[n]},{-1000 * sites.depth_km[n]}" for n in range(12)],
        "start.csv": ["top_km,vp_km_s,vs_km_s"]
        + [f"{top},{vp},{vs}" for top, vp, vs in zip(start.top_km, start.vp_km_s, start.vs_km_s, strict=True)],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return [folder / name for name in tables]


@pytest.fixture
def files(simulated, tmp_path):
    return lambda picks=simulated.picks: written(tmp_path, simulated.sites, picks)


@pytest.fixture(scope="module")
def template(simulated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    catalog.ingest(written(folder, simulated.sites, simulated.picks), db=folder / "a.db")
    return folder / "a.db"


@pytest.fixture
def ingested(template, tmp_path):
    return shutil.copyfile(template, tmp_path / "catalog.db")


def test_unlocated_picks_become_a_model_that_locate_uses(db, files, simulated):
    catalog.ingest(files(), db=db)
    result = invert(db=db, settings=InvertSettings(reference_station="st0"))
    assert (result.model, result.version, result.parent, result.reference_station) == ("min1d", "min1d", None, "ST0")
    assert result.statuses == {"located": 49, "too_few_picks": 1}
    assert result.removed["events with the status too_few_picks"] == 1
    assert result.overdetermination == pytest.approx((len(simulated.picks) - 4) / (4 * 49 + 2 * 5 + 22), rel=0.01)
    assert any("ST11 P" in warning for warning in result.warnings)
    assert not any("too close together" in warning for warning in result.warnings)

    vp = [row[0] for row in rows(db, "select vp_km_s from models where model = 'min1d' order by top_km")]
    assert vp[:5] == pytest.approx(ROMANO.vp_km_s[:5], abs=0.1)
    stored = rows(db, "select velocity_km_s, resolved, reason from layer_resolution where phase = 'P' order by top_km")
    assert [row[0] for row in stored] == vp
    assert (tuple(stored[3][1:]), tuple(stored[-1][1:])) == ((1, None), (0, "few_rays"))
    assert value(db, "select sum(events) from layer_resolution where phase = 'S'") == 49
    delays = rows(db, "select station, phase, delay_s from station_corrections where model = 'min1d'")
    assert len(delays) == 22
    for station, phase, delay_s in delays:
        assert delay_s == pytest.approx(simulated.delay_s[int(station[2:]), "PS".index(phase)], abs=0.04)

    locate(db=db, name="again", model="min1d")
    others = np.arange(1, 50)
    inverted, located = (positions(db, version).take(others) for version in ("min1d", "again"))
    inverted, located = (type(p)(*(v.astype(float) for v in vars(p).values())) for p in (inverted, located))
    assert np.median(np.linalg.norm(misses_m(simulated.truth.take(others), inverted), axis=1)) < 200
    assert np.median(np.linalg.norm(misses_m(inverted, located), axis=1)) < 50
    assert catalog.rerun(result.run, db=db).differences == []


def test_events_that_are_left_out_keep_their_origins(ingested):
    locate(db=ingested, name="first")
    settings, selection = InvertSettings(gap_limit_deg=120, max_distance_km=55), catalog.Selection(end="2020-02-15")
    result = invert(db=ingested, settings=settings, selection=selection)
    assert result.statuses["not_selected"] == 5 and result.statuses["gap_too_wide"] > 0 and result.events == 50
    assert result.removed["picks by --max-distance-km"] > 0
    both = "from locations a join locations b on a.event = b.event and a.version = 'first' and b.version = 'min1d'"
    assert value(ingested, f"select count(*) {both} where a.depth_km <> b.depth_km") == result.events_used
    assert value(ingested, "select max(distance_km) from residuals where version = 'min1d' and weight > 0 and event in "
                 "(select event from locations where version = 'min1d' and status = 'located')") < 57  # fmt: skip


def test_the_command_its_record_and_its_plates(cli, ingested, tmp_path):
    options = ["--vp-vs", 1.85, "--perturb", 1, "--split-at-km", "9", "--weights", "equal:0.05", "--max-iterations", 4]
    found = json.loads(cli("invert", *options, "--json", "--plot", "model.svg").out)
    assert sorted(found) == sorted(KEYS.split())
    assert (found["solved_for"], len(found["starts"]), len(found["layers"])) == ("P", 2, 16)
    assert found["rms_s"] < found["start_rms_s"] / 3
    assert (tmp_path / "model.svg").read_text().startswith("<?xml")
    with connection.reading(address.resolve(ingested)) as session:
        version = versions.get(session, None)
        made = plates.plates(session, version, list(range(1, 51)))
        assert plates.plates(session, replace(version, model_id=1), [1]) == []
        text, references = plates.methods(runs.get(session, found["run"]))
    assert [plate.name for plate in made] == ["minimum-model", "model-corrections"]
    assert made[1].figure.axes[0].texts[0].get_text() == f"ST0 {found['corrections'][0]['delay_s']:+.2f}"
    assert "Vp/Vs held at 1.85" in text and "2 starting models" in text and len(references) == 2

    cli("drop", "min1d")
    cli("rerun", found["run"])
    printed = cli("invert", "--model", "start", "--model", "min1d", "--no-corrections", "--max-iterations", 1)
    assert "min1d-2" in printed.out and "NO: few_rays" in printed.out and "in envelope" in printed.out
    assert "Not converged" in printed.err


def test_one_tight_cluster_gets_a_warning(files, tmp_path):
    cluster = study(30, 12, noise_s=0.02, spread=0.02)
    catalog.ingest(files(cluster.picks), db=tmp_path / "c.db")
    result = invert(db=tmp_path / "c.db")
    assert any("too close together" in warning for warning in result.warnings)
    assert not any(row.resolved for row in result.layers)


def test_with_no_s_picks_vs_follows_vp(files, simulated, tmp_path):
    catalog.ingest(files(simulated.picks.take(simulated.picks.phase == 0)), db=tmp_path / "p.db")
    result = invert(db=tmp_path / "p.db", settings=InvertSettings(max_iterations=3))
    assert result.solved_for == "P" and {c.phase for c in result.corrections} == {"P"}
    assert [vp / vs for _, vp, vs, *_ in result.model_layers] == pytest.approx([1.85] * 7)
    assert not any(row.resolved for row in result.layers if row.phase == "S")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--reference-station", "NONE"], "Stations that have: ST0"),
        (["--reference-station", "ST11"], "3 usable P picks"),
        (["--events", "2,3"], "at least 5 events"),
        (["--min-picks", 100], "too_few_picks: 50"),
        (["--max-gap-deg", 180], "--gap-limit-deg needs no stored figure"),
        (["--as", "start"], "Model 'start' exists already"),
        (["--model-as", " "], "cannot name a model"),
        (["--model", "none"], "There is no model 'none'"),
        (["--split-at-km", "1;2"], "--split-at-km"),
        (["--max-thickness-km", 0.1], "the limit is 100"),
        (["--plot", "model.txt"], "--plot"),
    ],
)
def test_a_refusal_names_its_cause_and_stores_nothing(cli, ingested, options, message):
    assert message in cli("invert", *options, status=1).err
    assert value(ingested, "select count(*) from runs") == 1


def test_a_name_that_was_taken_meanwhile_stores_nothing(ingested):
    def take_the_name(_, row):
        if row.iteration == 0:
            locate(db=ingested, name="mine")

    with pytest.raises(DatabaseError, match="exists already"):
        invert(db=ingested, name="mine", on_iteration=take_the_name, settings=InvertSettings(max_iterations=1))
    assert value(ingested, "select count(distinct model) from models") == 1


def test_s_picks_alone_are_refused(files, simulated, tmp_path):
    catalog.ingest(files(simulated.picks.take(simulated.picks.phase == 1)), db=tmp_path / "s.db")
    with pytest.raises(CatalogError, match="no P picks"):
        invert(db=tmp_path / "s.db")


def test_central_italy_fits_as_well_as_by_velest(shared_data, tmp_path):
    folder, db = shared_data / "italy2016_velest", tmp_path / "italy.db"
    catalog.ingest([folder / f"italy.{kind}" for kind in ("pha", "sta", "mod")], db=db)
    plain = invert(db=db)
    # With low-velocity layers, VELEST's own misfit becomes NaN.
    freer = invert(db=db, start="bulletin", model="italy", settings=InvertSettings(low_velocity_layers=True))
    for result in (plain, freer):
        assert (result.converged, result.events_used, result.picks_used) == (True, 895, 25_637)
        assert result.velest_rms_s["0.75"] <= 0.181
        resolved = {(row.phase, row.top_km) for row in result.layers if row.resolved}
        assert {("P", 5), ("S", 5)} <= resolved and not any(top_km < 0 or top_km > 20 for _, top_km in resolved)
    query = "select event, phase, residual_s from residuals where version = 'min1d'"
    event, phase, residual_s = zip(*rows(db, query), strict=True)
    event, weight = np.unique(event, return_inverse=True)[1], np.where(np.array(phase) == "S", 0.75, 1)
    weight /= (np.bincount(event, weight) / np.bincount(event))[event]
    assert plain.velest_rms_s["0.75"] == pytest.approx(np.std(weight * residual_s))


def test_an_event_at_unknown_stations_has_the_status_that_locate_gives(ingested, write):
    late = [f"late,NEW{n},P,2021-01-01T00:00:0{n}" for n in range(7)]
    few = [f"few,NEW{n},P,2021-02-01T00:00:0{n}" for n in range(5)]  # enough to locate, but under --min-picks
    catalog.ingest(write("new.csv", "\n".join(["event,station,phase,time", *late, *few])), db=ingested)
    result = invert(db=ingested, settings=InvertSettings(max_iterations=1))
    assert result.statuses == {"located": 49, "too_few_picks": 2, "unknown_stations": 1}
    assert value(ingested, "select event from locations where status = 'unknown_stations'") == "late"
    assert catalog.rerun(result.run, db=ingested).same
