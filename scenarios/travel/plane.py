"""The manhattan and euclidean metrics. A path is made of straight lines, each measured in the metric."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scenarios.travel.base import Floats, Vehicle, rounded
from scenarios.travel.paths import PathTravel, Via

if TYPE_CHECKING:
    from scenarios.travel.graph import Ways
    from scenarios.travel.visibility import VisibilityGraph

_ROWS_AT_ONCE = 256


class PlaneTravel(PathTravel):
    def _find_path(self, vehicle: Vehicle, origin: int, destination: int, via: Via) -> Floats | None:
        ends = self.layout.points[[origin, destination]]
        if via:
            return np.vstack([ends[0], self.layout.to_plane(via), ends[1]])
        if vehicle == "truck" and self.entry_zones:
            allowed = self.obstacles.held[origin] | self.obstacles.held[destination]
            if not allowed[self.obstacles.cuts(ends[:1], ends[1:]).obstacle].all():
                return self._visibility.detour(origin, destination)
        return ends

    def _all_km(self, vehicle: Vehicle) -> Floats:
        return self._direct_km

    def _all_ways_round(self) -> "Ways":
        return self._visibility.all_ways()

    @cached_property
    def _visibility(self) -> "VisibilityGraph":
        from scenarios.travel.visibility import VisibilityGraph  # scipy is slow to import

        return VisibilityGraph(self.layout, self.obstacles, self.measure)

    @cached_property
    def _direct_km(self) -> Floats:
        points = self.layout.points
        km = np.empty((len(points), len(points)))
        for first in range(0, len(points), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            km[rows] = rounded(self.measure(points[None] - points[rows, None]), self.scenario.travel.rounding)
        return km
