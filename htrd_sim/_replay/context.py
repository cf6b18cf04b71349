"""What the actors of one replay share, and what they have in common: they move, wait, serve and write it down."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import simpy

from htrd_sim._replay.itinerary import Itinerary, Leg, LegPoint, Trip, Visit
from htrd_sim._replay.journal import Activity, ActorKind, Delivery, Event, Journal, Position

Steps = Generator[simpy.Event, Any, None]


@dataclass(frozen=True)
class Conditions:
    """What one day is like. The actors ask nothing else, so a random day is the same model with other figures."""

    travel_hours: Sequence[float]  # by `Leg.number`, before rush hours
    parking_hours: Sequence[float]  # by `Leg.number`
    energy: Sequence[float]  # by `Leg.number`
    service_hours: Sequence[float]  # by `Visit.number`
    delays: Mapping[int, float] = field(default_factory=dict)  # of the departure, by `PlannedTour.number`


def nominal(itinerary: Itinerary) -> Conditions:
    """The day as the scenario states it."""
    per_km = itinerary.robot.energy_per_km
    return Conditions(
        travel_hours=[leg.hours for leg in itinerary.legs],
        parking_hours=[leg.parking for leg in itinerary.legs],
        energy=[leg.km * per_km if leg.vehicle == "robot" else 0.0 for leg in itinerary.legs],
        service_hours=[visit.hours for visit in itinerary.visits],
    )


class Context:
    """The clock, the orders, the conditions and the journal of one replay."""

    def __init__(self, itinerary: Itinerary, conditions: Conditions, logs_events: bool, start: float) -> None:
        self.itinerary, self.conditions, self.logs_events = itinerary, conditions, logs_events
        self.env = simpy.Environment(float(start))
        self.journal = Journal(itinerary)
        self.running: list[tuple[Actor, simpy.Process]] = []


class Actor:
    """A truck or a robot."""

    charge: float | None = None
    trip: Trip | None = None

    def __init__(
        self, context: Context, name: str, vehicle: ActorKind, tour: int | None, place: int, load: float
    ) -> None:
        self.context, self.env, self.journal = context, context.env, context.journal
        self.name, self.vehicle, self.tour, self.load = name, vehicle, tour, load
        self.position: Position = place
        self.after: Activity | None = None
        self.begin()

    def start(self, steps: Steps) -> None:
        self.context.running.append((self, self.env.process(steps)))

    def current_position(self) -> Position:
        return self.position

    def log(self, event: str, detail: str | None = None) -> None:
        if self.context.logs_events:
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

    def set_off(self, leg: Leg) -> None:
        self.log("depart", self.journal.itinerary.places[leg.destination].id)
        if not leg.possible:
            self.journal.unreachable.append((leg, self.env.now))
        self.position = LegPoint(leg, 0.0)
        self.begin()

    def arrive(self, leg: Leg) -> None:
        self.position = leg.destination
        self.begin()
        self.log("arrive")

    def deliver(self, visit: Visit, arrival: float) -> Steps:
        hours, now = self.context.conditions.service_hours[visit.number], self.env.now
        self.journal.deliveries.append(Delivery(visit, self.trip, arrival, now, now + hours, self.after))
        self.log("start_service")
        yield self.env.timeout(hours)
        self.hand_over(visit.demand)
        self.end("service", planned_hours=visit.hours)
        self.log("end_service")

    def hand_over(self, kg: float) -> None:
        left = self.load - kg
        self.load = left if left > 1e-9 else 0.0  # no rounding dust in an empty vehicle
