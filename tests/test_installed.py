"""The program as it is installed, outside the checkout: from a wheel, and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def install(requirement, folder):
    """Into an environment of its own, which borrows the libraries of this one but not its link to the checkout."""
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    python = folder / "env" / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", requirement, cwd=folder)
    (packages,) = (folder / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return packages / "catalog", python.with_name("catalog")


def contents(package):
    return {
        p.relative_to(package): p.read_bytes()
        for p in package.rglob("*")
        if p.is_file() and "__pycache__" not in p.parts
    }


def borrow_kernels(package, but):
    """Spare a minute by taking what the checkout has compiled. numba knows a cache by the date of its source."""
    source = ROOT / "src" / "catalog"
    for cached in source.rglob("__pycache__/*.nb[ic]"):
        module = cached.parents[1] / f"{cached.name.split('.')[0]}.py"
        if module.stem != but and module.exists():
            own = package / module.relative_to(source)
            shutil.copystat(module, own)
            own.with_name("__pycache__").mkdir(exist_ok=True)
            shutil.copy(cached, own.with_name("__pycache__"))


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    """Built by way of the source distribution, as a release would be."""
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    return install(next(folder.glob("*.whl")), folder)


def test_the_wheel_runs_the_main_job_and_announces_its_one_compilation(from_wheel, tmp_path):
    package, catalog = from_wheel
    borrow_kernels(package, but="_paths")
    first = run(catalog, "demo", "made", cwd=tmp_path)
    assert "Warning" not in first.stderr
    assert "made/report.html" in first.stdout
    page = (tmp_path / "made" / "report.html").read_text(encoding="utf-8")
    for figure in ("map", "sections", "correlation-pair", "relocation-convergence", "magnitudes-ml", "activity"):
        assert f'id="figure-{figure}"' in page
        assert (tmp_path / "made" / "supplement" / "figures" / f"{figure}.pdf").is_file()
    run(
        catalog,
        "ingest",
        *(f"made/{name}" for name in ("phase.dat", "station.dat", "dt.cc", "molise.csv")),
        cwd=tmp_path,
    )
    second = run(catalog, "relocate", "--as", "dd", cwd=tmp_path)
    assert (first.stderr.count("Compiling"), second.stderr.count("Compiling")) == (1, 0)
    counts = json.loads(run(catalog, "sql", "status-counts", "--json", cwd=tmp_path).stdout)
    assert counts[1] == {"version": "dd", "status": "relocated", "events": 26}


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_the_same_files(from_wheel, tmp_path):
    ignored = shutil.ignore_patterns(".git", ".venv", "build", ".*_cache", "__pycache__")
    repository = shutil.copytree(ROOT, tmp_path / "repository", ignore=ignored)
    for words in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m test"):
        run("git", *words.split(), cwd=repository)
    package, catalog = install(f"git+{repository.as_uri()}", tmp_path)
    assert contents(package) == contents(from_wheel[0])
    assert {path.name for path in (package / "_shipped").iterdir()} == {"migrations", "reports", "sql"}
    assert "created" in run(catalog, "db", "upgrade", cwd=tmp_path).stdout
