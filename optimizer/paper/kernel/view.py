"""What an operator written in Python can ask and do.

Savings and positions are measured by *trials*: the edit is made, timed and undone. So they are exact, and a listed
position is sure to be feasible. Trials have a journal of their own, as the search's one must undo the whole iteration.
"""

from math import inf

from optimizer.alns.kernel.edits import has_spare_rows, take_out, tour_of
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.idle_stops import drop_idle_stops
from optimizer.alns.kernel.insertion import insert, take_place, try_site_pairs
from optimizer.alns.kernel.journal import restore
from optimizer.alns.kernel.pricing import AFTER, price_leg, price_new_sortie, price_truck
from optimizer.alns.kernel.state import NEW_TOUR, NONE, STEP, TOUR, UNSERVED, State
from optimizer.paper.kernel.work import (
    Position,
    Work,
    choose_after,
    forget_choice,
    insertion_cost,
    list_routes,
    list_tours_with_room,
    may_serve,
    price_hub_trips,
    price_sorties,
)
from optimizer.primitives.native import compiled


@compiled
def describe_routes(s: State, w: Work) -> None:
    list_routes(s, w, NONE)
    count = 0
    for index in range(w.route_count):
        number, summary = w.routes[index], w.summaries[index]
        route = s.routes[number]
        node, length = route.first, 0.0
        for _ in range(route.size + 2):
            w.route_places[count] = s.nodes[node].place
            length += 0.0 if node == route.last else s.nodes[node].km
            count, node = count + 1, s.nodes[node].next
        summary.number, summary.kind, summary.tour, summary.end = number, route.kind, tour_of(s, number), count
        summary.km, summary.kg = length, route.load.kg


@compiled
def remove(s: State, customer: int) -> None:
    take_out(s, customer)
    retime(s)
    drop_idle_stops(s)


@compiled
def take_position(s: State, customer: int, position: Position) -> None:
    s.choice_kind, s.choice_node = position.kind, position.node
    s.choice_site, s.choice_other = position.site, position.other
    take_place(s, customer)
    drop_idle_stops(s)


@compiled
def copy_plan(s: State, w: Work) -> None:
    """Once for each call of an operator, before any trial."""
    w.trial_copies[STEP].rows, w.trial_copies[STEP].stale = w.trial_rows, w.trial_stale
    for row in range(s.totals_row + 1):
        w.trial_rows[row] = s.nodes[row]


@compiled
def _swap_journals(s: State, w: Work) -> None:
    s.marks, w.trial_marks = w.trial_marks, s.marks
    s.copies, w.trial_copies = w.trial_copies, s.copies


@compiled
def _begin_trials(s: State, w: Work) -> None:
    """`_swap_journals` ends them."""
    changes = s.copies[STEP]
    for index in range(changes.count):
        w.trial_rows[changes.stale[index]] = s.nodes[changes.stale[index]]
    w.trial_rows[s.totals_row] = s.nodes[s.totals_row]
    w.random, w.touched_count = s.random, s.touched_count
    _swap_journals(s, w)


@compiled
def _undo_trial(s: State, w: Work) -> None:
    """The random numbers too, so that the real edit turns out as its trial did."""
    restore(s, STEP)
    for index in range(w.touched_count, s.touched_count):
        s.is_touched[s.touched[index]] = 0
    s.random, s.touched_count = w.random, w.touched_count


@compiled
def measure_saving(s: State, w: Work) -> None:
    cost = s.totals[0].cost
    _begin_trials(s, w)
    remove(s, w.customer)
    w.saving = cost - s.totals[0].cost
    _undo_trial(s, w)
    _swap_journals(s, w)


@compiled
def insert_greedily(s: State, w: Work) -> None:
    """As the built-in operators do, unless that would push out someone else."""
    waiting = s.routes[UNSERVED].size
    _begin_trials(s, w)
    insert(s, w.customer)
    fits = s.routes[UNSERVED].size < waiting
    _undo_trial(s, w)
    _swap_journals(s, w)
    if fits:
        insert(s, w.customer)
        drop_idle_stops(s)


