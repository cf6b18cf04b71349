"""Small days whose best plan is known. Trucks do 10 km/h at 0.6 a km and 3.5 an hour; robots 5 km/h at 0.1 a km."""

import pytest

import htrd_sim as htrd
from tests.small_days import at, box, day


def solved(scenario, **options):
    result = htrd.solve(scenario, iterations=3000, **options)
    assert not result.notes
    return result


def stops(result):
    return [[stop.at for stop in tour.stops] for tour in result.plan.tours]


def matrix_day(*customers, km, hours=None, **fields):
    return day(*customers, travel={"metric": "matrix", "truck": {"distances": km, "durations": hours}}, **fields)


def test_no_customers_need_no_tours():
    result = solved(day(parking=[at("P", 1)]))
    assert (result.status, result.cost, result.plan.tours) == ("feasible", 0, ())


def test_two_orders_at_one_address_with_nothing_to_carry_share_a_tour():
    result = solved(day(at("A", 5), at("B", 5)))
    assert result.cost == pytest.approx(10 * 0.6 + 3.5)


def test_legs_of_a_tenth_and_two_tenths_meet_a_deadline_of_three_tenths():
    result = solved(day(at("A", 1, window=[0, 0.1]), at("B", 3, window=[0, 0.3]), truck={"count": 1}))
    assert stops(result) == [["A", "B"]]


def test_a_round_trip_adds_both_directions():
    result = solved(matrix_day(at("A", 0), km=[[0, 10], [5, 0]], truck={"cost_per_km": 1, "cost_per_hour": 0}))
    assert result.cost == 15


def test_a_customer_who_is_in_time_only_by_way_of_another_is_served():
    hours = [[0, 0.1, 2], [0.1, 0, 0.1], [0.1, 0.1, 0]]
    result = solved(matrix_day(at("B", 0), at("C", 0, window=[0, 0.5]), km=[[1] * 3] * 3, hours=hours))
    assert (result.status, stops(result)) == ("feasible", [["B", "C"]])


def test_a_one_way_ring_is_served_though_no_customer_can_be_served_alone():
    km = [[0, 1, None, None], [None, 0, 1, None], [None, None, 0, 1], [1, None, None, 0]]
    assert stops(solved(matrix_day(at("A", 0), at("B", 0), at("C", 0), km=km))) == [["A", "B", "C"]]


def test_a_site_serves_as_a_shortcut():
    km = [[0, 1, 9], [1, 0, 1], [9, 1, 0]]
    result = solved(matrix_day(at("C", 0, served_by="truck"), km=km, parking=[at("P", 0)]))
    assert (stops(result), result.cost) == ([["P", "C", "P"]], pytest.approx(4 * 0.95))


def test_a_truck_waits_in_place_for_its_robot():
    result = solved(day(at("A", 2, 1, served_by="robot"), parking=[at("P", 2)]))
    assert (stops(result), result.cost) == ([["P", "P"]], pytest.approx(4 * 0.6 + 2 * 0.1 + 0.8 * 3.5))


def test_with_one_visit_a_sortie_ends_elsewhere():
    sites = [at("P", 2), at("Q", 3)]
    result = solved(day(at("A", 2, 1, served_by="robot"), parking=sites, rules={"parking_visits": 1}))
    assert result.cost == pytest.approx(6 * 0.6 + 3 * 0.1 + (0.5 + 0.6) * 3.5)


def test_a_hub_robot_waits_so_that_the_driver_need_not():
    result = solved(day(at("A", 3, window=[6, 7]), hubs=[at("H", 2)]))
    assert result.cost == pytest.approx(4 * 0.95 + 2 * 0.1)


def test_a_driver_paid_from_departure_leaves_just_in_time():
    result = solved(day(at("A", 5, window=[4, 5]), truck={"paid_from": "departure"}))
    assert (result.plan.tours[0].leave, result.cost) == (pytest.approx(3.5), pytest.approx(10 * 0.95))


def test_a_driver_paid_from_departure_takes_the_later_of_two_openings():
    zone = box("Z", 0.5, -1, 1.5, 1, [[0, 0.2], [4, 4.2]], ban="service")
    customers = at("A", 1), at("B", 2, window=[4.1, 4.2])
    result = solved(day(*customers, zones=[zone], truck={"paid_from": "departure", "count": 1}))
    assert result.cost == pytest.approx(4 * 0.95)


def test_a_truck_waits_at_the_edge_when_the_opening_is_cheaper_than_a_robot():
    scenario = day(at("A", 5), hubs=[at("H", 0, 2)], robot={"cost_per_km": 2}, zones=[box("Z", 4, -1, 6, 1, [[1, 2]])])
    result = solved(scenario)
    assert (stops(result), result.cost) == ([["A"]], pytest.approx(10 * 0.6 + 1.6 * 3.5))


def test_a_robot_serves_where_the_truck_could_not_be_out_in_time():
    scenario = day(at("A", 5, service=0.85), hubs=[at("H", 0, 2)], zones=[box("Z", 4, -1, 6, 1, [[1, 2]])])
    assert stops(solved(scenario.replace(robot={"cost_per_km": 2}))) == [["H"]]


def test_two_trucks_supply_one_hub():
    customers = [at(name, 3, demand=40, served_by="robot") for name in "AB"]
    result = solved(day(*customers, hubs=[at("H", 2)], truck={"capacity": 50}, rules={"onboard_robots": False}))
    assert (stops(result), result.cost) == ([["H"], ["H"]], pytest.approx(2 * (4 * 0.95 + 2 * 0.1)))


def test_customers_who_fit_alone_but_not_together_are_not_placed():
    result = solved(day(at("A", 1, demand=400), at("B", 2, demand=400), at("C", 1, demand=600), truck={"count": 1}))
    assert result.status == "incomplete"
    assert [(entry.customer, entry.kind) for entry in result.plan.unserved] == [
        ("B", "not_placed"),
        ("C", "impossible"),
    ]
    assert "truck.count is 1" in result.plan.unserved[0].reason
