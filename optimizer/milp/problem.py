"""A scenario as the exact methods read it: numbered places, plain arrays, and a clock that starts at 0.

The solver's process imports this, so it must not need the slow `scenarios` package.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
DEPOT = 0


class Halt(NamedTuple):
    """A plan's `Stop`, by place numbers."""

    place: int
    recover: bool = False
    launch: tuple[int, ...] = ()
    dispatch: tuple[tuple[int, ...], ...] = ()


Route = tuple[Halt, ...]
"""A plan's `Tour`, without its time of leaving."""


class Limit(NamedTuple):
    """Something that is counted: one truck's `visits` to a site, or else what all trucks share."""

    kind: Literal["visits", "trips", "kg", "all_trips", "tours"]
    place: int = DEPOT


@dataclass(frozen=True)
class Problem:
    """Places are numbered as in `Scenario.places`. What has no limit, or no way, is infinite.

    Capacities, `range_km` and `limits` include the tolerance. Times do not.
    """

    hubs: range
    sites: range
    customers: range
    tolerance: float
    horizon: float
    truck_km: Floats
    truck_hours: Floats
    robot_km: Floats
    robot_hours: Floats
    leg_cost: Floats  # a truck's km and the visit at the leg's end
    service: Floats
    demand: Floats
    opens: Floats
    closes: Floats
    truck_windows: tuple[tuple[tuple[float, float], ...], ...]  # when a truck may start service, by place
    truck_capacity: float
    robot_capacity: float
    range_km: float
    onboard_robots: bool
    limits: dict[Limit, float]
    fixed_cost: float
    cost_per_hour: float
    robot_cost_per_km: float
    paid_from_departure: bool

    @property
    def places(self) -> range:
        return range(len(self.service))

    def most(self, limit: Limit) -> float:
        return self.limits.get(limit, np.inf)


def customers_of(problem: Problem, route: Route) -> list[int]:
    """Everyone whom this truck, its robot and the hub robots that it supplies serve."""
    visited = [place for halt in route for part in ((halt.place,), halt.launch, *halt.dispatch) for place in part]
    return [place for place in visited if place in problem.customers]
