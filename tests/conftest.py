import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Unless a test asks for workers, it gets one core: the same on every machine, and no process starts for nothing.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
gc.set_threshold(20_000)  # the libraries hold a million objects, and a twentieth of the time went into walking them

LONG_FILES = {
    "test_notebooks.py",
    "test_findings.py",
    "test_resuming.py",
    "test_api.py",
    "test_demo.py",
    "test_manual.py",
    "test_real_towns.py",
    "test_streets.py",
    "test_plane.py",
    "test_browser.py",
}


@pytest.fixture(autouse=True)
def plain_terminal(monkeypatch):
    """What commands print must not depend on the terminal that runs the tests."""
    for name in ("COLUMNS", "LINES", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A run in the background inherits an ignored SIGINT, and a test that presses Ctrl-C would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of reference cases and public benchmarks that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared/data is not there")
    return folder


def pytest_collection_modifyitems(items):
    """Long files start first, so that neither of two test processes is left to run one alone at the end."""
    items.sort(key=lambda item: item.path.name not in LONG_FILES)
    gc.freeze()
