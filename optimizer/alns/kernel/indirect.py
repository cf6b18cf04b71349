"""An operator for travel in which a detour can be shorter, so that some stops and customers pay only together."""

from optimizer.alns.kernel.edits import attach_hub_trip, attach_sortie, move, new_stop, new_tour, new_trip, supply_trip
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.legs import km
from optimizer.alns.kernel.removal import removal_size, remove_strings, truck_stop_of
from optimizer.alns.kernel.rng import below, uniform
from optimizer.alns.kernel.room import has_spare_robot, visits_left
from optimizer.alns.kernel.site_moves import site_near
from optimizer.alns.kernel.state import HUB_TRIP, NEW_ROBOT, NONE, UNSERVED, Route, State, is_site, vehicle_of
from optimizer.primitives.native import compiled, inlined

_COMPANIONS = 8  # the nearest customers that are tried


@compiled
def open_run_of_stops(s: State, customer: int) -> None:
    """Idle stops at random sites, in a row, and at times a trip of several customers from one of them."""
    remove_strings(s, customer, removal_size(s))
    retime(s)
    near = truck_stop_of(s, s.customers[below(s, s.customer_count)])
    if (near == NONE or uniform(s) < 0.5) and s.totals[0].tour_count < s.fleet:
        after = s.routes[new_tour(s)].first
    elif near == NONE:
        return
    else:
        after = near if uniform(s) < 0.5 else s.nodes[near].prev
    for step in range(3):
        site = site_near(s, customer, step == 2) if step else 1 + below(s, s.first_customer - 1)
        if site != NONE and uniform(s) < 0.7 and visits_left(s, s.nodes[after].route, site) > 0:
            after = new_stop(s, site, after)
    if uniform(s) < 0.7 and _is_waiting_for_robot(s, customer) and is_site(s, s.nodes[after].place):
        _open_trip(s, customer, after)


@inlined
def _is_waiting_for_robot(s: State, customer: int) -> bool:
    """A district's engine also lists as unserved the customers of other districts, but they are in no chain."""
    node, waiting = s.nodes[s.routes[UNSERVED].first].next, s.routes[UNSERVED]
    while node != waiting.last and node != customer:
        node = s.nodes[node].next
    return node == customer and s.places[customer].by_robot


@compiled
def _open_trip(s: State, customer: int, stop: int) -> None:
    """A hub trip from the stop, or else a sortie from the stop before it."""
    before = s.nodes[stop].prev
    if has_spare_robot(s, s.nodes[stop].place):
        number = new_trip(s, stop)
        attach_hub_trip(s, number, stop, NEW_ROBOT)
    elif s.onboard and is_site(s, s.nodes[before].place):
        number = new_trip(s, before)
        attach_sortie(s, number, before, stop)
    else:
        return
    trip = s.routes[number]
    move(s, customer, trip.first)
    for _ in range(1 + below(s, 2)):
        _add_companion(s, trip, customer)
    if trip.kind == HUB_TRIP:
        supply_trip(s, number, stop)


@compiled
def _add_companion(s: State, trip: Route, customer: int) -> None:
    """The waiting neighbour who shortens the trip most, if there is one who does."""
    robot, chosen, chosen_after, lowest = vehicle_of(s, trip), NONE, NONE, 0.0
    for position in range(min(_COMPANIONS, s.neighbour_count)):
        other = s.neighbours[customer * s.neighbour_count + position]
        node = trip.first if _is_waiting_for_robot(s, other) else trip.last
        while node != trip.last:
            before, after = s.nodes[node].place, s.nodes[s.nodes[node].next].place
            detour = km(robot, before, other) + km(robot, other, after) - min(km(robot, before, after), 1e9)
            detour *= uniform(s)
            if detour < lowest:
                chosen, chosen_after, lowest = other, node, detour
            node = s.nodes[node].next
    if chosen != NONE:
        move(s, chosen, chosen_after)
