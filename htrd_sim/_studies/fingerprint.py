"""Digests of what a job depends on. Users' functions count by their code and by all that it refers to."""

import copyreg
import hashlib
import json
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import htrd_sim
import optimizer
import scenarios
from scenarios.record import Record

_PACKAGES = (scenarios, optimizer, htrd_sim)
_BOOKKEEPING = ("__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl")


def digest(data: Any) -> str:
    """Of data that JSON can hold."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


def product_digest() -> str:
    return f"{htrd_sim.__version__} {_source_digest()}"


@cache
def _source_digest() -> str:
    """An install from git, or an edited one, changes without a new version number."""
    sources = [source for package in _PACKAGES for source in Path(package.__path__[0]).rglob("*.py")]
    return digest(sorted(digest(source.read_text(encoding="utf-8", errors="replace")) for source in sources))


def options_digest(options: Mapping[str, Any]) -> str:
    """The same in every process, which a pickle is not. A pickle also holds a module's function only by its name."""
    return digest({name: _Description().of(value) for name, value in options.items() if value is not None})


class _Description:
    def __init__(self) -> None:
        self._open: list[int] = []  # what is being described, and so may refer to itself
        self._defined: dict[object, int] = {}

    def of(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if id(value) in self._open:
            return ["again", self._open.index(id(value))]
        self._open.append(id(value))
        try:
            return [type(value).__name__, self._content(value)]
        finally:
            self._open.pop()

    def _content(self, value: Any) -> Any:
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        if type(value) in (list, tuple):
            return [self.of(entry) for entry in value]
        if type(value) in (set, frozenset):
            return sorted(digest(self.of(entry)) for entry in value)
        if type(value) is dict:
            return [[self.of(key), self.of(entry)] for key, entry in value.items()]
        if isinstance(value, Record):
            return value.model_dump_json()
        if isinstance(value, CodeType):
            counts = (value.co_argcount, value.co_kwonlyargcount)
            return self.of((value.co_code, value.co_consts, value.co_names, value.co_varnames, counts))
        if isinstance(value, FunctionType | type | ModuleType):
            if value in self._defined:
                return self._defined[value]
            self._defined[value] = len(self._defined)
            return self._definition(value)
        if wrapped := getattr(value, "__wrapped__", None) or getattr(value, "fget", None):  # a cache, or a property
            return self.of(wrapped)
        try:
            parts = copyreg.dispatch_table.get(type(value), lambda one: one.__reduce_ex__(4))(value)
        except TypeError:  # a lock or a file, which has no value to compare
            return None
        return self.of(parts if isinstance(parts, str) else [list(p) if isinstance(p, Iterator) else p for p in parts])

    def _definition(self, value: FunctionType | type | ModuleType) -> Any:
        module = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
        named = [getattr(value, "__qualname__", module), self.of(_closure(value))]
        if _is_installed(module):
            version = getattr(sys.modules.get(module.partition(".")[0]), "__version__", "")
            return [module, *named, str(version)]
        if isinstance(value, FunctionType):
            used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
            return [*named, self.of((value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), used))]
        if isinstance(value, ModuleType):
            return [*named, self.of({name: part for name, part in vars(value).items() if not name.startswith("__")})]
        members = {name: part for name, part in vars(value).items() if name not in _BOOKKEEPING}
        return [*named, self.of((value.__bases__, members))]


def _closure(value: object) -> list[Any]:
    contents = []
    for cell in (isinstance(value, FunctionType) and value.__closure__) or ():
        with suppress(ValueError):  # a variable that has no value yet
            contents.append(cell.cell_contents)
    return contents


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


@cache
def _is_installed(module: str) -> bool:
    """Python, its libraries and this program, which count by their version."""
    top = module.partition(".")[0]
    if top in sys.builtin_module_names or top in (package.__name__ for package in _PACKAGES):
        return True
    file = None if top == "__main__" else getattr(sys.modules.get(module), "__file__", None)
    folders = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    return file is not None and any(Path(file).resolve().is_relative_to(Path(folder).resolve()) for folder in folders)
