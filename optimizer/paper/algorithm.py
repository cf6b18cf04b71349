"""The paper's Algorithm 1."""

from optimizer.alns.engine import compile_kernel
from optimizer.alns.run import Run
from optimizer.paper.adaptive import RestartOnStall, SimulatedAnnealing, adaptive_method
from optimizer.paper.kernel import entry
from optimizer.paper.moves import PaperMoves
from optimizer.paper.own_operators import NO_OPERATORS, OwnOperators
from optimizer.paper.parameters import DEFAULT_ADAPTIVE, PUBLISHED, Parameters
from optimizer.stepping.rules import NO_RULES, Rules
from optimizer.stepping.stepper import Stepper


def compile_paper_kernel() -> None:
    compile_kernel()
    entry.run(0, 0, 0, 0, 0)


def paper_search(
    run: Run,
    adaptive: str = DEFAULT_ADAPTIVE,
    rules: Rules = NO_RULES,
    parameters: Parameters = PUBLISHED,
    own: OwnOperators = NO_OPERATORS,
) -> None:
    """The user's `rules` take the place of the paper's, and the user's `own` operators join the built-in ones."""
    moves = PaperMoves(run, parameters, own)
    _make_first_plan(run, moves)
    stepper, restart = Stepper(run, moves), RestartOnStall(parameters)
    wheel = adaptive_method(adaptive, moves.destroy_operators, moves.repair_operators, restart, parameters)
    annealing = SimulatedAnnealing(
        parameters.start_temperature * len(run.problem.scenario.customers),
        parameters.cooling,
        starts_cold=run.start is not None,
        best_of=restart if parameters.compare_with == "best" else None,
    )
    select, accept, stop = rules.over(run, wheel, annealing)
    while not run.finished:
        if restart(state := stepper.state()):
            stepper.restart(moves.construct)
        elif stop(state):  # after any restart, so that all rules see the same state
            break
        else:
            stepper.step(select(state), accept)
    stepper.finish(wheel.weights() if rules.select is None else {})


def _make_first_plan(run: Run, moves: PaperMoves) -> None:
    if run.start:
        moves.engine.load(run.start)
        moves.engine.insert(run.rng.permutation(moves.engine.waiting()).tolist())
    else:
        moves.construct(may_give_up=False)
    moves.engine.accept()
