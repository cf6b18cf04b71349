"""The geometry of each row: a point for a place and an area for a zone, in the table's own coordinates."""

import numpy as np
import shapely
from shapely.errors import ShapelyError

from scenarios.errors import InputError
from scenarios.geo.numbers import parse_degrees
from scenarios.geo.reading import some
from scenarios.geo.sheet import Row
from scenarios.geo.table import Table
from scenarios.geo.text import as_text
from scenarios.layout import repair


def read_points(table: Table) -> list[shapely.Geometry | None]:
    """None for a row with a fault."""
    if table.sheet.is_layer:
        return _points_of_shapes(table)
    if {"lon", "lat"} <= table.columns.keys():
        table.sheet.crs, table.sheet.claim = "EPSG:4326", "implied"
        return [_point(table, row, "lon", "lat") for row in table.rows]
    if {"x", "y"} <= table.columns.keys():
        return [_point(table, row, "x", "y") for row in table.rows]
    if "wkt" in table.columns:
        return _points_of_shapes(table)
    titles = [title for title in table.sheet.header if title]
    raise InputError(
        f"{table.source}: needs the columns lon and lat, or x and y, but has {some(titles, 12) or 'none'}. "
        'Name them in a header row, or give --column "lon=TITLE" --column "lat=TITLE". Addresses are not looked up.'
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
        table.note(f"a point inside the outline stands for {some(outlined)}.")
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
