"""Incidents, the door for scripts, and `adapt`. Trucks do 10 km/h and robots 5; a battery lasts for 15 km."""

import numpy as np
import pytest
from pytest import approx

from htrd_sim import (
    Breakdown,
    Cancellation,
    Delay,
    EarlyClosing,
    InputError,
    LateStart,
    MissingRobot,
    NewOrder,
    SetShift,
    SetTour,
    SetTrip,
    simulate,
    stress,
)
from tests.small_days import at, box, day, plan, shift, stop

CALM = {"travel_cv": 0, "service_cv": 0, "energy_cv": 0}
TOWN = day(
    at("A", 10, window=[0, 1.2]),
    at("B", 20, 5),
    at("C", 20, -5, served_by="robot"),
    hubs=[at("H", 20, robots=2)],
    truck={"cost_per_km": 1, "cost_per_hour": 0},
    robot={"cost_per_km": 0},
    rules={"hub_visits": None},
    horizon=[0, 12],
)
# At H at 2, B and C are served at 3, both robots are back at 4, and the truck is home at 6.
ROUND = plan(["A", stop("H", dispatch=[["C"]], launch=["B"]), stop("H", recover=True)])


def calm(*disruptions, town=TOWN, tours=ROUND, **options):
    return simulate(town, tours, disruptions=disruptions, **CALM | options)


def outcomes(result):
    return dict(zip(result.orders.order, result.orders.outcome, strict=True))


def hungry(factor):
    return {"energy": lambda rng, size: np.full(size, factor)}


def test_nobody_is_at_home():
    result = calm(absent=1, absent_wait=0.25)
    assert (result.counts["not_home"], list(result.orders.holder)) == (3, ["D", "D", "H"])
    assert (result.usage["last_return"], result.on_time_share) == (approx(6.5), 0)


def test_absences_come_at_their_rate_and_adapt_tries_once_more():
    town = day(at("A", 1), at("B", 2))
    followed, adapted = (
        stress(town, plan(["A", "B"]), runs=300, absent=0.5, policy=name, workers=1) for name in ("follow", "adapt")
    )
    assert followed.counts["not_home"] == approx(1, abs=0.13)
    assert adapted.counts["not_home"] == approx(0.5, abs=0.11)
    assert (adapted.days.on_time_share >= followed.days.on_time_share).all()


def test_a_cancelled_order_is_left_out_unless_its_service_has_begun():
    result = calm(Cancellation("B", 1.5), Cancellation("A", 1.1))
    assert outcomes(result) == {"A": "on_time", "B": "cancelled", "C": "on_time"}
    assert (result.usage["sorties"], result.usage["last_return"], result.on_time_share) == (0, approx(4), 1)


def test_a_robot_that_breaks_down_stays_and_its_truck_goes_home():
    result = calm(Breakdown("robot of truck 1", "02:30"))
    (broken,) = (one for one in result.audit.violations if one.kind == "breakdown")
    assert (broken.x, broken.y, result.usage["last_return"], result.usage["robot_km"]) == approx((20, 2.5, 4.5, 12.5))
    assert (result.orders.holder[1], outcomes(result)["B"], result.stranded_robots) == (
        "robot of truck 1",
        "undelivered",
        1,
    )


def test_a_flat_robot_stays_where_it_is_and_stress_counts_the_same():
    result = calm(samplers=hungry(4))
    assert (result.stranded_robots, result.usage["robot_km"], result.counts["undelivered"]) == (2, approx(7.5), 2)
    replayed = stress(TOWN, ROUND, runs=2, **CALM, samplers=hungry(4))
    assert (replayed.stranded_robots, replayed.to_dict()["orders"]) == (2, result.counts)


def test_a_new_order_is_unknown_until_its_hour_and_declined_unless_taken():
    seen = []

    def send_a_truck(situation):
        seen.append((situation.now, "N" in situation.orders, len(situation.scenario.customers)))
        if situation.event == "new_order":
            return SetTour(len(situation.trucks) + 1, [{"at": situation.order}], "a new order")

    new = NewOrder(at("N", -5), 2.5)
    assert outcomes(calm(new))["N"] == "declined"
    result = calm(new, policy=send_a_truck)
    assert {(known, count) for now, known, count in seen if now < 2.5} == {(False, 3)}
    assert (result.orders.time[3], result.cost) == approx((3, 50))
    assert result.decisions[["time", "actor", "why"]].to_numpy().tolist() == [[2.5, "truck 2", "a new order"]]


def test_a_script_watches_times_and_disrupts():
    class Puncture:
        hour = 0.5

        def strike(self, situation, rng):
            return [Delay(f"truck {number}", 1, situation.now) for number in situation.trucks]

    events = []
    result = calm(Puncture(), on_event=events.append, durations=lambda step: 2 if step.origin == "D" else None)
    assert (outcomes(result)["A"], result.orders.lateness[0], result.usage["last_return"]) == (
        "late",
        approx(0.8),
        approx(8),
    )
    assert [(one.time, one.event) for one in events] == list(zip(result.events.time, result.events.event, strict=True))


def test_the_forecast_at_any_moment_of_a_calm_day_is_what_happens():
    def check(situation):
        forecast = situation.forecast()
        assert all(hour == approx({"A": 1, "B": 3, "C": 3}[name]) for name, hour in forecast.starts.items())
        assert (forecast.unplanned, forecast.returns.get(1, 6)) == ([], approx(6))
        costs.append(forecast.cost)

    costs = []
    calm(policy=check)
    assert costs[0] == approx(40)


