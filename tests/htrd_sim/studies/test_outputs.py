import csv
import json
import shutil
import threading
from functools import partial
from pathlib import Path

import pytest
from matplotlib.image import imread

from htrd_sim import InputError, audit, generate, read_plan, read_scenario, study, sweep, write_scenario
from htrd_sim._cli import main
from htrd_sim._studies import designs, figures
from tests.small_days import at, box, day

QUICK = {"iterations": 20, "seeds": 1, "workers": 1}
FLAGS = ["--iterations", "20", "--seeds", "1", "--workers", "1"]


def rows_of(path, encoding="utf-8"):
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "variants", "flags"),
    [
        ("networks", 5, []),
        ("site-costs", 24, []),
        ("zone-size", 3, ["--value", "0.5", "--value", "200%"]),
        ("access-windows", 5, ["--method", "paper"]),
        ("adaptive", 4, []),
        (
            "adaptive-cvrp",
            3,
            ["--value", "am3", "--search", "a: cooling=0.5 adaptive=AM1", "--search", "b: method=alns"],
        ),
        ("exact-gap", 3, ["--parameter", "cooling=0.99"]),
        ("inequalities", 9, ["--seconds", "0"]),
    ],
)
def test_each_study_writes_plans_that_can_be_audited_again(name, variants, flags, tmp_path, capsys):
    assert main(["study", name, "-o", str(tmp_path), "--families", "ssa4", "--draws", "1", *FLAGS, *flags]) == 0
    rows, printed = rows_of(tmp_path / "results.csv"), capsys.readouterr().out
    assert list(rows[0])[:5] == ["scenario", "variant", "seed", "cost", "feasible"]
    assert len(rows) == len(rows_of(tmp_path / "summary.csv")) == variants
    for row in rows:
        scenario = read_scenario(tmp_path / row["scenario_file"])
        again = audit(scenario, read_plan(tmp_path / row["plan_file"], scenario))
        assert (str(again.feasible), again.warnings) == (row["feasible"], [])
        assert float(row["cost"]) == pytest.approx(again.cost) if again.feasible else row["reason"]
        assert row["variant"] in printed
    assert imread(tmp_path / "figure.png").std() > 0.05
    if name == "adaptive":
        ends = {row["variant"]: row["mean_best"] for row in rows_of(tmp_path / "convergence.csv")}
        assert [float(ends[row["variant"]]) for row in rows] == pytest.approx([float(row["cost"]) for row in rows])


def test_the_inequalities_prove_one_optimum(tmp_path, no_figure, monkeypatch):
    monkeypatch.setattr(designs, "_EQUATIONS", {name: designs._EQUATIONS[name] for name in ("none", "(39)-(45)")})
    town = day(at("A", 3, served_by="robot"), at("B", 1, 1), parking=[at("P", 2)])
    done = study("inequalities", town, folder=tmp_path, seeds=1, workers=1)
    assert set(done.results["status"]) == {"optimal"}
    assert list(done.results["cost"]) == pytest.approx([6 * 0.6 + 2 * 0.1 + (0.6 + 0.4) * 3.5] * 2)


def test_entry_zones_in_degrees_with_json_output(tmp_path, capsys, no_figure):
    city = day(
        at("A", 24.95, 60.165, served_by="truck"),
        crs="EPSG:4326",
        depot=at("D", 24.9, 60.15),
        zones=[box("Z", 24.94, 60.16, 24.96, 60.17, [[2, 4]])],
    )
    write_scenario(city, tmp_path / "city.json")
    arguments = ["study", "access-windows", str(tmp_path / "city.json"), "-o", str(tmp_path / "out"), "--json"]
    assert main([*arguments, *FLAGS]) == 0
    answer = json.loads(capsys.readouterr().out)
    costs = {row["variant"]: row["cost"] for row in answer["results"]}
    assert costs["never"] is None
    assert costs["02:30-03:30"] - costs["02:00-04:00"] == pytest.approx(0.5 * 3.5)
    assert "Entry zones" in answer["notes"][0]


def test_names_stay_text_and_never_become_paths(tmp_path):
    names = ["=1+1", "../../$\\x$ 東京\x1b", "../../$\\x$ 東京\x1b"]
    towns = [day(at("A", km), name=name) for km, name in enumerate(names, 1)]
    done = sweep(towns, "truck.speed", {"a/b $^$": 10, "A/B $^$": 20}, folder=tmp_path / "out", **QUICK)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert len(list((tmp_path / "out" / "plans").glob("*/*.json"))) == 6
    assert rows_of(done.folder / "results.csv", "utf-8-sig")[0]["scenario"] == "'=1+1"
    assert done.audit("A/B $^$", scenario=f"{names[1]} (2)").cost == pytest.approx(6 * 0.6 + 0.3 * 3.5)
    with pytest.raises(InputError, match="seed: 4 is not in this study"):
        done.audit("A/B $^$", seed=4)


