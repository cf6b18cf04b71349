"""What trucks and robots have in common: they move, wait and serve, and write it all down."""

from collections.abc import Generator
from typing import TYPE_CHECKING, Any

import simpy

from htrd_sim._replay.course import Call, Trip
from htrd_sim._replay.journal import Activity, ActorKind, Delivery, Event, Position
from htrd_sim._replay.ways import Spot, Way

if TYPE_CHECKING:
    from htrd_sim._replay.day import Day

Steps = Generator[simpy.Event, Any, None]


class Actor:
    charge: float | None = None
    trip: Trip | None = None

    def __init__(self, day: "Day", name: str, vehicle: ActorKind, tour: int, place: int, load: float) -> None:
        self.day, self.env, self.journal = day, day.env, day.journal
        self.name, self.vehicle, self.tour, self.load = name, vehicle, tour, load
        self.position: Position = place
        self.after: Activity | None = None
        self.begin()

    def log(self, event: str, detail: str | None = None) -> None:
        if self.day.logs_events:
            entry = Event(self.env.now, self.name, event, self.position, self.load, self.charge, detail)
            self.journal.events.append(entry)

    def begin(self) -> None:
        """Note the state in which the next activity starts."""
        self.began = (self.env.now, self.position, self.load, self.charge)

    def end(self, kind: Any, reason: str | None = None, planned_hours: float = 0.0) -> None:
        """Write down the activity that has run since the last one ended."""
        start, origin, load, charge = self.began
        self.after = Activity(
            self.name,
            self.vehicle,
            self.tour,
            self.trip.number if self.trip else None,
            kind,
            reason,
            start,
            self.env.now,
            origin,
            self.position,
            (load, self.load),
            (charge, self.charge),
            planned_hours,
            self.after,
        )
        self.journal.activities.append(self.after)
        self.begin()

    def wait_until(self, time: float, reason: str) -> Steps:
        if time > self.env.now:
            yield from self.wait_for(self.env.timeout(time - self.env.now), reason)

    def wait_for(self, moment: simpy.Event, reason: str) -> Steps:
        self.log("wait", reason)
        yield moment
        self.end("wait", reason)

    def set_off(self, way: Way) -> None:
        self.log("depart", self.journal.course.places[way.destination].id)
        if not way.possible:
            self.journal.dead_ends.append((way, self.env.now))
        self.position = Spot(way, 0.0)
        self.begin()

    def arrive(self, way: Way) -> None:
        self.position = way.destination
        self.begin()
        self.log("arrive")

    def deliver(self, call: Call, arrival: float) -> Steps:
        hours, now = self.day.conditions.service_hours[call.number], self.env.now
        self.journal.deliveries.append(Delivery(call, self.tour, self.trip, arrival, now, now + hours, self.after))
        self.log("start_service")
        yield self.env.timeout(hours)
        self.hand_over(call.demand)
        self.end("service", planned_hours=call.hours)
        self.log("end_service")

    def hand_over(self, kg: float) -> None:
        left = self.load - kg
        self.load = left if left > 1e-9 else 0.0  # no rounding dust in an empty vehicle
