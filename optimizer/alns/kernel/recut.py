"""Cuts a stretch of a tour into sorties anew, by dynamic programming.

One insertion at a time cannot do this, since moving one launch or recovery shifts the whole chain. So the customers of
the stretch, the robot's and the truck's alike, are put in one order. That order is changed a little, and the cheapest
way to split it is found, as Agatz, Bouman and Schmidt (2018) do for a truck and a drone. Here a sortie may serve
several customers, keeps windows, and starts and ends at sites.

A *label* is the best way found to have served the first so many customers and to stand at a place with the robot on
board. Like all pricing it only predicts: timing decides.
"""

from math import inf

from optimizer.alns.kernel.edits import (
    attach_sortie,
    drop_stop,
    drop_trip,
    launch_count,
    move,
    new_stop,
    new_trip,
    take_out,
    tour_of,
)
from optimizer.alns.kernel.feasibility import revalidate_stops
from optimizer.alns.kernel.legs import hours, km, km_to
from optimizer.alns.kernel.rng import below, skewed, uniform
from optimizer.alns.kernel.room import can_carry
from optimizer.alns.kernel.route_times import robot_visit, truck_visit
from optimizer.alns.kernel.site_moves import site_near
from optimizer.alns.kernel.state import (
    DEPOT,
    NONE,
    RECUT_SIZE,
    RECUT_SLOTS,
    SORTIE,
    TOUR,
    UNSERVED,
    Route,
    State,
    Vehicle,
    any_truck,
    is_customer,
    is_site,
    vehicle_of,
)
from optimizer.primitives.load import fits, no_load, plus
from optimizer.primitives.native import compiled, inlined
from optimizer.primitives.segment import end_time

_TRIES = 8  # changes in one iteration, as most are turned down without an edit
_PARTNERS = 12  # the nearest customers, one of whom a change brings next to this one
_MARGIN = 3  # stops on either side of the change, at least
_LEAD = 3  # customers that the truck may serve before the robot's first, within one sortie
_LONGEST_DRIVE = 12  # and in all
# A label's slot: at the last customer; at one of the sites that are tried; still at the launch site; at the end.
_AT_CUSTOMER, _STAYING, _AT_END = 0, RECUT_SLOTS - 2, RECUT_SLOTS - 1


@compiled
def recut_sorties(s: State, customer: int) -> None:
    """Tries changes around the customer, until one promises to be accepted."""
    for _ in range(_TRIES):
        other = s.neighbours[customer * s.neighbour_count + skewed(s, min(_PARTNERS, s.neighbour_count))]
        if _try_change(s, customer, other):
            return
        customer = other


@inlined
def _anchor(s: State, customer: int) -> int:
    route = s.routes[s.nodes[customer].route]
    return customer if route.kind == TOUR else route.origin if route.kind == SORTIE else NONE


@compiled
def _try_change(s: State, customer: int, other: int) -> bool:
    first, last = _anchor(s, customer), _anchor(s, other)
    if first == NONE:
        return False
    guest = NONE
    if last == NONE or s.nodes[last].route != s.nodes[first].route:
        last, guest = first, other if uniform(s) < 0.7 and other != customer else NONE
    if s.nodes[last].rank < s.nodes[first].rank:
        first, last = last, first
    first, last = _boundary(s, first, True), _boundary(s, last, False)
    count = _read_stretch(s, first, last)
    if count < 2 or min(s.totals[0].spare_stops, 2 * s.totals[0].spare_routes) < 2 * count + 6:
        return False
    s.work += count / 8
    if guest == NONE:
        _change_order(s, count, customer, other)
    elif _add_guest(s, count, customer, guest):
        count += 1
    else:
        guest = NONE
    start, end = s.nodes[first], s.nodes[last]
    tour = s.routes[start.route]
    truck = vehicle_of(s, tour)
    s.time_price = truck.hour_rate * (2 * uniform(s) if s.has_windows else 1.0)  # a later wait may absorb a delay
    best = s.cuts[_split(s, count, first, last)]
    if best.time > end.late:
        return False
    delay = best.time - (end.depart - s.places[end.place].service if end.recover != NONE else end.arrive)
    if delay > 0:
        delay = min(delay, max(0.0, best.time + end.tail - s.nodes[tour.last].arrive))
    change = best.cost - s.stretch_cost + delay * truck.hour_rate
    if s.totals[0].cost + change >= s.ceiling or abs(change) < 1e-9:
        return False
    if guest != NONE:
        take_out(s, guest)
    _rebuild(s, count, first, last)
    return True


@inlined
def _drops_orders(s: State, node: int) -> bool:
    return is_site(s, s.nodes[node].place) and s.drops[node].trips > 0


