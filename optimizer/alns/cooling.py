"""One run of simulated annealing: its first plan, its operators' weights, and the loop that cools it."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.alns.detours import seed_detours
from optimizer.alns.engine import NO_TOURS, Engine, Tours
from optimizer.alns.kernel.annealing import OPERATORS
from optimizer.alns.problem import Problem
from optimizer.alns.run import Run
from optimizer.alns.savings import savings_plan

_CALL = 100  # iterations between two looks at the clock
_MEAN_REMOVED, _BLINK = (12, 8), 0.01  # customers: without sites, and with them
_LENIENT_PART, _LENIENCY_FALL = 0.7, 10  # in this part of a lenient run, the unserved grow ten times dearer
_ABSENCE_PART, _ABSENCE_STEP = 0.6, 0.15  # in this part of any other run, staying unserved grows dearer

_WITHOUT_SITES = {
    "remove strings": 50,
    "remove nearest": 6,
    "exchange tails": 1.5,
    "reverse stretch": 1,
    "remove tour": 0.1,
}
_WITH_SITES = {
    "remove strings": 50,
    "remove nearest": 8,
    "remove trips": 8,
    "open site": 1,
    "close stop": 3,
    "move stop": 3,
    "exchange tails": 12,
    "reverse stretch": 2,
    "remove tour": 2,
    "cut tour short": 1,
}
_WITH_HUBS = {"open hub": 3, "swap hub": 3, "move trip": 2, "remove stops": 30}
_WITH_SORTIES = {"move sortie end": 4, "open sortie": 3, "recut sorties": 10}
_WITH_SHIFTS = {"exchange shifts": 6, "remove shift": 1, "split trip": 2}
_MEMORY, _KEPT, _PRIOR_WORK = 30_000, 0.8, 500  # weights adapt to about so much of the latest work, in insertions


class Cooling(NamedTuple):
    """Temperatures, in multiples of the mean cost per customer.

    With `leniency`, leaving a customer out at first costs only that multiple. The search can then give up a whole
    late tour, and find room for its customers one by one.
    """

    hot: float
    cold: float
    leniency: float | None = None

    def temperature(self, part: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** part)

    def between(self, start: float, end: float) -> "Cooling":
        return Cooling(self.temperature(start), self.temperature(end))


def anneal(run: Run, engine: Engine, cooling: Cooling, until: float) -> None:
    """Anneals until this share of the budget is used. The best plan on the way becomes the current one."""
    cool(run, engine, cooling, until)
    run.offer(engine)


def cool(run: Run, engine: Engine, cooling: Cooling, until: float) -> None:
    """The annealing loop."""
    state, began, scale, penalty = engine.state, run.share, float(engine.state["scale"]), run.problem.penalty
    absence_step = 0.0 if cooling.leniency else _ABSENCE_STEP * scale * run.rng.random() ** 2
    while len(engine.customers) and not run.finished and (share := run.share) < until:
        part = (share - began) / (until - began)
        state["temperature"], state["unserved_price"] = scale * cooling.temperature(part), penalty
        if cooling.leniency and part < _LENIENT_PART:
            state["unserved_price"] = scale * cooling.leniency * _LENIENCY_FALL ** (part / _LENIENT_PART)
        if part >= _LENIENT_PART:
            state["fleet"] = engine.fleet
        engine.set_absence_step(absence_step if part < _ABSENCE_PART else 0.0)
        engine.anneal(count := run.allowance(_CALL * (1 + 4 * int(state["untimed"]))))
        if engine.operators["work"].sum() > _MEMORY:
            _adapt_weights(engine)
        run.advance(engine, count)
    state["unserved_price"] = penalty


def new_annealing_engine(run: Run) -> Engine:
    engine = run.new_engine()
    engine.operators["weight"] = engine.first_weights = np.array(_first_weights(run.problem))
    engine.state["blink"], engine.state["untimed"] = _BLINK, run.problem.untimed
    engine.state["mean_removed"] = min(
        _MEAN_REMOVED[bool(run.problem.scenario.sites)], max(3, 0.6 * len(run.problem.customers))
    )
    return engine


def first_plan(run: Run) -> Engine:
    """An engine that is set up for the default operators, with the start plan or one of its own making."""
    engine, start = new_annealing_engine(run), run.start
    if start is None and run.problem.untimed and len(run.problem.customers) > 1:
        start = savings_plan(run.problem)
    restart(run, engine, start or NO_TOURS)
    engine.state["scale"] = _cost_per_customer(engine) * (1.0 if run.start else 0.7)  # a first plan is dear
    return engine


def restart(run: Run, engine: Engine, tours: Tours, *, more_tours: bool = True) -> None:
    """From these tours, with whoever they lack added greedily. A ban on `more_tours` ends as the next run cools."""
    engine.state["fleet"] = engine.fleet if more_tours else len(tours.leaves)
    engine.load(tours)
    complete(run, engine)


def complete(run: Run, engine: Engine) -> None:
    """Adds whoever the current plan lacks, greedily, and forgets any better plan."""
    insert_waiting(run, engine)
    if engine.unserved:
        seed_detours(engine)
    engine.keep_as_best()


def insert_waiting(run: Run, engine: Engine) -> None:
    engine.insert(run.rng.permutation(np.array(engine.waiting(), dtype=int)).tolist())


def _cost_per_customer(engine: Engine) -> float:
    """Fixed costs and long drives from the depot are nearly the same in all plans, so they count for less."""
    served = max(1, len(engine.problem.customers) - engine.unserved)
    if engine.cost <= 0:
        return 1.0
    fixed, depot_legs = engine.overheads
    variable = max(engine.cost - fixed, 1e-9 * engine.cost)
    local = max(variable - depot_legs, 1e-3 * variable)
    return math.sqrt(local * (variable + min(fixed, variable))) / served


def _first_weights(problem: Problem) -> list[float]:
    scenario = problem.scenario
    weights: dict[str, float] = {**(_WITH_SITES if scenario.sites else _WITHOUT_SITES)}
    weights |= _WITH_HUBS if scenario.hubs else {}
    weights |= _WITH_SORTIES if scenario.sites and problem.fields["onboard"] else {}
    weights |= _WITH_SHIFTS if scenario.hubs and problem.fields["shift_length"] > 1 else {}
    weights |= {"move orders": 4} if scenario.hubs and scenario.rules.hub_pooling else {}
    weights |= {"close hub": 1} if any(hub.fixed_cost for hub in scenario.hubs) else {}
    weights |= {"open run of stops": 3} if scenario.sites and problem.fields["shortcuts"] else {}
    weights |= {"shift start": 2} if problem.has_later_openings else {}
    weights |= {"exchange stretches": 10} if problem.untimed else {}
    return [weights.get(name, 0) for name in OPERATORS]


def _adapt_weights(engine: Engine) -> None:
    """Moves the first weights towards the operators that lately saved most for their work."""
    record = engine.operators
    usual = (record["gain"].sum() + 1e-30) / record["work"].sum()
    success = (record["gain"] + _PRIOR_WORK * usual) / (record["work"] + _PRIOR_WORK)
    record["weight"] = engine.first_weights * np.clip((success / usual) ** 0.7, 0.3, 5)
    record["gain"] *= _KEPT
    record["work"] *= _KEPT
