"""The paper's parameters: each takes effect, is checked, and is recorded so that the run can be repeated."""

from functools import cache

import pytest

import htrd_sim as htrd
from htrd_sim._cli import main
from optimizer.paper.kernel.operators import DESTROY_OPERATORS, REPAIR_OPERATORS
from optimizer.paper.parameters import Parameters
from tests.small_days import at, day

TOWN = htrd.generate("msa", customers=15, seed=1)
BASE = {"start_temperature": 1, "restart_after": 15, "repair_operators": REPAIR_OPERATORS[1:3] + REPAIR_OPERATORS[-1:]}
CHANGES = {
    "start_temperature": 0.01,
    "cooling": 0.3,
    "compare_with": "best",
    "restart_after": None,
    "restart_growth": 0,
    "destruction_rate": 0.5,
    "min_destruction_rate": 0.1,
    "initial_weight": 10,
    "decay": 0.5,
    "segment": 10,
    "scores": [33, 9, 13, 0],
    "unchanged_score": 0,
    "reward_scale": 40,
    "reward_base": 20,
    "regret": 1,
    "insertion_noise": 0.3,
    "two_opt": True,
    "destroy_operators": ["related customer removal", "satellite removal"],
    "repair_operators": ["random customer insertion"],
}


@cache
def course(*changed):
    parameters = BASE | {name: CHANGES[name] for name in changed}
    result = htrd.solve(TOWN, method="paper", adaptive="AM4", iterations=120, parameters=parameters)
    return result.convergence.current.tolist(), result.operators.weight.tolist()


@pytest.mark.parametrize("name", Parameters.model_fields)
def test_each_parameter_changes_the_search(name):
    assert course(name) != course()


@pytest.mark.parametrize(
    ("budget", "parameters"), [({"iterations": 60, "workers": 2}, CHANGES), ({"seconds": 0.05}, {})]
)
def test_a_run_can_be_repeated_from_its_file(budget, parameters, tmp_path):
    first = htrd.solve(TOWN, method="paper", adaptive="am2", seed=5, parameters=parameters, **budget)
    htrd.write_plan(first.plan, tmp_path / "plan.json")
    made = htrd.read_plan(tmp_path / "plan.json").made
    assert made.parameters.keys() == CHANGES.keys() and made.parameters.items() >= parameters.items()
    options = {name: getattr(made, name) for name in ("method", "seed", "workers", "adaptive", "parameters")}
    assert htrd.solve(TOWN, iterations=made.iterations // made.workers, **options).plan == first.plan


def test_the_command_line_sets_every_parameter(tmp_path):
    htrd.write_scenario(TOWN, tmp_path / "town.json")
    command = ["solve", str(tmp_path / "town.json"), "-o", str(tmp_path / "plan.json"), "--method", "paper"]
    for name, value in CHANGES.items():
        command += ["--parameter", f"{name}={','.join(map(str, value)) if isinstance(value, list) else value}"]
    assert main([*command, "--iterations", "5"]) == 0
    assert htrd.read_plan(tmp_path / "plan.json").made.parameters == CHANGES
    assert main([*command, "--parameter", "cooling=0.9"]) == main([*command, "--parameter", "cooling"]) == 2


def test_another_solvers_keys_of_the_same_names_still_open():
    made = {"parameters": "-x 3", "adaptive": True, "destroy": 0.4}
    assert htrd.Plan(tours=[], made=made).made.model_extra == made


def test_the_number_removed_is_drawn_between_the_two_rates():
    counts = set()
    rates = {"min_destruction_rate": 0.2, "destruction_rate": 0.4, "destroy_operators": []}
    note = {"note": lambda plan: counts.add(plan.removal_count)}
    htrd.solve(TOWN, method="paper", iterations=60, parameters=rates, destroy=note)
    assert counts == {3, 4, 5, 6}


def test_every_operator_can_be_used_where_there_are_no_sites():
    vans = day(*(at(name, x, x * x % 5, window=[0, 1 + x]) for x, name in enumerate("abcdef", 1)))
    everything = {"destroy_operators": DESTROY_OPERATORS, "repair_operators": REPAIR_OPERATORS, "two_opt": True}
    result = htrd.solve(vans, method="paper", iterations=200, parameters=everything)
    assert result.status == "feasible" and not result.notes and result.operators.uses.min() > 0


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"coling": 0.9}, "unknown key 'coling'. Did you mean 'cooling'"),
        ({"cooling": 2}, "cooling: 2 is not allowed.*at most 1"),
        ({"scores": [3, 2]}, "scores: .* are not four scores"),
        ({"regret": 0}, "regret: 0 is not allowed"),
        ({"min_destruction_rate": 0.5}, "0.5 is above the destruction_rate of 0.3"),
        ({"destroy_operators": ["random removal"]}, "Did you mean 'random customer removal'"),
        ({"destroy_operators": ["satellite removal"] * 2}, "listed twice"),
        ({"repair_operators": [print]}, "give your own as repair="),
        ({"repair_operators": []}, "the search has no repair operator"),
        ([0.9], "Give a dict"),
    ],
)
def test_a_bad_parameter_gets_a_clear_error(parameters, message):
    with pytest.raises(htrd.InputError, match=f"^parameters: .*{message}"):
        htrd.solve(TOWN, method="paper", iterations=0, parameters=parameters)
