"""The greedy repair: waiting customers go, one by one, to the cheapest of the positions near them."""

from optimizer.alns.kernel.edits import (
    attach_hub_trip,
    attach_sortie,
    has_spare_rows,
    move,
    new_stop,
    new_tour,
    new_trip,
    set_drop,
    tour_of,
)
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.legs import cost_of_km, km
from optimizer.alns.kernel.openings import price_in_first_openings, price_in_later_openings
from optimizer.alns.kernel.pricing import (
    AFTER,
    HUB_TRIP_FROM_NEW_STOP,
    HUB_TRIP_FROM_STOP,
    SORTIE_BETWEEN_NEW_STOPS,
    SORTIE_BETWEEN_STOPS,
    price_leg,
    price_new_hub_stop,
    price_new_hub_trip,
    price_new_sortie,
    price_new_sortie_stops,
    price_trip,
    price_truck,
)
from optimizer.alns.kernel.rng import below, uniform
from optimizer.alns.kernel.room import can_carry, hub_can_send
from optimizer.alns.kernel.state import (
    HUB_TRIP,
    NEW_TOUR,
    NONE,
    SORTIE,
    UNSERVED,
    Node,
    Route,
    State,
    any_robot,
    any_truck,
)
from optimizer.primitives.load import Load, share
from optimizer.primitives.native import compiled, inlined

_FEW_TOURS = 8  # up to here, all tours are tried for every customer
_NEIGHBOURS = 16  # whose routes are tried
_HUBS, _FEW_TRIPS = 2, 30  # the nearest in use, all of whose trips are tried if they are this few
_MANY_CUSTOMERS, _BESIDE = 100, 6  # in a larger untimed problem, only legs beside so many neighbours are tried
_STOPS = 5  # the nearest, whose tours and sorties are tried
_NEW_SITES = 3  # the nearest, at which a new stop is tried
_RETRIES = 4  # customers left out by earlier iterations who are tried again in each
# Prices, in multiples of the mean cost per customer. New stops and sorties are slow to price and seldom beat a cheap
# position, so then they are tried only now and then. Where a position may be dear, all the customer's sites are tried.
_CHEAP_FOR_SORTIES, _CHEAP_FOR_STOPS, _DEAR = 0.8, 1.5, 8
_LEAST_PRICE = 0.08  # each customer still to be placed is taken to cost up to this much
_NOW_AND_THEN, _SELDOM = 0.06, 0.01  # chances


@inlined
def add_tour(s: State, number: int, load: Load) -> None:
    if s.seen[number] != s.stamp:
        s.seen[number] = s.stamp
        s.near_tours[s.near_count] = number
        s.near_count += can_carry(s, s.routes[number], load)


@inlined
def forget_tours(s: State) -> None:
    """Empties the list of tours to price."""
    s.stamp, s.near_count = s.stamp + 1, 0


@compiled
def add_all_tours(s: State, load: Load) -> None:
    number = s.totals[0].tours
    while number != NONE:
        add_tour(s, number, load)
        number = s.routes[number].next


@compiled
def add_new_tour(s: State, load: Load) -> None:
    if s.totals[0].tour_count < s.fleet:
        add_tour(s, NEW_TOUR, load)


@inlined
def _try_trip(s: State, customer: int, number: int) -> None:
    if s.seen[number] != s.stamp:
        s.seen[number] = s.stamp
        if can_carry(s, s.routes[number], s.places[customer].load):
            price_trip(s, customer, number)


@inlined
def _try_neighbours(s: State, customer: int) -> None:
    place = s.places[customer]
    for position in range(min(_NEIGHBOURS, s.neighbour_count)):
        number = s.nodes[s.neighbours[customer * s.neighbour_count + position]].route
        if number != UNSERVED and s.seen[number] != s.stamp:
            add_tour(s, tour_of(s, number), place.load)
            if place.by_robot:
                _try_trip(s, customer, number)


@inlined
def _try_sorties_at(s: State, customer: int, stop: Node) -> None:
    number = stop.launch
    while number != NONE:
        _try_trip(s, customer, number)
        number = s.routes[number].next
    number = stop.recover
    while number != NONE:
        _try_trip(s, customer, number)
        number = s.routes[number].next_recovered


@inlined
def _try_near_stops(s: State, customer: int) -> None:
    """The trips and tours at the nearest sites in use, and a new trip at any hub that has a robot for it."""
    place, hubs, stops = s.places[customer], 0, 0
    for position in range(place.first_site, place.end_site):
        site = s.near_sites[position]
        node = s.sites[site].stops
        if node == NONE:
            continue
        all_trips = hubs < _HUBS and s.sites[site].trips <= _FEW_TRIPS
        number = s.sites[site].first_trip if all_trips or s.choice_kind == NONE else NONE
        while number != NONE:
            _try_trip(s, customer, number)
            number = s.routes[number].next
        has_robot = hub_can_send(s, site, place.load)
        while node != NONE:
            stop = s.nodes[node]
            if stops < _STOPS:
                add_tour(s, stop.route, place.load)
                _try_sorties_at(s, customer, stop)
            if has_robot:
                price_new_hub_trip(s, customer, node)
            node, stops = stop.next_at_site, stops + 1
        hubs += s.sites[site].trips > 0


