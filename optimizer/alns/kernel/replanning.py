"""The annealing of a day that has begun: see `pins.py`.

Operators edit as they like, and a candidate that changes the past is refused. Where lateness is allowed, a customer's
window is opened up only while no place is found within it, and the lateness is priced from the candidate's real times.
"""

from math import inf, log

from optimizer.alns.kernel.annealing import begin_iteration, centre, pick_operator, ruin
from optimizer.alns.kernel.edits import move, next_in_shift, note_change
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.hub_moves import keep_to_robot_limits
from optimizer.alns.kernel.idle_stops import drop_idle_stops, has_idle_stops
from optimizer.alns.kernel.insertion import repair
from optimizer.alns.kernel.journal import restore, save
from optimizer.alns.kernel.rng import uniform
from optimizer.alns.kernel.route_times import whole_trip
from optimizer.alns.kernel.shifts import goods_ready, with_rest
from optimizer.alns.kernel.state import (
    BEST,
    GAIN,
    HUB_TRIP,
    NONE,
    STEP,
    TOUR,
    TRUCK,
    UNSERVED,
    State,
    any_robot,
    is_customer,
)
from optimizer.primitives.native import compiled, inlined
from optimizer.primitives.segment import end_time

_IDLE_SAVING = 20  # the most that dropping idle stops is taken to save, in multiples of the mean cost per customer


@compiled
def time_from_now(s: State) -> None:
    """Times every route, and makes the result the current and the best plan."""
    number = s.totals[0].tours
    while number != NONE:
        note_change(s, number)
        number = s.routes[number].next
    for position in range(s.customer_count):
        note_change(s, s.nodes[s.customers[position]].route)
    keep_to_robot_limits(s)
    s.current_value = s.best_value = _value(s)
    _keep(s)
    save(s, BEST)
    _set_windows(s)


@compiled
def return_to_best(s: State) -> None:
    restore(s, BEST)
    _value(s)
    _keep(s)
    _set_windows(s)


@compiled
def anneal_from_now(s: State, iterations: int) -> None:
    """At a temperature of zero it ruins nothing, and only tries to place who is waiting."""
    for _ in range(iterations):
        ceiling = s.current_value - s.temperature * log(1 - uniform(s))
        _propose(s, ceiling)
        value = _value(s) if s.totals[0].cost + s.penalty * s.routes[UNSERVED].size - s.most_refund < ceiling else inf
        if value < ceiling:
            s.current_value = value
            _keep(s)
            if value < s.best_value - GAIN:
                s.best_value = value
                save(s, BEST)
        else:
            restore(s, STEP)
            s.version += 1
        _set_windows(s)


@inlined
def _propose(s: State, ceiling: float) -> None:
    begin_iteration(s)
    if s.temperature > 0:
        customer = centre(s)
        s.holder = s.orders_now[customer].holder
        ruin(s, pick_operator(s), customer)
        _put_back_first_stops(s)
        retime(s)
        if uniform(s) < 0.3:
            drop_idle_stops(s)
    ceiling += s.most_refund + (_IDLE_SAVING * s.scale if has_idle_stops(s) else 0.0)
    for attempt in range(2 if s.late_fee < inf else 1):
        in_time = attempt == 0 and s.late_fee < inf
        node = s.nodes[s.routes[UNSERVED].first].next
        while s.late_fee < inf and node != s.routes[UNSERVED].last:
            _set_window(s, node, not in_time)
            node = s.nodes[node].next
        s.unserved_price = s.penalty if s.late_fee == inf else s.late_fee if in_time else s.penalty - s.late_fee
        repair(s, ceiling)
    drop_idle_stops(s)
    s.iterations += 1


@compiled
def _put_back_first_stops(s: State) -> None:
    """Strings of customers often reach the one at which a truck is now."""
    for vehicle in range(s.vehicle_count):
        truck = s.resumed_trucks[vehicle]
        if truck.first_pin < truck.end_pin:
            pin, tour = s.pins[truck.first_pin], s.routes[truck.route]
            if is_customer(s, pin.place) and s.nodes[pin.node].route == UNSERVED and tour.kind == TOUR:
                move(s, pin.node, tour.first)


@compiled
def _keep(s: State) -> None:
    save(s, STEP)
    for position in range(s.customer_count):
        order = s.orders_now[s.customers[position]]
        order.was_late = order.is_late


@compiled
def _set_windows(s: State) -> None:
    for position in range(s.customer_count if s.late_fee < inf else 0):
        _set_window(s, s.customers[position], s.orders_now[s.customers[position]].was_late > 0)


@inlined
def _set_window(s: State, customer: int, opened: bool) -> None:
    order, place = s.orders_now[customer], s.places[customer]
    place.closes = s.last_hour if opened else order.closes
    if order.own_window != NONE:
        s.windows[order.own_window].closes = place.closes


