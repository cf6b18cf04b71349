"""Untimed tours, savings, stages, districts, and the operators that one insertion at a time cannot replace."""

import math
import random
from itertools import combinations_with_replacement, pairwise, permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import htrd_sim as htrd
from optimizer.alns import districts, population, search, stages
from optimizer.alns.encoding import decode, encode
from optimizer.alns.finishing import plan_of
from optimizer.alns.problem import Problem
from optimizer.alns.run import Run
from optimizer.alns.savings import savings_plan
from tests.htrd_sim.audit.plain_checker import fleet_scenario
from tests.optimizer.alns.test_agreement import assert_sound, engine_for
from tests.small_days import at, day, plan

seeds = st.integers(0, 10**6)


def vans(seed, customers, **truck):
    rng = random.Random(seed)
    orders = [
        at(f"C{n}", rng.uniform(-5, 5), rng.uniform(-5, 5), demand=rng.randint(1, 9), service=0.02, parcels=1 + n % 2)
        for n in range(customers)
    ]
    return day(*orders, truck=truck, travel={"metric": "euclidean"})


@settings(max_examples=15)
@given(seeds, st.sampled_from([2, 12, 130]), st.sampled_from([1.6, 8]), st.sampled_from([None, 3]))
def test_untimed_tours_keep_every_limit_at_the_replays_cost(seed, customers, hours, trucks):
    truck = {"capacity": 90, "max_parcels": 25, "fixed_cost": 2, "parking_time": 0.01 * (seed % 2), "count": trucks}
    scenario = vans(seed, customers, **truck).replace(horizon=(0.5, 0.5 + hours))
    assert Problem(scenario).untimed
    assert_sound(scenario, search(scenario, iterations=1500, seed=seed).plan)


def test_one_window_makes_the_tours_timed():
    scenario = vans(0, 5)
    first, *others = scenario.customers
    assert not Problem(scenario.replace(customers=[first.replace(window=(1, 8)), *others])).untimed


def test_savings_join_the_pairs_that_lie_together():
    customers = [at(f"{side}{km}", sign * km, demand=5) for side, sign in (("E", 1), ("W", -1)) for km in (4, 5)]
    problem = Problem(day(*customers, truck={"capacity": 10}))
    tours = decode(problem, savings_plan(problem)).tours
    assert sorted(sorted(stop.at for stop in tour.stops) for tour in tours) == [["E4", "E5"], ["W4", "W5"]]


def test_a_large_fixed_cost_does_not_blunt_the_search():
    free, dear = (htrd.solve(vans(3, 80, capacity=60, fixed_cost=cost), iterations=15_000).audit for cost in (0, 10**6))
    assert dear.usage["trucks"] == free.usage["trucks"]
    assert dear.usage["truck_km"] < 1.02 * free.usage["truck_km"]


@pytest.fixture
def small_districts(monkeypatch):
    monkeypatch.setattr(population, "_LARGE", 1)
    monkeypatch.setattr(districts, "_LARGEST", 8)
    monkeypatch.setattr(districts, "_FEWEST_TOURS", 1)
    monkeypatch.setattr(stages, "_LEAST_ADDED", 10)


@settings(max_examples=15)
@given(seeds, st.sampled_from([1, 75]), st.integers(1, 3))
def test_districts_keep_the_limits_that_they_share(small_districts, monkeypatch, seed, staged_from, workers):
    monkeypatch.setattr(population, "_FEWEST_FOR_STAGES", staged_from)
    scenario = fleet_scenario(seed, customers=30, hubs=3, parking=2)
    plan = search(scenario, iterations=400, seed=seed, workers=workers).plan
    result = assert_sound(scenario, plan)
    assert {entry.customer for entry in plan.unserved} == {violation.where for violation in result.violations}


def test_workers_that_share_a_plan_repeat_it_and_add_up(monkeypatch):
    monkeypatch.setattr(population, "_LARGE", 1)
    scenario = vans(1, 400, capacity=60)
    one, two, again = (search(scenario, iterations=4000, workers=workers) for workers in (1, 2, 2))
    assert (two.plan, two.iterations) == (again.plan, 8000)
    assert two.plan.cost < one.plan.cost


def test_the_far_and_urgent_come_first():
    # At 25 km/h and in a day of 8 h, the weights are 1 x 9.3, 0.4 x 9.3, 1 x 1.53 and 0.4 x 1.5.
    customers = [at("near", 10), at("far", 25), at("urgent", 10, window=(0, 0.4)), at("both", 25, window=(0, 1))]
    problem = Problem(day(*customers, truck={"speed": 25}, horizon=(0, 8)))
    assert [problem.ids[place] for place in stages._hardest_first(problem)] == ["both", "urgent", "far", "near"]


def test_stages_save_trucks_where_far_customers_are_soon_due(monkeypatch):
    city = htrd.generate("lsr", customers=500, seed=2)
    scenario = city.replace(depot=city.depot.replace(x=-12, y=10))
    staged = search(scenario, iterations=12_000)
    monkeypatch.setattr(population, "_FEWEST_FOR_STAGES", 501)
    assert staged.plan.cost < 0.99 * search(scenario, iterations=12_000).plan.cost
    assert staged.convergence[-1]["best"] == pytest.approx(staged.plan.cost)


