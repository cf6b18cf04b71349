"""Travel matrices: the answers of OSRM and Valhalla, and tables that are square or list one pair of places a row."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from scenarios.errors import InputError, quoted, suggest
from scenarios.formats.json_reader import looks_like_json
from scenarios.geometry import Floats, Ints
from scenarios.importer.cells import as_text, decimal_marks, is_blank, keyword, parse_number, plain, scales
from scenarios.importer.coordinates import DEGREES, convert, parse_crs
from scenarios.importer.opening import WORKBOOK_STARTS, choose_part, split_part
from scenarios.importer.reading import Reading, Row, decode_file, json_in, read_bytes
from scenarios.importer.spreadsheets import split_rows
from scenarios.importer.workbooks import read_workbook
from scenarios.projection import Projection
from scenarios.wording import counted

_UNITS = {
    "distances": scales(
        {
            "km kms kilometers kilometres": 1,
            "m meters metres meter metre": 0.001,
            "mi mile miles": 1.609344,
            "ft feet": 0.0003048,
        }
    ),
    "durations": scales({"h hr hrs hour hours": 1, "min mins minute minutes": 1 / 60, "s sec secs seconds": 1 / 3600}),
}
_WORDS = {"distances": r"dist|length", "durations": r"dur|time"}
_ORIGIN = re.compile(r"(from|origin|orig|source|src|start|input)(id|name|index|node|place|stop)?")
_DESTINATION = re.compile(r"(to|destination|dest|dst|target|end)(id|name|index|node|place|stop)?")
_NO_WAY = {"", "-", "null", "none", "na", "n/a", "#n/a", "nan", "inf", "infinity", "unreachable"}
_LARGEST_INT32 = 2**31 - 1  # routers write the largest integer that they have for "no way"
_SAME_PLACE_KM = 0.25


class _Values(NamedTuple):
    """One matrix in the order of the places, with NaN for no way. `kind` and `unit` are what its file says."""

    source: str
    values: Floats
    kind: str | None
    unit: str | None


class MatrixReader:
    """`places` holds `id`, `x` and `y` in the order of the tables: sites, then customers."""

    def __init__(self, places: Sequence[Mapping[str, Any]], crs: str | None, units: Any, reading: Reading) -> None:
        self.places, self.crs, self.reading = places, crs, reading
        self.ids = [place["id"] for place in places]
        self.units = re.findall(r"[^\s,;'\"()\[\]]+", plain(units))
        known = [unit for names in _UNITS.values() for unit in names]
        if unknown := [unit for unit in self.units if unit not in known]:
            choices = ("km", "m", "mi", "h", "min", "s")
            raise InputError(f"--matrix-units: {unknown[0]!r} is not a unit. {suggest(unknown[0], choices)}")

    def travel(self, truck: Any, robot: Any) -> dict[str, Any]:
        """The fields of a `TravelSpec`."""
        travel = {"metric": "matrix", "ids": self.ids, "truck": self._read(truck, "matrix")}
        return travel if robot is None else travel | {"robot": self._read(robot, "robot_matrix")}

    def _read(self, given: Any, argument: str) -> dict[str, list[list[float | None]]]:
        """The fields of a `Matrix`, in km and hours, from one source or a list of them."""
        several = isinstance(given, list | tuple) and not any(isinstance(part, list | tuple) for part in given)
        several = several and not any(getattr(part, "ndim", 2) == 1 for part in given)
        found = [values for source in (given if several else [given]) for values in self._open(source, argument)]
        matrices: dict[str, Floats] = {}
        for position, entry in enumerate(found):
            kind, unit = self._kind_and_unit(entry, self.units[position] if len(self.units) == len(found) else None)
            if kind in matrices:
                raise InputError(f"{entry.source}: holds {kind} a second time. Give one table of each kind.")
            matrices[kind] = np.round(entry.values * _UNITS[kind][unit], 9)
            np.fill_diagonal(matrices[kind], 0)
        if not found:
            raise InputError(f"{argument}: is an empty list. Give a file or a table.")
        if len(pairs := np.argwhere(np.isnan(sum(matrices.values())))):
            origin, destination = (self.ids[place] for place in pairs[0])
            self._note(
                found[0].source, f"no way for {counted(len(pairs), 'pair')}, such as {origin!r} to {destination!r}."
            )
        return {kind: np.where(np.isnan(values), np.array(None), values).tolist() for kind, values in matrices.items()}

    def _note(self, source: str, remark: str) -> None:
        self.reading.notes.append(f"{source}: {remark}")

    def _kind_and_unit(self, entry: _Values, in_position: str | None) -> tuple[str, str]:
        if entry.kind is None and in_position:
            return next(kind for kind, units in _UNITS.items() if in_position in units), in_position
        fitting = [unit for unit in self.units if unit in _UNITS.get(entry.kind or "", ())]
        if entry.kind and entry.unit and fitting and _UNITS[entry.kind][fitting[0]] != _UNITS[entry.kind][entry.unit]:
            self._note(entry.source, f"says that its {entry.kind} are in {entry.unit}, and is read so.")
        if entry.kind and (entry.unit or fitting):
            return entry.kind, entry.unit or fitting[0]
        raise InputError(
            f"{entry.source}: does not say the unit of its {entry.kind or 'numbers'}. Name one unit for each table, "
            "in order, such as --matrix-units km or --matrix-units m,s. Distances may be in km, m or mi, and "
            "durations in h, min or s."
        )

    def _open(self, given: Any, argument: str) -> list[_Values]:
        if isinstance(given, Mapping):
            return self._from_json(given, argument)
        if hasattr(given, "columns") and hasattr(given, "index"):
            if given.shape[0] == given.shape[1] and not _pair_columns(list(given.columns)):
                given = given.reset_index(names=[given.index.name or ""], allow_duplicates=True)
            cells = [list(given.columns), *given.astype(object).where(given.notna(), None).to_numpy().tolist()]
            return self._from_grid([Row(f"row {n}", row) for n, row in enumerate(cells)], argument, ",")
        if not isinstance(given, str | os.PathLike):
            return [_Values(argument, self._in_order(_array(given, argument), argument), None, None)]
        path, part = split_part(given, argument)
        if read_bytes(path, 8).startswith(WORKBOOK_STARTS):
            grids = read_workbook(path)
            name = choose_part(path, part, list(grids), [name for name, grid in grids.items() if grid], ("matrix",))
            return self._from_grid(grids[name], f"{path}:{name}" if len(grids) > 1 else str(path), None)
        text = decode_file(path, self.reading)
        if looks_like_json(text):
            data = json_in(text, path)
            return self._from_json(data, str(path)) if isinstance(data, dict) else self._open(data, str(path))
        head = text[:100_000]
        separator = next((mark for mark in ";\t|," if head.count(mark) * 2 >= len(head.strip().split("\n"))), " ")
        return self._from_grid(split_rows(text, separator), str(path), separator)

    def _from_json(self, data: Mapping[str, Any], source: str) -> list[_Values]:
        if keyword(data.get("code", "Ok")) != "ok" or "error" in data:
            said = as_text(data.get("message") or data.get("error") or data.get("code"))
            raise InputError(f"{source}: holds the router's error {said[:100]!r}. Correct the request, and ask again.")
        try:
            tables, units = _tables_in(data)
            ends = [
                _waypoints(data.get(key)) for key in ("sources", "targets" if "targets" in data else "destinations")
            ]
        except (TypeError, KeyError, AttributeError, ValueError, IndexError):
            tables = {}
        if not tables:
            raise InputError(
                f"{source}: holds no table of distances or durations. "
                "Give the answer of OSRM's table service or of Valhalla's sources_to_targets, or a CSV file."
            )
        if estimated := data.get("fallback_speed_cells"):
            self._note(source, f"the router found no way for {counted(len(estimated), 'pair')}, and gave an estimate.")
        found, orders = [], None
        for kind, rows in tables.items():
            values = _array(rows, f"{source}: {kind}")
            if isinstance(data.get("ids"), list):
                values = self._by_labels(values, [[as_text(name) for name in data["ids"]]] * 2, source)
            elif self._points is not None and values.shape == tuple(map(len, ends)):
                orders = orders or [self._by_position(points, source) for points in ends]
                values = values[np.ix_(*orders)]
            else:
                values = self._in_order(values, source)
            found.append(_Values(source, values, kind, units.get(kind)))
        return found

    def _from_grid(self, grid: list[Row], source: str, separator: str | None) -> list[_Values]:
        grid = [row for row in grid if not self._is_heading(row)]
        if not grid:
            raise InputError(f"{source}: holds no matrix. Give a square table, or the columns from, to, distance_km.")
        headers = (n for n, row in enumerate(grid[:5]) if _pair_columns(row.cells) or self._names_all(row.cells))
        grid = grid[next(headers, 0) :]
        numbers = _Numbers(grid, source, separator, self.reading)
        if ends := _pair_columns(grid[0].cells):
            return self._from_pairs(grid, ends, numbers)
        first, size = [as_text(cell) for cell in grid[0].cells], len(self.ids)
        while first and not first[-1]:
            first.pop()
        bare = len(grid) <= size >= len(first) and all(_is_number(text) for text in first)
        header = not bare and (self._are_labels(first[1:]) or {*self.ids} <= {*first} or first[-size:] in _counts(size))
        body = grid[header:]
        labels = [as_text(row.cells[0]) for row in body]
        width = max((_width(row) for row in body), default=0)
        labelled = not bare and (self._are_labels(labels) or (header and max(width, len(first)) == len(body) + 1))
        corner = first.pop(0) if header and labelled and (len(first) > len(body) or first[0] not in labels) else ""
        if header and self._names_all(first):
            numbers.unread = {n + labelled for n, label in enumerate(first) if label not in self.ids}
        columns = len(first) if header else max(len(body), width - labelled)
        if long := next((row for row in body if _width(row) > columns + labelled), None):
            raise InputError(
                f"{source}, {long.label}: has {_width(long) - labelled} values for {columns} places. "
                "Give one for each place, and put quotes round a number with a decimal comma."
            )
        values = np.array([numbers.read(row, range(labelled, labelled + columns)) for row in body]).reshape(-1, columns)
        if header or labelled:
            values = self._by_labels(values, [labels if labelled else first, first if header else labels], source)
        else:
            values = self._in_order(values, source)
        kind, unit = _measure(corner)
        return [_Values(source, self._mirrored(values, source), kind or _named_kind(Path(source).name), unit)]

    def _from_pairs(self, grid: list[Row], ends: tuple[int, int], numbers: "_Numbers") -> list[_Values]:
        header, source = [as_text(cell) for cell in grid[0].cells], numbers.source
        others = [column for column, title in enumerate(header) if title and column not in ends]
        columns = [column for column in others if _measure(header[column])[0]] or others
        if not columns or (len(columns) > 1 and not _measure(header[columns[0]])[0]):
            raise InputError(
                f"{source}: has no column of distances or durations. Name one distance_km or duration_min."
            )
        numbers.units = {column: _measure(header[column])[1] for column in columns}
        rows = [row for row in grid[1:] if row.cells != grid[0].cells]
        names = [[as_text(row.cells[end]) if end < len(row.cells) else "" for row in rows] for end in ends]
        labels = sorted({*names[0], *names[1]}, key=lambda label: (len(label), label))
        number_of = {label: number for number, label in enumerate(labels)}
        order = self._label_order(labels, source)
        position = np.full(len(labels), -1)
        position[order] = np.arange(len(order))
        origins, destinations = (position[[number_of[name] for name in side]] for side in names)
        wanted = np.flatnonzero((origins >= 0) & (destinations >= 0))
        origins, destinations = origins[wanted], destinations[wanted]
        given = np.array([numbers.read(rows[row], columns) for row in wanted]).reshape(-1, len(columns))
        values = np.full((len(order), len(order), len(columns)), np.nan)
        values[origins, destinations] = given
        if len(twice := np.flatnonzero(~np.isclose(values[origins, destinations], given, equal_nan=True).all(axis=1))):
            row = wanted[twice[0]]
            raise InputError(
                f"{source}, {rows[row].label}: {names[0][row]!r} to {names[1][row]!r} stands again further down, "
                "with another value. Keep one."
            )
        both_ways = np.isin(destinations * len(order) + origins, origins * len(order) + destinations)
        listed_twice = bool((both_ways & (origins != destinations)).any())
        tables = [
            values[..., n] if listed_twice else self._mirrored(values[..., n], source) for n in range(len(columns))
        ]
        return [
            _Values(source, table, *_measure(header[column])) for table, column in zip(tables, columns, strict=True)
        ]

    def _is_heading(self, row: Row) -> bool:
        """An empty row, a title or a footer."""
        texts = [as_text(cell) for cell in row.cells[:3]]
        if len(texts) == 3 and all(texts):
            return False
        texts = [text for cell in row.cells if (text := as_text(cell))]
        return not texts or (len(texts) == 1 and texts[0] not in self.ids and not _is_number(texts[0]))

    def _names_all(self, cells: Sequence[Any]) -> bool:
        return not all(map(_is_number, self.ids)) and {*self.ids} <= {*map(as_text, cells)}

    def _are_labels(self, texts: Sequence[str]) -> bool:
        return {*self.ids} <= {*texts} or sum(not _is_number(text) for text in texts) * 2 > len(texts)

    def _mirrored(self, values: Floats, source: str) -> Floats:
        """A table that gives each pair once holds in both directions."""
        known, apart = ~np.isnan(values), ~np.eye(len(values), dtype=bool)
        if len(values) < 2 or not (known ^ known.T)[apart].all():
            return values
        self._note(source, "gives each pair of places once, so its values hold in both directions.")
        return np.where(known, values, values.T)

    def _in_order(self, values: Floats, source: str) -> Floats:
        order = f"the rows of the sites and then those of the customers ({quoted(self.ids, 4)})"
        if values.shape != (len(self.ids),) * 2:
            raise InputError(
                f"{source}: has {values.shape[0]} rows and {values.shape[1]} columns for {len(self.ids)} places. "
                f"Give a row and a column for each, under its id or in this order: {order}."
            )
        self._note(source, f"names no places, so its order is taken to be {order}.")
        return values

    def _by_labels(self, values: Floats, labels: Sequence[list[str]], source: str) -> Floats:
        if values.shape != tuple(map(len, labels)):
            raise InputError(
                f"{source}: has {len(values)} rows of {values.shape[1]} values. Give one of each for every id."
            )
        return values[np.ix_(*(self._label_order(side, source) for side in labels))]

    def _label_order(self, labels: list[str], source: str) -> Ints:
        """The position of each place among the labels: its id, in any case if that is clear, or else its name."""
        spelling = {name.casefold(): name for name in self.ids}
        if len(spelling) == len(self.ids) and not {*self.ids} <= {*labels}:
            labels = [spelling.get(label.casefold(), label) for label in labels]
        position = {label: number for number, label in enumerate(labels)}
        names = [place["id"] if place["id"] in position else place["name"] or place["id"] for place in self.places]
        missing = [place["id"] for place, name in zip(self.places, names, strict=True) if name not in position]
        if missing and labels in _counts(len(self.ids)):
            return self._in_order(np.indices((len(labels),) * 2)[1], source)[0].astype(np.int64)
        if missing or len({*names}) < len(names):
            raise InputError(
                f"{source}: has no row or column for {quoted(missing or self.ids)} among [{quoted(labels, 4)}]. "
                "Give every place under its id as the tables spell it."
            )
        if twice := [name for name in names if labels.index(name) != position[name]]:
            raise InputError(f"{source}: the place {twice[0]!r} stands twice. Keep one row and one column for it.")
        return np.array([position[name] for name in names])

    @cached_property
    def _points(self) -> Floats | None:
        """In degrees."""
        points = np.array([(place["x"], place["y"]) for place in self.places], dtype=float)
        return None if self.crs is None or np.isnan(points).any() else convert(points, parse_crs(self.crs, ""), DEGREES)

    def _by_position(self, waypoints: Floats, source: str) -> Ints:
        """The waypoint of each place. OSRM moves a point to a street and says how far, which tells neighbours apart."""
        assert self._points is not None
        plane = Projection("EPSG:4326", (self._points[0, 0], self._points[0, 1]))
        km = cdist(plane.to_plane(self._points), plane.to_plane(waypoints[:, :2]))
        misfit = np.nan_to_num(np.abs(km - waypoints[:, 2]), nan=1e6, posinf=1e6)
        order = misfit.argmin(axis=1)
        if len(waypoints) == len(order):
            preferred = misfit - 0.002 * np.eye(len(order))  # within rounding, the tables' order stands
            paired = linear_sum_assignment(preferred)[1]
            order = paired if misfit[np.arange(len(order)), paired].max() <= _SAME_PLACE_KM else order
        far = [
            name
            for name, off in zip(self.ids, misfit[np.arange(len(order)), order], strict=True)
            if off > _SAME_PLACE_KM
        ]
        shared = len({*order}) < len(np.unique(self._points, axis=0))
        if shared and not far:
            own = misfit[np.arange(len(order)), order]
            far = [self.ids[place] for place in np.flatnonzero((np.bincount(order)[order] > 1) & (own > 0.02))]
        if far:
            raise InputError(
                f"{source}: has no point at {quoted(far)}. Ask the router for a table from all places to all places, "
                "and check that it was given longitude and latitude in the order that it expects."
            )
        return order


class _Numbers:
    """Reads the cells of one table, quickly where they are plain numbers."""

    def __init__(self, grid: list[Row], source: str, separator: str | None, reading: Reading) -> None:
        sample = [cell for row in grid[1:200] for cell in row.cells[1:200]]
        usual = {"."} if separator == "," else set()
        self.marks = {reading.decimal} if reading.decimal else decimal_marks(sample) or usual
        self.source = source
        self.unread: set[int] = set()
        self.units: dict[int, str | None] = {}  # by column: the unit that its cells may repeat

    def read(self, row: Row, columns: Sequence[int]) -> list[float]:
        return [self._number(row, column) if column < len(row.cells) else math.nan for column in columns]

    def _number(self, row: Row, column: int) -> float:
        cell, value = row.cells[column] if column not in self.unread else math.nan, None
        with suppress(ValueError, TypeError):
            if not isinstance(cell, str) or self.marks == {"."} or not re.search("[.,]", cell):
                value = float(cell)
            elif re.search(r"e\+?\d", cell, re.IGNORECASE) or (self.marks == {","} and "." not in cell):
                value = float(cell.replace(",", "."))
        try:
            if value is None:
                value = (
                    math.nan
                    if plain(cell) in _NO_WAY
                    else parse_number(cell, self.marks, {self.units.get(column) or "": 1})[0]
                )
            if value < 0:
                raise ValueError("is negative. Write 0 or more, or leave it empty where there is no way.")
        except ValueError as error:
            raise InputError(
                f"{self.source}, {row.label}, column {column + 1}: {as_text(cell)[:40]!r} {error}"
            ) from None
        return value if value < _LARGEST_INT32 else math.nan


def _tables_in(data: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The rows of each kind, and the units that the router's format gives them."""
    if (valhalla := data.get("sources_to_targets")) is not None:
        units = {"distances": "mi" if plain(data.get("units")).startswith("mi") else "km", "durations": "s"}
        if isinstance(valhalla, list):
            keys = {"distances": "distance", "durations": "time"}
            return {kind: [[pair[key] for pair in row] for row in valhalla] for kind, key in keys.items()}, units
        data = valhalla
    elif "code" in data or "sources" in data:
        stated = data.get("metadata", {}).get("query", {}).get("units")  # openrouteservice answers like OSRM
        units = {"distances": stated if stated in _UNITS["distances"] else "m", "durations": "s"}
    else:
        units = {}
    tables = {"distances": data.get("distances"), "durations": data.get("durations", data.get("times"))}
    return {kind: rows for kind, rows in tables.items() if rows is not None}, units


