"""A few of the kills of benchmarks/soak.py, each with all of a transaction written and nothing of it committed."""

import killing
import pytest


@pytest.mark.parametrize(
    ("job", "kind"),
    [("first ingest", "sqlite"), ("db upgrade", "postgresql"), ("correlate", "sqlite"), ("relocate", "postgresql")],
)
def test_a_killed_command_leaves_whole_runs_and_its_repeat_finishes(job, kind, tmp_path, new_postgresql):
    trial = killing.Trial(job, tmp_path, new_postgresql if kind == "postgresql" else None, events=9)
    commits = [number for number, word in enumerate(trial.words) if word == "commit"]
    assert len(commits) >= (3 if job == "correlate" else 1)
    assert trial.kill(commits[len(commits) // 2]) == killing.Kill("commit", len(commits) // 2)
