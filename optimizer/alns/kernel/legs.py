"""How far and how long a leg is, and what traffic and entry zones do to a truck's leg.

No other kernel file reads zone hours. Among zones a leg has several *paths*: path 0 goes round every zone that holds
neither end, and each other one cuts through a set of them. The truck's tables hold the shortest, which makes them lower
bounds. A truck takes the path on which it can start work first, and is *held* at its origin where that path needs it.
"""

from math import inf, sqrt

from optimizer.alns.kernel.pins import is_pinned
from optimizer.alns.kernel.state import (
    CUT,
    DEPOT,
    GATE,
    INSIDE,
    MANHATTAN,
    NONE,
    TABLES,
    LegChoice,
    Node,
    State,
    Vehicle,
    any_truck,
    is_customer,
)
from optimizer.alns.kernel.traffic import drive_end, drive_start
from optimizer.primitives.native import compiled, inlined
from scenarios.record import TOLERANCE

PRICED = DEPOT  # the row of `s.choices` that pricing uses, as no node has this number
PAST_CLOSING = 10 * TOLERANCE  # so long after an opening's end, the audit too counts it as over
_NOISE = 1e-9


@inlined
def km(vehicle: Vehicle, origin: int, destination: int) -> float:
    if vehicle.metric != TABLES:
        return _measured_km(vehicle, origin, destination)
    return vehicle.km[origin * vehicle.place_count + destination]


@inlined
def hours(vehicle: Vehicle, origin: int, destination: int) -> float:
    if vehicle.metric != TABLES:
        return _measured_hours(vehicle, origin, destination)
    return vehicle.time[origin * vehicle.place_count + destination] * vehicle.pace


@inlined
def km_to(vehicle: Vehicle, destination: int, origin: int) -> float:
    """The same as `km`, from the destination's row, which is in the processor's cache while it is priced."""
    if vehicle.metric != TABLES:
        return _measured_km(vehicle, origin, destination)
    return vehicle.km_to[destination * vehicle.place_count + origin]


@inlined
def hours_to(vehicle: Vehicle, destination: int, origin: int) -> float:
    if vehicle.metric != TABLES:
        return _measured_hours(vehicle, origin, destination)
    return vehicle.time_to[destination * vehicle.place_count + origin] * vehicle.pace


@inlined
def _measured_km(vehicle: Vehicle, origin: int, destination: int) -> float:
    """To the last bit what a table would hold."""
    start, end = vehicle.points[origin], vehicle.points[destination]
    dx, dy = end.x - start.x, end.y - start.y
    length = abs(dx) + abs(dy) if vehicle.metric == MANHATTAN else sqrt(dx * dx + dy * dy)
    steps = vehicle.steps_per_km
    if steps == 1:  # the usual rounding, spared a slow division
        return int(length + vehicle.round_up)
    return int(length * steps + vehicle.round_up) / steps if steps else length


@inlined
def _measured_hours(vehicle: Vehicle, origin: int, destination: int) -> float:
    length = _measured_km(vehicle, origin, destination)
    return length * vehicle.pace + (vehicle.parking_time if length > TOLERANCE and destination != DEPOT else 0.0)


@inlined
def cost_of_km(vehicle: Vehicle) -> float:
    """With the driver's pay. Only an estimate where the hours have a table of their own."""
    return vehicle.km_rate + vehicle.hour_rate * vehicle.pace


@inlined
def detour_km(vehicle: Vehicle, before: Node, place: int, after: Node) -> float:
    """What it adds to the leg between two neighbouring nodes to pass by the place."""
    return km_to(vehicle, place, before.place) + km(vehicle, place, after.place) - before.km


@inlined
def first_open(s: State, first: int, end: int, time: float) -> int:
    """The first of these windows that has not closed by `time`."""
    while first < end:
        if time <= s.windows[first].closes:
            return first
        first += 1
    return NONE


@inlined
def leave_depot(s: State, first: Node, start: float) -> None:
    """Parked trucks do not count as inside a zone. Any wait for the depot's zones is part of the first leg."""
    first.depart, first.closing = start, inf
    if s.resumed:
        truck = s.resumed_trucks[s.routes[first.route].vehicle]
        first.depart, first.away = max(start, truck.ready), truck.robots_out


@inlined
def drive(s: State, truck: Vehicle, before: Node, here: Node) -> None:
    """Sets the leg between two stops, and the arrival, which is infinite if the truck would be in a closed zone."""
    if s.resumed and _drive_as_given(s, before, here):
        return
    if s.zoned:
        _drive_among_zones(s, before, here)
        return
    origin, destination = before.place, here.place
    length, leg_hours = km(truck, origin, destination), hours(truck, origin, destination)
    here.arrive, here.closing = _arrival_in_the_open(s, length, destination, leg_hours, before.depart), inf
    before.km, before.hours = length, leg_hours


