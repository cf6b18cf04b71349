"""Trucks do 10 km/h and robots 5, with 15 km in their battery."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from htrd_sim._audit import audit
from scenarios.reach import impossible_customers
from tests.random_scenarios import random_scenario
from tests.small_days import at, box, day, plan, stop

HUB, PARKING = {"hubs": [at("H", 1)]}, {"parking": [at("P", 1)]}


@pytest.mark.parametrize(
    ("customer", "fields", "cause"),
    [
        (at("A", 1, demand=520), HUB, "20 kg over the truck capacity"),
        (at("A", 1, demand=60, served_by="robot"), HUB, "10 kg over the robot capacity"),
        (at("A", 9, served_by="robot"), HUB, "16.00 km, 1 km more than the battery"),
        (at("A", 1, served_by="robot"), {}, "no sites"),
        (at("A", 10, window=[0, 0.5]), {}, "01:00, 30 min after its window closes"),
        (at("A", 3, window=[0, 0.25], served_by="robot"), HUB, "00:30, 15 min after its window closes"),
        (at("A", 45), {}, "back 60 min after the horizon"),
        (at("A", 2, window=[8, 9], served_by="robot"), PARKING, "back 18 min after the horizon"),
        (at("A", 5), {"zones": [box("Z", -1, -1, 1, 1, [])]}, "No truck can leave the depot"),
        (at("A", 5, window=[0, 2]), {"zones": [box("Z", -1, -1, 1, 1, [[2, 8]])]}, "02:30, 30 min after its window"),
        (at("A", 10), {"zones": [box("Z", -1, -1, 1, 1, [[0, 1]])]}, "60 min after the depot's zone closes"),
        (at("A", 1), {"truck": {"count": 0}}, "no trucks"),
        (at("A", 2, served_by="robot"), PARKING | {"rules": {"parking_visits": 1}}, "needs two stops"),
        (at("A", 2, served_by="robot"), PARKING | {"rules": {"onboard_robots": False}}, "allow no sortie"),
        (at("A", 5, window=[3, 4]), {"zones": [box("Z", 4, -1, 6, 1, [[0, 2]], "service")]}, "'Z' is closed"),
        (at("A", 5, service=2), {"zones": [box("Z", 4, -1, 6, 1, [[0, 2]])]}, "120 min of service"),
        (
            at("A", 2, demand=30, served_by="robot"),
            {"hubs": [at("H", 1, capacity=20)], "rules": {"onboard_robots": False}},
            "10 kg over the hub capacity",
        ),
    ],
)
def test_the_reason_names_the_cause_and_the_shortfall(customer, fields, cause):
    assert cause in impossible_customers(day(customer, **fields))["A"]


def test_a_customer_in_reach_by_way_of_another_place_is_not_impossible():
    travel = {"metric": "matrix", "truck": {"distances": [[0, 1, None], [1, 0, 1], [1, 1, 0]]}}
    assert impossible_customers(day(at("B", 0), at("C", 0), travel=travel)) == {}


@given(st.integers(0, 10**6))
def test_the_audit_rejects_every_short_tour_for_an_impossible_customer(seed):
    scenario = random_scenario(seed, 10, hubs=seed % 2, parking=seed % 3, bans=("service", "entry"))
    sites = [site.id for site in scenario.sites]
    for name in impossible_customers(scenario):
        tours = [[name], *([stop(site, dispatch=[[name]])] for site in sites)]
        tours += [[stop(one, launch=[name]), stop(other, recover=True)] for one in sites for other in sites]
        for tour in tours:
            assert {violation.kind for violation in audit(scenario, plan(tour)).violations} - {"unserved"}
