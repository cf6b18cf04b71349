"""What a study hands on to its scenarios and to `solve`, and the searches that it compares."""

import json
import subprocess
import sys

import pytest

from htrd_sim import generate, read_scenario, solve, study, sweep, write_scenario
from htrd_sim._cli import main
from htrd_sim._studies import public_files
from htrd_sim._studies.fingerprint import options_digest
from tests.small_days import at, day

pytestmark = pytest.mark.usefixtures("no_figure")

CITY = generate("msr", customers=15, seed=1)
QUICK = {"iterations": 30, "seeds": 1, "workers": 1}


def test_the_limit_on_hub_trips_reaches_generated_and_given_scenarios(tmp_path, capsys):
    assert main(["generate", "ssr", "-o", str(tmp_path / "l.json"), "--hub-trips-per-truck", "4"]) == 0
    assert read_scenario(tmp_path / "l.json") == generate("ssr").replace(rules={"hub_trips_per_truck": 4})
    assert generate("ssr").rules.hub_trips_per_truck is None
    town = day(*(at(name, 6, demand=50, served_by="robot") for name in "AB"), hubs=[at("H", 5)], truck={"robots": 0})
    for limit, trucks in ((None, 1), (1, 2)):
        done = sweep(town, "robot.speed", [5], hub_trips_per_truck=limit, folder=tmp_path, **QUICK)
        assert done.results["trucks"][0] == trucks
    flags = ["--families", "ssr", "--draws", "1", "--iterations", "1", "--seeds", "1", "--workers", "1"]
    flags += ["--hub-trips-per-truck", "3", "--set", "robot.battery=none", "--set", "hubs.robots=2"]
    assert main(["study", "networks", "--value", "2E-VRP-fair", "-o", str(tmp_path), *flags]) == 0
    variants = [read_scenario(path) for path in tmp_path.glob("variants/*/*")]
    assert [(one.rules.hub_trips_per_truck, one.robot.battery, one.hubs[-1].robots) for one in variants] == [
        (3, None, 2)
    ] * 2


@pytest.mark.parametrize(
    "options",
    [
        {"independent": True},
        {"independent": True, "method": "paper", "adaptive": "AM2", "parameters": {"cooling": 0.5}},
        {"buffer": 0.1},
    ],
)
def test_an_independent_variant_gets_the_plan_of_solve(options, tmp_path):
    done = study("networks", CITY, folder=tmp_path, seed=7, **QUICK, **options)
    assert list(done.results["plan_from"]) == list(done.results["variant"])
    for variant in ("HTRD", "TRD"):
        found = done.audit(variant, seed=7)
        own = {name: value for name, value in options.items() if name != "independent"}
        assert found.plan == solve(found.scenario, iterations=30, seed=7, **own).plan
    assert any("share no plans" in note for note in done.notes) == ("buffer" in options)
    assert json.loads((tmp_path / "study.json").read_text())["independent"]


def test_every_variant_goes_on_from_a_start(tmp_path):
    good = solve(CITY, iterations=3000)
    done = study("networks", CITY, start=good.plan, folder=tmp_path, **QUICK | {"iterations": 0})
    assert done.results["cost"][0] <= good.cost + 1e-6 < solve(CITY, iterations=0).cost


def test_named_searches_stand_beside_the_adaptive_methods(tmp_path):
    searches = {"slow": {"parameters": {"cooling": 0.999}}, "default": {"method": "alns", "iterations": 50}}
    done = study("adaptive", CITY, searches=searches, parameters={"decay": 0.5}, folder=tmp_path, **QUICK)
    assert list(done.summary["variant"]) == ["AM1", "AM2", "AM3", "AM4", "slow", "default"]
    slow = solve(CITY, method="paper", iterations=30, parameters={"cooling": 0.999, "decay": 0.5})
    assert done.audit("slow").plan == slow.plan
    assert done.audit("default").plan == solve(CITY, iterations=50).plan
    assert list(done.operators.query("variant == 'slow'")["uses"]) == list(slow.operators["uses"])


