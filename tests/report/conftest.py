import io

import pytest

from catalog.workflows.report import gathering


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing them takes most of a report's time."""
    monkeypatch.setattr(gathering, "chapters", lambda *_: {})


@pytest.fixture
def rough_figures(monkeypatch):
    """Each is drawn, but not laid out, which takes twice as long again."""

    def rendered(figure, kind):
        stream = io.BytesIO()
        figure.set_layout_engine(None)
        figure.canvas.print_figure(stream, format=kind, dpi=120)
        return stream.getvalue()

    monkeypatch.setattr("catalog.report.figure.rendered", rendered)
