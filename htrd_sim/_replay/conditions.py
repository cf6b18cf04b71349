"""The one source of every duration and of all energy use in a replay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from htrd_sim._replay.course import Course


@dataclass(frozen=True)
class Conditions:
    """What one day is like. The actors ask nothing else, so a random day is the same model with other figures."""

    travel_hours: Sequence[float]  # by `Way.number`
    energy: Sequence[float]  # by `Way.number`
    service_hours: Sequence[float]  # by `Call.number`
    delays: Mapping[int, float] = field(default_factory=dict)  # of the departure, by `Round.number`


def nominal(course: Course) -> Conditions:
    """The day as the scenario states it."""
    per_km = course.robot.energy_per_km
    return Conditions(
        travel_hours=[way.hours for way in course.ways],
        energy=[way.km * per_km if way.vehicle == "robot" else 0.0 for way in course.ways],
        service_hours=[call.hours for call in course.calls],
    )
