"""The commands as a user types them."""

import csv
import io
import json
import subprocess
import sys

import pytest
from scenes import scene
from studies import phase_block, phases, write_problem

import catalog

FILES = ("phase.dat", "station.dat", "dt.cc", "model.csv")
# Programs rely on these: a key may be added, never taken away.
JSON_KEYS = {
    "ingest phase.dat": "run files contents added known versions merged ambiguous times_linked times_waiting skipped "
    "warnings",
    "relocate": "run version parent model events relocated statuses clusters correlations_used pick_differences_used "
    "removed iterations stopped_by median_shift_km median_relative_sigma_km warnings",
    "status": "database revision events first_time last_time picks amplitudes stations channels waveforms correlations "
    "pick_differences times_waiting runs models versions preferred",
    "versions": "name kind preferred pinned parent model events statuses run created",
    "diff bulletin dd": "first second compared only_in_first only_in_second removed mean_east_km mean_north_km "
    "mean_depth_km mean_time_s median_horizontal_km median_vertical_km median_distance_km max_distance_km shifts",
    "provenance 3": "event version origins versions runs files",
    "rerun 2": "run command same differences max_shift_m max_time_shift_s software_changes",
    "export -o out.csv": "version format events files removed warnings",
    "prefer dd": "run preferred",
    "drop dd": "run preferred",
    "db upgrade": "database before revision",
}


@pytest.fixture
def study(cli, tmp_path):
    write_problem(tmp_path, scene(20)[1])
    cli("ingest", *FILES)
    return cli


def recorded(cli, column):
    return json.loads(json.loads(cli("sql", f"select {column} from runs order by run desc", "--json").out)[0][column])


def test_the_main_job(study):
    printed = study("relocate", "--as", "dd")
    assert "20 relocated" in printed.out
    assert "kept %  RMS ms  wRMS ms" in printed.err
    found = study("sql", "select * from locations where version = 'dd'", "--format", "csv").out
    assert [row["status"] for row in csv.DictReader(io.StringIO(found))] == ["relocated"] * 20


def test_every_command_prints_json_with_its_promised_keys_and_nothing_else(study):
    for line, keys in JSON_KEYS.items():
        result = json.loads(study(*line.split(), "--json").out)
        assert set(keys.split()) <= set(result[0] if isinstance(result, list) else result), line


def test_every_command_prints_text(study):
    expected = ["Nothing new", "from bulletin (run 2)", "preferred         dd", "newest", "moved most", "sha256"]
    expected += ["the same result", "Wrote 20 events", "version is dd", "Dropped dd", "up to date"]
    for line, text in zip(JSON_KEYS, expected, strict=True):
        assert text in study(*line.split()).out


def test_options_reach_the_record(study, write):
    options = "--fix-depth --phases p --master 2 --master-at 46,8,7 --box 7,9,-5,47 --events 1,2 --events"
    study("relocate", *options.split(), "@" + write("list", "3\n\n4\n").name)
    assert {"fix_depth": True, "phases": "P", "master_at": [46, 8, 7]}.items() <= recorded(study, "settings").items()
    assert recorded(study, "selection") == {"box": [7, 9, -5, 47], "events": ["1", "2", "3", "4"]}


def test_the_options_of_ingest_reach_the_record_and_its_rerun(cli, write):
    cli("ingest", write("ours", phases(1)))
    table = write("theirs", "nr;wann;lat;lon;tiefe\n9;01.01.20 00:00:11;46;8;6500\n")
    options = "--column event=nr --column time=wann --column depth=tiefe --depth-unit m --date-order dmy --century 2000"
    options += " --encoding cp1250 --merge-time-s 2 --priority 3 --station-alias A=B"
    assert "6.5 to 6.5" in cli("ingest", table, *options.split(), "--dry-run").out
    assert json.loads(cli("ingest", table, *options.split(), "--json").out)["merged"] == 1
    settings = recorded(cli, "settings")
    assert (settings["merge"]["time_s"], settings["priority"], settings["hints"]["encoding"]) == (2, 3, "cp1250")
    assert "the same result" in cli("rerun", "2").out


def test_a_config_file_gives_options_and_the_command_line_overrules_it(study, write):
    text = 'min_depth_km = 1\nneighbours = 9\n[relocate]\nas = "tuned"\nneighbours = 7\nmax-iterations = 3\n'
    text += 'fix-depth = true\nevents = [1, 2, 3]\nstart = 2019-01-01\nradius = [46, 8, 50]\n[export]\nformat = "csv"\n'
    study("relocate", "--max-iterations", "2", "--config", write("c.toml", text))
    wanted = {"name": "tuned", "neighbours": 7, "max_iterations": 2, "fix_depth": True}
    assert wanted.items() <= recorded(study, "settings").items()
    assert list(recorded(study, "selection").values()) == ["2019-01-01", [46, 8, 50], 1, ["1", "2", "3"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("neighbors = 3", "neighbors is no option of `catalog relocate`. Did you mean neighbours?"),
        ("[relocation]\nneighbours = 3", "[relocation] is no command"),
        ("fix_depth = 'yes'", "fix_depth is 'yes'; it takes true or false"),
        ("neighbours = 0", "--neighbours is 0"),
        ("neighbours 3", "not valid TOML"),
    ],
)
def test_a_bad_config_file_is_refused_before_any_work(cli, write, text, message):
    assert message in cli("relocate", "--config", write("c.toml", text), status=1).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("status", "no database catalog.db"),
        ("ingest absent.pha", "no file absent.pha"),
        ("ingest --format nope .", "--format is 'nope'"),
        ("relocate --box 1,2,3", "WEST,EAST,SOUTH,NORTH"),
        ("relocate --method jhd", "--method is 'jhd'"),
        ("relocate --config absent.toml", "absent.toml"),
        ("prefer", "--newest"),
        ("sql status-counts --format xml", "--format is 'xml'"),
        ("--db . status", "is a folder"),
    ],
)
def test_an_expected_failure_is_one_message(cli, tmp_path, line, message):
    printed = cli(*line.split(), status=1)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n"), list(tmp_path.iterdir())) == ("", 1, [])


def test_no_password_reaches_the_record_or_the_terminal(cli, write, new_postgresql):
    url = new_postgresql().replace(":@", ":s3cret@")
    assert "s3cret" in url
    said = [cli("--db", url, "ingest", write("a", phases(1))), cli(f"--db={url}", "prefer", "bulletin")]
    said += [cli("--db", url, *line) for line in (["status"], ["provenance", "--json"], ["sql", "select * from runs"])]
    assert "catalog --db" in said[-1].out
    assert not any("s3cret" in printed.out + printed.err for printed in said)


def test_text_stays_text_in_spreadsheets_json_and_terminals(cli, write):
    cli("ingest", write("a", phase_block("=1+1", place="-46 8 -0.5")))
    query = "select event, depth_km, event, char(27) as control from events"
    assert cli("sql", query, "--format", "csv").out.splitlines()[1].startswith("'=1+1,-0.5,")
    assert json.loads(cli("sql", query, "--json").out) == [
        {"event": "=1+1", "depth_km": -0.5, "event_2": "=1+1", "control": "\x1b"}
    ]
    assert "\x1b" not in cli("sql", query).out


def test_help_loads_nothing_heavy():
    code = "import sys; from catalog.cli.main import run; run(['--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "relocate" in printed
    assert not {"numpy", "sqlalchemy", "numba", "rich", "lxml"} & set(printed.split())


def test_every_public_name_loads():
    assert all(callable(getattr(catalog, name)) for name in catalog.__all__)
    assert set(catalog.__all__) == set(catalog._HOMES)
