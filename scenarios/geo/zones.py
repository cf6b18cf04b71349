"""Rows as the fields of zones, apart from their outlines."""

import re
from collections.abc import Sequence
from typing import Any

from scenarios.geo.places import Fields
from scenarios.geo.table import Table
from scenarios.geo.text import plain
from scenarios.geo.times import Span, parse_openings

_BANS = {"entry": "entryban noentry", "service": "serviceban"}
_WEEKDAY = re.compile(r"\b(mo|tu|we|th|fr|sa|su)[a-z]*\b")


def read_zones(table: Table) -> list[Fields]:
    def openings(cell: Any) -> list[Span]:
        if _WEEKDAY.search(plain(cell)):
            raise ValueError("names days. A scenario is one day: write that day's hours, such as 06:00-11:00.")
        return parse_openings(cell, table.columns["open"].unit)

    if not table.rows:
        table.note("holds no zones.")
    elif "open" not in table.columns:
        table.note("has no column open, so its zones are closed to trucks all day.")
    given = [table.text(row, "id") or table.text(row, "name") or f"zone-{n}" for n, row in enumerate(table.rows, 1)]
    return [
        {
            "id": name,
            "ban": table.choice(row, "ban", _BANS) or "entry",
            "open": table.value(row, "open", openings) or [],
        }
        for row, name in zip(table.rows, made_unique(given), strict=True)
    ]


def made_unique(names: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """Repeats, and names that are taken, get a number."""
    used, unique = set(taken), []
    for name in names:
        candidate, number = name, 1
        while candidate in used or (number > 1 and candidate in names):
            number += 1
            candidate = f"{name} ({number})"
        used.add(candidate)
        unique.append(candidate)
    return unique


def daily(openings: Sequence[Span], horizon: Span) -> list[Span]:
    """A zone's hours hold again on the next day, if the horizon reaches it."""
    again = [(start + 24, end + 24) for start, end in openings if start + 24 < horizon[1]]
    return sorted([*openings, *again])
