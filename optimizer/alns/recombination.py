"""Set partitioning over the pool: the cheapest way to serve the same customers with hub trips from different plans."""

import math
import threading
from collections import Counter
from collections.abc import Hashable
from contextlib import closing, suppress
from itertools import pairwise

from optimizer.alns.engine import Tours
from optimizer.alns.kernel.tokens import DISPATCH_MARK, STOP_MARK
from optimizer.alns.pool import Pool, hub_trips_in
from optimizer.alns.problem import Problem
from optimizer.alns.run import Run
from optimizer.milp.columns import Column
from optimizer.milp.process import SolverFailure, results_of

_LEAST_SECONDS = 60  # in shorter runs, annealing makes better use of the time
_CUSTOMERS = range(80, 601)  # fewer are solved without it, and more make a model too slow for its share of the time


class _Halted(Exception):
    pass


def pays(run: Run) -> bool:
    """Only in timed runs, since what a solver finds by its deadline is not repeatable."""
    problem, budget = run.problem, run.budget
    long_enough = budget.iterations is None and (budget.seconds or 0) >= _LEAST_SECONDS
    return long_enough and bool(problem.scenario.hubs) and len(problem.customers) in _CUSTOMERS


def recombined(run: Run, pool: Pool, until: float) -> Tours | None:
    """The run's best plan with its hub trips chosen anew. None if nothing is found."""
    choice = _TripChoice(run, pool)
    seconds = (until - run.share) * (run.budget.seconds or 0)
    chosen = None
    if choice.columns and seconds > 0:
        job = (choice.columns, choice.limits, choice.cost_to_beat, seconds)
        answers = results_of("optimizer.milp.recombine:cover", job, seconds, lambda: _check(run.budget.halt))
        with suppress(SolverFailure, _Halted), closing(answers):
            for chosen in answers:  # noqa: B007 (the last is the best)
                pass
    return choice.plan(chosen) if chosen else None


def _check(halt: threading.Event) -> None:
    if halt.is_set():
        raise _Halted


class _TripChoice:
    """The trucks keep their stops and times. Each hub stop may send any pooled trip of its hub that starts in time."""

    def __init__(self, run: Run, pool: Pool) -> None:
        self._problem, self._best = run.problem, run.best
        self._demand = run.problem.places["demand"].tolist()
        self._current = list(hub_trips_in(run.best[0]))
        self._served = frozenset(customer for _, _, trip in self._current for customer in trip)
        self._trips: list[tuple[int, tuple[int, ...]]] = []
        self.columns: list[Column] = []
        self.limits: dict[Hashable, float] = {"robots": run.problem.fields["hub_robots"]}
        timer = _TripTimer(run.problem)
        self.cost_to_beat = sum(timer.cost_and_latest_start(hub, trip)[0] for _, hub, trip in self._current)
        by_hub: dict[int, set[tuple[int, ...]]] = {}
        for hub, trip in pool.hub_trips() | {(hub, trip) for _, hub, trip in self._current}:
            by_hub.setdefault(hub, set()).add(tuple(customer for customer in trip if customer in self._served))
        engine = run.new_engine()
        engine.load(run.best)
        if engine.tours()[0].count(STOP_MARK) == run.best[0].count(STOP_MARK):
            self._offer_trips(engine.stops()[::-1], by_hub, timer)

    def _offer_trips(
        self, tours: list[list[tuple[float, float]]], by_hub: dict[int, set[tuple[int, ...]]], timer: "_TripTimer"
    ) -> None:
        positions = [position for position, token in enumerate(self._best[0]) if token == STOP_MARK]
        stops = dict(
            zip(positions, ((truck, arrival) for truck, tour in enumerate(tours) for arrival, _ in tour), strict=True)
        )
        dispatched = Counter[int]()
        for stop, _, trip in self._current:
            dispatched[stops[stop][0]] += sum(self._demand[customer] for customer in trip)
        for stop, (truck, arrival) in stops.items():
            hub = self._best[0][stop + 1]
            if hub in by_hub:
                place = self._problem.places[hub]
                room = self._problem.fields["truck_capacity"] - tours[truck][-1][1] + dispatched[truck]
                self.limits |= {("robots", hub): int(place["hub_robots"]), ("goods", hub): float(place["hub_capacity"])}
                self.limits[("truck", truck)] = room
                self._add_columns(stop, hub, truck, timer.cheapest(hub, by_hub[hub], arrival + place["service"]))

    def _add_columns(self, stop: int, hub: int, truck: int, trips: list[tuple[float, tuple[int, ...]]]) -> None:
        for cost, trip in trips:
            load = sum(self._demand[customer] for customer in trip)
            uses: dict[Hashable, float] = {
                "robots": 1,
                ("robots", hub): 1,
                ("goods", hub): load,
                ("truck", truck): load,
            }
            self.columns.append(Column(cost, trip, uses))
            self._trips.append((stop, trip))

    def plan(self, chosen: list[int]) -> Tours:
        added: dict[int, list[int]] = {}
        for stop, trip in (self._trips[number] for number in chosen):
            added.setdefault(stop + 1, []).extend([DISPATCH_MARK, *trip])
        tokens, in_old_trip = [], False
        for position, token in enumerate(self._best[0]):
            in_old_trip = token == DISPATCH_MARK or (in_old_trip and token >= 0)
            if not in_old_trip:
                tokens += [token, *added.get(position, ())]
        return tokens, self._best[1]


class _TripTimer:
    def __init__(self, problem: Problem) -> None:
        self._km, self._hours = (
            problem.fields["robot_km"].tolist(),
            (problem.fields["robot_time"] * problem.fields["robot_pace"]).tolist(),
        )
        self._places = problem.places[["opens", "closes", "service"]].tolist()
        self._rate = problem.fields["robot_rate"]

    def cost_and_latest_start(self, hub: int, trip: tuple[int, ...]) -> tuple[float, float]:
        latest, after = math.inf, hub
        for customer in reversed(trip):
            _, closes, service = self._places[customer]
            latest, after = min(closes, latest - self._hours[customer][after] - service), customer
        km = sum(self._km[origin][destination] for origin, destination in pairwise((hub, *trip, hub)))
        return km * self._rate, latest - self._hours[hub][after]

    def cheapest(self, hub: int, trips: set[tuple[int, ...]], start: float) -> list[tuple[float, tuple[int, ...]]]:
        """For each set of customers, the cheapest of these trips that can leave at `start`."""
        best: dict[frozenset[int], tuple[float, tuple[int, ...]]] = {}
        for trip in sorted(trips - {()}):
            cost, latest = self.cost_and_latest_start(hub, trip)
            if start <= latest and cost < best.get(frozenset(trip), (math.inf,))[0]:
                best[frozenset(trip)] = cost, trip
        return list(best.values())
