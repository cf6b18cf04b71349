"""The entry points of the compiled kernels."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from scenarios.jit import announcing_compilation, cached_function

__all__ = ["announcing_compilation", "cached_entry"]


def cached_entry(function: Callable[..., Any], *source_folders: Path, **options: Any) -> Any:
    """`function`, compiled on first use. An edit under `source_folders`, or to a primitive, gives it a fresh cache."""
    return cached_function(function, [*source_folders, Path(__file__).parent / "primitives"], **options)
