"""The times of hub robots' shifts.

Trucks release goods and robots follow, so the two are timed apart. Going backwards through a shift gives each trip its
latest start, and so each drop a deadline that its tour must keep. Only pricing needs the earliest starts.
"""

from math import inf

from optimizer.alns.kernel.edits import (
    enter_shift,
    hub_of,
    leave_shift,
    list_orders,
    next_in_shift,
    note_change,
    slot_after,
    slot_before,
)
from optimizer.alns.kernel.journal import touch, touch_route
from optimizer.alns.kernel.rng import below, uniform
from optimizer.alns.kernel.room import can_carry, can_supply_trip
from optimizer.alns.kernel.route_times import first_late, whole_trip
from optimizer.alns.kernel.state import NO_SLOT, NONE, Route, State, Vehicle, vehicle_of
from optimizer.primitives.load import Load, fits, no_load, plus, same
from optimizer.primitives.native import compiled, inlined
from optimizer.primitives.segment import Segment, end_time, extended, then, window


@inlined
def with_rest(s: State, site: int, robot: Vehicle, trip: Segment, length: float) -> Segment:
    """A trip of this many km, until its robot is turned round and charged."""
    return extended(trip, s.places[site].turnaround + length * robot.charge_pace)


@inlined
def _occupied(s: State, trip: Route) -> Segment:
    return with_rest(s, hub_of(s, trip), vehicle_of(s, trip), whole_trip(s, trip), trip.km)


@inlined
def latest_start(work: Segment, deadline: float) -> float:
    """For work that must be over by the deadline. Minus infinity if it cannot be."""
    return then(work, window(-inf, deadline)).latest_start if work.earliest_end <= deadline else -inf


@compiled
def time_hub(s: State, site: int) -> int:
    """Times the shifts of a hub whose trips are timed, and tells its stops. Returns NONE, or a trip at fault."""
    hub, node = s.sites[site], s.sites[site].stops
    while node != NONE:
        drop, node = s.drops[node], s.nodes[node].next_at_site
        drop.new_load, drop.new_due, drop.new_trips, drop.last_counted = no_load(), inf, 0, NONE
    number, load, cost, deadline, shift_length = hub.last_trip, no_load(), 0.0, inf, 1
    while number != NONE:
        trip = s.routes[number]
        due = s.nodes[trip.first].late if deadline == inf else latest_start(_occupied(s, trip), deadline)
        load, cost = plus(load, trip.load), cost + trip.cost
        if due == -inf or shift_length > s.shift_length or not fits(load, s.places[site].hub_capacity):
            return number
        if due != trip.due or deadline != trip.deadline:
            trip.due, trip.deadline = due, deadline
            touch_route(s, number)
        _add_to_drops(s, number)
        deadline, shift_length = (due, shift_length + 1) if trip.follows else (inf, 1)
        cost += 0.0 if trip.follows else vehicle_of(s, trip).fixed_cost
        number = trip.prev
    cost += s.places[site].fixed_cost if hub.trips else 0.0
    s.totals[0].cost += cost - hub.cost
    hub.cost, hub.load = cost, load
    _tell_stops(s, site)
    return NONE


@inlined
def _add_to_drops(s: State, number: int) -> None:
    trip = s.routes[number]
    if not trip.pooled:
        _add_to_drop(s, trip.origin, number, trip.load)
    node = s.nodes[trip.first].next if trip.pooled else trip.last
    while node != trip.last:
        _add_to_drop(s, s.nodes[node].drop, number, s.places[node].load)
        node = s.nodes[node].next


@inlined
def _add_to_drop(s: State, stop: int, trip: int, load: Load) -> None:
    drop = s.drops[stop]
    drop.new_load, drop.new_due = plus(drop.new_load, load), min(drop.new_due, s.routes[trip].due)
    drop.new_trips, drop.last_counted = drop.new_trips + (drop.last_counted != trip), trip


@inlined
def _tell_stops(s: State, site: int) -> None:
    node = s.sites[site].stops
    while node != NONE:
        drop = s.drops[node]
        if drop.new_due != drop.due or drop.new_trips != drop.trips or not same(drop.new_load, drop.load):
            drop.load, drop.due, drop.trips = drop.new_load, drop.new_due, drop.new_trips
            touch(s, s.drop_row + node)
            note_change(s, s.nodes[node].route)
        node = s.nodes[node].next_at_site


