"""The least that serving one customer asks of a truck, whatever else it does.

Everything here rests on shortest paths and not on single legs, so it holds where the triangle inequality fails.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer.milp.problem import DEPOT, Floats, Limit, Problem

WAYS = BY_TRUCK, BY_SORTIE, BY_HUB = range(3)


@dataclass(frozen=True)
class Reach:
    """Hours run from the end of one service to the end of another. A way that cannot work has infinite cost."""

    drive_cost: Floats  # [from, to]
    drive_hours: Floats
    roll_km: Floats  # [from, to], by way of customers only
    roll_hours: Floats
    dispatches: NDArray[np.bool_]  # [site, customer]: a hub trip can link them
    launches: NDArray[np.bool_]
    recoveries: NDArray[np.bool_]
    cost: Floats  # [way, place, customer]: the truck's legs from the place to the depot
    hours: Floats  # [way, place, customer]: their duration
    last_call: Floats  # [way, place, customer]: the last moment to leave the place
    paid: Floats  # [way, customer]: the paid hours of the whole tour
    truck_floor: Floats  # [way, customer]: the cost of the whole tour, apart from robots' km
    tour_floor: Floats  # [way, customer]: the cost of the whole tour


def reach_of(problem: Problem) -> Reach:
    size, stops = len(problem.places), problem.places[1:]
    by_way, by_place = (len(WAYS), size), (len(WAYS), size, size)
    reach = Reach(
        _shortest(problem.leg_cost, stops),
        _shortest(problem.truck_hours + problem.service, stops),
        _shortest(problem.robot_km, problem.customers),
        _shortest(problem.robot_hours + problem.service, problem.customers),
        dispatches=np.zeros((size, size), dtype=bool),
        launches=np.zeros((size, size), dtype=bool),
        recoveries=np.zeros((size, size), dtype=bool),
        cost=np.full(by_place, np.inf),
        hours=np.full(by_place, np.inf),
        last_call=np.full(by_place, -np.inf),
        paid=np.full(by_way, np.inf),
        truck_floor=np.full(by_way, np.inf),
        tour_floor=np.full(by_way, np.inf),
    )
    for customer in problem.customers:
        if problem.demand[customer] > problem.truck_capacity or problem.most(Limit("tours")) < 1:
            continue
        _by_truck(problem, reach, customer)
        if problem.demand[customer] <= problem.robot_capacity:
            for hub in problem.hubs:
                _by_hub(problem, reach, customer, hub)
            for launch in problem.sites if problem.onboard_robots else ():
                _by_sortie(problem, reach, customer, launch)
    return reach


def plan_floor(problem: Problem, reach: Reach) -> float:
    """No plan that serves everyone costs less than the tour of the dearest customer must."""
    return float(reach.tour_floor.min(axis=0)[problem.customers].max(initial=0))


def _shortest(legs: Floats, through: range) -> Floats:
    paths = legs.copy()
    np.fill_diagonal(paths, 0)
    for middle in through:
        np.minimum(paths, paths[:, middle, None] + paths[middle], out=paths)
    return paths


def _by_truck(problem: Problem, reach: Reach, customer: int) -> None:
    if windows := problem.truck_windows[customer]:
        service, there, back = problem.service[customer], *reach.drive_hours[[DEPOT, customer], [customer, DEPOT]]
        finish = max(there, windows[0][0] + service) + back
        _allow(
            problem,
            reach,
            BY_TRUCK,
            customer,
            (customer, customer),
            windows[-1][1] + service,
            (there + back, finish),
            0,
        )


def _by_hub(problem: Problem, reach: Reach, customer: int, hub: int) -> None:
    km = reach.roll_km[hub, customer] + reach.roll_km[customer, hub]
    has_robot = min(problem.most(Limit("trips", hub)), problem.most(Limit("all_trips"))) >= 1
    if (
        has_robot
        and km < np.inf
        and km <= problem.range_km
        and problem.demand[customer] <= problem.most(Limit("kg", hub))
    ):
        hours = reach.drive_hours[DEPOT, hub] + reach.drive_hours[hub, DEPOT]
        due = problem.closes[customer] + problem.service[customer] - reach.roll_hours[hub, customer]
        reach.dispatches[hub, customer] = _allow(problem, reach, BY_HUB, customer, (hub, hub), due, (hours, hours), km)


def _by_sortie(problem: Problem, reach: Reach, customer: int, launch: int) -> None:
    service = problem.service[customer]
    there = reach.drive_hours[DEPOT, launch] + reach.roll_hours[launch, customer]
    due = problem.closes[customer] + service - reach.roll_hours[launch, customer]
    for recovery in problem.sites:
        km = reach.roll_km[launch, customer] + reach.roll_km[customer, recovery]
        if km < np.inf and km <= problem.range_km:
            back = reach.roll_hours[customer, recovery] + reach.drive_hours[recovery, DEPOT]
            hours = (there + back, max(there, problem.opens[customer] + service) + back)
            if _allow(problem, reach, BY_SORTIE, customer, (launch, recovery), due, hours, km):
                reach.launches[launch, customer] = reach.recoveries[recovery, customer] = True


def _allow(
    problem: Problem,
    reach: Reach,
    way: int,
    customer: int,
    stops: tuple[int, int],
    due: float,
    tour_hours: tuple[float, float],
    robot_km: float,
) -> bool:
    """Record one way of serving, if time allows: two stops, the first done by `due`, and a tour's (length, end)."""
    (first, last), (length, finish) = stops, tour_hours
    legs = reach.drive_cost[DEPOT, first] + reach.drive_cost[first, last] + reach.drive_cost[last, DEPOT]
    slack = 2 * problem.tolerance  # a bound may be generous, and rounding must never make it strict
    if legs == np.inf or reach.drive_hours[DEPOT, first] > due + slack or finish > problem.horizon + slack:
        return False
    if not (way == BY_SORTIE and reach.launches[first, customer] and reach.recoveries[last, customer]):  # else known
        for table, paths in ((reach.cost, reach.drive_cost), (reach.hours, reach.drive_hours)):
            table[way, :, customer] = np.minimum(table[way, :, customer], paths[:, last] + paths[last, DEPOT])
        calls = reach.last_call[way, :, customer]
        np.maximum(calls, due + slack - reach.drive_hours[:, first], out=calls)
    paid = length if problem.paid_from_departure else finish
    truck = problem.fixed_cost + legs + problem.cost_per_hour * paid
    tour = truck + problem.robot_cost_per_km * robot_km
    for floor, value in ((reach.paid, paid), (reach.truck_floor, truck), (reach.tour_floor, tour)):
        floor[way, customer] = min(floor[way, customer], value)
    return True