@inlined
def arrival(s: State, origin: int, destination: int, leg_hours: float, depart: float, closing: float) -> float:
    """When a truck that is ready at `depart` arrives and is parked, or infinity if it would be in a closed zone.

    `closing` ends the opening at the origin. `s.arrival_closing` is set to the end of the opening at the destination,
    and `s.extra_km` grows by what the path is longer than the table says.
    """
    if not s.zoned | s.period_count:
        return depart + leg_hours
    return _priced_arrival(s, origin, destination, leg_hours, depart, closing)


@inlined
def latest_departure(s: State, here: Node, after: Node, arrive_by: float) -> float:
    """The inverse of `arrival` on a timed leg, on the path and within the openings that the truck uses now."""
    if not s.zoned | s.period_count:
        return arrive_by - here.hours
    parking = _parking(s, here.km, after.place)
    latest = drive_start(s, arrive_by - parking, here.hours - parking)
    return min(latest, here.leave_by) if s.zoned else latest


@inlined
def later_arrival(s: State, before: Node, here: Node, depart: float) -> float:
    """The arrival on a timed leg when the truck is held until `depart`, at most until its `latest_departure`."""
    return max(here.arrive, _arrival_in_the_open(s, before.km, here.place, before.hours, depart))


@inlined
def _parking(s: State, length: float, destination: int) -> float:
    """The part of a leg's hours that traffic does not change."""
    return s.parking_time if length > TOLERANCE and destination != DEPOT else 0.0


@inlined
def _arrival_in_the_open(s: State, length: float, destination: int, leg_hours: float, depart: float) -> float:
    if not s.period_count:
        return depart + leg_hours
    parking = _parking(s, length, destination)
    return drive_end(s, depart, leg_hours - parking) + parking


@compiled
def _priced_arrival(s: State, origin: int, destination: int, leg_hours: float, depart: float, closing: float) -> float:
    length, choice = km(any_truck(s), origin, destination), s.choices[PRICED]
    if not s.zoned:
        return _arrival_in_the_open(s, length, destination, leg_hours, depart)
    _choose_path(s, choice, origin, destination, depart, closing, inf)
    s.arrival_closing = choice.closing
    s.extra_km += choice.km - length if choice.arrive < inf else 0.0
    return choice.arrive


@compiled
def _drive_as_given(s: State, before: Node, here: Node) -> bool:
    """Sets the leg that a truck is on already, and those that it is excused for. False for any other."""
    truck, origin, destination = s.resumed_trucks[s.routes[here.route].vehicle], before.place, here.place
    if origin == DEPOT and truck.first_pin < truck.end_pin:
        before.km, before.hours, here.arrive, here.closing = 0.0, 0.0, min(truck.ready, s.day_end), truck.closing
        before.depart = here.arrive
    elif truck.is_excused and origin != DEPOT and is_pinned(s, here.prev):
        length, leg_hours = _path_km(s, origin, destination, 0), hours(any_truck(s), origin, destination)
        if s.path_count > 1:
            leg_hours = length * s.path_pace + _parking(s, length, destination)
        here.arrive, here.closing = _arrival_in_the_open(s, length, destination, leg_hours, before.depart), inf
        before.km, before.hours = length, leg_hours
        if destination == DEPOT or is_pinned(s, before.next):
            before.km, before.hours = (length, leg_hours) if length < inf else (0.0, 0.0)
            here.arrive = min(here.arrive, s.day_end)
    else:
        return False
    before.leave_by = inf
    if s.zoned:
        s.choices[before.next].path, s.choices[before.next].leave = 0, -inf
    return True


@compiled
def _drive_among_zones(s: State, before: Node, here: Node) -> None:
    choice = s.choices[before.next]
    ready = max(before.depart, choice.not_before)
    _choose_path(s, choice, before.place, here.place, ready, before.closing, _latest_launch(s, before))
    before.km, before.hours, before.leave_by = choice.km, choice.hours, choice.leave_by
    here.arrive, here.closing = choice.arrive, choice.closing
    choice.leave = choice.depart if choice.depart > before.depart else min(choice.depart, choice.safe_from)
    if choice.arrive == inf and choice.trapped < inf:
        s.trapped_node, s.trapped_until = here.prev, choice.trapped
    elif choice.arrive < inf and before.launch != NONE:
        before.depart = choice.depart  # its sorties leave with it; elsewhere the wait stays free for new stops


