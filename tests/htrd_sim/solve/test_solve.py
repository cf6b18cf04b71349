import json
import signal

import pytest

import htrd_sim as htrd
from htrd_sim._cli import main
from htrd_sim._solve.vetting import vetted
from optimizer.alns import search
from optimizer.outcome import Outcome
from tests.small_days import at, day, plan, stop


@pytest.fixture(scope="module")
def city():
    return htrd.generate("msr", customers=20, seed=4)


@pytest.fixture
def city_file(city, tmp_path):
    htrd.write_scenario(city, tmp_path / "city.json")
    return str(tmp_path / "city.json")


@pytest.mark.parametrize("workers", ["1", "2"])
def test_the_same_seed_and_iterations_give_the_same_file(city_file, tmp_path, workers):
    for name in "ab":
        assert (
            main(["solve", city_file, "-o", str(tmp_path / name), "--iterations", "12000", "--workers", workers]) == 0
        )
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert htrd.read_plan(tmp_path / "a").made.iterations == 12000 * int(workers)


def test_a_timed_run_prints_one_object_and_records_its_iterations(city_file, tmp_path, capsys):
    assert main(["solve", city_file, "-o", str(tmp_path / "plan.json"), "--seconds", "0.3", "--json"]) == 0
    facts, saved = json.loads(capsys.readouterr().out), htrd.read_plan(tmp_path / "plan.json")
    assert (facts["status"], facts["feasible"], facts["violations"]) == ("feasible", True, [])
    assert (saved.made.iterations, saved.cost) == (facts["iterations"], pytest.approx(facts["cost"]))


def test_an_unserved_customer_is_named_and_the_rest_are_planned(tmp_path, capsys):
    htrd.write_scenario(day(at("A", 1), at("[red]", 1, demand=900)), tmp_path / "day.json")
    assert main(["solve", str(tmp_path / "day.json"), "-o", str(tmp_path / "plan.json"), "--iterations", "10"]) == 1
    printed = capsys.readouterr().out
    assert "[red]" in printed and "400 kg over" in printed
    assert htrd.read_plan(tmp_path / "plan.json").tours == plan(["A"]).tours


def test_the_statistics_add_up(city):
    result = htrd.solve(city, iterations=15_000)
    assert result.operators.uses.sum() == result.iterations == 15_000
    assert result.convergence.best.is_monotonic_decreasing
    assert result.convergence.best.iloc[-1] == pytest.approx(result.cost)


def test_a_start_plan_is_never_made_worse(city):
    good = htrd.solve(city, iterations=15_000)
    assert htrd.solve(city, iterations=50, seed=9, start=good.plan).cost <= good.cost + 1e-9


def test_ctrl_c_ends_the_search_with_its_best_plan(city):
    def interrupt(moment):
        if moment.phase == "searching":
            signal.raise_signal(signal.SIGINT)

    outcome = search(city, seconds=3600, workers=2, on_progress=interrupt)
    assert outcome.interrupted and htrd.audit(city, outcome.plan).feasible
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seconds": -1}, "seconds: -1"),
        ({"seconds": float("nan")}, "seconds: nan"),
        ({"iterations": 1.5}, "iterations: 1.5"),
        ({"seconds": 1, "iterations": 1}, "Give one of them"),
        ({"workers": 0}, "workers: 0"),
        ({"seed": None}, "seed: None"),
        ({"method": "exakt"}, "Did you mean 'exact'"),
        ({"adaptive": "AM1"}, "use the method 'paper'"),
        ({"buffer": 0.1, "reliability": 0.9}, "Give one of them"),
        ({"noise": {"travel_cv": 0.1}}, "only with a reliability"),
        ({"noise": 3}, "only with a reliability"),
        ({"start": "plan.json"}, "start: a Plan is needed"),
        ({"start": plan(["nobody"])}, "'nobody' is not a place"),
    ],
)
def test_bad_options_are_explained(city, options, words):
    with pytest.raises(htrd.InputError, match=words):
        htrd.solve(city, **options)


def test_a_scenario_past_the_size_limit_is_refused():
    with pytest.raises(htrd.InputError, match=r"10,001 customers.*limit is 10,000"):
        htrd.solve(day(*(at(f"C{number}", 1) for number in range(10_001))))


def test_a_stop_that_the_audit_rejects_never_reaches_the_user():
    scenario = day(at("A", 1), at("B", 2), at("C", 9, window=[0, 0.1]), parking=[at("P", 1)])
    wrong = plan(["A", stop("P", launch=["B"]), "C", stop("P", recover=True)])
    outcome, _ = vetted(scenario, Outcome(wrong, optimal=True), None)
    assert not outcome.optimal and "audit rejected" in outcome.notes[0]
    assert [entry.customer for entry in outcome.plan.unserved] == ["B", "C"]
    assert {violation.kind for violation in htrd.audit(scenario, outcome.plan).violations} == {"unserved"}
