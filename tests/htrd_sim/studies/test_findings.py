import math
from itertools import pairwise

import pandas as pd
import pytest
from scipy import stats

from htrd_sim import generate, study, sweep
from htrd_sim._studies import designs
from htrd_sim._studies.tables import change_with_interval, interval_over_scenarios
from tests.random_scenarios import random_scenario
from tests.small_days import at, day

pytestmark = pytest.mark.usefixtures("no_figure")

# So short a search is nearly all noise.
NOISY = {"iterations": 4, "seeds": 1, "workers": 1}


def costs_by_run(done):
    for _, runs in done.results.groupby(["scenario", "seed"]):
        yield dict(zip(runs["variant"], runs["cost"].fillna(math.inf), strict=True))


def mixed_scenarios():
    drawn = [random_scenario(seed, customers=8, parking=3) for seed in range(8)]
    return [*drawn, generate("msr", customers=25, seed=1), generate("msa", customers=25, seed=2)]


def test_the_networks_cost_what_a_hand_calculation_gives(tmp_path):
    town = day(
        at("A", 12, served_by="robot"),
        truck={"cost_per_km": 1, "cost_per_hour": 10},
        hubs=[at("H", 5)],
        parking=[at("P", 10)],
        robot={"battery": None},
    )
    done = study("networks", town, folder=tmp_path, iterations=400, seeds=1, workers=1)
    from_the_hub = 10 + 10 * 1 + 14 * 0.1  # truck km, truck hours, robot km
    waiting_at_the_parking = 20 + 10 * (2 + 4 / 5) + 4 * 0.1
    assert next(costs_by_run(done)) == pytest.approx(
        {
            "HTRD": from_the_hub,
            "TRD": waiting_at_the_parking,
            "2E-VRP": from_the_hub,
            "TRD-fair": waiting_at_the_parking,  # waiting at H instead costs 49.4
            "2E-VRP-fair": from_the_hub,
        }
    )
    assert done.summary["change_pct"][1] == pytest.approx(100 * (48.4 / 21.4 - 1), abs=1e-4)


def test_a_network_never_costs_more_than_its_special_case(tmp_path):
    done = study("networks", mixed_scenarios(), folder=tmp_path, **NOISY)
    for cost in costs_by_run(done):
        assert cost["HTRD"] <= min(cost["TRD"], cost["2E-VRP"])
        assert cost["TRD-fair"] <= cost["TRD"]
    assert done.results["feasible"].sum() > 25


@pytest.mark.parametrize(("name", "tightest"), [("zone-size", -1), ("access-windows", 0)])
def test_with_service_bans_a_sweep_is_monotone(name, tightest, tmp_path):
    done = study(name, mixed_scenarios(), folder=tmp_path, **NOISY)
    spreads = 0
    for cost in costs_by_run(done):
        loosening = list(cost.values())[:: tightest or 1]
        assert all(tight >= loose for tight, loose in pairwise(loosening))
        spreads += loosening[0] > loosening[-1]
    assert spreads >= 3
    assert (done.results["plan_from"] != done.results["variant"]).any()


def test_dearer_sites_never_lower_the_cost(tmp_path):
    done = study("site-costs", generate("msr", customers=8), folder=tmp_path, **NOISY)
    for _, runs in done.results.groupby(["network", "varied", "seed"]):
        assert len(runs) == 6
        assert runs["cost"].is_monotonic_increasing


def test_a_limit_that_never_binds_makes_no_difference(tmp_path):
    """Timed searches take different paths, and end at different costs by luck alone."""
    town = generate("msr", customers=30).replace(robot={"capacity": None})
    done = sweep(town, "truck.capacity", [1000, 2000, None], folder=tmp_path, seconds=0.02, seeds=2, workers=1)
    assert list(done.summary["change_pct"]) == [0, 0, 0]


def test_an_incomplete_plan_is_explained_and_never_counted_as_cheap(tmp_path):
    towns = [day(at("A", 10, demand=kg), name=name) for name, kg in (("light", 10), ("heavy", 30))]
    towns[1] = towns[1].replace(depot=at("D", -5))
    done = sweep(towns, "truck.capacity", [50, 20], folder=tmp_path, **NOISY | {"seeds": 2})
    failed = done.results[~done.results["feasible"]]
    assert set(zip(failed["scenario"], failed["variant"], failed["status"], strict=True)) == {
        ("heavy", "20", "impossible")
    }
    assert failed["cost"].isna().all()
    roomy, small = done.summary.to_dict("records")
    assert roomy["mean_cost"] == (20 * 0.6 + 2 * 3.5 + 30 * 0.6 + 3 * 3.5) / 2
    assert math.isnan(small["mean_cost"])
    assert (small["feasible"], small["compared"], small["change_pct"]) == (2, 2, 0)
    assert small["reason"].startswith("heavy: A: ") and "10 kg over" in small["reason"]


