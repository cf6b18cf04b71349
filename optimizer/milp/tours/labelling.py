"""One run of the compiled labelling: its inputs, its thread, and the tours that it leaves."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numba
import numpy as np

from optimizer.jit import announcing_compilation, cached_entry
from optimizer.milp.problem import DEPOT, Halt, Limit, Problem, Route
from optimizer.milp.process import POLL_SECONDS
from optimizer.milp.reach import BY_TRUCK, Reach
from optimizer.milp.tours.kernel import data, search
from optimizer.milp.tours.kernel.data import Array, Day, Floors, Store

TRIP_BYTES, TOUR_BYTES = 200 * 2**20, 600 * 2**20  # the system hands them over only as they are filled

_enumerate_tours = cached_entry(search.enumerate_tours, Path(search.__file__).parent)
_SLOT_ROWS = {"visits": data.VISITS, "trips": data.TRIPS, "kg": data.KG, "all_trips": data.ALL_TRIPS}


class Labelling:
    """Finds every tour that a plan below `cutoff` could need. Of the limits, it keeps only those in `tracked`."""

    def __init__(self, problem: Problem, reach: Reach, tracked: list[Limit], cutoff: float) -> None:
        self.day = _day(problem, reach, tracked, cutoff)
        sets = len(self.day.load)
        self._states_per_set = len(problem.places) * self.day.first_customer
        self.floors = Floors(np.full(sets, np.inf), np.full(sets, np.inf))
        self.trips = _store(sets * self._states_per_set, 0, TRIP_BYTES)
        self.tours = _store(sets * self._states_per_set, len(tracked), TOUR_BYTES)
        self._arguments = (self.day, self.floors, self.trips, self.tours)

    @property
    def ran_out_of_room(self) -> bool:
        return any(store.counters[data.HALT] == data.FULL for store in (self.trips, self.tours))

    def compile(self, on_compiling: Callable[[], None]) -> None:
        with announcing_compilation(on_compiling):
            _enumerate_tours.compile(tuple(map(numba.typeof, self._arguments)))

    def run(self, keep_going: Callable[[], bool]) -> bool:
        """True if it ran to the end. The work is on a thread, so that this one can answer Ctrl-C and the clock."""
        with ThreadPoolExecutor(1) as thread:
            try:
                work = thread.submit(lambda: _enumerate_tours(*self._arguments))
                while keep_going():
                    if wait([work], POLL_SECONDS).done:
                        work.result()
                        return not self.ran_out_of_room
                return False
            finally:
                for store in (self.trips, self.tours):
                    store.counters[data.HALT] = store.counters[data.HALT] or data.TOLD

    def useful_tours(self) -> tuple[Array, Array]:
        """The sets and labels of the finished tours which the cheapest tours for the rest keep below the cutoff."""
        heads = self.tours.heads[:: self._states_per_set]
        sets = np.flatnonzero(heads[1:]) + 1
        labels = heads[sets]
        found = [np.empty((2, 0), dtype=int)]
        while len(sets):
            useful = self.tours.labels["cost"][labels] + self.floors.plans[::-1][sets] < self.day.cutoff
            found.append(np.array([sets[useful], labels[useful]]))
            labels = self.tours.labels["next"][labels]
            sets, labels = sets[labels != data.NONE], labels[labels != data.NONE]
        sets, labels = np.hstack(found)
        return sets, labels

    def cheapest_partition(self) -> list[Route]:
        """The best tours for everyone, if trucks and hub robots were plentiful. Incomplete if none beat the cutoff."""
        sets, labels = self.useful_tours()
        routes, waiting = [], len(self.floors.plans) - 1
        while len(fitting := np.flatnonzero(sets & ~waiting == 0)):
            totals = self.tours.labels["cost"][labels[fitting]] + self.floors.plans[waiting ^ sets[fitting]]
            best = fitting[totals.argmin()]
            routes.append(self.route(labels[best]))
            waiting ^= sets[best]
        return routes

    def route(self, label: int) -> Route:
        steps = _lineage(self.tours, label)[1:-1]
        halts: list[Halt] = []
        away, launched_at = False, 0
        for step in steps:
            was_away, away = away, step["launch_site"] != data.ON_BOARD
            if step["trip"] == data.NONE:
                launched_at = len(halts) - 1 if away and not was_away else launched_at
                halts.append(Halt(int(step["place"])))
                continue
            trip = tuple(int(visit["place"]) for visit in _lineage(self.trips, step["trip"])[1:-1])
            if was_away and not away:
                halts[launched_at] = halts[launched_at]._replace(launch=trip)
                halts[-1] = halts[-1]._replace(recover=True)
            else:
                halts[-1] = halts[-1]._replace(dispatch=(*halts[-1].dispatch, trip))
        return tuple(halts)


def _lineage(store: Store, label: int) -> list[np.void]:
    steps = []
    while label != data.NONE:
        steps.append(store.labels[label])
        label = steps[-1]["parent"]
    return steps[::-1]


def _store(states: int, slots: int, room: int) -> Store:
    size = max(2, room // (data.LABEL.itemsize + 8 * slots))
    counters = np.zeros(3, dtype=np.int64)
    counters[data.USED] = 1
    return Store(np.zeros(size, data.LABEL), np.zeros((size, slots)), np.zeros(states, np.int32), counters)


def _day(problem: Problem, reach: Reach, tracked: list[Limit], cutoff: float) -> Day:
    first, count = problem.customers.start, len(problem.customers)
    bits = 1 << np.arange(count, dtype=np.int64)
    windows = np.full((len(problem.places), max(map(len, problem.truck_windows)) + 1, 2), np.inf)
    for place, openings in enumerate(problem.truck_windows):
        windows[place, : len(openings)] = np.reshape(openings, (-1, 2))
    slots = np.full((len(_SLOT_ROWS), len(problem.places)), data.UNTRACKED, dtype=np.int64)
    for slot, limit in enumerate(tracked):
        slots[_SLOT_ROWS[limit.kind], limit.place] = slot
    parts = {
        **vars(problem),
        **vars(reach),
        "first_customer": first,
        "customer_count": count,
        "truck_windows": windows,
        "load": members(np.arange(1 << count), count) @ problem.demand[first:],
        "slots": slots,
        "most": np.array([problem.limits[limit] for limit in tracked], dtype=float),
        "launch_sets": reach.launches[:, first:] @ bits,
        "dispatch_sets": reach.dispatches[:, first:] @ bits,
        "own_truck": reach.truck_floor.min(axis=0),
        "truck_set": int(np.isfinite(reach.cost[BY_TRUCK, DEPOT, first:]) @ bits),
        "cutoff": cutoff,
    }
    return Day(*(parts[name] for name in Day._fields))


def members(sets: Array, customer_count: int) -> Array:
    """[set, customer]: whether the set holds the customer."""
    return (sets[:, None] >> np.arange(customer_count) & 1).astype(bool)
