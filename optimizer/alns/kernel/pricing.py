"""What it costs to serve a customer in each way, in constant time per position. The cheapest becomes `s.choice_*`."""

from math import inf

from optimizer.alns.kernel.edits import hub_of
from optimizer.alns.kernel.legs import arrival, detour_km, hours, hours_to, km, km_to
from optimizer.alns.kernel.rng import uniform
from optimizer.alns.kernel.room import (
    can_carry,
    can_supply_trip,
    has_spare_robot,
    hub_can_hold,
    hub_can_send,
    visits_left,
)
from optimizer.alns.kernel.route_times import (
    after_recovery,
    onward,
    robot_visit,
    strict,
    truck_visit,
    up_to,
    whole_tour,
    whole_trip,
)
from optimizer.alns.kernel.shifts import choose_drop, earliest_start, find_slot, latest_start, released, with_rest
from optimizer.alns.kernel.state import (
    HUB_TRIP,
    NEW_ROBOT,
    NEW_TOUR,
    NO_SLOT,
    NONE,
    SORTIE,
    TOUR,
    Node,
    Route,
    State,
    Vehicle,
    any_robot,
    any_truck,
    is_customer,
    robot_of,
    vehicle_of,
)
from optimizer.primitives.load import Load
from optimizer.primitives.native import compiled, inlined
from optimizer.primitives.segment import Segment, alongside, can_follow, extended, lasting, least_hours, then, window

# The kinds of choice, with what `choice_node`, `choice_site` and `choice_other` then hold.
(
    AFTER,  # in a route: the node before; none; on a hub trip the drop, or NONE for the trip's origin
    HUB_TRIP_FROM_STOP,  # the stop; none; the slot
    HUB_TRIP_FROM_NEW_STOP,  # the node before the stop; the hub; the slot
    SORTIE_BETWEEN_STOPS,  # the launch; none; the recovery
    SORTIE_BETWEEN_NEW_STOPS,  # the node before the launch; the launch's site; the recovery's site
    SORTIE_AND_WAIT,  # the launch; its site, where a new stop recovers; none
) = range(6)


@inlined
def _offer(s: State, cost: float, kind: int, node: int, site: int, other: int) -> None:
    # A blink passes over a better choice now and then, which keeps a greedy repair from repeating itself.
    if cost < s.choice_cost and node != s.refused_node and (s.choice_kind == NONE or uniform(s) >= s.blink):
        s.choice_cost, s.choice_kind, s.choice_node, s.choice_site, s.choice_other = cost, kind, node, site, other


@inlined
def _extra_pay(s: State, tour: Route, chain: Segment) -> float:
    """What it adds to the driver's pay that the tour also has this chain of work, which starts at the depot."""
    truck, old = vehicle_of(s, tour), whole_tour(s, tour)
    new = alongside(old, chain)
    if not truck.paid_from_departure:
        return truck.hour_rate * (new.earliest_end - old.earliest_end)
    return truck.hour_rate * (least_hours(strict(new)) - tour.paid)


@inlined
def _join(s: State, tour: Route, so_far: Segment, rest: Segment) -> float:
    """The extra pay when new work is followed by the rest of the tour, or infinity if that is too late."""
    return _extra_pay(s, tour, then(so_far, rest)) if can_follow(so_far, rest) else inf


@inlined
def _driven(s: State, so_far: Segment, origin: int, destination: int, leg_hours: float, closing: float) -> Segment:
    arrive = arrival(s, origin, destination, leg_hours, so_far.earliest_end, closing)
    return Segment(so_far.duration + leg_hours, arrive, so_far.latest_start)


@inlined
def drive_to(s: State, truck: Vehicle, before: Node, place: int) -> Segment:
    """From the depot, by way of a node, to the arrival at a new stop."""
    s.extra_km = 0.0
    return _driven(s, up_to(before), before.place, place, hours_to(truck, place, before.place), before.closing)


