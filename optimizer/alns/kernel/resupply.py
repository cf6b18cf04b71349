"""Ruin and repair one level up: the trucks' stops are taken out, and the hub trips that they supplied stay whole.

Meanwhile the goods of such a trip come from `s.no_stop`, which is in no tour.
"""

from math import inf

from optimizer.alns.kernel.edits import drop_stop, drop_trip, has_spare_rows, hub_of, new_stop, new_tour, supply_trip
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.insertion import add_all_tours, add_new_tour, forget_tours
from optimizer.alns.kernel.pricing import price_new_supply
from optimizer.alns.kernel.removal import pass_on_orders, truck_stop_of
from optimizer.alns.kernel.rng import below, skewed, uniform
from optimizer.alns.kernel.room import can_supply_trip
from optimizer.alns.kernel.shifts import released
from optimizer.alns.kernel.state import DEPOT, HUB_TRIP, NEW_TOUR, NONE, State, is_site
from optimizer.primitives.load import Load, fits, no_load, plus
from optimizer.primitives.native import compiled, inlined

_LONGEST_STRING = 8


@compiled
def _take_stop_out(s: State, node: int) -> None:
    """Adds the hub trips that it supplies to `s.batch`."""
    number = s.sites[s.nodes[node].place].first_trip if is_site(s, s.nodes[node].place) else NONE
    while number != NONE:
        if s.routes[number].origin == node:
            supply_trip(s, number, s.no_stop)
            s.batch[s.batch_count] = number
            s.batch_count += 1
        number = s.routes[number].next
    drop_stop(s, node)


@compiled
def remove_stops(s: State, centre: int) -> None:
    """Runs of stops from a few tours near a customer."""
    forget_tours(s)
    s.batch_count, wanted = 0, 2 + skewed(s, 4)
    for position in range(s.neighbour_count):
        node = truck_stop_of(s, s.neighbours[centre * s.neighbour_count + position])
        if wanted and node != NONE and node != s.no_stop and s.seen[s.nodes[node].route] != s.stamp:
            s.seen[s.nodes[node].route], wanted, length = s.stamp, wanted - 1, 1 + below(s, _LONGEST_STRING)
            for _ in range(below(s, length)):
                node = node if s.nodes[s.nodes[node].prev].place == DEPOT else s.nodes[node].prev
            while length and s.nodes[node].place != DEPOT:
                node, length = s.nodes[node].next, length - 1
                _take_stop_out(s, s.nodes[node].prev)
    _resupply(s, True)


@compiled
def remove_tour(s: State, customer: int) -> None:
    """The lighter of the tours of a customer and of a neighbour."""
    node = truck_stop_of(s, customer)
    if node == NONE:
        return
    tour = s.routes[s.nodes[node].route]
    other = truck_stop_of(s, s.neighbours[customer * s.neighbour_count + below(s, s.neighbour_count)])
    if other != NONE and fits(s.routes[s.nodes[other].route].load, tour.load):
        tour = s.routes[s.nodes[other].route]
    s.batch_count, keep_trips = 0, uniform(s) < 0.8
    while tour.size:
        node = s.nodes[tour.first].next
        if s.pooling and is_site(s, s.nodes[node].place):
            pass_on_orders(s, node, 1.0)
        if keep_trips:
            _take_stop_out(s, node)
        else:
            drop_stop(s, node)
    _resupply(s, False)


@inlined
def _waits(s: State, number: int) -> bool:
    return s.routes[number].kind == HUB_TRIP and s.routes[number].origin == s.no_stop


@compiled
def _resupply(s: State, new_tours: bool) -> None:
    """Finds a truck for each trip of the batch: mostly one for all that wait at a hub, if there is such a truck."""
    retime(s)
    offset = below(s, s.batch_count)
    for step in range(s.batch_count):
        number = s.batch[(offset + step) % s.batch_count]
        if not _waits(s, number):
            continue
        site = hub_of(s, s.routes[number])
        load, due = no_load(), inf
        for position in range(s.batch_count):
            trip = s.routes[s.batch[position]]
            if _waits(s, s.batch[position]) and hub_of(s, trip) == site:
                load, due = plus(load, trip.load), min(due, trip.due)
        stop = _cheapest_stop(s, site, load, due, new_tours) if uniform(s) < 0.7 else NONE
        for position in range(0 if stop == NONE else s.batch_count):
            if _waits(s, s.batch[position]) and hub_of(s, s.routes[s.batch[position]]) == site:
                supply_trip(s, s.batch[position], stop)
        if stop == NONE:
            stop = _cheapest_stop(s, site, s.routes[number].load, s.routes[number].due, new_tours)
            if stop == NONE:
                drop_trip(s, number)
            else:
                supply_trip(s, number, stop)
        retime(s)


@compiled
def _cheapest_stop(s: State, site: int, load: Load, due: float, new_tours: bool) -> int:
    """An old or a new stop that brings these goods to the hub in time, or NONE."""
    node = s.sites[site].stops
    while node != NONE:
        if released(s, node) <= due and can_supply_trip(s, s.routes[s.nodes[node].route], load):
            return node
        node = s.nodes[node].next_at_site
    if not has_spare_rows(s):
        return NONE
    s.work += 2
    forget_tours(s)
    add_all_tours(s, load)
    if new_tours:
        add_new_tour(s, load)
    s.choice_cost, s.choice_kind = max(0.0, s.ceiling - s.totals[0].cost), NONE
    price_new_supply(s, 0.0, site, due, NONE)
    if s.choice_kind == NONE:
        return NONE
    opens_tour = s.choice_node == s.routes[NEW_TOUR].first
    return new_stop(s, site, s.routes[new_tour(s)].first if opens_tour else s.choice_node)
