"""The paper's weights, scores, annealing and restarts, against hand calculation."""

import math
from collections import Counter

import numpy as np
import pytest

from optimizer.paper.adaptive import RestartOnStall, SimulatedAnnealing, Wheel, adaptive_method
from optimizer.paper.parameters import PUBLISHED, Parameters
from optimizer.stepping.state import SearchState

BLANK = SearchState(*[0] * len(SearchState._fields))._replace(choice=None, outcome=None)


def state(iteration, cost, **fields):
    fields = {"since_restart": iteration, "rng": np.random.default_rng(0)} | fields
    return BLANK._replace(iteration=iteration, current_cost=cost, **fields)


def after(name, steps, **parameters):
    """The rule after a search that began at a cost of 1000. Each step is a choice, its outcome and the cost then."""
    restart = RestartOnStall(parameters := Parameters(**parameters))
    rule = adaptive_method(name, "ab", "xy", restart, parameters)
    for iteration, (choice, outcome, cost) in enumerate([(None, None, 1000), *steps]):
        restart(moment := state(iteration, cost, choice=choice, outcome=outcome))
        rule(moment)
    return rule


STEPS = [("ax", "best", 990), ("ay", "rejected", 990), ("bx", "accepted", 999), ("bx", "better", 995)]


def test_am1_has_a_weight_for_each_operator():
    # Each use: 0.95 x weight + 0.05 x score. a: 1.1, 1.045. b: 1, 1.05. x: 1.1, 1.095, 1.14025. y: 0.95.
    assert after("AM1", STEPS).weights() == pytest.approx({"a": 1.045, "b": 1.05, "x": 1.14025, "y": 0.95})


def test_am2_has_a_weight_for_each_pair():
    rule = after("AM2", STEPS)
    assert rule.pairs.weights == pytest.approx({("a", "x"): 1.1, ("a", "y"): 0.95, ("b", "x"): 1.05, ("b", "y"): 1})
    assert rule.weights() == pytest.approx({"a": 1.025, "b": 1.025, "x": 1.075, "y": 0.975})


def test_am3_has_repair_weights_for_each_destroy_operator():
    rule = after("AM3", STEPS)
    assert rule.destroy.weights == pytest.approx({"a": 1.045, "b": 1.05})
    assert rule.repair_after["a"].weights == pytest.approx({"x": 1.1, "y": 0.95})
    assert rule.repair_after["b"].weights == pytest.approx({"x": 1.05, "y": 1})


def test_am3_draws_the_repair_operator_by_the_destroy_operator():
    rule, moment = after("AM3", []), state(0, 0)
    rule.repair_after["a"].weights["y"] = rule.repair_after["b"].weights["x"] = 0
    assert {rule(moment) for _ in range(50)} == {("a", "x"), ("b", "y")}


@pytest.mark.parametrize(
    ("stalled", "cost", "score"),
    [(0, 999, 3), (0, 980, 3 + 2), (6, 999, 3 + 3), (4, 970, 3 + 2 + 3), (100, 999, 10), (0, 500, 10)],
)
def test_am4_scores_a_new_best_by_effort_and_gain(stalled, cost, score):
    rule = after("AM4", [("by", "rejected", 1000)] * stalled + [("ax", "best", cost)])
    weight = 0.95 + 0.05 * score
    assert rule.weights() == pytest.approx({"a": weight, "x": weight, "b": 0.95**stalled, "y": 0.95**stalled})


def test_the_wheel_draws_in_proportion_to_the_weights():
    wheel, rng = Wheel("abc", PUBLISHED), np.random.default_rng(0)
    wheel.weights.update(a=1, b=3, c=6)
    counts = Counter(wheel.spin(rng) for _ in range(5000))
    assert [counts[name] / 5000 for name in "abc"] == pytest.approx([0.1, 0.3, 0.6], abs=0.02)


def test_the_wheel_still_turns_after_endless_failure():
    wheel, rng = Wheel("ab", PUBLISHED), np.random.default_rng(0)
    for _ in range(20_000):
        wheel.reward("a", 0)
        wheel.reward("b", 0)
    assert {wheel.spin(rng) for _ in range(50)} == {"a", "b"}


def test_restarts_come_after_200_iterations_and_then_ever_later():
    restart, began, restarts = RestartOnStall(PUBLISHED), 0, []
    for iteration in range(5000):
        if restart(state(iteration, 100, since_restart=iteration - began)):
            restarts.append(began := iteration)
            restart(state(iteration, 100, since_restart=0))
    assert restarts == [200, 200 + 400, 600 + 1000, 1600 + 2600]


def test_a_new_best_plan_puts_the_restart_off():
    restart = RestartOnStall(PUBLISHED)
    costs = [100] * 150 + [99] + [99.5, 120] * 150
    assert next(iteration for iteration, cost in enumerate(costs) if restart(state(iteration, cost))) == 350


def test_annealing_compares_with_the_current_plan_and_cools_from_the_restart():
    moment = state(900, 100, since_restart=50, candidate_cost=110, best_cost=1)
    share = np.mean([SimulatedAnnealing(1000, PUBLISHED.cooling)(moment) for _ in range(5000)])
    assert share == pytest.approx(math.exp(-10 / (1000 * 0.92**50)), abs=0.02)


def test_frozen_annealing_accepts_only_what_is_no_worse():
    rule = SimulatedAnnealing(1000, PUBLISHED.cooling)
    assert [rule(state(10**6, 100, candidate_cost=cost)) for cost in (99, 100, 100.001)] == [True, True, False]


def test_a_segment_rewards_each_operator_once_with_its_mean_score():
    # Half the weight of 2, and half the mean score. a: 3 and 0. b: 1 and 2. x: 3, 1 and 2. y: 0.
    options = {"segment": 4, "decay": 0.5, "initial_weight": 2}
    assert set(after("AM1", STEPS[:3], **options).weights().values()) == {2}
    assert after("AM1", STEPS, **options).weights() == {"a": 1.75, "b": 1.75, "x": 2, "y": 1}


def test_an_unchanged_plan_scores_as_accepted_unless_it_has_a_score_of_its_own():
    steps = [("ax", "accepted", 1000), ("by", "accepted", 1001)]
    options = {"decay": 0, "scores": (9, 8, 7, 6)}
    assert after("AM1", steps, **options).weights() == dict.fromkeys("abxy", 7)
    assert after("AM1", steps, unchanged_score=2, **options).weights() == {"a": 2, "x": 2, "b": 7, "y": 7}


def test_annealing_can_compare_with_the_best_plan_since_the_restart():
    restart = RestartOnStall(PUBLISHED)
    restart(state(0, 90))
    rule = SimulatedAnnealing(0, 1, best_of=restart)
    assert [rule(state(1, 100, candidate_cost=cost, best_cost=50)) for cost in (90, 95)] == [True, False]