@inlined
def _rejoin(s: State, tour: Route, before: Node, place: int, so_far: Segment) -> float:
    """The extra pay when the truck goes on from a new stop after `before`, or infinity if that is too late."""
    after = s.nodes[before.next]
    arrived = _driven(s, so_far, place, after.place, hours(vehicle_of(s, tour), place, after.place), s.arrival_closing)
    pay = _join(s, tour, arrived, onward(after))
    if s.zoned:
        pay += s.extra_km * vehicle_of(s, tour).km_rate
    if before.away and s.delay_share:
        delay = arrived.duration - before.head - before.hours
        pay += max(0.0, delay) * s.delay_share * before.away * robot_of(s, tour).hour_rate
    return pay


@inlined
def truck_insertion_pay(s: State, customer: int, tour: Route, before: Node) -> float:
    """The extra pay when the truck serves the customer after this node, or infinity if anyone would be late."""
    arrived = drive_to(s, vehicle_of(s, tour), before, customer)
    visit = truck_visit(s, s.places[customer], arrived.earliest_end)
    if not can_follow(arrived, visit):
        return inf
    return _rejoin(s, tour, before, customer, then(arrived, visit))


@inlined
def price_leg(s: State, customer: int, node: int) -> None:
    """The truck serves the customer after this node of its tour."""
    before = s.nodes[node]
    tour, after, place = s.routes[before.route], s.nodes[before.next], s.places[customer]
    truck = vehicle_of(s, tour)
    cost = truck.km_rate * detour_km(truck, before, customer, after)
    if cost >= s.choice_cost:
        return
    if s.untimed:
        delay = (
            hours_to(truck, customer, before.place) + place.service + hours(truck, customer, after.place) - before.hours
        )
        if tour.paid + delay <= s.day_end - s.day_start:
            _offer(
                s, cost + delay * truck.hour_rate + (0.0 if tour.size else truck.fixed_cost), AFTER, node, NONE, NONE
            )
    elif before.depart <= place.closes and place.opens <= after.late:
        _offer(s, cost + truck_insertion_pay(s, customer, tour, before), AFTER, node, NONE, NONE)


@compiled
def price_truck(s: State, customer: int, number: int) -> None:
    tour, place = s.routes[number], s.places[customer]
    truck, node = vehicle_of(s, tour), tour.first
    while s.untimed and node != tour.last:
        price_leg(s, customer, node)
        node = s.nodes[node].next
    opening = truck.fixed_cost if number == NEW_TOUR else 0.0
    while node != tour.last:
        before = s.nodes[node]
        if before.depart > place.closes:
            break
        after = s.nodes[before.next]
        cost = opening + truck.km_rate * detour_km(truck, before, customer, after)
        if cost < s.choice_cost and place.opens <= after.late:
            _offer(s, cost + truck_insertion_pay(s, customer, tour, before), AFTER, node, NONE, NONE)
        node = before.next


@inlined
def _pay_for_deadline(s: State, stop: Node, due: float) -> float:
    """Goods that must be ready by `due` limit how late their truck may leave, though it waits for no hub robot."""
    tour, before = s.routes[stop.route], s.nodes[stop.prev]
    if not vehicle_of(s, tour).paid_from_departure:
        return 0.0
    return _extra_pay(
        s, tour, then(lasting(before.head + before.hours + s.places[stop.place].service), window(-inf, due))
    )


@inlined
def _sortie_pay(s: State, tour: Route, launch: Node, sortie: Segment, least: float) -> float:
    """An estimate of a sortie's own pay, for at least these hours. The truck can hold its launch only for so long."""
    rate = robot_of(s, tour).hour_rate
    if rate == 0:
        return 0.0
    latest = launch.robot_late + s.places[launch.place].service
    return rate * max(least, least_hours(then(window(-inf, latest), sortie)))


