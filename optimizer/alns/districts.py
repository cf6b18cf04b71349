"""One large plan, annealed district by district.

In each round the tours are split into groups that lie apart, and each is annealed by itself. That lets several workers
share one plan, and keeps what a worker reads in its processor's cache. The borders move from round to round.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Self

import numpy as np

from optimizer.alns.cooling import Cooling, complete, cool, insert_waiting, new_annealing_engine
from optimizer.alns.encoding import EncodedTour, all_shifts, join_plans, join_tours, split_shifts, split_tours
from optimizer.alns.engine import Engine, Tours
from optimizer.alns.problem import Problem
from optimizer.alns.run import Run

_LARGEST = 2500  # customers, where tours are timed: some operators try every tour
_FEWEST_TOURS = 12  # in a district. Workers beyond that anneal the same districts, and the best result counts.
_ROUND = 1.5  # iterations for each customer; dividing and joining the plan takes a tenth of that


class _District(NamedTuple):
    tours: Tours
    customers: list[int]  # with those who are unserved
    gets_spare: list[int]  # the hubs whose idle robots and free room it may use
    number: int
    of: int


class Districts:
    """Anneals the plan of `whole`, which belongs to the first run, with the workers of all."""

    def __init__(self, team: list[Run], whole: Engine) -> None:
        self._team, self._whole, self._pool = team, whole, ThreadPoolExecutor(len(team))
        self._engines: list[Engine] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
        self._team[0].operators = (self._engines or [self._whole])[0].operator_rows()

    def cool(self, cooling: Cooling, until: float) -> None:
        """Adds whoever the plan lacks, and anneals it until this share of the budget is used."""
        lead, whole, workers = self._team[0], self._whole, len(self._team)
        began = lead.share
        if until <= began or lead.finished or (workers == 1 and self._count() == 1):
            complete(lead, whole)
            cool(lead, whole, cooling, until)
            return
        self._engines = self._engines or [new_annealing_engine(run) for run in self._team]
        work = lead.nominal_iterations(until - began) * min(workers, self._count())
        rounds = max(1, round(work / _ROUND / len(lead.problem.customers)))
        for number in range(rounds):
            end = began + (until - began) * (number + 1) / rounds
            if number == 0 or (lead.share < end and not lead.finished):
                self._round(cooling.between(number / rounds, (number + 1) / rounds), end)
                lead.advance(whole, 0)

    def _count(self) -> int:
        whole, workers = self._whole, len(self._team)
        turns = 1 if whole.problem.untimed else math.ceil(len(whole.customers) / _LARGEST / workers)
        most = max(1, whole.tour_count // _FEWEST_TOURS)
        return most if most < workers else workers * min(turns, most // workers)

    def _round(self, cooling: Cooling, until: float) -> None:
        whole, workers = self._whole, len(self._team)
        districts = _divide(whole.problem, whole, self._count(), self._team[0].rng)
        turns = [districts[worker % len(districts) :: workers] for worker in range(workers)]
        jobs = [self._pool.submit(self._work, *job, cooling, until) for job in enumerate(turns)]
        results = sorted((result for job in jobs for result in job.result()), reverse=True)
        whole.load(join_plans(list({number: tours for number, _, tours in results}.values())))
        whole.accept()

    def _work(
        self, worker: int, districts: list[_District], cooling: Cooling, until: float
    ) -> list[tuple[int, float, Tours]]:
        """Each district's number, with its value and its tours afterwards."""
        run, engine, found = self._team[worker], self._engines[worker], []
        start = run.share
        for turn, district in enumerate(districts, 1):
            engine.take_part(self._whole, district.customers, district.tours)
            engine.share_limits(self._whole, district.gets_spare, district.number, district.of)
            insert_waiting(run, engine)
            engine.keep_as_best()
            cool(run, engine, cooling, until=start + (until - start) * turn / len(districts))
            found.append((district.number, engine.value, engine.tours()))
        return found


def _divide(problem: Problem, whole: Engine, count: int, rng: np.random.Generator) -> list[_District]:
    plan = whole.tours()
    groups = _halve(problem, _linked_tours(problem, plan), count, rng)
    members = [[customer for tour in group for customer in tour.customers] for group in groups]
    home = np.full(len(problem.ids), -1)
    for number, customers in enumerate(members):
        home[customers] = number

    def nearest_districts(places: Any) -> Any:
        """Of one of the nearest few who are in a tour, or else any."""
        near = home[whole.neighbours[places]]
        rank = np.where(near >= 0, (near >= 0).cumsum(axis=1) + 3 * rng.random(near.shape), np.inf)
        chosen = near[np.arange(len(near)), rank.argmin(axis=1)]
        return np.where(chosen >= 0, chosen, rng.integers(count, size=len(near)))

    waiting, hubs = np.array(whole.waiting(), int), np.arange(1, 1 + len(problem.scenario.hubs))
    homes, owners, turns = nearest_districts(waiting), nearest_districts(hubs), rng.permutation(count).tolist()
    return [
        _District(
            join_tours(group, all_shifts(plan)),  # a trip whose orders no tour drops is not read
            customers + waiting[homes == number].tolist(),
            hubs[owners == number].tolist(),
            turns[number],
            count,
        )
        for number, (group, customers) in enumerate(zip(groups, members, strict=True))
    ]


def _linked_tours(problem: Problem, plan: Tours) -> list[list[EncodedTour]]:
    """Tours that supply one hub robot must stay together."""
    tours = [tour for tour in split_tours(problem, plan) if tour.customers]
    if problem.fields["shift_length"] == 1 and not problem.fields["pooling"]:
        return [[tour] for tour in tours]
    tour_of = {customer: number for number, tour in enumerate(tours) for customer in tour.customers}
    linked = {number: [number] for number in range(len(tours))}
    for customers in split_shifts(plan):
        first, *others = {tour_of[customer] for customer in customers}
        for other in others:
            if linked[other] is not linked[first]:
                joined = linked[first] + linked[other]
                linked |= dict.fromkeys(joined, joined)
    return [[tours[number] for number in group] for first, group in linked.items() if first == group[0]]


def _halve(
    problem: Problem, links: list[list[EncodedTour]], count: int, rng: np.random.Generator
) -> list[list[EncodedTour]]:
    """By which of two random customers the tours are nearer to, which needs no coordinates."""
    if count == 1 or len(links) < 2:
        return [[tour for link in links for tour in link], *([] for _ in range(count - 1))]
    customers = [[customer for tour in link for customer in tour.customers] for link in links]
    poles = (customers[number][0] for number in rng.choice(len(links), 2, replace=False))
    one, other = (np.minimum(problem.tables["truck"].km[pole], 1e9) for pole in poles)
    nearer = one - other
    order = np.argsort([nearer[members].mean() for members in customers], kind="stable")
    sizes = np.cumsum([len(customers[number]) for number in order])
    cut = 1 + int(np.abs(sizes[:-1] - sizes[-1] * (count // 2) / count).argmin())
    halves = ((order[:cut], count // 2), (order[cut:], count - count // 2))
    return [group for half, parts in halves for group in _halve(problem, [links[n] for n in half], parts, rng)]
