"""The greedy repair: each waiting customer goes to the cheapest of the positions near it."""

from math import inf

from optimizer.alns.kernel.chance import below, uniform
from optimizer.alns.kernel.layout import NEW_TOUR, NONE, UNSERVED, State
from optimizer.alns.kernel.links import has_room, hub_can_send, move, new_stop, new_tour, new_trip, tour_of
from optimizer.alns.kernel.mending import settle
from optimizer.alns.kernel.native import compiled, inlined
from optimizer.alns.kernel.pricing import (
    AFTER,
    FROM_NEW_STOPS,
    FROM_STOPS,
    price_new_hub_trip,
    price_new_sortie,
    price_new_stops,
    price_trip,
    price_truck,
)
from optimizer.alns.kernel.travel import robot_km

_FEW_TOURS = 8  # up to here, all tours are tried for every customer
_NEIGHBOURS = 24  # whose routes are tried
_RETRIES = 4  # customers left out by earlier iterations who are tried again in each


@inlined
def _add_tour(s: State, number: int, demand: float) -> None:
    if s.seen[number] != s.visit:
        s.seen[number] = s.visit
        s.near_tours[s.near_count] = number
        s.near_count += s.routes[number].load + demand <= s.truck_capacity


@compiled
def add_all_tours(s: State, demand: float) -> None:
    number = s.totals[0].tours
    while number != NONE:
        _add_tour(s, number, demand)
        number = s.routes[number].sibling


@compiled
def add_new_tour(s: State, demand: float) -> None:
    if s.totals[0].tour_count < s.fleet:
        _add_tour(s, NEW_TOUR, demand)


@inlined
def _try_trip(s: State, customer: int, number: int) -> None:
    if s.seen[number] != s.visit:
        s.seen[number] = s.visit
        if s.routes[number].load + s.places[customer].demand <= s.robot_capacity:
            price_trip(s, customer, number)


@inlined
def _try_neighbours(s: State, customer: int) -> None:
    place = s.places[customer]
    for position in range(min(int(s.tune[0]), s.neighbour_count)):
        number = s.nodes[s.neighbours[customer * s.neighbour_count + position]].route
        if number != UNSERVED and s.seen[number] != s.visit:
            _add_tour(s, tour_of(s, number), place.demand)
            if place.by_robot:
                _try_trip(s, customer, number)


@inlined
def _try_near_stops(s: State, customer: int) -> None:
    place = s.places[customer]
    for position in range(place.first_site, place.end_site):
        site = s.near_sites[position]
        node = s.tallies[site].stops
        while node != NONE:
            stop = s.nodes[node]
            _add_tour(s, stop.route, place.demand)
            number = stop.trips
            while number != NONE:
                _try_trip(s, customer, number)
                number = s.routes[number].sibling
            if stop.launch != NONE:
                _try_trip(s, customer, stop.launch)
            if stop.recover != NONE:
                _try_trip(s, customer, stop.recover)
            if hub_can_send(s, site, place.demand):
                price_new_hub_trip(s, customer, node)
            node = stop.twin


@compiled
def _try_tours(s: State, customer: int) -> None:
    place = s.places[customer]
    for position in range(s.near_count):
        number = s.near_tours[position]
        if place.by_truck:
            price_truck(s, customer, number)
        if place.by_robot and s.onboard and s.routes[number].site_stops:
            price_new_sortie(s, customer, number)
    for position in range(place.first_site, place.end_site):
        site = s.near_sites[position]
        if (robot_km(s, site, customer) + robot_km(s, customer, site)) * s.robot_rate >= s.choice_cost:
            break
        if s.places[site].hub_robots:
            price_new_stops(s, customer, site, NONE)
        if s.onboard and s.places[site].visits > 1:
            price_new_stops(s, customer, site, site)


@compiled
def try_site_pairs(s: State, customer: int) -> None:
    """Sorties between two new stops at different sites: slow to price, and seldom the cheapest."""
    place = s.places[customer]
    for launch in range(place.first_site, place.end_site):
        for recovery in range(place.first_site, place.end_site):
            if s.onboard and launch != recovery:
                price_new_stops(s, customer, s.near_sites[launch], s.near_sites[recovery])


