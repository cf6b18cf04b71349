"""The streets metric: shortest paths along the trucks' and the robots' networks."""

from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.geometry import Bools, Floats, norm
from scenarios.memory import without_gc
from scenarios.record import TOLERANCE
from scenarios.scenario import Scenario
from scenarios.travel.base import Points, Spokes, Table, Vehicle, Zones, rounded
from scenarios.travel.graph import PathTables
from scenarios.travel.lines import PRIVATE, Lines
from scenarios.travel.network import Network
from scenarios.travel.paths import PathTravel
from scenarios.travel.snapping import Snapper, Snaps

_SAME_SPOT = 1e-4  # km


class StreetAccess(NamedTuple):
    """The km are those to the street that serves the place or, where none does, to the nearest in the main network.

    A place out of a truck's reach although `truck_km` is within the snap limit is cut off by entry zones that never
    open. `on_island` says that a truck street is near enough, but cut off from the main network.
    """

    id: str
    truck_km: float
    robot_km: float
    truck_reaches: bool
    robot_reaches: bool
    on_island: bool


class Snapped(NamedTuple):
    """One kind of vehicle's streets, and the point of them that serves each place.

    It `reaches` a place, if need be through zones that open, and reaches it `freely` if through no other than its own.
    """

    streets: Lines
    snapper: Snapper
    snaps: Snaps
    reaches: Bools
    freely: Bools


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
        self.snapped = cache(self._snap)
        self.network = cache(self._connect)

    def spokes(self, vehicle: Vehicle, places: range, through: Zones = ()) -> Spokes:
        network, few, everyone = (
            self.network(vehicle),
            np.array(places, dtype=np.intp),
            np.arange(len(self.layout.points)),
        )
        if self._is_hindered(vehicle):
            km = np.empty((2, len(few), len(everyone)))
            for row, place in enumerate(places):
                base = self.obstacles.allowed(place, place, self._among_obstacles(through))
                groups = [(others, base | self.obstacles.held[others[0]]) for others in self.obstacles.groups]
                km[:, row] = network.there_and_back_by_group(place, base, groups)
        else:
            km = network.there_and_back(few, everyone)
        out, back = rounded(km, self.scenario.travel.rounding)
        return Table(out, out, 1 / self.speed[vehicle]), Table(back, back, 1 / self.speed[vehicle])

    def has_turn_rules(self, vehicle: Vehicle) -> bool:
        return self.snapped(vehicle).streets.has_turn_rules

    def access(self) -> list[StreetAccess]:
        truck, robot = self.snapped("truck"), self.snapped("robot")
        truck_km, robot_km = truck.snaps.km.copy(), robot.snaps.km.copy()
        for km, snapped in ((truck_km, truck), (robot_km, robot)):
            km[~snapped.reaches] = snapped.snapper.km_to_main_component(~snapped.reaches)
        on_island = truck_km > self.streets.snap_limit + TOLERANCE
        on_island[on_island] = truck.snapper.km_to_any_street(on_island.copy()) <= self.streets.snap_limit
        columns = (truck_km, robot_km, truck.reaches, robot.reaches, on_island)
        return list(map(StreetAccess, (place.id for place in self.scenario.places), *(row.tolist() for row in columns)))

    def lines(self, vehicle: Vehicle) -> list[Floats]:
        return [self.nodes[list(way)] for group in self.streets.groups(vehicle) for way in group.ways]

    def _find_path(self, vehicle: Vehicle, origin: int, destination: int, via: Points, through: Zones) -> Floats | None:
        if via:
            return self._path_via(vehicle, origin, destination, self.layout.to_plane(via))
        allowed = self.obstacles.allowed(origin, destination, through) if self._is_hindered(vehicle) else None
        return self.network(vehicle).path(origin, destination, allowed)

    def _all_km(self, vehicle: Vehicle) -> Floats:
        from scenarios.travel.street_tables import km_between_stops  # numba is slow to import, and an audit needs none

        return rounded(km_between_stops(self.network(vehicle)), self.scenario.travel.rounding)

    def _tables_among_zones(self, through: Zones) -> PathTables:
        from scenarios.travel.street_tables import tables_among_zones

        return tables_among_zones(self.network("truck"), self.obstacles, through)

    @without_gc()
    def _snap(self, vehicle: Vehicle) -> Snapped:
        """Private ways are left out, but for those that lead to a place with no other street."""
        turns = self.streets.forbidden_turns if vehicle == "truck" else ()
        streets = Lines.read(self.nodes, self.streets.groups(vehicle), turns)
        if self._is_hindered(vehicle):
            streets = streets.split_at(self.obstacles, streets.segments["street"])
        kept = streets.segments["access"] != PRIVATE
        snapped = self._snap_to(streets.only(kept), vehicle)
        if kept.all() or snapped.reaches.all():
            return snapped
        needed = snapped.snapper.private_ways_to(~snapped.reaches, streets.only(~kept))
        kept[~kept] = needed
        return self._snap_to(streets.only(kept), vehicle) if needed.any() else snapped

    def _snap_to(self, streets: Lines, vehicle: Vehicle) -> Snapped:
        obstacles = self.obstacles if self._is_hindered(vehicle) else None
        snapper = Snapper(Network(streets, obstacles), self.layout.points, self.streets.snap_limit, obstacles)
        if vehicle == "robot":
            snaps = snapper.for_robots(1 + np.arange(len(self.scenario.sites)))
            return Snapped(streets, snapper, snaps, snaps.segment >= 0, snaps.segment >= 0)
        # The last attempt serves no plan, but lets a leg show which closed zone is in the way.
        snaps, attempt = snapper.for_trucks([(), self.layout.openable_zones, self.entry_zones])
        return Snapped(streets, snapper, snaps, reaches=attempt <= 1, freely=attempt == 0)

    @without_gc()
    def _connect(self, vehicle: Vehicle) -> Network:
        streets, _, snaps, *_ = self.snapped(vehicle)
        lines, stops = streets.with_connectors(self.layout.points, snaps.segment, snaps.share)
        if not self._is_hindered(vehicle):
            return Network(lines, stops=stops)
        return Network(lines.split_at(self.obstacles, ~lines.segments["street"]), self.obstacles, stops)

    def _path_via(self, vehicle: Vehicle, origin: int, destination: int, via: Floats) -> Floats | None:
        """Each point is visited from its street, so a plan can neither skip the streets nor hide a visit to a zone."""
        streets, snapper, snaps, *_ = self.snapped(vehicle)
        start, end = self.layout.points[[origin, destination]]
        via = via[np.minimum(norm(via - start), norm(via - end)) > _SAME_SPOT]
        if not np.isfinite(via).all():
            return None
        via = via[np.diff(via, axis=0, prepend=np.inf).any(axis=1)]
        passed = snapper.for_via(via)
        segment = np.concatenate([snaps.segment[[origin]], passed.segment, snaps.segment[[destination]]])
        share = np.concatenate([snaps.share[[origin]], passed.share, snaps.share[[destination]]])
        lines, stops = streets.with_connectors(np.vstack([start, via, end]), segment, share)
        return Network(lines, stops=stops).path_by_all_stops()
