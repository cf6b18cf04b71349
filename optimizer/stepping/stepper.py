"""One iteration at a time: propose, judge, then keep or undo."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Protocol

from optimizer.alns.engine import Engine
from optimizer.alns.kernel.state import GAIN
from optimizer.alns.run import Run
from optimizer.stepping.rules import Verdict
from optimizer.stepping.state import Choice, SearchState, StepOutcome

Standing = tuple[int, float]
"""A plan's unserved customers and its cost."""

_COLUMNS = {
    "uses": ("best", "better", "accepted", "unchanged", "rejected"),
    "accepted": ("best", "better", "accepted"),
    "improved": ("best", "better"),
    "new_best": ("best",),
}


def beats(one: Standing, other: Standing) -> bool:
    return one < (other[0], other[1] - GAIN)


def standing(engine: Engine) -> Standing:
    return engine.unserved + len(engine.problem.impossible), engine.cost


class Watch:
    """Follows one search, and describes it to its rules."""

    def __init__(self, run: Run, first: Standing, destroy: tuple[str, ...], repair: tuple[str, ...]) -> None:
        self._run, self._destroy, self._repair = run, destroy, repair
        self.current = self.best = first
        self.best_at = self.restart_at = 0
        self.choice: Choice | None = None
        self.outcome: StepOutcome | None = None

    def note_plan(self, plan: Standing, iteration: int) -> None:
        if beats(plan, self.best):
            self.best, self.best_at = plan, iteration

    def state(self, candidate_cost: float | None = None) -> SearchState:
        run, iteration = self._run, self._run.iterations
        (best_unserved, best_cost), (current_unserved, current_cost) = self.best, self.current
        # By position: keywords would cost a tenth of a small iteration.
        return SearchState(
            iteration,
            run.budget.elapsed,
            min(1.0, run.share),
            iteration - self.best_at,
            iteration - self.restart_at,
            best_cost,
            best_unserved,
            current_cost,
            current_unserved,
            current_cost if candidate_cost is None else candidate_cost,
            self._destroy,
            self._repair,
            self.choice,
            self.outcome,
            run.rng,
            run.seed[1],
        )


class Moves(Protocol):
    """A method's operators, on an engine that holds its first plan."""

    engine: Engine
    destroy_operators: tuple[str, ...]
    repair_operators: tuple[str, ...]

    def propose(self, destroy: str, repair: str) -> bool:
        """Turns the current plan into a candidate. False if the run ended before that was done."""


class Stepper(Watch):
    def __init__(self, run: Run, moves: Moves) -> None:
        super().__init__(run, standing(moves.engine), moves.destroy_operators, moves.repair_operators)
        self._moves, self._engine = moves, moves.engine
        self._counts: Counter[tuple[Choice, str]] = Counter()
        run.advance(self._engine, 0)

    def step(self, choice: Choice, accept: Verdict) -> None:
        if not self._moves.propose(*choice):
            self._engine.reject()
            return
        self.choice, self.outcome, candidate = choice, None, standing(self._engine)
        self.outcome = outcome = self._judge(candidate, accept)
        unchanged = outcome == "accepted" and abs(candidate[1] - self.current[1]) <= GAIN
        self._counts[choice, "unchanged" if unchanged else outcome] += 1
        if outcome == "rejected":
            self._engine.reject()
        else:
            self._keep(candidate, self._run.iterations + 1)
        self._run.advance(self._engine, 1)

    def restart(self, propose: Callable[[], bool]) -> None:
        """Goes on from the proposed plan, however bad it is."""
        if propose():
            self._keep(standing(self._engine), self._run.iterations)
        else:
            self._engine.reject()
        self.restart_at, self.choice, self.outcome = self._run.iterations, None, None

    def finish(self, weights: Mapping[str, float]) -> None:
        """Hands the best plan and the operators' statistics to the run."""
        self._run.offer(self._engine)
        self._run.operators = [
            {"operator": name, "kind": kind, **self._statistics(name), "weight": weights.get(name, math.nan)}
            for kind, names in (("destroy", self._destroy), ("repair", self._repair))
            for name in names
        ]

    def _judge(self, candidate: Standing, accept: Verdict) -> StepOutcome:
        # Leaving customers out saves cost, so a rule that looks at costs is asked only where as many are served.
        if candidate[0] == self.current[0]:
            accepted = accept(self.state(candidate[1]))
        else:
            accepted = candidate[0] < self.current[0]
        if beats(candidate, self.best):
            return "best"
        if not accepted:
            return "rejected"
        return "better" if beats(candidate, self.current) else "accepted"

    def _keep(self, plan: Standing, iteration: int) -> None:
        self._engine.accept()
        self.current = plan
        self.note_plan(plan, iteration)

    def _statistics(self, name: str) -> dict[str, int]:
        own = [(outcome, count) for (choice, outcome), count in self._counts.items() if name in choice]
        return {
            column: sum(count for outcome, count in own if outcome in outcomes) for column, outcomes in _COLUMNS.items()
        }
