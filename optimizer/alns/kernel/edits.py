"""The edits that all operators are made of. They keep links and counts right; `retime` then redoes the times."""

from math import inf

from optimizer.alns.kernel.journal import touch, touch_route
from optimizer.alns.kernel.legs import hours, hours_to, km, km_to
from optimizer.alns.kernel.state import (
    DEPOT,
    FREE,
    HUB_TRIP,
    NEW_ROBOT,
    NEW_TOUR,
    NONE,
    SORTIE,
    TOUR,
    UNSERVED,
    Node,
    Route,
    State,
    is_customer,
    vehicle_of,
)
from optimizer.primitives.load import Load, no_load, plus, scaled
from optimizer.primitives.native import compiled, inlined


@inlined
def tour_of(s: State, route: int) -> int:
    """The tour that a trip gets its goods from (a pooled trip those of its first customer), or the tour itself."""
    return route if s.routes[route].kind == TOUR else s.nodes[s.routes[route].origin].route


@inlined
def has_spare_rows(s: State) -> bool:
    """Whether the arena can take the most that one move or insertion adds."""
    return s.totals[0].spare_routes >= 3 and s.totals[0].spare_stops >= 3


@compiled
def note_change(s: State, route: int) -> None:
    touch_route(s, route)
    if route != UNSERVED and not s.is_changed[route]:
        s.is_changed[route] = 1
        s.changed[s.changed_count] = route
        s.changed_count += 1


@compiled
def note_hub_change(s: State, site: int) -> None:
    touch(s, s.site_row + site)
    if not s.is_changed_hub[site]:
        s.is_changed_hub[site] = 1
        s.changed_hubs[s.changed_hub_count] = site
        s.changed_hub_count += 1


@inlined
def join(s: State, before: int, after: int) -> None:
    s.nodes[before].next, s.nodes[after].prev = after, before
    touch(s, before)
    touch(s, after)


@inlined
def _update_totals(s: State, before: Node, here: Node, after: Node, sign: float) -> None:
    """In an untimed tour, when a customer comes between two nodes or, with a `sign` of -1, goes."""
    tour, place = s.routes[before.route], s.places[here.place]
    truck, old_km, old_hours = vehicle_of(s, tour), before.km, before.hours
    if sign > 0:
        here.km, here.hours = km(truck, here.place, after.place), hours(truck, here.place, after.place)
        before.km, before.hours = km_to(truck, here.place, before.place), hours_to(truck, here.place, before.place)
    else:
        before.km, before.hours = km(truck, before.place, after.place), hours(truck, before.place, after.place)
    tour.km += before.km - old_km + sign * here.km
    tour.paid += before.hours - old_hours + sign * (here.hours + place.service)
    tour.load = plus(tour.load, scaled(place.load, sign))


@compiled
def unlink(s: State, node: int) -> None:
    if s.untimed and s.nodes[node].route != UNSERVED:
        here = s.nodes[node]
        _update_totals(s, s.nodes[here.prev], here, s.nodes[here.next], -1.0)
    join(s, s.nodes[node].prev, s.nodes[node].next)
    s.routes[s.nodes[node].route].size -= 1
    note_change(s, s.nodes[node].route)


@compiled
def link(s: State, node: int, after: int) -> None:
    route = s.nodes[after].route
    join(s, node, s.nodes[after].next)
    join(s, after, node)
    s.nodes[node].route = route
    s.routes[route].size += 1
    if s.untimed and route != UNSERVED:
        _update_totals(s, s.nodes[after], s.nodes[node], s.nodes[s.nodes[node].next], 1.0)
    note_change(s, route)


@compiled
def move(s: State, node: int, after: int) -> None:
    """A customer who comes to a hub trip also needs `set_drop`."""
    unlink(s, node)
    link(s, node, after)


@compiled
def _new_route(s: State, kind: int, vehicle: int) -> int:
    totals = s.totals[0]
    number = totals.free_route
    route = s.routes[number]
    totals.free_route = route.next
    totals.spare_routes -= 1
    route.kind, route.vehicle, route.size, route.load, route.cost = kind, vehicle, 0, no_load(), 0.0
    join(s, route.first, route.last)
    note_change(s, number)
    return number


@compiled
def _free_route(s: State, number: int) -> None:
    totals = s.totals[0]
    s.routes[number].kind, s.routes[number].next = FREE, totals.free_route
    totals.free_route = number
    totals.spare_routes += 1
    touch_route(s, number)


@compiled
def _unchain(s: State, head: int, number: int) -> int:
    """Takes a route out of the chain that starts at `head`, and returns the new head."""
    if head == number:
        return s.routes[number].next
    before = head
    while s.routes[before].next != number:
        before = s.routes[before].next
    s.routes[before].next = s.routes[number].next
    touch_route(s, before)
    return head