@inlined
def _latest_launch(s: State, stop: Node) -> float:
    latest, number = inf, stop.launch
    while number != NONE:
        latest, number = min(latest, s.nodes[s.routes[number].first].late), s.routes[number].next
    return latest


@compiled
def cheaper_path_saving(s: State, before: Node, here: Node, free_until: float) -> float:
    """What it would save on a timed leg to wait for a shorter path. `s.choices[PRICED].depart` says until when.

    Arriving after `free_until` costs pay.
    """
    truck, origin, destination, trial = any_truck(s), before.place, here.place, s.choices[PRICED]
    saving, depart = 0.0, 0.0
    trial.after = s.choices[before.next].after
    for path in range(s.path_count if before.km > km(truck, origin, destination) else 0):
        if _path_km(s, origin, destination, path) < before.km:
            _try_path(s, trial, origin, destination, path, before.depart, before.closing, True)
            if trial.arrive <= here.late and trial.arrive < inf and trial.depart <= _latest_launch(s, before):
                gain = (before.km - trial.km) * truck.km_rate - max(0.0, trial.arrive - free_until) * truck.hour_rate
                if gain > saving:
                    saving, depart = gain, trial.depart
    trial.after, trial.depart = -inf, depart
    return saving


@inlined
def _path_km(s: State, origin: int, destination: int, path: int) -> float:
    if s.path_count == 1:
        return km(any_truck(s), origin, destination)
    return s.path_km[(origin * s.place_count + destination) * s.path_count + path]


@compiled
def _choose_path(
    s: State, best: LegChoice, origin: int, destination: int, ready: float, closing: float, latest: float
) -> None:
    """The path on which work starts first, and of those the shortest. The truck can be held until `latest`."""
    trial, first_work, trapped, waits = s.trial[0], inf, inf, True
    trial.after = best.after
    best.arrive, best.km, best.hours, best.closing, best.depart = inf, inf, inf, inf, ready
    for path in range(s.path_count - 1, -1, -1):
        length = _path_km(s, origin, destination, path)
        if length == inf or (length >= best.km and not waits):
            continue
        _try_path(s, trial, origin, destination, path, ready, closing, latest < inf)
        trapped = min(trapped, trial.trapped)
        if trial.arrive < inf and trial.depart <= max(ready, latest):
            work = _work_start(s, destination, trial.arrive)
            if work < first_work - _NOISE or (work <= first_work + _NOISE and length < best.km):
                first_work, waits = work, trial.waits > 0
                _copy_choice(trial, best)
    best.trapped = trapped


@inlined
def _copy_choice(source: LegChoice, target: LegChoice) -> None:
    target.path, target.km, target.hours = source.path, source.km, source.hours
    target.depart, target.arrive, target.closing = source.depart, source.arrive, source.closing
    target.leave_by, target.safe_from = source.leave_by, source.safe_from


@inlined
def _work_start(s: State, place: int, arrive: float) -> float:
    number = first_open(s, s.places[place].first_window, s.places[place].end_window, arrive)
    return arrive if number == NONE else max(arrive, s.windows[number].opens)


@compiled
def _try_path(
    s: State, leg: LegChoice, origin: int, destination: int, path: int, ready: float, closing: float, launches: bool
) -> None:
    """Fills in the earliest passage along one path. `trapped` is the closing at the origin that prevents any."""
    truck, leg.path, leg.km = any_truck(s), path, _path_km(s, origin, destination, path)
    parking = _parking(s, leg.km, destination)
    leg.hours = hours(truck, origin, destination) if s.path_count == 1 else leg.km * s.path_pace + parking
    leg.depart, leg.trapped, leg.waits = ready, inf, False
    count = _list_crossings(s, origin, destination, path)
    while True:
        retry = _pass_crossings(s, leg, count, destination, leg.hours - parking, closing, launches)
        if retry == -inf:
            return
        if retry == inf:
            leg.arrive = inf
            return
        leg.depart, leg.waits = max(retry, leg.depart + _NOISE * (1 + abs(leg.depart))), True


