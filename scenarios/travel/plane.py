"""The manhattan and euclidean metrics."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scenarios.travel.base import Floats, Leg, Table, Travel, Vehicle, ZoneShares, rounded

_ROWS_AT_ONCE = 256


class PlaneTravel(Travel):
    def leg(self, vehicle: Vehicle, origin: int, destination: int, via: Sequence[tuple[float, float]] = ()) -> Leg:
        corners = self._corners(origin, destination, via)
        km = float(rounded(self.measure(corners[1:] - corners[:-1]).sum(), self.scenario.travel.rounding))
        return Leg(km, km / self.speed[vehicle])

    def path(self, vehicle: Vehicle, origin: int, destination: int, via: Sequence[tuple[float, float]] = ()) -> Floats:
        return self._corners(origin, destination, via)

    def table(self, vehicle: Vehicle) -> Table:
        return Table(self._direct_km, self._direct_km, 1 / self.speed[vehicle])

    def zone_shares(self) -> ZoneShares | None:
        return None

    def measure(self, steps: Floats) -> Floats:
        """The length of each (dx, dy) in the scenario's metric."""
        dx, dy = steps[..., 0], steps[..., 1]
        return np.abs(dx) + np.abs(dy) if self.scenario.travel.metric == "manhattan" else np.sqrt(dx * dx + dy * dy)

    def _corners(self, origin: int, destination: int, via: Sequence[tuple[float, float]]) -> Floats:
        ends = self.layout.points[[origin, destination]]
        return np.vstack([ends[0], self.layout.to_plane(via), ends[1]]) if via else ends

    @cached_property
    def _direct_km(self) -> Floats:
        points = self.layout.points
        km = np.empty((len(points), len(points)))
        for first in range(0, len(points), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            km[rows] = rounded(self.measure(points[None] - points[rows, None]), self.scenario.travel.rounding)
        return km
