"""What the classic routing problems have in common: cost is distance, and so is time."""

import math
from collections.abc import Sequence
from typing import Any

Fields = dict[str, Any]


def classic_truck(count: float | None, capacity: float | None) -> Fields:
    return {"count": count, "capacity": capacity, "speed": 1, "cost_per_km": 1, "cost_per_hour": 0}


def ample_horizon(places: Sequence[Fields], longest_leg: float | None = None) -> tuple[float, float]:
    """For a problem without time limits: long enough to visit every place in the worst order."""
    if longest_leg is None:
        longest_leg = sum(max(p[axis] for p in places) - min(p[axis] for p in places) for axis in "xy")
    service = sum(place.get("service", 0) for place in places)
    return 0, math.ceil(min(len(places) * (longest_leg + 1) + service, 1e12))
