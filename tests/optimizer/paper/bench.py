"""Applies one of the paper's operators to a given plan."""

from optimizer.alns import finishing
from optimizer.alns.encoding import encode
from optimizer.alns.kernel.state import NONE
from optimizer.alns.problem import Problem
from optimizer.alns.run import Budget, Run
from optimizer.paper.kernel.operators import DESTROY_OPERATORS, REPAIR_OPERATORS
from optimizer.paper.moves import PaperMoves
from optimizer.paper.own_operators import NO_OPERATORS
from optimizer.paper.parameters import Parameters
from scenarios.plan import served_customers

SEEDS = range(40)


def moves_on(scenario, plan, seed=0, own=NO_OPERATORS, **parameters):
    problem = Problem(scenario)
    moves = PaperMoves(Run(problem, Budget(None, 1), (seed, 0), None, None), Parameters(**parameters), own)
    moves.engine.load(encode(problem, plan))
    assert served_customers(scenario, plan_of(moves)) == served_customers(scenario, plan), "the given plan is unsound"
    return moves


def plan_of(moves):
    return finishing.plan_of(moves.engine.problem, moves.engine.tours(), None)


def destroyed(scenario, plan, name, seed=0):
    moves = moves_on(scenario, plan, seed)
    moves.workspace.run(DESTROY_OPERATORS.index(name), NONE, 0)
    return plan_of(moves)


def removals(scenario, plan, name):
    """Every set of customers that the operator takes out, over many seeds, each as a string of sorted ids."""
    before = served_customers(scenario, plan)
    left = (served_customers(scenario, destroyed(scenario, plan, name, seed)) for seed in SEEDS)
    return {"".join(sorted(before - served)) for served in left}


def repaired(scenario, plan, name, seed=0, effort=1000):
    """With an effort of 0, only the tours or the trip with which the operator begins."""
    moves = moves_on(scenario, plan, seed)
    moves.workspace.run(NONE, REPAIR_OPERATORS.index(name), effort)
    return plan_of(moves)


def repairs(scenario, plan, name, effort=1000):
    return {outline(repaired(scenario, plan, name, seed, effort)) for seed in SEEDS}


def outline(plan):
    """Such as "a H[b][c] P(d) P | e": hub trips in square brackets, sorties in round ones, a bar between tours."""

    def words(stop):
        trips = "".join(sorted(f"[{''.join(trip)}]" for trip in stop.dispatch))
        return stop.at + trips + (f"({''.join(stop.launch)})" if stop.launch else "")

    return " | ".join(sorted(" ".join(map(words, tour.stops)) for tour in plan.tours))
