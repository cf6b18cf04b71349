"""What every method returns, and how it reports and is stopped on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scenarios.plan import Plan


class Progress(NamedTuple):
    """A moment of a run. `share` is the part of the budget used, and `cost` that of the best plan so far."""

    phase: str
    share: float = 0.0
    cost: float | None = None
    unserved: int = 0
    iterations: int = 0


OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class Outcome:
    """`plan.cost` is the method's own figure, which the audit then checks."""

    plan: Plan
    optimal: bool = False  # proved under the scenario's own rules
    infeasible: bool = False  # proved that no plan serves everyone
    bound: float | None = None  # no plan that serves everyone costs less
    proof: str | None = None  # what was proved, in a sentence
    iterations: int = 0
    seconds: float = 0.0  # without compiling
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    convergence: list[dict[str, Any]] = field(default_factory=list)
    operators: list[dict[str, Any]] = field(default_factory=list)
