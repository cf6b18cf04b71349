"""Where things happened, in the scenario's coordinates."""

import numpy as np

from htrd_sim._replay.journal import Position
from htrd_sim._replay.ways import Spot, Way
from scenarios.scenario import Place, Scenario
from scenarios.travel.base import Floats
from scenarios.travel.metrics import travel_of


def point_of(
    scenario: Scenario, position: Position | None, places: tuple[Place, ...]
) -> tuple[float | None, float | None]:
    """(None, None) without a position or without coordinates. `places` is `scenario.places`."""
    if position is None:
        return None, None
    if isinstance(position, Spot) and position.share in (0, 1):
        position = position.way.destination if position.share else position.way.origin
    if not isinstance(position, Spot):
        return places[position].x, places[position].y
    layout = travel_of(scenario).layout
    if not layout.has_coordinates:
        return None, None
    way, share = position
    on_edge = next((edge.point for edge in way.edges if edge.share == share), None)
    if on_edge is None:
        path, shares = path_of(scenario, way)
        on_edge = float(np.interp(share, shares, path[:, 0])), float(np.interp(share, shares, path[:, 1]))
    x, y = layout.from_plane(on_edge)[0].tolist()
    return x, y


def path_of(scenario: Scenario, way: Way) -> tuple[Floats, Floats]:
    """A leg's corners on the plane, and the share of the leg that is covered at each."""
    travel = travel_of(scenario)
    ends = travel.layout.points[[way.origin, way.destination]]
    path = travel.path(way.vehicle, way.origin, way.destination, way.via) if way.possible else ends
    path = path if len(path) > 1 else ends
    steps = np.diff(path, axis=0)
    lengths = np.abs(steps).sum(axis=1) if scenario.travel.metric == "manhattan" else np.hypot(*steps.T)
    covered = np.concatenate([[0.0], np.cumsum(lengths)])
    return path, covered / covered[-1] if covered[-1] > 0 else np.linspace(0, 1, len(path))
