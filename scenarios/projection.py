"""From a scenario's coordinate system to a local plane in km, and back."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError

from scenarios.errors import InputError
from scenarios.geometry import Floats

_MOST_SCALE_ERROR = 1e-3


class Projection:
    """Keeps a projected system that is true to scale at `centre`; else measures in a transverse Mercator there."""

    def __init__(self, crs: str, centre: tuple[float, float]) -> None:
        source = CRS.from_user_input(crs)
        self._to_degrees = Transformer.from_crs(source, "EPSG:4326", always_xy=True)
        lon, lat = self._to_degrees.transform(*centre)
        local = source if _true_to_scale(source, lon, lat) else CRS(proj="tmerc", lon_0=lon, lat_0=lat, datum="WGS84")
        self._km_per_unit = local.axis_info[0].unit_conversion_factor / 1000
        self._to_local = Transformer.from_crs(source, local, always_xy=True)

    def to_plane(self, points: Floats) -> Floats:
        return np.column_stack(self._to_local.transform(*_axes(points))) * self._km_per_unit

    def from_plane(self, points: Floats) -> Floats:
        return np.column_stack(self._to_local.transform(*_axes(points / self._km_per_unit), direction="INVERSE"))


@lru_cache(16)
def projection_at(crs: str, centre: tuple[float, float]) -> Projection:
    """A scenario's variants share theirs, as setting one up takes longer than all the rest of a small layout."""
    return Projection(crs, centre)


def _axes(points: Floats) -> tuple[list[float], list[float]]:
    # Lists, because pyproj treats an array of one point as a scalar.
    return points[:, 0].tolist(), points[:, 1].tolist()


def _true_to_scale(crs: CRS, lon: float, lat: float) -> bool:
    # Web Mercator's factors are those of a sphere, so they look true near the equator where they are not.
    if not crs.is_projected or "Pseudo" in crs.coordinate_operation.method_name:  # type: ignore[union-attr]
        return False
    try:
        factors = Proj(crs).get_factors(lon, lat, errcheck=True)
    except (CRSError, ProjError):
        return False
    return max(abs(factors.tissot_semimajor - 1), abs(factors.tissot_semiminor - 1)) < _MOST_SCALE_ERROR


def from_degrees(degrees: Floats, crs: str) -> Floats:
    try:
        system = CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"crs: {crs!r} is not a known coordinate system. Write a code such as 'EPSG:4326'.") from None
    points = Transformer.from_crs("EPSG:4326", system, always_xy=True).transform(*degrees.T.tolist())
    return np.column_stack(points).round(9 if system.is_geographic else 4)


def coordinate_faults(crs: str, places: Sequence[tuple[str, float | None, float | None]]) -> list[str]:
    """Why these (id, x, y) cannot be read in this coordinate system."""
    try:
        system = CRS.from_user_input(crs)
        to_degrees = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (CRSError, ProjError):
        return [f"crs: {crs!r} is not a known coordinate system. Write a code such as 'EPSG:4326', or leave it out."]
    faults = []
    for name, x, y in places:
        if x is None or y is None:
            continue
        lon, lat = to_degrees.transform(x, y)
        if not (math.isfinite(lon) and abs(lon) <= 360 and abs(lat) <= 90):
            remedy = "x is the longitude and y the latitude, in degrees. " if system.is_geographic else ""
            faults.append(f"place {name!r}: ({x:g}, {y:g}) lies outside {crs}. {remedy}Correct it, or the crs.")
    return faults[:50]
