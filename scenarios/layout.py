"""Where a scenario's places and zones lie, on a plane in km."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from scenarios.errors import InputError
from scenarios.geometry import Floats
from scenarios.memo import per_scenario
from scenarios.record import TOLERANCE
from scenarios.scenario import Scenario
from scenarios.zone import Geometry, Zone

MOST_CORNERS = 200_000
_HALF_SEAM = 5e-5  # km: zones drawn less than 10 cm apart were meant to touch


class Seam(NamedTuple):
    """The line along which two entry zones touch, as a thin area. The zone that is open longer comes first."""

    zones: tuple[int, int]
    area: shapely.Geometry


class Layout:
    """Places are numbered as in `Scenario.places`, zones as in `Scenario.zones`.

    `entry_zones` are those that can be in a truck's way: a zone that is open for the whole horizon has no effect.
    `openable_zones` are those of them that are open for a part of it.
    """

    def __init__(self, scenario: Scenario) -> None:
        places = scenario.places
        self.index = {place.id: number for number, place in enumerate(places)}
        given = np.array([(place.x, place.y) for place in places], dtype=float)
        self.has_coordinates = not np.isnan(given).any()
        self._projection = None
        if scenario.crs is not None and self.has_coordinates:
            from scenarios.projection import projection_at  # pyproj is slow to import

            self._projection = projection_at(scenario.crs, (given[0, 0], given[0, 1]))
        self.points = self.to_plane(given)
        openings = {
            number: _openings_within(zone, *scenario.horizon)
            for number, zone in enumerate(scenario.zones)
            if zone.ban == "entry"
        }
        self.entry_zones = [zone for zone, hours in openings.items() if not _covers(hours, *scenario.horizon)]
        self.openable_zones = [zone for zone in self.entry_zones if openings[zone]]
        _refuse_too_many_corners([scenario.zones[zone] for zone in self.entry_zones])
        outlines = [shapely.transform(to_shape(zone.geometry), self.to_plane) for zone in scenario.zones]
        self.repaired_zones = [
            zone.id for zone, area in zip(scenario.zones, outlines, strict=True) if not area.is_valid
        ]
        self.shapes = [repair(area) for area in outlines]
        # An entry ban covers the interior only; the tolerance keeps a truck on the edge out of it.
        self.banned_areas = [
            area.buffer(-TOLERANCE if zone.ban == "entry" else TOLERANCE, join_style="mitre")
            for zone, area in zip(scenario.zones, self.shapes, strict=True)
        ]
        shapely.prepare(self.banned_areas)
        self.zones_at: list[tuple[int, ...]] = [() for _ in places]
        for zone_number, area in enumerate(self.banned_areas):
            for place in np.flatnonzero(shapely.contains_xy(area, self.points[:, 0], self.points[:, 1])):
                self.zones_at[place] += (zone_number,)
        longest_open = sorted(self.entry_zones, key=lambda zone: sum(start - end for start, end in openings[zone]))
        self.seams = list(self._find_seams(longest_open))
        for zones, seam in self.seams:
            for place in np.flatnonzero(shapely.intersects_xy(seam, *self.points.T)):
                if set(zones).isdisjoint(self.zones_at[place]):
                    self.zones_at[place] = tuple(sorted((*self.zones_at[place], zones[0])))

    def to_plane(self, points: ArrayLike) -> Floats:
        """Rows of (x, y) in the scenario's coordinates, as km on the plane."""
        rows = np.asarray(points, dtype=float).reshape(-1, 2)
        return self._projection.to_plane(rows) if self._projection else rows

    def from_plane(self, points: ArrayLike) -> Floats:
        rows = np.asarray(points, dtype=float).reshape(-1, 2)
        return self._projection.from_plane(rows) if self._projection else rows

    def _find_seams(self, zones: list[int]) -> Iterator[Seam]:
        shapes = np.array([self.shapes[zone] for zone in zones], dtype=object)
        pairs = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=2 * _HALF_SEAM)
        pairs = np.unique(pairs[:, pairs[0] < pairs[1]], axis=1)
        grown, rims = {}, {}
        for number in np.unique(pairs):
            grown[number] = shapes[number].buffer(_HALF_SEAM, join_style="mitre")
            rims[number] = grown[number] - shapes[number].buffer(-_HALF_SEAM, join_style="mitre")
        for one, other in pairs.T:
            shared = rims[one] & rims[other]
            if shared.length > 100 * _HALF_SEAM:  # more than outlines that merely cross
                both = (grown[one] | grown[other]).buffer(-_HALF_SEAM - 2 * TOLERANCE, join_style="mitre")
                seam = (both & shared).buffer(0) - self.banned_areas[zones[one]] - self.banned_areas[zones[other]]
                if parts := [part for part in shapely.get_parts(seam) if part.length > 10 * _HALF_SEAM]:
                    yield Seam((zones[one], zones[other]), shapely.MultiPolygon(parts))


layout_of = per_scenario(Layout)


def to_shape(geometry: Geometry) -> shapely.Geometry:
    """The flat shapely polygon, which may still be invalid."""
    flat = [
        [np.array([point[:2] for point in ring], float) for ring in rings] for rings in _polygons(geometry) if rings
    ]
    polygons = [shapely.Polygon(rings[0], rings[1:]) for rings in flat]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def _polygons(geometry: Geometry) -> tuple[Any, ...]:
    return (geometry.coordinates,) if geometry.type == "Polygon" else geometry.coordinates


def repair(area: shapely.Geometry) -> shapely.Geometry:
    """The area that a self-crossing outline encloses."""
    return area if area.is_valid else shapely.make_valid(area, method="structure", keep_collapsed=False)


def _openings_within(zone: Zone, first: float, last: float) -> list[tuple[float, float]]:
    return [(max(start, first), min(end, last)) for start, end in zone.openings if start <= last and end >= first]


def _covers(openings: list[tuple[float, float]], first: float, last: float) -> bool:
    return any(start <= first + TOLERANCE and end >= last - TOLERANCE for start, end in openings)


def _refuse_too_many_corners(zones: list[Zone]) -> None:
    corners = {zone.id: sum(len(ring) for rings in _polygons(zone.geometry) for ring in rings) for zone in zones}
    if sum(corners.values()) > MOST_CORNERS:
        most = max(corners, key=corners.__getitem__)
        raise InputError(
            f"zones: the entry zones have {sum(corners.values()):,} corners, {corners[most]:,} of them in {most!r}, "
            f"and the limit is {MOST_CORNERS:,}. Simplify the outlines in a GIS, or leave out faraway zones."
        )
