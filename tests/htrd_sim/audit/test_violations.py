import json

import pytest
from pytest import approx

from htrd_sim import audit
from tests.small_days import at, day, kinds, plan, stop

SITES = {"parking": [at("P", 1), at("Q", 2)], "hubs": [at("H", 3, robots=2)]}
THREE = day(at("A", 1, 1), at("B", 2, 1), at("C", 3, 1), **SITES)


def only(scenario, faulty):
    (one,) = audit(scenario, faulty).violations
    return one.kind, one.who, one.where, approx(one.when), approx(one.amount), one.unit


def test_a_late_service():
    late = only(day(at("A", 10, window=[0, 0.75])), plan(["A"]))
    assert late == ("time_window", "truck 1", "A", 1, 0.25, "h")


def test_a_battery_runs_flat_on_the_way_back():
    scenario = day(at("A", 10, service=0.5), hubs=[at("H", 0)])
    (flat,) = audit(scenario, plan([stop("H", dispatch=[["A"]])])).violations
    assert (flat.kind, flat.who, flat.unit) == ("battery", "robot 1 of H", "kWh")
    assert (flat.when, flat.until, flat.amount, flat.x, flat.y) == approx((3.5, 4.5, 0.5, 5, 0))


def test_a_point_is_given_in_the_scenarios_coordinates():
    # A hundredth of a degree of latitude is 1.114 km at 60 degrees north.
    scenario = day(
        at("A", 25, 60.01), depot=at("D", 25, 60), hubs=[at("H", 25, 60)], crs="EPSG:4326", robot={"battery": 0.0557}
    )
    (flat,) = audit(scenario, plan([stop("H", dispatch=[["A"]])])).violations
    assert (flat.x, flat.y) == approx((25, 60.005), abs=1e-5)


def test_a_truck_carries_its_robots_goods_too():
    scenario = day(*(at(name, 1, demand=20) for name in "ABC"), truck={"capacity": 50}, **SITES)
    tour = ["A", stop("P", launch=["B"]), stop("H", recover=True, dispatch=[["C"]])]
    assert only(scenario, plan(tour)) == ("truck_capacity", "truck 1", "D", 0, 10, "kg")


def test_an_overloaded_robot():
    scenario = day(at("A", 3, demand=30), at("B", 3, demand=25), **SITES)
    overload = only(scenario, plan([stop("H", dispatch=[["A", "B"]])]))
    assert overload == ("robot_capacity", "robot 1 of H", "H", 0.3, 5, "kg")


def test_a_hubs_limits_hold_over_all_trucks():
    shared = plan(["P", "Q", "P", stop("H", dispatch=[["A"]])], [stop("H", dispatch=[["B"], ["C"]])])
    assert only(THREE, shared) == ("hub_capacity", "truck 1", "H", 0.5, 1, "trips")
    heavy = day(*(at(name, 1, demand=20) for name in "ABC"), parking=SITES["parking"], hubs=[at("H", 3, capacity=45)])
    assert only(heavy, shared) == ("hub_capacity", "truck 1", "H", 0.5, 15, "kg")


def test_counts():
    tour = [stop("P", launch=["A"]), stop("P", recover=True), stop("H", dispatch=[["B"], ["C"]])]
    visits = only(THREE.replace(rules={"parking_visits": 1}), plan(tour))
    assert visits == ("site_visits", "truck 1", "P", 0.1, 1, "visits")
    assert only(THREE.replace(rules={"hub_robots_total": 0}), plan(tour))[::4] == ("fleet_size", 2)
    assert only(THREE.replace(truck={"count": 1}), plan(["A"], ["B"], ["C"]))[::4] == ("fleet_size", 2)


def launch(site, *customers, recover=False):
    return stop(site, launch=customers, recover=recover)


def recover(site):
    return stop(site, recover=True)


