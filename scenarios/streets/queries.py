"""What a scenario's streets look like, and whom they serve."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from scenarios.layout import layout_of
from scenarios.scenario import Scenario
from scenarios.travel.base import Floats, Vehicle
from scenarios.travel.metrics import travel_of


class StreetAccess(NamedTuple):
    """The km are those to the street that serves the place or, where none does, to the nearest in the main network.

    A place out of a truck's reach although `truck_km` is within the snap limit is cut off by entry zones.
    """

    id: str
    truck_km: float
    robot_km: float
    truck_reaches: bool
    robot_reaches: bool


def street_access(scenario: Scenario) -> list[StreetAccess]:
    """One entry for each of `scenario.places`; none unless the metric is `streets`."""
    from scenarios.travel.streets import StreetTravel  # scipy is slow to import

    travel = travel_of(scenario)
    if not isinstance(travel, StreetTravel):
        return []
    km, reaches = [], []
    for joined in (travel.joined("truck"), travel.joined("robot")):
        served = joined.snaps.segment >= 0
        found = joined.snaps.km.copy()
        found[~served] = joined.snapper.km_to_main_part(~served)
        km.append(found.tolist())
        reaches.append(served.tolist())
    return list(map(StreetAccess, (place.id for place in scenario.places), *km, *reaches))


def street_lines(scenario: Scenario, vehicle: Vehicle) -> list[Floats]:
    """Each way of the vehicle's network as rows of (x, y) on the plane; none unless the metric is `streets`."""
    streets = scenario.travel.streets
    if streets is None:
        return []
    ways = [way for group in streets.groups(vehicle) for way in group.ways]
    points = layout_of(scenario).to_plane(streets.nodes)[np.fromiter(chain.from_iterable(ways), dtype=np.intp)]
    return np.split(points, np.cumsum([len(way) for way in ways], dtype=np.intp))[:-1]
