"""When customers may be served: the day that each order is for, its time window, and a horizon that suits them."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from scenarios.clock import WEEKDAYS, format_clock, weekday_number
from scenarios.errors import InputError
from scenarios.importer.cells import as_text, plain
from scenarios.importer.dates import date_readings
from scenarios.importer.reading import Row
from scenarios.importer.table import Table
from scenarios.importer.times import (
    AmbiguousTime,
    Span,
    date_of,
    has_time_zone,
    parse_span,
    parse_time,
    shows_clock_digits,
)
from scenarios.wording import counted

Window = tuple[float | None, float | None]
"""Either end may be left open."""

_WORKING_DAY = (8, 18)
_ENDS = ("window_start", "window_end")
_DATE_IN_SPAN = re.compile(r"(?<![\d.:])(\d{1,4}([-/.])\d{1,2}\2\d{1,4})(?:t|,? +)(?=\d)")
_SEVERAL = re.compile(r"\d:\d\d.*(?:[,;&|\n]|\band\b|\bor\b) *\d\d?:\d\d")
_MOST_DAYS_LISTED = 14


class _Dates(NamedTuple):
    """Of a window's start and end."""

    first: dt.date
    last: dt.date


def read_windows(table: Table, horizon: Span | None) -> list[Window]:
    """Keeps only the planned day's rows in the table, and gives the window of each."""
    cells = table.cells(*_ENDS)
    unit = "hhmm" if any(map(shows_clock_digits, cells)) else None
    if cells and not any(table.columns[name].unit for name in _ENDS if name in table.columns):
        _check_not_day_shares(table, cells)
    if any(map(has_time_zone, cells)):
        table.note("time zones are passed over: each time is taken as it is written, so it should be local time.")
    written = _dates_of_rows(table)
    orders = list(zip(table.rows, written, strict=True))
    with table.reading.ignoring_faults():  # those of other days do not matter
        days = [_days_of(_window(table, row, unit, horizon, dates), dates, horizon) for row, dates in orders]
    if (day := _pick_day(table, written, days)) is not None:
        orders = [order for order, own in zip(orders, days, strict=True) if not own or day in own]
        _keep_rows(table, [row for row, _ in orders], str(day))
    return [_from_day(day, _window(table, row, unit, horizon, dates), dates, horizon) for row, dates in orders]


def default_horizon(windows: Sequence[Window]) -> Span:
    """A working day, widened to hold every window and the drives to and from it."""
    starts = [start for start, _ in windows if start is not None]
    ends = [end for _, end in windows if end is not None]
    first = min([_WORKING_DAY[0], *starts, *(end - 1 for end in ends)])
    last = max([_WORKING_DAY[1], *(start + 2 for start in starts), *(max(end, min(end + 1, 24)) for end in ends)])
    return float(max(math.floor(first), 0)), float(math.ceil(last))


def closed_window(window: Window, horizon: Span) -> Span | None:
    """The horizon stands in for an open end."""
    start, end = window
    if start is None:
        return None if end is None else (min(horizon[0], end), end)
    return start, max(horizon[1], start) if end is None else end


def _window(table: Table, row: Row, unit: str | None, horizon: Span | None, dates: _Dates | None) -> Window:
    """In hours from the midnight before its first date, or before the horizon if it has none."""

    def read(name: str, parse: Any, unit: str | None) -> Any:
        return table.value(row, name, lambda cell: parse(_only_one(cell), table.columns[name].unit or unit))

    start, end = (read(name, parse_time, unit) for name in _ENDS)
    if span := read("window", _parse_dated_span, None):
        if (start, end) not in ((None, None), span):
            table.fault(row, f"{table.columns['window'].title} disagrees with the window's start and end. Keep one.")
        start, end = span
    if dates and dates.last != dates.first and end is not None:
        end = end % 24 + 24 * (dates.last - dates.first).days
    elif end == 0 and start != 0:
        end = 24.0
    if horizon is not None and horizon[1] > 24:
        if start is not None and end is not None and start - end > 12 and end >= 0:
            end += 24
        elif dates is None:
            start, end = _in_the_night(start, end, horizon)
    if dates and dates.last < dates.first:
        table.fault(row, f"the window ends on {dates.last}, before it starts on {dates.first}. Correct the dates.")
    elif start is not None and end is not None and end < start:
        table.fault(
            row,
            f"the window {format_clock(start)}-{format_clock(end)} ends before it starts. Use the 24-hour clock, "
            "earlier time first; for a window across midnight, give such a horizon: --horizon 20:00-06:00.",
        )
    elif start == end == 0:
        table.fault(row, "the window 00:00-00:00 could mean all day or never. Leave it empty for any time.")
    return start, end