@pytest.mark.parametrize(
    ("tour", "where", "words"),
    [
        (["A", "B", "C", recover("P")], "P", "none is out"),
        ([launch("P", "A", "B", "C")], "P", "never recovers"),
        ([launch("P", "A"), launch("Q", "B", "C"), recover("H")], "Q", "still away"),
        ([launch("P", "A"), launch("Q", "B", "C"), recover("P"), recover("H")], "Q", "still away"),
        ([launch("P", "A"), launch("Q", "B"), launch("H", "C", recover=True), recover("Q")], "Q", "still away"),
        ([launch("P", "A", "B", "C", recover=True), recover("Q")], "P", "none is out"),
        ([launch("A", "B", "C"), recover("P")], "A", "a customer"),
        ([launch("P", "B", "C"), recover("A")], "A", "a customer"),
        ([stop("A", dispatch=[["B"], ["C"]])], "A", "a customer"),
    ],
)
def test_one_slip_in_synchronization_is_one_violation(tour, where, words):
    (violation,) = audit(THREE, plan(tour)).violations
    assert (violation.kind, violation.where) == ("synchronization", where)
    assert words in violation.message


def test_sorties_may_be_switched_off():
    sortie = plan([launch("P", "A", "B", "C"), recover("Q")])
    assert kinds(audit(THREE.replace(rules={"onboard_robots": False}), sortie)) == ["synchronization"]


def test_parking_has_no_robots():
    assert kinds(audit(THREE, plan([stop("P", dispatch=[["A", "B"], ["C"]])]))) == ["hub_capacity"]


def test_a_second_visit_is_not_also_late():
    scenario = day(at("A", 1, window=[0, 0.2]), at("B", 10))
    assert only(scenario, plan(["A", "B", "A"])) == ("served_twice", "truck 1", "A", 1.9, 1, "visits")


def test_several_faults_come_in_order_of_time():
    scenario = day(at("A", 10, served_by="robot"), at("B", 50, window=[0, 2]), at("C", 1, window=[0, 7]))
    result = audit(scenario, plan(["A", "B"], unserved=[{"customer": "C", "reason": "too heavy"}]))
    assert [one.kind for one in result.violations] == ["wrong_vehicle", "time_window", "unserved", "horizon"]
    assert "too heavy" in result.violations[2].message


def test_leaving_before_the_horizon_is_paid_and_reported():
    scenario, early = day(at("A", 10), horizon=[1, 8]), plan(["A"], leave=-0.5)
    assert only(scenario, early) == ("horizon", "truck 1", "D", -0.5, 1.5, "h")
    assert audit(scenario, early).usage["paid_hours"] == 2.5


def test_an_empty_tour_takes_no_truck():
    result = audit(day(at("A", 10), truck={"count": 1, "fixed_cost": 9}), plan([], ["A"]))
    assert (result.feasible, result.cost, result.tours.actor[0]) == (True, approx(12 + 7 + 9), "truck 2")
    assert "tour 1" in result.warnings[0]


@pytest.mark.parametrize(("served_by", "kind"), [("any", "unreachable"), ("robot", "wrong_vehicle")])
def test_a_leg_without_a_way(served_by, kind):
    travel = {"metric": "matrix", "truck": {"distances": [[0, None], [5, 0]]}}
    result = audit(day(at("A", 1, served_by=served_by), travel=travel), plan(["A"]))
    assert kinds(result) == [kind]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["cost"] == approx(3 + 1.75)
    assert "no way" in result.warnings[0]


@pytest.mark.parametrize(("claim", "warnings"), [(None, 0), (19, 0), (19.004, 0), (19.02, 1)])
def test_a_wrong_cost_claim_is_a_warning(claim, warnings):
    result = audit(day(at("A", 10)), plan(["A"], cost=claim))
    assert (result.feasible, len(result.warnings)) == (True, warnings)


def test_a_repaired_zone_is_a_warning():
    bow_tie = {"type": "Polygon", "coordinates": [[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]]}
    assert "zone Z" in audit(day(zones=[{"id": "Z", "geometry": bow_tie}]), plan()).warnings[0]