@pytest.mark.parametrize(
    ("hour", "action", "words"),
    [
        (0.5, SetTour(1, [{"at": "B"}]), "on its way to A, which must stay"),
        (0.5, SetTour(2, [{"at": "B"}]), "does not have B, which is with truck 1"),
        (0.5, SetTour(3, []), "SetTour.truck: 3 is not allowed"),
        (0.5, SetTour(1, [{"at": "A"}, {"at": "C"}]), "only a robot may serve"),
        (0.5, SetTour(1, [{"at": "A", "drop": ["B"]}]), "which is no hub"),
        (0.5, SetShift("H", 2, [["B"]]), "is not dropped at its hub"),
        (0.5, SetTrip("robot of truck 1", []), "is idle"),
        (2.5, SetTour(1, [{"at": "H"}]), "leave robot 1 behind"),
        (2.5, SetTrip("robot of truck 1", ["C"]), "does not carry C"),
        (2.5, SetTrip("robot of truck 1", ["H"]), "cannot recharge"),
        (2.5, SetShift("H", 1, [["C"]]), "hub_robot_trips allows 1"),
        (5, SetTour(1, [{"at": "A"}]), "takes no more stops"),
        (5, "go home", "is not an action"),
    ],
)
def test_an_impossible_action_is_refused(hour, action, words):
    with pytest.raises(InputError, match=f"policy: refused at .*{words}"):
        calm(Delay("truck 1", 0, hour), policy=lambda situation: action if situation.event == "delay" else None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"policy": "adpat"}, "Did you mean 'adapt'"),
        ({"policy": 3}, "is not one"),
        ({"absent": 5}, "absent: 5"),
        ({"durations": lambda step: -1}, "the drive of truck 1 to A: -1"),
        ({"disruptions": [Breakdown("robot of truck 2", 1)]}, "Did you mean 'robot of truck 1'"),
        ({"disruptions": [NewOrder(at("A", 1), 1)]}, "used by 2 places"),
        ({"plan": plan([stop("H", launch=["B"])])}, "cannot be carried out"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        simulate(**{"scenario": TOWN, "plan": ROUND} | options)


def test_a_policy_that_never_lets_go_is_stopped():
    def for_ever(situation):
        if situation.event == "truck_ready" and situation.truck.status == "stopped":
            return SetTour(1, [{"at": situation.truck.stops[0].at}, {"at": "H"}])

    with pytest.raises(InputError, match="has not ended"):
        calm(policy=for_ever)


def test_adapt_makes_for_a_nearer_meeting_place():
    town = day(at("B", 7), parking=[at("P", 0), at("Q", 9)])
    sortie = plan([stop("P", launch=["B"]), stop("P", recover=True)])
    assert calm(town=town, tours=sortie, samplers=hungry(1.2)).stranded_robots == 1
    result = calm(town=town, tours=sortie, samplers=hungry(1.2), policy="adapt")
    assert (result.stranded_robots, result.on_time_share, list(result.audit.meetings.place)) == (0, 1, ["Q"])


def test_adapt_recharges_a_hub_robot_on_its_way():
    town = day(at("B", 7), hubs=[at("H", 0), at("K", 8)])
    result = calm(town=town, tours=plan([stop("H", dispatch=[["B"]])]), samplers=hungry(1.2), policy="adapt")
    assert (result.stranded_robots, result.on_time_share, result.usage["robot_km"]) == (0, 1, approx(16))


def test_adapt_turns_back_and_sends_the_order_out_again():
    town = day(at("B", 3.5), at("C", -3.5), hubs=[at("H", 0)], horizon=[0, 12])
    result = calm(town=town, tours=plan([stop("H", dispatch=[["B", "C"]])]), samplers=hungry(1.2), policy="adapt")
    assert (result.stranded_robots, result.on_time_share) == (0, 1)


def test_adapt_lets_the_truck_or_another_robot_stand_in():
    broken = Breakdown("robot of truck 1", 0.5), Breakdown("robot 1 of H", 0.5)
    assert calm(*broken).counts["undelivered"] == 2
    adapted = calm(*broken, policy="adapt")
    assert list(adapted.orders.actor) == ["truck 1", "truck 1", "robot 2 of H"]
    assert "C is left over, and a robot is free for it" in list(adapted.decisions.why)  # it never left, nor came back
    assert outcomes(calm(MissingRobot("H", 2), policy="adapt"))["C"] == "undelivered"


def test_adapt_gives_a_ready_trip_to_a_free_robot():
    town = day(at("B", 5), at("C", -1, window=[0, 2.5]), hubs=[at("H", 0)], rules={"hub_robot_trips": 2})
    tours = plan([stop("H", drop=["B", "C"])], shifts=[shift("B", "C")])
    held_up = Delay("robot 1 of H", 1, 0.5)
    assert [calm(held_up, town=town, tours=tours, policy=name).counts["late"] for name in ("follow", "adapt")] == [1, 0]


@pytest.mark.parametrize(("hours", "served"), [([[0, 1.5]], []), ([[0, 1.5], [3, 5]], ["A"])])
def test_adapt_keeps_out_of_a_zone_that_it_could_not_leave(hours, served):
    town = day(at("A", 10), zones=[box("Z", 8, -1, 11, 1, hours)])
    for trouble in (LateStart(1, 0.5), EarlyClosing("Z", 0.5)):
        assert [one.kind for one in calm(trouble, town=town, tours=plan(["A"])).audit.violations] == ["zone_entry"]
        result = calm(trouble, town=town, tours=plan(["A"]), policy="adapt")
        assert list(result.audit.deliveries.customer) == served
        assert "zone_entry" not in [one.kind for one in result.audit.violations]


def test_a_policy_gives_the_same_days_on_other_processes():
    options = {"runs": 51, "policy": "adapt", "absent": 0.2, "energy_cv": 0.4}
    assert stress(TOWN, ROUND, workers=2, **options).to_dict() == stress(TOWN, ROUND, workers=1, **options).to_dict()
