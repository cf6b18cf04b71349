import importlib.util
import sys

import pytest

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
