"""The kernel against the replay, which shares no timing or cost code with it."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from htrd_sim._audit import audit
from optimizer.alns import search
from optimizer.alns.cooling import first_plan
from optimizer.alns.finishing import plan_of
from optimizer.alns.kernel.annealing import OPERATORS
from optimizer.alns.problem import Problem
from optimizer.alns.run import Budget, Run
from scenarios.generate import generate
from tests.htrd_sim.audit.plain_checker import fleet_plan, fleet_scenario
from tests.random_scenarios import random_scenario
from tests.small_days import wild_plan

seeds = st.integers(0, 10**6)
ALL_BANS = ("service", "entry")


def engine_for(problem, seed=0):
    return first_plan(Run(problem, Budget(None, 0), (seed, 0), None, None))


@cache
def drawn(seed, pooling):
    scenario = (fleet_scenario if seed % 3 else random_scenario)(seed, customers=14, hubs=3, parking=3, bans=ALL_BANS)
    scenario = scenario.replace(rules={"hub_pooling": True}) if pooling else scenario
    return scenario, Problem(scenario)


def assert_sound(scenario, plan):
    result = audit(scenario, plan)
    assert [violation.message for violation in result.violations if violation.kind != "unserved"] == []
    assert result.cost == pytest.approx(plan.cost, abs=1e-5)
    return result


@settings(max_examples=120)
@given(seeds, st.integers(1, 14), st.integers(0, 3), st.integers(0, 3))
def test_the_search_and_the_replay_give_one_cost(seed, customers, hubs, parking):
    draw = fleet_scenario if seed % 3 else random_scenario
    scenario = draw(seed, customers=customers, hubs=hubs, parking=parking, bans=ALL_BANS)
    plan = search(scenario, iterations=600, seed=seed).plan
    result = assert_sound(scenario, plan)
    assert {entry.customer for entry in plan.unserved} == {violation.where for violation in result.violations}
    assert all(entry.reason for entry in plan.unserved)


@pytest.mark.parametrize("operator", [name for name in OPERATORS if name != "exchange stretches"])  # untimed tours only
def test_every_candidate_is_sound_and_a_rejected_one_leaves_no_trace(operator):
    changed = 0
    for seed in range(6):
        scenario, problem = drawn(seed, pooling=operator == "move orders")  # it is chosen only then
        engine = engine_for(problem, seed)
        for step in range(12):
            before, cost = engine.tours(), engine.cost
            engine.propose(operator)
            if step == 0 or (engine.tours(), engine.cost) != (before, cost):
                assert_sound(scenario, plan_of(problem, engine.tours(), engine.cost))
            changed += engine.tours() != before
            if step % 2:
                engine.accept()
            else:
                engine.reject()
                assert (engine.tours(), engine.cost) == (before, cost)
    assert changed


@pytest.mark.parametrize("paid_from", ["horizon", "departure"])
@pytest.mark.parametrize("family", ["msr", "msa"])
def test_the_constant_time_price_of_every_insertion_is_its_real_cost(family, paid_from):
    scenario = generate(family, seed=7, zone_open=[(3, 5)]).replace(truck={"paid_from": paid_from, "fixed_cost": 3})
    engine = engine_for(Problem(scenario))
    engine.state["temperature"] = engine.state["scale"]
    engine.anneal(3000)
    assert engine.state["removed"] > 20_000
    assert engine.state["mispricing"] < 1e-4


@given(seeds)
def test_any_start_plan_is_mended(seed):
    scenario = random_scenario(seed, 8, bans=ALL_BANS)
    assert_sound(scenario, search(scenario, iterations=0, start=wild_plan(scenario, seed)).plan)


@given(seeds)
def test_any_start_plan_with_shifts_and_numbered_robots_is_mended(seed):
    scenario = fleet_scenario(seed, customers=8, bans=ALL_BANS)
    assert_sound(scenario, search(scenario, iterations=0, start=fleet_plan(scenario, seed)).plan)


@given(seeds)
def test_a_sound_start_plan_is_read_whole(seed):
    scenario = (fleet_scenario if seed % 3 else random_scenario)(seed, customers=8, bans=ALL_BANS)
    first = search(scenario, iterations=300, seed=seed).plan
    again = search(scenario, iterations=0, start=first).plan
    assert (len(again.unserved), again.cost) <= (len(first.unserved), first.cost + 1e-6)


def test_a_large_scenario_is_reordered_without_a_trace():
    scenario = generate("lsr", customers=450, seed=3)
    heavy = [
        customer.replace(demand=900) if number % 100 == 0 else customer
        for number, customer in enumerate(scenario.customers)
    ]
    scenario = scenario.replace(customers=heavy)
    plan = search(scenario, iterations=200).plan
    assert_sound(scenario, plan)
    assert [entry.customer for entry in plan.unserved] == [customer.id for customer in heavy[::100]]
