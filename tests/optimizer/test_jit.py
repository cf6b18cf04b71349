import importlib.util
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from filelock import FileLock

from optimizer import jit

DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "one bit": lambda content: content[:200] + bytes([content[200] ^ 1]) + content[201:],
}


def answer():
    return 42


def imported(path, monkeypatch):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    monkeypatch.setitem(sys.modules, path.stem, module)
    return module


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_file_is_compiled_again(damage, ending, tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "door.py").write_text("def answer(): return 42")
    door = imported(tmp_path / "door.py", monkeypatch)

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
        door = imported(install / "door.py", monkeypatch)
        with jit.announcing_compilation(lambda install=install: compiled.append(install.name)):
            assert jit.cached_entry(door.answer, install)() == 42
    assert compiled == ["clone"]


def test_the_cache_follows_the_sources_that_an_entry_point_calls_into(tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "door.py").write_text("from helper import answer\ndef ask(): return answer()")

    def compiled_and_answer(value):
        (tmp_path / "helper.py").write_text(f"import numba\n@numba.njit\ndef answer(): return {value}")
        imported(tmp_path / "helper.py", monkeypatch)
        entry = jit.cached_entry(imported(tmp_path / "door.py", monkeypatch).ask, tmp_path)
        found = entry()
        return bool(entry.stats.cache_misses), found

    assert [compiled_and_answer(value) for value in (1, 1, 2)] == [(True, 1), (False, 1), (True, 2)]


def test_one_waits_for_a_compilation_under_way_and_then_only_loads(tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path))
    assert jit.cached_entry(answer)() == 42
    (index,) = tmp_path.rglob("*.nbi")
    index.rename(tmp_path / "aside")
    entry, announced = jit.cached_entry(answer), threading.Event()
    with ThreadPoolExecutor() as threads, jit.announcing_compilation(announced.set):
        with FileLock(index.with_suffix(".lock")):  # as the process that compiles would
            waiting = threads.submit(entry)
            assert announced.wait(60)
            assert not wait([waiting], timeout=0.5).done
            (tmp_path / "aside").rename(index)
        assert waiting.result() == 42
    assert (entry.stats.cache_hits.total(), entry.stats.cache_misses.total()) == (1, 0)


def test_the_street_tables_keep_their_loops_in_the_chosen_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HTRD_CACHE_DIR", str(tmp_path))
    spec = importlib.util.find_spec("scenarios.travel.min_plus")
    spec.loader.exec_module(min_plus := importlib.util.module_from_spec(spec))
    assert min_plus.closure([[9.0, 1, 5], [9, 9, 1], [9, 9, 9]])[0, 2] == 2
    assert len(list(tmp_path.rglob("*min_plus*.nbc"))) == 1
