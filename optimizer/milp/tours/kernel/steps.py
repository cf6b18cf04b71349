"""The steps that lengthen a truck's label.

A sortie's customers are chosen at its recovery, so a label only has to remember where and when the robot left.
"""

from math import inf

from optimizer.milp.tours.kernel.bounds import is_promising, paid_hours
from optimizer.milp.tours.kernel.data import (
    ALL_TRIPS,
    DEPOT,
    DRAFT,
    KG,
    NONE,
    ON_BOARD,
    TRIPS,
    UNTRACKED,
    VISITS,
    Day,
    Floors,
    Store,
)
from optimizer.milp.tours.kernel.store import draft_from, kernel, offer, spend, start_service
from optimizer.milp.tours.kernel.trips import HUB_TRIP, trip_state


@kernel
def tour_state(day: Day, served: int, place: int, launch_site: int) -> int:
    return (served * len(day.service) + place) * day.first_customer + launch_site


@kernel
def everyone(day: Day) -> int:
    return (1 << day.customer_count) - 1


@kernel
def stop_at_site(day: Day, floors: Floors, tours: Store, label: int, served: int, site: int, launch: bool) -> bool:
    """The stop may stay idle: where the triangle inequality fails, it can be a shortcut."""
    if not (_drive(day, tours, label, site, launch) and _use(day, tours, day.slots[VISITS, site], 1.0)):
        return False
    spend(tours.labels[DRAFT], day.service[site])
    return _submit(day, floors, tours, served)


@kernel
def serve(day: Day, floors: Floors, tours: Store, label: int, served: int, bit: int, launch: bool) -> None:
    customer, draft = day.first_customer + bit, tours.labels[DRAFT]
    for opening in range(day.truck_windows.shape[1]):
        opens, closes = day.truck_windows[customer, opening, 0], day.truck_windows[customer, opening, 1]
        if opens == inf or not _drive(day, tours, label, customer, launch):
            return
        if start_service(draft, opens, closes, day.tolerance):
            spend(draft, day.service[customer])
            _submit(day, floors, tours, served | 1 << bit)
            if draft.latest == tours.labels[label].latest:
                return  # this opening suits every time of leaving, so a later one gains nothing


@kernel
def add_trips(day: Day, floors: Floors, trips: Store, tours: Store, label: int, served: int, recover: bool) -> None:
    """Recover the robot from any sortie that ends here, or else dispatch any one hub trip."""
    place, launch_site = tours.labels[label].place, tours.labels[label].launch_site
    site, end = (launch_site, place) if recover else (place, HUB_TRIP)
    candidates = (day.launch_sets[site] if recover else day.dispatch_sets[site]) & ~served
    part = candidates
    while part:
        trip = trips.heads[trip_state(day, site, end, part)]
        while trip != NONE:
            draft = draft_from(tours, label)
            draft.trip = trip
            draft.cost += day.robot_cost_per_km * trips.labels[trip].cost
            if _recover(day, trips, tours) if recover else _dispatch(day, trips, tours, day.load[part]):
                _submit(day, floors, tours, served | part)
            trip = trips.labels[trip].next
        part = (part - 1) & candidates


@kernel
def go_home(day: Day, floors: Floors, tours: Store, label: int, served: int) -> None:
    draft = tours.labels[DRAFT]
    if not (_drive(day, tours, label, DEPOT, False) and start_service(draft, 0.0, day.horizon, day.tolerance)):
        return
    draft.cost += day.cost_per_hour * paid_hours(draft)
    # Of a finished tour, only the cost and the use of what all trucks share still matter.
    draft.lead = draft.ready = draft.latest = 0.0
    for site in range(1, day.first_customer):
        if day.slots[VISITS, site] != UNTRACKED:
            tours.uses[DRAFT, day.slots[VISITS, site]] = 0.0
    floors.plans[served] = min(floors.plans[served], draft.cost)
    offer(tours, tour_state(day, served, DEPOT, ON_BOARD))


@kernel
def _recover(day: Day, trips: Store, tours: Store) -> bool:
    draft = tours.labels[DRAFT]
    sortie = trips.labels[draft.trip]
    in_time = draft.launch_ready <= sortie.latest + day.tolerance
    draft.latest = min(draft.latest, sortie.latest - draft.launch_lead)
    draft.lead = max(draft.lead, draft.launch_lead + sortie.lead)
    draft.ready = max(draft.ready, draft.launch_ready + sortie.lead, sortie.ready)
    draft.launch_site, draft.launch_lead, draft.launch_ready = ON_BOARD, 0.0, 0.0
    return in_time


@kernel
def _dispatch(day: Day, trips: Store, tours: Store, kg: float) -> bool:
    draft = tours.labels[DRAFT]
    return (
        start_service(draft, 0.0, trips.labels[draft.trip].latest, day.tolerance)
        and _use(day, tours, day.slots[TRIPS, draft.place], 1.0)
        and _use(day, tours, day.slots[KG, draft.place], kg)
        and _use(day, tours, day.slots[ALL_TRIPS, DEPOT], 1.0)
    )


@kernel
def _drive(day: Day, tours: Store, label: int, place: int, launch: bool) -> bool:
    draft = draft_from(tours, label)
    if launch:
        draft.launch_site, draft.launch_lead, draft.launch_ready = draft.place, draft.lead, draft.ready
    draft.cost += day.leg_cost[draft.place, place]
    spend(draft, day.truck_hours[draft.place, place])
    draft.place = place
    return draft.cost < inf


@kernel
def _use(day: Day, tours: Store, slot: int, amount: float) -> bool:
    if slot == UNTRACKED:
        return True
    tours.uses[DRAFT, slot] += amount
    return tours.uses[DRAFT, slot] <= day.most[slot]


@kernel
def _submit(day: Day, floors: Floors, tours: Store, served: int) -> bool:
    draft = tours.labels[DRAFT]
    return (
        day.load[served] <= day.truck_capacity
        and is_promising(day, floors, draft, everyone(day) ^ served)
        and offer(tours, tour_state(day, served, draft.place, draft.launch_site))
    )