def _only_one(cell: Any) -> Any:
    nested = isinstance(cell, list | tuple) and len(cell) > 1 and isinstance(cell[0], list | tuple)
    if nested or (isinstance(cell, str) and _SEVERAL.search(_DATE_IN_SPAN.sub("", plain(cell)))):
        raise ValueError("holds more than one window, and a customer has only one. Keep the one to plan for.")
    return cell


def _parse_dated_span(cell: Any, unit: str | None) -> Span:
    dated = isinstance(cell, str) and _DATE_IN_SPAN.search(plain(cell))
    return parse_span(_DATE_IN_SPAN.sub("", plain(cell)).replace("/", "-") if dated else cell, unit)


def _in_the_night(start: float | None, end: float | None, horizon: Span) -> Window:
    """Where the horizon runs through midnight, the small hours are those of the next day."""
    if end is None:
        return (start + 24 if start is not None and start < min(horizon[0], horizon[1] - 24) else start), None
    if end < horizon[0] and (start is None or start <= end):
        return None if start is None else start + 24, end + 24
    return start, end


def _check_not_day_shares(table: Table, cells: list[Any]) -> None:
    """A spreadsheet's time that has lost its format is 0.375 for 09:00."""
    if all(plain(cell)[:2] in ("0.", "0,", "1", "0") for cell in cells) and any(len(plain(cell)) > 1 for cell in cells):
        row, name = next((row, name) for row in table.rows for name in _ENDS if table.cell(row, name) is not None)
        with table.faults_of_cell(row, name):
            raise AmbiguousTime


def _dates_of_rows(table: Table) -> Sequence[_Dates | None]:
    """A window's own dates count before the column `date`."""
    in_column = _column_holds_dates(table)
    written = [_dates_as_written(table, row, in_column) for row in table.rows]
    meaning = _meanings(table, {text for texts in written for _, text in texts})
    found: list[_Dates | None] = []
    for row, texts in zip(table.rows, written, strict=True):
        for name, text in texts:
            with table.faults_of_cell(row, name):
                if text not in meaning:
                    raise ValueError("is not a date. Write one such as 2026-03-02.")
        dates = [meaning[text] for _, text in texts if text in meaning]
        found.append(_Dates(dates[0], dates[-1]) if dates else None)
    return found


def _dates_as_written(table: Table, row: Row, in_column: bool) -> list[tuple[str, str]]:
    """The field and the text of the start's date, and then of the end's."""
    start, end = ((name, date_of(table.cell(row, name))) for name in _ENDS)
    in_span = [("window", match[1]) for match in _DATE_IN_SPAN.finditer(plain(table.cell(row, "window")))]
    if not (start[1] or in_span) and in_column:
        start = ("date", table.text(row, "date"))
    return [(name, text) for name, text in (start, *in_span, end) if text]


def _column_holds_dates(table: Table) -> bool:
    """Not if it names weekdays, which are picked here, or only the planned day, to which its night belongs too."""
    texts, day = {as_text(cell) for cell in table.cells("date")}, table.reading.day
    weekdays = {text: weekday_number(text) for text in texts}
    if texts and None not in weekdays.values():
        found = sorted({number for number in weekdays.values() if number is not None})
        if day.weekday not in found and (day.weekday is not None or len(found) > 1):
            names = ", ".join(WEEKDAYS[number].title() for number in found)
            raise InputError(f"{table.source}: holds orders for {names}. Pick one day: --weekday {WEEKDAYS[found[0]]}.")
        if day.weekday is not None:
            rows = [row for row in table.rows if weekdays.get(table.text(row, "date") or "") in (None, day.weekday)]
            _keep_rows(table, rows, WEEKDAYS[day.weekday].title())
        return False
    return len(texts) > 1 or any(day.date and day.date not in date_readings(text) for text in texts)