@compiled
def _boundary(s: State, node: int, backward: bool) -> int:
    """A stop some way off at which all robots are on board, or else the first that supplies a hub."""
    steps = _MARGIN + below(s, 4)
    while s.nodes[node].place != DEPOT:
        node, steps = s.nodes[node].prev if backward else s.nodes[node].next, steps - 1
        if _drops_orders(s, node) or (steps <= 0 and s.nodes[node].away == launch_count(s, s.nodes[node])):
            break
    return node


@compiled
def _read_stretch(s: State, first: int, last: int) -> int:
    """Lists the customers between two stops in `s.order`, and adds up their cost. 0 if they cannot be cut anew."""
    start, end = s.nodes[first], s.nodes[last]
    tour = s.routes[start.route]
    if start.away != launch_count(s, start) or end.away != launch_count(s, end):
        return 0
    node, count, launched_at, s.stretch_cost = first, 0, 0, 0.0
    s.old_sites[0] = s.old_sites[1] = NONE
    while node != last:
        before = s.nodes[node]
        node, launched_at = before.next, count if before.launch != NONE else launched_at
        here = s.nodes[node]
        arriving = 0 if here.recover == NONE else s.routes[here.recover].size
        if before.away > 1 or count + arriving + 1 >= RECUT_SIZE or (node != last and _drops_orders(s, node)):
            return 0
        s.stretch_cost += before.km * vehicle_of(s, tour).km_rate
        if arriving:
            sortie = s.routes[here.recover]
            s.stretch_cost += sortie.cost + sortie.paid * vehicle_of(s, sortie).hour_rate
            count = _merge_sortie(s, sortie, launched_at, count)
        if node != last and is_customer(s, here.place):
            s.order[count], count = node, count + 1
            s.old_sites[2 * node] = s.old_sites[2 * node + 1] = NONE
        elif node != last:
            s.stretch_cost += s.places[here.place].visit_cost
            row = 2 * s.order[count - 1] if count else 0
            s.old_sites[row + (s.old_sites[row] != NONE)] = here.place
    return count


@compiled
def _merge_sortie(s: State, sortie: Route, start: int, count: int) -> int:
    """Puts its customers among those that the truck serves meanwhile, where the detour would be least."""
    robot, node, last = vehicle_of(s, sortie), s.nodes[sortie.first].next, s.nodes[sortie.last].prev
    chosen, lowest = start, inf
    for position in range(start, min(count, start + _LEAD) + 1 if count > start else 0):
        before = s.order[position - 1] if position > start else s.nodes[sortie.first].place
        after = s.order[position] if position < count else s.nodes[sortie.last].place
        detour = km(robot, before, node) + km(robot, last, after) - km(robot, before, after)
        if detour < lowest:
            chosen, lowest = position, detour
    for position in range(count - 1, chosen - 1, -1):
        s.order[position + sortie.size] = s.order[position]
    for position in range(chosen, chosen + sortie.size):
        s.order[position], s.old_sites[2 * node], s.old_sites[2 * node + 1] = node, NONE, NONE
        node = s.nodes[node].next
    return count + sortie.size


@compiled
def _add_guest(s: State, count: int, host: int, guest: int) -> bool:
    """Puts a customer of another route beside the host, and counts what that route would save."""
    node, tour = s.nodes[guest], s.routes[tour_of(s, s.nodes[host].route)]
    if node.route == UNSERVED or not can_carry(s, tour, s.places[guest].load):
        return False
    vehicle, before, after = vehicle_of(s, s.routes[node.route]), s.nodes[node.prev], s.nodes[node.next]
    s.stretch_cost += (before.km + node.km - km(vehicle, before.place, after.place)) * vehicle.km_rate
    s.stretch_cost += (before.hours + node.hours - hours(vehicle, before.place, after.place)) * vehicle.hour_rate
    position = count
    while position and s.order[position - 1] != host:
        s.order[position], position = s.order[position - 1], position - 1
    s.order[position] = guest
    if position and below(s, 2):
        _reverse(s, position - 1, position)
    s.old_sites[2 * guest] = s.old_sites[2 * guest + 1] = NONE
    return True


@compiled
def _reverse(s: State, first: int, last: int) -> None:
    while first < last:
        s.order[first], s.order[last] = s.order[last], s.order[first]
        first, last = first + 1, last - 1


