"""Remember what was derived from the last few scenarios."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from scenarios.scenario import Scenario

Derived = TypeVar("Derived")
_KEPT = 4


def per_scenario(derive: Callable[[Scenario], Derived]) -> Callable[[Scenario], Derived]:
    """Like `lru_cache`, but by identity: hashing a scenario would read all of it."""
    recent: dict[int, tuple[Scenario, Derived]] = {}
    lock = threading.Lock()

    @wraps(derive)
    def remembered(scenario: Scenario) -> Derived:
        with lock:
            entry = recent.pop(id(scenario), None) or (scenario, derive(scenario))
            recent[id(scenario)] = entry
            if len(recent) > _KEPT:
                del recent[next(iter(recent))]
        return entry[1]

    return remembered
