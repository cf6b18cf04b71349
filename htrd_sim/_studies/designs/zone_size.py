"""Smaller and larger zones or, where there are none, fewer and more robot-only customers."""

import math
from collections.abc import Sequence
from typing import Any

import shapely

from htrd_sim._studies.design import Notes, Variant
from htrd_sim._studies.designs.zones import note_entry_zones, zone_outline
from scenarios.errors import InputError
from scenarios.layout import layout_of
from scenarios.scenario import Scenario

# The paper's squares of 5 and 7 km beside that of 9 km, and as much larger.
_AREAS = (0, 25 / 81, 49 / 81, 1, 121 / 81, 169 / 81)
_SHARES = (0, 1 / 3, 1 / 2, 2 / 3, 5 / 6, 1)
_LARGEST_AREA = 100


def vary(scenario: Scenario, notes: Notes, values: Sequence[Any] | None = None) -> list[Variant]:
    if scenario.zones:
        note_entry_zones(scenario, notes)
        meaning = "multiple of the zones' area"
        return _vary_area(scenario, _AREAS if values is None else _numbers(values, _LARGEST_AREA, meaning))
    if not scenario.sites:
        raise InputError("has no zones to resize, and no sites from which robots could serve anyone. Add some.")
    meaning = "share of robot-only customers, which a scenario without zones needs"
    return _vary_share(scenario, _SHARES if values is None else _numbers(values, 1, meaning))


def _numbers(values: Sequence[Any], most: float, meaning: str) -> list[float]:
    numbers = []
    for value in values:
        try:
            number = float(value[:-1]) / 100 if isinstance(value, str) and value.endswith("%") else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not 0 <= number <= most:
            raise InputError(f"values: {value!r} is not a {meaning}. Give a number from 0 to {most}, or such as 50%.")
        numbers.append(number)
    return numbers


def _vary_area(scenario: Scenario, factors: Sequence[float]) -> list[Variant]:
    layout, ordered = layout_of(scenario), sorted({1, *factors})
    shapes = [_nested_shapes(shape, ordered) for shape in layout.shapes]
    names = _percentages(ordered)
    variants = []
    for factor in ordered:
        zones = [
            zone.replace(geometry=zone_outline(scenario, sizes[factor]))
            for zone, sizes in zip(scenario.zones, shapes, strict=True)
            if not sizes[factor].is_empty
        ]
        resized = scenario if factor == 1 else scenario.replace(zones=zones)
        columns = {"zone_km2": round(shapely.union_all([sizes[factor] for sizes in shapes]).area, 6)}
        variants.append(Variant(f"area {names[factor]}", resized, f"area {names[1]}", columns=columns))
    return variants


def _percentages(factors: Sequence[float]) -> dict[float, str]:
    """With as few decimals as tell them apart."""
    for decimals in range(18):
        names = {factor: f"{factor:.{decimals}%}" for factor in factors}
        if len(set(names.values())) == len(names):
            break
    return names


def _nested_shapes(shape: shapely.Geometry, factors: Sequence[float]) -> dict[float, shapely.Geometry]:
    """Each lies within the next. Scaling would not give that: it moves the parts of a bent or scattered zone."""
    shapes: dict[float, shapely.Geometry] = {1: shape}
    smaller, larger = [f for f in reversed(factors) if f < 1], [f for f in factors if f > 1]
    for steps, join in ((smaller, shapely.intersection), (larger, shapely.union)):
        last = shape
        for factor in steps:
            parts = shapely.get_parts(join(last, _with_area(shape, factor * shape.area)))
            last = shapes[factor] = shapely.MultiPolygon([part for part in parts if part.area > 0])
    return shapes


def _with_area(shape: shapely.Geometry, area: float) -> shapely.Geometry:
    """The edge moves in or out by the same distance all round."""
    from scipy.optimize import brentq

    def moved(km: float) -> shapely.Geometry:
        return shape.buffer(km, join_style="mitre", mitre_limit=2)

    if area == 0:
        return shapely.Polygon()
    return moved(brentq(lambda km: moved(km).area - area, -math.sqrt(shape.area), math.sqrt(area), xtol=1e-10))


def _vary_share(scenario: Scenario, shares: Sequence[float]) -> list[Variant]:
    """Those who are robot-only come first, then the others from the end of the list. Truck-only ones stay so."""
    backwards = scenario.customers[::-1]
    queue = [customer.id for kind in ("robot", "any") for customer in backwards if customer.served_by == kind]
    given = sum(customer.served_by == "robot" for customer in backwards)
    counts = {given, *(min(len(queue), math.floor(share * len(backwards) + 1e-9)) for share in shares)}
    variants = []
    for count in sorted(counts):
        served_by = dict.fromkeys(queue, "any") | dict.fromkeys(queue[:count], "robot")
        customers = [one.replace(served_by=served_by.get(one.id, "truck")) for one in scenario.customers]
        variants.append(Variant(f"{count} robot-only", scenario.replace(customers=customers), f"{given} robot-only"))
    return variants