@compiled
def late_order(s: State, stop: int) -> int:
    """The customer to take out when a stop brings its goods too late."""
    count = list_orders(s, stop)
    order = s.orders[0]
    for position in range(count):
        if s.routes[s.nodes[s.orders[position]].route].due < s.routes[s.nodes[order].route].due:
            order = s.orders[position]
    trip, start = s.routes[s.nodes[order].route], released(s, stop)
    if trip.pooled:
        return order
    while start <= s.nodes[trip.first].late and next_in_shift(s, trip) != NONE:
        start, trip = end_time(_occupied(s, trip), start), s.routes[trip.next]
    return first_late(s, trip, start)


@inlined
def released(s: State, stop: int) -> float:
    """When the goods of a stop are ready for the hub's robots."""
    return s.nodes[stop].arrive + s.places[s.nodes[stop].place].service


@compiled
def goods_ready(s: State, trip: Route) -> float:
    ready, node = released(s, trip.origin), s.nodes[trip.first].next if trip.pooled else trip.last
    while node != trip.last:
        ready, node = max(ready, released(s, s.nodes[node].drop)), s.nodes[node].next
    return ready


@compiled
def _time_forward(s: State, site: int) -> None:
    """Sets `s.robot_ready` for each trip of the hub, once for each version of the plan."""
    number, free = s.sites[site].first_trip, -inf
    while number != NONE:
        trip = s.routes[number]
        s.robot_ready[number] = free if trip.follows else -inf
        free = end_time(_occupied(s, trip), max(s.robot_ready[number], goods_ready(s, trip)))
        s.robot_free[number], number = free, trip.next
    s.timed_version[site] = s.version


@inlined
def earliest_start(s: State, number: int) -> float:
    trip = s.routes[number]
    start = goods_ready(s, trip) if trip.pooled else released(s, trip.origin)
    if not trip.follows:
        return start
    if s.timed_version[hub_of(s, trip)] != s.version:
        _time_forward(s, hub_of(s, trip))
    return max(start, s.robot_ready[number])


@inlined
def shift_head(s: State, number: int) -> int:
    while s.routes[number].follows:
        number = s.routes[number].prev
    return number


@compiled
def find_slot(s: State, site: int, work: Segment, release: float, skipped_shift: int) -> int:
    """A slot in the hub's shifts for a trip with its rest, or NO_SLOT. `s.slot_due` is its latest start there.

    It is a random one of those that fit. Where the `release` of the goods is not known yet, minus infinity asks for the
    one that can wait longest.
    """
    if s.timed_version[site] != s.version:
        _time_forward(s, site)
    chosen, found, head = NO_SLOT, 0, s.sites[site].first_trip if s.shift_length > 1 else NONE
    s.slot_due = -inf
    while head != NONE:
        last, length = head, 1
        while next_in_shift(s, s.routes[last]) != NONE:
            last, length = s.routes[last].next, length + 1
        number, free = head, -inf
        for step in range(length + 1 if length < s.shift_length and head != skipped_shift else 0):
            due = latest_start(work, s.routes[number].due if step < length else inf)
            if max(release, free) <= due and due > -inf:
                found += 1
                if due > s.slot_due if release == -inf else below(s, found) == 0:
                    chosen, s.slot_due = slot_before(number) if step < length else slot_after(last), due
            if step < length:
                free, number = s.robot_free[number], s.routes[number].next
        head = s.routes[last].next
    return chosen


@compiled
def move_to_other_shift(s: State, number: int) -> bool:
    """Gives a hub trip to another robot that is at work and has time for it, if there is one."""
    trip = s.routes[number]
    slot = find_slot(s, hub_of(s, trip), _occupied(s, trip), goods_ready(s, trip), shift_head(s, number))
    if slot != NO_SLOT:
        leave_shift(s, number)
        enter_shift(s, number, slot)
    return slot != NO_SLOT


@compiled
def choose_drop(s: State, number: int, load: Load, avoided: int) -> int:
    """Under pooling, a stop that can bring more goods for a hub trip in time, or NONE."""
    trip, chosen, lowest = s.routes[number], NONE, inf
    node, start = s.sites[hub_of(s, trip)].stops, earliest_start(s, number)
    while node != NONE:
        tour = s.routes[s.nodes[node].route]
        has_room = can_carry(s, tour, load) if node == trip.origin else can_supply_trip(s, tour, load)
        if has_room and node != avoided and released(s, node) <= trip.due:
            # A truck that stops at several sites has other uses for its room.
            score = 100 * max(0.0, released(s, node) - start) + tour.site_stops * (1 + 2 * uniform(s))
            score += 0.0 if node == trip.origin else 100 / (vehicle_of(s, tour).hub_trips - tour.hub_trips)
            if score < lowest:
                chosen, lowest = node, score
        node = s.nodes[node].next_at_site
    return chosen
