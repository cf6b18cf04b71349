"""What the paper's operators share: their scratch lists, and the pricing of single kinds of position."""

from math import inf
from typing import Annotated, Any

from optimizer.alns.kernel.edits import has_spare_rows
from optimizer.alns.kernel.insertion import add_all_tours, add_new_tour, add_tour, forget_tours, take_place
from optimizer.alns.kernel.legs import detour_km
from optimizer.alns.kernel.pricing import (
    AFTER,
    has_room_for,
    price_new_hub_stop,
    price_new_hub_trip,
    price_new_sortie_stops,
    trip_insertion_pay,
    trip_start,
    truck_insertion_pay,
)
from optimizer.alns.kernel.rng import below
from optimizer.alns.kernel.room import hub_can_send
from optimizer.alns.kernel.state import COPY, NODE, NONE, TOUR, UNSERVED, Node, Route, State, is_customer, vehicle_of
from optimizer.primitives.load import Load
from optimizer.primitives.native import BITS, FLOAT, INT, SHORT, Pointer, Struct, compiled, inlined

POSITION = Struct(
    {
        "cost": FLOAT,
        **dict.fromkeys(["kind", "node", "site", "other"], SHORT),  # as in `s.choice_*`
        **dict.fromkeys(["route", "route_kind"], SHORT),  # that the customer joins; the first is NONE for a new trip
        "tour": SHORT,  # that carries the order
        **dict.fromkeys(["after", "before"], SHORT),  # places
    }
)
ROUTE_SUMMARY = Struct(
    {
        **dict.fromkeys(["number", "kind", "tour"], SHORT),
        "end": SHORT,  # of its places in `route_places`
        **dict.fromkeys(["km", "kg"], FLOAT),
    }
)
WORK_ARRAYS = {
    "customers": SHORT,  # a list of `count`
    "routes": SHORT,  # a list of `route_count`
    "site_of": SHORT,  # by customer: the site that the construction has allotted, or NONE
    "tried": SHORT,  # by customer: the last of the construction's tours that was offered the customer
    "robots_left": SHORT,  # by site
    "lowest_costs": FLOAT,  # a list of `regret`
}
VIEW_ARRAYS = {
    "positions": POSITION,  # a list of `position_count`
    "summaries": ROUTE_SUMMARY,  # a list of `route_count`
    "route_places": SHORT,
    "trial_rows": NODE,  # these three are the arrays of the journal for trials: see `view.py`
    "trial_stale": SHORT,
    "trial_marks": SHORT,
}
WORK = Struct(
    {name: Pointer(item) for name, item in (WORK_ARRAYS | VIEW_ARRAYS).items()}
    | dict.fromkeys(["count", "route_count", "removal_count", "repair", "two_opt", "regret"], INT)
    | dict.fromkeys(["command", "customer", "limit", "per_route", "position_count"], INT)
    | {"saving": FLOAT, "trial_copies": Pointer(COPY), "random": BITS, "touched_count": INT}
)
Work = Annotated[Any, WORK]
Position = Annotated[Any, POSITION]


@compiled
def list_customers(s: State, w: Work, waiting: bool) -> None:
    """Those who are waiting, or else those who are served, in random order."""
    w.count = 0
    for position in range(s.customer_count):
        customer = s.customers[position]
        if (s.nodes[customer].route == UNSERVED) == waiting:
            other = below(s, w.count + 1)
            w.customers[w.count] = w.customers[other]
            w.customers[other] = customer
            w.count += 1


@inlined
def pop_customer(w: Work, position: int) -> int:
    customer = w.customers[position]
    w.count -= 1
    w.customers[position] = w.customers[w.count]
    return customer


@inlined
def _add_route(w: Work, number: int) -> None:
    w.routes[w.route_count] = number
    w.route_count += 1


@compiled
def list_routes(s: State, w: Work, only_tour: int) -> None:
    """One tour and its trips or, given NONE, all tours and trips."""
    w.route_count, number = 0, s.totals[0].tours if only_tour == NONE else only_tour
    while number != NONE:
        tour = s.routes[number]
        _add_route(w, number)
        node = tour.first if s.first_customer > 1 else tour.last
        while node != tour.last:
            stop = s.nodes[node]
            trip = stop.launch
            while trip != NONE:
                _add_route(w, trip)
                trip = s.routes[trip].next
            trip = NONE if is_customer(s, stop.place) else s.sites[stop.place].first_trip
            while trip != NONE:
                if s.routes[trip].origin == node:
                    _add_route(w, trip)
                trip = s.routes[trip].next
            node = stop.next
        number = tour.next if only_tour == NONE else NONE


@compiled
def list_tours_with_room(s: State, only_tour: int, load: Load) -> None:
    """Sets the tours in which pricing tries new stops: one or, given NONE, all and a new one."""
    forget_tours(s)
    if only_tour != NONE:
        add_tour(s, only_tour, load)
    else:
        add_all_tours(s, load)
        add_new_tour(s, load)


@inlined
def forget_choice(s: State) -> None:
    s.choice_cost, s.choice_kind = inf, NONE


@compiled
def take_choice(s: State, customer: int) -> bool:
    """Carries out the choice, if there is one."""
    if s.choice_kind == NONE or not has_spare_rows(s):
        return False
    take_place(s, customer)
    return True


@inlined
def choose_after(s: State, node: int) -> None:
    s.choice_kind, s.choice_node, s.choice_other = AFTER, node, NONE


@inlined
def may_serve(s: State, customer: int, route: Route) -> bool:
    """Whether the route's vehicle may serve the customer, and every vehicle and hub on the way has room."""
    place = s.places[customer]
    return (place.by_truck if route.kind == TOUR else place.by_robot) and has_room_for(s, route, place.load)


@compiled
def insertion_cost(s: State, customer: int, route: Route, before: Node) -> float:
    """Of the customer after this node, or infinity if the times or a robot's battery do not allow it."""
    vehicle = vehicle_of(s, route)
    detour = detour_km(vehicle, before, customer, s.nodes[before.next])
    if route.kind == TOUR:
        pay = truck_insertion_pay(s, customer, route, before)
    elif route.km + detour <= vehicle.range:
        pay = trip_insertion_pay(s, customer, route, before, detour, route.origin, trip_start(s, before.route))
    else:
        pay = inf
    return pay + detour * vehicle.km_rate if pay < inf else inf


@inlined
def is_feasible(s: State, customer: int, route: Route, before: Node) -> bool:
    return insertion_cost(s, customer, route, before) < inf


@compiled
def price_hub_trips(s: State, customer: int, site: int, only_tour: int) -> None:
    """A new trip from the site: from a stop that is there, or from a new one in the listed tours."""
    if hub_can_send(s, site, s.places[customer].load):
        node = s.sites[site].stops
        while node != NONE:
            if only_tour == NONE or s.nodes[node].route == only_tour:
                price_new_hub_trip(s, customer, node)
            node = s.nodes[node].next_at_site
        price_new_hub_stop(s, customer, site)


@compiled
def price_sorties(s: State, customer: int, site: int, moving_on: bool) -> None:
    """A sortie from a new stop at the site in the listed tours, back to it or, `moving_on`, to any near site."""
    place = s.places[customer]
    for position in range(place.first_site, place.end_site):
        if s.onboard and (moving_on or s.near_sites[position] == site):
            price_new_sortie_stops(s, customer, site, s.near_sites[position])
