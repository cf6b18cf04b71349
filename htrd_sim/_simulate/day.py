"""One day as it happens: incidents strike, the policy is asked, and what it decides is carried out."""

import copy
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from htrd_sim._replay import DEPOT, Context, Drop, Event, Journal, Position, Steps, Trip, Unloading, Zone, robot_name
from htrd_sim._simulate.actions import as_actions, onboard_robots
from htrd_sim._simulate.disruptions import Breakdown, Cancellation, Delay, Incident, NewOrder, known
from htrd_sim._simulate.goods import Goods
from htrd_sim._simulate.legs import Durations, Legs, Network, network_of
from htrd_sim._simulate.noise import BLOCK, Block, StreamNames
from htrd_sim._simulate.situation import Situation
from htrd_sim._simulate.vehicles import SteeredRobot, SteeredTruck, orders_of
from scenarios.clock import format_clock
from scenarios.errors import InputError, listed
from scenarios.plan import HubTrip, Plan, Stop
from scenarios.progress import Action, SetShift, SetTour, SetTrip
from scenarios.scenario import Customer, Hub, Scenario

_MOST_QUESTIONS = 50  # for each place, beyond which a policy is going round in circles


class Decision(NamedTuple):
    time: float
    actor: str
    action: str
    why: str
    position: Position


@dataclass
class Setup:
    """All that the days of one test share. `plan` is in the general form, and `delays` are those of late starts."""

    scenario: Scenario
    plan: Plan
    names: StreamNames
    samplers: dict[str, Any]
    noise: dict[str, float]
    seed: int
    delays: dict[int, float]
    incidents: list[Any]
    policy: Any
    absent: float
    absent_wait: float
    durations: Durations | None
    grown: dict[tuple[Customer, ...], Network] = field(default_factory=dict)  # with the new orders so far


class _WatchedEvents(list[Event]):
    def __init__(self, watch: Callable[[Event], None]) -> None:
        super().__init__()
        self._watch = watch

    def append(self, event: Event) -> None:
        super().append(event)
        self._watch(event)


