import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = """project.dependencies = ["numba>=0.61,<0.69", "pydantic-core", "pandas"]\n"""
FIRST = "numba>=0.61,<0.69"


@pytest.fixture
def script(tmp_path, monkeypatch):
    """run.py in a project of its own, with pip's part played by a list of what it was asked to install."""
    monkeypatch.setenv("HTRD_VENV", str(tmp_path / "venv"))
    spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    (tmp_path / "pyproject.toml").write_text(PROJECT)
    module.ROOT, module.installed = tmp_path, []
    module.pip = lambda: ["pip"]
    module.call = lambda *command, cwd=None: module.installed.append(command[-1]) if command[0] == "pip" else 7
    return module


def test_it_installs_only_what_is_missing(script, tmp_path):
    assert [script.main([task]) for task in ("demo", "demo", "test", "demo")] == [7, 7, 7, 7]
    assert script.installed == [FIRST, ".", FIRST, ".[test]"]
    (tmp_path / "pyproject.toml").write_text(PROJECT + "# changed")
    script.main(["demo"])
    assert script.installed[4:] == [FIRST, "."]
    prefix = subprocess.check_output([script.PYTHON, "-c", "import sys; print(sys.prefix)"], text=True)
    assert Path(prefix.strip()) == tmp_path / "venv"


def test_the_tools_for_tests_and_docs_are_separate_and_dev_holds_both(script):
    for task in ("docs", "test", "docs", "demo", "test"):
        script.main([task])
    assert script.installed == [".[docs]", FIRST, ".[test]"]
    script.installed.clear()
    (script.ROOT / "pyproject.toml").write_text(PROJECT + "# changed")
    for task in ("dev", "test", "docs"):
        script.main([task])
    assert script.installed == [FIRST, ".[dev]"]


def test_the_kernels_need_only_what_is_installed_first():
    spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    spec.loader.exec_module(run := importlib.util.module_from_spec(spec))
    later = "charset_normalizer geopandas jinja2 joblib matplotlib mip openpyxl pandas pyogrio pyproj typer"
    code = f"import sys; sys.modules.update(dict.fromkeys({later.split()})); {run.ALL_KERNELS}"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_failed_installation_is_tried_again(script):
    working, script.call = script.call, lambda *command, cwd=None: 1
    with pytest.raises(SystemExit, match="The installation failed"):
        script.main(["demo"])
    script.call = working
    script.main(["demo"])
    assert script.installed == [FIRST, "."]


def test_an_unknown_task_shows_the_usage(script, capsys):
    assert script.main(["dmeo"]) == 2
    assert "python run.py demo" in capsys.readouterr().out
