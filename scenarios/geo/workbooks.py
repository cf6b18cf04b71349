"""The cells of Excel and OpenDocument workbooks."""

import io
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from scenarios.errors import InputError
from scenarios.geo.sheet import Row
from scenarios.geo.text import read_bytes

Cells = list[list[Any]]


def read_workbook(path: Path) -> dict[str, list[Row]]:
    """The rows of each sheet, numbered as the spreadsheet shows them."""
    raw = read_bytes(path)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets = {name: _cells(book.get_sheet_by_name(name)) for name in names}
    except CalamineError as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Save it again as .xlsx or .csv, without a password."
        ) from None
    with suppress(Exception):  # openpyxl knows only .xlsx, and trips over odd styles that do the values no harm
        _restore_as_shown(raw, sheets)
    return {name: [Row(f"row {n}", cells) for n, cells in enumerate(rows, 1)] for name, rows in sheets.items()}


def _cells(sheet: Any) -> Cells:
    """A cell merged down several rows holds for each of them."""
    rows: Cells = sheet.to_python(skip_empty_area=False) if sheet.start else []
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return rows


def _restore_as_shown(raw: bytes, sheets: dict[str, Cells]) -> None:
    """Calamine gives a blank for an error or an uncalculated formula, and 7 for a number shown as 007."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        values, formulas = (load_workbook(io.BytesIO(raw), read_only=True, data_only=only) for only in (True, False))
        for name, rows in sheets.items():
            extent = {"max_row": len(rows) or 1, "max_col": len(rows[0]) if rows else 1}
            for row, shown, typed in zip(
                rows, values[name].iter_rows(**extent), formulas[name].iter_rows(**extent), strict=False
            ):
                row[:] = map(_as_shown, row, shown, typed)


def _as_shown(value: Any, cell: Any, typed: Any) -> Any:
    if cell.data_type == "e":
        return cell.value
    if typed.data_type == "f" and cell.value is None and cell.data_type == "n":
        return f"{typed.value} (not calculated)"
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return value