@compiled
def _try_tours(s: State, customer: int) -> None:
    place = s.places[customer]
    sorties = (
        place.by_robot and s.onboard and (s.choice_cost > _CHEAP_FOR_SORTIES * s.scale or uniform(s) < _NOW_AND_THEN)
    )
    for position in range(s.near_count):
        number = s.near_tours[position]
        if place.by_truck:
            price_truck(s, customer, number)
        if sorties and s.routes[number].site_stops:
            price_new_sortie(s, customer, number)
    sites = place.end_site - place.first_site
    if sites == 0 or (s.choice_cost < _CHEAP_FOR_STOPS * s.scale and uniform(s) > _NOW_AND_THEN):
        return
    for position in range(sites):
        if position >= _NEW_SITES and not _needs_own_tour(s) and uniform(s) > _NOW_AND_THEN:
            continue
        site = s.near_sites[place.first_site + position]
        if s.places[site].hub_robots:
            price_new_hub_stop(s, customer, site)
        if s.onboard and s.places[site].visits > 1:
            price_new_sortie_stops(s, customer, site, site)


@inlined
def _needs_own_tour(s: State) -> bool:
    return s.price_limit > _DEAR * s.scale if s.choice_kind == NONE else s.choice_node == s.routes[NEW_TOUR].first


@compiled
def try_site_pairs(s: State, customer: int) -> None:
    """Sorties between two new stops at different sites: slow to price, and seldom the cheapest."""
    place = s.places[customer]
    for launch in range(place.first_site, place.end_site):
        for recovery in range(place.first_site, place.end_site):
            if s.onboard and launch != recovery:
                price_new_sortie_stops(s, customer, s.near_sites[launch], s.near_sites[recovery])


@compiled
def _find_place_beside_neighbours(s: State, customer: int) -> None:
    """For trucks alone: before and after the nearest customers whose tours have room, and at those tours' ends."""
    truck, load, found = any_truck(s), s.places[customer].load, 0
    rate = cost_of_km(truck)
    for position in range(1, s.neighbour_count):
        neighbour = s.neighbours[customer * s.neighbour_count + position]
        node = s.nodes[neighbour]
        if position % 4 == 0 and rate * km(truck, customer, neighbour) > 1.5 * (s.choice_cost + s.scale):
            break  # too far to beat the choice in hand
        if node.route == UNSERVED or not can_carry(s, s.routes[node.route], load):
            continue
        s.priced[neighbour] = s.stamp
        price_leg(s, customer, neighbour)
        if s.priced[node.prev] != s.stamp:
            price_leg(s, customer, node.prev)
        if s.seen[node.route] != s.stamp:
            s.seen[node.route] = s.stamp
            _try_ends(s, customer, s.routes[node.route])
        found += 1
        if found >= _BESIDE and s.choice_kind != NONE:
            break
    # A tour that passes by on its way out or home may have room.
    number = s.totals[0].tours if found == 0 or uniform(s) < 2 * _SELDOM else NONE
    while number != NONE:
        if s.seen[number] != s.stamp and can_carry(s, s.routes[number], load):
            _try_ends(s, customer, s.routes[number])
        number = s.routes[number].next
    if s.totals[0].tour_count < s.fleet:
        price_leg(s, customer, s.routes[NEW_TOUR].first)


@compiled
def _try_ends(s: State, customer: int, tour: Route) -> None:
    price_leg(s, customer, tour.first)
    price_leg(s, customer, s.nodes[tour.last].prev)


@compiled
def find_place(s: State, customer: int) -> None:
    """Sets `s.choice_*` to the cheapest way found to serve the customer. `choice_kind` is NONE if there is none."""
    place = s.places[customer]
    s.work += 1
    forget_tours(s)
    s.choice_cost, s.choice_kind = s.price_limit, NONE
    if s.untimed and s.customer_count > _MANY_CUSTOMERS:
        _find_place_beside_neighbours(s, customer)
        if s.choice_kind != NONE or s.price_limit <= _DEAR * s.scale or s.totals[0].tour_count < s.fleet:
            return
        forget_tours(s)
    all_tours = s.totals[0].tour_count <= (_FEW_TOURS if s.first_customer > 1 else 6 * _FEW_TOURS)
    if s.resumed:
        s.holder, all_tours = s.orders_now[customer].holder, True
    if all_tours:
        add_all_tours(s, place.load)
    if place.by_robot or not all_tours:
        _try_neighbours(s, customer)
    _try_near_stops(s, customer)
    add_new_tour(s, place.load)
    _try_tours(s, customer)
    needs_own_tour = _needs_own_tour(s) and (all_tours or s.price_limit >= s.penalty)
    if needs_own_tour and not all_tours:
        s.near_count = 0
        add_all_tours(s, place.load)
        _try_tours(s, customer)
    if (needs_own_tour and (s.choice_kind == NONE or not place.by_truck)) or uniform(s) < _SELDOM:
        s.seen[NEW_TOUR] = 0
        add_new_tour(s, place.load)
        try_site_pairs(s, customer)


