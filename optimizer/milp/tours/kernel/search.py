"""The labelling: sets of customers are taken in rising order, since no step leads to a smaller one."""

from math import inf

from optimizer.milp.tours.kernel.bounds import fill_robot_floors, split_where_cheaper
from optimizer.milp.tours.kernel.data import DEPOT, DRAFT, HALT, NONE, ON_BOARD, RUNNING, Day, Floors, Store
from optimizer.milp.tours.kernel.steps import add_trips, go_home, serve, stop_at_site, tour_state
from optimizer.milp.tours.kernel.store import kernel, offer
from optimizer.milp.tours.kernel.trips import enumerate_trips


def enumerate_tours(day: Day, floors: Floors, trips: Store, tours: Store) -> None:
    """Leaves the finished tours in the depot's states. Returns early once a store's HALT is set, from any thread."""
    for site in range(1, day.first_customer):
        enumerate_trips(day, trips, site)
    fill_robot_floors(day, trips, floors.robots)
    if trips.counters[HALT] != RUNNING:
        return
    first = tours.labels[DRAFT]
    first.cost = day.fixed_cost
    # A truck that is paid from the horizon's start leaves then: all its times are in `ready`.
    first.lead, first.latest = (0.0, day.horizon) if day.paid_from_departure else (-inf, 0.0)
    offer(tours, tour_state(day, 0, DEPOT, ON_BOARD))
    for served in range(len(floors.plans)):
        while _visit_sites(day, floors, tours, served):
            pass
        for state in range(tour_state(day, served, 1 if served else DEPOT, 0), tour_state(day, served + 1, 0, 0)):
            label = tours.heads[state]
            while label != NONE and tours.counters[HALT] == RUNNING:
                _serve_more(day, floors, trips, tours, label, served)
                label = tours.labels[label].next
    split_where_cheaper(floors.plans, tours.counters)


@kernel
def _visit_sites(day: Day, floors: Floors, tours: Store, served: int) -> bool:
    """One sweep of the steps that serve nobody. True if it made new labels."""
    grown = False
    for state in range(tour_state(day, served + 1, 0, 0) - 1, tour_state(day, served, 0, 0) - 1, -1):
        label = tours.heads[state]
        while label != NONE and tours.counters[HALT] == RUNNING:
            if tours.labels[label].expanded:
                label = tours.labels[label].next
                continue
            tours.labels[label].expanded = True
            for launch in range(_launch_choices(day, tours, label, served)):
                for site in range(1, day.first_customer):
                    grown |= stop_at_site(day, floors, tours, label, served, site, launch == 1)
            label = tours.heads[state]  # those steps may have changed this very list
    return grown


@kernel
def _serve_more(day: Day, floors: Floors, trips: Store, tours: Store, label: int, served: int) -> None:
    place, on_board = tours.labels[label].place, tours.labels[label].launch_site == ON_BOARD
    for launch in range(_launch_choices(day, tours, label, served)):
        for bit in range(day.customer_count):
            if (day.truck_set & ~served) >> bit & 1:
                serve(day, floors, tours, label, served, bit, launch == 1)
    if DEPOT < place < day.first_customer:
        for recover in range(1 if on_board else 2):
            add_trips(day, floors, trips, tours, label, served, recover == 1)
    if served and on_board:
        go_home(day, floors, tours, label, served)


@kernel
def _launch_choices(day: Day, tours: Store, label: int, served: int) -> int:
    """2 where the truck may also launch its robot as it leaves, else 1."""
    at = tours.labels[label]
    return 2 if at.launch_site == ON_BOARD and day.launch_sets[at.place] & ~served else 1
