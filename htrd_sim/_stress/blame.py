"""Traces a day's violations back to what ran over."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from htrd_sim._audit.violation import Fault
from htrd_sim._replay.course import Course
from htrd_sim._replay.journal import Activity, Journal
from htrd_sim._replay.ways import Spot

_DIGITS = 6


class Cause(NamedTuple):
    """`kind` is drive, service, meeting, energy or late_start; or plan or disruption, for a fault without noise."""

    kind: str
    actor: str
    origin: str
    destination: str


FaultName = tuple[str, str, str]


def name_of(fault: Fault) -> FaultName:
    return fault.kind, fault.who, fault.where


class Detective:
    """`calm` is the day without noise, and `certain` gives the cause of each of its faults."""

    def __init__(self, calm: Journal, certain: dict[FaultName, Cause]) -> None:
        self.certain = certain
        self.planned_waits = {_wait_name(activity) for activity in calm.activities if activity.kind == "wait"}
        self.trip_of = {
            way.number: trip
            for trip in calm.course.trips
            for way in (*(call.way for call in trip.calls), trip.home)
            if way
        }

    def blame(self, course: Course, faults: list[Fault]) -> dict[Cause, float]:
        """A failed day weighs 1. Its faults share that equally, and each passes its part on by hours overrun.

        A meeting is also given the parts that reach a truck through it.
        """
        shares: dict[Cause, float] = defaultdict(float)
        for fault in faults:
            for cause, share in self._causes(course, fault):
                shares[cause] += share / len(faults)
        return shares

    def _causes(self, course: Course, fault: Fault) -> Iterator[tuple[Cause, float]]:
        if certain := self.certain.get(name_of(fault)):
            yield certain, 1.0
        elif fault.kind == "battery" and isinstance(fault.position, Spot):
            trip = self.trip_of[fault.position.way.number]
            end = trip.home.destination if trip.home else trip.calls[-1].place
            yield Cause("energy", trip.actor, course.places[trip.origin].id, course.places[end].id), 1.0
        else:
            yield from _share_out(course, list(self._chain(fault.after)))

    def _chain(self, activity: Activity | None) -> Iterator[Activity]:
        """Back to the last wait that swallowed all earlier delays. One for a later opening than planned did not."""
        while activity and activity.reason != "window":
            if activity.reason == "zone" and _wait_name(activity) in self.planned_waits:
                return
            yield activity
            activity = activity.after


def _wait_name(activity: Activity) -> tuple[str, float]:
    return activity.actor, round(activity.end, _DIGITS)


def _share_out(course: Course, chain: list[Activity]) -> Iterator[tuple[Cause, float]]:
    overruns = [
        0.0 if one.kind == "meet" or one.reason == "zone" else max(0.0, one.end - one.start - one.planned_hours)
        for one in chain
    ]
    total = upstream = sum(overruns)
    for activity, overrun in zip(chain, overruns, strict=True):
        if activity.kind == "meet" and activity.end > activity.start and upstream > 1e-9:
            yield _cause(course, activity), upstream / total
        elif overrun > 1e-9:
            yield _cause(course, activity), overrun / total
        upstream -= overrun


def _cause(course: Course, activity: Activity) -> Cause:
    where = activity.origin
    ends = (where.way.origin, where.way.destination) if isinstance(where, Spot) else (where, where)
    kind = {"meet": "meeting", "wait": "late_start"}.get(activity.kind, activity.kind)
    return Cause(kind, activity.actor, course.places[ends[0]].id, course.places[ends[1]].id)
