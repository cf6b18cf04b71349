"""The paper's Algorithm 1."""

from dataclasses import dataclass

from optimizer.alns.kernel import entry as shared_entry
from optimizer.alns.run import Run
from optimizer.paper.kernel import entry
from optimizer.paper.moves import PaperMoves
from optimizer.paper.schedule import TEMPERATURE_PER_CUSTOMER, RestartOnStall, SimulatedAnnealing
from optimizer.paper.weights import adaptive_method
from optimizer.stepping.rules import NO_RULES, Rules
from optimizer.stepping.stepper import Stepper

DEFAULT_ADAPTIVE = "AM3"


@dataclass(frozen=True)
class PaperSearch:
    """The user's `rules` take the place of the paper's own."""

    adaptive: str = DEFAULT_ADAPTIVE
    rules: Rules = NO_RULES

    def compile(self) -> None:
        entry.run(0, 0, 0, 0, 0)

    def __call__(self, run: Run) -> None:
        moves = _first_plan(run)
        stepper, restart = Stepper(run, moves), RestartOnStall()
        wheel = adaptive_method(self.adaptive, moves.destroy_operators, moves.repair_operators, restart)
        heat = TEMPERATURE_PER_CUSTOMER * len(run.problem.scenario.customers)
        select, accept, stop = self.rules.over(run, wheel, SimulatedAnnealing(heat, starts_cold=run.start is not None))
        while not run.finished and not stop(state := stepper.state()):
            if restart(state):
                stepper.restart(moves.construct)
                restart(state := stepper.state())
            stepper.step(select(state), accept)
        stepper.finish(wheel.weights() if self.rules.select is None else {})


def _first_plan(run: Run) -> PaperMoves:
    moves = PaperMoves(run)
    if run.start:
        moves.engine.load(run.start)
        moves.engine.insert(run.rng.permutation(moves.engine.waiting()).tolist())
    else:
        moves.construct(may_give_up=False)
    moves.engine.call(shared_entry.ACCEPT)
    return moves
