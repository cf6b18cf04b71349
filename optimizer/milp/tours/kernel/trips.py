"""Every undominated sortie and hub trip, by launch site, end and set of customers."""

from math import inf

from optimizer.milp.tours.kernel.data import DEPOT, DRAFT, HALT, NONE, RUNNING, Day, Store
from optimizer.milp.tours.kernel.store import draft_from, kernel, offer, spend, start_service

HUB_TRIP = DEPOT  # no robot goes to the depot, so its number marks the end of a hub trip


@kernel
def trip_state(day: Day, site: int, end: int, served: int) -> int:
    return ((site * len(day.service) + end) << day.customer_count) | served


@kernel
def enumerate_trips(day: Day, trips: Store, site: int) -> None:
    draft = trips.labels[DRAFT]
    draft.cost, draft.lead, draft.ready, draft.latest = 0.0, 0.0, day.drive_hours[DEPOT, site], inf
    draft.place, draft.parent = site, NONE
    offer(trips, trip_state(day, site, site, 0))
    _go_on(day, trips, site, 0, trips.heads[trip_state(day, site, site, 0)])
    for served in range(1, 1 << day.customer_count):
        for customer in range(day.first_customer, len(day.service)):
            label = trips.heads[trip_state(day, site, customer, served)]
            while label != NONE and trips.counters[HALT] == RUNNING:
                _go_on(day, trips, site, served, label)
                _finish(day, trips, site, served, label)
                label = trips.labels[label].next


@kernel
def _go_on(day: Day, trips: Store, site: int, served: int, label: int) -> None:
    candidates = (day.launch_sets[site] | day.dispatch_sets[site]) & ~served
    for bit in range(day.customer_count):
        more, customer = served | 1 << bit, day.first_customer + bit
        if candidates >> bit & 1 and day.load[more] <= day.robot_capacity and _roll(day, trips, label, customer):
            draft = trips.labels[DRAFT]
            if start_service(draft, day.opens[customer], day.closes[customer], day.tolerance):
                spend(draft, day.service[customer])
                offer(trips, trip_state(day, site, customer, more))


@kernel
def _finish(day: Day, trips: Store, site: int, served: int, label: int) -> None:
    draft = trips.labels[DRAFT]
    if served & ~day.dispatch_sets[site] == 0 and _roll(day, trips, label, site):
        draft.lead = draft.ready = 0.0  # nobody waits for a hub robot
        offer(trips, trip_state(day, site, HUB_TRIP, served))
    for end in range(1, day.first_customer):
        if served & ~day.launch_sets[site] == 0 and _roll(day, trips, label, end):
            spend(draft, day.service[end])
            if draft.ready + day.drive_hours[end, DEPOT] <= day.horizon + 2 * day.tolerance:
                offer(trips, trip_state(day, site, end, served))


@kernel
def _roll(day: Day, trips: Store, label: int, place: int) -> bool:
    draft = draft_from(trips, label)
    draft.cost += day.robot_km[draft.place, place]
    spend(draft, day.robot_hours[draft.place, place])
    draft.place = place
    return draft.cost < inf and draft.cost <= day.range_km
