"""The index of waveform files."""

import gzip
import json
import os
import pickle
import re
import shutil

import numpy as np
import obspy
import pytest
from studies import rows, value

import catalog
from catalog.errors import InputError, NotFoundError
from catalog.formats import miniseed
from catalog.formats.waveforms import headers, write_miniseed
from catalog.records import Stream
from catalog.science.segment import Segment
from catalog.store import address, connection, runs
from catalog.workflows.waveforms import reading
from catalog.workflows.waveforms.index import UnavailableError, WaveformIndex
from catalog.workflows.waveforms.job import check_waveforms, forget_waveforms, move_waveforms

Z = Stream("XX", "ONE", "", "HHZ")
START_US = 1_577_836_800_001_700


def counting(first, count):
    """Each sample is its own number."""
    return Segment(START_US + 10_000 * first, 100.0, np.arange(first, first + count))


def at(number):
    return START_US + 10_000 * number


def index_of(db, as_of=None):
    with connection.reading(address.resolve(db)) as session:
        return pickle.loads(pickle.dumps(WaveformIndex.stored(session, as_of or runs.latest(session))))


@pytest.fixture
def archive(tmp_path):
    """Three files that run on, overlap, and leave a gap."""
    for name, first, count in (("a/1", 0, 1000), ("a/2", 1000, 1000), ("b/3[x]", 1900, 600), ("b/4", 3000, 500)):
        write_miniseed(tmp_path / "sds" / name, {Z: counting(first, count)})
    return tmp_path / "sds"


def test_windows_cross_files_and_gaps_are_told(db, archive, monkeypatch):
    assert catalog.ingest(archive, db=db).added["waveforms"] == 4
    for whole_bytes in (2**20, 0):
        monkeypatch.setattr(reading, "_WHOLE_BYTES", whole_bytes)
        monkeypatch.setattr(reading, "_PART_US", 3_000_000)
        index = index_of(db)
        assert index.spans(Z) == [(at(0), at(2499)), (at(3000), at(3499))]
        one, two = index.read(Z, at(990) - 4000, at(3010))
        assert (one.start_us, one.samples.tolist()) == (at(990), list(range(990, 2500)))
        assert (two.start_us, two.end_us) == (at(3000), at(3010))
    assert index.window(Z, at(2400), at(2490), 1_000_000).samples[[0, -1]].tolist() == [2300, 2499]
    for period, reason in (((2400, 3100), "gap"), ((2600, 2700), "no data")):
        with pytest.raises(UnavailableError) as caught:
            index.window(Z, *map(at, period))
        assert pickle.loads(pickle.dumps(caught.value)).reason == reason


def test_only_what_changed_is_indexed_again(db, archive, monkeypatch):
    catalog.ingest(archive, db=db)
    with monkeypatch.context() as patch:
        patch.setattr("catalog.workflows.waveforms.files._sha256", None)
        again = catalog.ingest(archive, db=db)
    assert (again.run, again.known["waveform_files"]) == (None, 4)

    write_miniseed(archive / "tail", {Z: counting(3500, 100)})
    with (archive / "b/4").open("ab") as file:
        file.write((archive / "tail").read_bytes())
    (archive / "tail").unlink()
    write_miniseed(archive / "a/1", {Z: counting(1, 999)})
    os.utime(archive / "a/2", (1, 1))
    found = check_waveforms(db=db)
    assert (found.unchanged, found.grown, found.altered) == (2, [str(archive / "b/4")], [str(archive / "a/1")])
    assert index_of(db).read(Z, at(3400), at(4000))[0].end_us == at(3499)
    with pytest.raises(UnavailableError, match="a/1 is altered"):
        index_of(db).read(Z, at(5), at(9))

    assert catalog.ingest(archive, db=db).added["waveform_files"] == 2
    assert value(db, "select count(*) from waveforms") == 4
    assert [catalog.rerun(run, db=db).differences for run in (1, 2)] == [[f"{archive / 'a/1'} is altered"], []]
    assert index_of(db).spans(Z) == [(at(1), at(2499)), (at(3000), at(3599))]
    assert index_of(db, 1).spans(Z) == [(at(0), at(2499)), (at(3000), at(3499))]
    assert check_waveforms(db=db).unchanged == 4


def test_a_moved_archive(db, archive, tmp_path):
    catalog.ingest(archive, db=db)
    archive.rename(new := tmp_path / "new")
    assert len(check_waveforms(db=db).missing) == 4
    with pytest.raises(UnavailableError, match="waveforms move"):
        index_of(db).read(Z, at(0), at(9))
    with pytest.raises(NotFoundError, match="None of the 4 files"):
        move_waveforms(archive, new / "a", db=db)
    with pytest.raises(NotFoundError, match="They are all in"):
        move_waveforms(tmp_path / "sd", new, db=db)
    (new / "b/4").unlink()
    moved = move_waveforms(archive, new, db=db)
    assert (moved.files, moved.left) == (3, [str(archive / "b/4")])
    assert len(index_of(db, 1).window(Z, at(0), at(9)).samples) == 10
    assert forget_waveforms(db=db).files == 1

    shutil.copytree(new, tmp_path / "copy")
    assert catalog.ingest(tmp_path / "copy", db=db).run is None
    shutil.rmtree(new)
    assert catalog.ingest(tmp_path / "copy", db=db).waveform_files_moved == 3
    assert check_waveforms(db=db).sound
    assert sorted(path for (path,) in rows(db, "select path from waveforms"))[0] == str(tmp_path / "copy/a/1")


