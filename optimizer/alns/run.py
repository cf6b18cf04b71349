"""One worker's search: its budget and the record of how it went."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimizer.alns.engine import NO_TOURS, Engine, Tours
from optimizer.alns.problem import Problem
from optimizer.outcome import OnProgress, Progress

_REPORT_SECONDS = 0.1
_SAMPLES = 400  # rows of convergence, besides those of new best plans
_MOST_ROWS = 20_000
_NOMINAL_RATE = 15_000  # iterations a second


@dataclass(frozen=True)
class Budget:
    """Either `seconds` since `began`, or `iterations` for each worker. `halt` ends all workers early."""

    seconds: float | None
    iterations: int | None
    began: float = field(default_factory=time.perf_counter)
    halt: threading.Event = field(default_factory=threading.Event)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began


class Run:
    """A strategy calls `advance` after each few iterations, and `offer`s its best plan before it returns."""

    def __init__(
        self, problem: Problem, budget: Budget, seed: tuple[int, int], start: Tours | None, report: OnProgress | None
    ) -> None:
        self.problem, self.budget, self.seed, self.start = problem, budget, seed, start
        self.rng = np.random.default_rng(seed)
        self.iterations = 0
        self.team: list[Run] = [self]  # all workers
        self.on_advance: Callable[[Engine], None] | None = None
        self.best: Tours = NO_TOURS
        self.best_cost = 0.0
        self.best_value = self._seen_value = float("inf")
        self.convergence: list[dict[str, Any]] = []
        self.operators: list[dict[str, Any]] = []
        self._report, self._next_report, self._next_sample = report, 0.0, 0.0

    def new_engine(self) -> Engine:
        return Engine(self.problem, [*self.seed, int(self.rng.integers(2**62))])

    @property
    def share(self) -> float:
        """Of the budget, used so far."""
        budget = self.budget
        if budget.iterations is not None:
            return self.iterations / budget.iterations if budget.iterations else 1.0
        return budget.elapsed / budget.seconds if budget.seconds else 1.0

    @property
    def finished(self) -> bool:
        return self.share >= 1 or self.budget.halt.is_set() or not len(self.problem.customers)

    def nominal_iterations(self, share: float) -> float:
        """How many this share of the budget holds, on a slow machine if it is timed."""
        budget = self.budget
        return share * ((budget.seconds or 0) * _NOMINAL_RATE if budget.iterations is None else budget.iterations)

    def allowance(self, iterations: int) -> int:
        """As many of these iterations as the budget has left."""
        return (
            iterations if self.budget.iterations is None else min(iterations, self.budget.iterations - self.iterations)
        )

    def advance(self, engine: Engine, iterations: int) -> None:
        """An engine that holds only a part of the plan has no cost to report."""
        self.iterations += iterations
        whole = not engine.is_part
        improved = whole and engine.best_value < self._seen_value - 1e-9
        self._seen_value = engine.best_value if improved else self._seen_value
        share, seconds = self.share, self.budget.elapsed
        if (improved and len(self.convergence) < _MOST_ROWS) or (whole and share >= self._next_sample):
            self._next_sample = share + 1 / _SAMPLES
            best, unserved = self.problem.split(self._seen_value)
            row = {"iteration": self.iterations, "seconds": seconds, "best": best, "current": engine.cost}
            self.convergence.append(row | {"unserved": unserved})
        if self._report and seconds >= self._next_report:
            self._next_report = seconds + _REPORT_SECONDS
            self._report(Progress("searching", min(1.0, share), *self.problem.split(self._seen_value), self.iterations))
        if self.on_advance:
            self.on_advance(engine)

    def peer_plan(self) -> Tours | None:
        """Now and then, another worker's best plan."""
        peers = [other for other in self.team if other is not self]
        timed = self.budget.iterations is None  # what a peer has found by now depends on the clock
        return peers[self.rng.integers(len(peers))].best if timed and peers and self.rng.random() < 0.2 else None

    def offer(self, engine: Engine) -> None:
        """Keeps the engine's best plan if it beats those offered before. It becomes the engine's current plan."""
        engine.return_to_best()
        if engine.value < self.best_value - 1e-9:
            self.best, self.best_value, self.best_cost = engine.tours(), engine.value, engine.cost


Strategy = Callable[[Run], None]
"""How a run is spent."""
