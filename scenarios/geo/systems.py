"""Which coordinate system each layer is in, and bringing them all into one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from scenarios.errors import InputError
from scenarios.geo.reading import Reading
from scenarios.geo.sheet import Sheet
from scenarios.geo.table import Table

Floats = NDArray[np.float64]

DEGREES = CRS("EPSG:4326")
PLANE = "km"
_LARGEST_PLANE_KM = 1000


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
        with layer.table.reading.gathering():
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
    points = np.vstack([layer.coordinates for layer in places])
    return not len(points) or (np.abs(points).max() <= _LARGEST_PLANE_KM and not _looks_like_degrees(points))


def _looks_like_degrees(points: Floats) -> bool:
    """Huddled together far from the origin, and finely given."""
    huddled = np.ptp(points, axis=0).max() < 2 < np.abs(points).max(axis=1).min()
    return bool(huddled and np.abs(points).max() <= 180 and (np.round(points, 1) != points).any())


@lru_cache(maxsize=16)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)
