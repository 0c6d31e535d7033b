"""One simulated study that has been through most commands, made by a user with a name and a home folder."""

import os
from functools import cache
from unittest import mock

import magnitude_scenes
from scenes import scene
from studies import write_problem

from catalog.cli.main import run
from catalog.store import address, connection, copying

LOGIN = "qzlovelace"
EVENTS = 16
# Versions in the order of their making. `trial` is a side branch, and `part` took the first six events alone.
STEPS = (
    ("weights", "define", "mine", "--sigma-s", "0.03"),
    ("weights", "define", "unused", "--sigma-s", "0.5"),
    ("review", "reject", "--pick", "3", "--reason", "see {home}/notes.txt"),
    ("review", "repick", "--pick", "5", "--shift-s", "0.01", "--error-s", "0.02"),
    ("invert", "--as", "inverted", "--weights", "mine"),
    ("locate", "--as", "located", "--weights", "mine", "--station-terms", "static"),
    ("locate", "--as", "trial", "--from", "bulletin", "--model", "model", "--min-magnitude", "1"),
    ("locate", "--as", "part", "--from", "bulletin", "--model", "model", "--events", "1,2,3,4,5,6"),
    ("relocate", "--as", "dd", "--from", "located"),
    ("relocate", "--as", "master", "--from", "dd", "--method", "master-event", "--master", "4"),
    ("magnitude", "ml", "--from", "located", "--min-depth-km", "-9", "--start", "2020-01-01T10:00"),
    ("ingest", "{folder}/late.csv"),
)


def study(tmp_path_factory):
    """The path of its database, which no test may change."""
    return _made(tmp_path_factory.getbasetemp() / "published-study")


@cache
def _made(root):
    folder = root / "home" / LOGIN / "my study"
    write_problem(folder, scene(EVENTS, 9, size_km=(2, 2, 2))[1])
    readings = [
        (event, f"ST{site}", "HHE", event * 3 / (1 + site)) for event in range(1, EVENTS + 1) for site in range(4)
    ]
    (folder / "amplitudes.csv").write_text(magnitude_scenes.amplitudes(readings))
    path = folder.parent / "study.db"
    with mock.patch.dict(os.environ, LOGNAME=LOGIN):
        assert run(["--db", str(path), "ingest", str(folder), "--cc-weight", "coefficient"]) == 0
        (folder / "late.csv").write_text(
            "event,station,phase,time,error_s\nlate,ST0,P,2020-02-01T00:00:01,0.04\nlate,ST0,S,2020-02-01T00:00:02,0.09\n"
            ",ST1,P,2020-03-01T00:00:00,0.1\n"
        )
        for step in STEPS:
            assert run(["--db", str(path), *(word.format(folder=folder, home=folder.parent) for word in step)]) == 0, (
                step
            )
    return path


def copied(source, target):
    with (
        connection.reading(address.resolve(source)) as reading,
        connection.writing(address.resolve(target), create=True) as writing,
    ):
        copying.copy(reading, writing)
    return target