@compiled
def _note_choice(s: State, w: Work, route: int) -> None:
    if s.choice_kind != NONE and s.choice_cost < inf:
        position = w.positions[w.position_count]
        position.cost, position.kind, position.node = s.choice_cost, s.choice_kind, s.choice_node
        position.site, position.other, position.route = s.choice_site, s.choice_other, route
        w.position_count += 1
    forget_choice(s)


@compiled
def _price_legs(s: State, w: Work, number: int) -> None:
    route = s.routes[number]
    node = route.first if may_serve(s, w.customer, route) else route.last
    while node != route.last:
        if route.kind == TOUR:
            price_leg(s, w.customer, node)
        else:
            choose_after(s, node)
            s.choice_cost = insertion_cost(s, w.customer, route, s.nodes[node])
        _note_choice(s, w, number)
        node = s.nodes[node].next


@compiled
def _price_new_trips(s: State, w: Work) -> None:
    """The cheapest sortie from the stops of each tour, and the cheapest new sortie and hub trip at each near site."""
    customer, place = w.customer, s.places[w.customer]
    list_tours_with_room(s, NONE, place.load)
    for index in range(s.near_count if s.onboard else 0):
        price_new_sortie(s, customer, s.near_tours[index])
        _note_choice(s, w, NONE)
    for index in range(place.first_site, place.end_site):
        site = s.near_sites[index]
        price_hub_trips(s, customer, site, NONE)
        _note_choice(s, w, NONE)
        price_sorties(s, customer, site, s.places[site].visits < 2)
        _note_choice(s, w, NONE)
    if w.position_count == 0:
        try_site_pairs(s, customer)
        _note_choice(s, w, NONE)


@compiled
def _price_positions(s: State, w: Work) -> None:
    blink, s.blink = s.blink, 0.0
    forget_choice(s)
    list_routes(s, w, NONE)
    for index in range(w.route_count):
        _price_legs(s, w, w.routes[index])
    if s.totals[0].tour_count < s.fleet and may_serve(s, w.customer, s.routes[NEW_TOUR]):
        price_truck(s, w.customer, NEW_TOUR)
        _note_choice(s, w, NEW_TOUR)
    if s.places[w.customer].by_robot:
        _price_new_trips(s, w)
    s.blink = blink


@compiled
def _try_position(s: State, w: Work, position: Position) -> bool:
    """Whether it is feasible. If so, its real cost and its neighbours are filled in."""
    cost, waiting = s.totals[0].cost, s.routes[UNSERVED].size
    take_position(s, w.customer, position)
    fits = s.routes[UNSERVED].size < waiting
    if fits:
        node = s.nodes[w.customer]
        position.cost, position.route_kind = s.totals[0].cost - cost, s.routes[node.route].kind
        position.after, position.before = s.nodes[node.prev].place, s.nodes[node.next].place
    _undo_trial(s, w)
    position.tour = tour_of(s, s.nodes[position.node].route)
    return fits


@compiled
def list_positions(s: State, w: Work) -> None:
    """Tries the positions in the order of their prices, until `limit` of them have proved feasible."""
    w.position_count, kept = 0, 0
    _begin_trials(s, w)
    if has_spare_rows(s):
        _price_positions(s, w)
    s.random = w.random
    while kept < min(w.limit, w.position_count):
        cheapest = kept
        for index in range(kept, w.position_count):
            cheapest = index if w.positions[index].cost < w.positions[cheapest].cost else cheapest
        if w.positions[cheapest].cost == inf:
            break
        w.positions[w.position_count] = w.positions[cheapest]  # the row past the end serves the swap
        w.positions[cheapest] = w.positions[kept]
        w.positions[kept] = w.positions[w.position_count]
        position = w.positions[kept]
        if not _try_position(s, w, position):
            position.cost = inf
            continue
        kept += 1
        for index in range(kept, w.position_count if w.per_route and position.kind == AFTER else kept):
            if w.positions[index].route == position.route:
                w.positions[index].cost = inf
    w.position_count = kept
    _swap_journals(s, w)
