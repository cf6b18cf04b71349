"""Timetables as CSV files and Excel workbooks."""

import io
import math
import re
from typing import TYPE_CHECKING, Any

from htrd_sim._audit import Audit
from htrd_sim._export.visits import TIMES, timetable_of
from scenarios.clock import format_clock
from scenarios.files import FilePath, replacing
from scenarios.formats.spreadsheet import write_csv

if TYPE_CHECKING:
    import pandas as pd

_WIDEST_COLUMN = 60
_LONGEST_SHEET_NAME = 31
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")


def write_timetable_csv(result: Audit, path: FilePath) -> None:
    table = _rounded(timetable_of(result))
    write_csv(table.assign(**{key: table[key].map(format_clock, na_action="ignore") for key in TIMES}), path)


def write_workbook(result: Audit, path: FilePath) -> None:
    """One sheet with everything, one with the violations if there are any, and one to print for each vehicle."""
    import pandas as pd

    table, book = _rounded(timetable_of(result)), _Workbook()
    book.add_sheet("All vehicles", table)
    if result.violations:
        faults = [(fault.kind, fault.who, fault.where, fault.message) for fault in result.violations]
        book.add_sheet("Violations", pd.DataFrame(faults, columns=["kind", "who", "where", "message"]))
    for vehicle, rows in table.groupby("vehicle", sort=False):
        book.add_sheet(str(vehicle), rows.drop(columns="vehicle").dropna(axis="columns", how="all"))
    with replacing(path) as draft:
        draft.write_bytes(book.close())


def _rounded(table: "pd.DataFrame") -> "pd.DataFrame":
    return table.round({"load_kg": 3, "battery_kwh": 3})


class _Workbook:
    def __init__(self) -> None:
        import xlsxwriter

        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        cell = {"valign": "top", "align": "left", "bottom": 4}
        self._header = self._book.add_format({"bold": True, "bottom": 1})
        self._text = self._book.add_format({**cell, "num_format": "@", "text_wrap": True})
        self._time = self._book.add_format({**cell, "num_format": "[hh]:mm"})
        self._number = self._book.add_format(cell)
        self._names: set[str] = set()

    def add_sheet(self, title: str, table: "pd.DataFrame") -> None:
        sheet = self._book.add_worksheet(self._free_name(title))
        for column, (key, values) in enumerate(table.items()):
            sheet.write_string(0, column, key, self._header)
            widths = [self._write(sheet, row, column, value, key in TIMES) for row, value in enumerate(values, 1)]
            sheet.set_column(column, column, min(max([len(str(key)), *widths]) + 2, _WIDEST_COLUMN))
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A&R&P / &N")  # the sheet's name and the page number

    def close(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()

    def _write(self, sheet: Any, row: int, column: int, value: Any, is_time: bool) -> int:
        """Returns the width that the cell needs."""
        if isinstance(value, str):
            if value.startswith("<r>"):  # xlsxwriter would take it for its own XML
                sheet.write_rich_string(row, column, *value[:2], value[2:], self._text)
            else:
                sheet.write_string(row, column, value, self._text)
            return len(value)
        if value is None or not math.isfinite(value):
            sheet.write_blank(row, column, None, self._number)
            return 0
        if is_time and value < 0:  # Excel has no negative times
            return self._write(sheet, row, column, format_clock(value), is_time)
        if is_time:
            sheet.write_number(row, column, round(value * 60) / (24 * 60), self._time)
            return len(format_clock(value))
        sheet.write_number(row, column, value, self._number)
        return len(f"{value:.9g}")

    def _free_name(self, title: str) -> str:
        name = whole = _NOT_IN_SHEET_NAMES.sub("_", title)
        if len(whole) > _LONGEST_SHEET_NAME or name.lower() in self._names:
            mark = f" ({len(self._names)})"
            name = whole[: _LONGEST_SHEET_NAME - len(mark)] + mark
        self._names.add(name.lower())
        return name
