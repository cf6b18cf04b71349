"""Numba functions with a cache that is keyed on all their sources and lives outside the install."""

import hashlib
import io
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from scenarios.memory import without_gc
from scenarios.record import TOLERANCE

_COMPILING = "htrd:compiling"
_MOST_SECONDS_TO_WAIT = 600  # for another process, which may have been suspended


def cached_function(function: Callable[..., Any], sources: Iterable[Path], **options: Any) -> Any:
    """`function`, compiled on first use. An edit to any of the `sources`, files or folders, gives it a fresh cache."""
    folder = _cache_folder(_fingerprint(sources))
    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT
        return function
    cache = None if folder is None else _Cache(function, folder)
    dispatcher._cache, compile_now = cache or dispatcher._cache, dispatcher.compile

    def compile_once(arguments: Any) -> Any:
        if arguments in dispatcher.overloads or (cache and cache.holds(arguments, dispatcher.targetctx)):
            return compile_now(arguments)
        with (
            event.trigger_event(_COMPILING),
            cache.lock() if cache else nullcontext(),
            without_gc(),
            _remembering_call_types(dispatcher.typingctx),
        ):
            return compile_now(arguments)  # which looks in the cache first

    dispatcher.compile = compile_once
    return dispatcher


@contextmanager
def _remembering_call_types(context: Any) -> Iterator[None]:
    """Numba would try all that it knows of `+` for every addition, in every round of its type inference."""
    resolve, known = context.resolve_function_type, {}

    def remembering(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return resolve(function, arguments, keywords)
        if (call := (function, *arguments)) not in known:
            known[call] = resolve(function, arguments, keywords)
        return known[call]

    with global_compiler_lock:
        context.resolve_function_type = remembering
        try:
            yield
        finally:
            context.resolve_function_type = resolve


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
        # Numba's own files are tied to the source's path and date, so that each install would compile again.
        name = f"{function.__module__}.{function.__qualname__}"
        self._cache_file, self._lock_file = _CheckedFiles(str(folder), name, None), folder / f"{name}.lock"

    def holds(self, arguments: Any, context: Any) -> bool:
        return self._cache_file.load(self._index_key(arguments, context.codegen())) is not None

    def load_overload(self, arguments: Any, context: Any) -> Any:
        """Numba's own first imports all that it could compile. Machine code needs only its runtime."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(arguments, context)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """A second process waits for a compilation that is under way. Where it cannot, it compiles for itself."""
        from filelock import FileLock  # slow to import, and seldom needed

        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(self._lock_file, timeout=_MOST_SECONDS_TO_WAIT))
            yield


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
    """Calls `announce` once if anything in the block has to be compiled, here or by another process."""

    class FirstCompilation(event.Listener):
        announced = False

        def on_start(self, event: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, event: Any) -> None:
            pass

    with event.install_listener(_COMPILING, FirstCompilation()):
        yield


def _fingerprint(sources: Iterable[Path]) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {TOLERANCE}".encode())
    for source in sources:
        for file in sorted(source.rglob("*.py")) if source.is_dir() else [source]:
            digest.update(file.read_bytes())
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
