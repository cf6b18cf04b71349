"""The streets metric: shortest ways along the trucks' and the robots' networks."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.scenario import Scenario
from scenarios.travel.base import Floats, Spokes, Table, Vehicle, rounded
from scenarios.travel.districts import weights_between
from scenarios.travel.graph import Ways
from scenarios.travel.lines import Lines
from scenarios.travel.network import Network
from scenarios.travel.obstacles import straight
from scenarios.travel.overlay import ways_on_streets
from scenarios.travel.paths import PathTravel, Via
from scenarios.travel.snapping import Snapper, Snaps

_SAME_SPOT = 1e-4  # km


class Joined(NamedTuple):
    """One kind of vehicle's streets, and the same with a connector to each place that they serve."""

    streets: Lines
    snapper: Snapper
    snaps: Snaps
    network: Network


class StreetTravel(PathTravel):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.travel.streets is not None
        self.streets = scenario.travel.streets
        self.nodes = self.layout.to_plane(self.streets.nodes)
        if len(lost := np.flatnonzero(~np.isfinite(self.nodes).all(axis=1))):
            raise InputError(
                f"travel.streets.nodes[{lost[0]}]: {list(self.streets.nodes[lost[0]])} lies outside {scenario.crs}. "
                "Give the nodes in the same coordinates as the places."
            )
        self.joined = cache(self._join)
        self._km = cache(self._measure_all)

    def spokes(self, vehicle: Vehicle, places: range) -> Spokes:
        network = self.joined(vehicle).network
        km = np.empty((2, len(places), len(network.stops)))
        if vehicle == "robot" or not self.entry_zones:
            km[:] = network.there_and_back(network.stops[places], network.stops)
        else:
            held = self.obstacles.held
            for (row, place), group in product(enumerate(places), self.obstacles.groups):
                allowed = held[place] | held[group[0]]
                km[:, [row], group] = network.there_and_back(network.stops[[place]], network.stops[group], allowed)[
                    :, 0
                ]
        out, back = rounded(km, self.scenario.travel.rounding)
        return Table(out, out, 1 / self.speed[vehicle]), Table(back, back, 1 / self.speed[vehicle])

    def _find_path(self, vehicle: Vehicle, origin: int, destination: int, via: Via) -> Floats | None:
        if via:
            return self._path_by_way_of(vehicle, origin, destination, self.layout.to_plane(via))
        if vehicle == "robot" or not self.entry_zones:
            return self.joined(vehicle).network.path(origin, destination)
        allowed = self.obstacles.held[origin] | self.obstacles.held[destination]
        return self.joined(vehicle).network.path(origin, destination, allowed)

    def _all_km(self, vehicle: Vehicle) -> Floats:
        return self._km(vehicle)

    def _all_ways_round(self) -> Ways:
        return ways_on_streets(self.joined("truck").network, self.obstacles)

    def _measure_all(self, vehicle: Vehicle) -> Floats:
        network = self.joined(vehicle).network
        return rounded(weights_between(network.graph, network.points, network.stops), self.scenario.travel.rounding)

    def _join(self, vehicle: Vehicle) -> Joined:
        streets = Lines.read(self.nodes, self.streets.groups(vehicle))
        obstacles = self.obstacles if vehicle == "truck" and self.entry_zones else None
        if obstacles is not None:
            streets = streets.split_at(obstacles, streets.segments["street"])
        snapper = Snapper(Network(streets, obstacles), self.layout.points, self.streets.snap_limit, obstacles)
        sites = 1 + np.arange(len(self.scenario.sites))
        snaps = snapper.for_trucks() if vehicle == "truck" else snapper.for_robots(sites)
        lines, stops = streets.with_connectors(self.layout.points, snaps.segment, snaps.share)
        if obstacles is not None:
            lines = lines.split_at(obstacles, ~lines.segments["street"])
        return Joined(streets, snapper, snaps, Network(lines, obstacles, stops))

    def _path_by_way_of(self, vehicle: Vehicle, origin: int, destination: int, via: Floats) -> Floats | None:
        """Each point is visited like a place, so a plan can neither skip the streets nor hide a visit to a zone."""
        streets, snapper, snaps, _ = self.joined(vehicle)
        start, end = self.layout.points[[origin, destination]]
        via = via[np.minimum(straight(via - start), straight(via - end)) > _SAME_SPOT]
        if not np.isfinite(via).all():
            return None
        passed = snapper.for_via(via)
        segment = np.concatenate([snaps.segment[[origin]], passed.segment, snaps.segment[[destination]]])
        share = np.concatenate([snaps.share[[origin]], passed.share, snaps.share[[destination]]])
        lines, stops = streets.with_connectors(np.vstack([start, via, end]), segment, share)
        network = Network(lines, stops=stops)
        parts = [start[None]]
        for stop in range(len(via) + 1):
            if (part := network.path(stop, stop + 1)) is None:
                return None
            parts.append(part[1:])
        return np.vstack(parts)