def test_the_interval_is_students_for_one_scenario():
    values = [104.0, 109.0, 101.0, 106.0]
    pairs = pd.DataFrame({"scenario": "one", "value": values, "base": 100.0})
    expected = stats.ttest_1samp(values, 100).confidence_interval(0.95)
    assert change_with_interval(pairs) == pytest.approx((5, expected.low - 100, expected.high - 100))


def test_the_interval_is_welchs_for_two_scenarios():
    one, two = [104.0, 109.0, 101.0], [320.0, 300.0, 331.0, 305.0]
    pairs = pd.DataFrame({"scenario": ["a"] * 3 + ["b"] * 4, "value": one + two, "base": [100.0] * 3 + [300.0] * 4})
    total = stats.ttest_ind(one, [-value for value in two], equal_var=False).confidence_interval(0.95)
    assert change_with_interval(pairs)[1:] == pytest.approx([total.low / 4 - 100, total.high / 4 - 100])


def test_the_interval_over_scenarios_is_a_paired_t_interval():
    values = [104.0, 109.0, 101.0, 106.0]
    pairs = pd.DataFrame({"scenario": list("abcd"), "value": values, "base": 100.0})
    expected = stats.ttest_rel(values, [100] * 4).confidence_interval(0.95)
    assert interval_over_scenarios(pairs) == pytest.approx(expected)
    # More seeds are no more scenarios, and costs that differ only between scenarios are no spread.
    assert interval_over_scenarios(pd.concat([pairs] * 3)) == pytest.approx(expected)
    assert interval_over_scenarios(pairs.assign(base=pairs["value"] / 1.1)) == pytest.approx((10, 10))


def test_the_searches_are_set_against_a_proof_that_is_made_once(tmp_path):
    done = study("exact-gap", generate("ssr", customers=4), folder=tmp_path, iterations=2000, seeds=2, workers=1)
    assert list(done.summary["variant"]) == ["exact", "alns", "paper"]
    assert (list(done.summary["proved"]), list(done.summary["compared"])) == ([2, 0, 0], [2, 2, 2])
    assert done.summary["change_pct"].min() == 0
    assert done.jobs_run == 1 + 2 * 2
    assert set(done.scenarios["optimum"]) == {done.summary["mean_cost"][0]}


def test_there_is_no_gap_without_a_proof(tmp_path, monkeypatch):
    monkeypatch.setattr(designs, "_PROOF_SECONDS", 0)
    done = study("exact-gap", generate("ssa", customers=9), folder=tmp_path, iterations=10, seeds=1, workers=1)
    assert done.summary["change_pct"].isna().all()
    assert "No optimum was proved" in done.notes[-1]


def test_an_impossible_order_is_named_and_blanks_no_cost(tmp_path):
    town = day(at("A", 10), at("heavy", 1, demand=600), truck={"capacity": 500}, hubs=[at("H", 0, 90)])
    for done in (
        study("networks", town, folder=tmp_path, **NOISY),
        sweep(town, "truck.capacity", [500, 700], folder=tmp_path, **NOISY),
    ):
        assert set(done.summary["mean_cost"]) == {20 * 0.6 + 2 * 3.5}
        assert set(done.results["left_out"]) == {"heavy"}
        assert "heavy is left out of every variant" in done.notes[-1] and "100 kg over" in done.notes[-1]
    assert "700 might serve it" in done.notes[-1]


@pytest.mark.parametrize(("capacity", "heavy"), [(700, 1), (500, 2)])
def test_which_variant_can_serve_everyone_stays_a_finding(capacity, heavy, tmp_path):
    """A value that the scenario does not have rules out an order, or more than a few are impossible as given."""
    town = day(at("A", 1), *(at(f"B{n}", 1, demand=600) for n in range(heavy)), truck={"capacity": capacity})
    done = sweep(town, "truck.capacity", [500, 2000], folder=tmp_path, **NOISY)
    assert list(done.results["feasible"]) == [False, True]
    assert not done.notes