@compiled
def new_tour(s: State) -> int:
    totals, number = s.totals[0], _new_route(s, TOUR, s.routes[NEW_TOUR].vehicle)
    tour = s.routes[number]
    s.nodes[tour.first].place = s.nodes[tour.last].place = DEPOT
    tour.start, tour.leave, tour.next, tour.hub_trips, tour.site_stops = s.day_start, s.day_start, totals.tours, 0, 0
    tour.km = tour.paid = s.nodes[tour.first].km = s.nodes[tour.first].hours = 0.0
    tour.robots = 0
    totals.tours = number
    totals.tour_count += 1
    return number


@compiled
def drop_empty_tour(s: State, number: int) -> None:
    totals = s.totals[0]
    totals.cost -= s.routes[number].cost
    totals.tours = _unchain(s, totals.tours, number)
    totals.tour_count -= 1
    _free_route(s, number)


@compiled
def new_trip(s: State, origin: int) -> int:
    """An empty trip with goods from this stop, which must be attached before the next `retime`."""
    return _new_route(s, SORTIE, vehicle_of(s, s.routes[s.nodes[origin].route]).robot)


@inlined
def _set_ends(s: State, number: int, kind: int, origin: int, last_place: int) -> None:
    trip = s.routes[number]
    trip.kind, trip.origin, trip.pooled = kind, origin, 0
    s.nodes[trip.first].place, s.nodes[trip.last].place = s.nodes[origin].place, last_place
    touch(s, trip.first)
    touch(s, trip.last)
    note_change(s, number)


@compiled
def attach_sortie(s: State, number: int, origin: int, target: int) -> None:
    trip, launch, recovery = s.routes[number], s.nodes[origin], s.nodes[target]
    _set_ends(s, number, SORTIE, origin, recovery.place)
    trip.target, trip.next, trip.next_recovered = target, launch.launch, recovery.recover
    launch.launch = recovery.recover = number
    touch(s, origin)
    touch(s, target)


@compiled
def attach_hub_trip(s: State, number: int, origin: int, slot: int) -> None:
    """Makes it a hub trip with all its goods from one stop."""
    trip = s.routes[number]
    _set_ends(s, number, HUB_TRIP, origin, s.nodes[origin].place)
    trip.target = NONE
    supply_trip(s, number, origin)
    enter_shift(s, number, slot)


@compiled
def supply_trip(s: State, number: int, stop: int) -> None:
    """Lets one stop at its hub bring all the goods of a hub trip."""
    trip = s.routes[number]
    trip.origin, node = stop, s.nodes[trip.first].next
    while node != trip.last:
        set_drop(s, node, stop)
        node = s.nodes[node].next


@compiled
def set_drop(s: State, customer: int, stop: int) -> None:
    """Chooses the stop that brings the order of a hub trip's customer."""
    node = s.nodes[customer]
    node.drop = stop
    s.routes[node.route].pooled |= stop != s.routes[node.route].origin
    touch(s, customer)
    note_change(s, node.route)


@inlined
def hub_of(s: State, trip: Route) -> int:
    return s.nodes[trip.first].place


@inlined
def slot_before(trip: int) -> int:
    """A *slot* is a position in a shift: before or after one of its trips. NEW_ROBOT begins a shift."""
    return 2 * trip


@inlined
def slot_after(trip: int) -> int:
    return 2 * trip + 1


@inlined
def next_in_shift(s: State, trip: Route) -> int:
    return trip.next if trip.next != NONE and s.routes[trip.next].follows else NONE


@compiled
def enter_shift(s: State, number: int, slot: int) -> None:
    trip, site = s.routes[number], hub_of(s, s.routes[number])
    hub, other = s.sites[site], slot // 2
    if slot == NEW_ROBOT:
        before, after, trip.follows = hub.last_trip, NONE, 0
        hub.robots += 1
        s.totals[0].hub_robots += 1
    elif slot == slot_after(other):
        before, after, trip.follows = other, s.routes[other].next, 1
    else:
        before, after, trip.follows = s.routes[other].prev, other, s.routes[other].follows
        s.routes[other].follows = 1
    _chain_trips(s, site, before, number)
    _chain_trips(s, site, number, after)
    hub.trips += 1


@compiled
def leave_shift(s: State, number: int) -> None:
    trip, site = s.routes[number], hub_of(s, s.routes[number])
    if not trip.follows and next_in_shift(s, trip) == NONE:
        s.sites[site].robots -= 1
        s.totals[0].hub_robots -= 1
    elif not trip.follows:
        s.routes[trip.next].follows = 0
    _chain_trips(s, site, trip.prev, trip.next)
    s.sites[site].trips -= 1