def test_a_rule_with_a_memory_begins_each_run_afresh(tmp_path):
    calls = []

    def after_five(state):
        calls.append(state.iteration)
        return len(calls) > 5

    done = study("adaptive", CITY, stop=after_five, folder=tmp_path, **QUICK)
    assert list(done.results["iterations"]) == [5] * 4


SCRIPT = """
KINDS = {"a", "b", "c", "d", "e"}

def stop(state):
    return state.iteration >= len(KINDS)
"""


def test_a_scripts_function_reaches_the_workers_and_has_one_key_in_every_process(tmp_path):
    names = {"__name__": "__main__"}
    exec(SCRIPT, names)
    chosen = {"values": ["AM1"], "searches": {"mine": {"stop": names["stop"]}}, "folder": tmp_path}
    assert list(study("adaptive", CITY, **chosen, **QUICK | {"workers": 2}).results["iterations"]) == [30, 5]
    assert study("adaptive", CITY, **chosen, **QUICK).jobs_reused == 2
    script = f"{SCRIPT}\nfrom {options_digest.__module__} import options_digest\nprint(options_digest(dict(stop=stop)))"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == options_digest({"stop": names["stop"]})


@pytest.mark.parametrize(
    "source",
    [
        "def rule(state): return {}",
        "def rule(state, limit={}): return limit",
        "def rule(state, *, limit={}): return limit",
        "LIMIT = {}\ndef rule(state): return [LIMIT for _ in state]",
        "def helper(): return {} or rule\ndef rule(state): return helper()",
        "rule = (lambda limit: lambda state: limit)({})",
        "import functools\nrule = functools.partial(max, {})",
        "import functools\n@functools.cache\ndef helper(): return {}\nrule = lambda state: helper()",
        "import numpy as np\nLIMITS = np.full(3, {})\nrule = lambda state: np.max(LIMITS)",
        "import random\nrule = random.Random({}).choice",
        "import types\nmine = types.ModuleType('mine')\nmine.limit = {}\nrule = lambda state: mine.limit",
        "class Rule:\n def __call__(self, state): return {}\nrule = Rule()",
        "class Rule:\n @property\n def limit(self): return {}\nrule = Rule()",
        "class Rule:\n @classmethod\n def ask(cls, state): return {}\nrule = Rule.ask",
        "from dataclasses import dataclass\n@dataclass\nclass Rule:\n n: int\n def ask(self): ...\nrule = Rule({}).ask",
        "rule = dict.fromkeys(['ab', 'ba'][{} - 1], max)",
    ],
)
def test_a_job_is_reused_only_for_the_same_code_and_data(source):
    def key(number, blank_lines=0):
        names = {"__name__": "__main__"}
        exec("\n" * blank_lines + source.format(number), names)
        return options_digest({"stop": names["rule"]})

    assert key(1) == key(1, blank_lines=3) != key(2)


def test_the_gaps_of_a_public_file_are_from_its_published_optimum(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(public_files._KNOWN, "cmt1", ("CMT", 15.2))
    write_scenario(day(at("A", 10), name="CMT1"), tmp_path / "data" / "cvrp" / "CMT1.vrp")
    flags = ["-o", str(tmp_path / "out"), "--value", "AM3", "--seeds", "1", "--workers", "1", "--json"]
    assert main(["study", "benchmarks", str(tmp_path / "data"), *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["results"][0]["iterations"] == 2000
    assert answer["scenarios"][0]["best_gap_pct"] == answer["summary"][0]["mean_gap_pct"] == 25  # 20 km and 2 hours: 19
    assert "lacks CMT2, CMT3, CMT4, CMT12" in answer["notes"][0]


def test_the_papers_files_are_found_and_have_its_mean_optima(shared_data):
    scenarios, notes = public_files.read_folder(shared_data)
    optima = [public_files.optimum_of(scenario) for scenario in scenarios]
    assert (sum(optima[:5]) / 5, sum(optima[5:]) / 11, notes) == (
        pytest.approx(806.80, abs=0.01),
        pytest.approx(592.18, abs=0.01),
        [],
    )
    assert [public_files.papers_iterations(scenarios[n]) for n in (0, 3, 5, 15)] == [2500, 7500, 20_000, 400_000]
