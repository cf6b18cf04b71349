"""Coordinates that are well formed but cannot be meant: swapped, impossible, or far from all the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Geod

from scenarios.geo.sheet import Row
from scenarios.geo.systems import DEGREES, Floats, Layer, convert, within_degrees

_TOO_FAR_KM = 500
_SUSPECT_KM = 50
_MARGIN_DEGREES = 15  # national systems are often used somewhat beyond their stated area


class _Spots(NamedTuple):
    """One point for each sound row: as given, and in degrees (NaN if impossible) both as given and if swapped."""

    layer: Layer
    rows: list[Row]
    given: Floats
    degrees: Floats
    swapped: Floats


def check_positions(layers: Sequence[Layer], map_bounds: Sequence[float] | None = None) -> None:
    """Adds faults. The streets, else the centre that most layers agree on, say where the scenario is."""
    spots = [found for layer in layers if layer.crs is not None and (found := _spots(layer)).rows]
    known = {entry.layer.table.source: _middle(entry.degrees) for entry in spots}
    centres = {source: centre for source, centre in known.items() if centre is not None}
    if map_bounds is not None:
        centres = {"the streets": np.reshape(map_bounds, (2, 2)).mean(axis=0)}
    others = np.array(list(centres.values()))
    anchor = max(centres, key=lambda source: (_km(others, centres[source]) < _SUSPECT_KM).sum(), default=None)
    for entry in spots:
        _check_layer(entry, anchor, centres.get(anchor or ""))


def _check_layer(spots: _Spots, anchor: str | None, centre: Floats | None) -> None:
    table, crs = spots.layer.table, spots.layer.crs
    assert crs is not None
    impossible = np.isnan(spots.degrees[:, 0])
    if centre is None:
        away, swapped = np.zeros(len(impossible)), impossible & ~np.isnan(spots.swapped[:, 0])
    else:
        away = _km(spots.degrees, centre)
        swapped = (away > _SUSPECT_KM) & (_km(spots.swapped, centre) < np.minimum(away / 4, _TOO_FAR_KM))
    wrong = np.flatnonzero(swapped | impossible | (away > _TOO_FAR_KM))
    whole = len(wrong) == len(impossible) and (swapped.all() or not swapped.any())
    axes = "latitude and longitude" if crs.is_geographic else "x and y"
    others = "the other places" if anchor == table.source else anchor
    for number in wrong[:1] if whole else wrong:
        point = "({:.10g}, {:.10g})".format(*spots.given[number])
        cause = (
            f"lies outside {crs.to_string()[:40]}" if impossible[number] else f"is {away[number]:,.0f} km from {others}"
        )
        if swapped[number]:
            either = f", here or in {anchor}" if whole and not impossible[number] and anchor != "the streets" else ""
            remedy = f"Its {axes} look swapped{either}. Swap them: the longitude, or x, comes first."
        else:
            remedy = "Correct the coordinates, or the coordinate system."
        also = " So it is for every row." if whole and len(wrong) > 1 else ""
        table.fault(spots.rows[number], f"{point} {cause}.{also} {remedy}")


def _spots(layer: Layer) -> _Spots:
    sound = [(row, shape) for row, shape in zip(layer.table.rows, layer.shapes, strict=True) if shape is not None]
    given = np.array([_farthest_corner(shape) for _, shape in sound]).reshape(-1, 2)
    return _Spots(layer, [row for row, _ in sound], given, _degrees(given, layer), _degrees(given[:, ::-1], layer))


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
