import pytest

from catalog.workflows.report import gathering, plates


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing them takes most of a report's time."""
    monkeypatch.setattr(plates, "of_atlas", lambda *_: [])
    monkeypatch.setattr(gathering, "analyses", lambda *_: {})
