"""A street map, read once, from which a scenario takes its travel, zones and car parks."""

import datetime as dt
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import shapely

from scenarios.clock import WEEKDAYS
from scenarios.errors import InputError
from scenarios.files import FilePath
from scenarios.memory import without_gc
from scenarios.streets import tags
from scenarios.streets.conditions import MOST_DAYS, Conditions, TruckSize
from scenarios.streets.features import MOST_VARIANTS, Feature, is_from_osmnx, read_frame, read_graphml
from scenarios.streets.osm import read_osm
from scenarios.streets.restrictions import Relation, read_restrictions
from scenarios.streets.topology import join_lines, to_streets
from scenarios.streets.ways import Barrier, Way, outlines_of, read_barriers, read_ways, unknown_kinds, ways_across
from scenarios.travel_spec import TravelSpec

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_CREDIT = "Map data © OpenStreetMap contributors, ODbL"
_INDOORS = ("underground", "multi-storey", "rooftop", "garage_boxes")
_ENDINGS = (".pbf", ".osm", ".xml", ".osm.gz", ".xml.gz", ".osm.bz2", ".xml.bz2", ".graphml")
_OSMNX_NOTE = (
    "Streets: a graph from OSMnx holds no turn restrictions, barriers or delivery hours, and seldom heights and "
    "weights. Give the OpenStreetMap file itself to have them obeyed."
)

Timed = TypeVar("Timed", Way, Barrier)


def is_map_file(path: Path) -> bool:
    """Whether `read_streets` reads it by itself, unlike a layer of lines."""
    return path.name.lower().endswith(_ENDINGS)


@without_gc()
def read_streets(
    source: "FilePath | GeoDataFrame",
    *,
    weekday: str = "monday",
    date: dt.date | None = None,
    size: TruckSize = TruckSize(),  # noqa: B008 (it is immutable)
    horizon: tuple[float, float] = (0, 24),
) -> "StreetMap":
    """From an OpenStreetMap file, OSMnx's GraphML, or lines whose columns may hold OpenStreetMap tags."""
    conditions, name = Conditions(weekday, date, size, horizon), "streets"
    if isinstance(source, str | os.PathLike):
        path, name = Path(source), str(source)
        if b"<graphml" not in (start := _start_of(path)):
            return StreetMap(*read_osm(path, start), conditions, name, origin="osm")
        source = read_graphml(path)
    elif getattr(source, "active_geometry_name", None) is None:
        raise InputError(
            f"streets: a {type(source).__name__} with no geometry column holds no streets. "
            "Give an OpenStreetMap file or a GeoDataFrame of lines."
        )
    return StreetMap(read_frame(source), [], conditions, name, origin="osmnx" if is_from_osmnx(source) else "layer")


