"""The planning method here picks the cheapest sound plan of a list, so that every answer can be worked out by hand."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from htrd_sim import InputError, audit
from htrd_sim._robust import plan_reliably, plan_with_buffer
from htrd_sim._robust.margins import Margins, tighten
from optimizer.outcome import Outcome
from tests.random_scenarios import random_scenario
from tests.small_days import at, box, day, kinds, plan, stop, wild_plan


def choosing_from(*plans, stop_at=None, how=None):
    calls = []

    def run(scenario, start, share):
        calls.append(share)
        if len(calls) == stop_at and how == "raise":
            raise KeyboardInterrupt
        sound = [one for one in (audit(scenario, each) for each in (*plans, plan())) if set(kinds(one)) <= {"unserved"}]
        best = min(sound, key=lambda one: (len(one.violations), one.cost))
        unserved = [{"customer": one.who, "reason": "by the method", "kind": "impossible"} for one in best.violations]
        chosen = best.plan.replace(cost=best.cost, unserved=unserved)
        return Outcome(chosen, optimal=True, proof="all tried", iterations=1, interrupted=len(calls) == stop_at)

    run.shares = calls
    return run


# One truck reaches B by 2.0 with 3 minutes to spare. A second truck is there by 1.0, and costs 20 more.
TWO = day(at("A", 5, service=1, window=[0, 1.2]), at("B", 10, window=[0, 2.05]), truck={"cost_per_km": 1.65})
TIGHT, ROOMY = plan(["A", "B"]), plan(["A"], ["B"])


def reliably(scenario, run, target=0.9, **noise):
    return plan_reliably(scenario, target, run, seed=0, workers=1, noise=noise)


@pytest.mark.parametrize(("buffer", "expected", "cost"), [(0.02, TIGHT, 43.5), (0.03, ROOMY, 63.5)])
def test_a_buffer_buys_a_second_truck_when_it_must(buffer, expected, cost):
    run = choosing_from(TIGHT, ROOMY)
    outcome = plan_with_buffer(TWO, buffer, run)
    assert (outcome.plan.tours, outcome.plan.cost, outcome.notes) == (expected.tours, approx(cost), ())
    assert (outcome.optimal, outcome.proof, outcome.iterations) == (False, None, len(run.shares))
    assert sum(run.shares) == approx(1)


def test_a_customer_without_room_is_served_and_the_others_keep_theirs():
    scenario = TWO.replace(customers=[*TWO.customers, at("C", 0, 10, window=[0, 1])])
    run = choosing_from(TIGHT, ROOMY, plan(["A", "B"], ["C"]), plan(["A"], ["B"], ["C"]))
    outcome = plan_with_buffer(scenario, 0.2, run)
    assert (audit(scenario, outcome.plan).feasible, len(outcome.plan.tours)) == (True, 3)
    assert outcome.notes[0].endswith("less than 20%: time_window of C.")


def test_a_customer_at_the_edge_of_the_range_is_served():
    scenario = day(at("A", 7.4), hubs=[at("H", 0)])
    outcome = plan_with_buffer(scenario, 0.1, choosing_from(plan([stop("H", dispatch=[["A"]])])))
    assert audit(scenario, outcome.plan).feasible
    assert "battery of robot 1 of H" in outcome.notes[0]


def test_a_waived_deadline_never_makes_anyone_late():
    # By way of A, B is reached at 5.0: in time for a waived deadline, but not for the true one.
    scenario = day(at("A", 39, window=[4.9, 6]), at("B", 40, window=[0, 4]), horizon=[0, 20])
    outcome = plan_with_buffer(scenario, 0.5, choosing_from(plan(["A", "B"]), plan(["A"], ["B"])))
    assert audit(scenario, outcome.plan).feasible


def test_a_quicker_truck_may_catch_an_opening_that_is_too_short():
    # Slowed down, the truck misses the first opening. In truth it enters at 1.0 and is caught inside.
    scenario = day(at("A", 12), zones=[box("Z", 10, -3, 16, 3, [[0, 1.05], [3, 6]])])
    outcome = plan_with_buffer(scenario, 0.1, choosing_from(plan(["A"]), plan(["A"], leave=2.5)))
    assert audit(scenario, outcome.plan).feasible


def test_the_reason_for_leaving_someone_out_is_the_true_one():
    scenario = TWO.replace(customers=[*TWO.customers, at("C", 99)])
    outcome = plan_with_buffer(scenario, 0.1, choosing_from(TIGHT, ROOMY))
    assert [(one.customer, one.kind) for one in outcome.plan.unserved] == [("C", "impossible")]
    assert outcome.plan.tours == ROOMY.tours
    assert reliably(scenario, choosing_from(TIGHT, ROOMY))[1].reached


@given(st.integers(0, 10**6))
def test_margins_slow_every_metric(seed):
    scenario = random_scenario(seed)
    faulty, margins = wild_plan(scenario, seed), Margins(truck=0.1, robot=0.3, service=0.5)

    def hours(result):
        rows = result.activities.assign(hours=lambda rows: rows.end - rows.start, truck=lambda rows: rows.trip.isna())
        drives = rows[rows.kind == "drive"]
        return (
            drives.hours[drives.truck].sum(),
            drives.hours[~drives.truck].sum(),
            rows.hours[rows.kind == "service"].sum(),
        )

    truck, robot, service = hours(audit(scenario, faulty))
    assert hours(audit(tighten(scenario, margins), faulty)) == approx((truck * 1.1, robot * 1.3, service * 1.5))


def test_reliability_and_its_price():
    outcome, result = reliably(TWO, choosing_from(TIGHT, ROOMY))
    assert (outcome.plan.tours, outcome.optimal) == (ROOMY.tours, False)
    assert (result.reached, result.days, result.extra_cost) == (True, 2000, approx(20))
    assert result.probability > 0.99 > 0.75 > result.plain_probability
    assert "costs 20.00 (46.0%)" in json.loads(json.dumps(result.to_dict()))["message"]


def test_safety_that_is_not_needed_is_not_bought():
    outcome, result = reliably(TWO, choosing_from(TIGHT, ROOMY), travel_cv=0.01, service_cv=0.01)
    assert (outcome.plan.tours, result.reached, result.extra_cost) == (TIGHT.tours, True, 0)


def test_a_target_out_of_reach():
    scenario = day(at("A", 10, window=[0, 1.05]))
    outcome, result = reliably(scenario, choosing_from(plan(["A"])))
    assert audit(scenario, outcome.plan).feasible
    assert (result.reached, result.probability) == (False, approx(0.635, abs=0.04))  # the lognormal's share below 1.05
    assert "could not be reached" in result.sentence
    assert "lateness at A" in result.sentence


@pytest.mark.parametrize(("stop_at", "how"), [(1, "flag"), (2, "flag"), (2, "raise"), (3, "flag")])
def test_ctrl_c_keeps_a_sound_plan(stop_at, how):
    runs = [choosing_from(TIGHT, ROOMY, stop_at=stop_at, how=how) for _ in range(2)]
    outcome, result = reliably(TWO, runs[0])
    for one in (outcome, plan_with_buffer(TWO, 0.1, runs[1])):
        assert one.interrupted
        assert audit(TWO, one.plan).feasible
    assert [len(run.shares) for run in runs] == [stop_at, stop_at]
    assert (result.reached, "interrupted" in result.sentence) == (False, True)


def test_bad_options_are_refused_before_any_planning():
    with pytest.raises(InputError, match="buffer: 10"):
        plan_with_buffer(TWO, 10, None)
    with pytest.raises(InputError, match="reliability: 95"):
        reliably(TWO, None, 95)
    with pytest.raises(InputError, match="travel_cv: -1"):
        reliably(TWO, None, travel_cv=-1)
    with pytest.raises(InputError, match="Did you mean 'travel_cv'"):
        reliably(TWO, None, travel=0.1)
