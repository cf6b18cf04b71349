"""Operators on hub trips: which hub sends them, which robot makes them, and which truck brings their goods."""

from math import inf

from optimizer.alns.kernel.edits import (
    attach_hub_trip,
    detach,
    drop_stop,
    drop_trip,
    enter_shift,
    hub_of,
    leave_shift,
    move,
    new_stop,
    new_trip,
    next_in_shift,
    set_drop,
    slot_after,
    slot_before,
    stop_load,
    supply_trip,
)
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.removal import pass_on_orders, removal_size, remove_strings, route_near, stop_near
from optimizer.alns.kernel.rng import below, uniform
from optimizer.alns.kernel.room import has_spare_robot, hub_can_hold, visits_left
from optimizer.alns.kernel.route_times import whole_trip
from optimizer.alns.kernel.shifts import earliest_start, find_slot, move_to_other_shift, shift_head, with_rest
from optimizer.alns.kernel.site_moves import open_stop, price_of_delay, promising_leg, site_near
from optimizer.alns.kernel.state import HUB_TRIP, NEW_ROBOT, NO_SLOT, NONE, TOUR, UNSERVED, Route, State, vehicle_of
from optimizer.primitives.native import compiled, inlined


@compiled
def dissolve_shift(s: State, head: int) -> None:
    """Frees a robot. Its trips go to other robots that have time, or else are dropped."""
    while head != NONE:
        retime(s)
        trip = s.routes[head]
        if trip.kind != HUB_TRIP:  # it was at fault, and is gone
            return
        following = next_in_shift(s, trip)
        if not move_to_other_shift(s, head):
            drop_trip(s, head)
        head = following


@compiled
def keep_to_robot_limits(s: State) -> None:
    """After edits that may have put too many hub robots to work: dissolves the newest shifts."""
    retime(s)
    for overall in range(2):
        for site in range(1, s.first_customer):
            hub = s.sites[site]
            while hub.robots > s.places[site].hub_robots or (
                overall and hub.robots > 0 and s.totals[0].hub_robots > s.hub_robots
            ):
                dissolve_shift(s, shift_head(s, hub.last_trip))
                retime(s)


@compiled
def remove_shift(s: State, customer: int) -> None:
    number = route_near(s, customer, HUB_TRIP)
    if number != NONE:
        dissolve_shift(s, shift_head(s, number))
        remove_strings(s, customer, removal_size(s))


@compiled
def exchange_shifts(s: State, customer: int) -> None:
    """Two robots of a hub swap the rest of their days, or a trip goes to another robot. This only makes room."""
    number = route_near(s, customer, HUB_TRIP)
    if number == NONE:
        return
    trip = s.routes[number]
    if uniform(s) < 0.3 and has_spare_robot(s, hub_of(s, trip)):
        _hand_over(s, number, NEW_ROBOT)
    elif uniform(s) < 0.5 or not move_to_other_shift(s, number):
        _swap_rest_of_day(s, number)
    remove_strings(s, customer, removal_size(s))


@compiled
def _hand_over(s: State, number: int, slot: int) -> None:
    """Moves a trip and the rest of its shift to a slot in another."""
    while number != NONE:
        following = next_in_shift(s, s.routes[number])
        leave_shift(s, number)
        enter_shift(s, number, slot)
        number, slot = following, slot_after(number)


@compiled
def _swap_rest_of_day(s: State, number: int) -> None:
    """With the trip of another robot before which the two days cross best."""
    trip, head = s.routes[number], shift_head(s, number)
    other, other_head, chosen, lowest = s.sites[hub_of(s, trip)].first_trip, NONE, NONE, inf
    while other != NONE:
        other_head = other_head if s.routes[other].follows else other
        if other_head != head and (trip.follows or s.routes[other].follows):
            overdue = max(earliest_start(s, other) - trip.due, earliest_start(s, number) - s.routes[other].due)
            score = price_of_delay(s, overdue) + s.scale * uniform(s)
            if score < lowest:
                chosen, lowest = other, score
        other = s.routes[other].next
    if chosen == NONE:
        return
    if not trip.follows:
        number, chosen = chosen, number
    before = s.routes[number].prev
    _hand_over(s, number, slot_before(chosen))
    _hand_over(s, chosen, slot_after(before))


@compiled
def split_trip(s: State, customer: int) -> None:
    """Lets the robot return to its hub before this customer. Both halves then have room for more."""
    number = s.nodes[customer].route
    trip = s.routes[number]
    if trip.kind == HUB_TRIP and s.nodes[customer].prev != trip.first:
        second, node = new_trip(s, trip.origin), customer
        attach_hub_trip(s, second, trip.origin, slot_after(number))
        while node != trip.last:
            node, moved = s.nodes[node].next, node
            move(s, moved, s.nodes[s.routes[second].last].prev)
            set_drop(s, moved, s.nodes[moved].drop)
    remove_strings(s, customer, removal_size(s))


