"""The default search's inner loop: ruin, repair, and accept or undo."""

from math import log

from optimizer.alns.kernel.edits import has_spare_rows
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.hub_moves import (
    close_hub,
    exchange_shifts,
    move_orders,
    move_trip,
    remove_shift,
    split_trip,
    swap_hub,
)
from optimizer.alns.kernel.idle_stops import add_shortcuts, drop_idle_stops, has_idle_stops
from optimizer.alns.kernel.indirect import open_run_of_stops
from optimizer.alns.kernel.insertion import repair
from optimizer.alns.kernel.journal import restore, save, value
from optimizer.alns.kernel.recut import recut_sorties
from optimizer.alns.kernel.removal import removal_size, remove_nearest, remove_strings, remove_trips
from optimizer.alns.kernel.resupply import remove_stops, remove_tour
from optimizer.alns.kernel.rng import below, skewed, uniform
from optimizer.alns.kernel.site_moves import close_stop, move_sortie_end, move_stop, open_sortie, open_stop, site_near
from optimizer.alns.kernel.state import BEST, GAIN, STEP, UNSERVED, State, any_truck
from optimizer.alns.kernel.stretches import exchange_stretches
from optimizer.alns.kernel.tour_moves import cut_tour_short, exchange_tails, reverse_stretch, shift_start
from optimizer.primitives.native import compiled, inlined

OPERATORS = (
    "remove strings",
    "remove nearest",
    "remove trips",
    "move sortie end",
    "open sortie",
    "open site",
    "move trip",
    "shift start",
    "open hub",
    "close stop",
    "swap hub",
    "move stop",
    "exchange tails",
    "reverse stretch",
    "remove tour",
    "cut tour short",
    "exchange shifts",
    "remove shift",
    "split trip",
    "move orders",
    "close hub",
    "recut sorties",
    "remove stops",
    "open run of stops",
    "exchange stretches",
)
(
    REMOVE_STRINGS,
    REMOVE_NEAREST,
    REMOVE_TRIPS,
    MOVE_SORTIE_END,
    OPEN_SORTIE,
    OPEN_SITE,
    MOVE_TRIP,
    SHIFT_START,
    OPEN_HUB,
    CLOSE_STOP,
    SWAP_HUB,
    MOVE_STOP,
    EXCHANGE_TAILS,
    REVERSE_STRETCH,
    REMOVE_TOUR,
    CUT_TOUR_SHORT,
    EXCHANGE_SHIFTS,
    REMOVE_SHIFT,
    SPLIT_TRIP,
    MOVE_ORDERS,
    CLOSE_HUB,
    RECUT_SORTIES,
    REMOVE_STOPS,
    OPEN_RUN_OF_STOPS,
    EXCHANGE_STRETCHES,
) = range(len(OPERATORS))
OPERATOR_COUNT = len(OPERATORS)
_SWEEP = 128  # customers
_TOUR_SAVING = 20  # the most that a whole tour is taken to cost, in multiples of the mean cost per customer


@compiled
def ruin(s: State, operator: int, customer: int) -> None:
    if operator == REMOVE_STRINGS or not has_spare_rows(s):
        remove_strings(s, customer, removal_size(s))
    elif operator == REMOVE_NEAREST:
        remove_nearest(s, customer, removal_size(s))
    elif operator == REMOVE_TRIPS:
        remove_trips(s, customer, removal_size(s) - 2)
    elif operator == MOVE_SORTIE_END:
        move_sortie_end(s, customer)
    elif operator == OPEN_SORTIE:
        open_sortie(s, customer)
    elif operator == OPEN_SITE:
        anywhere = uniform(s) < 0.5
        open_stop(s, customer, 1 + below(s, s.first_customer - 1) if anywhere else site_near(s, customer, False))
    elif operator == MOVE_TRIP:
        move_trip(s, customer)
    elif operator == SHIFT_START:
        shift_start(s, customer)
    elif operator == OPEN_HUB:
        open_stop(s, customer, site_near(s, customer, True))
    elif operator == CLOSE_STOP:
        close_stop(s, customer)
    elif operator == SWAP_HUB:
        swap_hub(s, customer)
    elif operator == MOVE_STOP:
        move_stop(s, customer)
    elif operator == EXCHANGE_TAILS:
        exchange_tails(s, customer)
    elif operator == REVERSE_STRETCH:
        reverse_stretch(s, customer)
    elif operator == REMOVE_TOUR:
        remove_tour(s, customer)
    elif operator == CUT_TOUR_SHORT:
        cut_tour_short(s, customer)
    elif operator == EXCHANGE_SHIFTS:
        exchange_shifts(s, customer)
    elif operator == REMOVE_SHIFT:
        remove_shift(s, customer)
    elif operator == SPLIT_TRIP:
        split_trip(s, customer)
    elif operator == MOVE_ORDERS:
        move_orders(s, customer)
    elif operator == CLOSE_HUB:
        close_hub(s, customer)
    elif operator == RECUT_SORTIES:
        recut_sorties(s, customer)
    elif operator == REMOVE_STOPS:
        remove_stops(s, customer)
    elif operator == EXCHANGE_STRETCHES:
        exchange_stretches(s, customer)
    else:
        open_run_of_stops(s, customer)


