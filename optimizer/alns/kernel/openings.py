"""Which opening of each entry zone a tour uses, and whether it waits for a shorter path.

Timing takes the first opening that comes. If the truck then cannot get out in time, that stop must fall into a later
one, and the tour is timed again. Times only ever rise, so this ends at the earliest sound timing if there is one.
"""

from math import inf

from optimizer.alns.kernel.legs import PAST_CLOSING, PRICED, arrival, cheaper_path_saving
from optimizer.alns.kernel.pins import close_the_past, release_broken_pins
from optimizer.alns.kernel.rng import below, uniform
from optimizer.alns.kernel.state import GAIN, NONE, Node, Route, State, vehicle_of
from optimizer.alns.kernel.timing import time_tour
from optimizer.primitives.native import compiled, inlined


@inlined
def time_tour_among_zones(s: State, number: int) -> int:
    """Like `time_tour`. The result depends on the tour alone, and not on how it was timed before."""
    if s.resumed:
        release_broken_pins(s, number)
    fault = _time_in_first_openings(s, number)
    if s.resumed and fault == NONE:
        close_the_past(s, s.routes[number])
    return fault


@inlined
def _time_in_first_openings(s: State, number: int) -> int:
    tour, first_fault, waiting, cost = s.routes[number], NONE, NONE, inf
    if s.zoned:
        _forget_choices(s, tour)
    while True:
        s.trapped_node = NONE
        fault = time_tour(s, number)
        if not s.zoned:
            return fault
        if waiting != NONE and (fault != NONE or tour.cost > cost - GAIN):
            s.choices[waiting].not_before, waiting, cost = -inf, NONE, -inf  # that wait did not pay: try no more
        elif fault != NONE:
            first_fault = fault if first_fault == NONE else first_fault
            if s.trapped_node == NONE:
                return first_fault
            s.choices[s.trapped_node].after = s.trapped_until + PAST_CLOSING
        else:
            waiting = NONE if cost == -inf or s.path_count == 1 else _wait_for_shorter_path(s, tour)
            if waiting == NONE:
                return NONE
            cost = tour.cost


@compiled
def _forget_choices(s: State, tour: Route) -> None:
    node = tour.first
    while node != tour.last:
        node = s.nodes[node].next
        s.choices[node].after = s.choices[node].not_before = -inf


@compiled
def _wait_for_shorter_path(s: State, tour: Route) -> int:
    """Holds the truck on the leg where that promises the largest saving. Returns the node that it leads to, or NONE."""
    node, chosen, largest, depart = tour.first, NONE, GAIN, 0.0
    while node != tour.last:
        before = s.nodes[node]
        here = s.nodes[before.next]
        unpaid = node == tour.first and vehicle_of(s, tour).paid_from_departure
        saving = cheaper_path_saving(s, before, here, inf if unpaid else s.nodes[tour.last].arrive - here.tail)
        node = before.next
        if saving > largest and s.choices[node].not_before == -inf:
            chosen, largest, depart = node, saving, s.choices[PRICED].depart
    if chosen != NONE:
        s.choices[chosen].not_before = depart
    return chosen


@compiled
def price_in_later_openings(s: State) -> bool:
    """Makes pricing pass over all openings up to a random closing. False if no zone opens twice."""
    if s.reopening_count:
        s.choices[PRICED].after = s.reopenings[below(s, s.reopening_count)].closes + PAST_CLOSING
    return s.reopening_count > 0


@inlined
def price_in_first_openings(s: State) -> None:
    s.choices[PRICED].after = -inf


@compiled
def is_needed_among_zones(s: State, tour: Route, stop: Node) -> bool:
    """Whether an idle stop is a place to wait outside a zone, or a cheaper way past one."""
    before, after, truck = s.nodes[stop.prev], s.nodes[stop.next], vehicle_of(s, tour)
    direct = arrival(s, before.place, after.place, 0.0, before.depart, before.closing)
    if direct > after.late or direct == inf or (s.arrival_closing < after.closing and before.closing < inf):
        return True
    delay = direct - after.arrive
    if delay > 0 and not truck.paid_from_departure:
        delay = max(0.0, direct + after.tail - s.nodes[tour.last].arrive)
    elif below(s, 2):  # waiting further on may or may not absorb the time saved
        delay = max(0.0, delay)
    longer = s.choices[PRICED].km - before.km - stop.km
    return longer * truck.km_rate + delay * truck.hour_rate > s.places[stop.place].visit_cost + GAIN


@compiled
def other_start(s: State, tour: Route) -> float:
    """As early as can be, or late enough to use later openings."""
    choice = uniform(s)
    if choice < 0.25 and s.opening_count:
        return min(max(s.day_start, s.windows[s.first_opening[0] + below(s, s.opening_count)].opens), s.day_end)
    return min(s.nodes[tour.first].late + PAST_CLOSING, s.day_end) if choice < 0.5 else s.day_start
