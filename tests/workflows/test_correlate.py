"""`catalog correlate`, on simulated and real waveforms."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from recordings import study
from scenes import score
from studies import execute, positions, rows, value

import catalog
from catalog.errors import NotFoundError
from catalog.records import Stream
from catalog.science.correlation.settings import CorrelationSettings as Settings
from catalog.science.relocation.rays import Rays, trace
from catalog.science.segment import Segment
from catalog.science.seismograms import Recording
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer
from catalog.store import address, arrays, connection, models, runs, versions
from catalog.store.selection import Selection
from catalog.workflows import arrivals, loading
from catalog.workflows.correlate import plan, plates, saving, tasks, work
from catalog.workflows.correlate.job import correlate
from catalog.workflows.correlate.pair import correlate_pair

ALL = "select event1, event2, station, phase, dt_s, coefficient from correlations order by 1, 2, 3, 4"


@pytest.fixture
def made(tmp_path):
    """Events so near that their codas are the same."""
    return study(tmp_path / "study", size_km=0.005)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "c.db"


def loaded(db, as_of=None, **options):
    """What `relocate` would read."""
    with connection.reading(address.resolve(db)) as session:
        as_of = as_of or runs.latest(session)
        origins = arrivals.read(session, versions.get(session, "bulletin").id, list(range(1, 7)), as_of).origins
        return loading.load(session, origins, as_of, **options).correlations


def residual_rms_s(db, version):
    """Of the times that count, at a version's hypocentres."""

    with connection.reading(address.resolve(db)) as session:
        origins = arrays.origins(session, versions.get(session, version).id, runs.latest(session))
        found = loading.load(session, origins, runs.latest(session))
        tracer = Tracer(VelocityModel.from_layers(models.choose(session, None, None).layers))
    times = found.correlations.take(found.correlations.coefficient >= 0.7)
    one, two = (
        trace(tracer, Rays(event, times.site1, times.wave), found.start, found.site_positions).time_s
        for event in (times.event1, times.event2)
    )
    return np.sqrt(np.mean((times.dt_s - one + two) ** 2))


@pytest.mark.parametrize("options", [{}, {"method": "cross-spectral", "s_component": "sh"}])
def test_true_times_at_picks_and_predicted_arrivals(options, tmp_path, file):
    made = study(tmp_path / "study", 8, 6, picked=0.8)
    catalog.ingest(made.folder, db=file)
    result = correlate(db=file, settings=Settings(**options))
    assert (result.pairs, result.measured) == (28, 28 * 12)
    assert result.times > 0.97 * result.measured
    assert np.abs(made.errors_s(file)).max() < 0.003
    assert np.sqrt(np.mean(made.errors_s(file) ** 2)) < 0.001
    assert value(file, "select count(error_s) from correlations") == result.times * bool(options)
    catalog.relocate(db=file)
    assert score(made.truth, positions(file, "dd"))["relative"] < 20
    assert catalog.rerun(result.run, db=file).same
    assert correlate(db=file, version="bulletin", settings=Settings(picks_only=True), again=True).measured < 300


def test_only_what_is_new_is_measured(db, made):
    later = made.file(6).rename(made.folder.parent / "later")
    catalog.ingest(made.folder, db=db)
    first = correlate(db=db)
    assert (first.measured, first.removed["events with no waveform"]) == (10 * 8, 1)
    assert (correlate(db=db).run, correlate(db=db, settings=Settings(phases="S")).known) == (None, 40)
    catalog.ingest(later, db=db)
    second = correlate(db=db)
    assert (second.measured, second.known) == (5 * 8, 80)
    assert second.median_closure_s < 0.001  # with the stored times, as the new pairs make no triplet alone

    made.write(2, {stream: replace(s, start_us=s.start_us + 7000) for stream, s in made.traces(2).items()})
    catalog.ingest(made.folder, db=db)
    mended = correlate(db=db)
    assert (mended.measured, mended.refused) == (5 * 8, {})
    assert np.abs(made.errors_s(db, f"run = {mended.run}")) == pytest.approx(0.007, abs=0.002)
    assert len(loaded(db)) == 15 * 8
    assert catalog.rerun(mended.run, db=db).same
    assert "Altered" in catalog.rerun(first.run, db=db).differences[-1]


