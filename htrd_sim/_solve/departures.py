"""Trucks leave later, instead of waiting at a door, where that is free and leaves them time in hand.

Time in hand means that nothing goes more wrong than before on a day on which the truck also starts a quarter of an
hour late, and everything takes twice as long.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from htrd_sim._audit import audit, broken_rules
from htrd_sim._replay import Conditions, Itinerary, Journal, itinerary_of, nominal, replay
from optimizer.outcome import Outcome
from scenarios.memory import without_gc
from scenarios.plan import Plan, Tour
from scenarios.record import TOLERANCE
from scenarios.scenario import Scenario
from scenarios.travel import travel_of

_SLOWER, _LATE_START = 2.0, 0.25
_STEP = 5 / 60  # departures fall on whole multiples of this
_LEAST_GAIN = 0.25  # hours
_MOST_REPLAYED = 300  # customers; past that, a dozen replays would overrun the time limit

Leaves = dict[int, float]  # by tour number
Harms = dict[tuple[str, int, frozenset[int]], float]  # hours, by kind, subject, and the tours that bear on it


def leaving_later(scenario: Scenario, outcome: Outcome) -> Outcome:
    try:
        return outcome if outcome.interrupted else replace(outcome, plan=_with_later_leaves(scenario, outcome.plan))
    except KeyboardInterrupt:
        return replace(outcome, interrupted=True)


def _with_later_leaves(scenario: Scenario, plan: Plan) -> Plan:
    if len(scenario.customers) > _MOST_REPLAYED:
        return plan.replace(tours=[leaving_for_first_window(scenario, tour) for tour in plan.tours])
    with without_gc():
        leaves = _latest_leaves(itinerary_of(scenario, plan))
    if not leaves:
        return plan
    tours = [tour.replace(leave=leaves.get(number, tour.leave)) for number, tour in enumerate(plan.tours, start=1)]
    result = audit(scenario, plan.replace(tours=tours, cost=None))
    is_free = plan.cost is not None and abs(result.cost - plan.cost) <= 10 * TOLERANCE
    return plan.replace(tours=tours) if is_free and not broken_rules(result) else plan


def leaving_for_first_window(scenario: Scenario, tour: Tour) -> Tour:
    """A wait at the first door can be cut short without any replay, as nothing after it moves."""
    travel, truck = travel_of(scenario), scenario.truck
    first = travel.layout.index[tour.stops[0].at] - 1 - len(scenario.sites) if tour.stops else -1
    if first < 0 or tour.stops[0].through or tour.stops[0].via or truck.paid_from == "departure":
        return tour
    leg, (opens, _) = (
        travel.leg("truck", 0, first + 1 + len(scenario.sites)),
        scenario.customers[first].window or scenario.horizon,
    )
    hours = leg.hours / min([1, *(period.speed for period in scenario.traffic)]) + truck.parking_time
    leave = round(math.floor((opens - _SLOWER * hours - _LATE_START) / _STEP + 1e-9) * _STEP, 10)
    gain = leave - (scenario.horizon[0] if tour.leave is None else tour.leave)
    return tour.replace(leave=leave) if gain >= _LEAST_GAIN and not leg.crossings else tour


def _latest_leaves(itinerary: Itinerary) -> Leaves:
    """A bisection for all tours at once."""
    usual, planned = nominal(itinerary), {tour.number: tour.leave for tour in itinerary.tours}
    names = ("travel_hours", "parking_hours", "service_hours")
    slower: dict[str, Any] = {name: [hours * _SLOWER for hours in getattr(usual, name)] for name in names}
    slow = replace(usual, **slower)

    def run(day: Conditions, leaves: Leaves) -> Journal:
        late = _LATE_START if day is slow else 0.0
        delays = {number: leaves.get(number, leave) - leave + late for number, leave in planned.items()}
        return replay(itinerary, replace(day, delays=delays), logs_events=False)

    def harmed(leaves: Leaves) -> set[int]:
        found = set[int]()
        for day, before in days:
            worse = [key for key, hours in _harms(run(day, leaves)).items() if hours > before.get(key, 0) + 1e-9]
            found.update(*(tours for _, _, tours in worse))
        return found

    journal, waits = run(slow, {}), defaultdict[int | None, float](float)
    for one in journal.activities:
        if one.vehicle == "truck" and one.kind in ("wait", "meet") and one.reason != "late_start":
            waits[one.tour] += one.end - one.start
    # In steps: a tour can leave at `low`, or else stays as it is, and cannot leave at `high`.
    first = {number: math.ceil((leave + _LEAST_GAIN) / _STEP - 1e-9) for number, leave in planned.items()}
    low = {number: step - 1 for number, step in first.items()}
    high = {number: math.floor((leave + waits[number]) / _STEP) + 1 for number, leave in planned.items()}
    if all(high[number] <= step for number, step in first.items()):
        return {}
    days = [(slow, _harms(journal)), (usual, _harms(run(usual, {})))]
    while middles := {tour: (low[tour] + high[tour]) // 2 for tour in planned if high[tour] - low[tour] > 1}:
        failed = harmed({tour: step * _STEP for tour, step in middles.items()})
        for tour, step in middles.items():
            (high if tour in failed else low)[tour] = step
    leaves = {tour: round(step * _STEP, 10) for tour, step in low.items() if step >= first[tour]}
    while leaves and (failed := harmed(leaves) & set(leaves)):  # tours that feed one hub can fail together
        leaves = {tour: leave for tour, leave in leaves.items() if tour not in failed}
    return leaves


def _harms(journal: Journal) -> Harms:
    """What must not grow: each truck's day, each delay past a window, time in closed zones, and paid robot hours."""
    itinerary = journal.itinerary
    by_truck = {tour.actor: frozenset([tour.number]) for tour in itinerary.tours}
    by_visit = {stop.visit.number: by_truck[tour.actor] for tour in itinerary.tours for stop in tour.stops}
    by_trip = {
        trip.number: by_truck[tour.actor] for tour in itinerary.tours for stop in tour.stops for trip in stop.launches
    }
    by_shift = defaultdict[int | None, frozenset[int]](frozenset)
    for unloading in journal.unloadings:
        by_shift[unloading.drop.shift] |= {unloading.tour}
    by_trip |= {trip.number: by_shift[number] for number, trips in itinerary.shifts.items() for trip in trips}

    harms: Harms = defaultdict(float)
    for record in journal.tours:
        harms["back", 0, by_truck[record.planned.actor]] = (record.back or 0) - itinerary.horizon[0]
    for one in journal.deliveries:
        tours = by_trip[one.trip.number] if one.trip else by_visit[one.visit.number]
        harms["late", one.visit.number, tours] = one.start - (one.visit.window or itinerary.horizon)[1]
    for stay in journal.overstays:
        harms["zone", stay.zone, by_truck[stay.truck]] += stay.end - stay.start + 1
    for trip in journal.trips if itinerary.robot.cost_per_hour else ():
        harms["robot", trip.trip.number, by_trip[trip.trip.number]] = (trip.met or trip.end or 0) - trip.start
    return {key: max(0.0, hours) for key, hours in harms.items()}
