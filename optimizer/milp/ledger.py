"""The best plan and the best bound of a run, and what the two prove."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from optimizer.milp.convert import plan_of, problem_of, routes_of
from optimizer.milp.pricing import price_plan
from optimizer.milp.problem import Route
from optimizer.milp.process import SolverFailure
from optimizer.milp.reach import Reach, reach_of
from optimizer.outcome import OnProgress, Outcome, Progress
from scenarios.plan import Plan, Unserved
from scenarios.record import TOLERANCE
from scenarios.scenario import Scenario


class Ledger:
    """`routes` and `cost` are those of the best plan that serves everyone, and `bound` holds for every such plan."""

    def __init__(self, scenario: Scenario, start: Plan | None, seconds: float, on_progress: OnProgress | None) -> None:
        self.began, self.seconds = time.monotonic(), seconds
        self.scenario, self.problem = scenario, problem_of(scenario)
        self.bound = 0.0
        self.routes: list[Route] | None = None
        self.cost = math.inf
        self.notes: list[str] = []
        self.interrupted = False
        self._start, self._on_progress = start, on_progress
        self._start_cost = math.inf
        if start is not None and self.offer(routes_of(scenario, self.problem, start)) and start.cost is not None:
            self._start_cost = start.cost
        self.offer([])  # the answer to a day without customers

    @cached_property
    def reach(self) -> Reach:
        return reach_of(self.problem)

    @property
    def seconds_left(self) -> float:
        return self.began + self.seconds - time.monotonic()

    @property
    def is_settled(self) -> bool:
        return self.meets(self.bound)

    def meets(self, bound: float) -> bool:
        """Whether the best plan is down to `bound`, but for rounding and the wages of the tolerance on times."""
        if self.routes is None:
            return bound == math.inf
        wages = 4 * self.problem.cost_per_hour * len(self.routes)
        return self.cost - bound <= TOLERANCE * (2 + wages) + 1e-9 * self.cost

    def offer(self, routes: list[Route]) -> bool:
        """Keep the routes if they keep every rule and are the best so far."""
        cost = price_plan(self.problem, routes)
        if cost < self.cost:
            self.routes, self.cost = routes, cost
            return True
        return False

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @contextmanager
    def surviving(self, solver: str) -> Iterator[None]:
        """Ctrl-C or a failure ends the block, and leaves what was found so far."""
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True
        except SolverFailure as failure:
            self.notes.append(f"The solver {solver!r} failed ({failure}). The best plan until then was kept.")
        except MemoryError:
            self.notes.append("Memory ran out. The best plan until then was kept. Use the method 'alns'.")

    def report(self, phase: str) -> None:
        if self._on_progress:
            share = min(1.0, 1 - self.seconds_left / self.seconds) if 0 < self.seconds < math.inf else 0.0
            plan = self._start if self.routes is None else None
            cost = plan.cost if plan else None if self.routes is None else self.cost
            self._on_progress(Progress(phase, share, cost, len(plan.unserved) if plan else 0))

    def outcome(self, narrower_proof: str | None = None) -> Outcome:
        settled, infeasible = self.is_settled, self.is_settled and self.routes is None
        bound = None if infeasible else self.cost if settled else self.bound
        return Outcome(
            plan=self._plan(),
            optimal=settled and not infeasible,
            infeasible=infeasible,
            bound=bound,
            proof=" ".join(filter(None, [None if settled else narrower_proof, self._proof()])),
            seconds=time.monotonic() - self.began,
            interrupted=self.interrupted,
            notes=tuple(self.notes),
        )

    def _proof(self) -> str:
        if self.is_settled and self.routes is None:
            return "No plan can serve every customer under the scenario's rules."
        if self.is_settled:
            return "No plan that serves every customer under the scenario's rules costs less."
        gap = "" if self.routes is None else f", a gap of {1 - self.bound / self.cost:.2%}"
        return f"Under the scenario's rules, no plan that serves every customer costs less than {self.bound:.4f}{gap}."

    def _start_is_best(self) -> bool:
        """Its own figure must also be ours: the plan that is returned makes that claim."""
        return self._start_cost <= self.cost + TOLERANCE and self.meets(self._start_cost)

    def _plan(self) -> Plan:
        if self._start is not None and (self.routes is None or self._start_is_best()):
            return self._start
        if self.routes is not None:
            return plan_of(self.scenario, self.problem, self.routes)
        reason = "no plan can serve every customer" if self.is_settled else "no plan was found in time"
        unserved = tuple(Unserved(customer=customer.id, reason=reason) for customer in self.scenario.customers)
        return Plan(cost=0.0, tours=(), unserved=unserved)
