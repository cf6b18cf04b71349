"""What each actor is told to do. A course is worked out once, and can then be replayed on many days."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from htrd_sim._replay.ways import Point, Way, entry_zones_at, find_way
from scenarios.plan import Plan, Stop, Tour, check_references
from scenarios.scenario import Customer, Place, Robot, Rules, Scenario, Truck
from scenarios.travel.base import Vehicle
from scenarios.travel.metrics import travel_of

DEPOT = 0
Interval = tuple[float, float]


class Call(NamedTuple):
    """One service, at a customer or at a site, and the way to it. Only customers have a `window`."""

    number: int
    way: Way
    place: int
    hours: float
    demand: float
    window: Interval | None


class Trip(NamedTuple):
    """A sortie or a hub trip. `home` is the way to its end, and None for a robot that no stop recovers."""

    number: int
    actor: str
    truck: str
    is_sortie: bool
    origin: int
    calls: tuple[Call, ...]
    home: Way | None
    load: float


class Halt(NamedTuple):
    """A truck's stop. `recovers` is the number of the sortie that ends here."""

    call: Call
    stop: Stop
    recovers: int | None
    launch: Trip | None
    dispatch: tuple[Trip, ...]


class Round(NamedTuple):
    """A truck's tour. `number` counts the plan's tours from 1."""

    number: int
    actor: str
    leave: float
    halts: tuple[Halt, ...]
    home: Way
    load: float


class ZoneHours(NamedTuple):
    id: str
    bans_entry: bool
    openings: tuple[Interval, ...]


@dataclass
class Course:
    """Holds no geometry, so that it is quick to send to other processes. Places are numbered as in the scenario."""

    places: tuple[Place, ...]
    horizon: Interval
    truck: Truck
    robot: Robot
    rules: Rules
    zones: tuple[ZoneHours, ...]
    zones_at: list[tuple[int, ...]]
    depot_zones: tuple[int, ...]
    rounds: list[Round] = field(default_factory=list)
    trips: list[Trip] = field(default_factory=list)
    ways: list[Way] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)


def lay_out(scenario: Scenario, plan: Plan) -> Course:
    """Tours without stops are left out: their trucks stay at the depot."""
    check_references(scenario, plan)
    builder = _Builder(scenario)
    for number, tour in enumerate(plan.tours, start=1):
        if tour.stops:
            builder.add_round(number, tour)
    return builder.course


def pair_sorties(stops: tuple[Stop, ...]) -> dict[int, int]:
    """The stop that recovers each launching stop's robot.

    Where launches overlap, the pairing is the one that leaves the fewest faults: a robot is given up only if there
    are too few recoveries for all of them.
    """
    surplus = sum(bool(stop.launch) - stop.recover for stop in stops)
    away: list[int] = []
    ends = {}
    for number, stop in enumerate(stops):
        if stop.recover and not away:
            surplus += 1
        elif stop.recover:
            given_up = max(0, min(surplus, len(away) - 1))
            ends[away[given_up]] = number
            away, surplus = away[given_up + 1 :], surplus - given_up
        if stop.launch:
            away.append(number)
    return ends


class _Builder:
    def __init__(self, scenario: Scenario) -> None:
        self.travel = travel_of(scenario)
        self.index = self.travel.layout.index
        self.dispatched: Counter[str] = Counter()
        self.course = Course(
            scenario.places,
            scenario.horizon,
            scenario.truck,
            scenario.robot,
            scenario.rules,
            tuple(ZoneHours(zone.id, zone.ban == "entry", zone.openings) for zone in scenario.zones),
            self.travel.layout.zones_at,
            entry_zones_at(self.travel, DEPOT),
        )

    def add_round(self, number: int, tour: Tour) -> None:
        truck, here, load = f"truck {number}", DEPOT, 0.0
        ends = pair_sorties(tour.stops)
        recovered: dict[int, int] = {}
        halts = []
        for position, stop in enumerate(tour.stops):
            call = self._call(truck, "truck", here, stop.at, stop.via)
            here, launch = call.place, None
            dispatch = tuple(self._hub_trip(truck, stop.at, names) for names in stop.dispatch)
            if stop.launch:
                launch = self._sortie(truck, tour, position, ends)
                if position in ends:
                    recovered[ends[position]] = launch.number
            load += call.demand + sum(trip.load for trip in (*dispatch, launch) if trip)
            halts.append(Halt(call, stop, recovered.get(position), launch, dispatch))
        leave = self.course.horizon[0] if tour.leave is None else tour.leave
        home = self._way(truck, "truck", here, DEPOT)
        self.course.rounds.append(Round(number, truck, float(leave), tuple(halts), home, load))

    def _sortie(self, truck: str, tour: Tour, position: int, ends: dict[int, int]) -> Trip:
        stop = tour.stops[position]
        earlier = (number for number in range(position) if tour.stops[number].launch)
        # A robot cannot make two trips at once, so an overlapping sortie gets an imagined one.
        overlaps = any(ends.get(number, len(tour.stops)) > position for number in earlier)
        actor = f"robot of {truck} from stop {position + 1}" if overlaps else f"robot of {truck}"
        end = self.index[tour.stops[ends[position]].at] if position in ends else None
        return self._trip(actor, truck, True, self.index[stop.at], stop.launch, end)

    def _hub_trip(self, truck: str, site: str, names: tuple[str, ...]) -> Trip:
        self.dispatched[site] += 1
        hub = self.index[site]
        return self._trip(f"robot {self.dispatched[site]} of {site}", truck, False, hub, names, hub)

    def _trip(
        self, actor: str, truck: str, is_sortie: bool, origin: int, names: tuple[str, ...], end: int | None
    ) -> Trip:
        calls: list[Call] = []
        for name in names:
            calls.append(self._call(actor, "robot", calls[-1].place if calls else origin, name))
        home = None if end is None else self._way(actor, "robot", calls[-1].place, end)
        load = sum(call.demand for call in calls)
        trips = self.course.trips
        trips.append(Trip(len(trips), actor, truck, is_sortie, origin, tuple(calls), home, load))
        return trips[-1]

    def _call(self, actor: str, vehicle: Vehicle, origin: int, name: str, via: tuple[Point, ...] = ()) -> Call:
        number, calls = self.index[name], self.course.calls
        place = self.course.places[number]
        demand, window = (
            (place.demand, place.window or self.course.horizon) if isinstance(place, Customer) else (0, None)
        )
        way = self._way(actor, vehicle, origin, number, via)
        calls.append(Call(len(calls), way, number, float(getattr(place, "service", 0)), float(demand), window))
        return calls[-1]

    def _way(self, actor: str, vehicle: Vehicle, origin: int, destination: int, via: tuple[Point, ...] = ()) -> Way:
        ways = self.course.ways
        ways.append(find_way(self.travel, len(ways), actor, vehicle, origin, destination, via))
        return ways[-1]
