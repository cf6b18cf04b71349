"""A start plan, fitted to a scenario from which orders, sites or zones have gone since."""

from collections.abc import Iterable

from scenarios.errors import listed
from scenarios.plan import Plan, Stop, Tour, check_references, general_form, short_form
from scenarios.scenario import Scenario


def fitted(scenario: Scenario, start: Plan, *, has_begun: bool = False) -> tuple[Plan, tuple[str, ...]]:
    """The plan without what the scenario lacks, and a note if that was anything.

    A plan that `has_begun` keeps its tours' numbers, and stops that are left with no task.
    Raises `InputError` for a plan that has no place in common with the scenario, or an id in the wrong role.
    """
    places, zones = _Known(place.id for place in scenario.places), _Known(zone.id for zone in scenario.zones)
    plan = general_form(start)
    tours = [tour for one in plan.tours if (tour := _fitted_tour(one, places, zones, has_begun)).stops or has_begun]
    shifts = []
    for shift in plan.shifts:
        trips = [trip.replace(customers=names) for trip in shift.trips if (names := places.among(trip.customers))]
        shifts += [shift.replace(trips=trips)] if places.has(shift.hub) and trips else []
    unserved = [entry for entry in plan.unserved if entry.customer in places.ids]
    gone = [repr(name) for name in (*places.gone, *zones.gone)]
    if not gone or not places.found:
        check_references(scenario, start := start.replace(unserved=unserved))
        return start, ()
    check_references(scenario, plan := short_form(Plan(tours=tours, shifts=shifts, unserved=unserved)))
    return plan, (f"Dropped from the start plan, as not in the scenario: {listed(gone)}.",)


class _Known:
    """The scenario's ids of one kind. It remembers what it was asked for."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.ids, self.found = set(ids), False
        self.gone: dict[str, None] = {}

    def has(self, name: str) -> bool:
        if name in self.ids:
            self.found = True
        else:
            self.gone[name] = None
        return name in self.ids

    def among(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.has(name)]


def _fitted_tour(tour: Tour, places: _Known, zones: _Known, keeps_idle: bool) -> Tour:
    """A sortie goes whole if it loses all its customers or either of its sites; so does a stop left with no task."""
    lost_launches, lost_recoveries = set(), set()  # each as the stop's position and the robot
    away: dict[int, tuple[int, bool]] = {}
    for position, stop in enumerate(tour.stops):
        for robot in stop.recovers:
            launched, is_whole = away.pop(robot, (None, True))
            if not (is_whole and places.has(stop.at)):
                lost_launches.add((launched, robot))
                lost_recoveries.add((position, robot))
        for sortie in stop.launches:
            away[sortie.robot] = position, bool(places.among(sortie.customers)) and places.has(stop.at)
    stops = []
    for position, stop in enumerate(tour.stops):
        launches = [
            sortie.replace(customers=names)
            for sortie in stop.launches
            if (names := places.among(sortie.customers)) and (position, sortie.robot) not in lost_launches
        ]
        recovers = [robot for robot in stop.recovers if (position, robot) not in lost_recoveries]
        kept = stop.replace(
            launches=launches, recovers=recovers, drop=places.among(stop.drop), through=zones.among(stop.through)
        )
        if places.has(stop.at) and (keeps_idle or _has_task(kept) == _has_task(stop)):
            stops.append(kept)
    return tour.replace(stops=stops, through=zones.among(tour.through))


def _has_task(stop: Stop) -> bool:
    return bool(stop.launches or stop.recovers or stop.drop)