def test_a_study_in_which_nothing_is_feasible_still_has_its_files(tmp_path):
    done = study("adaptive", day(at("A", 1, demand=1000)), folder=tmp_path, **QUICK)
    assert done.summary["mean_cost"].isna().all() and done.figure.is_file()


@pytest.mark.parametrize("later", ["same names", "other names", "deleted", "other directory"])
def test_a_result_outlasts_what_happens_to_its_folder(later, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(figures, "drawn_figure", lambda _, done, __: done.summary.to_csv().encode())
    first = sweep(day(at("A", 10)), "truck.speed", [10, 20], **QUICK)
    picture = first.figure.read_bytes()
    if later == "deleted":
        shutil.rmtree(first.folder)
    else:
        if later == "other directory":
            monkeypatch.chdir(first.folder)
        second = sweep(day(at("A", 1)), "truck.speed", [30] if later == "other names" else [10, 20], **QUICK)
        assert second.figure.name == "figure.png" and second.figure.read_bytes() != picture
    assert first.audit("20").cost == pytest.approx(20 * 0.6 + 1 * 3.5)
    assert first.figure.read_bytes() == picture


def test_a_new_study_removes_the_old_ones_plans_and_nothing_else(tmp_path, no_figure, capsys):
    old = sweep(day(at("A", 1)), "truck.speed", [10, 20], folder=tmp_path, **QUICK)
    mine = (tmp_path / old.results["plan_file"][0]).with_name("99-mine.json")
    mine.write_text("{}")
    assert main(["study", "adaptive", str(tmp_path / old.results["scenario_file"][0]), "-o", str(tmp_path)]) == 2
    assert "the study would replace it" in capsys.readouterr().err
    new = sweep(day(at("A", 1)), "truck.speed", [30], folder=tmp_path, **QUICK)
    assert set(tmp_path.glob("plans/*/*")) == {mine, tmp_path / new.results["plan_file"][0]}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("networks", {"seeds": 0}, "seeds: 0"),
        ("networks", {"seconds": -1}, "seconds: -1"),
        ("networks", {"seconds": 1, "iterations": 1}, "both given"),
        ("networks", {"workers": 0}, "workers: 0"),
        ("networks", {"method": "exact"}, "too large"),
        ("networks", {"families": "big"}, "families: 'big'"),
        ("networks", {"scenarios": "city.json"}, "read_scenario"),
        ("networks", {"scenarios": []}, "empty"),
        ("networks", {"scenarios": generate("ssa"), "draws": 2}, "for generated scenarios"),
        ("networks", {"scenarios": [generate("ssa"), day(name="bare")]}, "scenario 'bare': has no hubs"),
        ("adaptive", {"method": "alns"}, "chooses its methods"),
        ("networks", {"folder": __file__}, "cannot be written"),
        ("networks", {"bufer": 0.1}, "Did you mean 'buffer'"),
        ("networks", {"adaptive": "AM1"}, "the method 'alns' does not use it"),
        ("networks", {"hub_trips_per_truck": -1}, "hub_trips_per_truck: -1"),
        ("networks", {"changes": {"robot.batery": 1}}, "Did you mean 'battery'"),
        ("networks", {"changes": ["robot.battery"]}, "changes: a Mapping"),
        ("networks", {"values": ["TDR"]}, "'TDR' is not a variant"),
        ("networks", {"searches": {"mine": {}}}, "compares none"),
        ("adaptive", {"adaptive": "AM1"}, "chooses its adaptive methods"),
        ("adaptive", {"searches": ["mine"]}, "not a dict"),
        ("adaptive", {"searches": {"AM1": {}}}, "Choose another name"),
        ("adaptive", {"searches": {"mine": {"seed": 1}}}, "search 'mine': seed"),
        ("adaptive", {"searches": {"mine": {"parameters": {"cooling": 7}}}}, "search 'mine': .*cooling"),
        ("adaptive", {"stop": partial(print, threading.Lock())}, "stop: cannot be copied"),
        ("benchmarks", {}, "needs a folder"),
        ("benchmarks", {"scenarios": Path(__file__).parent}, "none of the paper's files"),
        ("benchmarks", {"scenarios": day(name="mine")}, "no known optimum"),
        ("benchmarks", {"scenarios": day(name="CMT1", travel={"rounding": "round"})}, "rounded distances"),
        ("benchmarks", {"scenarios": day(name="CMT1"), "changes": {"truck.speed": 1}}, "Change no field"),
    ],
)
def test_bad_input_is_refused_before_any_work(name, options, words, tmp_path):
    with pytest.raises(InputError, match=words):
        study(name, **{"folder": tmp_path} | options)
    assert not list(tmp_path.iterdir())
