import pytest

from tests.optimizer.milp.scenes import results_here


@pytest.fixture
def in_process(monkeypatch):
    """Starting the solver's process takes longer than solving most of these tests."""
    monkeypatch.setattr("optimizer.milp.arcs.solve.results_of", results_here)
    monkeypatch.setattr("optimizer.milp.tours.solve.results_of", results_here)
