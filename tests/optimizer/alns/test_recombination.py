import pytest

import htrd_sim as htrd
from optimizer.alns import default
from optimizer.alns.coding import encode
from optimizer.alns.crossover import crossover
from optimizer.alns.pool import Pool
from optimizer.alns.problem import Problem
from optimizer.alns.recombination import recombined
from optimizer.alns.run import Budget, Run
from tests.small_days import at, day, plan, stop

# Four pairs of neighbours, one in each direction. A vehicle takes two customers, best a pair.
DIRECTIONS = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}
CUSTOMERS = [at(f"{name}{km}", dx * km, dy * km, demand=25) for name, (dx, dy) in DIRECTIONS.items() for km in (1, 2)]
GOOD_IN_THE_NORTH = [["N1", "N2"], ["E1", "E2"], ["S1", "W2"], ["W1", "S2"]]
GOOD_IN_THE_SOUTH = [["N1", "E2"], ["E1", "N2"], ["S1", "S2"], ["W1", "W2"]]


def run_with(scenario, best, other):
    run, pool = Run(Problem(scenario), Budget(60, None), (0, 0), None, None), Pool()
    engine = run.new_engine()
    engine.load(encode(run.problem, best))
    run.best, run.best_cost = engine.tours(), engine.cost
    pool.add(encode(run.problem, other)[0])
    return run, pool, engine


def test_the_good_hub_trips_of_two_plans_make_one():
    plans = [plan([stop("H", dispatch=trips)]) for trips in (GOOD_IN_THE_NORTH, GOOD_IN_THE_SOUTH)]
    run, pool, engine = run_with(day(*CUSTOMERS, hubs=[at("H", 0)]), *plans)
    engine.load(recombined(run, pool, until=1))
    assert (engine.unserved, engine.cost) == (0, pytest.approx(16 * 0.1))


def test_recombination_keeps_to_the_robots_of_a_hub():
    scenario = day(at("A", 1), at("B", -1), hubs=[at("H", 0, robots=1)])
    far_apart = [[0, 0, 1, 1], [0, 0, 1, 1], [1, 1, 0, 9], [1, 1, 9, 0]]
    scenario = scenario.replace(travel={"metric": "matrix", "truck": {"distances": far_apart}})
    run, pool, _ = run_with(
        scenario, plan([stop("H", dispatch=[["A", "B"]])]), plan([stop("H", dispatch=[["A"], ["B"]])])
    )
    assert recombined(run, pool, until=1) is None


def test_an_interrupted_run_does_not_wait_for_the_solver():
    plans = [plan([stop("H", dispatch=trips)]) for trips in (GOOD_IN_THE_NORTH, GOOD_IN_THE_SOUTH)]
    run, pool, _ = run_with(day(*CUSTOMERS, hubs=[at("H", 0)]), *plans)
    run.budget.halt.set()
    assert recombined(run, pool, until=1) is None


def test_a_search_that_recombines_returns_a_sound_plan(monkeypatch):
    answers = []

    def recombining(run, pool, until):
        timed = Run(run.problem, Budget(60, None), run.seed, None, None)
        timed.best = run.best
        answers.append((len(pool.hub_trips()), recombined(timed, pool, until)))
        return answers[-1][1]

    monkeypatch.setattr(default, "pays", lambda run: True)
    monkeypatch.setattr(default, "recombined", recombining)
    scenario = htrd.generate("msr", customers=25, seed=2)
    result = htrd.solve(scenario, iterations=20_000)
    assert len(answers) == 1 and answers[0][0] > len(result.audit.trips)
    assert result.audit.feasible and not result.notes


def test_a_crossover_can_join_the_good_halves():
    run, _, engine = run_with(day(*CUSTOMERS, truck={"capacity": 50}), plan(*GOOD_IN_THE_NORTH), plan())
    costs = []
    for _ in range(40):
        engine.load(crossover(run.problem, run.best, encode(run.problem, plan(*GOOD_IN_THE_SOUTH)), run.rng))
        engine.insert(engine.waiting())
        costs.append(engine.cost)
    assert min(costs) == pytest.approx(16 * 0.95)
