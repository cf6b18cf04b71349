"""Picks the `Travel` that a scenario asks for."""

from scenarios.memo import per_scenario
from scenarios.scenario import Scenario
from scenarios.travel.base import Travel
from scenarios.travel.matrix import MatrixTravel
from scenarios.travel.plane import PlaneTravel


@per_scenario
def travel_of(scenario: Scenario) -> Travel:
    if scenario.travel.metric == "matrix":
        return MatrixTravel(scenario)
    if scenario.travel.metric == "streets":
        from scenarios.travel.streets import StreetTravel  # scipy is slow to import

        return StreetTravel(scenario)
    return PlaneTravel(scenario)