@pytest.mark.parametrize("workers", [1, 2])
def test_stages_that_are_cut_short_still_serve_everyone_and_report_whole_plans(monkeypatch, workers):
    monkeypatch.setattr(population, "_LARGE", 1)
    scenario, advance = htrd.generate("lsr", seed=1), Run.advance

    def halting(run, engine, iterations):
        advance(run, engine, iterations)
        if run.iterations >= 2000:
            run.budget.halt.set()

    monkeypatch.setattr(Run, "advance", halting)
    outcome = search(scenario, iterations=10_000, workers=workers)
    assert outcome.iterations < 5000 * workers and assert_sound(scenario, outcome.plan).feasible
    assert min(row["best"] for row in outcome.convergence) == pytest.approx(outcome.plan.cost)


def shortest_exchange(points, one, other, room):
    """By brute force: the least km after swapping any two stretches, with the second tour either way round."""

    def km(tour):
        return sum(math.dist(points[a], points[b]) for a, b in pairwise(["D", *tour, "D"]))

    return min(
        km(first) + km(second)
        for turned in (other, other[::-1])
        for a, b in combinations_with_replacement(range(len(one) + 1), 2)
        for c, d in combinations_with_replacement(range(len(other) + 1), 2)
        for first, second in [(one[:a] + turned[c:d] + one[b:], turned[:c] + one[a:b] + turned[d:])]
        if max(len(first), len(second)) <= room and 2 <= b - a + d - c <= len(one) + len(other) - 2
    )


@settings(max_examples=8)
@given(seeds, st.integers(4, 5))
def test_exchanging_stretches_finds_the_best_exchange_of_two_short_tours(seed, room):
    rng, names = random.Random(seed), list("ABCEFGHI")
    points = {"D": (0, 0)} | {name: (rng.uniform(-5, 5), rng.uniform(-5, 5)) for name in names}
    truck = {"capacity": room, "cost_per_km": 1, "cost_per_hour": 0}
    scenario = day(*(at(n, *points[n], demand=1) for n in names), truck=truck, travel={"metric": "euclidean"})
    engine, costs = engine_for(problem := Problem(scenario), seed), []
    engine.load(encode(problem, plan(names[:4], names[4:])))
    for _ in range(60):
        before = engine.tours()
        engine.propose("exchange stretches")
        if engine.tours() != before:
            costs.append(engine.cost)
            assert_sound(scenario, plan_of(problem, engine.tours(), engine.cost))
        engine.reject()
    assert min(costs) == pytest.approx(shortest_exchange(points, names[:4], names[4:], room))


def truck_and_drone(points):
    """A parking place at every door, and a robot that takes one order and is twice as fast as the truck."""
    return day(
        *(at(f"C{n}", x, y, demand=1) for n, (x, y) in enumerate(points[1:], 1)),
        depot=at("D", *points[0]),
        parking=[at(f"P{n}", x, y) for n, (x, y) in enumerate(points)],
        travel={"metric": "euclidean"},
        horizon=(0, 1000),
        truck={"count": 1, "speed": 1, "cost_per_km": 0, "cost_per_hour": 1},
        robot={"speed": 2, "capacity": 1, "battery": None, "cost_per_km": 0},
    )


def best_split_of_any_order(points):
    """By brute force, without loops or second visits: an upper bound on the optimum."""
    best = math.inf
    for middle in permutations(points[1:]):
        order, times = [points[0], *middle, points[0]], [0.0]
        for end in range(1, len(order)):
            options = [times[-1] + math.dist(order[end - 1], order[end])]
            for start, flown in product(range(end), range(end)):
                if start < flown:
                    driven = order[start:flown] + order[flown + 1 : end + 1]
                    flight = (math.dist(order[start], order[flown]) + math.dist(order[flown], order[end])) / 2
                    options.append(times[start] + max(flight, sum(math.dist(*leg) for leg in pairwise(driven))))
            times.append(min(options))
        best = min(best, times[-1])
    return best


@pytest.mark.parametrize("seed", range(4))
def test_a_chain_of_sorties_is_as_good_as_the_best_split_of_any_order(seed):
    rng = random.Random(seed)
    points = [(rng.randint(0, 30), rng.randint(0, 30)) for _ in range(7)]
    assert htrd.solve(truck_and_drone(points), iterations=5000).cost <= best_split_of_any_order(points) + 1e-6


def test_a_hub_and_a_pair_of_customers_that_are_near_only_by_way_of_each_other():
    # Places: D, H, P, A, B. The only short ways are D-P-H-D for the truck, and H-A-B-H for a robot.
    def matrix(*short):
        return {"distances": [[0 if a == b else 1 if (a, b) in short else 90 for b in range(5)] for a in range(5)]}

    travel = {"metric": "matrix", "truck": matrix((0, 2), (2, 1), (1, 0)), "robot": matrix((1, 3), (3, 4), (4, 1))}
    customers = (at(name, 0, served_by="robot") for name in "AB")
    scenario = day(*customers, hubs=[at("H", 0)], parking=[at("P", 0)], travel=travel, truck={"cost_per_hour": 0})
    result = htrd.solve(scenario, iterations=5000)
    assert (result.status, result.cost) == ("feasible", pytest.approx(3 * 0.6 + 3 * 0.1))


@pytest.mark.parametrize(
    ("name", "cost"),
    [("sortie-chain/scenario", 15.43), ("non-metric-matrix/dear", 3.99), ("non-metric-matrix/left-out", 5.52)],
)
def test_the_search_reaches_the_stated_optima(shared_data, name, cost):
    result = htrd.solve(htrd.read_scenario(shared_data / f"faults/{name}.json"), iterations=10_000, seed=1)
    assert (result.status, round(result.cost, 2)) == ("feasible", cost)
