"""Where each row lies: its geometry, its layer's coordinate system, and positions that cannot be meant."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from scenarios.errors import InputError, quoted
from scenarios.geometry import Floats
from scenarios.importer.cells import as_text, parse_degrees
from scenarios.importer.reading import Reading, Row, Sheet
from scenarios.importer.table import Table
from scenarios.layout import repair

DEGREES = CRS("EPSG:4326")
PLANE = "km"
_LARGEST_PLANE_KM = 1000
_TOO_FAR_KM = 500
_SUSPECT_KM = 50
_MARGIN_DEGREES = 15  # national systems are often used somewhat beyond their stated area


@dataclass
class Layer:
    """A table with the shape of each row: None where the row has a fault. `crs` is None on a plane in km."""

    table: Table
    shapes: list[Any]
    crs: CRS | None = None

    @property
    def coordinates(self) -> Floats:
        return shapely.get_coordinates(self.shapes) if self.shapes else np.empty((0, 2))

    def shapes_in(self, crs: CRS | None) -> list[Any]:
        if self.crs is None or crs is None or self.crs == crs or not self.shapes:
            return self.shapes
        return list(shapely.transform(self.shapes, lambda points: convert(points, self.crs, crs)))


def convert(points: Floats, source: CRS, target: CRS) -> Floats:
    transformer = _transformer(source, target)
    return np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))


def parse_crs(given: Any, source: str) -> CRS:
    try:
        crs = CRS.from_user_input(given).to_2d()
        _transformer(crs, DEGREES)
    except ProjError:
        raise InputError(
            f"{source}: {str(given)[:60]!r} is not a known coordinate system on Earth. Use a code such as EPSG:3067."
        ) from None
    return DEGREES if crs.equals(DEGREES, ignore_axis_order=True) else crs


def assign_systems(layers: Sequence[Layer], option: Any, *, on_streets: bool) -> None:
    """Sets each layer's `crs`. `option` is the user's word for layers that name none; the places come first."""
    places = [layer for layer in layers if layer.table.role != "zones"]
    stated = [layer for layer in layers if layer.table.sheet.claim == "stated"]
    mapped = stated + [layer for layer in places if layer.table.sheet.claim == "implied"]
    if isinstance(option, str) and option.strip().lower() == PLANE:
        if on_streets or stated or any(not layer.table.sheet.is_layer for layer in mapped):
            other = "the streets" if on_streets else mapped[0].table.source
            raise InputError(f"--crs km: a plane in km cannot be mixed with a map, such as {other}. Give an EPSG code.")
        return
    only_columns = all(layer.table.sheet.claim == "columns" for layer in places)
    if option is None and only_columns and not (stated or on_streets) and _looks_like_km(places):
        return
    for layer in layers:
        with layer.table.reading.collecting_faults():
            layer.crs = system_of(layer.table.sheet, layer.coordinates, option, layer.table.reading)


def within_degrees(points: Floats) -> NDArray[np.bool_]:
    return (np.abs(points[:, 0]) <= 180) & (np.abs(points[:, 1]) <= 90)


def system_of(sheet: Sheet, points: Floats, option: Any, reading: Reading) -> CRS:
    given = None if option is None else parse_crs(option, "--crs")
    if sheet.crs is None and given is None and len(points):
        raise InputError(_no_system(sheet, points))
    crs = (given or DEGREES) if sheet.crs is None else parse_crs(sheet.crs, sheet.source)
    if not len(points):
        return crs
    first = f"({points[0, 0]:.10g}, {points[0, 1]:.10g})"
    in_metres = (np.abs(points).max(axis=1) > 360).all()
    if (crs.is_geographic and in_metres) or (crs.is_projected and _looks_like_degrees(points)):
        if given is not None and given.is_geographic != crs.is_geographic:
            reading.notes.append(f"{sheet.source}: cannot be in {crs.to_string()[:40]}, and is read as {given.name}.")
            return given
        seem, example = ("projected, not degrees", "EPSG:3067") if in_metres else ("degrees", "EPSG:4326")
        raise InputError(
            f"{sheet.source}: its coordinate system is taken to be {crs.to_string()[:40]}, but coordinates such as "
            f"{first} are {seem}. Name the true system, such as --crs {example}, or set it in the file."
        )
    return given if sheet.claim == "implied" and given is not None and given.is_geographic else crs


def _no_system(sheet: Sheet, points: Floats) -> str:
    source = sheet.source
    example = "--crs EPSG:4326 for longitude and latitude" if within_degrees(points).all() else "--crs EPSG:3067"
    first = f"({points[0, 0]:.10g}, {points[0, 1]:.10g})"
    if sheet.claim == "columns":
        return (
            f"{source}: coordinates such as {first} do not say their coordinate system. "
            f"Name it, such as {example}; or give --crs km if all tables are in km on a plane."
        )
    if source.lower().endswith((".shp", ".zip")):
        return f"{source}: the .prj file is missing. Put it beside the .shp, or name the coordinate system: {example}."
    return f"{source}: has no coordinate system (CRS). Set it, or name it, such as {example}."


def _looks_like_km(places: Sequence[Layer]) -> bool:
    points = np.vstack([np.empty((0, 2)), *(layer.coordinates for layer in places)])
    return not len(points) or (np.abs(points).max() <= _LARGEST_PLANE_KM and not _looks_like_degrees(points))


def _looks_like_degrees(points: Floats) -> bool:
    """Huddled together far from the origin, and finely given."""
    huddled = np.ptp(points, axis=0).max() < 2 < np.abs(points).max(axis=1).min()
    return bool(huddled and np.abs(points).max() <= 180 and (np.round(points, 1) != points).any())


@lru_cache(maxsize=16)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def read_points(table: Table, *, needed: bool) -> list[shapely.Geometry | None]:
    """None for a row with a fault, and for every row of a table without coordinates that needs none."""
    if table.sheet.is_layer:
        return _points_of_shapes(table)
    if {"lon", "lat"} <= table.columns.keys():
        table.sheet.crs, table.sheet.claim = "EPSG:4326", "implied"
        return [_point(table, row, "lon", "lat") for row in table.rows]
    if {"x", "y"} <= table.columns.keys():
        return [_point(table, row, "x", "y") for row in table.rows]
    if "wkt" in table.columns:
        return _points_of_shapes(table)
    if not needed and not table.columns.keys() & {"lon", "lat", "x", "y"}:
        return [None] * len(table.rows)
    titles = [title for title in table.sheet.header if title]
    raise InputError(
        f"{table.source}: needs the columns lon and lat, or x and y, but has {quoted(titles, 12) or 'none'}. "
        'Name them in a header row, or give --column "lon=TITLE" --column "lat=TITLE". Addresses are not looked up: '
        "geocode them first, or give a --matrix between the ids."
    )


def read_areas(table: Table) -> list[shapely.Geometry | None]:
    if not table.sheet.is_layer and "wkt" not in table.columns:
        raise InputError(f"{table.source}: holds no polygons. Give a polygon layer, or a table with a column of WKT.")
    return [_area(table, row) for row in table.rows]


def _point(table: Table, row: Row, across: str, up: str) -> shapely.Geometry | None:
    def axis(name: str, hemispheres: str) -> float | None:
        return table.value(
            row,
            name,
            lambda cell: table.number(cell, name) if across == "x" else parse_degrees(cell, hemispheres),
            needed="Every place needs coordinates.",
        )

    x, y = axis(across, "ew"), axis(up, "ns")
    return None if x is None or y is None else shapely.Point(x, y)


def _points_of_shapes(table: Table) -> list[shapely.Geometry | None]:
    points: list[shapely.Geometry | None] = []
    outlined = []
    for row in table.rows:
        shape = _shape(table, row)
        if shape is not None and shapely.get_dimensions(shape) == 2:
            outlined.append(table.text(row, "id") or row.label)
            shape = shape.point_on_surface()
        elif shape is not None and shapely.get_num_coordinates(shape) > 1:
            table.fault(row, f"is a {shape.geom_type}. A place is one point: is this the right layer?")
            shape = None
        points.append(None if shape is None else shapely.Point(shapely.get_coordinates(shape)[0]))
    if outlined:
        table.note(f"a point inside the outline stands for {quoted(outlined)}.")
    return points


def _area(table: Table, row: Row) -> shapely.Geometry | None:
    shape = _shape(table, row)
    if shape is None:
        return None
    if isinstance(shape, shapely.LineString) and shape.is_closed and len(shape.coords) > 3:
        table.reading.notes.append(f"{table.where(row)}: the area within the closed line is taken as the zone.")
        shape = shapely.Polygon(shape.coords)
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.geom_type == "Polygon"]
    area = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    if not area.is_valid:
        reason = shapely.is_valid_reason(area)
        table.reading.notes.append(f"{table.where(row)}: the outline was repaired ({reason}). Check it on a map.")
        area = repair(area)
    if area.is_empty:
        table.fault(row, f"this {shape.geom_type} encloses no area. Draw the zone as a polygon, or buffer it.")
        return None
    return area


def _shape(table: Table, row: Row) -> shapely.Geometry | None:
    shape = row.shape if table.sheet.is_layer else table.cell(row, "wkt")
    if shape is not None and not isinstance(shape, shapely.Geometry):
        try:
            shape = shapely.from_wkt(as_text(shape), on_invalid="fix")
        except (ShapelyError, NotImplementedError):
            shape = None
    if shape is None or shape.is_empty:
        table.fault(row, "its geometry is missing or broken. Draw it again, or remove the row.")
    elif not (np.abs(shapely.get_coordinates(shape)) < 1e9).all():
        table.fault(row, "its geometry has a coordinate that is not a finite number. Correct it.")
    else:
        return shapely.force_2d(shape)
    return None


class _Positions(NamedTuple):
    """One point for each sound row: as given, and in degrees (NaN if impossible) both as given and if swapped."""

    layer: Layer
    rows: list[Row]
    given: Floats
    degrees: Floats
    swapped: Floats


def check_positions(layers: Sequence[Layer], map_bounds: Sequence[float] | None = None) -> None:
    """Adds faults. The streets, else the centre that most layers agree on, say where the scenario is."""
    positions = [found for layer in layers if layer.crs is not None and (found := _positions(layer)).rows]
    known = {entry.layer.table.source: _middle(entry.degrees) for entry in positions}
    centres = {source: centre for source, centre in known.items() if centre is not None}
    if map_bounds is not None:
        centres = {"the streets": np.reshape(map_bounds, (2, 2)).mean(axis=0)}
    others = np.array(list(centres.values()))
    anchor = max(centres, key=lambda source: (_km(others, centres[source]) < _SUSPECT_KM).sum(), default=None)
    for entry in positions:
        _check_layer(entry, anchor, centres.get(anchor or ""))


def _check_layer(positions: _Positions, anchor: str | None, centre: Floats | None) -> None:
    table, crs = positions.layer.table, positions.layer.crs
    assert crs is not None
    impossible = np.isnan(positions.degrees[:, 0])
    if centre is None:
        away, swapped = np.zeros(len(impossible)), impossible & ~np.isnan(positions.swapped[:, 0])
    else:
        away = _km(positions.degrees, centre)
        swapped = (away > _SUSPECT_KM) & (_km(positions.swapped, centre) < np.minimum(away / 4, _TOO_FAR_KM))
    wrong = np.flatnonzero(swapped | impossible | (away > _TOO_FAR_KM))
    whole = len(wrong) == len(impossible) and (swapped.all() or not swapped.any())
    axes = "latitude and longitude" if crs.is_geographic else "x and y"
    others = "the other places" if anchor == table.source else anchor
    for number in wrong[:1] if whole else wrong:
        point = "({:.10g}, {:.10g})".format(*positions.given[number])
        cause = (
            f"lies outside {crs.to_string()[:40]}" if impossible[number] else f"is {away[number]:,.0f} km from {others}"
        )
        if swapped[number]:
            either = f", here or in {anchor}" if whole and not impossible[number] and anchor != "the streets" else ""
            remedy = f"Its {axes} look swapped{either}. Swap them: the longitude, or x, comes first."
        else:
            remedy = "Correct the coordinates, or the coordinate system."
        also = " So it is for every row." if whole and len(wrong) > 1 else ""
        table.fault(positions.rows[number], f"{point} {cause}.{also} {remedy}")


def _positions(layer: Layer) -> _Positions:
    sound = [(row, shape) for row, shape in zip(layer.table.rows, layer.shapes, strict=True) if shape is not None]
    given = np.array([_farthest_corner(shape) for _, shape in sound]).reshape(-1, 2)
    return _Positions(layer, [row for row, _ in sound], given, _degrees(given, layer), _degrees(given[:, ::-1], layer))


def _farthest_corner(shape: shapely.Geometry) -> Floats:
    """One mistyped corner spoils a zone."""
    corners = shapely.get_coordinates(shape)
    return corners[0] if len(corners) == 1 else corners[np.abs(corners - np.median(corners, axis=0)).sum(1).argmax()]


def _degrees(points: Floats, layer: Layer) -> Floats:
    assert layer.crs is not None
    degrees = convert(points, layer.crs, DEGREES)
    possible = within_degrees(degrees)
    if layer.crs.is_projected and (area := layer.crs.area_of_use):
        possible &= (degrees[:, 1] > area.south - _MARGIN_DEGREES) & (degrees[:, 1] < area.north + _MARGIN_DEGREES)
    degrees[~possible] = np.nan
    return degrees


def _middle(degrees: Floats) -> Floats | None:
    """The point nearest to the median: a real place even where the points form two far groups."""
    points = degrees[~np.isnan(degrees[:, 0])]
    return points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()] if len(points) else None


def _km(degrees: Floats, centre: Floats) -> Floats:
    size, (lons, lats) = len(degrees), degrees.T.tolist()
    metres = Geod(ellps="WGS84").inv(lons, lats, [centre[0]] * size, [centre[1]] * size)[2]
    return np.nan_to_num(np.array(metres) / 1000, nan=np.inf)
