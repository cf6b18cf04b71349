"""Brings changed routes back within every rule, by taking out whoever no longer fits.

So an operator may make any edit, and a removal that lengthens a leg (travel need not keep the triangle inequality)
is caught like any other fault.
"""

from math import inf

from optimizer.alns.kernel.edits import (
    drop_empty_tour,
    drop_stop,
    drop_trip,
    hub_of,
    list_orders,
    note_change,
    note_hub_change,
    set_drop,
    take_out,
    tour_of,
)
from optimizer.alns.kernel.journal import touch
from optimizer.alns.kernel.legs import km
from optimizer.alns.kernel.openings import time_tour_among_zones
from optimizer.alns.kernel.rng import below
from optimizer.alns.kernel.room import visits_left
from optimizer.alns.kernel.shifts import time_hub
from optimizer.alns.kernel.state import FREE, HUB_TRIP, NONE, TOUR, Route, State, is_customer, vehicle_of
from optimizer.alns.kernel.timing import OVERLOADED, price_untimed_tour, time_trip
from optimizer.primitives.native import compiled, inlined


@compiled
def retime(s: State) -> None:
    """Times all that has changed, trips before hubs and hubs before tours, until nothing has a fault."""
    s.version += 1
    while s.changed_count or s.changed_hub_count:
        position = s.changed_count - 1
        while position >= 0 and s.routes[s.changed[position]].kind == TOUR:
            position -= 1
        if position < 0 and s.changed_hub_count:
            _retime_hub(s)
            continue
        position = max(0, position)
        number = s.changed[position]
        s.changed_count -= 1
        s.changed[position], s.is_changed[number] = s.changed[s.changed_count], 0
        if s.routes[number].kind == TOUR:
            _retime_tour(s, number)
        elif s.routes[number].kind != FREE:
            _retime_trip(s, number)


@inlined
def _retime_trip(s: State, number: int) -> None:
    trip = s.routes[number]
    if trip.size == 0:
        drop_trip(s, number)
        return
    if trip.kind == HUB_TRIP:
        note_hub_change(s, hub_of(s, trip))
    else:
        note_change(s, tour_of(s, number))
    fault = time_trip(s, number)
    if fault != NONE:
        take_out(s, _longest_detour(s, trip) if fault == OVERLOADED else fault)


@inlined
def _retime_hub(s: State) -> None:
    s.changed_hub_count -= 1
    site = s.changed_hubs[s.changed_hub_count]
    s.is_changed_hub[site] = 0
    fault = time_hub(s, site)
    if fault != NONE:
        take_out(s, _longest_detour(s, s.routes[fault]))


@inlined
def _retime_tour(s: State, number: int) -> None:
    tour = s.routes[number]
    if tour.size == 0:
        drop_empty_tour(s, number)
        return
    if not s.is_touched[number]:
        s.is_touched[number] = 1
        s.touched[s.touched_count] = number
        s.touched_count += 1
    fault = price_untimed_tour(s, tour) if s.untimed else time_tour_among_zones(s, number)
    if fault != NONE:
        _remove_culprit(s, tour, fault)
        note_change(s, number)


@compiled
def _remove_culprit(s: State, tour: Route, fault: int) -> None:
    if fault == OVERLOADED:
        fault = _any_customer(s, tour)
    stop = s.nodes[fault]
    if is_customer(s, stop.place):
        take_out(s, fault)
    elif stop.prev == tour.first or (fault != tour.last and stop.arrive == inf and below(s, 2)):
        drop_stop(s, fault)
    elif s.nodes[stop.prev].recover != NONE:
        take_out(s, s.nodes[s.routes[s.nodes[stop.prev].recover].last].prev)
    else:
        drop_stop(s, stop.prev)


@compiled
def _any_customer(s: State, tour: Route) -> int:
    """A random customer of a tour that carries something."""
    node, steps = tour.first, below(s, tour.size)
    while True:
        node = s.nodes[tour.first if s.nodes[node].next == tour.last else node].next
        stop = s.nodes[node]
        steps -= 1
        if steps < 0 and is_customer(s, stop.place):
            return node
        if steps < 0 and s.drops[node].trips:
            return s.orders[below(s, list_orders(s, node))]
        if steps < 0 and stop.launch != NONE:
            return _longest_detour(s, s.routes[stop.launch])


@compiled
def _longest_detour(s: State, trip: Route) -> int:
    node = worst = s.nodes[trip.first].next
    longest = -inf
    while node != trip.last:
        here = s.nodes[node]
        before = s.nodes[here.prev]
        detour = before.km + here.km - km(vehicle_of(s, trip), before.place, s.nodes[here.next].place)
        if detour > longest:
            worst, longest = node, detour
        node = here.next
    return worst


@compiled
def rank_stops(s: State, tour: Route) -> None:
    """For use before the tour is timed, which does this too."""
    node, rank = s.nodes[tour.first].next, 1
    while node != tour.last:
        s.nodes[node].rank = rank
        if not s.untimed:  # else no rank is read without this call, so none needs restoring
            touch(s, node)
        node, rank = s.nodes[node].next, rank + 1


@compiled
def revalidate_stops(s: State, number: int) -> None:
    """After stops have changed their order or their tour: mends sorties and the limits on visits."""
    tour = s.routes[number]
    if s.first_customer == 1:
        return
    rank_stops(s, tour)
    node = s.nodes[tour.first].next
    while node != tour.last:
        stop = s.nodes[node]
        following, sortie = stop.next, stop.launch
        while sortie != NONE:
            recovery, other = s.nodes[s.routes[sortie].target], s.routes[sortie].next
            if recovery.route != number or recovery.rank <= stop.rank:
                drop_trip(s, sortie)
            sortie = other
        if not is_customer(s, stop.place) and visits_left(s, number, stop.place) < 0:
            _merge_stop(s, node)
        node = following


@compiled
def _merge_stop(s: State, node: int) -> None:
    """Hands a stop's orders to another stop of the same tour at that site, and drops it."""
    stop = s.nodes[node]
    other = s.sites[stop.place].stops
    while other != NONE and (other == node or s.nodes[other].route != stop.route):
        other = s.nodes[other].next_at_site
    for position in range(0 if other == NONE else list_orders(s, node)):
        set_drop(s, s.orders[position], other)
    drop_stop(s, node)