@inlined
def _pass_crossings(
    s: State, leg: LegChoice, count: int, destination: int, driving: float, closing: float, launches: bool
) -> float:
    """Drives as the audit does. Returns -infinity if no zone is closed meanwhile, else the next departure to try."""
    place, time, share = s.places[destination], leg.depart, 0.0
    window_opens = place.opens if is_customer(s, destination) else -inf
    leg.closing, leg.leave_by, leg.safe_from = inf, inf, -inf
    for number in range(count):
        crossing = s.passage[number]
        time, share = drive_end(s, time, (crossing.start - share) * driving), crossing.start
        # At a gate, a driver lets pass an opening that is over before the customer's window begins.
        wanted = closing if crossing.kind == INSIDE else max(time, window_opens) if crossing.kind == GATE else time
        first = s.first_opening[crossing.zone]
        opening = first_open(s, first, s.first_opening[crossing.zone + 1], wanted)
        if opening == NONE:
            return inf
        opens = s.windows[opening].opens
        if crossing.kind == CUT:
            if opens > time + _NOISE:
                return drive_start(s, opens, share * driving)
            leg.safe_from = max(leg.safe_from, opens)
        elif crossing.kind == GATE:
            leg.waits, time = leg.waits or opens > time, max(time, opens)
            if opening > first and s.windows[opening - 1].closes >= window_opens:
                leg.safe_from = max(leg.safe_from, s.windows[opening - 1].closes + PAST_CLOSING)
        crossing.entered, crossing.opening = time, opening
    leg.arrive = drive_end(s, time, (1 - share) * driving) + (leg.hours - driving)
    done = max(_work_start(s, destination, leg.arrive) + place.service, leg.after) if count else 0.0
    for number in range(count):
        crossing = s.passage[number]
        closes, stays = s.windows[crossing.opening].closes, crossing.stays
        if (done if stays else _time_at_exit(s, number, count, driving)) > closes:
            if crossing.opening + 1 == s.first_opening[crossing.zone + 1]:
                return inf
            if crossing.kind == INSIDE:
                leg.trapped = closes
                return inf
            # Only a truck that comes after the closing waits at a gate. Midway, it has time in hand both ways.
            reopens = s.windows[crossing.opening + 1].opens
            entry = (closes + reopens) / 2 if count == 1 and not launches else closes
            return drive_start(s, max(entry, closes + PAST_CLOSING), crossing.start * driving)
        parking = leg.hours - driving if stays else 0.0
        leg.leave_by = min(leg.leave_by, drive_start(s, closes - parking, crossing.end * driving))
        if stays and destination != DEPOT:
            leg.closing = min(leg.closing, closes)
    return -inf


@inlined
def _time_at_exit(s: State, number: int, count: int, driving: float) -> float:
    """A wait at a later gate counts, if that lies within this crossing."""
    end = s.passage[number].end
    while number + 1 < count and s.passage[number + 1].start < end - _NOISE:
        number += 1
    return drive_end(s, s.passage[number].entered, (end - s.passage[number].start) * driving)


@inlined
def _list_crossings(s: State, origin: int, destination: int, path: int) -> int:
    """Fills `s.passage` in order of `start`: as traced, or else with stretches that are sure to cover the real ones."""
    leg, count = origin * s.place_count + destination, 0
    zones, first = s.zone_lists, s.first_zone
    if path == 0 and first[origin] == first[origin + 1] and first[destination] == first[destination + 1]:
        return 0
    traced = s.traced[leg * s.path_count + path]
    if traced:
        while s.crossings[traced + count].zone != NONE:
            one = s.crossings[traced + count]
            count = _add_crossing(s, count, one.zone, one.kind, one.start, one.end, one.stays > 0)
        return count
    for position in range(first[origin], first[origin + 1]):
        stays = _holds(s, zones[position], destination)
        end = 1.0 if stays or path else s.leave[leg]
        count = _add_crossing(s, count, zones[position], CUT if origin == DEPOT else INSIDE, 0.0, end, stays)
    for position in range(first[s.place_count + path], first[s.place_count + path + 1]):
        if not (_holds(s, zones[position], origin) or _holds(s, zones[position], destination)):
            count = _add_crossing(s, count, zones[position], CUT, 0.0, 1.0, False)
    # Where it is not known which gate comes first, the truck is held until it need not wait at any.
    kind = GATE if path == 0 and first[destination + 1] - first[destination] == 1 else CUT
    for position in range(first[destination], first[destination + 1]):
        if not _holds(s, zones[position], origin):
            count = _add_crossing(s, count, zones[position], kind, 0.0 if path else s.enter[leg], 1.0, True)
    return count


@inlined
def _add_crossing(s: State, count: int, zone: int, kind: int, start: float, end: float, stays: bool) -> int:
    crossing = s.passage[count]
    crossing.zone, crossing.kind, crossing.start, crossing.end, crossing.stays = zone, kind, start, end, stays
    return count + 1


@inlined
def _holds(s: State, zone: int, place: int) -> bool:
    found = False
    for position in range(s.first_zone[place], s.first_zone[place + 1]):
        found |= s.zone_lists[position] == zone
    return found
