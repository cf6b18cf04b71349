"""What the readers of one `build` share: the user's options, and what they have found so far."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from scenarios.errors import InputError

_MOST_FAULTS = 100


@dataclass
class Reading:
    """Faults are gathered rather than raised, so that one run names them all."""

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    columns_used: set[str] = field(default_factory=set)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += error.problems

    def stop_if_faulty(self) -> None:
        faults = _by_row(list(dict.fromkeys(self.faults)))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"... and {len(faults) - _MOST_FAULTS} more faults."]
        if faults:
            raise InputError(*faults)


def _by_row(faults: list[str]) -> list[str]:
    """File by file: first the faults of the whole, then row by row."""
    places = [re.match(r"(.*?)(?:, (?:row|feature|index) (\d*)|: |$)", fault) for fault in faults]
    keys = [(place[1], int(place[2] or -1)) if place else ("", -1) for place in places]
    files = list(dict.fromkeys(file for file, _ in keys))
    order = sorted(range(len(faults)), key=lambda number: (files.index(keys[number][0]), keys[number][1]))
    return [faults[number] for number in order]


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few names, quoted."""
    shown = ", ".join(repr(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
