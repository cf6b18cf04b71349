import pytest

from htrd_sim._studies import figures


@pytest.fixture
def no_figure(monkeypatch):
    """Drawing takes longer than a small study."""
    monkeypatch.setattr(figures, "drawn_figure", lambda *_: b"")