@compiled
def _chain_trips(s: State, site: int, before: int, after: int) -> None:
    if before == NONE:
        s.sites[site].first_trip = after
    else:
        s.routes[before].next = after
        touch_route(s, before)
    if after == NONE:
        s.sites[site].last_trip = before
    else:
        s.routes[after].prev = before
        touch_route(s, after)
    note_hub_change(s, site)


@compiled
def detach(s: State, number: int) -> None:
    """The trip must be attached again, or dropped, before the next `retime`."""
    trip = s.routes[number]
    if trip.kind == HUB_TRIP:
        leave_shift(s, number)
        return
    launch, recovery = s.nodes[trip.origin], s.nodes[trip.target]
    launch.launch, other = _unchain(s, launch.launch, number), recovery.recover
    if other == number:
        recovery.recover = trip.next_recovered
    else:
        while s.routes[other].next_recovered != number:
            other = s.routes[other].next_recovered
        s.routes[other].next_recovered = trip.next_recovered
        touch_route(s, other)
    touch(s, trip.origin)
    touch(s, trip.target)
    note_change(s, launch.route)


@compiled
def drop_trip(s: State, number: int) -> None:
    trip = s.routes[number]
    while trip.size:
        move(s, s.nodes[trip.first].next, s.routes[UNSERVED].first)
    detach(s, number)
    _free_route(s, number)


@compiled
def take_out(s: State, customer: int) -> None:
    """An emptied trip goes too, but its stops stay for the repair to use."""
    number = s.nodes[customer].route
    move(s, customer, s.routes[UNSERVED].first)
    if s.routes[number].size == 0 and s.routes[number].kind != TOUR:
        drop_trip(s, number)


@compiled
def list_orders(s: State, stop: int) -> int:
    """Fills `s.orders` with the customers whose orders are dropped at the stop, trip by trip, and counts them."""
    count, number = 0, s.sites[s.nodes[stop].place].first_trip
    while number != NONE:
        trip = s.routes[number]
        node = s.nodes[trip.first].next if trip.pooled or trip.origin == stop else trip.last
        while node != trip.last:
            s.orders[count] = node
            count, node = count + (s.nodes[node].drop == stop), s.nodes[node].next
        number = trip.next
    return count


@compiled
def new_stop(s: State, site: int, after: int) -> int:
    totals = s.totals[0]
    node = totals.free_stop
    stop, drop = s.nodes[node], s.drops[node]
    totals.free_stop = stop.next_at_site
    totals.spare_stops -= 1
    stop.place, stop.next_at_site, s.sites[site].stops = site, s.sites[site].stops, node
    drop.load, drop.due, drop.trips = no_load(), inf, 0
    touch(s, s.site_row + site)
    touch(s, s.drop_row + node)
    link(s, node, after)
    return node


@compiled
def drop_stop(s: State, node: int) -> None:
    """Removes a stop at a customer or a site, with the orders that it drops and the sorties that it serves."""
    stop, totals = s.nodes[node], s.totals[0]
    if is_customer(s, stop.place):
        take_out(s, node)
        return
    for position in range(list_orders(s, node)):
        take_out(s, s.orders[position])
    while stop.launch != NONE:
        drop_trip(s, stop.launch)
    while stop.recover != NONE:
        drop_trip(s, stop.recover)
    unlink(s, node)
    before = s.sites[stop.place].stops
    if before == node:
        s.sites[stop.place].stops = stop.next_at_site
        touch(s, s.site_row + stop.place)
    else:
        while s.nodes[before].next_at_site != node:
            before = s.nodes[before].next_at_site
        s.nodes[before].next_at_site = stop.next_at_site
        touch(s, before)
    stop.next_at_site, stop.route, totals.free_stop = totals.free_stop, NONE, node
    totals.spare_stops += 1
    touch(s, node)


@compiled
def empty_tour(s: State, number: int) -> None:
    while s.routes[number].size:
        drop_stop(s, s.nodes[s.routes[number].first].next)


@compiled
def empty_all_tours(s: State) -> None:
    number = s.totals[0].tours
    while number != NONE:
        empty_tour(s, number)
        number = s.routes[number].next


@compiled
def stop_load(s: State, node: int) -> Load:
    """What the truck hands over at a node of its tour."""
    stop = s.nodes[node]
    if stop.place == DEPOT or is_customer(s, stop.place):
        return s.places[stop.place].load
    load, number = s.drops[node].load, stop.launch
    while number != NONE:
        load, number = plus(load, s.routes[number].load), s.routes[number].next
    return load


@inlined
def launch_count(s: State, stop: Node) -> int:
    count, number = 0, stop.launch
    while number != NONE:
        count, number = count + 1, s.routes[number].next
    return count
