"""How much room each kept limit has left."""

from collections.abc import Iterator
from typing import NamedTuple

from htrd_sim._audit.limits import dispatches_by_place, loads
from htrd_sim._audit.timing import first_deliveries, lateness, service_bans
from htrd_sim._replay.course import DEPOT
from htrd_sim._replay.journal import Journal
from htrd_sim._replay.zone import opening_at
from scenarios.record import TOLERANCE


class Margin(NamedTuple):
    """`kind` is the violation that follows once `slack` is used up."""

    kind: str
    who: str
    where: str
    when: float
    slack: float
    unit: str


def margins(journal: Journal) -> list[Margin]:
    """By unit (hours, kWh, kg), the tightest first."""
    found = [*_windows(journal), *_closings(journal), *_batteries(journal), *_capacities(journal)]
    kept = [margin._replace(slack=max(0.0, margin.slack)) for margin in found if margin.slack >= -TOLERANCE]
    return sorted(kept, key=lambda margin: (("h", "kWh", "kg").index(margin.unit), margin.slack))


def _windows(journal: Journal) -> Iterator[Margin]:
    for place, delivery in first_deliveries(journal).items():
        who, name, when = delivery.call.way.actor, journal.course.places[place].id, delivery.start
        yield Margin("time_window", who, name, when, -lateness(delivery), "h")
        for zone in service_bans(journal.course, delivery):
            if opening := opening_at(zone.openings, when):
                yield Margin("zone_access", who, name, when, opening[1] - when, "h")


def _closings(journal: Journal) -> Iterator[Margin]:
    course = journal.course
    for stay in journal.stays:
        zone = course.zones[stay.zone]
        if opening := opening_at(zone.openings, stay.start):
            yield Margin("zone_entry", stay.truck, zone.id, stay.end, opening[1] - stay.end, "h")
    for tour in journal.tours:
        if tour.back is not None:
            slack = course.horizon[1] - tour.back
            yield Margin("horizon", tour.round.actor, course.places[DEPOT].id, tour.back, slack, "h")


def _batteries(journal: Journal) -> Iterator[Margin]:
    course = journal.course
    for record in journal.trips:
        trip = record.trip
        if course.robot.battery is not None and record.end is not None:
            end = course.places[trip.home.destination if trip.home else trip.calls[-1].place].id
            yield Margin("battery", trip.actor, end, record.end, course.robot.battery - record.energy, "kWh")


def _capacities(journal: Journal) -> Iterator[Margin]:
    places = journal.course.places
    for kind, who, place, when, load, capacity in loads(journal):
        yield Margin(kind, who, places[place].id, when, capacity - load, "kg")
    for place, dispatches in dispatches_by_place(journal).items():
        if (room := getattr(places[place], "capacity", None)) is not None:
            slack, last = room - sum(dispatch.trip.load for dispatch in dispatches), dispatches[-1]
            yield Margin("hub_capacity", last.trip.truck, places[place].id, last.time, slack, "kg")
