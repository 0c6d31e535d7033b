import pytest
from scenes import scene
from studies import exact_study, write_problem


@pytest.fixture
def exact(tmp_path):
    return exact_study(tmp_path / "exact")


@pytest.fixture
def noisy(tmp_path):
    return write_problem(tmp_path / "noisy", scene(30)[1])