@compiled
def _value(s: State) -> float:
    """The cost with the prices of the late and the unserved, or infinity if the plan cannot follow from the past."""
    value = s.totals[0].cost + s.penalty * s.routes[UNSERVED].size + _tours_extra(s) + _assign_robots(s)
    for position in range(s.customer_count):
        customer = s.customers[position]
        node, order = s.nodes[customer], s.orders_now[customer]
        order.is_late, route = False, s.routes[node.route]
        if node.route == UNSERVED:
            continue
        stop = s.nodes[customer if route.kind == TOUR else node.drop if route.kind == HUB_TRIP else route.origin]
        if s.resumed_trucks[s.routes[stop.route].vehicle].holder != order.holder:
            return inf
        if order.after != NONE and stop.rank < s.nodes[s.pins[order.after].node].rank:
            return inf
        done = node.depart
        if route.kind != TOUR:
            done = max(done, node.head + (s.trip_starts[node.route] if route.kind == HUB_TRIP else stop.depart))
        lateness = done - s.places[customer].service - order.closes
        if lateness > GAIN:
            order.is_late = True
            value += min(s.late_fee, (s.customer_count + 1) * s.penalty) + s.late_rate * lateness
    return value


@inlined
def _tours_extra(s: State) -> float:
    """The price of overtime, less the fixed costs of robots that have been out already."""
    extra, new_tours, resumed, number = 0.0, 0, 0, s.totals[0].tours
    while number != NONE:
        tour = s.routes[number]
        truck = s.resumed_trucks[tour.vehicle]
        if truck.is_closed and tour.size > 1:
            return inf
        new_tours, resumed = new_tours + (tour.vehicle == TRUCK), resumed + (truck.first_pin < truck.end_pin)
        extra -= min(tour.robots, truck.robots_used) * any_robot(s).fixed_cost
        overtime = s.nodes[tour.last].arrive - s.horizon_end
        if overtime > 0 and not truck.is_closed:
            extra += s.late_fee + s.late_rate * overtime
        number = tour.next
    return extra if resumed == s.pinned_count and new_tours <= s.spare_trucks else inf


@inlined
def _assign_robots(s: State) -> float:
    """Gives each shift a robot, the most urgent first, and sets `s.trip_starts`. Returns what that changes in the cost.

    A shift gets the robot with the fewest trips left among those that are ready in time, and else a new one.
    """
    extra, new_robots, robot = 0.0, 0, any_robot(s)
    for site in range(1, s.first_customer):
        if s.sites[site].trips == 0:
            continue
        first, end = s.first_used_robot[site], s.first_used_robot[site + 1]
        spare = min(s.places[site].hub_robots - (end - first), s.spare_robots - new_robots)
        for position in range(first, end):
            s.used_robots[position].shift = NONE
        for position in range(_list_shifts(s, site)):
            number = s.orders[position]
            chosen = _used_robot_for(s, number, first, end, spare > 0)
            if chosen != NONE:
                s.used_robots[chosen].shift, extra = number, extra - robot.fixed_cost
            elif spare > 0:
                spare, new_robots = spare - 1, new_robots + 1
            else:
                return inf
            free = -inf if chosen == NONE else s.used_robots[chosen].ready
            while number != NONE:
                trip = s.routes[number]
                s.trip_starts[number] = max(free, goods_ready(s, trip))
                free = end_time(with_rest(s, site, robot, whole_trip(s, trip), trip.km), s.trip_starts[number])
                number = next_in_shift(s, trip)
    return extra


@inlined
def _list_shifts(s: State, site: int) -> int:
    """Fills `s.orders` with the first trips of a hub's shifts, by their latest start, and counts them."""
    count, number = 0, s.sites[site].first_trip
    while number != NONE:
        if not s.routes[number].follows:
            position, count = count, count + 1
            while position > 0 and s.routes[s.orders[position - 1]].due > s.routes[number].due:
                s.orders[position], position = s.orders[position - 1], position - 1
            s.orders[position] = number
        number = s.routes[number].next
    return count


@inlined
def _used_robot_for(s: State, head: int, first: int, end: int, has_spare: bool) -> int:
    """Each hub's used robots are listed by when they are ready."""
    length, number, chosen = 0, head, NONE
    while number != NONE:
        length, number = length + 1, next_in_shift(s, s.routes[number])
    for position in range(first, end):
        robot = s.used_robots[position]
        if robot.shift != NONE or robot.trips_left < length:
            continue
        if robot.ready > s.routes[head].due:
            return position if chosen == NONE and not has_spare else chosen
        if chosen == NONE or robot.trips_left < s.used_robots[chosen].trips_left:
            chosen = position
    return chosen
