"""Random days that depend on the seed alone: not on the plan, the number of days or the number of workers.

Every leg and service has a random stream of its own, named after its places. Two plans therefore meet the same slow
doorstep on the same day.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from htrd_sim._replay.conditions import Conditions
from htrd_sim._replay.course import Course
from htrd_sim._replay.ways import Way
from htrd_sim._stress.noise import draw
from scenarios.scenario import Customer
from scenarios.travel.base import Floats

BLOCK = 50
"""Days drawn at once. Changing it changes every seeded result."""

Name = tuple[object, ...]


def random_days(
    course: Course, base: Conditions, samplers: Mapping[str, Any], seed: int, block: int
) -> Iterator[Conditions]:
    """The `BLOCK` days of this block."""

    def factors(source: str, name: Name, nominal: float = 1.0) -> Floats:
        if source not in samplers or not nominal:
            return np.full(BLOCK, nominal, dtype=float)
        digest = hashlib.blake2b(ascii((seed, block, source, name)).encode(), digest_size=16).digest()
        return nominal * draw(source, samplers[source], np.random.default_rng(int.from_bytes(digest)), BLOCK)

    legs, services = _stream_names(course)
    traffic = {"truck": factors("traffic", ()), "robot": np.ones(BLOCK)}
    travel = [
        factors(f"{way.vehicle}_travel", name, hours) * traffic[way.vehicle]
        for way, name, hours in zip(course.ways, legs, base.travel_hours, strict=True)
    ]
    energy = [factors("energy", name, kwh) for name, kwh in zip(legs, base.energy, strict=True)]
    service = [factors("service", name, hours) for name, hours in zip(services, base.service_hours, strict=True)]
    by_day = [np.reshape(rows, (-1, BLOCK)).T for rows in (travel, energy, service)]
    for hours, kwh, stops in zip(*by_day, strict=True):
        yield replace(base, travel_hours=hours.tolist(), energy=kwh.tolist(), service_hours=stops.tolist())


def _stream_names(course: Course) -> tuple[list[Name], list[Name]]:
    # Repeats are numbered in an order that does not depend on how the plan lists its tours.
    routes = {one.actor: [halt.stop.at for halt in one.halts] for one in course.rounds}
    ranks = {actor: rank for rank, actor in enumerate(sorted(routes, key=routes.__getitem__))}
    legs = [(ranks.get(way.actor, 0), _leg_name(course, way)) for way in course.ways]
    services = [(ranks.get(call.way.actor, 0), (course.places[call.place].id,)) for call in course.calls]
    return _numbered(legs), _numbered(services)


def _leg_name(course: Course, way: Way) -> Name:
    """The way to a customer is slow or quick wherever it starts, which keeps differing plans closest in their luck."""
    origin, destination = course.places[way.origin], course.places[way.destination]
    if isinstance(destination, Customer):
        return way.vehicle, None, destination.id
    return way.vehicle, origin.id, None if isinstance(origin, Customer) else destination.id


def _numbered(ranked: Sequence[tuple[int, Name]]) -> list[Name]:
    """A name that repeats gets a new stream each time."""
    seen: Counter[Name] = Counter()
    names = [name for _, name in ranked]
    for position in sorted(range(len(ranked)), key=lambda position: ranked[position][0]):
        seen[names[position]] += 1
        names[position] += (seen[names[position]],)
    return names
