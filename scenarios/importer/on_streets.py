"""Putting a scenario on a street map: its travel, the map's zones and parking, and who is off the map."""

import datetime as dt
import math
from functools import partial
from numbers import Real
from statistics import median
from typing import Any, NamedTuple

from scenarios.errors import InputError, quoted
from scenarios.importer.coordinates import system_of
from scenarios.importer.opening import open_lines, split_part
from scenarios.importer.reading import Reading
from scenarios.importer.rows import Tables, made_unique
from scenarios.scenario import Scenario
from scenarios.streets import (
    StreetAccess,
    StreetMap,
    TruckSize,
    is_map_file,
    read_streets,
    street_access,
    suggest_parking,
)
from scenarios.travel_spec import Streets
from scenarios.wording import counted
from scenarios.zone import Zone

_PARKING_SPACING = 0.25  # km
_PARKING_SERVICE = 0.1  # hours, as in the paper


class StreetOptions(NamedTuple):
    map_zones: bool
    weekday: str | None
    snap_limit: float | None
    date: dt.date | None
    size: dict[str, float]  # those that the settings give, of weight, height and width
    horizon: tuple[float, float]

    @property
    def limit(self) -> float:
        return float(self.snap_limit or Streets.model_fields["snap_limit"].default)

    def check(self, streets: Any) -> None:
        if self.snap_limit is not None and not (isinstance(self.snap_limit, Real) and 0 < self.snap_limit <= 10):
            raise InputError(f"--snap-limit: {self.snap_limit!r} is not allowed. Give km, above 0 and up to 10: 0.25.")
        given = [f"--{name.replace('_', '-')}" for name in ("map_zones", "snap_limit") if getattr(self, name)]
        if given and streets is None:
            raise InputError(*(f"{flag}: needs a street map. Add --streets FILE, or leave it out." for flag in given))


def open_streets(given: Any, options: StreetOptions, crs: Any, reading: Reading) -> StreetMap:
    weekday, size = options.weekday or "monday", TruckSize(**options.size)
    read = partial(read_streets, weekday=weekday, date=options.date, size=size, horizon=options.horizon)
    if not hasattr(given, "columns") and is_map_file(path := split_part(given, "streets")[0]):
        return read(path)
    import geopandas as gpd  # slow to import
    import shapely

    sheet = open_lines(given, reading)
    shapes = [row.shape if isinstance(row.shape, shapely.Geometry) else None for row in sheet.rows]
    system = system_of(sheet, shapely.get_coordinates(shapes or [None]), crs, reading)
    lines = gpd.GeoDataFrame([row.cells for row in sheet.rows], columns=sheet.header, geometry=shapes, crs=system)
    try:
        return read(lines)
    except InputError as error:
        raise InputError(*(text.replace("streets:", f"{sheet.source}:", 1) for text in error.problems)) from None


def fit_to_streets(
    scenario: Scenario, tables: Tables, street_map: StreetMap, options: StreetOptions, reading: Reading
) -> Scenario:
    assert scenario.crs is not None
    reading.notes += street_map.notes + ([] if options.map_zones else street_map.notes_without_zones)
    credits = dict.fromkeys(credit for credit in (scenario.attribution, street_map.attribution) if credit)
    scenario = scenario.replace(
        travel=street_map.travel(scenario.crs, snap_limit=options.limit, with_zones=options.map_zones),
        zones=(*scenario.zones, *(_map_zones(scenario, street_map, reading) if options.map_zones else ())),
        attribution="; ".join(credits) or None,
    )
    access = street_access(scenario)
    _refuse_those_off_the_map(access, tables.where(), options.limit, reading)
    _note_the_unreached(access, len(scenario.sites), options.limit, reading)
    far = {place.id for place in access if not place.truck_reaches and place.truck_km > options.limit}
    changed = [customer.id for customer in scenario.customers if customer.id in far and customer.served_by == "any"]
    if not changed:
        return scenario
    reading.notes.append(f"Robot-only, as no truck street is within {options.limit:g} km: {quoted(changed)}.")
    return scenario.replace(
        customers=[old.replace(served_by="robot") if old.id in changed else old for old in scenario.customers]
    )


def add_parking(scenario: Scenario, street_map: StreetMap | None, reading: Reading) -> Scenario:
    """A stop at a new place takes as long as at the user's own."""
    places = suggest_parking(scenario, street_map.car_parks() if street_map else None, spacing=_PARKING_SPACING)
    service = median([site.service for site in scenario.parking or scenario.hubs] or [_PARKING_SERVICE])
    if not places:
        reading.notes.append(
            "Found no new parking place: they are taken from zone edges and a map's car parks, "
            "within a robot's range of a customer."
        )
        return scenario
    reading.notes.append(f"Suggested {counted(len(places), 'parking place')}, with {service * 60:g} min for each stop.")
    return scenario.replace(parking=(*scenario.parking, *(place.replace(service=service) for place in places)))


def _map_zones(scenario: Scenario, street_map: StreetMap, reading: Reading) -> list[Zone]:
    found = street_map.zones().to_crs(scenario.crs)
    reading.notes.append(f"Took {counted(len(found), 'zone')} from the map.")
    names = made_unique(list(found["id"]), [zone.id for zone in scenario.zones])
    return [
        Zone(id=name, ban=ban, open=hours, geometry=area)
        for name, ban, hours, area in zip(names, found["ban"], found["open"], found.geometry, strict=True)
    ]


def _refuse_those_off_the_map(
    access: list[StreetAccess], where: dict[str, str], limit: float, reading: Reading
) -> None:
    for place in access:
        is_depot = place is access[0]
        km = place.truck_km if is_depot else min(place.truck_km, place.robot_km)
        if km > limit and not (place.truck_reaches or (place.robot_reaches and not is_depot)):
            distance = f"{km:,.2f} km" if math.isfinite(km) else "far"
            reading.faults.append(
                f"{where[place.id]}: lies on a street network that is cut off from the main one, which is {distance} "
                f"away: only a ferry leads there, or the road ends at the map's edge, a barrier or a limit on size. "
                "Use a larger map, give the truck's true size in the settings, or move the place."
                if place.on_island
                else f"{where[place.id]}: is off the street map, {distance} from the nearest street that "
                f"{'trucks can reach and leave' if is_depot else 'can be reached and left'}. "
                f"Correct its coordinates, use a larger map, or raise --snap-limit from {limit:g} km."
            )
        elif is_depot and not place.truck_reaches:
            reading.faults.append(
                f"{where[place.id]}: entry zones cut the depot off from the streets. Move it or them."
            )
    reading.stop_if_faulty()


def _note_the_unreached(access: list[StreetAccess], sites: int, limit: float, reading: Reading) -> None:
    groups = {
        "Entry zones cut trucks off from": [p.id for p in access if not p.truck_reaches and p.truck_km <= limit],
        "Water, the map's edge, a barrier or a limit on size cuts trucks off from the streets at": [
            p.id for p in access if p.on_island
        ],
        "No truck street is near the sites": [
            p.id for p in access[1 : 1 + sites] if p.truck_km > limit and not p.on_island
        ],
        "No way for robots leads to": [p.id for p in access[1:] if not p.robot_reaches],
    }
    reading.notes += [f"{finding} {quoted(ids)}." for finding, ids in groups.items() if ids]
