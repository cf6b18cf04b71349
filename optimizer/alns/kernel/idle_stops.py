"""Stops at which nothing happens. They are dropped, unless the way by them is shorter than the direct one."""

from optimizer.alns.kernel.edits import drop_stop, has_spare_rows, new_stop
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.legs import detour_km, hours, km
from optimizer.alns.kernel.openings import is_needed_among_zones
from optimizer.alns.kernel.pins import is_pinned
from optimizer.alns.kernel.rng import below
from optimizer.alns.kernel.room import visits_left
from optimizer.alns.kernel.state import DEPOT, NONE, TOUR, Node, Route, State, Vehicle, is_customer, vehicle_of
from optimizer.primitives.native import compiled, inlined

_SITES_TRIED = 8  # as a shortcut on each leg


@inlined
def is_idle(s: State, node: int) -> bool:
    stop = s.nodes[node]
    at_site = stop.place != DEPOT and not is_customer(s, stop.place)
    is_unused = at_site and stop.launch == NONE and stop.recover == NONE and s.drops[node].trips == 0
    return is_unused and not (s.resumed and is_pinned(s, node))


@compiled
def _idle_stops(s: State, tour: Route) -> int:
    node, idle = tour.first if tour.kind == TOUR and tour.site_stops else tour.last, 0
    while node != tour.last:
        idle += is_idle(s, node)
        node = s.nodes[node].next
    return idle


@compiled
def has_idle_stops(s: State) -> bool:
    idle = 0
    for position in range(s.touched_count):
        idle += _idle_stops(s, s.routes[s.touched[position]])
    return idle > 0


@compiled
def drop_idle_stops(s: State) -> None:
    """Clears the tours of this iteration of stops at which nothing happens, unless they are shortcuts."""
    for position in range(s.touched_count):
        tour = s.routes[s.touched[position]]
        idle = _idle_stops(s, tour)
        only_idle, node = idle == tour.size, s.nodes[tour.first].next
        while idle and node != tour.last:
            following = s.nodes[node].next
            if is_idle(s, node) and (only_idle or not _is_shortcut(s, tour, s.nodes[node])):
                drop_stop(s, node)
            node = following
    retime(s)


@compiled
def _is_shortcut(s: State, tour: Route, stop: Node) -> bool:
    if s.zoned or not s.shortcuts:
        return s.zoned > 0 and is_needed_among_zones(s, tour, stop)
    before, after, place = s.nodes[stop.prev], s.nodes[stop.next], s.places[stop.place]
    truck = vehicle_of(s, tour)
    longer = km(truck, before.place, after.place) - km(truck, before.place, stop.place) - stop.km
    delay = hours(truck, before.place, after.place) - hours(truck, before.place, stop.place) - stop.hours
    delay -= place.service
    if delay > 0 and after.arrive + delay > after.late:
        return True
    later_return = min(delay, max(0.0, after.arrive + delay + after.tail - s.nodes[tour.last].arrive))
    if truck.paid_from_departure or (delay < 0 and below(s, 2)):  # waiting further on may or may not absorb it
        later_return = delay
    elif delay < 0:
        later_return = 0.0
    return longer * truck.km_rate + later_return * truck.hour_rate > place.visit_cost + 1e-9


@compiled
def add_shortcuts(s: State) -> None:
    """Adds an idle stop to each leg of this iteration's tours that one may make cheaper."""
    for position in range(s.touched_count):
        number = s.touched[position]
        tour = s.routes[number]
        node = tour.first if tour.kind == TOUR else tour.last
        while node != tour.last and has_spare_rows(s):
            following = s.nodes[node].next
            site = _best_shortcut(s, vehicle_of(s, tour), s.nodes[node], s.nodes[following])
            if site != NONE and visits_left(s, number, site) > 0:
                new_stop(s, site, node)
            node = following
    retime(s)


@compiled
def _best_shortcut(s: State, truck: Vehicle, before: Node, after: Node) -> int:
    sites, hour_rate = s.first_customer - 1, truck.hour_rate * below(s, 2)  # a later wait may absorb the time
    chosen, lowest, offset = NONE, -1e-9, below(s, sites)
    for step in range(min(sites, _SITES_TRIED)):
        site = 1 + (offset + step) % sites
        place = s.places[site]
        delay = hours(truck, before.place, site) + hours(truck, site, after.place) - before.hours + place.service
        cost = detour_km(truck, before, site, after) * truck.km_rate + delay * hour_rate + place.visit_cost
        if cost < lowest:
            chosen, lowest = site, cost
    return chosen
