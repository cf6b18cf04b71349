"""What a rule is told. Light to import, since `SearchState` is public."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from numpy.random import Generator

Choice = tuple[str, str]
StepOutcome = Literal["best", "better", "accepted", "rejected"]


class SearchState(NamedTuple):
    """A read-only moment of one worker's search, as `select`, `accept` and `stop` get it. Use its fields by name.

    Attributes:
        iteration: The iterations that are complete.
        seconds: Since the search began.
        share: Of the time or the iterations, used so far: from 0 to 1.
        stalled: Iterations since the best plan was found.
        since_restart: Iterations since the search began, or last began again from a new plan.
        best_cost, best_unserved: The best plan so far. Serving more customers counts before any cost.
        current_cost, current_unserved: The plan that the next iteration starts from.
        candidate_cost: The plan that `accept` is asked about; in the other rules, the same as `current_cost`.
        destroy_operators, repair_operators: The names that `select` may return.
        choice: The latest destroy and repair operator, or None where there are none.
        outcome: What came of them: "best", "better", "accepted" or "rejected". None in `accept`.
        rng: The worker's seeded NumPy generator. Draw from it, and the search stays repeatable.
        worker: The worker's number, from 0.
    """

    iteration: int
    seconds: float
    share: float
    stalled: int
    since_restart: int
    best_cost: float
    best_unserved: int
    current_cost: float
    current_unserved: int
    candidate_cost: float
    destroy_operators: tuple[str, ...]
    repair_operators: tuple[str, ...]
    choice: Choice | None
    outcome: StepOutcome | None
    rng: Generator
    worker: int


def takes_one_argument(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function, follow_wrapped=False).bind(None)
    except TypeError:
        return False
    except ValueError:  # a built-in that does not tell
        pass
    return True
