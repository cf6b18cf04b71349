"""A zone opens and closes, and knows which trucks are inside."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import simpy

from htrd_sim._replay.actor import Steps
from htrd_sim._replay.course import Interval
from htrd_sim._replay.journal import Event, Stay
from scenarios.record import TOLERANCE

if TYPE_CHECKING:
    from htrd_sim._replay.day import Day
    from htrd_sim._replay.truck import Truck


class Zone:
    def __init__(self, day: "Day", number: int) -> None:
        self.env, self.journal, self.number = day.env, day.journal, number
        self.id, self.bans_entry, self.openings = day.course.zones[number]
        self.is_open = False
        self.opened: dict[float, simpy.Event] = {start: self.env.event() for start, _ in self.openings}
        self._stays: dict[Truck, Stay] = {}
        self._trespasses: dict[Truck, Stay] = {}

    def run(self) -> Steps:
        for start, end in self.openings:
            if end < self.env.now:
                continue
            yield self.env.timeout(max(0.0, start - self.env.now))
            self._switch(True)
            for truck in list(self._trespasses):
                self._end_trespass(truck)
            self.opened[start].succeed()
            yield self.env.timeout(max(0.0, end - self.env.now))
            self._switch(False)
            self._trespasses = {truck: self._stay(truck, stay.stops) for truck, stay in self._stays.items()}

    def enter(self, truck: "Truck", stops: bool) -> None:
        truck.log("enter_zone", self.id)
        self._stays[truck] = self._stay(truck, stops)
        if not self.is_open:
            self._trespasses[truck] = self._stays[truck]

    def leave(self, truck: "Truck") -> None:
        if (stay := self._stays.pop(truck, None)) is not None:
            truck.log("leave_zone", self.id)
            self.journal.stays.append(stay._replace(end=self.env.now, after=truck.after))
        if truck in self._trespasses:
            self._end_trespass(truck)

    def _switch(self, is_open: bool) -> None:
        self.is_open = is_open
        event = "open" if is_open else "close"
        self.journal.events.append(Event(self.env.now, f"zone {self.id}", event, None, detail=self.id))

    def _stay(self, truck: "Truck", stops: bool) -> Stay:
        return Stay(truck.name, self.number, self.env.now, self.env.now, truck.whereabouts(), stops, None)

    def _end_trespass(self, truck: "Truck") -> None:
        stay = self._trespasses.pop(truck)._replace(end=self.env.now, after=truck.after)
        # A stop takes no time at all in a matrix without service times, and is still a visit to a closed zone.
        if stay.end - stay.start > TOLERANCE or (stay.stops and opening_at(self.openings, stay.start) is None):
            self.journal.trespasses.append(stay)


def opening_at(openings: Iterable[Interval], time: float) -> Interval | None:
    return next((one for one in openings if one[0] - TOLERANCE <= time <= one[1] + TOLERANCE), None)


def first_service(zones: list[Zone], earliest: float, latest: float) -> float | None:
    """The first time in this span at which all the zones are open."""
    starts = sorted(start for zone in zones for start, _ in zone.openings if earliest < start <= latest + TOLERANCE)
    return next((time for time in (earliest, *starts) if all(opening_at(zone.openings, time) for zone in zones)), None)


def awaited_opening(zone: Zone, now: float, window_opens: float) -> float | None:
    """The opening that a truck at the edge waits for; None if it drives in.

    It lets pass the openings that close before its customer's window opens, except the last.
    """
    left = [opening for opening in zone.openings if opening[1] + TOLERANCE >= now]
    if not left:
        return None
    start, _ = next((opening for opening in left if opening[1] + TOLERANCE >= window_opens), left[-1])
    return start if start > now and not zone.opened[start].triggered else None