@compiled
def _change_order(s: State, count: int, customer: int, other: int) -> None:
    """Brings two customers together: by turning round what lies between, by moving a few, or by a swap."""
    low, high = NONE, NONE
    for position in range(count):
        if s.order[position] == customer or s.order[position] == other:
            low, high = position if low == NONE else low, position
    choice, length = uniform(s), 1 + skewed(s, 4)
    if low == high:
        return
    if choice < 0.15 or high == low + 1:
        s.order[low], s.order[high] = s.order[high], s.order[low]
    elif choice < 0.45:
        shift = below(s, 2)
        _reverse(s, low + shift, high - 1 + shift)
    elif choice < 0.725:  # the run that ends at `low` goes next to `high`
        start, end = max(0, low + 1 - length), high - below(s, 2)
        _reverse(s, low + 1, end)
        if end < high:
            _reverse(s, start, low)
        _reverse(s, start, end)
    else:  # the run that starts at `high` goes next to `low`
        start, end = low + below(s, 2), min(count - 1, high - 1 + length)
        _reverse(s, start, high - 1)
        if start > low:
            _reverse(s, high, end)
        _reverse(s, start, end)


@inlined
def _add_site(s: State, gap: int, site: int) -> None:
    slot = gap * RECUT_SLOTS + 1
    while slot < gap * RECUT_SLOTS + _STAYING and site != NONE and s.cuts[slot].place != site:
        if s.cuts[slot].place == NONE:
            s.cuts[slot].place = site
        else:
            slot += 1


@inlined
def _nearest_site(s: State, place: int) -> int:
    if not is_customer(s, place):
        return s.depot_site if place == DEPOT else NONE
    return s.near_sites[s.places[place].first_site] if s.places[place].end_site > s.places[place].first_site else NONE


@compiled
def _choose_sites(s: State, count: int, first: int, last: int) -> None:
    """Clears the labels, and picks the sites to try after each customer."""
    for gap in range(count + 1):
        for slot in range(gap * RECUT_SLOTS, (gap + 1) * RECUT_SLOTS):
            s.cuts[slot].place, s.cuts[slot].score = NONE, inf
        place, following = s.order[gap - 1] if gap else first, s.order[gap] if gap < count else last
        nearest, row = _nearest_site(s, place), 2 * place if gap else 0
        _add_site(s, gap, nearest)
        _add_site(s, gap, s.old_sites[row])
        _add_site(s, gap, s.old_sites[row + 1])
        at_the_door = nearest != NONE and km_to(any_truck(s), place, nearest) == 0
        if gap == count or not at_the_door:
            _add_site(s, gap, _nearest_site(s, following))
        if gap < count and not at_the_door:
            _add_site(s, gap, site_near(s, s.order[max(0, gap - below(s, 2))], False))


@inlined
def _offer(s: State, slot: int, source: int, place: int, time: float, cost: float, first: int, last: int) -> None:
    label, score = s.cuts[slot], cost + time * s.time_price
    if score < label.score - 1e-9 or (score < label.score + 1e-9 and time < label.time - 1e-9):
        label.place, label.time, label.cost, label.score = place, time, cost, score
        label.source, label.first, label.last = source, first, last


@inlined
def _served(s: State, customer: int, arrive: float) -> float:
    """When the truck leaves the customer, or infinity."""
    visit = truck_visit(s, s.places[customer], arrive)
    return end_time(visit, arrive) if s.places[customer].by_truck and arrive <= visit.latest_start else inf


@compiled
def _split(s: State, count: int, first: int, last: int) -> int:
    """Returns the slot of the label at the stretch's end."""
    start, end_place = s.nodes[first], s.nodes[last].place
    truck, end_slot = vehicle_of(s, s.routes[start.route]), count * RECUT_SLOTS + _AT_END
    _choose_sites(s, count, start.place, end_place)
    s.cuts[end_slot].time = inf
    _offer(s, _AT_CUSTOMER, NONE, start.place, start.depart, 0.0, NONE, NONE)
    for gap in range(count + 1):
        row = gap * RECUT_SLOTS
        for source in range(row, row + _AT_END):
            label = s.cuts[source]
            for slot in range(row + 1, row + _STAYING if label.score < inf and gap < count else 0):
                site = s.cuts[slot].place
                if site != NONE and site != label.place and (source == row or label.first != NONE):
                    time = label.time + hours(truck, label.place, site) + s.places[site].service
                    cost = label.cost + km(truck, label.place, site) * truck.km_rate + s.places[site].visit_cost
                    _offer(s, slot, source, site, time, cost, NONE, NONE)
        for source in range(row, row + _AT_END):
            label = s.cuts[source]
            if label.score == inf:
                continue
            place = s.order[gap] if gap < count else end_place
            time = label.time + hours(truck, label.place, place)
            cost = label.cost + km(truck, label.place, place) * truck.km_rate
            if gap == count:
                _offer(s, end_slot, source, place, time, cost, NONE, NONE)
                continue
            if _served(s, place, time) < inf:
                _offer(s, row + RECUT_SLOTS, source, place, _served(s, place, time), cost, NONE, NONE)
            if is_site(s, label.place):
                _launch(s, truck, source, count, end_place)
    return end_slot


