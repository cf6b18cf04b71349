"""Do launches fit with recoveries, and the goods that trucks drop with the trips that hubs send out?"""

from collections import OrderedDict, defaultdict
from collections.abc import Iterator

from htrd_sim._audit.violation import Fault
from htrd_sim._replay import Itinerary, Journal, PlannedStop, TourRecord, Trip, robot_name
from htrd_sim._wording import counted, sentence
from scenarios.clock import format_clock
from scenarios.errors import listed

Launch = tuple[PlannedStop, float]


def synchronization_faults(journal: Journal) -> Iterator[Fault]:
    itinerary = journal.itinerary

    def fault(who: str, place: int, when: float, text: str, unit: str) -> Fault:
        return Fault(
            "synchronization", who, itinerary.places[place].id, when, 1, unit, sentence(f"{who} {text}"), place
        )

    for tour in journal.tours:
        for stop, when, text in _sortie_faults(itinerary, tour):
            yield fault(tour.planned.actor, stop.visit.place, when, text, "stops")
    for trip, when, _ in journal.dispatches:
        for text in _supply_faults(itinerary, trip, when):
            yield fault(trip.actor, trip.origin, when, text, "trips")
    for who, place, when, text in _unused_drops(journal):
        yield fault(who, place, when, text, "orders")


def _sortie_faults(itinerary: Itinerary, tour: TourRecord) -> Iterator[tuple[PlannedStop, float, str]]:
    away: dict[int, OrderedDict[int, Launch]] = defaultdict(OrderedDict)  # by robot and by sortie
    lost: dict[int, int] = {}  # by robot, its latest sortie if no stop recovers it
    for stop, when in tour.arrivals:
        if not (stop.launches or stop.recovers or stop.not_out or stop.drops):
            continue
        at = f"at {itinerary.places[stop.visit.place].id} at {format_clock(when)}"
        if stop.visit.window:
            yield stop, when, f"{_acts(stop)} {at}, but that is a customer and not a site"
        for trip in stop.recovers:
            del away[trip.robot][trip.number]
        for robot in stop.not_out:
            hint = "; to wait in place, stop at the site twice" if stop.launches else ""
            yield (
                stop,
                when,
                f"would wait for ever to recover its {robot_name(itinerary.truck, robot)} {at}, as none is out{hint}",
            )
        for trip in stop.launches:
            out = away[trip.robot]
            if why := _not_carried(itinerary, trip.robot):
                yield stop, when, f"launches {'a robot' if trip.robot == 1 else f'robot {trip.robot}'} {at}, but {why}"
            elif out:
                since = itinerary.places[next(iter(out.values()))[0].visit.place].id
                name = robot_name(itinerary.truck, trip.robot)
                yield stop, when, f"launches its {name} {at}, while it is still away on the sortie from {since}"
            if trip.robot in lost:  # and this launch has just been reported for it
                del out[lost.pop(trip.robot)]
            out[trip.number] = stop, when
            if not trip.home:
                lost[trip.robot] = trip.number
    for robot, number in lost.items():
        if not _not_carried(itinerary, robot):
            stop, when = away[robot][number]
            name, site = robot_name(itinerary.truck, robot), itinerary.places[stop.visit.place].id
            yield stop, when, f"never recovers the {name} that it launches from {site}, reached at {format_clock(when)}"


def _not_carried(itinerary: Itinerary, robot: int) -> str | None:
    if not itinerary.rules.onboard_robots:
        return "trucks carry none (onboard_robots is off)"
    if not 1 <= robot <= itinerary.truck.robots:
        return f"it carries {counted(itinerary.truck.robots, 'robot')} (truck.robots), numbered from 1"
    return None


def _acts(stop: PlannedStop) -> str:
    sends = any(drop.shift is not None for drop in stop.drops)
    acts = {"recovers": stop.recovers or stop.not_out, "launches": stop.launches, "dispatches": sends}
    done = " and ".join(verb for verb, happens in acts.items() if happens)
    return f"{done} a robot" if done else "drops goods"


def _supply_faults(itinerary: Itinerary, trip: Trip, when: float) -> Iterator[str]:
    leaves = f"leaves at {format_clock(when)}"
    if missing := [itinerary.places[visit.place].id for visit in trip.visits if visit.tour is None]:
        yield f"{leaves} for {listed(missing)}, whose goods no truck drops at {itinerary.places[trip.origin].id}"
    if trip.drops > 1 and len(trip.tours) > 1 and not itinerary.rules.hub_pooling:
        yield f"{leaves} with goods of {counted(len(trip.tours), 'tour')} ({trip.truck}), but hub_pooling is off"


def _unused_drops(journal: Journal) -> Iterator[tuple[str, int, float, str]]:
    """Drops that no trip takes. An order that nobody serves, or that waits at the wrong hub, is reported as that."""
    unused = [one for one in journal.unloadings if one.drop.shift is None]
    if not unused:
        return
    dropped = {order for one in journal.unloadings if one.drop.shift is not None for order in one.drop.orders}
    served = {delivery.visit.place: delivery.visit for delivery in journal.deliveries}
    for drop, tour, place, when in unused:
        for order in drop.orders:
            name, hub = journal.itinerary.places[order].id, journal.itinerary.places[place].id
            drops = f"drops the goods of {name} at {hub} at {format_clock(when)}"
            if order in dropped:
                yield f"truck {tour}", place, when, f"{drops}, and the plan drops them a second time"
            elif order in served and served[order].tour is not None:
                yield f"truck {tour}", place, when, f"{drops}, but {served[order].leg.actor} serves {name}"
            dropped.add(order)
