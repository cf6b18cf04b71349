"""Operators on site stops and sorties. No single customer pays for a stop, so these decide before the repair."""

from math import inf

from optimizer.alns.kernel.edits import (
    attach_sortie,
    detach,
    drop_stop,
    move,
    new_stop,
    new_tour,
    new_trip,
    stop_load,
    take_out,
)
from optimizer.alns.kernel.feasibility import retime, revalidate_stops
from optimizer.alns.kernel.insertion import add_all_tours, add_new_tour, forget_tours
from optimizer.alns.kernel.legs import detour_km, hours, km
from optimizer.alns.kernel.pricing import out_and_serve
from optimizer.alns.kernel.removal import (
    pass_on_orders,
    removal_size,
    remove_nearest,
    remove_strings,
    route_near,
    stop_near,
)
from optimizer.alns.kernel.rng import below, skewed, uniform
from optimizer.alns.kernel.room import visits_left
from optimizer.alns.kernel.route_times import up_to
from optimizer.alns.kernel.state import (
    DEPOT,
    NEW_TOUR,
    NONE,
    SORTIE,
    UNSERVED,
    State,
    any_robot,
    any_truck,
    is_customer,
    robot_of,
    vehicle_of,
)
from optimizer.primitives.load import Load, minus, no_load, plus, scaled
from optimizer.primitives.native import compiled, inlined
from optimizer.primitives.segment import end_time


@inlined
def _share_of_day(s: State, hours: float) -> float:
    return hours / (s.day_end - s.day_start)


@inlined
def price_of_delay(s: State, hours: float) -> float:
    """A guess at what it costs to find new places for those who are late by this much."""
    return 16 * s.scale * _share_of_day(s, max(0.0, hours))


@compiled
def site_near(s: State, customer: int, hub: bool) -> int:
    """A random one of the customer's sites, the nearer the likelier, or NONE."""
    place = s.places[customer]
    count = place.end_site - place.first_site
    for _ in range(8 if count else 0):
        site = s.near_sites[place.first_site + (skewed(s, count) if uniform(s) < 0.7 else below(s, count))]
        if not hub or s.places[site].hub_robots:
            return site
    return NONE


@compiled
def promising_leg(s: State, site: int, due: float, load: Load, avoid: int) -> int:
    """The node after which a stop at the site fits best, by a noisy estimate; NONE if no tour may stop there.

    An early arrival counts for something, since robots can then meet more windows. Arriving after `due`, or
    delaying the rest of the tour too much, is discouraged but allowed.
    """
    forget_tours(s)
    add_all_tours(s, scaled(load, uniform(s)))
    add_new_tour(s, no_load())
    noise, haste = s.scale * 3 * uniform(s), s.scale * 16 * uniform(s) ** 2
    chosen, lowest = NONE, inf
    for position in range(s.near_count):
        number = s.near_tours[position]
        tour = s.routes[number]
        truck, node = vehicle_of(s, tour), tour.first if visits_left(s, number, site) > 0 else tour.last
        while node != tour.last:
            before = s.nodes[node]
            after = s.nodes[before.next]
            cost = detour_km(truck, before, site, after) * truck.km_rate
            if number == NEW_TOUR:
                cost = (cost + truck.fixed_cost) * uniform(s) * 2
            if cost < lowest and node != avoid:
                arrive = before.depart + hours(truck, before.place, site)
                resume = arrive + s.places[site].service + hours(truck, site, after.place)
                overdue = max(0.0, arrive - due) + max(0.0, resume - after.late)
                cost += noise * uniform(s) + haste * _share_of_day(s, arrive - s.day_start) + price_of_delay(s, overdue)
                if cost < lowest:
                    chosen, lowest = node, cost
            node = before.next
    return s.routes[new_tour(s)].first if chosen == s.routes[NEW_TOUR].first else chosen