@compiled
def _launch(s: State, truck: Vehicle, source: int, count: int, end_place: int) -> None:
    """Every sortie from a label: the truck serves a few customers, the robot the next ones, and the truck some more."""
    label, robot, gap = s.cuts[source], s.vehicles[truck.robot], source // RECUT_SLOTS
    place, time, cost = label.place, label.time, label.cost
    for first in range(gap, min(count, gap + _LEAD + 1)):
        position, done, length, load = label.place, label.time, 0.0, no_load()
        for last in range(first, count):
            customer = s.order[last]
            visit, arrive = robot_visit(s.places[customer]), done + hours(robot, position, customer)
            length, load = length + km(robot, position, customer), plus(load, s.places[customer].load)
            fine = s.places[customer].by_robot and arrive <= visit.latest_start and length <= robot.range
            if not (fine and fits(load, robot.capacity)):
                break
            position, done = customer, end_time(visit, arrive)
            _recover(s, truck, source, first, last, done, length, place, time, cost, count, end_place)
        customer = s.order[first]
        time = _served(s, customer, time + hours(truck, place, customer))
        place, cost = customer, cost + km(truck, place, customer) * truck.km_rate
        if time == inf:
            return


@inlined
def _recover(
    s: State,
    truck: Vehicle,
    source: int,
    first: int,
    last: int,
    done: float,
    length: float,
    place: int,
    time: float,
    cost: float,
    count: int,
    end_place: int,
) -> None:
    """The robot is `done` with its last customer after `length` km, and the truck stands at `place`."""
    launch, robot, customer = s.cuts[source], s.vehicles[truck.robot], s.order[last]
    for gap in range(last + 1, min(count, source // RECUT_SLOTS + _LONGEST_DRIVE + last - first) + 1):
        if gap > last + 1:
            following = s.order[gap - 1]
            time = _served(s, following, time + hours(truck, place, following))
            place, cost = following, cost + km(truck, place, following) * truck.km_rate
        robot_waits = False
        for slot in range(1, RECUT_SLOTS if time < inf else 0):
            site = s.cuts[gap * RECUT_SLOTS + slot].place
            if slot == _STAYING:
                site = launch.place if place == launch.place and s.places[place].visits > 1 else NONE
            elif slot == _AT_END:
                site = end_place if gap == count and is_site(s, end_place) else NONE
            if site == NONE or length + km(robot, customer, site) > robot.range:
                continue
            truck_there, robot_there = time + hours(truck, place, site), done + hours(robot, customer, site)
            met, total = max(truck_there, robot_there), cost + km(truck, place, site) * truck.km_rate
            total += (length + km(robot, customer, site)) * robot.km_rate + (met - launch.time) * robot.hour_rate
            if slot != _AT_END:
                met, total = met + s.places[site].service, total + s.places[site].visit_cost
            _offer(s, gap * RECUT_SLOTS + slot, source, site, met, total, first, last)
            robot_waits |= robot_there <= time and km(truck, place, site) == 0
        if robot_waits or time == inf:  # it could be picked up here at no cost, so a longer sortie gains nothing
            return


@compiled
def _rebuild(s: State, count: int, first: int, last: int) -> None:
    """Replaces the stretch with the best split, from its end backwards."""
    while s.nodes[first].next != last:
        drop_stop(s, s.nodes[first].next)
    if s.nodes[first].launch != NONE:
        drop_trip(s, s.nodes[first].launch)
    slot, sortie, recovery = count * RECUT_SLOTS + _AT_END, NONE, NONE
    while slot != NONE:
        label, gap = s.cuts[slot], slot // RECUT_SLOTS
        node = first if label.source == NONE else last
        if slot % RECUT_SLOTS == _AT_CUSTOMER and gap:
            move(s, label.place, first)
        elif _AT_CUSTOMER < slot % RECUT_SLOTS < _AT_END:
            node = new_stop(s, label.place, first)
        if sortie != NONE:
            attach_sortie(s, sortie, node, recovery)
        sortie, recovery = NONE if label.first == NONE else new_trip(s, first), node
        for position in range(gap - 1 if sortie != NONE else NONE, label.source // RECUT_SLOTS - 1, -1):
            move(s, s.order[position], s.routes[sortie].first if label.first <= position <= label.last else first)
        slot = label.source
    revalidate_stops(s, s.nodes[first].route)
