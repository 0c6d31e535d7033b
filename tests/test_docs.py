"""The docs say what the code does."""

import re
import runpy
from pathlib import Path

import pytest

import catalog
from catalog.cli import sql
from catalog.store import views

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
generate = runpy.run_path(str(ROOT / "docs" / "generate.py"))


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def options_of_dask():
    from distributed.cli import dask_scheduler, dask_worker

    options = dask_scheduler.main.params + dask_worker.main.params
    return " ".join(name for option in options for name in option.opts + option.secondary_opts)


def test_the_generated_pages_are_current():
    for name, made in generate["pages"]().items():
        assert text(name) == made, "run `make docs`"


def test_every_table_is_drawn_and_explained():
    tables = set(generate["foreign_keys"]()) - {"alembic_version", "schema_history"}
    assert set(" ".join(generate["SUBJECTS"].values()).split()) == tables
    assert tables <= set(re.findall(r"`(\w+)`", text("database.md")))


def test_every_public_name_and_view_is_named():
    assert all(f"`{name}" in text("python.md") for name in catalog.__all__)
    assert {view.name for view in views.definitions() if view.is_public} <= set(re.findall(r"\w+", sql.sql.__doc__))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_options_exist(page):
    content = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", content):
        assert (page.parent / target).exists()
    known = text("commands.md") + "--help --hypodd --ph2dt --hypoellipse --velest --regions --data-folder --repeats"
    known += " --events --commands --times-an-event --new-events --folder --kills"
    if page.name == "distributed.md":
        known += f" {options_of_dask()} --job-name --ntasks --cpus-per-task --mem-per-cpu --time"
    assert set(re.findall(r"(?<![\w-])--[a-z][\w-]+", content)) <= set(re.findall(r"--[\w-]+", known))
