"""One annealing run that takes its customers on in stages, those who shape the tours first.

A few customers who are far away and soon due decide how many trucks drive how far. In a full plan the annealing can
hardly save one of those trucks, as it would have to find room for all its goods. So these customers are planned by
themselves, and the others are added a few at a time.
"""

import math

import numpy as np

from optimizer.alns.cooling import Cooling
from optimizer.alns.districts import Districts
from optimizer.alns.engine import NO_TOURS, Engine
from optimizer.alns.kernel.state import DEPOT
from optimizer.alns.problem import Problem
from optimizer.alns.run import Run

_FIRST = 0.1  # of the customers
_MOST_STAGES, _LEAST_ADDED = 30, 25
_FIRST_END, _LAST_END = 0.08, 0.65  # of the run's time
_SCALE = 0.5  # a greedy plan costs about twice as much for each customer as one that is built in stages
_OF_FIRST, _WHILE_ADDING, _OF_ALL = Cooling(8, 1.2), Cooling(2.4, 1.0), Cooling(1.0, 0.03)


def anneal_in_stages(team: list[Run], engine: Engine, until: float) -> None:
    """From scratch, until this share of the budget is used. Cut short, it adds all who are left at once."""
    run, scale = team[0], float(engine.state["scale"])
    order, began = _hardest_first(run.problem), run.share
    stages = min(_MOST_STAGES, math.ceil(len(order) / _LEAST_ADDED))
    counts = np.linspace(_FIRST * len(order), len(order), stages + 1).astype(int).tolist()
    ends = (began + (until - began) * np.linspace(_FIRST_END, _LAST_END, stages + 1)).tolist()
    engine.state["scale"] = scale * _SCALE
    with Districts(team, engine) as districts:
        for stage, (count, end) in enumerate(zip(counts, ends, strict=True)):
            if 0 < stage < stages and (run.share >= end or run.finished):
                continue
            tours = engine.tours() if stage else NO_TOURS
            engine.restrict(order[:count])
            engine.renew_neighbours()
            engine.load(tours)
            engine.keep_as_best()
            districts.cool(_WHILE_ADDING.between((stage - 1) / stages, stage / stages) if stage else _OF_FIRST, end)
        districts.cool(_OF_ALL, until)
    engine.state["scale"] = scale
    run.advance(engine, 0)
    run.offer(engine)


def _hardest_first(problem: Problem) -> list[int]:
    """By the drive from the depot, which counts up to nine times where a truck has no time to lose."""
    customers, truck, (start, end) = problem.customers, problem.tables["truck"], problem.scenario.horizon
    drive = truck.time[np.full(len(customers), DEPOT), customers] * truck.pace
    slack = np.clip((problem.places["closes"][customers] - start - drive) / (end - start), 0, 1)
    if problem.scenario.hubs:  # whom no hub can serve needs a truck nearby during its window
        slack = np.maximum(problem.hub_slack[customers] / (end - start), 0.15 * np.minimum(slack, 0.25))
    return list(customers[np.argsort(-drive * (1 + 0.5 / (slack + 0.06)), kind="stable")].tolist())
