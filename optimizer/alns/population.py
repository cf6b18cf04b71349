"""The default search.

One long annealing run settles its hubs and its late tours early, and sometimes on the wrong ones. So where the budget
allows, several short runs make an initial population, whose members are then reheated or crossed, and annealed again.
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.alns.cooling import Cooling, anneal, first_plan, restart
from optimizer.alns.districts import Districts
from optimizer.alns.encoding import EncodedTour, all_shifts, join_tours, shifts_of, split_tours
from optimizer.alns.engine import NO_TOURS, Engine, Tours
from optimizer.alns.problem import Problem
from optimizer.alns.run import Run
from optimizer.alns.stages import anneal_in_stages

_TRIAL, _INITIAL, _EVOLVING = 0.01, 0.35, 0.8  # the shares of the budget at which each phase ends
_TOO_LATE = 0.4  # with this share gone on the first plan, there is no time to build another
_CHILD = 0.6  # of an initial run's time
_CROSSED = 0.5  # of the children; the others are reheated
_SHRUNK = 0.3  # of the reheated children, which must do with one tour fewer
_STAGED, _FEWEST_FOR_STAGES = 0.7, 75  # of the initial runs; customers
_LENIENT = 0.5  # of the other initial runs and the reheated children
_LEAST_EACH = 500  # iterations for each customer that a population needs
_LARGE = 1000  # customers, from which there is no population, and all workers share one plan
_SIZE_FACTOR, _LARGEST_POPULATION, _SHORTEST_RUN = 2.5, 40, 1500


class _Temperatures(NamedTuple):
    """At which runs begin, and at which they end. Moving a site stop takes more heat than moving a customer."""

    single: float
    initial: float
    reheated: float
    crossed: float
    polished: float
    member_end: float
    final_end: float = 0.02


_WITH_SITES = _Temperatures(2.5, 3.0, 2.2, 0.7, 0.3, 0.04)
_WITHOUT_SITES = _Temperatures(1.1, 0.8, 0.6, 0.2, 0.12, 0.03)


class _Member(NamedTuple):
    value: float
    tours: Tours


def default_search(run: Run) -> None:
    large = len(run.problem.customers) >= _LARGE
    team = run.team if large and run.on_advance is None else [run]  # a stopping rule watches each worker's own plan
    if run is not team[0]:
        return  # the first worker hands out the districts
    engine, heat = first_plan(run), _temperatures(run)
    run.advance(engine, 0)
    run.offer(engine)
    size = 1 if large else _population_size(run, engine)
    if size > 1:
        _evolve(run, engine, _initial_population(run, engine, size))
        restart(run, engine, run.best)
        anneal(run, engine, Cooling(heat.polished, heat.final_end), until=1.0)
        run.operators = engine.operator_rows()
    elif _suits_stages(run) and run.start is None and run.share < _TOO_LATE:
        anneal_in_stages(team, engine, until=1.0)
    else:
        with Districts(team, engine) as districts:
            districts.cool(single_cooling(run), until=1.0)
        run.offer(engine)


def _suits_stages(run: Run) -> bool:
    """Untimed tours start better from savings, and a stopping rule needs a whole plan to look at."""
    return not run.problem.untimed and len(run.problem.customers) >= _FEWEST_FOR_STAGES and run.on_advance is None


def single_cooling(run: Run) -> Cooling:
    """For one annealing run over the whole budget."""
    heat = _temperatures(run)
    return Cooling(heat.polished if run.start else heat.single, heat.member_end)


def _temperatures(run: Run) -> _Temperatures:
    return _WITH_SITES if run.problem.scenario.sites else _WITHOUT_SITES


def _population_size(run: Run, engine: Engine) -> int:
    """Grows with the root of the iterations, which a timed run first estimates, and shrinks with the customers."""
    customers = len(run.problem.customers)
    iterations: float | None = run.budget.iterations
    if iterations is None:
        began, warm = run.share, _temperatures(run).polished
        anneal(run, engine, Cooling(warm, warm), until=began + _TRIAL)
        iterations = run.iterations * (1 - run.share) / max(run.share - began, 1e-9)
    if iterations < max(_LEAST_EACH, customers) * customers or not customers:
        return 1
    size = min(_SIZE_FACTOR * math.sqrt(iterations) / customers, _INITIAL * iterations / _SHORTEST_RUN)
    return max(1, min(_LARGEST_POPULATION, int(size)))


def _initial_population(run: Run, engine: Engine, size: int) -> list[_Member]:
    heat, population = _temperatures(run), list[_Member]()
    while len(population) < size and not run.finished:
        until = run.share + max(_INITIAL - run.share, 0) / (size - len(population))
        if run.start and not population:
            anneal(run, engine, Cooling(heat.polished, heat.member_end), until)
        elif _suits_stages(run) and run.rng.random() < _STAGED:
            anneal_in_stages([run], engine, until)
        else:
            if population:
                restart(run, engine, NO_TOURS)
            hot = heat.initial * run.rng.uniform(0.5, 1.1)
            anneal(run, engine, Cooling(hot, heat.member_end, _leniency(run)), until)
        population.append(_Member(engine.value, engine.tours()))
    return population


def _evolve(run: Run, engine: Engine, population: list[_Member]) -> None:
    """A child competes only with the member that it came from, which keeps the others different. The worst die out."""
    size = len(population)
    while run.share < _EVOLVING and not run.finished:
        left = (_EVOLVING - run.share) / (_EVOLVING - _INITIAL)
        population = sorted(population)[: max(2, round(size * left))]
        host, other = run.rng.choice(len(population), 2, replace=False)
        host, other = sorted((host, other)) if run.rng.random() < 0.5 else (host, other)
        cooling = _start_child(run, engine, population[host].tours, run.peer_plan() or population[other].tours)
        anneal(run, engine, cooling, until=run.share + _CHILD * _INITIAL / size)
        population[host] = min(population[host], _Member(engine.value, engine.tours()))


def _start_child(run: Run, engine: Engine, host: Tours, donor: Tours) -> Cooling:
    """Makes a child the current plan, and says how to anneal it."""
    heat = _temperatures(run)
    if len(donor.leaves) > 1 and run.rng.random() < _CROSSED:
        restart(run, engine, crossover(run.problem, host, donor, run.rng))
        return Cooling(heat.crossed, heat.member_end)
    if len(host.leaves) > 1 and run.problem.scenario.sites and run.rng.random() < _SHRUNK:
        kept = split_tours(run.problem, host)
        del kept[run.rng.integers(len(kept))]
        restart(run, engine, join_tours(kept, all_shifts(host)), more_tours=False)
    else:
        restart(run, engine, host)
    return Cooling(heat.reheated, heat.member_end, _leniency(run))


def _leniency(run: Run) -> float | None:
    return run.rng.uniform(3, 5) if run.problem.scenario.sites and run.rng.random() < _LENIENT else None


def crossover(problem: Problem, host: Tours, donor: Tours, rng: np.random.Generator) -> Tours:
    """Some neighbouring tours of the donor take the place of the host's tours that are most like them.

    They come first, so that loading drops the host's second visits and whatever else no longer fits.
    """
    hosts = split_tours(problem, host)
    donated = _neighbouring(problem, split_tours(problem, donor), {tour.customers for tour in hosts}, rng)
    given = frozenset().union(*(tour.customers for tour in donated))
    overlaps = [len(tour.customers & given) / max(1, len(tour.customers)) for tour in hosts]
    order = sorted(range(len(hosts)), key=overlaps.__getitem__, reverse=True)
    replaced = len(donated) if rng.random() < 0.7 else sum(overlap > 0.6 for overlap in overlaps)
    child = donated + [hosts[number] for number in order[replaced:]]
    shifts = shifts_of(problem, donor, given.__contains__) + shifts_of(problem, host, lambda other: other not in given)
    return join_tours(child, shifts)


def _neighbouring(
    problem: Problem, tours: list[EncodedTour], known: set[frozenset[int]], rng: np.random.Generator
) -> list[EncodedTour]:
    tours = [tour for tour in tours if tour.customers]
    if not tours:
        return []
    novel = [tour for tour in tours if tour.customers not in known] or tours
    centre = rng.choice(sorted(novel[rng.integers(len(novel))].customers))
    km = problem.tables["robot"].km[centre]
    nearest_first = sorted(tours, key=lambda tour: (centre not in tour.customers, km[list(tour.customers)].min()))
    return nearest_first[: rng.integers(1, max(1, len(tours) // 2) + 1)]
