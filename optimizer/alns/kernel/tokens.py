"""Plans as flat lists of numbers: the form in which Python hands them in and reads them out.

The tours come first. A tour is `TOUR_MARK`, then each stop: `STOP_MARK` and its place, `RECOVER_MARK` and the first
customer of each sortie that ends there, `DROP_MARK` and the orders left there, and `LAUNCH_MARK` and the customers of
each sortie. A shift is `SHIFT_MARK` and its hub, then `TRIP_MARK` and the customers of each trip.

`s.keys` holds each tour's `leave` or, among entry zones, the `start` that it follows from. A `HOLD_MARK` gives the stop
or trip before it the next of `s.written_holds` as its `leave`. These follow from the rest, and are not read.
"""

from math import inf

from optimizer.alns.kernel.edits import (
    attach_hub_trip,
    attach_sortie,
    detach,
    drop_trip,
    empty_all_tours,
    has_spare_rows,
    join,
    list_orders,
    move,
    new_stop,
    new_tour,
    new_trip,
    set_drop,
    slot_after,
)
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.hub_moves import keep_to_robot_limits
from optimizer.alns.kernel.journal import touch_route
from optimizer.alns.kernel.room import visits_left
from optimizer.alns.kernel.route_times import strict, whole_trip
from optimizer.alns.kernel.schedule import drive_again, has_paid_sorties
from optimizer.alns.kernel.shifts import earliest_start
from optimizer.alns.kernel.state import NEW_ROBOT, NONE, SORTIE, UNSERVED, Route, State, is_customer, vehicle_of
from optimizer.primitives.native import compiled, inlined
from optimizer.primitives.segment import best_start

TOUR_MARK, STOP_MARK, RECOVER_MARK, DROP_MARK, LAUNCH_MARK, SHIFT_MARK, TRIP_MARK, HOLD_MARK = range(-1, -9, -1)


@compiled
def _put(s: State, token: int) -> None:
    s.tokens[s.token_count] = token
    s.token_count += 1


@compiled
def _put_hold(s: State, time: float) -> None:
    _put(s, HOLD_MARK)
    s.written_holds[s.hold_count] = time
    s.hold_count += 1


@compiled
def _write_trip(s: State, mark: int, trip: Route) -> None:
    _put(s, mark)
    node = s.nodes[trip.first].next
    while node != trip.last:
        _put(s, node)
        node = s.nodes[node].next


@compiled
def _write_stop(s: State, node: int) -> None:
    stop = s.nodes[node]
    _put(s, STOP_MARK)
    _put(s, stop.place)
    number = stop.recover
    while number != NONE:
        _put(s, RECOVER_MARK)
        _put(s, s.nodes[s.routes[number].first].next)
        number = s.routes[number].next_recovered
    if not is_customer(s, stop.place) and s.drops[node].trips:
        _put(s, DROP_MARK)
        for position in range(list_orders(s, node)):
            _put(s, s.orders[position])
    number = stop.launch
    while number != NONE:
        _write_trip(s, LAUNCH_MARK, s.routes[number])
        number = s.routes[number].next


@compiled
def write_plan(s: State) -> None:
    s.token_count, s.hold_count, number, position = 0, 0, s.totals[0].tours, 0
    while number != NONE:
        tour = s.routes[number]
        _put(s, TOUR_MARK)
        if has_paid_sorties(s, tour):
            drive_again(s, tour)
        node = s.nodes[tour.first].next
        while node != tour.last:
            _write_stop(s, node)
            if has_paid_sorties(s, tour) and s.holds[node] > -inf:
                _put_hold(s, s.holds[node])
            node = s.nodes[node].next
        s.keys[position] = tour.start if s.zoned else tour.leave
        number, position = tour.next, position + 1
    for site in range(1, s.first_customer):
        number = s.sites[site].first_trip
        while number != NONE:
            trip = s.routes[number]
            if not trip.follows:
                _put(s, SHIFT_MARK)
                _put(s, site)
            _write_trip(s, TRIP_MARK, trip)
            leave = best_start(strict(whole_trip(s, trip)))
            if vehicle_of(s, trip).hour_rate > 0 and leave > earliest_start(s, number):
                _put_hold(s, leave)
            number = trip.next