@inlined
def trip_insertion_pay(
    s: State, customer: int, trip: Route, before: Node, detour: float, drop: int, start: float
) -> float:
    """The extra pay when the robot serves the customer after this node, or infinity if anyone would be late.

    The order comes from the stop `drop`, and the trip cannot set off before `start`.
    """
    robot, stop, after = vehicle_of(s, trip), s.nodes[drop], s.nodes[before.next]
    arrived, visit = extended(up_to(before), hours_to(robot, customer, before.place)), robot_visit(s.places[customer])
    resumed = extended(then(arrived, visit), hours(robot, customer, after.place))
    new = then(resumed, onward(after))
    if not (can_follow(arrived, visit) & can_follow(resumed, onward(after)) & (start <= new.latest_start)):
        return inf
    tour, new = s.routes[stop.route], alongside(whole_trip(s, trip), new)
    if trip.kind == SORTIE:
        pay = _join(s, tour, then(up_to(stop), new), after_recovery(s.nodes[trip.target]))
        return pay + _sortie_pay(s, tour, stop, new, trip.paid) - robot.hour_rate * trip.paid
    due = latest_start(with_rest(s, stop.place, robot, new, trip.km + detour), trip.deadline)
    return (
        _pay_for_deadline(s, stop, due) + robot.hour_rate * (least_hours(strict(new)) - trip.paid)
        if start <= due
        else inf
    )


@inlined
def has_room_for(s: State, route: Route, load: Load) -> bool:
    """Whether the route's vehicle, and for a trip its hub and the truck of its origin, can take this much more."""
    if not can_carry(s, route, load):
        return False
    if route.kind == TOUR:
        return True
    stop = s.nodes[route.origin]
    return can_carry(s, s.routes[stop.route], load) and (route.kind == SORTIE or hub_can_hold(s, stop.place, load))


@inlined
def trip_start(s: State, number: int) -> float:
    trip = s.routes[number]
    return s.nodes[trip.origin].depart if trip.kind == SORTIE else earliest_start(s, number)


@compiled
def price_trip(s: State, customer: int, number: int) -> None:
    trip, place = s.routes[number], s.places[customer]
    pooling, drop, start = s.pooling and trip.kind == HUB_TRIP, NONE, 0.0
    if pooling:
        if not (can_carry(s, trip, place.load) and hub_can_hold(s, hub_of(s, trip), place.load)):
            return
    elif not has_room_for(s, trip, place.load):
        return
    robot, node = vehicle_of(s, trip), trip.first
    spare_km = robot.range - trip.km
    while node != trip.last:
        before = s.nodes[node]
        after = s.nodes[before.next]
        detour = detour_km(robot, before, customer, after)
        cost = detour * robot.km_rate
        if (detour <= spare_km) & (cost < s.choice_cost) & (place.opens <= after.late):
            if drop == NONE:  # put off until here, since most trips have no position worth timing
                drop = choose_drop(s, number, place.load, NONE) if pooling else trip.origin
                if drop == NONE:
                    return
                start = max(trip_start(s, number), released(s, drop)) if pooling else trip_start(s, number)
            cost += trip_insertion_pay(s, customer, trip, before, detour, drop, start)
            _offer(s, cost, AFTER, node, NONE, drop)
        node = before.next


@inlined
def out_and_serve(s: State, robot: Vehicle, site: int, customer: int) -> Segment:
    """From a site to the end of service at a trip's first customer."""
    return then(lasting(hours_to(robot, customer, site)), robot_visit(s.places[customer]))


@inlined
def _fixed_cost(s: State, cost: float) -> float:
    """No single customer pays for a robot or a hub, so a repair is now and then allowed one for nothing."""
    return 0.0 if s.free_openings else cost


@inlined
def _new_hub_robot_cost(s: State, robot: Vehicle, site: int) -> float:
    return _fixed_cost(s, robot.fixed_cost + (0.0 if s.sites[site].trips else s.places[site].fixed_cost))


@inlined
def _new_onboard_robot_cost(s: State, tour: Route, away: int) -> float:
    """For one more sortie while `away` robots are out."""
    return 0.0 if away < tour.robots else _fixed_cost(s, robot_of(s, tour).fixed_cost)


