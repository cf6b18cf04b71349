"""CSV files, and finding the table in rows of cells: below any title, and without totals or remarks."""

import csv
import io
import re
from collections import Counter
from itertools import groupby, pairwise
from pathlib import Path

from scenarios.errors import InputError, quoted
from scenarios.importer.cells import KG, TIME_UNITS, as_text, is_blank, keyword
from scenarios.importer.columns import Role, known_fields
from scenarios.importer.reading import Reading, Row, Sheet, decode_file

_ROWS_SEARCHED = 30
_LONGEST_FOOTER = 5  # rows
_COORDINATES = re.compile(r"\d[;,|\t]-?\d|\(\s*-?[\d.]+ -?\d")  # a row with another separator, or WKT
_TOTALS = {"total", "totals", "sum", "grandtotal"}
_UNIT_WORDS = {*KG, *TIME_UNITS, "", "deg", "degrees", "km", "pcs", "eur", "usd", "text"}


def read_csv(path: Path, role: Role, reading: Reading) -> Sheet:
    text = decode_file(path, reading)
    # The separator is the one that makes a header of known columns, which no number or name can fake.
    head = "\n".join(text.split("\n", 200)[:200])
    separator = max(",;\t|", key=lambda mark: (header_of(split_rows(head, mark), role, reading)[0], head.count(mark)))
    sheet = table_in(split_rows(text, separator), str(path), role, reading)
    sheet.separator = separator
    _check_splits(sheet, reading)
    return sheet


def header_of(grid: list[Row], role: Role, reading: Reading) -> tuple[int, int]:
    """How many fields the likeliest header row names, and its position."""
    filled = [position for position, row in enumerate(grid) if any(row.cells)][:_ROWS_SEARCHED]
    scores = [(len(known_fields(grid[position].cells, role, reading)), position) for position in filled]
    widest = max((sum(map(bool, grid[position].cells)) for position in filled), default=0)
    wide = [score for score in scores if sum(map(bool, grid[score[1]].cells)) * 2 > widest]
    best = max(scores, key=lambda score: score[0], default=(0, 0))
    return best if best[0] > 1 or not wide else (best[0], wide[0][1])


def table_in(grid: list[Row], source: str, role: Role, reading: Reading) -> Sheet:
    grid = [row for row in _without_footer(grid, source, reading) if not _is_empty(row)]
    if not grid:
        raise InputError(f"{source}: is empty. It needs a row of column names, and the {role} below it.")
    position = header_of(grid, role, reading)[1]
    header = [as_text(cell) for cell in grid[position].cells]
    rows = [row for row in grid[position + 1 :] if not _is_remark(row) and list(map(as_text, row.cells)) != header]
    sheet = Sheet(source, header, rows)
    if position:
        reading.notes.append(f"{source}: the column names are in {grid[position].label}; what is above is passed over.")
    if rows and _is_units(rows[0]):
        sheet.units = {column: keyword(cell) for column, cell in enumerate(rows.pop(0).cells) if keyword(cell)}
    if len(rows) > 1 and _is_total(rows[-1], rows[:-1]):
        reading.notes.append(f"{source}: {rows.pop().label} holds totals and is passed over.")
    return sheet


def _without_footer(grid: list[Row], source: str, reading: Reading) -> list[Row]:
    """A footer is a few lone cells, such as "Printed on Monday", that an empty row sets apart from the table."""
    blocks = [list(rows) for empty, rows in groupby(grid, _is_empty) if not empty]
    if len(blocks) < 2 or len(blocks[-1]) > _LONGEST_FOOTER:
        return grid
    texts = [as_text(cell) for row in blocks[-1] for cell in row.cells if not is_blank(cell)]
    if len(texts) > len(blocks[-1]) or any(_COORDINATES.search(text) for text in texts):
        return grid
    reading.notes.append(f"{source}: the text below the table is passed over: {quoted([text[:60] for text in texts])}.")
    return grid[: grid.index(blocks[-1][0])]


def _is_empty(row: Row) -> bool:
    return row.cells.count("") == len(row.cells) or all(map(is_blank, row.cells))


def split_rows(text: str, separator: str) -> list[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text) + 1))  # an outline in WKT is one long cell
    reader = csv.reader(io.StringIO(text.replace("\0", "")), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    for cells in reader:
        rows.append(Row(f"row {line}", list(cells)))
        line = reader.line_num + 1
    return rows


def _is_remark(row: Row) -> bool:
    return as_text(row.cells[0]).startswith("# ") and all(map(is_blank, row.cells[1:]))


def _is_units(row: Row) -> bool:
    words = {keyword(cell) for cell in row.cells}
    return words <= _UNIT_WORDS


def _is_total(row: Row, above: list[Row]) -> bool:
    """A customer may be called Total, but then has a position like those above, not their sum."""
    if keyword(next(cell for cell in row.cells if not is_blank(cell))) not in _TOTALS:
        return False
    pairs = [(as_text(own), as_text(other)) for own, other in zip(row.cells, above[-1].cells, strict=False)]
    return sum(len(own) > 4 and own != other and own[:3] == other[:3] and own[1].isdigit() for own, other in pairs) < 2


def _check_splits(sheet: Sheet, reading: Reading) -> None:
    """Rows that a stray quote or an unquoted separator has split in the wrong places."""
    assert sheet.separator is not None
    width = len(sheet.header)
    usual = Counter(len(row.cells) for row in sheet.rows).most_common(1)
    sound = []
    for row in sheet.rows:
        where, digits = f"{sheet.source}, {row.label}", [cell.strip().isdigit() for cell in row.cells]
        split_number = sheet.separator == "," and any(map(all, pairwise(digits)))
        later_lines = [line for cell in row.cells for line in cell.split("\n")[1:]]
        if any(line.count(sheet.separator) >= max(width - 1, 2) for line in later_lines):
            reading.faults.append(
                f'{where}: a quote (") is not closed, and swallows the next rows. Close or remove it.'
            )
        elif not all(map(is_blank, row.cells[width:])) or (len(row.cells) > max(width, usual[0][0]) and split_number):
            reading.faults.append(
                f"{where}: has {len(row.cells)} cells ({quoted(row.cells, 12)}) for {width} column names. "
                f"Put quotes round any value that holds {sheet.separator!r}."
            )
        else:
            sound.append(row)
    sheet.rows = sound
