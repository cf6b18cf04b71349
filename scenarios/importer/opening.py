"""Opens whatever was given for a table: a file of any format, one sheet or layer of it, or a data frame."""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, quoted, suggest
from scenarios.importer.cells import keyword
from scenarios.importer.columns import SHEET_NAMES, Role, known_fields
from scenarios.importer.layers import from_frame, layer_kinds, read_geojson, read_layer
from scenarios.importer.reading import Reading, Sheet, read_bytes
from scenarios.importer.spreadsheets import header_of, read_csv, table_in

_LAYERS = {".gpkg", ".shp", ".zip", ".fgb", ".kml"}
_JSON = {".geojson", ".json"}
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_sheet(given: Any, role: Role, reading: Reading) -> Sheet:
    if hasattr(given, "columns") and hasattr(given, "index"):
        return from_frame(given, role)
    path, part = split_part(given, role)
    start, suffix = read_bytes(path, 64), path.suffix.lower()
    if not start:
        raise InputError(f"{path}: is empty. Save or export it again.")
    if suffix in _LAYERS:
        return _open_layer(path, part, role, reading)
    if start.startswith(WORKBOOK_STARTS):
        return _open_worksheet(path, part, role, reading)
    if part is not None:
        raise InputError(f"{path}: has no sheets or layers. Leave out ':{part}'.")
    if suffix in _JSON:
        return read_geojson(path, reading)
    if suffix in (".dbf", ".shx", ".prj", ".cpg"):
        raise InputError(f"{path}: is only a part of a shapefile. Give {path.with_suffix('.shp')}.")
    if start.startswith((b"%PDF", b"PAR1", b"\x89PNG", b"\x1f\x8b", b"SQLite", b"<")) or suffix == ".pbf":
        raise InputError(f"{path}: is not a table. Save it as CSV, Excel, GeoJSON, GeoPackage or a shapefile.")
    return read_csv(path, role, reading)


def open_lines(given: Any, reading: Reading) -> Sheet:
    """A layer of streets."""
    sheet = None
    if hasattr(given, "columns"):
        sheet = from_frame(given, "streets")
    else:
        path, part = split_part(given, "streets")
        read_bytes(path, 1)
        if path.suffix.lower() in _LAYERS:
            sheet = _open_layer(path, part, "streets", reading)
        elif path.suffix.lower() in _JSON:
            sheet = read_geojson(path, reading)
    if sheet is None or not sheet.is_layer:
        raise InputError(
            f"{sheet.source if sheet else given}: holds no street lines. Give an OpenStreetMap file (.osm.pbf, .osm, "
            ".osm.gz, .osm.bz2), OSMnx's .graphml, or lines as GeoJSON, GeoPackage, a shapefile or a "
            "GeoDataFrame."
        )
    return sheet


def split_part(given: Any, role: str) -> tuple[Path, str | None]:
    """`city.gpkg:shops` is the layer or sheet `shops` of that file."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{role}: a {type(given).__name__} cannot be read. Give a path or a (Geo)DataFrame.")
    whole = Path(given)
    file, _, part = str(whole).rpartition(":")
    with suppress(OSError, ValueError):  # reading says what is wrong with the name
        if not whole.exists() and Path(file).is_file():
            return Path(file), part
    return whole, None


def choose_part(
    path: Path, part: str | None, names: Sequence[str], fitting: Sequence[str], usual: Collection[str]
) -> str:
    """The sheet or layer asked for, else the only one of a usual name, else the only one that fits."""
    if part is not None:
        asked = [name for name in names if name == part] or [name for name in names if keyword(name) == keyword(part)]
        if not asked:
            raise InputError(f"{path}: has no sheet or layer {part!r}. {suggest(part, names)}")
        return asked[0]
    for choices in ([name for name in fitting or names if keyword(name) in usual], fitting, names):
        if len(choices) == 1:
            return choices[0]
    if not names:
        raise InputError(f"{path}: holds no sheet or layer. Export it again.")
    choices = fitting or names
    raise InputError(f'{path}: could mean any of {quoted(choices)}. Name the sheet or layer: "{path}:{choices[0]}".')


def _open_worksheet(path: Path, part: str | None, role: Role, reading: Reading) -> Sheet:
    from scenarios.importer.workbooks import read_workbook  # openpyxl is slow to import

    grids = read_workbook(path)
    fields = {
        name: known_fields(grid[header_of(grid, role, reading)[1]].cells, role, reading)
        for name, grid in grids.items()
        if grid
    }
    fitting = [name for name, found in fields.items() if found & {"lon", "x", "wkt"}]
    if role == "sites":
        fitting = [name for name in fitting if "kind" in fields[name]] or fitting
    elif role == "customers":
        fitting = [name for name in fitting if "demand_kg" in fields[name]] or fitting
    name = choose_part(path, part, list(grids), fitting, SHEET_NAMES[role])
    return table_in(grids[name], f"{path}:{name}" if len(grids) > 1 else str(path), role, reading)


def _open_layer(path: Path, part: str | None, role: str, reading: Reading) -> Sheet:
    kinds = layer_kinds(path)
    wanted = {"zones": "Polygon", "streets": "LineString"}.get(role, "Point")
    fitting = [name for name, kind in kinds.items() if wanted in kind or kind == "Unknown" or keyword(name) == role]
    name = choose_part(path, part, list(kinds), fitting, SHEET_NAMES[role])
    return read_layer(path, name, f"{path}:{name}" if len(kinds) > 1 else str(path), reading)
