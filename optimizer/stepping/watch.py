"""Follows one search, and describes it to its rules."""

from optimizer.alns.engine import Engine
from optimizer.alns.run import Run
from optimizer.stepping.state import GAIN, Choice, SearchState, StepOutcome

Standing = tuple[int, float]
"""A plan's unserved customers and its cost."""


def beats(one: Standing, other: Standing) -> bool:
    return one < (other[0], other[1] - GAIN)


def standing(engine: Engine) -> Standing:
    return engine.unserved + len(engine.problem.impossible), engine.cost


class Watch:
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
