"""A disk that is really full."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from studies import phases

import catalog


@pytest.mark.usefixtures("new_postgresql")  # which skips where there is none
def test_under_a_database_its_temporary_files_and_an_export():
    can_mount = os.geteuid() == 0 and shutil.which("unshare")
    if not can_mount or subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("a small file system takes the right to mount one")
    with tempfile.TemporaryDirectory() as home:
        command = ["unshare", "--mount", sys.executable, Path(__file__).parents[1] / "full_disk.py", home]
        settings = os.environ | {"SQLITE_TMPDIR": f"{home}/temporary"}
        done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Make room") == 7


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it has no device that is always full")
def test_under_standard_output(tmp_path, write):
    catalog.ingest(write("a", phases(1)), db=tmp_path / "catalog.db")
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "catalog", "status"]
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "Make room" in done.stderr
