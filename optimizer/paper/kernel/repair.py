"""The repair operators. They work on the list of waiting customers, which is in random order."""

from math import inf

from optimizer.alns.kernel.edits import move
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.idle_stops import drop_idle_stops
from optimizer.alns.kernel.insertion import insert
from optimizer.alns.kernel.legs import km
from optimizer.alns.kernel.pricing import price_trip, price_truck
from optimizer.alns.kernel.rng import below, uniform
from optimizer.alns.kernel.state import GAIN, HUB_TRIP, NEW_TOUR, NONE, TOUR, UNSERVED, Route, State, vehicle_of
from optimizer.paper.kernel.work import (
    Work,
    choose_after,
    forget_choice,
    is_feasible,
    list_customers,
    list_routes,
    list_tours_with_room,
    may_serve,
    pop_customer,
    price_hub_trips,
    price_sorties,
    take_choice,
)
from optimizer.primitives.native import compiled

_NO_POSITION = 1e12  # the cost of a position that does not exist, so that those with few choices go first
_MOST_CANDIDATES = 100  # customers priced for one new trip: more would keep a large search from its clock


@compiled
def insert_at_random(s: State, w: Work) -> None:
    """The next customer goes to any feasible position in a tour or trip, or to a new route if there is none."""
    customer, lowest = pop_customer(w, w.count - 1), 1.0
    list_routes(s, w, NONE)
    forget_choice(s)
    for position in range(w.route_count):
        route = s.routes[w.routes[position]]
        node = route.first if may_serve(s, customer, route) else route.last
        while node != route.last:
            lot = uniform(s)  # the lowest lot wins, so most positions need no check
            if lot < lowest and is_feasible(s, customer, route, s.nodes[node]):
                lowest = lot
                choose_after(s, node)
            node = s.nodes[node].next
    take_choice(s, customer)
    insert(s, customer)


@compiled
def _price_new_trips(s: State, customer: int, from_hub: bool) -> None:
    """A hub trip, or a sortie for which the truck waits, from any of the customer's sites."""
    place = s.places[customer]
    if place.end_site > place.first_site:
        list_tours_with_room(s, NONE, place.load)
    for position in range(place.first_site, place.end_site):
        if from_hub:
            price_hub_trips(s, customer, s.near_sites[position], NONE)
        else:
            # Where a truck may not stop twice, it has to meet its robot elsewhere.
            price_sorties(s, customer, s.near_sites[position], s.places[s.near_sites[position]].visits < 2)


@compiled
def open_cheapest_trip(s: State, w: Work, from_hub: bool) -> None:
    """One new hub trip or sortie with one customer: the cheapest over the waiting customers and their sites."""
    forget_choice(s)
    chosen = NONE
    for position in range(min(w.count, _MOST_CANDIDATES)):
        lowest = s.choice_cost
        _price_new_trips(s, w.customers[position], from_hub)
        if s.choice_cost < lowest:
            chosen = w.customers[position]
    take_choice(s, chosen)


@compiled
def open_random_trip(s: State, w: Work, from_hub: bool) -> None:
    """One new hub trip or sortie with a random customer, from a random site that can serve the customer."""
    forget_choice(s)
    for position in range(w.count):
        customer = w.customers[position]
        place = s.places[customer]
        list_tours_with_room(s, NONE, place.load)
        sites = place.end_site - place.first_site
        first = below(s, sites)
        for step in range(sites):
            site = s.near_sites[place.first_site + (first + step) % sites]
            if from_hub:
                price_hub_trips(s, customer, site, NONE)
            else:
                price_sorties(s, customer, site, True)
            if take_choice(s, customer):
                return


@compiled
def _cheapest_in(s: State, customer: int, number: int) -> float:
    """In a route or, given NONE, on a new one."""
    forget_choice(s)
    if number == NONE:
        if s.totals[0].tour_count < s.fleet and may_serve(s, customer, s.routes[NEW_TOUR]):
            price_truck(s, customer, NEW_TOUR)
        if s.totals[0].hub_robots < s.hub_robots or s.shift_length > 1:
            _price_new_trips(s, customer, True)
    elif may_serve(s, customer, s.routes[number]):
        if s.routes[number].kind == TOUR:
            price_truck(s, customer, number)
        else:
            price_trip(s, customer, number)
    return s.choice_cost


@compiled
def insert_by_regret(s: State, w: Work) -> None:
    """The customer goes next who would lose most in the second to k-th best route (regret-k, Ropke and Pisinger)."""
    list_routes(s, w, NONE)
    chosen, largest, its_cost, lowest = 0, -inf, inf, w.lowest_costs
    for position in range(w.count):
        for rank in range(w.regret):
            lowest[rank] = _NO_POSITION
        for option in range(w.route_count + 1):
            cost = _cheapest_in(s, w.customers[position], w.routes[option] if option < w.route_count else NONE)
            for rank in range(w.regret):
                lowest[rank], cost = min(lowest[rank], cost), max(lowest[rank], cost)
        first, others = lowest[0], 0.0
        for rank in range(1, w.regret):
            others += lowest[rank]
        regret = others - (w.regret - 1) * first
        if regret > largest or (regret == largest and first < its_cost):
            chosen, largest, its_cost = position, regret, first
    insert(s, pop_customer(w, chosen))


@compiled
def _reverse_a_stretch(s: State, route: Route) -> bool:
    """Turns round the first stretch whose reversal shortens the route, if there is one."""
    vehicle, start = vehicle_of(s, route), s.nodes[route.first].next
    while start != route.last:
        head = s.nodes[start]
        before, end, longer = s.nodes[head.prev].place, head.next, 0.0
        while end != route.last:
            tail = s.nodes[end]
            inner, after = s.nodes[tail.prev].place, s.nodes[tail.next].place
            longer += km(vehicle, end, inner) - km(vehicle, inner, end)
            old_ends = km(vehicle, before, start) + km(vehicle, end, after)
            if longer + km(vehicle, before, end) + km(vehicle, start, after) < old_ends - GAIN:
                while start != end:
                    node, start = start, s.nodes[start].next
                    move(s, node, end)
                return True
            end = tail.next
        start = head.next
    return False


@compiled
def two_opt(s: State, w: Work) -> None:
    """Shortens the hub trips, and the tours that stop at no site. Whoever is late after that is inserted again."""
    waiting = s.routes[UNSERVED].size
    list_routes(s, w, NONE)
    for position in range(w.route_count):
        route = s.routes[w.routes[position]]
        suits = route.kind == HUB_TRIP or (route.kind == TOUR and route.site_stops == 0)
        while suits and _reverse_a_stretch(s, route):
            pass
    retime(s)
    if s.routes[UNSERVED].size > waiting:
        list_customers(s, w, True)
        while w.count:
            insert(s, pop_customer(w, w.count - 1))
        drop_idle_stops(s)
