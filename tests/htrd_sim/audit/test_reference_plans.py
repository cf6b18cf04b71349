import pytest

from htrd_sim import audit, read_plan, read_scenario
from tests.small_days import kinds


def test_each_faulty_plan_breaks_the_rule_in_its_name(shared_data):
    town = read_scenario(shared_data / "audit" / "town.json")
    results = {path.name.split(".")[0]: audit(town, read_plan(path)) for path in shared_data.glob("audit/*.plan.json")}
    sound = results.pop("sound")
    assert (sound.feasible, sound.cost) == (True, pytest.approx(33.6667, abs=1e-4))
    assert len(results) == 13
    assert {name: kinds(result) for name, result in results.items()} == {name: [name] for name in results}


@pytest.mark.parametrize(
    ("pattern", "suffix", "rounding"),
    [("cases/*.plan.json", ".json", "none"), ("cvrp/*.sol", ".vrp", "round"), ("vrptw/*.sol", ".txt", "dimacs")],
)
def test_reference_plans_are_feasible_at_their_cost(shared_data, pattern, suffix, rounding):
    paths = [path for path in shared_data.glob(pattern) if not path.name.startswith("CMT")]
    assert paths
    for path in paths:
        scenario = read_scenario(path.with_name(path.name.split(".")[0] + suffix), rounding=rounding)
        plan = read_plan(path, scenario)
        result = audit(scenario, plan)
        assert (result.violations, result.warnings) == ([], []), path.name
        assert result.cost == pytest.approx(plan.cost, abs=1e-4), path.name