@compiled
def read_plan(s: State) -> None:
    """Replaces the plan with the tokens. Whatever breaks a rule is left out, and of two visits the second."""
    empty_all_tours(s)
    retime(s)
    waiting = s.routes[UNSERVED]  # a district's engine may have got other customers
    node, waiting.size = waiting.first, s.customer_count
    touch_route(s, UNSERVED)
    for position in range(s.customer_count):
        join(s, node, s.customers[position])
        node = s.customers[position]
    join(s, node, waiting.last)
    for place in range(s.place_count):
        s.labels[place] = NONE  # the stop that drops this order
        s.orders[place] = NONE  # the sortie that this customer is listed first in
    position, tours = 0, 0
    while position < s.token_count:
        end = position + 1
        while end < s.token_count and s.tokens[end] != TOUR_MARK and s.tokens[end] != SHIFT_MARK:
            end += 1
        if s.tokens[position] == SHIFT_MARK:
            _read_shift(s, s.tokens[position + 1], position + 2, end)
        elif s.totals[0].tour_count < s.fleet and has_spare_rows(s):
            number = new_tour(s)
            s.routes[number].start = s.keys[tours]
            _read_tour(s, number, position + 1, end)
        position, tours = end, tours + (s.tokens[position] == TOUR_MARK)
    if not s.resumed:  # else its stops are pinned before it is timed
        keep_to_robot_limits(s)


@inlined
def _is_free(s: State, customer: int) -> bool:
    return s.nodes[customer].route == UNSERVED and s.labels[customer] == NONE


@compiled
def _read_tour(s: State, number: int, start: int, end: int) -> None:
    last, stop, mark, sortie = s.routes[number].last, NONE, NONE, NONE
    for position in range(start, end):
        token = s.tokens[position]
        if token < 0:
            mark, sortie = token, NONE
        elif mark == STOP_MARK:
            stop = _read_stop(s, number, token)
        elif stop == NONE:
            continue
        elif mark == RECOVER_MARK:
            _read_recovery(s, s.orders[token], stop, last)
        elif mark == DROP_MARK:
            if _is_free(s, token) and s.places[token].by_robot and s.places[s.nodes[stop].place].hub_robots:
                s.labels[token] = stop
        else:
            if s.tokens[position - 1] == LAUNCH_MARK and s.onboard and has_spare_rows(s):
                sortie = s.orders[token] = new_trip(s, stop)
                attach_sortie(s, sortie, stop, last)  # until its recovery is read
            if sortie != NONE and _is_free(s, token) and s.places[token].by_robot:
                move(s, token, s.nodes[s.routes[sortie].last].prev)
    while s.nodes[last].recover != NONE:
        drop_trip(s, s.nodes[last].recover)


@compiled
def _read_stop(s: State, number: int, place: int) -> int:
    """Returns the new stop if it is at a site."""
    end = s.nodes[s.routes[number].last].prev
    if not is_customer(s, place):
        return new_stop(s, place, end) if has_spare_rows(s) and visits_left(s, number, place) > 0 else NONE
    if s.places[place].by_truck and _is_free(s, place):
        move(s, place, end)
    return NONE


@inlined
def _read_recovery(s: State, number: int, stop: int, last: int) -> None:
    if number != NONE:
        sortie = s.routes[number]
        if sortie.kind == SORTIE and sortie.target == last and sortie.origin != stop:
            detach(s, number)
            attach_sortie(s, number, sortie.origin, stop)


@compiled
def _read_shift(s: State, site: int, start: int, end: int) -> None:
    number, slot = NONE, NEW_ROBOT
    for position in range(start, end):
        customer = s.tokens[position]
        if customer < 0:
            number = NONE
            continue
        stop = s.labels[customer]
        if stop == NONE or s.nodes[stop].place != site or s.nodes[customer].route != UNSERVED:
            continue
        if number == NONE and has_spare_rows(s):
            number = new_trip(s, stop)
            attach_hub_trip(s, number, stop, slot)
            slot = slot_after(number)
        if number != NONE and (s.pooling or stop == s.routes[number].origin):
            move(s, customer, s.nodes[s.routes[number].last].prev)
            set_drop(s, customer, stop)