@compiled
def centre(s: State) -> int:
    """The customer around whom an iteration works."""
    waiting = s.routes[UNSERVED]
    if waiting.size and uniform(s) < 0.3:
        node = s.nodes[waiting.first].next
        for _ in range(below(s, waiting.size)):
            node = s.nodes[node].next
        return node
    if s.customer_count > 4 * _SWEEP:
        # Customers are listed in spatial order, so a window that moves through them stays in the processor's cache.
        return s.customers[(s.iterations + below(s, _SWEEP)) % s.customer_count]
    return s.customers[below(s, s.customer_count)]


@compiled
def begin_iteration(s: State) -> None:
    for position in range(s.touched_count):
        s.is_touched[s.touched[position]] = 0
    s.touched_count, s.unserved_before = 0, s.routes[UNSERVED].size


@compiled
def propose(s: State, operator: int, ceiling: float) -> None:
    """Turns the current plan into a candidate, which may be left unfinished once it is sure to pass `ceiling`."""
    begin_iteration(s)
    s.work = 2.0
    s.ceiling = ceiling - _penalised_cost(s, 0.0) + s.totals[0].cost
    ruin(s, operator, centre(s))
    retime(s)
    if operator <= MOVE_SORTIE_END and uniform(s) < 0.5:  # a stop that stays is free to use, which favours it
        drop_idle_stops(s)
    shortcuts = s.shortcuts and uniform(s) < 0.1
    if shortcuts or has_idle_stops(s):  # either may yet lower the cost, but seldom by a whole tour
        ceiling += any_truck(s).fixed_cost + _TOUR_SAVING * s.scale * uniform(s) ** 2
    if s.fixed_costs:
        opening = operator in (OPEN_SITE, OPEN_HUB, SWAP_HUB, CLOSE_HUB)
        s.free_openings = 1 + skewed(s, 4) if uniform(s) < (0.8 if opening else 0.1) else 0
    repair(s, ceiling)
    s.free_openings = 0
    if shortcuts and s.first_customer > 1:
        add_shortcuts(s)
    drop_idle_stops(s)
    s.iterations += 1
    s.operators[operator].uses += 1
    s.operators[operator].work += s.work


@compiled
def keep_candidate(s: State) -> None:
    save(s, STEP)
    if value(s) < s.copies[BEST].value - GAIN:
        save(s, BEST)


@inlined
def _accept(s: State, operator: int) -> None:
    record = s.operators[operator]
    record.accepted += abs(value(s) - s.copies[STEP].value) > GAIN
    record.improved += value(s) < s.copies[STEP].value - GAIN
    record.gain += min(max(0.0, s.copies[STEP].value - value(s)), _TOUR_SAVING * s.scale)
    record.new_best += value(s) < s.copies[BEST].value - GAIN
    keep_candidate(s)


@compiled
def pick_operator(s: State) -> int:
    total = 0.0
    for operator in range(OPERATOR_COUNT):
        total += s.operators[operator].weight
    total *= uniform(s)
    for operator in range(OPERATOR_COUNT):
        total -= s.operators[operator].weight
        if total < 0:
            return operator
    return REMOVE_STRINGS


@compiled
def anneal(s: State, iterations: int) -> None:
    for _ in range(iterations):
        operator = pick_operator(s)
        ceiling = _penalised_cost(s, s.absence_step) - s.temperature * log(1 - uniform(s))
        propose(s, operator, ceiling)
        if _penalised_cost(s, 0.0) < ceiling:
            _accept(s, operator)
        else:
            restore(s, STEP)


@compiled
def _penalised_cost(s: State, step: float) -> float:
    """The cost with the charges for the unserved, after adding `step` to the absence of each."""
    waiting = s.routes[UNSERVED]
    cost, node = s.totals[0].cost + s.unserved_price * waiting.size, s.nodes[waiting.first].next
    while s.absence_step > 0 and node != waiting.last:
        s.absence[node] += step
        cost, node = cost + s.absence[node], s.nodes[node].next
    return cost
