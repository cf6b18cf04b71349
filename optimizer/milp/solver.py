"""python-mip, set up for proofs. Only the solver's process imports this."""

import math
from typing import NamedTuple

import mip

_NAMES = {"cbc": mip.CBC, "highs": mip.HIGHS, "gurobi": mip.GUROBI}
_Status = mip.OptimizationStatus


class Verdict(NamedTuple):
    has_solution: bool
    finished: bool
    bound: float  # infinite where there is no solution at all


def new_model(solver: str) -> mip.Model:
    model = mip.Model(solver_name=_NAMES[solver])
    model.verbose = 0
    model.max_mip_gap, model.max_mip_gap_abs = 1e-10, 1e-7  # the default would call a plan 0.01% too dear optimal
    return model


def run(model: mip.Model, seconds: float, most_solutions: int = mip.INT_MAX) -> Verdict:
    status = model.optimize(max_seconds=max(seconds, 0.05), max_solutions=most_solutions)
    if status in (_Status.INFEASIBLE, _Status.INT_INFEASIBLE):
        return Verdict(False, True, math.inf)
    if status == _Status.OPTIMAL:
        return Verdict(True, True, model.objective_value)
    if status not in (_Status.FEASIBLE, _Status.NO_SOLUTION_FOUND):
        raise RuntimeError(f"the solver ended with status {status.name}")
    bound = model.objective_bound
    known = bound is not None and abs(bound) < 1e29  # solvers write "none yet" as a huge number
    return Verdict(status == _Status.FEASIBLE, False, bound if known else -math.inf)


def is_chosen(variable: mip.Var) -> bool:
    return variable.x > 0.5