@compiled
def price_new_hub_trip(s: State, customer: int, node: int) -> None:
    site, tour = s.nodes[node].place, s.routes[s.nodes[node].route]
    robot, release = robot_of(s, tour), released(s, node)
    length = km_to(robot, customer, site) + km(robot, customer, site)
    trip = extended(out_and_serve(s, robot, site, customer), hours(robot, customer, site))
    cost = length * robot.km_rate + trip.duration * robot.hour_rate
    possible = length <= robot.range and release <= trip.latest_start
    if not (possible and cost < s.choice_cost and can_supply_trip(s, tour, s.places[customer].load)):
        return
    if has_spare_robot(s, site):
        extra = _new_hub_robot_cost(s, robot, site) + _pay_for_deadline(s, s.nodes[node], trip.latest_start)
        _offer(s, cost + extra, HUB_TRIP_FROM_STOP, node, NONE, NEW_ROBOT)
    if s.shift_length > 1 and cost <= s.choice_cost:
        slot = find_slot(s, site, with_rest(s, site, robot, trip, length), release, NONE)
        if slot != NO_SLOT:
            tie = 1e-9 * (uniform(s) - 0.5)  # a new robot has more time, and an old one leaves it for later
            _offer(
                s, cost + _pay_for_deadline(s, s.nodes[node], s.slot_due) + tie, HUB_TRIP_FROM_STOP, node, NONE, slot
            )


@compiled
def price_new_sortie(s: State, customer: int, number: int) -> None:
    """From a site stop that the tour makes anyway, to a later one or to a second stop in the same place."""
    tour, place = s.routes[number], s.places[customer]
    robot, node = robot_of(s, tour), s.nodes[tour.first].next
    while node != tour.last and s.nodes[node].depart <= place.closes:
        launch = s.nodes[node]
        if launch.away < vehicle_of(s, tour).robots and not is_customer(s, launch.place):
            out = km_to(robot, customer, launch.place)
            if out * robot.km_rate < s.choice_cost and out <= robot.range:
                _price_recoveries(s, customer, tour, node)
        node = launch.next


@inlined
def _price_recoveries(s: State, customer: int, tour: Route, node: int) -> None:
    robot, launch = robot_of(s, tour), s.nodes[node]
    out, served = km_to(robot, customer, launch.place), out_and_serve(s, robot, launch.place, customer)
    if not can_follow(up_to(launch), served):
        return
    before, away = launch, launch.away
    while before.next != tour.last and away < vehicle_of(s, tour).robots:
        stop = s.nodes[before.next]
        if not is_customer(s, stop.place):
            length = out + km(robot, customer, stop.place)
            if length <= robot.range:
                sortie = extended(served, hours(robot, customer, stop.place))
                cost = length * robot.km_rate + _new_onboard_robot_cost(s, tour, away)
                cost += _sortie_pay(s, tour, launch, sortie, before.head + before.hours - launch.head)
                cost += _join(s, tour, then(up_to(launch), sortie), after_recovery(stop))
                _offer(s, cost, SORTIE_BETWEEN_STOPS, node, NONE, before.next)
        before, away = stop, max(away, stop.away)
    site, length = s.places[launch.place], out + km(robot, customer, launch.place)
    cost = length * robot.km_rate + site.visit_cost + _new_onboard_robot_cost(s, tour, launch.away)
    if length <= robot.range and cost < s.choice_cost and visits_left(s, launch.route, launch.place) > 0:
        s.arrival_closing, s.extra_km = launch.closing, 0.0
        sortie = extended(served, hours(robot, customer, launch.place))
        cost += _sortie_pay(s, tour, launch, sortie, 0.0)
        cost += _rejoin(s, tour, launch, launch.place, extended(then(up_to(launch), sortie), site.service))
        _offer(s, cost, SORTIE_AND_WAIT, node, launch.place, NONE)