@compiled
def take_place(s: State, customer: int) -> None:
    """Carries out the choice."""
    node, kind, other, hub_robots = s.choice_node, s.choice_kind, s.choice_other, s.totals[0].hub_robots
    if node == s.routes[NEW_TOUR].first:
        node = s.routes[new_tour(s)].first
    if kind in (HUB_TRIP_FROM_NEW_STOP, SORTIE_BETWEEN_NEW_STOPS):
        node = new_stop(s, s.choice_site, node)
    if kind != AFTER:
        number = new_trip(s, node)
        if kind in (HUB_TRIP_FROM_STOP, HUB_TRIP_FROM_NEW_STOP):
            attach_hub_trip(s, number, node, other)
        elif kind == SORTIE_BETWEEN_STOPS:
            attach_sortie(s, number, node, other)
        else:
            attach_sortie(s, number, node, new_stop(s, s.choice_site if other == NONE else other, node))
        node, other = s.routes[number].first, NONE
        if s.totals[0].hub_robots > hub_robots or s.routes[number].kind == SORTIE:
            s.free_openings = max(0, s.free_openings - 1)
    move(s, customer, node)
    route = s.routes[s.nodes[customer].route]
    if route.kind == HUB_TRIP:
        set_drop(s, customer, route.origin if other == NONE else other)
    retime(s)


@compiled
def insert(s: State, customer: int) -> None:
    # Between entry zones the price of a position can be wrong about its validity, so one more is tried.
    for attempt in range(2):
        if s.nodes[customer].route == UNSERVED and has_spare_rows(s):
            find_place(s, customer)
            price_in_first_openings(s)
            if s.choice_kind == NONE:
                if attempt == 0 and s.price_limit >= s.penalty and price_in_later_openings(s):
                    continue
                break
            expected = s.totals[0].cost + s.choice_cost
            take_place(s, customer)
            s.mispricing = max(s.mispricing, abs(s.totals[0].cost - expected))
            s.refused_node = s.choice_node
    s.refused_node = NONE


@compiled
def repair(s: State, ceiling: float) -> None:
    """Gives up as soon as the cost, with the charge for the unserved, can hardly stay below `ceiling`."""
    _gather(s)
    _sort_batch(s)
    s.delay_share = uniform(s) if any_robot(s).hour_rate > 0 else 0.0
    least = 0.0 if s.untimed else _LEAST_PRICE * s.scale * uniform(s)
    for position in range(s.batch_count):
        given_up = s.routes[UNSERVED].size - (s.batch_count - position)
        s.price_limit = min(s.unserved_price, ceiling - s.totals[0].cost - s.unserved_price * given_up)
        if s.price_limit < least * (s.batch_count - position):
            break
        insert(s, s.batch[position])
    s.price_limit = s.penalty


@compiled
def _gather(s: State) -> None:
    """Fills the batch with the customers taken out in this iteration, and a few of those left out before."""
    waiting = s.routes[UNSERVED]
    fresh = max(0, waiting.size - s.unserved_before)
    node, s.batch_count, wanted = s.nodes[waiting.first].next, 0, _RETRIES
    for position in range(waiting.size):
        if position < fresh or below(s, waiting.size - position) < wanted:
            wanted -= position >= fresh
            s.batch[s.batch_count] = node
            s.batch_count += 1
        node = s.nodes[node].next
    s.removed += fresh


@compiled
def _sort_batch(s: State) -> None:
    order, fresh = uniform(s), s.routes[UNSERVED].size - s.unserved_before
    retries_first, robot_only_first = uniform(s) < 0.5, uniform(s) < 0.3
    for position in range(s.batch_count):
        customer = s.batch[position]
        key = _key(s, customer, order) + 1e-6 * uniform(s)
        key -= 1e6 if robot_only_first and not s.places[customer].by_truck else 0.0
        key -= 1e9 if retries_first and position >= fresh else 0.0
        while position > 0 and s.keys[position - 1] > key:
            s.keys[position], s.batch[position] = s.keys[position - 1], s.batch[position - 1]
            position -= 1
        s.keys[position], s.batch[position] = key, customer


@compiled
def _key(s: State, customer: int, order: float) -> float:
    """`order` is a random number that picks one of the ways to sort."""
    place = s.places[customer]
    if order < 0.3:
        return -1e3 * share(place.load, (any_robot(s) if s.first_customer > 1 else any_truck(s)).capacity)
    if order < 0.6:
        return -place.remoteness
    if order < 0.68:
        return place.remoteness
    if order < 0.72:
        return place.closes
    return -place.opens if order < 0.76 else uniform(s)