def test_the_last_settings_hold(db, made):
    catalog.ingest(made.folder, db=db)
    correlate(db=db)
    strict = correlate(db=db, settings=Settings(min_coefficient=0.99, phases="P"))
    assert 0 < strict.withdrawn == strict.refused["low coefficient"]
    assert len(loaded(db)) == 60 + strict.times
    assert value(db, f"select count(*) from correlations where withdrawn_by_run = {strict.run}") == strict.withdrawn
    assert len(loaded(db, as_of=strict.run - 1)) == 120
    assert len(loaded(db, without_runs=[strict.run])) == 120
    assert correlate(db=db).measured == 60
    assert len(loaded(db)) == 120


def test_an_interrupted_run_keeps_its_batches(db, made, file, monkeypatch):
    monkeypatch.setattr(plan, "BATCH", 40)
    for address_ in (db, file):
        catalog.ingest(made.folder, db=address_)
    whole, save, calls = correlate(db=file), saving.save, []

    def failing(*arguments):
        if len(calls) == 2:
            raise KeyboardInterrupt
        calls.append(1)
        return save(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(saving, "save", failing)
        correlate(db=db)
    assert rows(db, "select outcome from runs where command = 'correlate'") == [("checkpoint",)] * 2
    assert (correlate(db=db).measured, len(whole.runs)) == (40, 3)
    assert rows(db, ALL) == rows(file, ALL)
    assert catalog.rerun(3, db=db).same
    assert len(loaded(file)) == 120
    assert [len(loaded(file, without_runs=[run])) for run in whole.runs] == [0, 0, 0]
    assert len(loaded(db, without_runs=[2])) == 40  # the command that resumed is another


def test_tasks_travel(made, file):
    def far(function, given):
        return (pickle.loads(pickle.dumps(f(t))) for f, t in (pickle.loads(pickle.dumps((function, t))) for t in given))

    catalog.ingest(made.folder, db=file)
    with connection.reading(address.resolve(file)) as session:
        planned = plan.Plan(session, plan.Request(1, 1, None, list(range(1, 7)), Settings()), [], {})
    file.unlink()
    due = work.survey(planned, np.arange(15))
    with work.filtered(planned, due, far) as cut:
        (measured,) = far(tasks.measure_batch, [cut.task(planned.jobs(due.batches[0])[0])])
    assert measured.refusal.tolist() == [0] * 120


def test_a_missing_file_is_reported_and_made_up_for(made, file):
    catalog.ingest(made.folder, db=file)
    correlate(db=file, selection=Selection(events=["1", "2", "3"]))
    away = made.file(1).rename(made.folder / "away")
    result = correlate(db=file)
    assert "1.mseed" in result.warnings[0]
    assert (result.measured, result.removed["waveform files that are missing"]) == (9 * 8, 1)
    away.rename(made.file(1))
    assert correlate(db=file).measured == 3 * 8
    (made.folder / "waveforms").rename(made.folder / "gone")
    with pytest.raises(NotFoundError, match="waveforms move"):
        correlate(db=file)


def test_each_fault_is_refused_by_its_reason(made, file):
    def spoil(event, station, how, channel="HHZ"):
        traces = made.traces(event)
        stream = Stream("XX", station, "", "HHZ")
        segment = traces.pop(stream)
        parts = how(segment, segment.samples.copy())
        parts = parts if isinstance(parts, list) else [replace(segment, samples=parts)]
        made.write(event, [*traces.items(), *((stream._replace(channel=channel), part) for part in parts)])

    spoil(1, "ST0", lambda s, x: x.clip(-300, 300))
    spoil(2, "ST1", lambda s, x: 0 * x)
    spoil(3, "ST2", lambda s, x: x + 50_000 * (np.arange(len(x)) == 330))
    spoil(4, "ST3", lambda s, x: [s.cut(0, s.time_us(310)), s.cut(s.time_us(320), s.end_us)])
    spoil(5, "ST0", lambda s, x: -x)
    spoil(6, "ST1", lambda s, x: x, "EHZ")
    catalog.ingest(made.folder, db=file)
    result = correlate(db=file)
    assert result.refused == {"clipping": 5, "dead channel": 4, "spike": 5, "gap": 5, "different sensors": 5}
    assert dict(rows(file, "select reason, count(*) from correlation_refusals group by 1")) == result.refused
    assert result.reversed == value(file, "select count(*) from correlations where coefficient < -0.9") == 4
    assert np.abs(made.errors_s(file)).max() < 0.002
    assert catalog.relocate(db=file).removed["correlation times with a negative coefficient"] == 4
    exported = catalog.export(file.parent / "out", db=file, format="hypodd")
    assert "negative coefficient: 4 " in exported.warnings[0]
    lines = (file.parent / "out/dt.cc").read_text().splitlines()
    assert sum(not line.startswith("#") for line in lines) == result.times - 4
    assert correlate(db=file, version="bulletin", settings=Settings(band_hz=(60, 90))).refused["rate too low"] == 115
    long = Settings(p_window_s=(0.1, 4), phases="P")
    assert correlate(db=file, version="bulletin", settings=long).refused["S in the P window"] > 10


def test_noise_at_predicted_arrivals_and_an_event_entered_twice(made, file, write):
    lines = made.texts[0].read_text().splitlines()
    twin = [lines[0].rpartition(" ")[0] + " 7", *lines[1:9]]
    write(made.texts[0], "\n".join(line for line in [*lines, *twin] if not line.startswith("ST3")))
    quiet = Segment(0, 100.0, np.random.default_rng(0).integers(-50, 50, 3000))
    traces = made.traces(2)
    made.write(2, traces | {s: replace(quiet, start_us=traces[s].start_us) for s in traces if s.station == "ST3"})
    catalog.ingest(made.folder, db=file)
    assert correlate(db=file).refused == {"no signal": 6 * 2, "same samples": 8}
    assert "same moment: 1 pair (1 and 7)" in catalog.families(db=file).warnings[0]


def test_unequal_rates_and_turned_sensors(made, file, write):
    made.write(
        1, made.traces(1, study(made.folder.parent / "fast", size_km=0.005, recording=Recording(250)).seismograms)
    )
    lines = [
        "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|SensorDescription|Scale|"
    ]
    lines[0] += "ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime"
    place = "|".join(made.texts[1].read_text().split()[1:4])
    for event in range(2, 7):
        traces, azimuths_deg = made.traces(event), (50 * event, 50 * event - 90)
        north, east = (traces.pop(Stream("XX", "ST0", "", f"HH{letter}")) for letter in "NE")
        for code, azimuth in zip(("HH1", "HH2"), np.radians(azimuths_deg), strict=True):
            turned = np.rint(north.samples * np.cos(azimuth) + east.samples * np.sin(azimuth)).astype(int)
            traces[Stream("XX", "ST0", "", code)] = Segment(north.start_us, 100.0, turned)
            period = f"2020-01-01T{event - 2:02}:30:00|2020-01-01T{event - 1:02}:30:00"
            lines.append(f"XX|ST0||{code}|{place}|0|{np.degrees(azimuth):.1f}|0|x|1|1|M/S|100|{period}")
        made.write(event, traces)
    catalog.ingest([made.folder, write("channels.txt", "\n".join(lines))], db=file)
    for s_component in ("horizontals", "sh"):
        result = correlate(db=file, settings=Settings(s_component=s_component))
        assert (result.refused, result.reversed) == ({}, 0)
        assert value(file, f"select count(*) from correlations where run = {result.run} and phase = 'S'") == 60
    assert np.abs(made.errors_s(file)).max() < 0.002
    assert value(file, "select min(coefficient) from correlations where station = 'ST0'") > 0.95


def test_a_change_of_location_code_is_counted(tmp_path, file):
    made = study(tmp_path / "study", 3, 2, size_km=0.005)
    made.write(3, {n._replace(location="00") if n.station == "ST1" else n: s for n, s in made.traces(3).items()})
    catalog.ingest(made.folder, db=file)
    result = correlate(db=file)
    assert (result.measured, result.removed) == (8, {"comparisons between two location codes of a station": 4})


def test_swapping_a_pair_flips_its_times(made, file):
    catalog.ingest(made.folder, db=file)
    one, two = (correlate_pair(*names, db=file).times for names in (("2", "5"), ("5", "2")))
    true_s = made.seismograms.travel_time_s
    assert [time.dt_s for time in one] == pytest.approx((true_s[1] - true_s[4]).ravel(), abs=0.002)
    assert [time.dt_s for time in one] == pytest.approx([-time.dt_s for time in two], abs=2e-5)
    assert value(file, "select count(*) from runs") == 1


def test_picks_with_no_locations_stations_or_model(made, file, write):
    lines = ["event,station,phase,time"]
    for (event, site, wave), time_s in np.ndenumerate(made.seismograms.travel_time_s):
        lines.append(f"{event + 1},ST{site},{'PS'[wave]},2020-01-01T{event:02}:00:{time_s:05.2f}")
    catalog.ingest([write("picks.csv", "\n".join(lines)), made.folder / "waveforms"], db=file)
    with pytest.raises(NotFoundError, match="--all-pairs"):
        correlate(db=file)
    assert correlate(db=file, settings=Settings(all_pairs=True)).times == 120
    assert correlate(db=file, settings=Settings(all_pairs=True, s_component="sh")).refused == {"no azimuths": 60}


def test_command(cli, made, tmp_path):
    cli("ingest", *made.texts)
    assert "No waveforms are indexed" in cli("correlate", status=1).err
    cli("ingest", made.folder)
    assert list(json.loads(cli("correlate", "--json", "--band-hz", "2,20").out)) == [
        *("run", "runs", "version", "events", "pairs", "measured", "known", "times", "reversed", "withdrawn"),
        *("refused", "median_closure_s", "removed", "warnings"),
    ]
    assert "Nothing to do" in cli("correlate", "--band-hz", "2,20").out
    pair = json.loads(cli("correlate", "--pair", "1,2", "--json").out)
    assert list(pair) == ["event1", "event2", "version", "times", "removed", "warnings"]
    assert list(pair["times"][0]) == [
        *("network", "station", "location", "channel", "phase", "picks", "dt_s", "lag_s", "coefficient"),
        *("coherency", "quality", "error_s", "refusal"),
    ]
    assert "raise --max-lag-s" in cli("correlate", "--max-lag-s", "0.02", "--events", "4,5,6").err
    assert "ST3" in cli("correlate", "--pair", "1,2").out
    assert "has 1" in cli("correlate", "--events", "1", status=1).err
    assert "99" in cli("correlate", "--pair", "1,99", status=1).err
    assert "no other within" in cli("correlate", "--max-separation-km", "0.001").err
    with connection.reading(address.resolve(tmp_path / "catalog.db")) as session:
        shown = plates.plates(session, versions.get(session, None), [1, 2, 3])
        assert [plate.name for plate in shown] == ["correlation", "correlation-pair"]
        assert "24 differential times" in shown[0].caption
        assert "2-20 Hz" in plates.methods(runs.get(session, 3))[0]
    execute(tmp_path / "catalog.db", "UPDATE waveform_file SET path = path || '.gone'")
    with connection.reading(address.resolve(tmp_path / "catalog.db")) as session:
        assert [plate.name for plate in plates.plates(session, versions.get(session, None), [1, 2])] == ["correlation"]


def test_muara_laboh(shared_data, file):
    names = "2023_09.pha", "station.dat", "published/hypoDD_comb.inp", "waveforms"
    catalog.ingest([shared_data / "muara_laboh" / name for name in names], db=file)
    result = correlate(db=file)
    catalog.relocate(db=file)
    before_s, after_s = (residual_rms_s(file, version) for version in ("bulletin", "dd"))
    assert value(file, "select count(*) from correlations where coefficient >= 0.7") >= 500
    assert result.median_closure_s <= 0.004
    assert after_s < before_s / 2


def test_whataroa(shared_data, file):
    catalog.ingest([shared_data / "whataroa" / name for name in ("REA", "STATION0.HYP", "WAV")], db=file)
    result = correlate(db=file)
    assert result.removed["picks with no waveform"] == 5
    assert {"SHZ", "EHH", "HHZ"} <= {channel for (channel,) in rows(file, "select channel from correlations")}
    assert catalog.relocate(db=file).correlations_used >= 500
    before_s, after_s = (residual_rms_s(file, version) for version in ("bulletin", "dd"))
    assert after_s < before_s / 2