def _meanings(table: Table, texts: set[str]) -> dict[str, dt.date]:
    """One order of day and month holds for the whole table: the one that fits most, the planned day, or fewest days."""
    readings = {text: date_readings(text) for text in texts}
    day_first, month_first = ({text: date for text, both in readings.items() if (date := both[n])} for n in (0, 1))

    def fit(meaning: dict[str, dt.date]) -> tuple[int, bool, dt.timedelta]:
        dates = meaning.values() or [dt.date.min]
        return len(meaning), table.reading.day.date in dates, min(dates) - max(dates)

    best = max(day_first, month_first, key=fit)
    unclear = sorted(text for text in day_first if month_first.get(text) not in (None, day_first[text]))
    if unclear and len(texts) > 1 and len(day_first) == len(month_first):
        first, second = day_first[unclear[0]], month_first[unclear[0]]
        if fit(day_first) == fit(month_first):
            raise InputError(
                f"{table.source}: {unclear[0]!r} could be {first} or {second}. Write all dates like these."
            )
        table.note(f"{unclear[0]!r} is read as {best[unclear[0]]}. If that is wrong, write all dates year first.")
    return best


def _days_of(window: Window, dates: _Dates | None, horizon: Span | None) -> set[dt.date]:
    """The days whose horizon the window meets, or else its own. The small hours belong to the night before."""
    if dates is None:
        return set()
    times = [time for time in window if time is not None]
    opens, closes = horizon or _WORKING_DAY
    days = set()
    for later in range(-1, min((dates.last - dates.first).days, 366) + 1) if times else ():
        start, end = times[0] - 24 * later, times[-1] - 24 * later
        if (start < closes and end > opens) or opens <= start == end <= closes:
            days.add(dates.first + dt.timedelta(later))
    return days or {dates.first}


def _pick_day(table: Table, dates: Sequence[_Dates | None], days: Sequence[set[dt.date]]) -> dt.date | None:
    orders, asked = Counter(day for own in days for day in own), table.reading.day.date
    if not orders or asked in orders:
        return asked if orders else None
    shared = set.intersection(*filter(None, days))
    if asked is None and shared:
        earliest = min(own.first for own in dates if own)
        return earliest if earliest in shared else max(shared)
    shown = [f"{day} ({counted(orders[day], 'order')})" for day in sorted(orders)]
    if len(shown) > _MOST_DAYS_LISTED:
        shown[_MOST_DAYS_LISTED - 2 : -1] = ["..."]
    found = f"has no orders for {asked}, only for" if asked else "holds the orders of several days:"
    column = table.columns.get("date")
    other = f" If {column.title!r} is not the day of delivery, give --column date=none." if column else ""
    raise InputError(f"{table.source}: {found} {', '.join(shown)}. Pick one day: --date {min(orders)}.{other}")


def _keep_rows(table: Table, rows: list[Row], day: str) -> None:
    if len(rows) < len(table.rows):
        table.note(f"took the {counted(len(rows), 'order')} for {day}, of {len(table.rows):,}.")
        if "date" in table.columns and (undated := sum(table.cell(row, "date") is None for row in rows)):
            table.note(f"these include {counted(undated, 'order')} with an empty {table.columns['date'].title!r}.")
    table.rows = rows


def _from_day(day: dt.date | None, window: Window, dates: _Dates | None, horizon: Span | None) -> Window:
    """In hours from the planned day's midnight. An end that lies in another day's horizon is left open."""
    if day is None or dates is None:
        return window
    start, end = (None if time is None else time + 24 * (dates.first - day).days for time in window)
    opens, closes = horizon or _WORKING_DAY
    runs_on = dates.last > dates.first and end is not None and end > max(opens + 24, closes)
    return None if start is None or start < 0 else start, None if runs_on else end
