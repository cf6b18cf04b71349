"""Both methods against hand calculations, brute force, reference plans and each other."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from htrd_sim import audit, read_plan, read_scenario
from optimizer.alns import search
from optimizer.exact import INEQUALITIES, solve_arcs, solve_tours
from tests.optimizer.exact.brute_force import cheapest
from tests.optimizer.exact.by_hand import CASES
from tests.optimizer.exact.scenes import awkward_scenario, one_truck_each, proved_cost, town
from tests.random_scenarios import random_scenario

pytestmark = pytest.mark.usefixtures("in_process")
both_methods = pytest.mark.parametrize("solve", [solve_arcs, solve_tours])


def optimum(solve, scenario, start=None, **options):
    return proved_cost(scenario, solve(scenario, start=start, seconds=600, **options))


@both_methods
@pytest.mark.parametrize("name", CASES)
def test_optimum_by_hand(solve, name):
    scenario, cost = CASES[name]
    assert optimum(solve, scenario) == pytest.approx(cost, abs=1e-5)


@pytest.mark.parametrize("name", CASES)
def test_optimum_by_hand_without_inequalities(name):
    """Groups only add rows. So what holds with none, and with all as above, holds with any of them."""
    scenario, cost = CASES[name]
    assert optimum(solve_arcs, scenario, inequalities="none") == pytest.approx(cost, abs=1e-5)


@pytest.mark.parametrize("group", ["none", *INEQUALITIES])
def test_no_group_of_inequalities_changes_an_optimum(group):
    for seed in range(3):
        scenario = random_scenario(seed, customers=2, hubs=1, parking=1, metrics=["manhattan"])
        assert optimum(solve_arcs, scenario, inequalities=group) == pytest.approx(optimum(solve_tours, scenario))


@pytest.mark.parametrize("seed", range(6))
def test_brute_force_finds_the_same_optimum(seed):
    scenario = awkward_scenario(seed, customers=2).replace(truck={"paid_from": "horizon"})
    outcome = solve_tours(scenario, start=None, seconds=600)
    stops = max([3, *(len(tour.stops) for tour in outcome.plan.tours)])
    assert cheapest(scenario, stops) == pytest.approx(proved_cost(scenario, outcome))


@pytest.mark.parametrize(("seed", "customers"), [(1, 3), (3, 3), (4, 3), (7, 3), (11, 3), (12, 2), (3, 4), (30, 2)])
def test_milp_exact_alns_and_the_replay_give_one_cost(seed, customers):
    scenario = random_scenario(seed, customers, hubs=1, parking=1)
    found = audit(scenario, search(scenario, iterations=2000).plan)
    assert found.feasible
    assert optimum(solve_tours, scenario) == pytest.approx(found.cost, abs=1e-5)
    assert optimum(solve_arcs, scenario) == pytest.approx(found.cost, abs=1e-5)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_pruning_by_a_dearer_plan_keeps_the_optimum(seed):
    scenario = awkward_scenario(seed, customers=4, hubs=2, parking=2)
    # A plan made for dearer robots and free time is sound here too, and seldom optimal.
    other_prices = scenario.replace(robot={"cost_per_km": 0.5}, truck={"cost_per_hour": 0})
    start = solve_tours(other_prices, start=None, seconds=600).plan
    start = start.replace(cost=audit(scenario, start).cost)
    assert optimum(solve_tours, scenario, start) == pytest.approx(optimum(solve_tours, scenario), abs=1e-5)


def test_exact_proves_the_reference_plans(shared_data):
    paths = sorted((shared_data / "cases").glob("ss*.plan.json"))
    assert paths
    for path in paths:
        scenario, reference = read_scenario(str(path).replace(".plan", "")), read_plan(path)
        start = reference if len(scenario.customers) > 5 else None
        assert optimum(solve_tours, scenario, start) == pytest.approx(reference.cost, abs=1e-5), path.name


@both_methods
@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_poor_start_is_improved_and_an_optimal_one_kept(solve, solver):
    scenario = town([{"x": 3}, {"x": 5}, {"x": 4, "y": 1}])
    outcome = solve(scenario, start=one_truck_each(scenario), seconds=600, solver=solver)
    assert proved_cost(scenario, outcome) == pytest.approx(12)
    assert solve(scenario, start=outcome.plan, seconds=600, solver=solver).plan is outcome.plan


@both_methods
def test_a_start_is_not_taken_at_its_word(solve):
    scenario = town([{"x": 3, "demand": 10}, {"x": 5, "demand": 10}], truck={"capacity": 10})
    overloaded = solve_tours(scenario.replace(truck={"capacity": 20}), start=None, seconds=600).plan
    for start in (overloaded, one_truck_each(scenario).replace(cost=1.0), overloaded.replace(tours=(), cost=0.0)):
        assert optimum(solve, scenario, start) == pytest.approx(16)


@both_methods
def test_the_start_is_kept_where_no_plan_serves_everyone(solve):
    scenario, _ = CASES["one truck too few"]
    start = one_truck_each(scenario)
    start = start.replace(tours=start.tours[:1], cost=20.0, unserved=[{"customer": "C2"}])
    outcome = solve(scenario, start=start, seconds=600)
    assert (outcome.plan, outcome.infeasible, outcome.optimal, outcome.bound) == (start, True, False, None)
    assert "No plan can serve every customer" in outcome.proof


@both_methods
def test_a_saving_far_below_the_solvers_usual_gap_is_found(solve):
    scenario = town([{"x": 3}, {"x": 5}, {"x": 4, "y": 1}], truck={"fixed_cost": 1e6})
    detour = one_truck_each(scenario).replace(tours=[{"stops": [{"at": "C2"}, {"at": "C1"}, {"at": "C3"}]}])
    assert math.isclose(optimum(solve, scenario, detour.replace(cost=1e6 + 14)), 1e6 + 12, abs_tol=1e-3)
