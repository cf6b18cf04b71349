"""The default search under the user's rules."""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from optimizer.alns.annealer import first_plan
from optimizer.alns.default import DefaultSearch, lone_cooling
from optimizer.alns.engine import Engine
from optimizer.alns.kernel import entry
from optimizer.alns.kernel.annealing import OPERATORS
from optimizer.alns.run import Run
from optimizer.stepping.rules import Rules
from optimizer.stepping.state import Choice, SearchState
from optimizer.stepping.stepper import Stepper
from optimizer.stepping.watch import Watch, standing

_REPAIR = ("greedy insertion",)


@dataclass(frozen=True)
class RuledSearch:
    rules: Rules

    def compile(self) -> None:
        DefaultSearch().compile()

    def __call__(self, run: Run) -> None:
        if self.rules.select is None and self.rules.accept is None:
            self._at_full_speed(run)
        else:
            self._step_by_step(run)

    def _at_full_speed(self, run: Run) -> None:
        """The unchanged search, which asks the stopping rule whenever it reports back."""
        stop = self.rules.stopping(run)
        watch: Watch | None = None

        def ask(engine: Engine) -> None:
            nonlocal watch
            watch = watch or Watch(run, standing(engine), tuple(_weights(engine)), _REPAIR)
            cost, unserved = run.problem.split(engine.best_value)
            watch.current = standing(engine)
            watch.note_plan((unserved, cost), run.iterations)
            if not run.finished:
                stop(watch.state())

        run.on_advance = ask
        DefaultSearch()(run)

    def _step_by_step(self, run: Run) -> None:
        moves = _DefaultMoves(run)
        stepper = Stepper(run, moves)
        select, accept, stop = self.rules.over(run, moves.select, moves.accept)
        while not run.finished and not stop(state := stepper.state()):
            stepper.step(select(state), accept)
        stepper.finish(moves.weights if self.rules.select is None else {})


class _DefaultMoves:
    """The default operators, with fixed weights and annealing over the budget for a rule that the user leaves out."""

    def __init__(self, run: Run) -> None:
        self.engine = first_plan(run)
        self.weights = _weights(self.engine)
        self.destroy_operators: tuple[str, ...] = tuple(self.weights)
        self.repair_operators: tuple[str, ...] = _REPAIR
        self._bounds = np.array(list(accumulate(self.weights.values())))
        self._scale, self._cooling = float(self.engine.state["scale"]), lone_cooling(run)

    def propose(self, destroy: str, repair: str) -> bool:
        self.engine.call(entry.PROPOSE, OPERATORS.index(destroy))
        return True

    def select(self, state: SearchState) -> Choice:
        return self.destroy_operators[self._bounds.searchsorted(state.rng.random() * self._bounds[-1])], _REPAIR[0]

    def accept(self, state: SearchState) -> bool:
        temperature = self._scale * self._cooling.temperature(state.share)
        return state.candidate_cost - state.current_cost <= -temperature * math.log(1 - state.rng.random())


def _weights(engine: Engine) -> dict[str, float]:
    """Of the operators that suit the scenario."""
    return {name: weight for name, weight in zip(OPERATORS, engine.operators["weight"].tolist(), strict=True) if weight}
