import signal
from functools import partial

import pytest

import htrd_sim as htrd
from optimizer.alns import search
from optimizer.alns.kernel.state import NONE
from optimizer.paper import moves
from optimizer.paper.algorithm import paper_search
from optimizer.paper.kernel.operators import DESTROY_OPERATORS, REPAIR_OPERATORS
from optimizer.paper.workspace import Workspace
from tests.optimizer.paper.bench import moves_on, plan_of
from tests.random_scenarios import random_scenario
from tests.small_days import at, day, kinds, plan

TOWN = htrd.generate("msa", customers=20, seed=1)


def solve(scenario, **options):
    return htrd.solve(scenario, method="paper", **options)


def assert_audit_agrees(scenario, found, cost):
    audit = htrd.audit(scenario, found)
    assert set(kinds(audit)) <= {"unserved"}
    assert audit.cost == pytest.approx(cost, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_the_audit_agrees_with_the_search(seed):
    scenario = random_scenario(seed, customers=9, bans=("service", "entry") if seed % 2 else ("service",))
    outcome = search(scenario, iterations=300, seed=seed, strategy=partial(paper_search, adaptive=f"AM{1 + seed % 4}"))
    assert_audit_agrees(scenario, outcome.plan, outcome.plan.cost)


@pytest.mark.parametrize("seed", range(100, 108))
def test_every_pair_of_operators_leaves_a_sound_plan(seed):
    scenario = random_scenario(seed, customers=10, bans=("service", "entry"))
    own = moves_on(scenario, plan(), seed)
    for destroy in range(len(DESTROY_OPERATORS)):
        for repair in range(len(REPAIR_OPERATORS)):
            assert own.workspace.run(destroy, repair, 1000) == 0
            assert_audit_agrees(scenario, plan_of(own), own.engine.cost)


@pytest.mark.parametrize(
    ("file", "iterations", "optimum"),
    [
        ("cases/ssa5-1.json", 10_000, 31.3793),
        ("cases/ssr7-1.json", 10_000, 36.327),
        ("two-echelon/Set2a_E-n22-k4-s8-14.dat", 20_000, 384.96),
    ],
)
def test_it_reaches_known_optima_in_the_papers_iterations(shared_data, file, iterations, optimum):
    assert solve(htrd.read_scenario(shared_data / file), iterations=iterations).cost == pytest.approx(optimum, abs=5e-3)


def test_the_seed_and_the_adaptive_method_decide_the_run():
    def run(**options):
        result = solve(TOWN, iterations=400, **options)
        return result.plan.tours, result.operators.uses.tolist()

    assert run(seed=1) == run(seed=1, adaptive="am3") != run(seed=2)
    assert run(workers=2) == run(workers=2)
    assert len({str(run(adaptive=name)) for name in ("AM1", "AM2", "AM3", "AM4")}) == 4


def test_it_reports_convergence_and_all_fourteen_operators():
    result = solve(TOWN, iterations=700)
    operators, convergence = result.operators.groupby("kind"), result.convergence
    assert operators.size().tolist() == [7, 7]
    assert operators.uses.sum().tolist() == [700, 700] and result.iterations == 700
    assert operators.new_best.sum().tolist() == [(convergence.best.diff() < 0).sum()] * 2
    assert convergence.best.is_monotonic_decreasing
    assert convergence.best.iloc[-1] == pytest.approx(result.cost)


def test_each_kind_of_problem_gets_its_operators():
    def names(served_by="any", **fields):
        return set(solve(day(at("a", 1, served_by=served_by), **fields), iterations=0).operators.operator)

    basic = {"related customer removal", "regret customer insertion"}
    two_echelon = {"hubs": [at("H", 2)], "rules": {"onboard_robots": False}}
    assert names() >= basic and len(names()) == 6
    assert names("robot", **two_echelon) >= basic | {"satellite removal"}
    assert not any("parking" in name or name in basic for name in names(**two_echelon))
    assert not any("hub" in name for name in names(parking=[at("P", 2)]))


def test_it_restarts_from_a_new_plan_and_keeps_the_best():
    states = []
    result = solve(TOWN, iterations=1500, accept=lambda state: states.append(state) or False)
    restarts = sorted({state.iteration - state.since_restart for state in states})
    assert len(restarts) > 1 and restarts[1] >= 200
    assert any(state.current_cost > state.best_cost + 1 for state in states)
    assert result.cost <= min(state.candidate_cost for state in states) + 1e-6


def test_it_continues_from_a_start_and_adds_who_is_missing():
    start = htrd.solve(TOWN, iterations=2000).plan
    assert search(TOWN, iterations=0, start=start, strategy=paper_search).plan.cost == pytest.approx(start.cost)
    assert solve(TOWN, iterations=100, start=start).convergence.current.max() <= start.cost + 1e-6
    assert solve(TOWN, iterations=0, start=start.replace(tours=start.tours[1:])).status == "feasible"


@pytest.mark.parametrize("budget", [{"seconds": 0}, {"seconds": 0.05}, {"iterations": 0}])
def test_any_budget_gives_a_whole_plan(budget):
    assert solve(TOWN, **budget).status == "feasible"


def test_a_day_with_nobody_to_serve():
    assert solve(day(at("a", 500)), iterations=5).plan.unserved[0].kind == "impossible"


def test_a_repair_in_several_calls_gives_the_same_plan(monkeypatch):
    whole = solve(TOWN, iterations=200).plan
    monkeypatch.setattr(moves, "_POSITIONS_PER_CALL", 1)
    assert solve(TOWN, iterations=200).plan == whole


def test_ctrl_c_in_the_middle_of_a_repair_keeps_the_best_plan(monkeypatch):
    monkeypatch.setattr(moves, "_POSITIONS_PER_CALL", 1)
    call, continued = Workspace.run, []

    def interrupting(self, destroy, repair, effort):
        continued.append(destroy == NONE)
        waiting = call(self, destroy, repair, effort)
        if waiting and sum(continued) > 100:
            signal.raise_signal(signal.SIGINT)  # a second one would raise
        return waiting

    monkeypatch.setattr(Workspace, "run", interrupting)
    outcome = search(TOWN, iterations=10**6, strategy=paper_search)
    assert outcome.interrupted and not outcome.plan.unserved
    assert_audit_agrees(TOWN, outcome.plan, outcome.convergence[-1]["best"])
