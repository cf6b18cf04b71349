"""A journal as rows for people. Trips and tours are numbered from 1."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from htrd_sim._audit.geometry import point_of
from htrd_sim._audit.limits import dispatches_by_place
from htrd_sim._audit.timing import lateness
from htrd_sim._replay.course import Course, Trip
from htrd_sim._replay.journal import Journal
from htrd_sim._replay.ways import Spot
from scenarios.scenario import Hub, Scenario

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[Any, ...]
EVENTS = "time actor event place load charge detail x y"
ACTIVITIES = (
    "actor vehicle tour trip kind reason start end origin destination leg share_start share_end km "
    "load_start load_end charge_start charge_end"
)
DELIVERIES = "customer actor vehicle tour trip arrival start end waiting window_start window_end slack demand"
TOURS = "tour actor departure back stops km load"
TRIPS = "trip actor kind truck origin destination customers start end km load energy"
MEETINGS = "trip truck robot place truck_arrival robot_arrival truck_waiting robot_waiting"
HUBS = "hub robots trips capacity load trucks"

_TEXT = {"actor", "event", "place", "detail", "vehicle", "kind", "reason", "origin", "destination", "customer"}
_TEXT |= {"customers", "truck", "robot", "hub", "who", "where", "unit", "zone"}
_WHOLE = {"tour", "trip", "leg", "stops", "robots", "trips", "trucks"}


def records(columns: str, rows: Iterable[Row]) -> list[dict[str, Any]]:
    names = columns.split()
    return [dict(zip(names, row, strict=True)) for row in rows]


def frame(columns: str, rows: Iterable[Row]) -> "pd.DataFrame":
    """Columns have the same types whether or not they hold anything."""
    import pandas as pd

    names = columns.split()
    types = {name: "Int64" if name in _WHOLE else "float64" for name in names if name not in _TEXT}
    return pd.DataFrame(list(rows), columns=names).astype(types)


def event_rows(scenario: Scenario, journal: Journal) -> Iterator[Row]:
    """Zones open and close on, but the log ends with the day."""
    places = journal.course.places
    last = max([scenario.horizon[1], *(event.time for event in journal.events if event.position is not None)])
    for time, actor, event, position, load, charge, detail in journal.events:
        if time <= last:
            place = places[position].id if isinstance(position, int) else None
            yield time, actor, event, place, load, charge, detail, *point_of(scenario, position, places)


def activity_rows(journal: Journal) -> Iterator[Row]:
    places = journal.course.places
    for activity in sorted(journal.activities, key=lambda activity: (activity.start, activity.end)):
        origin, destination = activity.origin, activity.destination
        if isinstance(origin, Spot) and isinstance(destination, Spot):
            way = origin.way
            if activity.kind == "drive" and way.origin == way.destination and not way.via:
                continue  # staying in place is no drive
            km = way.km * (destination.share - origin.share)
            where = places[way.origin].id, places[way.destination].id, way.number, origin.share, destination.share, km
        else:
            assert isinstance(origin, int)
            where = places[origin].id, places[origin].id, None, None, None, 0.0  # type: ignore[assignment]
        who = activity.actor, activity.vehicle, activity.tour, None if activity.trip is None else activity.trip + 1
        what = activity.kind, activity.reason, activity.start, activity.end
        yield *who, *what, *where, *activity.loads, *activity.charges


def delivery_rows(journal: Journal) -> Iterator[Row]:
    for delivery in journal.deliveries:
        call, tour, trip, arrival, start, end, _ = delivery
        vehicle = "truck" if trip is None else "onboard_robot" if trip.is_sortie else "hub_robot"
        who = journal.course.places[call.place].id, call.way.actor, vehicle, tour, trip and trip.number + 1
        yield *who, arrival, start, end, start - arrival, *(call.window or ()), -lateness(delivery), call.demand


def tour_rows(journal: Journal) -> Iterator[Row]:
    for tour in journal.tours:
        planned = tour.round
        yield planned.number, planned.actor, tour.departure, tour.back, len(planned.halts), tour.km, planned.load


def trip_rows(journal: Journal) -> Iterator[Row]:
    for record in sorted(journal.trips, key=lambda record: record.trip.number):
        trip = record.trip
        yield *trip_label(journal.course, trip), record.start, record.end, record.km, trip.load, record.energy


def trip_label(course: Course, trip: Trip) -> Row:
    """The first seven columns of `TRIPS`."""
    places, kind = course.places, "sortie" if trip.is_sortie else "hub_trip"
    end = places[trip.home.destination].id if trip.home else None
    customers = [places[call.place].id for call in trip.calls]
    return trip.number + 1, trip.actor, kind, trip.truck, places[trip.origin].id, end, customers


def meeting_rows(journal: Journal) -> Iterator[Row]:
    for trip, place, truck, robot in journal.meetings:
        who = trip.number + 1, trip.truck, trip.actor, journal.course.places[place].id
        yield *who, truck, robot, max(0.0, robot - truck), max(0.0, truck - robot)


def hub_rows(journal: Journal) -> Iterator[Row]:
    dispatched = dispatches_by_place(journal)
    for number, hub in enumerate(journal.course.places):
        if isinstance(hub, Hub):
            trips = [dispatch.trip for dispatch in dispatched.get(number, ())]
            load, trucks = float(sum(trip.load for trip in trips)), len({trip.truck for trip in trips})
            yield hub.id, hub.robots, len(trips), hub.capacity, load, trucks
