"""OpenStreetMap's conditional restrictions, such as `delivery @ (Mo-Fr 06:00-11:00)`, for one day and one truck."""

import datetime as dt
import math
import operator
import re
from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.clock import WEEKDAYS, weekday_number
from scenarios.errors import InputError, suggest
from scenarios.geometry import Bools

Hours = tuple[tuple[float, float], ...]

_DAY = 24 * 60
MOST_DAYS = 14  # of a horizon, for which rules are read
_YEAR = 2026  # fixed, so that a map always gives the same scenario
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATED = re.compile(rf"\b({_MONTHS}|week|easter|(19|20)\d\d)|\[", re.IGNORECASE)
_NAMES_A_WEEKDAY = re.compile(r"\b(mo|tu|we|th|fr|sa|su)\b", re.IGNORECASE)
_COMPARISON = re.compile(r"(?:max)?(weight|height|width)(?:rating)?\s*([<>]=?|=)\s*(.+)", re.IGNORECASE)
_OPERATORS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)")
_FEET = re.compile(r"""(\d+(?:\.\d+)?)\s*(?:'|ft)\s*(?:(\d+(?:\.\d+)?)\s*(?:"|''|in)?)?""")
_TONNES = {"": 1, "t": 1, "to": 1, "tonnes": 1, "kg": 1e-3, "st": 0.907185, "lt": 1.016047, "lbs": 0.000453592}
_METRES = {"": 1, "m": 1, "metres": 1, "meters": 1, "cm": 0.01}


class TruckSize(NamedTuple):
    """The laden weight in tonnes, and the height and width in metres."""

    weight: float = 7.5
    height: float = 3.2
    width: float = 2.3

    def __str__(self) -> str:
        return f"{self.weight:g} t, {self.height:g} m high and {self.width:g} m wide"


class When(NamedTuple):
    """The minutes in which a condition surely holds, and those in which it may.

    They differ where it is `dated` and no date is known, or speaks of weather or the like. One that holds only
    `for_access` speaks of deliveries to the street itself.
    """

    surely: Bools
    maybe: Bools
    dated: bool = False
    for_access: bool = False


