import importlib.util
import os
import subprocess
import sys

import pytest
from filelock import FileLock

from optimizer import jit

DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "one bit": lambda content: content[:200] + bytes([content[200] ^ 1]) + content[201:],
}


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_file_is_compiled_again(damage, ending, tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "door.py").write_text("def answer(): return 42")
    spec = importlib.util.spec_from_file_location("door", tmp_path / "door.py")
    spec.loader.exec_module(door := importlib.util.module_from_spec(spec))
    monkeypatch.setitem(sys.modules, "door", door)

    def compiles():
        seen = []
        with jit.announcing_compilation(lambda: seen.append(True)):
            assert jit.cached_entry(door.answer, tmp_path)() == 42
        return bool(seen)

    assert compiles()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert (compiles(), compiles()) == (True, False)


def test_another_install_of_the_same_code_finds_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path / "cache"))
    compiled = []
    for install in (tmp_path / "clone", tmp_path / "wheel"):
        install.mkdir()
        (install / "door.py").write_text("def answer(): return 42")
        spec = importlib.util.spec_from_file_location("door", install / "door.py")
        spec.loader.exec_module(door := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "door", door)
        with jit.announcing_compilation(lambda install=install: compiled.append(install.name)):
            assert jit.cached_entry(door.answer, install)() == 42
    assert compiled == ["clone"]


DOOR = """
import sys
from pathlib import Path
from numba.core import event
from scenarios.jit import announcing_compilation, cached_function

def answer(): return 42

with announcing_compilation(lambda: print("announced", flush=True)), event.install_recorder("numba:compile") as seen:
    print(cached_function(answer, [Path(__file__)])(), bool(seen.buffer), "numba.np.linalg" in sys.modules)
"""


def test_a_process_waits_for_a_compilation_under_way_and_then_only_loads(tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    (door := tmp_path / "door.py").write_text(DOOR)
    assert subprocess.check_output([sys.executable, door], text=True).split()[:3] == ["announced", "42", "True"]
    (index,) = tmp_path.rglob("*.nbi")
    index.rename(tmp_path / "aside")
    with FileLock(index.with_suffix(".lock")):  # this process plays the one that compiles
        waiting = subprocess.Popen([sys.executable, door], stdout=subprocess.PIPE, text=True)
        assert waiting.stdout.readline() == "announced\n"
        with pytest.raises(subprocess.TimeoutExpired):
            waiting.wait(1)
        (tmp_path / "aside").rename(index)
    assert waiting.communicate()[0].split() == ["42", "False", "False"]


def test_the_street_tables_keep_their_loops_in_the_chosen_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path))
    spec = importlib.util.find_spec("scenarios.travel.min_plus")
    spec.loader.exec_module(min_plus := importlib.util.module_from_spec(spec))
    assert min_plus.closure([[9.0, 1, 5], [9, 9, 1], [9, 9, 9]])[0, 2] == 2
    assert len(list(tmp_path.rglob("*min_plus*.nbc"))) == 1