def _waypoints(given: Any) -> Floats:
    """Longitude, latitude, and the km from the point that was asked for."""
    points = given[0] if given and isinstance(given[0], list) else given or []  # older Valhalla nests the list
    rows = [
        (*point["location"][:2], point.get("distance", point.get("snapped_distance", 0)) / 1000)
        if "location" in point
        else (point["lon"], point["lat"], 0)
        for point in points
    ]
    return np.array(rows, dtype=float).reshape(-1, 3)


def _array(rows: Any, source: str) -> Floats:
    try:
        values = np.array(rows, dtype=float)
    except (ValueError, TypeError, OverflowError):
        values = np.empty(0)
    if values.ndim != 2:
        raise InputError(f"{source}: is not a matrix. Give rows of equal length with numbers, and null for no way.")
    if len(negative := np.argwhere(values < 0)):
        row, column = negative[0]
        raise InputError(
            f"{source}: row {row + 1}, column {column + 1}: {values[row, column]:g} is negative. "
            "Write 0 or more, or null where there is no way."
        )
    return np.where(values < _LARGEST_INT32, values, np.nan)


def _pair_columns(header: Sequence[Any]) -> tuple[int, int] | None:
    origin, destination = (
        next((column for column, title in enumerate(header) if pattern.fullmatch(keyword(title))), None)
        for pattern in (_ORIGIN, _DESTINATION)
    )
    return None if origin is None or destination is None else (origin, destination)


def _measure(title: str) -> tuple[str | None, str | None]:
    """The kind and the unit that a title such as `Distance (km)` or `TravelTimeMin` names."""
    words = re.findall("[a-z]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", title)))
    named = _named_kind(title)
    for kind in [named] if named else _UNITS:
        if unit := next((word for word in words if word in _UNITS[kind]), None):
            return kind, unit
    return named, None


def _named_kind(title: str) -> str | None:
    kinds = [kind for kind, words in _WORDS.items() if re.search(words, plain(title))]
    return kinds[0] if len(kinds) == 1 else None


def _is_number(text: str) -> bool:
    return plain(text) in _NO_WAY or bool(re.fullmatch(r"[-+]?[\d.,' ]+(e[-+]?\d+)?", plain(text)))


def _counts(size: int) -> list[list[str]]:
    """Labels that only number the rows, from 0 or from 1."""
    return [[str(number) for number in range(first, first + size)] for first in (0, 1)]


def _width(row: Row) -> int:
    return next((width for width in range(len(row.cells), 0, -1) if not is_blank(row.cells[width - 1])), 0)
