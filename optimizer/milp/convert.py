"""Between scenarios and plans, and the numbered forms that the exact methods work on."""

import math

import numpy as np

from optimizer.milp.pricing import price_route
from optimizer.milp.problem import Floats, Halt, Limit, Problem, Route, customers_of
from scenarios.access import Access, overlap
from scenarios.layout import layout_of
from scenarios.plan import Plan, Stop, Tour
from scenarios.record import TOLERANCE
from scenarios.scenario import Customer, Scenario
from scenarios.travel.base import Table
from scenarios.travel.metrics import travel_of

Windows = tuple[tuple[float, float], ...]


def problem_of(scenario: Scenario) -> Problem:
    truck, robot, dawn = scenario.truck, scenario.robot, scenario.horizon[0]
    places, first_customer = scenario.places, 1 + len(scenario.sites)
    windows = np.array([getattr(place, "window", None) or scenario.horizon for place in places], dtype=float) - dawn
    truck_windows = ((),) * first_customer + tuple(
        _truck_windows(scenario, customer) for customer in scenario.customers
    )
    limits = _limits(scenario)
    truck_may_stop = [limits.get(Limit("visits", site), 1) > 0 for site in range(first_customer)]
    truck_may_stop += [bool(openings) for openings in truck_windows[first_customer:]]
    robot_may_stop = [False] + [getattr(place, "served_by", "any") != "truck" for place in places[1:]]
    truck_km, truck_hours = _between(travel_of(scenario).table("truck"), truck_may_stop)
    robot_km, robot_hours = _between(travel_of(scenario).table("robot"), robot_may_stop)
    robot_km[:first_customer, :first_customer] = robot_hours[:first_customer, :first_customer] = np.inf
    leg_cost = np.nan_to_num(truck_km, posinf=0) * truck.cost_per_km + _each(scenario, "visit_cost")
    return Problem(
        hubs=range(1, 1 + len(scenario.hubs)),
        sites=range(1, first_customer),
        customers=range(first_customer, len(places)),
        tolerance=TOLERANCE,
        horizon=float(scenario.horizon[1] - dawn),
        truck_km=truck_km,
        truck_hours=truck_hours,
        robot_km=robot_km,
        robot_hours=robot_hours,
        leg_cost=np.where(np.isinf(truck_km), np.inf, leg_cost),
        service=_each(scenario, "service"),
        demand=_each(scenario, "demand"),
        opens=windows[:, 0].copy(),
        closes=windows[:, 1].copy(),
        truck_windows=truck_windows,
        truck_capacity=_loosely(truck.capacity),
        robot_capacity=_loosely(robot.capacity),
        range_km=_loosely(robot.battery) / robot.energy_per_km if robot.energy_per_km else math.inf,
        onboard_robots=scenario.rules.onboard_robots,
        limits=limits,
        fixed_cost=float(truck.fixed_cost),
        cost_per_hour=float(truck.cost_per_hour),
        robot_cost_per_km=float(robot.cost_per_km),
        paid_from_departure=truck.paid_from == "departure",
    )


def routes_of(scenario: Scenario, problem: Problem, plan: Plan) -> list[Route]:
    """The tours that serve someone."""
    index = layout_of(scenario).index

    def numbers(trip: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(index[name] for name in trip)

    def halt(stop: Stop) -> Halt:
        return Halt(index[stop.at], stop.recover, numbers(stop.launch), tuple(map(numbers, stop.dispatch)))

    routes = [tuple(map(halt, tour.stops)) for tour in plan.tours]
    return [route for route in routes if customers_of(problem, route)]


def plan_of(scenario: Scenario, problem: Problem, routes: list[Route]) -> Plan:
    """The routes must keep every rule."""
    ids = [place.id for place in scenario.places]

    def names(trip: tuple[int, ...]) -> tuple[str, ...]:
        return tuple(ids[place] for place in trip)

    def stop(halt: Halt) -> Stop:
        dispatch = tuple(map(names, halt.dispatch))
        return Stop(at=ids[halt.place], recover=halt.recover, launch=names(halt.launch), dispatch=dispatch)

    prices = [price_route(problem, route) for route in routes]
    leaves = [scenario.horizon[0] + price.leave if problem.paid_from_departure else None for price in prices]
    tours = [Tour(leave=leave, stops=tuple(map(stop, route))) for leave, route in zip(leaves, routes, strict=True)]
    return Plan(cost=math.fsum(price.cost for price in prices), tours=tuple(tours))


def _each(scenario: Scenario, key: str) -> Floats:
    return np.array([getattr(place, key, 0) for place in scenario.places], dtype=float)


def _loosely(limit: float | None) -> float:
    return math.inf if limit is None else limit + TOLERANCE


def _between(table: Table, may_stop: list[bool]) -> tuple[Floats, Floats]:
    usable = np.outer(may_stop, may_stop) & np.isfinite(table.km) & np.isfinite(table.hours)
    return np.where(usable, table.km, np.inf), np.where(usable, table.hours, np.inf)


def _truck_windows(scenario: Scenario, customer: Customer) -> Windows:
    if customer.served_by == "robot":
        return ()
    starts = Access(scenario).service_starts(layout_of(scenario).index[customer.id], customer)
    dawn = scenario.horizon[0]
    return tuple((start - dawn, end - dawn) for start, end in overlap(starts, [scenario.horizon]))


def _limits(scenario: Scenario) -> dict[Limit, float]:
    rules = scenario.rules
    given: dict[Limit, float | None] = {
        Limit("tours"): scenario.truck.count,
        Limit("all_trips"): rules.hub_robots_total,
    }
    for number, hub in enumerate(scenario.hubs, start=1):
        given[Limit("visits", number)] = rules.hub_visits
        given[Limit("trips", number)] = hub.robots
        given[Limit("kg", number)] = _loosely(hub.capacity)
    for number in range(1 + len(scenario.hubs), 1 + len(scenario.sites)):
        given[Limit("visits", number)] = rules.parking_visits
    return {limit: most for limit, most in given.items() if most is not None and most < math.inf}
