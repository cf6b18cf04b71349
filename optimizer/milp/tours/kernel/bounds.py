"""Lower bounds that prune labels and tours."""

from math import inf
from typing import Any

from optimizer.milp.reach import BY_SORTIE
from optimizer.milp.tours.kernel.data import DEPOT, HALT, NONE, ON_BOARD, RUNNING, Array, Day, Floors, Store
from optimizer.milp.tours.kernel.store import kernel
from optimizer.milp.tours.kernel.trips import trip_state


@kernel
def paid_hours(label: Any) -> float:
    return max(label.lead, label.ready - max(label.latest, 0.0))


@kernel
def is_promising(day: Day, floors: Floors, label: Any, waiting: int) -> bool:
    """Whether a plan that continues this label, and serves `waiting` with this truck or others, can beat the cutoff."""
    place, paid = label.place, paid_hours(label)
    if label.ready + day.drive_hours[place, DEPOT] > day.horizon + 2 * day.tolerance:
        return False
    budget = day.cutoff - label.cost - floors.robots[waiting]
    going_home = day.drive_cost[place, DEPOT] + day.cost_per_hour * (paid + day.drive_hours[place, DEPOT])
    if not going_home < budget:
        return False
    robot_has_work = label.launch_site == ON_BOARD
    for bit in range(day.customer_count):
        if not waiting >> bit & 1:
            continue
        customer = day.first_customer + bit
        least = going_home + day.own_truck[customer]
        for way in range(len(day.paid)):
            away = way == BY_SORTIE and label.launch_site != ON_BOARD
            origin, moment = (label.launch_site, label.launch_ready) if away else (place, label.ready)
            if moment <= day.last_call[way, origin, customer] and day.cost[way, place, customer] < inf:
                hours = max(paid + day.hours[way, place, customer], day.paid[way, customer])
                least = min(least, day.cost[way, place, customer] + day.cost_per_hour * hours)
                robot_has_work |= away
        if not least < budget:
            return False
    return robot_has_work


@kernel
def fill_robot_floors(day: Day, trips: Store, floors: Array) -> None:
    for served in range(1, len(floors)):
        for site in range(1, day.first_customer):
            for end in range(day.first_customer):
                trip = trips.heads[trip_state(day, site, end, served)]
                while trip != NONE:
                    floors[served] = min(floors[served], day.robot_cost_per_km * trips.labels[trip].cost)
                    trip = trips.labels[trip].next
    for bit in range(day.customer_count):
        if day.truck_set >> bit & 1:
            floors[1 << bit] = 0.0
    split_where_cheaper(floors, trips.counters)


@kernel
def split_where_cheaper(costs: Array, counters: Array) -> None:
    """Turn the cost of serving each set at once into that of its cheapest partition."""
    costs[0] = 0.0
    for whole in range(1, len(costs)):
        if counters[HALT] != RUNNING:
            return
        others = whole & (whole - 1)
        part = others
        while part:
            costs[whole] = min(costs[whole], costs[part] + costs[whole ^ part])
            part = (part - 1) & others
