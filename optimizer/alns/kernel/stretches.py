"""The best exchange of two stretches, of any length, between two untimed tours (the CROSS exchange of Taillard et al.).

A *junction* cuts one leg of each tour and joins the loose ends crosswise. Between full tours one junction seldom keeps
the loads, but two can, and then the stretches between them change tours.
"""

from math import inf

from optimizer.alns.kernel.edits import move
from optimizer.alns.kernel.legs import cost_of_km, km
from optimizer.alns.kernel.rng import below, skewed, uniform
from optimizer.alns.kernel.state import JUNCTIONS, NONE, UNSERVED, Route, State, Vehicle, any_truck
from optimizer.primitives.load import share
from optimizer.primitives.native import compiled, inlined

_NEIGHBOURS = 8  # of each stop, to whom a junction may lead
_ANY_TOUR = 0.3  # the chance that the second tour is not that of a neighbour


@compiled
def _lay_out(s: State, tour: Route, start: int, backward: bool) -> int:
    """Lists a tour, with its ends, in `s.listed` from `start` on. Returns the position of its last leg."""
    node, filled, capacity = tour.last if backward else tour.first, 0.0, any_truck(s).capacity
    for position in range(start, start + tour.size + 2):
        here, entry = s.nodes[node], s.listed[position]
        filled += share(s.places[here.place].load, capacity)
        entry.node, entry.place, entry.filled, here.rank = node, here.place, filled, position
        node = here.prev if backward else here.next
        entry.km = s.nodes[node].km if backward and position <= start + tour.size else here.km
    return start + tour.size


@inlined
def _try_junction(s: State, truck: Vehicle, one: int, other: int) -> None:
    """Keeps the shortest junctions, in order. The two legs are given by their positions in `s.listed`."""
    extra = km(truck, s.listed[one].place, s.listed[other + 1].place) - s.listed[one].km - s.listed[other].km
    if extra < s.junctions[JUNCTIONS - 1].km:
        _keep_junction(s, extra + km(truck, s.listed[other].place, s.listed[one + 1].place), one, other)


@compiled
def _keep_junction(s: State, extra: float, one: int, other: int) -> None:
    position = JUNCTIONS
    while position and extra <= s.junctions[position - 1].km:
        position -= 1
        if s.junctions[position].one == one and s.junctions[position].other == other:
            return
    for later in range(JUNCTIONS - 1, position, -1):
        s.junctions[later] = s.junctions[later - 1]
    if position < JUNCTIONS:
        junction = s.junctions[position]
        junction.km, junction.one, junction.other = extra, one, other


@compiled
def _list_junctions(s: State, one_end: int, other_end: int, other_tour: int) -> None:
    truck, other_start = any_truck(s), one_end + 2
    for position in range(JUNCTIONS):
        s.junctions[position].km, s.junctions[position].one = inf, NONE
    for one in range(1, one_end + 1):
        row = s.listed[one].place * s.neighbour_count
        for position in range(1, min(_NEIGHBOURS, s.neighbour_count)):
            neighbour = s.nodes[s.neighbours[row + position]]
            if neighbour.route == other_tour:
                _try_junction(s, truck, one, neighbour.rank - 1)
                _try_junction(s, truck, one - 1, neighbour.rank)
    # The depot's legs are long, and pass by many who are nobody's neighbour.
    for one in range(one_end + 1):
        _try_junction(s, truck, one, other_start)
        _try_junction(s, truck, one, other_end)
    for other in range(other_start + 1, other_end):
        _try_junction(s, truck, 0, other)
        _try_junction(s, truck, one_end, other)


@compiled
def _other_tour(s: State, customer: int) -> int:
    home, first = s.nodes[customer].route, skewed(s, s.neighbour_count)
    for position in range(first, s.neighbour_count if uniform(s) > _ANY_TOUR else 0):
        number = s.nodes[s.neighbours[customer * s.neighbour_count + position]].route
        if number != home and number != UNSERVED:
            return number
    return s.nodes[s.customers[below(s, s.customer_count)]].route


@compiled
def exchange_stretches(s: State, customer: int) -> None:
    """Leaves the plan as it is unless some exchange keeps the loads, and is short enough to be accepted."""
    home, number = s.nodes[customer].route, _other_tour(s, customer)
    if not s.untimed or number == home or min(home, number) == UNSERVED:
        return
    backward = s.symmetric > 0 and uniform(s) < 0.5
    one_end = _lay_out(s, s.routes[home], 0, False)
    other_end = _lay_out(s, s.routes[number], one_end + 2, backward)
    s.work += other_end / 20
    _list_junctions(s, one_end, other_end, number)
    least, most = s.listed[other_end].filled - 1, 1 - s.listed[one_end].filled  # of the load that `home` may gain
    lowest, first, last = (s.ceiling - s.totals[0].cost) / cost_of_km(any_truck(s)), NONE, NONE
    fewest = 2 + below(s, 2 + other_end // 20)  # stops that change tours: other operators see to small changes
    for start in range(JUNCTIONS):
        begins = s.junctions[start]
        for end in range(JUNCTIONS if begins.one != NONE else 0):
            ends = s.junctions[end]
            if ends.one == NONE or begins.km + ends.km >= lowest:
                break
            given, taken = ends.one - begins.one, ends.other - begins.other
            if min(given, taken) < 0 or not fewest <= given + taken <= other_end - 2 - fewest:
                continue
            gain = s.listed[ends.other].filled - s.listed[begins.other].filled
            gain -= s.listed[ends.one].filled - s.listed[begins.one].filled
            if least <= gain <= most:
                extra = _extra_km(s, start, end)
                if extra < lowest:
                    lowest, first, last = extra, start, end
    if first != NONE:
        _exchange(s, first, last, backward)


@inlined
def _exchange(s: State, start: int, end: int, backward: bool) -> None:
    begins, ends = s.junctions[start], s.junctions[end]
    for position in range(ends.other, begins.other, -1):
        move(s, s.listed[position].node, s.listed[begins.one].node)
    before = s.listed[ends.other + 1 if backward else begins.other].node
    for step in range(ends.one - begins.one):
        move(s, s.listed[begins.one + 1 + step if backward else ends.one - step].node, before)


@inlined
def _extra_km(s: State, start: int, end: int) -> float:
    """Where both junctions cut the same leg, the other tour is closed up directly."""
    truck, begins, ends = any_truck(s), s.junctions[start], s.junctions[end]
    if begins.one != ends.one and begins.other != ends.other:
        return begins.km + ends.km
    if begins.one == ends.one:
        cut, before, after = begins.one, s.listed[begins.other].place, s.listed[ends.other + 1].place
    else:
        cut, before, after = begins.other, s.listed[begins.one].place, s.listed[ends.one + 1].place
    unused = km(truck, before, s.listed[cut + 1].place) + km(truck, s.listed[cut].place, after) - s.listed[cut].km
    return begins.km + ends.km - unused + km(truck, before, after)