def _start_of(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        with path.open("rb") as file:
            start = file.read(2000)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and the folder.") from None
    if not start:
        raise InputError(f"{path}: cannot be read, as it is empty. Download or save it again.")
    return start.decode("utf-16", "ignore").encode() if start.startswith((b"\xff\xfe", b"\xfe\xff")) else start


class StreetMap:
    """`bounds` is (west, south, east, north). All geometry is in EPSG:4326."""

    def __init__(
        self, features: list[Feature], relations: list[Relation], conditions: Conditions, source: str, *, origin: str
    ) -> None:
        self.attribution = None if origin == "layer" else _CREDIT
        self.notes = [_OSMNX_NOTE] if origin == "osmnx" else []
        self._conditions = conditions
        lines, self._areas = read_ways(features, conditions)
        self._lines = lines + outlines_of(self._areas)
        if not any(way.truck.is_open for way in self._lines):
            raise InputError(f"{source}: {self._why_no_streets(features)}")
        shapes = np.array([way.shape for way in self._lines], dtype=object)
        self.bounds: tuple[float, ...] = tuple(shapely.total_bounds(shapes).tolist())
        if origin == "layer":
            shapes, self.notes = join_lines(shapes, [tags.storey(way.tags) for way in self._lines])
            self._lines = [Way(shape, *way[1:]) for way, shape in zip(self._lines, shapes, strict=True)]
        self._barriers = self._on_truck_streets_only(read_barriers(features, conditions))
        self._turns = read_restrictions(relations, conditions)
        self._car_parks = [feature for feature in features if _is_car_park(feature)]
        self.notes += self._notes(features, lines + self._areas)
        self.notes_without_zones = list(self._notes_on_hours(lines + self._areas))

    @without_gc()
    def travel(self, crs: str, *, snap_limit: float, with_zones: bool = True) -> TravelSpec:
        """The `travel` of a scenario in this coordinate system. `snap_limit` is in km.

        The hours of streets and barriers are kept by `zones`. For a scenario without those, it errs on the safe side.
        """
        ways, barriers = self._lines + ways_across(self._areas, self._lines), self._barriers
        if not with_zones:
            ways, barriers = list(map(self._without_hours, ways)), list(map(self._without_hours, barriers))
        streets = to_streets(ways, barriers, self._turns.restrictions, crs, snap_limit)
        return TravelSpec(metric="streets", streets=streets)

    def zones(self) -> "GeoDataFrame":
        """Columns `id`, `ban`, `open` (a list of (from, to) in hours) and `geometry`."""
        from scenarios.projection import Projection
        from scenarios.streets.map_zones import map_zones

        west, south, east, north = self.bounds
        plane = Projection("EPSG:4326", ((west + east) / 2, (south + north) / 2))
        return map_zones(self._lines, self._areas, [one for one in self._barriers if one.truck.hours], plane)

    def car_parks(self) -> "GeoDataFrame":
        """Columns `id` and `geometry`: a point in each public car park in the open air, under its name."""
        from geopandas import GeoDataFrame

        rows = [
            (park.tags.get("name") or f"car-park-{park.id}", shapely.make_valid(park.shape).point_on_surface())
            for park in self._car_parks
        ]
        return GeoDataFrame(rows, columns=["id", "geometry"], geometry="geometry", crs="EPSG:4326")

    def _on_truck_streets_only(self, barriers: list[Barrier]) -> list[Barrier]:
        """The hours of a barrier that no truck comes to make no zone."""
        if not any(barrier.truck.hours for barrier in barriers):
            return barriers
        on_streets = shapely.get_coordinates([way.shape for way in self._lines if way.truck.is_open]).round(9) @ (1, 1j)
        met = np.isin(np.round([barrier.point for barrier in barriers], 9) @ (1, 1j), on_streets)
        return [
            barrier._replace(truck=tags.Permission(None)) if barrier.truck.hours and not is_met else barrier
            for barrier, is_met in zip(barriers, met, strict=True)
        ]

    def _without_hours(self, timed: Timed) -> Timed:
        """A street that is open for a part of the horizon still serves its own places, and a barrier stays shut."""
        if timed.truck.hours is None or (share := self._conditions.share_open(timed.truck.hours)) == 1:
            return timed
        serves = share > 0 and isinstance(timed, Way)
        return timed._replace(truck=timed.truck._replace(access=tags.DESTINATION) if serves else tags.Permission(None))

    def _why_no_streets(self, features: list[Feature]) -> str:
        found = f"none of its {len(self._lines)} ways is open to trucks" if self._lines else "it holds no streets"
        if kinds := ", ".join(repr(kind) for kind, _ in unknown_kinds(features).most_common(3)):
            return f"{found}. In 'highway', write OpenStreetMap's words, such as 'residential', for {kinds}."
        if any(tags.is_too_small(way.tags, self._conditions) for way in self._lines):
            return f"{found} of {self._conditions.size}. Give the truck's true size in the settings, or a larger map."
        return f"{found}. Give a map with roads, drawn as lines."

    def _notes(self, features: list[Feature], ways: list[Way]) -> Iterator[str]:
        conditions = self._conditions
        if unknown := unknown_kinds(features):
            kinds = ", ".join(repr(kind) for kind, _ in unknown.most_common(5))
            yield f"Streets: passed over {unknown.total()} lines whose 'highway' is unknown: {kinds}."
        if unread := [
            way.tags["oneway"] for way in ways if "oneway" in way.tags and tags.has_unknown_one_way(way.tags)
        ]:
            yield (
                f"Streets: {len(unread)} count as two-way, as their 'oneway' is unknown: {_some(unread, 5)}. "
                "Write yes, no, or -1 for against the line's direction."
            )
        if merged := sum(not feature.has_all_variants for feature in features):
            yield (
                f"Streets: the tags listed on {_ways(merged)} have over {MOST_VARIANTS} combinations. Each value is "
                "obeyed, but a ban that needs two of them may be missed. Give a graph that is not simplified."
            )
        # Few ways have a limit or a condition, and the rest need no closer look.
        ways = [way for way in ways if way.truck.lost_direction or not tags.LIMITS_AND_CONDITIONS.isdisjoint(way.tags)]
        if small := sum(tags.is_too_small(way.tags, conditions) for way in ways):
            yield (
                f"Streets: limits on {_ways(small)} shut out a truck of {conditions.size}. "
                "The settings give its size: weight_t, height_m and width_m under [truck]."
            )
        nodes = [one.tags for one in features if type(one.shape) is shapely.Point]
        tagged, driven = [way.tags for way in ways] + nodes, [way.tags for way in ways if way.truck.is_open] + nodes
        doubt = "Their bans hold, and their permissions do not."
        yield from _counted(
            tagged,
            lambda one: tags.unsettled_conditions(one, conditions, dated=True),
            f"rules for certain dates apply to {{}}, such as {{}}. {doubt} Give --date to settle them.",
        )
        yield from _counted(
            tagged,
            lambda one: tags.unsettled_conditions(one, conditions, dated=False),
            f"the day, the clock and the truck's size do not settle the conditions on {{}}, such as {{}}. {doubt}",
        )
        yield from _counted(driven, tags.unreadable_limits, "passed over limits that cannot be read on {}, such as {}.")
        yield from _counted(
            driven,
            lambda one: [
                f"{key}={one[key]}" for key in tags.UNREAD_LIMITS if one.get(key, "none") not in ("none", "no")
            ],
            "limits on length and axle load are not obeyed. They concern {}, such as {}.",
        )
        if conditions.misses_days:
            yield (
                f"Streets: the map's hours and dates are read for the first {MOST_DAYS} days only. After those, what "
                "has hours stays closed, and a ban that begins later is missed. Give a shorter --horizon."
            )
        if lost := sum(way.truck.lost_direction for way in ways):
            yield f"Streets: on {_ways(lost)} one direction is open only at certain hours, and counts as closed."
        if count := self._turns.part_time:
            yield f"Streets: turn restrictions that may hold for only a part of the day count all day: {count}."
        if count := self._turns.broken:
            yield f"Streets: passed over turn restrictions whose ways do not meet, or of an unknown kind: {count}."

    def _notes_on_hours(self, ways: list[Way]) -> Iterator[str]:
        day = WEEKDAYS[self._conditions.weekday].title()
        if timed := sum(self._without_hours(way) is not way for way in ways):
            yield (
                f"Streets: trucks may use {_ways(timed)} only at certain hours on {day}s. Without --map-zones they "
                "take no through traffic, and serve their own places at any hour if they open within the horizon."
            )
        if timed := sum(self._without_hours(barrier) is not barrier for barrier in self._barriers):
            yield f"Streets: barriers that open at certain hours count as shut without --map-zones: {timed}."


def _is_car_park(feature: Feature) -> bool:
    found = feature.tags
    usable = found.get("amenity") == "parking" and tags.is_public(found) and found.get("parking") not in _INDOORS
    return usable and feature.shape is not None and not feature.shape.is_empty


def _counted(tagged: list[tags.Tags], find: Callable[[tags.Tags], Iterable[str]], wording: str) -> Iterator[str]:
    """A note on the ways in which something is found, with their number and examples."""
    if found := [texts for one in tagged if (texts := list(find(one)))]:
        yield "Streets: " + wording.format(_ways(len(found)), _some([text for texts in found for text in texts], 3))


def _ways(count: int) -> str:
    return f"{count:,} {'way' if count == 1 else 'ways'}"


def _some(texts: list[str], most: int) -> str:
    return ", ".join(repr(text[:80]) for text in sorted(set(texts))[:most])