@compiled
def open_stop(s: State, customer: int, site: int) -> int:
    """Adds an idle stop, and takes out the customers around it who might then be served from it."""
    if site == NONE:
        return NONE
    count = removal_size(s)
    remove_nearest(s, site, count // 2 + 1)
    remove_strings(s, customer if uniform(s) < 0.5 else site, count // 2 + 1)
    retime(s)
    after = promising_leg(s, site, s.places[customer].closes, no_load(), NONE)
    return NONE if after == NONE else new_stop(s, site, after)


@compiled
def close_stop(s: State, customer: int) -> None:
    node = stop_near(s, customer)
    if node != NONE:
        site = s.nodes[node].place
        if s.pooling and uniform(s) < 0.8:
            pass_on_orders(s, node, 1.0)
        drop_stop(s, node)
        remove_strings(s, site, removal_size(s) // 2)


@compiled
def move_stop(s: State, customer: int) -> None:
    """Gives a stop, with its hub trips, another position in its own tour or in another."""
    node = stop_near(s, customer)
    if node == NONE:
        return
    stop = s.nodes[node]
    site, home, before, load = stop.place, stop.route, stop.prev, stop_load(s, node)
    # Seen from a tour without it, the stop's own visit and goods must not stand in its way.
    tour = s.routes[home]
    truck, tour.load = vehicle_of(s, tour), minus(tour.load, load)
    stop.route = NONE
    s.nodes[before].next = stop.next
    leg_km, s.nodes[before].km = s.nodes[before].km, km(truck, s.nodes[before].place, s.nodes[stop.next].place)
    after = promising_leg(s, site, stop.due, load, before)
    stop.route, s.nodes[before].next, s.nodes[before].km = home, node, leg_km
    tour.load = plus(tour.load, load)
    if after != NONE:
        move(s, node, after)
        revalidate_stops(s, home)
        revalidate_stops(s, s.nodes[after].route)
        if uniform(s) < 0.7:
            remove_strings(s, site, removal_size(s) // 2)


@compiled
def _choose_end(s: State, fixed: int, customer: int, number: int, launching: bool) -> int:
    """A stop, old or new, for one end of a sortie whose other end is `fixed`; NONE if there is none.

    `customer` is the one next to that end. The choice is by a noisy estimate of the cost.
    """
    trip, tour, place = s.routes[number], s.nodes[fixed].route, s.places[customer]
    truck, robot = vehicle_of(s, s.routes[tour]), robot_of(s, s.routes[tour])
    old = trip.origin if launching else trip.target
    inner = s.nodes[s.nodes[trip.first].next if launching else trip.last]
    noise = s.scale * uniform(s)
    lowest, chosen, chosen_site = inf, NONE, NONE
    node = s.nodes[fixed].prev if launching else fixed
    while True:
        before = s.nodes[node]
        after = s.nodes[before.next]
        existing = node if launching else before.next
        for option in range(place.first_site - 1, place.end_site):
            is_new = option >= place.first_site
            site = s.near_sites[option] if is_new else s.nodes[existing].place
            if site == DEPOT or is_customer(s, site) or (not is_new and existing == old):
                continue
            cost = noise * uniform(s)
            time = s.nodes[existing].depart if launching else s.nodes[existing].robot_late
            if is_new:
                detour = detour_km(truck, before, site, after)
                cost += detour * truck.km_rate + s.places[site].visit_cost + s.places[site].service * truck.hour_rate
                time = before.depart + hours(truck, before.place, site) + s.places[site].service
                if not launching:
                    time = after.late - hours(truck, site, after.place) - s.places[site].service
            if launching:
                length, overdue = km(robot, site, customer), time + hours(robot, site, customer) - inner.late
            else:
                done = end_time(up_to(s.nodes[customer]), s.nodes[fixed].depart)
                length, overdue = km(robot, customer, site), done + hours(robot, customer, site) - time
            cost += length * robot.km_rate + price_of_delay(s, overdue)
            if cost < lowest and length <= robot.range and (not is_new or visits_left(s, tour, site) > 0):
                lowest, chosen, chosen_site = cost, node if is_new else existing, site if is_new else NONE
        if s.nodes[existing].place == DEPOT:
            break
        node = before.prev if launching else before.next
        is_out = number != UNSERVED and s.nodes[trip.origin].rank <= s.nodes[node].rank < s.nodes[trip.target].rank
        if s.nodes[node].away - is_out >= truck.robots:
            break
    return chosen if chosen_site == NONE else new_stop(s, chosen_site, chosen)


@compiled
def _move_end(s: State, number: int, launching: bool) -> None:
    trip = s.routes[number]
    origin, target = trip.origin, trip.target
    if launching:
        origin = _choose_end(s, target, s.nodes[trip.first].next, number, True)
    else:
        target = _choose_end(s, origin, s.nodes[trip.last].prev, number, False)
    if origin != NONE and target != NONE:
        detach(s, number)
        attach_sortie(s, number, origin, target)


@compiled
def move_sortie_end(s: State, customer: int) -> None:
    """Launches or recovers the nearest sortie somewhere else."""
    number = route_near(s, customer, SORTIE)
    if number != NONE:
        _move_end(s, number, uniform(s) < 0.5)
        if uniform(s) < 0.6:
            remove_strings(s, s.nodes[s.routes[number].first].next, removal_size(s) // 2)


@compiled
def open_sortie(s: State, customer: int) -> None:
    """Puts the customer on a new sortie, launched near it and recovered wherever that looks cheap."""
    site, place, robot = site_near(s, customer, False), s.places[customer], any_robot(s)
    if site == NONE:
        return
    remove_strings(s, customer, removal_size(s))
    if s.nodes[customer].route != UNSERVED:
        take_out(s, customer)
    retime(s)
    origin = s.sites[site].stops
    if origin == NONE or uniform(s) < 0.3:
        after = promising_leg(s, site, place.closes - hours(robot, site, customer), place.load, NONE)
        if after == NONE:
            return
        origin = new_stop(s, site, after)
        retime(s)
    if s.nodes[origin].route == NONE or s.nodes[origin].away >= any_truck(s).robots:
        return
    served = out_and_serve(s, robot, site, customer)
    s.nodes[customer].head, s.nodes[customer].depart = served.duration, served.earliest_end
    target = _choose_end(s, origin, customer, UNSERVED, False)
    if target != NONE:
        number = new_trip(s, origin)
        attach_sortie(s, number, origin, target)
        move(s, customer, s.routes[number].first)