@compiled
def find_place(s: State, customer: int) -> None:
    """Sets `s.choice_*` to the cheapest way found to serve the customer. `choice_kind` is NONE if there is none."""
    place = s.places[customer]
    s.visit += 1
    s.choice_cost, s.choice_kind, s.near_count = inf, NONE, 0
    all_tours = s.totals[0].tour_count <= (_FEW_TOURS if s.first_customer > 1 else 6 * _FEW_TOURS)
    if all_tours:
        add_all_tours(s, place.demand)
    if place.by_robot or not all_tours:
        _try_neighbours(s, customer)
    _try_near_stops(s, customer)
    add_new_tour(s, place.demand)
    _try_tours(s, customer)
    needs_own_tour = s.choice_kind == NONE or s.choice_node == s.routes[NEW_TOUR].first
    if needs_own_tour and not all_tours:
        s.near_count = 0
        add_all_tours(s, place.demand)
        _try_tours(s, customer)
    if s.choice_kind == NONE or (needs_own_tour and not place.by_truck) or uniform(s) < s.tune[1]:
        s.seen[NEW_TOUR] = 0
        add_new_tour(s, place.demand)
        try_site_pairs(s, customer)


@compiled
def take_place(s: State, customer: int) -> None:
    """Carries out the choice."""
    node, kind = s.choice_node, s.choice_kind
    if node == s.routes[NEW_TOUR].first:
        node = s.routes[new_tour(s)].first
    if kind == FROM_STOPS:
        node = new_trip(s, node, s.choice_other)
    elif kind == FROM_NEW_STOPS:
        node = new_stop(s, s.choice_site, node)
        node = new_trip(s, node, NONE if s.choice_other == NONE else new_stop(s, s.choice_other, node))
    elif kind != AFTER:
        node = new_trip(s, node, new_stop(s, s.choice_site, node))
    move(s, customer, node)
    settle(s)


@compiled
def insert(s: State, customer: int) -> None:
    # Between entry zones the price of a position can be wrong about its validity, so one more is tried.
    for _ in range(2):
        if s.nodes[customer].route == UNSERVED and has_room(s):
            find_place(s, customer)
            if s.choice_kind == NONE:
                break
            expected = s.totals[0].cost + s.choice_cost
            take_place(s, customer)
            s.mispricing = max(s.mispricing, abs(s.totals[0].cost - expected))
            s.refused_node = s.choice_node
    s.refused_node = NONE


@compiled
def gather(s: State) -> None:
    """Fills the batch with the customers taken out in this iteration, and a few of those left out before."""
    waiting = s.routes[UNSERVED]
    fresh = max(0, waiting.size - s.left_over)
    node, s.batch_count, wanted = s.nodes[waiting.first].next, 0, _RETRIES
    for position in range(waiting.size):
        if position < fresh or below(s, waiting.size - position) < wanted:
            wanted -= position >= fresh
            s.batch[s.batch_count] = node
            s.batch_count += 1
        node = s.nodes[node].next
    s.removed += fresh


@compiled
def sort_batch(s: State) -> None:
    """By one of several keys, picked at random."""
    order, fresh = uniform(s) * s.tune[7], s.routes[UNSERVED].size - s.left_over
    left_over_first, robot_only_first = uniform(s) < 0.5, uniform(s) < s.tune[8]
    for position in range(s.batch_count):
        customer = s.batch[position]
        place = s.places[customer]
        if order < s.tune[2]:
            key = uniform(s)
        elif order < s.tune[3]:
            key = -place.demand
        elif order < s.tune[4]:
            key = -place.remoteness
        elif order < s.tune[5]:
            key = place.remoteness
        elif order < s.tune[6]:
            key = place.closes
        else:
            key = -place.opens
        key += 1e-6 * uniform(s) - (1e6 if robot_only_first and not place.by_truck else 0.0)
        key -= 1e9 if left_over_first and position >= fresh else 0.0
        while position > 0 and s.keys[position - 1] > key:
            s.keys[position], s.batch[position] = s.keys[position - 1], s.batch[position - 1]
            position -= 1
        s.keys[position], s.batch[position] = key, customer


@compiled
def repair(s: State) -> None:
    gather(s)
    sort_batch(s)
    for position in range(s.batch_count):
        insert(s, s.batch[position])
