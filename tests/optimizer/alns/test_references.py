"""Published and proved optima, under iteration budgets so that the machine's speed does not matter."""

import pytest

import htrd_sim as htrd


def test_every_small_case_reaches_its_proved_optimum(shared_data):
    plans = sorted(shared_data.glob("cases/ss*.plan.json"))
    assert plans
    for path in plans:
        result = htrd.solve(htrd.read_scenario(str(path).replace(".plan", "")), iterations=10_000)
        assert result.cost == pytest.approx(htrd.read_plan(path).cost, abs=1e-4), path.name


@pytest.mark.parametrize(
    ("name", "rounding", "optimum"),
    [
        ("cvrp/CMT1.vrp", "none", 524.61),
        ("cvrp/CMT6.vrp", "none", 555.43),
        ("cvrp/E-n13-k4.vrp", "round", 247),
        ("vrptw/C101.txt", "dimacs", 827.3),
        ("two-echelon/Set2a_E-n22-k4-s8-14.dat", "none", 384.96),
    ],
)
def test_the_same_engine_solves_the_classic_problems(shared_data, name, rounding, optimum):
    result = htrd.solve(htrd.read_scenario(shared_data / name, rounding=rounding), iterations=60_000)
    assert (result.status, result.cost) == ("feasible", pytest.approx(optimum, abs=0.01))
