"""Numba entry points with a cache that is keyed on all their sources and lives outside the install."""

import hashlib
import io
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import IndexDataCacheFile
from platformdirs import user_cache_path

from scenarios.record import TOLERANCE


def cached_entry(function: Callable[..., Any], *source_folders: Path, **options: Any) -> Any:
    """`function`, compiled on first use. An edit anywhere under `source_folders` gives it a fresh cache."""
    folder = _cache_folder(_fingerprint([*source_folders, Path(__file__).parent / "primitives"]))
    usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        entry = numba.njit(cache=folder is not None, nogil=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
    if cache := getattr(entry, "_cache", None) if folder else None:
        # Numba's own files are tied to the source's path and date, so that each install would compile again.
        cache._cache_file = _CheckedFiles(str(folder), f"{function.__module__}.{function.__qualname__}", None)
    return entry


class _CheckedFiles(IndexDataCacheFile):
    """Each file ends in its checksum, and counts as absent if that is wrong. Numba would fail on it, or run it."""

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with suppress(OSError), super()._open_for_write(filepath) as file:  # a full disk costs only the cache
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-32]).digest() == content[-32:]


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` once if anything in the block is really compiled, and not just read from the cache."""

    class FirstCompilation(event.Listener):
        announced = False

        def on_start(self, event: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, event: Any) -> None:
            pass

    with event.install_listener("numba:compile", FirstCompilation()):
        yield


def _fingerprint(folders: Iterable[Path]) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {TOLERANCE}".encode())
    for folder in folders:
        for source in sorted(Path(folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder(name: str) -> Path | None:
    """The first folder that can be written and is ours: a cache holds code that we will run."""
    user = os.getuid() if hasattr(os, "getuid") else None
    chosen = os.environ.get("HTRD_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    shared_temp = Path(tempfile.gettempdir(), f"htrd-sim-{user}")
    for root in (Path(chosen) if chosen else user_cache_path("htrd-sim"), shared_temp):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root == shared_temp and user is not None and root.lstat().st_uid != user:
                continue
            (root / name).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None
