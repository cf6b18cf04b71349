import importlib.util
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def script(tmp_path, monkeypatch):
    """run.py in a project of its own, with pip's part played by a list of what it was asked to install."""
    monkeypatch.setenv("HTRD_VENV", str(tmp_path / "venv"))
    spec = importlib.util.spec_from_file_location("run", Path(__file__).parents[1] / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    (tmp_path / "pyproject.toml").write_text("first")
    module.ROOT, module.installed = tmp_path, []
    module.pip = lambda: ["pip"]
    module.call = lambda *command, cwd=None: module.installed.append(command[-1]) if command[0] == "pip" else 7
    return module


def test_it_installs_only_what_is_missing(script, tmp_path):
    assert [script.main([task]) for task in ("demo", "demo", "test", "demo")] == [7, 7, 7, 7]
    assert script.installed == [".", ".[test]"]
    (tmp_path / "pyproject.toml").write_text("second")
    script.main(["demo"])
    assert script.installed == [".", ".[test]", "."]
    prefix = subprocess.check_output([script.PYTHON, "-c", "import sys; print(sys.prefix)"], text=True)
    assert Path(prefix.strip()) == tmp_path / "venv"


def test_a_failed_installation_is_tried_again(script):
    working, script.call = script.call, lambda *command, cwd=None: 1
    with pytest.raises(SystemExit, match="The installation failed"):
        script.main(["demo"])
    script.call = working
    script.main(["demo"])
    assert script.installed == ["."]


def test_an_unknown_task_shows_the_usage(script, capsys):
    assert script.main(["dmeo"]) == 2
    assert "python run.py demo" in capsys.readouterr().out
