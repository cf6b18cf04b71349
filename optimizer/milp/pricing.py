"""What routes cost under every rule. No start plan and no solver's answer is believed until it has passed here."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from optimizer.milp.problem import DEPOT, Halt, Limit, Problem, Route, customers_of


class Price(NamedTuple):
    """`cost` is infinite for a route that breaks a rule. `leave` is the earliest of the cheapest times to set off."""

    cost: float
    leave: float = 0.0


class _Clock(NamedTuple):
    """A moment of a tour that set off at `leave`, which must not be after `latest`: max(leave + lead, ready)."""

    lead: float
    ready: float
    latest: float

    def after(self, hours: float) -> "_Clock":
        return _Clock(self.lead + hours, self.ready + hours, self.latest)

    def within(self, opens: float, closes: float, tolerance: float) -> "_Clock":
        late = self.ready > closes + tolerance or self.ready == math.inf
        return _BROKEN if late else _Clock(self.lead, max(self.ready, opens), min(self.latest, closes - self.lead))

    def meeting(self, other: "_Clock") -> "_Clock":
        return _Clock(max(self.lead, other.lead), max(self.ready, other.ready), min(self.latest, other.latest))


_BROKEN = _Clock(0.0, math.inf, -math.inf)


def price_plan(problem: Problem, routes: list[Route]) -> float:
    """The cost of routes that serve everyone once and keep every rule; else infinity."""
    served = sorted(customer for route in routes for customer in customers_of(problem, route))
    if served != list(problem.customers) or broken_limits(problem, routes):
        return math.inf
    return math.fsum(price_route(problem, route).cost for route in routes)


def broken_limits(problem: Problem, routes: list[Route]) -> set[Limit]:
    used: dict[Limit, float] = defaultdict(float, {Limit("tours"): len(routes)})
    for route in routes:
        for place, visits in Counter(halt.place for halt in route).items():
            used[Limit("visits", place)] = max(visits, used[Limit("visits", place)])
        for hub, trip in ((halt.place, trip) for halt in route for trip in halt.dispatch):
            used[Limit("all_trips")] += 1
            used[Limit("trips", hub)] += 1
            used[Limit("kg", hub)] += problem.demand[list(trip)].sum()
    return {limit for limit, amount in used.items() if amount > problem.most(limit)}


def price_route(problem: Problem, route: Route) -> Price:
    """Counts and kg that `Problem.limits` caps are left to `broken_limits`."""
    trips = _trips(problem, route)
    if trips is None or problem.demand[customers_of(problem, route)].sum() > problem.truck_capacity:
        return Price(math.inf)
    trip_km = [sum(problem.robot_km[leg] for leg in pairwise(trip)) for trip in trips]
    overloaded = any(problem.demand[list(trip)].sum() > problem.robot_capacity for trip in trips)
    returns = _returns(problem, route)
    if overloaded or not returns or any(km > problem.range_km or km == math.inf for km in trip_km):
        return Price(math.inf)
    leaves = [max(0.0, min(back.latest, back.ready - back.lead)) for back in returns]
    paid, leave = min((max(back.lead, back.ready - leave), leave) for back, leave in zip(returns, leaves, strict=True))
    legs = pairwise([DEPOT, *(halt.place for halt in route), DEPOT])
    travel = sum(problem.leg_cost[leg] for leg in legs) + problem.robot_cost_per_km * sum(trip_km)
    return Price(float(problem.fixed_cost + travel + problem.cost_per_hour * paid), float(leave))


def _trips(problem: Problem, route: Route) -> list[tuple[int, ...]] | None:
    """Each sortie and hub trip from site to site, or None where launches and recoveries do not pair up."""
    trips: list[tuple[int, ...]] = []
    away: tuple[int, ...] = ()
    for halt in route:
        may_use_robot = problem.onboard_robots and halt.place in problem.sites
        if ((halt.recover or halt.launch) and not may_use_robot) or (halt.dispatch and halt.place not in problem.hubs):
            return None
        if (halt.recover and not away) or (halt.launch and away and not halt.recover):
            return None
        trips += [(halt.place, *trip, halt.place) for trip in halt.dispatch]
        if halt.recover:
            trips, away = [*trips, (*away, halt.place)], ()
        if halt.launch:
            away = (halt.place, *halt.launch)
    return None if away else trips


def _returns(problem: Problem, route: Route) -> list[_Clock]:
    """The truck's return, for each choice of its customers' openings that works."""
    # Pairs of the truck's clock and its robot's, which stands at the end of the robot's last customer.
    states = {(_Clock(0.0, 0.0, problem.horizon if problem.paid_from_departure else 0.0), _BROKEN)}
    place = robot_place = DEPOT
    for halt in route:
        arrived = [(truck.after(problem.truck_hours[place, halt.place]), robot) for truck, robot in states]
        states = {
            (truck, _roll(problem, truck, halt.place, halt.launch) if halt.launch else robot)
            for arrival, robot in arrived
            for truck in _work(problem, halt, arrival, robot.after(problem.robot_hours[robot_place, halt.place]))
            if truck.ready < math.inf
        }
        place, robot_place = halt.place, halt.launch[-1] if halt.launch else robot_place
    home = problem.truck_hours[place, DEPOT]
    returns = [truck.after(home).within(0.0, problem.horizon, problem.tolerance) for truck, _ in states]
    return [back for back in returns if back.ready < math.inf]


def _work(problem: Problem, halt: Halt, arrival: _Clock, robot_arrival: _Clock) -> list[_Clock]:
    """When the truck can leave this stop."""
    service = problem.service[halt.place]
    if halt.place in problem.customers:
        starts = []
        for opens, closes in problem.truck_windows[halt.place]:
            starts.append(arrival.within(opens, closes, problem.tolerance).after(service))
            if starts[-1].latest == arrival.latest:
                break  # this opening suits every time of leaving, so a later one gains nothing
        return starts
    done = arrival.after(service)
    trips = [_roll(problem, done, halt.place, trip) for trip in halt.dispatch]
    if any(trip.ready == math.inf for trip in trips):
        return []
    done = done._replace(latest=min(clock.latest for clock in (done, *trips)))
    return [done.meeting(robot_arrival.after(service)) if halt.recover else done]


def _roll(problem: Problem, clock: _Clock, site: int, trip: tuple[int, ...]) -> _Clock:
    for origin, customer in pairwise((site, *trip)):
        clock = clock.after(problem.robot_hours[origin, customer])
        clock = clock.within(problem.opens[customer], problem.closes[customer], problem.tolerance)
        clock = clock.after(problem.service[customer])
    return clock