class Day:
    """`number` counts the days of a seed from 0."""

    def __init__(self, setup: Setup, block: Block, number: int, *, logs_events: bool = True) -> None:
        self.setup, self._block, self._number = setup, block, number
        self.legs = Legs(network_of(setup.scenario), setup.names, block, number % BLOCK, setup.durations)
        starts = [
            setup.scenario.horizon[0],
            *(tour.leave for tour in setup.plan.tours if tour.stops and tour.leave is not None),
        ]
        self.context = Context(self.legs.itinerary, self.legs.conditions, logs_events, min(starts))
        self.env, self.goods = self.context.env, Goods(self.context)
        self.zones: list[Zone] = []
        self.absent_wait, self.is_steered = setup.absent_wait, setup.policy is not None
        self.trucks: dict[int, SteeredTruck] = {}
        self.robots: dict[str, SteeredRobot] = {}
        self.decisions: list[Decision] = []
        self.new_orders: dict[str, Customer] = {}
        self.accepted: set[str] = set()
        self._decide: Any = None
        self._questions = 0

    @property
    def scenario(self) -> Scenario:
        return self.legs.network.travel.scenario

    def run(self, *, copies_policy: bool = False, watch: Callable[[Event], None] | None = None) -> Journal:
        setup, journal = self.setup, self.context.journal
        policy = copy.deepcopy(setup.policy) if copies_policy else setup.policy
        self._decide = getattr(policy, "decide", policy)
        journal.events = journal.events if watch is None else _WatchedEvents(watch)
        self.zones += [Zone(self.context, number) for number in range(len(self.scenario.zones))]
        for customer in self.scenario.customers:
            self.goods.add(customer, self.scenario.depot.id)
        for incident in setup.incidents:
            self.env.process(self._await(incident))
        self.env.process(self._begin())
        for number, tour in enumerate(setup.plan.tours, start=1):
            self._set_tour(SetTour(number, tour.stops, "", tour.leave, tour.through))
            self.trucks[number].leave = self.scenario.horizon[0] if tour.leave is None else tour.leave
            self.trucks[number].late_start = setup.delays.get(number, 0.0)
        counts: Counter[str] = Counter()
        for shift in (shift for shift in setup.plan.shifts if shift.trips):
            counts[shift.hub] += 1
            self._set_shift(SetShift(shift.hub, counts[shift.hub], shift.trips))
        self.env.run()
        self._close(journal)
        return journal

    def ask(self, event: str, vehicle: str | None = None, order: str | None = None) -> None:
        if self._decide is None:
            return
        self._questions += 1
        if self._questions > _MOST_QUESTIONS * (10 + len(self.legs.index)):
            raise InputError(
                f"policy: the day has not ended after {self._questions:,} decisions. Let every vehicle go home."
            )
        situation = self._situation(event, vehicle, order)
        answer = self._decide(situation)
        if answer is None or answer == []:
            return
        answer = answer if isinstance(answer, Action) or not hasattr(answer, "__next__") else list(answer)
        try:
            changes = situation._changes()
            actions = [changes.make(action) for action in as_actions(answer)]
            if faults := [f"{fault}." for fault in changes.faults()]:
                raise InputError(*faults)
        except InputError as error:
            raise error.within(f"policy: refused at {format_clock(self.env.now)}") from None
        for action in actions:
            self._carry_out(action)
        self.routes_changed()

    def routes_changed(self) -> None:
        for vehicle in (*self.trucks.values(), *self.robots.values()):
            vehicle.wake()

    def is_coming(self, order: str, hub: str) -> bool:
        """Whether a truck is still going to drop this order at the hub, or one of its robots is bringing it back."""
        if not self.goods.is_open(order):
            return False
        holder = self.goods.holder[order]
        robot = self.robots.get(holder)
        if robot and robot.hub:
            return (
                robot.hub.id == hub
                and robot.status == "out"
                and order not in robot.route
                and not robot.is_bound_for(order)
            )
        if robot and robot.status == "stranded":
            return False
        holder = robot.truck.name if robot and robot.truck else holder
        trucks = (
            one
            for one in self.trucks.values()
            if one.name == holder or (one.status == "waiting" and holder == self.scenario.depot.id)
        )
        return any(order in stop.drop and stop.at == hub for truck in trucks for stop in truck.stops)

    def is_absent(self, order: str) -> bool:
        return (
            bool(self.setup.absent)
            and self.legs.factor("absent", (order, self.goods.attempts[order])) < self.setup.absent
        )

    def takes_robot(self, hub: Hub) -> bool:
        """Whether the hub has a robot for one more shift."""
        return (
            hub.robots is None
            or sum(one.hub is hub and one.trips_made > 0 for one in self.robots.values()) < hub.robots
        )

    def _situation(self, event: str, vehicle: str | None = None, order: str | None = None) -> Situation:
        fleet = self.trucks, self.robots
        return Situation(
            self.env.now, (event, vehicle, order), self.legs.network, dict(self.setup.noise), fleet, self.goods
        )

    def _begin(self) -> Steps:
        self.ask("start")
        yield from ()

    def _carry_out(self, action: Action) -> None:
        vehicle: SteeredTruck | SteeredRobot
        if isinstance(action, SetTour):
            vehicle = self._set_tour(action)
            words, orders = " → ".join(map(_in_brief, vehicle.stops)) or "no stops", orders_of(vehicle.stops)
        elif isinstance(action, SetTrip):
            vehicle, orders = self.robots[action.robot], []
            vehicle.route = list(action.route)
            words = " → ".join(action.route) or "turn back"
        else:
            vehicle = self._set_shift(action)
            words = "; ".join(", ".join(trip.customers) for trip in vehicle.trips) or "no more trips"
            orders = [name for trip in vehicle.trips for name in trip.customers]
        self.accepted.update(orders)
        kind = {SetTour: "tour", SetTrip: "trip", SetShift: "shift"}[type(action)]
        self.decisions.append(
            Decision(self.env.now, vehicle.name, f"new {kind}: {words}", str(action.why), vehicle.current_position())
        )

    def _set_tour(self, action: SetTour) -> SteeredTruck:
        if action.truck not in self.trucks:
            truck = self.trucks[action.truck] = SteeredTruck(self, action.truck)
            for number in range(1, onboard_robots(self.scenario) + 1):
                name = f"{robot_name(self.scenario.truck, number)} of {truck.name}"
                truck.robots[number] = self.robots[name] = SteeredRobot(self, name, number, truck)
        truck = self.trucks[action.truck]
        truck.stops = [stop for stop in action.stops if isinstance(stop, Stop)]
        truck.leave, truck.through = action.leave, tuple(action.through)
        return truck

    def _set_shift(self, action: SetShift) -> SteeredRobot:
        name = f"robot {action.robot} of {action.hub}"
        if name not in self.robots:
            hub = next(hub for hub in self.setup.scenario.hubs if hub.id == action.hub)
            self.robots[name] = SteeredRobot(self, name, action.robot, hub)
        self.robots[name].trips = [trip for trip in action.trips if isinstance(trip, HubTrip)]
        return self.robots[name]

    def _await(self, incident: Any) -> Steps:
        if (wait := float(incident.hour) - self.env.now) > 0:
            yield self.env.timeout(wait)
        if isinstance(incident, Incident):
            return self._strike(incident)
        position = next(count for count, one in enumerate(self.setup.incidents) if one is incident)
        rng = self._block.generator("own", (position, self._number))
        for effect in incident.strike(self._situation("strike"), rng) or ():
            if not isinstance(effect, Incident):
                raise InputError(
                    f"disruptions: strike gave {effect!r}. Give Cancellation, Breakdown, NewOrder or Delay."
                )
            self.env.process(self._await(effect))

    def _strike(self, incident: Incident) -> None:
        vehicles: dict[str, Any] = {truck.name: truck for truck in self.trucks.values()} | self.robots
        if isinstance(incident, Cancellation):
            name = known("cancellation", "customer", incident.order, list(self.goods.orders))
            if self.goods.is_open(name):
                self.goods.closed[name] = "cancelled"
                self._announce("cancellation", name)
        elif isinstance(incident, NewOrder):
            self._add_order(incident.customer)
            self._announce("new_order", incident.customer.id)
        elif isinstance(incident, Breakdown):
            self.robots[known("breakdown", "robot", incident.robot, list(self.robots))].break_down()
        elif isinstance(incident, Delay):
            vehicles[known("delay", "vehicle", incident.vehicle, list(vehicles))].owed += incident.hours
            self.ask("delay", incident.vehicle)

    def _announce(self, event: str, order: str) -> None:
        if self.context.logs_events:
            self.context.journal.events.append(Event(self.env.now, order, event, self.legs.index[order]))
        self.routes_changed()
        self.ask(event, None, order)

    def _add_order(self, customer: Customer) -> None:
        """New orders come last among the places, so all others keep their numbers."""
        orders = (*self.new_orders.values(), customer)
        if orders not in self.setup.grown:
            try:
                self.setup.grown[orders] = Network(
                    self.scenario.replace(customers=[*self.scenario.customers, customer])
                )
            except InputError as error:
                raise error.within(f"new order {customer.id!r}") from None
        network = self.setup.grown[orders]
        self.legs.use(network)
        self.legs.itinerary.places, self.legs.itinerary.zones_at = network.rules.places, network.rules.zones_at
        self.new_orders[customer.id] = customer
        self.goods.add(customer, self.scenario.places[DEPOT].id)

    def _close(self, journal: Journal) -> None:
        """Fills in what the audit's tables read, now that each trip is known whole."""
        itinerary = journal.itinerary
        for truck in self.trucks.values():
            truck.close()
        journal.tours.sort(key=lambda tour: tour.planned.number)
        itinerary.tours = [tour.planned for tour in journal.tours]
        shifts: dict[int, list[Trip]] = defaultdict(list)
        turns = {}
        keys = {name: key for key, name in enumerate(self.robots)}
        for record in journal.trips:
            if not record.trip.is_sortie:
                record.trip = itinerary.trips[record.trip.number] = record.trip._replace(robot=keys[record.trip.actor])
                turns[record.trip.number] = record.trip.robot, len(shifts[record.trip.robot])
                shifts[record.trip.robot].append(record.trip)
        itinerary.shifts = {key: tuple(trips) for key, trips in shifts.items()}
        journal.dispatches = [one._replace(trip=itinerary.trips[one.trip.number]) for one in journal.dispatches]
        drops = defaultdict(list)
        for order, hub, tour, time, _, trip in self.goods.dropped.values():
            drops[time, tour, hub, turns[trip.trip.number] if trip else (None, 0)].append(order)
        for (time, tour, hub, (shift, turn)), orders in drops.items():
            drop = Drop(shift, turn, tuple(self.legs.index[name] for name in orders), self.goods.load_of(orders).kg)
            journal.unloadings.append(Unloading(drop, tour, self.legs.index[hub], time))


def _in_brief(stop: Stop) -> str:
    tasks = ["recover"] * bool(stop.recovers) + [f"drop {listed(stop.drop, 3)}"] * bool(stop.drop)
    tasks += [f"sortie {listed(sortie.customers, 3)}" for sortie in stop.launches]
    return f"{stop.at} ({'; '.join(tasks)})" if tasks else stop.at
