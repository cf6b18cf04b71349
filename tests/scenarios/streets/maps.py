"""Small street maps, drawn in metres on a UTM zone's central meridian."""

import geopandas
import shapely

from scenarios.scenario import Scenario
from scenarios.streets import read_streets

CRS = "EPSG:32635"
EAST, NORTH = 500_000, 6_670_000


def layer(*rows):
    """Each row is a shape, or the points of a line, and then its tags."""
    shapes = [shape if isinstance(shape, shapely.Geometry) else shapely.LineString(shape) for shape, _ in rows]
    placed = geopandas.GeoSeries(shapes, crs=CRS).translate(EAST, NORTH)
    return geopandas.GeoDataFrame([tags for _, tags in rows], geometry=placed)


def scenario_on(source, *points, limit=0.03, zones=True, weekday="monday"):
    street_map = read_streets(source, weekday=weekday)
    depot, *customers = ({"id": f"p{n}", "x": EAST + x, "y": NORTH + y} for n, (x, y) in enumerate(points))
    return Scenario(
        crs=CRS,
        travel=street_map.travel(CRS, snap_limit=limit),
        zones=street_map.zones().to_crs(CRS).to_dict("records") if zones else (),
        depot=depot,
        customers=customers,
    )
