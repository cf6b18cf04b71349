from itertools import pairwise

import numpy as np
import pytest

import htrd_sim as htrd
from tests.random_scenarios import random_scenario

TOWN = htrd.generate("msa", customers=20, seed=1)

both_methods = pytest.mark.parametrize("method", ["alns", "paper"])


def at_random(state):
    return state.rng.choice(state.destroy_operators), state.rng.choice(state.repair_operators)


@both_methods
def test_only_the_selected_operators_are_used(method):
    def first(state):
        return state.destroy_operators[1], state.repair_operators[-1]

    operators = htrd.solve(TOWN, method=method, iterations=50, select=first).operators
    assert operators.uses[operators.uses > 0].to_dict() == {1: 50, len(operators) - 1: 50}
    assert operators.weight.isna().all()


def test_one_name_is_enough_where_there_is_one_repair_operator():
    result = htrd.solve(TOWN, iterations=20, select=lambda state: state.destroy_operators[0])
    assert result.operators.uses[0] == 20


@both_methods
def test_the_state_tells_what_happened(method):
    asked, seen = {}, []

    def accept(state):
        asked[state.iteration] = state
        return state.iteration % 2 == 0

    htrd.solve(TOWN, method=method, iterations=150, accept=accept, stop=lambda state: seen.append(state) or False)
    assert [state.iteration for state in seen] == list(range(150))
    assert seen[0].choice is None and seen[75].share == 0.5
    assert {state.outcome for state in seen} == {None, "best", "better", "accepted", "rejected"}
    for before, after in pairwise(seen):
        candidate = asked[before.iteration].candidate_cost
        new_best = candidate < before.best_cost - 1e-9
        kept = new_best or before.iteration % 2 == 0
        assert (after.outcome == "best", after.outcome != "rejected") == (new_best, kept)
        assert after.current_cost == (candidate if kept else before.current_cost)
        assert after.stalled == (0 if new_best else before.stalled + 1)
        assert after.choice == asked[before.iteration].choice
    with pytest.raises(AttributeError):
        seen[0].best_cost = 0


@both_methods
def test_stop_and_select_see_the_same_states_and_restarts(method):
    stopping, selecting = [], []
    options = {"parameters": {"restart_after": 5}} if method == "paper" else {}
    rules = {
        "stop": lambda state: stopping.append(state._replace(seconds=0)) or False,
        "select": lambda state: selecting.append(state._replace(seconds=0)) or at_random(state),
    }
    htrd.solve(TOWN, method=method, iterations=100, **rules, **options)
    assert stopping == selecting and [state.iteration for state in stopping] == list(range(100))
    assert any(state.since_restart == 0 for state in stopping[1:]) == (method == "paper")


def test_stop_can_end_the_search_at_its_first_restart():
    result = htrd.solve(
        TOWN,
        method="paper",
        iterations=1000,
        parameters={"restart_after": 5},
        stop=lambda state: state.iteration > 0 and state.since_restart == 0,
    )
    assert 5 <= result.iterations < 1000


@both_methods
@pytest.mark.parametrize("answer", [True, np.False_])
def test_the_best_plan_is_kept_whatever_is_accepted(method, answer):
    costs = []

    def accept(state):
        costs.extend([state.current_cost, state.candidate_cost])
        return answer

    result = htrd.solve(TOWN, method=method, iterations=150, accept=accept)
    assert result.status == "feasible"
    assert result.cost == pytest.approx(min(costs))


@both_methods
@pytest.mark.parametrize("seed", range(8))
def test_no_rule_trades_customers_for_cost_or_breaks_the_plan(method, seed):
    unserved = []
    result = htrd.solve(
        random_scenario(seed, customers=12, bans=("service", "entry")),
        method=method,
        iterations=150,
        select=at_random,
        accept=lambda state: True,
        stop=lambda state: unserved.append(state.current_unserved) or False,
    )
    assert unserved == sorted(unserved, reverse=True)
    assert len(result.plan.unserved) <= min(unserved, default=12) and not result.notes


@both_methods
def test_rules_that_draw_from_the_state_are_repeatable(method):
    def plan(seed):
        rules = {"select": at_random, "accept": lambda state: state.rng.random() < 0.1}
        return htrd.solve(TOWN, method=method, iterations=100, seed=seed, workers=2, **rules).plan.tours

    assert plan(1) == plan(1) != plan(2)


@pytest.mark.parametrize("options", [{"method": "paper"}, {"select": at_random}, {}])
def test_a_stopping_rule_ends_all_workers(options):
    result = htrd.solve(
        TOWN, iterations=10**9, workers=2, stop=lambda state: state.worker == 1 and state.stalled >= 50, **options
    )
    assert result.status == "feasible" and not result.interrupted
    assert 50 <= result.iterations < 10**9


@both_methods
def test_a_stopping_rule_alone_does_not_change_the_search(method):
    seen = []
    watched = htrd.solve(TOWN, method=method, iterations=1000, stop=lambda state: seen.append(state) or False)
    assert watched.plan == htrd.solve(TOWN, method=method, iterations=1000).plan
    assert seen[0].best_cost > seen[-1].best_cost >= watched.cost - 1e-6


@both_methods
@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"accept": lambda state: None}, "accept: the rule returned None. Return True or False"),
        ({"stop": lambda state: "no"}, "stop: the rule returned 'no'. Return True or False"),
        ({"select": lambda state: (0, 0)}, r"select: the rule returned \(0, 0\). Return the names"),
        ({"select": lambda state: ("x", state.repair_operators[0])}, "'x' is not one of state.destroy_operators"),
        ({"select": lambda state: (state.destroy_operators[0], "greedy insert")}, "Did you mean 'greedy"),
        ({"accept": lambda best, current: True}, "accept: the rule must take one argument"),
    ],
)
def test_a_faulty_rule_gets_a_clear_error(method, rules, message):
    with pytest.raises(htrd.InputError, match=message):
        htrd.solve(TOWN, method=method, iterations=500, **rules)


@both_methods
@pytest.mark.parametrize("name", ["select", "accept", "stop"])
def test_a_rules_own_exception_passes_through_from_any_worker(method, name):
    def rule(state):
        if state.worker == 1:
            raise ZeroDivisionError("mine")
        return at_random(state) if name == "select" else False

    with pytest.raises(ZeroDivisionError, match="mine"):
        htrd.solve(TOWN, method=method, iterations=10**9, workers=2, **{name: rule})