class Conditions:
    """What conditions are judged by. Arrays have one value for each minute from midnight, up to beyond the horizon."""

    def __init__(
        self,
        weekday: str = "monday",
        date: dt.date | None = None,
        size: TruckSize = TruckSize(),  # noqa: B008 (it is immutable)
        horizon: tuple[float, float] = (0, 24),
    ) -> None:
        number = weekday_number(str(weekday)) if date is None else date.weekday()
        if number is None:
            raise InputError(f"weekday: {weekday!r} is not a day of the week. {suggest(str(weekday), WEEKDAYS)}")
        self.weekday, self.date, self.size = number, date, size
        self._days = min(max(1, math.ceil(horizon[1] / 24)), MOST_DAYS)
        self._ends_later = horizon[1] > 24 * MOST_DAYS
        self.misses_days = False  # whether a rule with hours or dates was read for only a part of the horizon
        first = min(max(0, math.floor(horizon[0] * 60)), self._days * _DAY - 1)
        self.horizon = slice(first, max(first + 1, math.ceil(horizon[1] * 60)))
        self.parts = cache(self._parts)
        self._term = cache(self._read_term)

    def always(self, state: bool | int) -> np.ndarray:
        """With a day to spare, into which a night's opening runs."""
        return np.full((self._days + 1) * _DAY, state, dtype=bool if isinstance(state, bool) else np.int8)

    def throughout(self, minutes: Bools) -> bool:
        return bool(minutes[self.horizon].all())

    def hours(self, minutes: Bools) -> Hours | None:
        """The openings that begin on a day of the horizon; None for all the time."""
        if minutes[: self._days * _DAY].all():
            return None
        changes = np.flatnonzero(np.diff(minutes, prepend=False, append=False)).reshape(-1, 2).tolist()
        return tuple((start / 60, end / 60) for start, end in changes if start < self._days * _DAY)

    def share_open(self, hours: Hours) -> float:
        """Of the horizon."""
        minutes = self.always(False)
        for start, end in hours:
            minutes[round(start * 60) : round(end * 60)] = True
        return float(minutes[self.horizon].mean())

    def _parts(self, tag: str) -> list[tuple[str, When]]:
        """The values of a conditional tag with their times, in order: a later one overrides an earlier one."""
        parts: list[list[str]] = []
        values: list[str] = []
        for piece in re.split(r";(?![^()@]*\))", tag):
            value, at, condition = piece.partition("@")
            if at:
                parts.append([";".join([*values, value.strip()]), condition])
                values = []
            elif not parts or re.fullmatch(r"[a-z_]+", piece.strip()):  # `delivery;destination @ ...`
                values.append(piece.strip())
            elif piece.strip():  # hours without their brackets
                parts[-1][1] += f";{piece}"
        if parts and values:
            parts[-1][1] += ";" + ";".join(values)
        return [(value, self._when(condition)) for value, condition in parts]

    def _when(self, condition: str) -> When:
        terms = re.split(r"\s+and\s+", re.sub(r"[()]", " ", condition).strip(), flags=re.IGNORECASE)
        surely, maybe, dated, for_access = zip(*(self._term(term.strip()) for term in terms), strict=True)
        return When(np.all(surely, axis=0), np.all(maybe, axis=0), any(dated), any(for_access))

    def _read_term(self, term: str) -> When:
        from opening_hours import validate

        if {word.strip() for word in re.split("[;,]", term.lower())} & {"delivery", "destination"}:
            return When(self.always(True), self.always(True), for_access=True)
        if (match := _COMPARISON.fullmatch(term)) and (limit := amount(match[3], match[1].lower())) is not None:
            holds = self.always(_OPERATORS[match[2]](getattr(self.size, match[1].lower()), limit))
            return When(holds, holds)
        term = re.sub(r"\b24 ?h\b", "00:00-24:00", term)
        if '"' in term or not validate(term):  # a comment in quotes is for people to judge
            return When(self.always(False), self.always(True))
        if self.date is not None or not _DATED.search(term):
            holds = self._on_days(term, self.date or self._first_in(_YEAR), 1)[0]
            return When(holds, holds)
        years = [int(year) for year in re.findall(r"\b(?:19|20)\d\d\b", term)] or [_YEAR]
        first, last = min(years) - 1, min(max(years), min(years) + 10) + 1
        days = self._on_days(term, self._first_in(first), 366 * (last - first + 1))
        days = days[::7] if _NAMES_A_WEEKDAY.search(term) else days
        return When(days.min(axis=0), days.max(axis=0), dated=True)

    def _first_in(self, year: int) -> dt.date:
        return dt.date(year, 1, 8 + (self.weekday - dt.date(year, 1, 8).weekday()) % 7)

    def _on_days(self, term: str, first: dt.date, days: int) -> Bools:
        """A row of minutes for each of these days as the day of the plan."""
        from opening_hours import OpeningHours, State

        self.misses_days = self._ends_later
        begin, minutes = dt.datetime.combine(first, dt.time()), np.zeros((days + self._days) * _DAY, dtype=bool)
        for start, end, state, _ in OpeningHours(term).intervals(begin, begin + dt.timedelta(minutes=len(minutes))):
            since, until = (((time or dt.datetime.max) - begin) // dt.timedelta(minutes=1) for time in (start, end))
            minutes[since:until] = state != State.CLOSED
        return np.lib.stride_tricks.sliding_window_view(minutes, (self._days + 1) * _DAY)[::_DAY]


def amount(text: str, dimension: str) -> float | None:
    """A weight in tonnes, or a height or width in metres. None if it cannot be read."""
    text = text.strip().lower()
    if dimension != "weight" and (feet := _FEET.fullmatch(text)):
        return 0.3048 * (float(feet[1]) + float(feet[2] or 0) / 12)
    units = _TONNES if dimension == "weight" else _METRES
    if (match := _AMOUNT.fullmatch(text)) and match[2] in units:
        number = re.sub(r",(?=\d{3}$)", "", match[1]) if match[2] in ("kg", "lbs") else match[1]
        return round(float(number.replace(",", ".")) * units[match[2]], 6)
    return None
