"""The construction heuristic (section 4.1). It serves the listed customers on new tours."""

from math import inf

from optimizer.alns.kernel.edits import tour_of
from optimizer.alns.kernel.idle_stops import drop_idle_stops
from optimizer.alns.kernel.legs import first_open, hours, km
from optimizer.alns.kernel.pricing import HUB_TRIP_FROM_NEW_STOP, SORTIE_BETWEEN_NEW_STOPS, drive_to, price_trip
from optimizer.alns.kernel.room import can_carry
from optimizer.alns.kernel.state import NEW_TOUR, NONE, TOUR, UNSERVED, Node, State, any_robot, robot_of, vehicle_of
from optimizer.paper.kernel.work import (
    Work,
    choose_after,
    forget_choice,
    is_feasible,
    list_routes,
    list_tours_with_room,
    may_serve,
    pop_customer,
    price_hub_trips,
    price_sorties,
    take_choice,
)
from optimizer.primitives.native import compiled, inlined


@compiled
def _allot_sites(s: State, w: Work) -> None:
    """Robot-only customers get the nearest site that is available; then the others get the hub robots that are left."""
    robots_left = s.hub_robots - s.totals[0].hub_robots
    for site in range(1, s.first_customer):
        w.robots_left[site] = s.places[site].hub_robots - s.sites[site].robots
    for by_truck in range(2):
        for position in range(w.count):
            customer = w.customers[position]
            if s.places[customer].by_truck == by_truck:
                site = w.site_of[customer] = _nearest_site(s, w, customer, robots_left > 0)
                w.tried[customer] = 0
                if site != NONE and w.robots_left[site] > 0:
                    w.robots_left[site] -= 1
                    robots_left -= 1


@inlined
def _nearest_site(s: State, w: Work, customer: int, any_robots: bool) -> int:
    place, robot = s.places[customer], any_robot(s)
    for position in range(place.first_site, place.end_site):
        site = s.near_sites[position]
        in_range = km(robot, site, customer) + km(robot, customer, site) <= robot.range
        if (any_robots and w.robots_left[site] > 0 and in_range) or (s.onboard and not place.by_truck):
            return site
    return NONE


@inlined
def _earliest_start(s: State, w: Work, customer: int, last: Node) -> float:
    """The measure of nearness. A site stands in for its customers, and only a sortie makes the truck wait for them."""
    place, site, tour = s.places[customer], w.site_of[customer], s.routes[last.route]
    if not can_carry(s, tour, place.load):
        return inf
    arrive = drive_to(s, vehicle_of(s, tour), last, customer if site == NONE else site).earliest_end
    if site == NONE:
        if not (place.by_truck and is_feasible(s, customer, tour, last)):
            return inf
        return max(arrive, s.windows[first_open(s, place.first_window, place.end_window, arrive)].opens)
    walk = hours(robot_of(s, tour), site, customer)
    if arrive + walk > place.closes:
        return inf
    return arrive if s.places[site].hub_robots else max(arrive, place.opens - walk)


@compiled
def _choose_trip(s: State, w: Work, customer: int, tour: int) -> None:
    """From the customer's site: a trip that this tour already has there, or a new one."""
    site = w.site_of[customer]
    list_routes(s, w, tour)
    for position in range(1, w.route_count):
        trip = s.routes[w.routes[position]]
        if s.nodes[trip.origin].place == site and may_serve(s, customer, trip):
            price_trip(s, customer, w.routes[position])
    list_tours_with_room(s, tour, s.places[customer].load)
    price_hub_trips(s, customer, site, tour)
    for attempt in range(2):
        if s.choice_kind == NONE and not s.places[customer].by_truck:
            price_sorties(s, customer, site, attempt > 0)
    if s.choice_kind in (HUB_TRIP_FROM_NEW_STOP, SORTIE_BETWEEN_NEW_STOPS):  # a tour grows only at its end
        s.choice_node = s.nodes[s.routes[tour].last].prev


@compiled
def _build_tour(s: State, w: Work, mark: int) -> None:
    """The modified nearest neighbour search: always on to whoever can be served first, until nobody can."""
    tour = NEW_TOUR
    while s.routes[tour].kind == TOUR:
        last, nearest, earliest = s.nodes[s.routes[tour].last].prev, NONE, inf
        for position in range(w.count):
            if w.tried[w.customers[position]] != mark:
                start = _earliest_start(s, w, w.customers[position], s.nodes[last])
                if start < earliest:
                    nearest, earliest = position, start
        if nearest == NONE:
            return
        customer = w.customers[nearest]
        w.tried[customer] = mark
        forget_choice(s)
        if w.site_of[customer] == NONE:
            choose_after(s, last)
        else:
            _choose_trip(s, w, customer, tour)
        if take_choice(s, customer) and s.nodes[customer].route != UNSERVED:
            tour = tour_of(s, s.nodes[pop_customer(w, nearest)].route)
        else:
            drop_idle_stops(s)


@compiled
def construct(s: State, w: Work) -> None:
    """Those whom it cannot serve stay on the list."""
    _allot_sites(s, w)
    mark, waiting = 0, w.count + 1
    while 0 < w.count < waiting and s.totals[0].tour_count < s.fleet:
        mark, waiting = mark + 1, w.count
        _build_tour(s, w, mark)
