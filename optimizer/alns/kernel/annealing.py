"""The default search's inner loop: ruin, repair, and accept or undo."""

from math import log

from optimizer.alns.kernel.chance import below, uniform
from optimizer.alns.kernel.insertion import repair
from optimizer.alns.kernel.journal import restore, save, value
from optimizer.alns.kernel.layout import ANCHOR, BEST, STEP, UNSERVED, State
from optimizer.alns.kernel.links import has_room
from optimizer.alns.kernel.mending import drop_idle_stops, settle
from optimizer.alns.kernel.native import compiled
from optimizer.alns.kernel.removal import removal_size, remove_nearest, remove_strings, remove_tour, remove_trips
from optimizer.alns.kernel.sorties import move_sortie_end, open_sortie
from optimizer.alns.kernel.stops import close_stop, move_stop, move_trip, open_stop, site_near, swap_hub
from optimizer.alns.kernel.tours import exchange_tails, reverse_stretch, shift_start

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
) = range(len(OPERATORS))
OPERATOR_COUNT = len(OPERATORS)
GAIN = 1e-9  # anything smaller is rounding


@compiled
def _ruin(s: State, operator: int, customer: int) -> None:
    if operator == REMOVE_STRINGS or not has_room(s):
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
    else:
        remove_tour(s, customer)


@compiled
def _centre(s: State) -> int:
    """The customer around whom an iteration works."""
    waiting = s.routes[UNSERVED]
    if waiting.size and uniform(s) < 0.3:
        node = s.nodes[waiting.first].next
        for _ in range(below(s, waiting.size)):
            node = s.nodes[node].next
        return node
    if s.excursion_left and s.focus_count:
        return s.focus[below(s, s.focus_count)]
    return s.customers[below(s, s.customer_count)]


@compiled
def begin_iteration(s: State) -> None:
    for position in range(s.worked_count):
        s.is_worked[s.worked[position]] = 0
    s.worked_count, s.left_over = 0, s.routes[UNSERVED].size


@compiled
def propose(s: State, operator: int) -> None:
    """Turns the current plan into a candidate."""
    begin_iteration(s)
    _ruin(s, operator, _centre(s))
    settle(s)
    if operator <= MOVE_SORTIE_END and uniform(s) < s.tune[18]:
        drop_idle_stops(s)
    repair(s)
    drop_idle_stops(s)
    s.iterations += 1
    s.operators[operator].uses += 1


@compiled
def accept(s: State, operator: int) -> None:
    record = s.operators[operator]
    if s.excursion_left == 0:
        record.accepted += abs(value(s) - s.copies[STEP].value) > GAIN
        record.improved += value(s) < s.copies[STEP].value - GAIN
    save(s, STEP)
    if value(s) < s.copies[BEST].value - GAIN:
        s.operators[s.excursion_operator if s.excursion_left else operator].new_best += 1
        save(s, BEST)


@compiled
def _pick_operator(s: State, count: int) -> int:
    total = 0.0
    for operator in range(count):
        total += s.operators[operator].weight
    total *= uniform(s)
    for operator in range(count):
        total -= s.operators[operator].weight
        if total < 0:
            return operator
    return REMOVE_STRINGS


@compiled
def _begin_excursion(s: State, operator: int) -> None:
    """A structural change is seldom a gain at once. It gets some iterations around it before it is judged."""
    s.excursion_operator, s.excursion_left, s.focus_count = operator, int(s.excursion_length), s.batch_count
    for position in range(s.batch_count):
        s.focus[position] = s.batch[position]
    save(s, STEP)


@compiled
def _continue_excursion(s: State) -> None:
    record, loss = s.operators[s.excursion_operator], value(s) - s.copies[ANCHOR].value
    s.excursion_left -= 1
    share_left = s.excursion_left / s.excursion_length
    if loss > s.scale * s.tune[19] * share_left ** s.tune[21] + s.temperature * 3:
        s.excursion_left = 0
    if s.excursion_left == 0:
        if loss < -s.temperature * s.tune[22] * log(1 - uniform(s)):
            record.accepted += 1
            record.improved += loss < -GAIN
        else:
            restore(s, ANCHOR)


@compiled
def anneal(s: State, iterations: int) -> None:
    for _ in range(iterations):
        operator = _pick_operator(s, OPEN_HUB if s.excursion_left else OPERATOR_COUNT)
        structural = operator >= s.tune[23] and s.excursion_left == 0 and s.excursion_length >= 1
        if structural:
            save(s, ANCHOR)
        propose(s, operator)
        loss = value(s) - s.copies[STEP].value
        if loss < -s.temperature * (s.tune[24] if s.excursion_left else 1.0) * log(1 - uniform(s)):
            accept(s, operator)
        elif structural and loss < s.scale * s.tune[19] and uniform(s) < s.tune[20]:
            _begin_excursion(s, operator)
        else:
            restore(s, STEP)
        if s.excursion_left:
            _continue_excursion(s)
