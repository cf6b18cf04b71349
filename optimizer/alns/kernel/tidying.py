"""Makes a finished plan plainer, where that costs nothing. The annealing is blind to such ties."""

from optimizer.alns.kernel.annealing import begin_iteration
from optimizer.alns.kernel.edits import hub_of, move, supply_trip
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.idle_stops import drop_idle_stops
from optimizer.alns.kernel.journal import restore, save, value
from optimizer.alns.kernel.state import GAIN, HUB_TRIP, NONE, STEP, TOUR, UNSERVED, State, is_customer
from optimizer.primitives.native import compiled, inlined


@compiled
def unpool_trips(s: State) -> None:
    """Lets one truck bring all the goods of a hub trip."""
    begin_iteration(s)
    for position in range(s.customer_count):
        number = s.nodes[s.customers[position]].route
        trip = s.routes[number]
        stop = s.sites[hub_of(s, trip)].stops if trip.kind == HUB_TRIP and trip.pooled else NONE
        while stop != NONE and trip.pooled:
            supply_trip(s, number, stop)
            _keep_if_free(s)
            stop = s.nodes[stop].next_at_site
    drop_idle_stops(s)


@compiled
def join_addresses(s: State) -> None:
    """A *call* is a run of orders at one address. Each join leaves one call fewer, so this ends."""
    joined = True
    while joined:
        joined = False
        for position in range(s.customer_count):
            customer = s.customers[position]
            other = s.next_at_address[customer]
            while other != customer and _starts_call(s, customer):
                if _starts_call(s, other) and _may_join(s, customer, other):
                    joined |= _try_move(s, customer, _end_of_call(s, other)) or _try_move(
                        s, customer, s.nodes[other].prev
                    )
                other = s.next_at_address[other]


@inlined
def _is_at(s: State, node: int, customer: int) -> bool:
    place = s.nodes[node].place
    return is_customer(s, place) and s.address[place] == s.address[customer]


@inlined
def _starts_call(s: State, customer: int) -> bool:
    return s.nodes[customer].route != UNSERVED and not _is_at(s, s.nodes[customer].prev, customer)


@compiled
def _end_of_call(s: State, customer: int) -> int:
    while _is_at(s, s.nodes[customer].next, customer):
        customer = s.nodes[customer].next
    return customer


@inlined
def _may_join(s: State, customer: int, other: int) -> bool:
    one, two = s.nodes[customer].route, s.nodes[other].route
    return one == two or s.routes[one].kind == s.routes[two].kind == TOUR


@compiled
def _try_move(s: State, customer: int, after: int) -> bool:
    """Moves the call that starts with this customer, unless that costs something."""
    node, last, moved = customer, _end_of_call(s, customer), -1
    while moved != last:
        moved, node = node, s.nodes[node].next
        move(s, moved, after)
        after = moved
    return _keep_if_free(s)


@compiled
def _keep_if_free(s: State) -> bool:
    retime(s)
    if value(s) > s.copies[STEP].value + GAIN:
        restore(s, STEP)
        return False
    save(s, STEP)
    return True