@compiled
def price_new_hub_stop(s: State, customer: int, site: int) -> None:
    """A new stop at a hub, with a new trip."""
    robot, hub = any_robot(s), s.places[site]
    length = km_to(robot, customer, site) + km(robot, customer, site)
    trip = extended(out_and_serve(s, robot, site, customer), hours(robot, customer, site))
    cost = length * robot.km_rate + trip.duration * robot.hour_rate + hub.visit_cost
    if length > robot.range or cost >= s.choice_cost or not hub_can_send(s, site, s.places[customer].load):
        return
    robot_cost = _new_hub_robot_cost(s, robot, site) if has_spare_robot(s, site) else inf
    if cost + robot_cost < s.choice_cost:
        price_new_supply(s, cost + robot_cost, site, trip.latest_start, NEW_ROBOT)
    if robot_cost > 0:
        slot = find_slot(s, site, with_rest(s, site, robot, trip, length), -inf, NONE)
        if slot != NO_SLOT:
            price_new_supply(s, cost, site, s.slot_due, slot)


@inlined
def price_new_supply(s: State, cost: float, site: int, due: float, slot: int) -> None:
    """A new stop at a hub, in the listed tours, whose goods are ready by `due`."""
    _price_legs(s, cost, then(lasting(s.places[site].service), window(-inf, due)), HUB_TRIP_FROM_NEW_STOP, site, slot)


@compiled
def price_new_sortie_stops(s: State, customer: int, site: int, end_site: int) -> None:
    """Two new stops in a row, with a sortie between them."""
    truck, robot, start, end = any_truck(s), any_robot(s), s.places[site], s.places[end_site]
    length = km_to(robot, customer, site) + km(robot, customer, end_site)
    trip = extended(out_and_serve(s, robot, site, customer), hours(robot, customer, end_site))
    trip = alongside(trip, lasting(hours(truck, site, end_site)))
    cost = length * robot.km_rate + trip.duration * robot.hour_rate + start.visit_cost + end.visit_cost
    cost += km(truck, site, end_site) * truck.km_rate
    if length <= robot.range and (cost < s.choice_cost or site != end_site):
        work = then(lasting(start.service), extended(trip, end.service))
        _price_legs(s, cost, work, SORTIE_BETWEEN_NEW_STOPS, site, end_site)


@compiled
def _price_legs(s: State, cost: float, work: Segment, kind: int, site: int, other: int) -> None:
    """New stops on each leg of the listed tours. `work` lasts from arrival at the first to departure from the last."""
    sortie = kind == SORTIE_BETWEEN_NEW_STOPS
    end_site = other if sortie else site
    for position in range(s.near_count):
        number = s.near_tours[position]
        tour = s.routes[number]
        truck = vehicle_of(s, tour)
        opening = cost + (truck.fixed_cost if number == NEW_TOUR else 0.0)
        node = tour.first if sortie or tour.hub_trips < truck.hub_trips else tour.last
        while node != tour.last and can_follow(up_to(s.nodes[node]), work):
            before = s.nodes[node]
            after = s.nodes[before.next]
            detour = km_to(truck, site, before.place) + km(truck, end_site, after.place) - before.km
            total = opening + detour * truck.km_rate
            if (
                total < s.choice_cost
                and can_follow(work, onward(after))
                and not (sortie and before.away >= truck.robots)
            ):
                arrived = drive_to(s, truck, before, site)
                if site != end_site:
                    launched, between = arrived.earliest_end + s.places[site].service, hours(truck, site, end_site)
                    total = inf if arrival(s, site, end_site, between, launched, s.arrival_closing) == inf else total
                if can_follow(arrived, work) and _may_stop(s, number, site, other if sortie else NONE):
                    total += _rejoin(s, tour, before, end_site, then(arrived, work))
                    total += _new_onboard_robot_cost(s, tour, before.away) if sortie else 0.0
                    _offer(s, total, kind, node, site, other)
            node = before.next


@compiled
def _may_stop(s: State, tour: int, site: int, other_site: int) -> bool:
    if visits_left(s, tour, site) < (2 if site == other_site else 1):
        return False
    return other_site == NONE or visits_left(s, tour, other_site) > 0
