"""The map's ways and areas, each with what trucks and robots may do on it."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from scenarios.geometry import Floats, norm
from scenarios.streets.conditions import Conditions
from scenarios.streets.features import Feature
from scenarios.streets.tags import (
    BARRIER_KEYS,
    HIGHWAYS,
    Permission,
    Tags,
    barrier_permission,
    robot_permission,
    truck_permission,
)

_AREA_KINDS = ("pedestrian", "footway", "platform")
_MOST_ENTRANCES = 60
_DETOUR = 1.1  # a straight way across is left out where the others are at most this much longer
_EPSILON = 1e-7  # degrees: about a centimetre


class Way(NamedTuple):
    """`shape` is one line or, for a square, one polygon."""

    shape: shapely.Geometry
    tags: Tags
    truck: Permission
    robot: Permission
    is_outline: bool = False


class Barrier(NamedTuple):
    """A node that stops a vehicle, always or at times."""

    point: tuple[float, float]
    tags: Tags
    truck: Permission
    robot: Permission


def read_barriers(features: list[Feature], conditions: Conditions) -> list[Barrier]:
    barriers = []
    for _, tags, shape, *_ in features:
        if not tags.keys().isdisjoint(BARRIER_KEYS) and isinstance(shape, shapely.Point) and not shape.is_empty:
            truck, robot = (barrier_permission(tags, vehicle, conditions) for vehicle in ("truck", "robot"))
            if not truck == robot == Permission("both"):
                barriers.append(Barrier((shape.x, shape.y), tags, truck, robot))
    return barriers


def read_ways(features: list[Feature], conditions: Conditions) -> tuple[list[Way], list[Way]]:
    """The lines, and the areas."""

    @cache
    def permissions(rules: tuple[tuple[tuple[str, str], ...], ...]) -> tuple[Permission, Permission]:
        variants = [dict(tags) for tags in rules]
        return truck_permission(variants, conditions), robot_permission(variants, conditions)

    features = [feature for feature in features if feature.tags.get("highway") in HIGHWAYS]
    parts, owners = shapely.get_parts(np.array([feature.shape for feature in features], object), return_index=True)
    lines, areas = [], []
    for shape, owner, length, dimensions in zip(
        parts, owners, shapely.length(parts), shapely.get_dimensions(parts), strict=True
    ):
        if length == 0:
            continue
        _, tags, _, variants, _ = features[owner]
        rules = tuple(tuple(item for item in one.items() if item[0] != "name") for one in variants or [tags])
        way = Way(shape, tags, *permissions(rules))
        if dimensions == 1:
            lines.append(way)
        elif tags.get("area", "yes" if tags["highway"] in _AREA_KINDS else "no") == "yes":
            areas.append(way)
        else:  # a closed way, such as a roundabout
            lines += _outline(way)
    return lines, areas


def unknown_kinds(features: list[Feature]) -> Counter[str]:
    """How many lines there are of each `highway` that has no rule."""
    kinds = (feature for feature in features if feature.tags.get("highway", "road") not in HIGHWAYS)
    return Counter(feature.tags["highway"] for feature in kinds if shapely.get_dimensions(feature.shape) == 1)


def outlines_of(areas: list[Way]) -> list[Way]:
    return [line._replace(is_outline=True) for area in areas for line in _outline(area)]


def ways_across(areas: list[Way], lines: list[Way]) -> list[Way]:
    """Straight ways over each area, between the points at which other ways reach it."""
    if not areas:
        return []
    shapes = np.array([line.shape for line in lines], dtype=object)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    _, number, uses = np.unique(points @ (1, 1j), return_inverse=True, return_counts=True)
    is_end = (np.diff(owner, prepend=-1) > 0) | (np.diff(owner, append=len(lines)) > 0)
    is_ring = shapely.is_closed(shapes)[owner]
    is_shared = uses[number] - np.bincount(number, is_end & is_ring)[number] / 2 > 1
    on_the_ground = np.array([line.robot.is_open and line.robot.stopping for line in lines])[owner]
    index = shapely.STRtree(shapely.points(points))
    across = []
    for area in areas:
        floor = shapely.make_valid(area.shape).buffer(_EPSILON)
        near = index.query(floor, predicate="covers")
        on_outline = np.isin(points[near] @ (1, 1j), shapely.get_coordinates(area.shape) @ (1, 1j))
        # Inside the area only dead ends count: a way that runs on may lie on another level.
        dead_end = is_end[near] & ~is_ring[near] & ~is_shared[near] & on_the_ground[near]
        entrances = np.unique(points[near[np.where(on_outline, is_shared[near], dead_end)]], axis=0)
        entrances = entrances[:: -(-len(entrances) // _MOST_ENTRANCES) or 1]
        if len(entrances) > 1:
            across += [area._replace(shape=chord) for chord in _chords(entrances, floor)]
    return across


def _chords(entrances: Floats, floor: shapely.Geometry) -> Iterator[shapely.LineString]:
    """The shortest first, as they may make longer ones needless."""
    pairs = np.array(list(combinations(range(len(entrances)), 2)))
    chords = shapely.linestrings(entrances[pairs])
    lengths = norm(np.diff(entrances[pairs], axis=1)[:, 0] * (np.cos(np.radians(entrances[0, 1])), 1))
    known = np.where(np.eye(len(entrances)), 0, np.inf)
    for number in np.argsort(lengths, kind="stable"):
        one, other = pairs[number]
        if known[one, other] > _DETOUR * lengths[number] and floor.covers(chords[number]):
            by_chord = known[:, [one]] + lengths[number] + known[other]
            known = np.minimum(known, np.minimum(by_chord, by_chord.T))
            yield chords[number]


def _outline(area: Way) -> list[Way]:
    return [area._replace(shape=shapely.LineString(ring)) for ring in shapely.get_rings(area.shape)]