def test_commands(cli, archive):
    assert "4 waveform files" in cli("ingest", archive, "--dry-run").out
    write_miniseed(archive / "b/5", [(Z, counting(4000 + 3 * n, 1)) for n in range(1000)])
    assert re.search(r"waveforms +1,004 +0\n", cli("ingest", archive).out)
    keys = ["sound", "files", "unchanged", "grown", "altered", "missing", "unreadable"]
    assert list(json.loads(cli("waveforms", "check", "--json").out)) == keys
    status = (path := archive / "a/1").stat()
    path.write_bytes(path.read_bytes()[:-1] + b"x")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert f"altered: {path}" in cli("waveforms", "check", "--thorough", status=1).out
    archive.rename("moved")
    assert list(json.loads(cli("waveforms", "move", archive, "moved", "--json").out)) == [
        "run",
        "files",
        "left",
        "warnings",
    ]
    assert "forgotten: 2" in cli("waveforms", "forget", "moved/a").out


@pytest.mark.parametrize("kind", ["SAC", "GSE2", "SLIST", "SACXY", "gz", "bytes"])
def test_other_formats_and_names(kind, tmp_path):
    (tmp_path / "in").mkdir()
    path, db = tmp_path / "in" / os.fsdecode(b"f\xe9" if kind == "bytes" else b"f"), tmp_path / "c.db"
    header = Z._asdict() | {"sampling_rate": 100, "starttime": obspy.UTCDateTime(2020, 1, 1)}
    with path.open("wb") as file:
        obspy.Trace(np.arange(500, dtype="i4"), header).write(str(tmp_path / "x"), kind if kind.isupper() else "MSEED")
        file.write((gzip.compress if kind == "gz" else bytes)((tmp_path / "x").read_bytes()))
    catalog.ingest(path, db=db)
    index = index_of(db)
    stream = index.sensors(Stream("", "ONE"), at(10))[0].vertical.stream
    assert index.window(stream, at(10), at(12)).samples.tolist() == [11, 12]


def test_damage_is_told_and_a_pickle_is_never_loaded(tmp_path, archive):
    db, whole = tmp_path / "c.db", (archive / "a/1").read_bytes()
    (archive / "a/1").write_bytes(whole[:700])
    (archive / "a/2").write_bytes(whole[:60])
    with pytest.raises(InputError, match="a/2: cannot be read as miniseed"):
        catalog.ingest(archive, db=db)
    obspy.read().write(str(archive / "p"), "PICKLE")
    result = catalog.ingest(archive, db=db, skip_bad=True)
    assert (result.added["waveform_files"], len(result.skipped)) == (3, 2)
    assert "a/1" in result.warnings[0]


def test_the_direct_reader_agrees_with_obspys(shared_data):
    for path in (*sorted(shared_data.glob("whataroa/WAV/*"))[:2], shared_data / "valais/RAW2_SENIN.mseed"):
        for own, trace in zip(miniseed.stretches(path, with_samples=True), obspy.read(path), strict=True):
            assert (".".join(own.stream), 1000 * own.start_us) == (trace.id, trace.stats.starttime.ns)
            assert own.sample_rate_hz == trace.stats.sampling_rate
            assert np.array_equal(own.samples, trace.data)


def test_an_unknown_release_of_obspy_reads_for_itself(archive, monkeypatch):
    direct = headers(archive / "a/1", "miniseed")
    monkeypatch.setattr(obspy, "__version__", "1.50.0")
    assert miniseed.stretches(archive / "a/1", with_samples=False) is None
    assert [found[:-1] for found in headers(archive / "a/1", "miniseed")] == [found[:-1] for found in direct]


def test_picks_find_their_sensors(tmp_path, write):
    codes = ["XX.ONE.00.HHZ", "XX.ONE.00.HH1", "XX.ONE.00.HH2", "XX.ONE.10.EHZ", "XX.ONE.20.HNZ", "XX.ONE.00.LOG"]
    codes += ["XX.TWO..SHZ", "YY.TWO..SHZ", "XX.OLD..SHZ"]
    write_miniseed(tmp_path / "w", {Stream(*code.split(".")): counting(0, 100) for code in codes})
    channels = write(
        "channels.txt",
        "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|SensorDescription|Scale|"
        "ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime\n"
        "XX|ONE|00|HH1|46|8|0|0|10|0|x|1|1|M/S|100|2010-01-01T00:00:00|2015-01-01T00:00:00\n"
        "XX|ONE|00|HH1|46|8|0|0|35|0|x|1|1|M/S|100|2015-01-01T00:00:00|\n",
    )
    catalog.ingest([tmp_path / "w", channels], db=tmp_path / "c.db", station_aliases={"OLD": "XX.NEW"})
    index = index_of(tmp_path / "c.db")

    def best(code, sample=5):
        return [".".join(s.vertical.stream) for s in index.sensors(Stream(*code.split(".")), at(sample))][:1]

    assert best(".ONE") == best(".one..H1") == best(".XXONE") == ["XX.ONE.00.HHZ"]
    assert best(".ONE..EZ") == best("XX.ONE.10") == ["XX.ONE.10.EHZ"]
    assert best(".ONE..HNE") == ["XX.ONE.20.HNZ"]
    assert best(".NEW") == ["XX.OLD..SHZ"]
    assert best("YY.TWO") == ["YY.TWO..SHZ"]
    assert best(".TWO") == best("YY.ONE") == best(".ONE", 101) == []
    assert [c.azimuth_deg for c in index.sensors(Stream("", "ONE"), at(5))[0].horizontals] == [35, None]
