import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from htrd_sim import EarlyClosing, InputError, LateStart, MissingRobot, audit, stress
from htrd_sim._stress.result import wilson
from tests.random_scenarios import random_scenario
from tests.small_days import at, box, day, kinds, plan, stop, wild_plan

RUNS = 2000
CALM = {"travel_cv": 0, "service_cv": 0, "energy_cv": 0}
ONE_LEG = day(at("A", 10, window=[0, 1.2]), horizon=[0, 100]), plan(["A"])


def lognormal(cv, mean=1.0):
    variance = math.log(1 + cv**2)
    return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))


def about(chance):
    return approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / RUNS))


@given(st.integers(0, 10**6))
@settings(max_examples=25)
def test_without_noise_it_is_the_audit(seed):
    scenario = random_scenario(seed, bans=("service", "entry"))
    faulty = wild_plan(scenario, seed)
    result, expected = stress(scenario, faulty, runs=2, **CALM), audit(scenario, faulty)
    assert result.on_time_probability == expected.feasible
    assert result.violation_probabilities == dict.fromkeys(kinds(expected), 1)
    assert set(result.cost_quantiles.values()) == {expected.cost}


def test_a_single_leg():
    result, hours = stress(*ONE_LEG, runs=RUNS, travel_cv=0.3), lognormal(0.3)
    assert result.on_time_probability == about(hours.cdf(1.2))
    assert result.customers.late_probability[0] == approx(1 - result.on_time_probability)
    assert result.customers.mean_lateness[0] == approx(hours.expect(lb=1.2, conditional=True) - 1.2, abs=0.04)
    assert result.mean_cost == approx(19, abs=0.12)
    assert result.causes.loc[0].tolist() == ["drive", "truck 1", "D", "A", approx(1)]


def test_a_rendezvous_of_two_random_arrivals():
    # Truck and robot each need an hour from P to Q, where B must be served by 1.2.
    scenario = day(at("A", 0), at("B", 10, window=[0, 1.2]), parking=[at("P", 0), at("Q", 10)], robot={"speed": 10})
    meeting = plan([stop("P", launch=["A"]), stop("Q", recover=True), "B"])
    result = stress(scenario, meeting, runs=RUNS, travel_cv=0.2, robot_travel_cv=0.4, energy_cv=0)
    truck, robot = lognormal(0.2), lognormal(0.4)
    assert result.on_time_probability == about(truck.cdf(1.2) * robot.cdf(1.2))
    spread = math.sqrt(math.log(1.04) + math.log(1.16))
    waiting = 2 * stats.norm.cdf(spread / 2) - 1  # Margrabe's formula for the mean of max(robot - truck, 0)
    assert result.meetings.mean_truck_waiting[0] == approx(waiting, abs=0.025)
    shares = result.causes.set_index(["kind", "actor"]).share
    assert shares["meeting", "truck 1"] == approx(shares["drive", "robot of truck 1"])
    assert shares["drive"].sum() == approx(1)


def test_the_traffic_factor_is_shared_by_a_days_legs():
    scenario = day(at("A", 5), at("B", 10, window=[0, 1.2]))
    result = stress(scenario, plan(["A", "B"]), runs=RUNS, traffic_cv=0.3, **CALM)
    assert result.on_time_probability == about(lognormal(0.3).cdf(1.2))


def test_a_flat_battery():
    scenario = day(at("A", 14), parking=[at("P", 0), at("Q", 14)], horizon=[0, 100])
    result = stress(scenario, plan([stop("P", launch=["A"]), stop("Q", recover=True)]), runs=RUNS)
    assert result.trips.flat_probability[0] == about(lognormal(0.1, 1.4).sf(1.5))
    assert result.customers.missed_probability[0] == result.trips.flat_probability[0]
    assert result.causes.kind.tolist() == ["energy"]


def test_an_overstay():
    scenario = day(at("A", 12, service=1), zones=[box("Z", 10, -3, 16, 3, [[0, 2.5]])])
    result = stress(scenario, plan(["A"]), runs=RUNS, travel_cv=0, service_cv=0.3)
    assert result.zones.overstay_probability[0] == about(lognormal(0.3).sf(1.1))
    assert result.causes.kind.tolist() == ["service"]


def test_a_wait_for_a_window_clears_earlier_legs_of_blame():
    scenario = day(at("A", 10, window=[5, 6]), at("B", 20, window=[0, 6.1]), horizon=[0, 100])
    assert stress(scenario, plan(["A", "B"]), runs=200).causes.destination.tolist() == ["B"]


@pytest.mark.parametrize("sampler", [lambda rng, size: rng.uniform(0.5, 1.5, size), stats.uniform(0.5, 1)])
def test_any_sampler(sampler):
    assert stress(*ONE_LEG, runs=RUNS, samplers={"travel": sampler}).on_time_probability == about(0.7)


@pytest.mark.parametrize(
    ("samplers", "words"),
    [
        ({"travle": None}, "Did you mean 'travel'"),
        ({"travel": lambda rng: 1}, "rng, size"),
        ({"travel": lambda rng, size: 1}, "shape"),
        ({"service": lambda rng, size: -np.ones(size)}, "at least 0"),
    ],
)
def test_a_bad_sampler(samplers, words):
    with pytest.raises(InputError, match=words):
        stress(*ONE_LEG, samplers=samplers)


def test_a_late_start_is_paid_for():
    scenario = ONE_LEG[0].replace(truck={"paid_from": "departure"})
    result = stress(scenario, ONE_LEG[1], runs=1, disruptions=[LateStart(1, 0.5)], **CALM)
    assert (result.customers.mean_lateness[0], result.mean_cost) == approx((0.3, 19 + 0.5 * 3.5))
    assert result.audit.feasible


def test_a_missing_robot_matters_only_without_a_spare():
    scenario, trips = (
        day(at("A", 1), at("B", 2), hubs=[at("H", 0, robots=3)]),
        plan([stop("H", dispatch=[["A"], ["B"]])]),
    )
    assert stress(scenario, trips, runs=5, disruptions=[MissingRobot("H")]).on_time_probability == 1
    short = stress(scenario, trips, runs=5, disruptions=[MissingRobot("H", 2)])
    assert (short.on_time_probability, short.timing_probability) == (0, 1)
    assert short.customers.missed_probability.tolist() == [0, 1]


def test_an_early_closing_of_a_service_zone():
    scenario = day(at("A", 10), zones=[box("Z", 9, -1, 11, 1, [[0, 2]], "service")])
    result = stress(scenario, plan(["A"]), runs=RUNS, disruptions=[EarlyClosing("Z", 0.8)])
    assert result.customers.banned_probability[0] == about(lognormal(0.2).sf(1.2))


@pytest.mark.parametrize("successes", [0, 7, 50])
def test_the_interval_is_wilsons(successes):
    expected = stats.binomtest(successes, 50).proportion_ci(method="wilson")
    assert wilson(successes / 50, 50) == approx(tuple(expected))
