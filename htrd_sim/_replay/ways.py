"""A leg as one actor travels it, with the points at which it passes the edges of entry zones."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from scenarios.travel.base import Crossing, Travel, Vehicle

Point = tuple[float, float]
_SAME_SHARE = 1e-9


class Edge(NamedTuple):
    """A point of a leg at which a truck leaves some zones, then enters others."""

    share: float
    point: Point  # on the plane
    leaves: tuple[int, ...]
    enters: tuple[int, ...]
    gates: tuple[int, ...]  # those of `enters` that hold the destination: the truck waits for these


class Way(NamedTuple):
    """A leg that does not exist has `possible` False and no length, so that the day can go on."""

    number: int
    actor: str
    vehicle: Vehicle
    origin: int
    destination: int
    via: tuple[Point, ...]
    km: float
    hours: float
    possible: bool
    edges: tuple[Edge, ...]


class Spot(NamedTuple):
    """A position part of the way along a leg."""

    way: Way
    share: float


def find_way(
    travel: Travel, number: int, actor: str, vehicle: Vehicle, origin: int, destination: int, via: tuple[Point, ...]
) -> Way:
    km, hours, crossings = travel.leg(vehicle, origin, destination, via)
    possible = math.isfinite(km) and math.isfinite(hours)
    if not possible:
        km, hours, crossings = 0.0, 0.0, ()
    edges = _edges(travel, origin, destination, crossings) if vehicle == "truck" and travel.entry_zones else ()
    return Way(number, actor, vehicle, origin, destination, via, float(km), float(hours), possible, edges)


def entry_zones_at(travel: Travel, place: int) -> tuple[int, ...]:
    return tuple(zone for zone in travel.layout.zones_at[place] if zone in travel.entry_zones)


def _edges(travel: Travel, origin: int, destination: int, crossings: Sequence[Crossing]) -> tuple[Edge, ...]:
    before, after = entry_zones_at(travel, origin), entry_zones_at(travel, destination)
    passes: list[tuple[float, bool, int, Point]] = []
    for zone, start, end, start_point, end_point in [*crossings, *_at_ends(travel, origin, destination, crossings)]:
        if not (start == 0 and zone in before):
            passes.append((float(start), True, zone, start_point))
        if not (end == 1 and zone in after):
            # A zone that is only touched must be entered before it is left.
            touched = end - start < _SAME_SHARE and not (start == 0 and zone in before)
            passes.append((float(end) + 2 * _SAME_SHARE * touched, False, zone, end_point))
    edges = []
    for _, group in groupby(sorted(passes), key=lambda one: round(one[0] / _SAME_SHARE)):
        together = list(group)
        leaves = tuple(zone for _, inward, zone, _ in together if not inward)
        enters = tuple(zone for _, inward, zone, _ in together if inward)
        gates = tuple(zone for zone in enters if zone in after)
        edges.append(Edge(min(together[0][0], 1.0), together[0][3], leaves, enters, gates))
    return tuple(edges)


def _at_ends(travel: Travel, origin: int, destination: int, crossings: Sequence[Crossing]) -> list[Crossing]:
    """A leg without a path has no crossings, and yet its ends lie where they lie."""
    before, after = entry_zones_at(travel, origin), entry_zones_at(travel, destination)
    points = dict(zip((0.0, 1.0), map(tuple, travel.layout.points[[origin, destination]].tolist()), strict=True))
    missing = []
    for zone in sorted({*before, *after} - {crossing.zone for crossing in crossings}):
        start, end = float(zone not in before), float(zone in after)
        missing.append(Crossing(zone, start, end, points[start], points[end]))
    return missing