@compiled
def _move_trips(s: State, stop: int, other: int) -> None:
    """Moves the trips that a stop supplies to a stop at another hub. Those of one robot stay together."""
    number, slot = s.sites[s.nodes[stop].place].first_trip, NEW_ROBOT
    while number != NONE:
        trip = s.routes[number]
        following, shift_ends = trip.next, next_in_shift(s, trip) == NONE
        if trip.origin == stop:
            detach(s, number)
            attach_hub_trip(s, number, other, slot)
            slot = slot_after(number)
        number, slot = following, NEW_ROBOT if shift_ends else slot


@compiled
def swap_hub(s: State, customer: int) -> None:
    """Moves a stop's hub trips to a new stop at another hub, as far as that hub can take them."""
    node, site = stop_near(s, customer), site_near(s, customer, True)
    if node == NONE or site == NONE or site == s.nodes[node].place:
        return
    stop = s.nodes[node]
    after = stop.prev
    if uniform(s) < 0.5 or visits_left(s, stop.route, site) <= 0:
        after = promising_leg(s, site, stop.due, stop_load(s, node), NONE)
    if after == NONE:
        return
    other = new_stop(s, site, after)
    if uniform(s) < 0.5:
        _move_trips(s, node, other)
    drop_stop(s, node)
    if s.sites[site].robots > s.places[site].hub_robots or s.totals[0].hub_robots > s.hub_robots:
        keep_to_robot_limits(s)
    remove_strings(s, site, removal_size(s) // 2)


@compiled
def close_hub(s: State, customer: int) -> None:
    """Drops every truck's stop at a hub, and at times opens another in its place."""
    number = route_near(s, customer, HUB_TRIP)
    if number != NONE:
        site = hub_of(s, s.routes[number])
        while s.sites[site].stops != NONE:
            drop_stop(s, s.sites[site].stops)
        if uniform(s) < 0.5:
            open_stop(s, customer, site_near(s, customer, True))


@compiled
def move_trip(s: State, customer: int) -> None:
    """Hands a trip to another truck's stop at the same hub, or to a stop at another hub."""
    number, site = s.nodes[customer].route, site_near(s, customer, True)
    trip = s.routes[number]
    if number == UNSERVED or trip.kind == TOUR or site == NONE:
        return
    if trip.kind == HUB_TRIP and uniform(s) < 0.3:
        site = hub_of(s, trip)
    stays = trip.kind == HUB_TRIP and site == hub_of(s, trip)
    slot = NO_SLOT if stays else _slot_for_moved_trip(s, trip, site)
    chosen, seen, node = NONE, 0, s.sites[site].stops
    while node != NONE:
        seen += node != trip.origin
        if node != trip.origin and below(s, seen) == 0:
            chosen = node
        node = s.nodes[node].next_at_site
    if chosen == NONE and (stays or slot != NO_SLOT):
        after = promising_leg(s, site, s.nodes[trip.first].late, trip.load, NONE)
        chosen = NONE if after == NONE else new_stop(s, site, after)
    if chosen != NONE and stays:
        supply_trip(s, number, chosen)
    elif chosen != NONE and slot != NO_SLOT:
        detach(s, number)
        attach_hub_trip(s, number, chosen, slot)
    remove_strings(s, customer, removal_size(s) // 2)


@inlined
def _slot_for_moved_trip(s: State, trip: Route, site: int) -> int:
    frees_robot = trip.kind == HUB_TRIP and not trip.follows and next_in_shift(s, trip) == NONE
    spare = s.sites[site].robots < s.places[site].hub_robots and s.totals[0].hub_robots - frees_robot < s.hub_robots
    if not hub_can_hold(s, site, trip.load):
        return NO_SLOT
    slot = find_slot(s, site, with_rest(s, site, vehicle_of(s, trip), whole_trip(s, trip), trip.km), -inf, NONE)
    return NEW_ROBOT if spare and (slot == NO_SLOT or uniform(s) < 0.3) else slot


@compiled
def move_orders(s: State, customer: int) -> None:
    """Under pooling, lets other trucks bring some of a stop's orders, which makes room on its own."""
    number = route_near(s, customer, HUB_TRIP)
    if number != NONE:
        pass_on_orders(s, s.routes[number].origin, uniform(s))
    remove_strings(s, customer, removal_size(s))
