"""What the solver's process does with the arc model."""

import math
import time
from collections.abc import Iterator

import mip

from optimizer.milp.arcs.finding import Finding
from optimizer.milp.arcs.graph import Graph
from optimizer.milp.arcs.inequalities import GROUPS
from optimizer.milp.arcs.model import CONSTRAINTS, ArcModel
from optimizer.milp.model_files import lp_lines, mps_lines
from optimizer.milp.pricing import price_plan
from optimizer.milp.problem import Route, customers_of
from optimizer.milp.solver import is_chosen, relaxed_bound, run


def build(graph: Graph, inequalities: tuple[str, ...], solver: str) -> ArcModel:
    return ArcModel(graph, [*CONSTRAINTS, *(GROUPS[name] for name in inequalities)], solver)


def write(graph: Graph, inequalities: tuple[str, ...], suffix: str) -> Iterator[str]:
    lines = lp_lines if suffix == ".lp" else mps_lines
    yield "\n".join(lines(build(graph, inequalities, "cbc").model)) + "\n"


def search(
    graph: Graph, widest: Graph, inequalities: tuple[str, ...], solver: str, best: list[Route] | None, until: float
) -> Iterator[Finding]:
    """The linear relaxation of `widest`, then the best routes and bound in `graph`. `until` is by `time.time`."""
    yield Finding(None, relaxed_bound(build(widest, inequalities, solver).model, (until - time.time()) / 3), True)
    yield from _improvements(graph, inequalities, solver, best, until)


def _improvements(
    graph: Graph, inequalities: tuple[str, ...], solver: str, best: list[Route] | None, until: float
) -> Iterator[Finding]:
    """python-mip passes on no solution before the solver returns. So the solver is stopped at each better one and
    started again from there, and Ctrl-C or a crash loses no plan.
    """
    problem = graph.problem
    cost = math.inf if best is None else price_plan(problem, best)
    refuted: list[list[int]] = []
    patience = 0
    while time.time() < until:
        arcs = build(graph, inequalities, solver)
        for chosen in refuted:
            arcs.model.add_constr(mip.xsum(arcs.model.vars[index] for index in chosen) <= len(chosen) - 1)
        warm = best is not None and _warm_start(arcs, best, solver)
        verdict = run(arcs.model, until - time.time(), most_solutions=1 + warm + patience)
        routes = [route for route in arcs.routes() if customers_of(problem, route)] if verdict.has_solution else None
        price = math.inf if routes is None else price_plan(problem, routes)
        if price < cost - problem.tolerance:
            best, cost = routes, price
        else:
            patience = 2 * patience + 1
        if warm and verdict.bound > cost + 1e-4 * (1 + cost):
            raise RuntimeError("it claims a bound above the cost of a known plan")
        yield Finding(best, verdict.bound)
        if routes is not None and price == math.inf:  # it keeps the rules only within the solver's own tolerances
            refuted.append([variable.idx for variable in arcs.arc_variables() if is_chosen(variable)])
        elif verdict.finished:
            return


def _warm_start(arcs: ArcModel, routes: list[Route], solver: str) -> bool:
    """Solvers differ in how they complete a partial start, so a copy with the arcs fixed works out the rest."""
    used = arcs.arcs_of(routes)
    if used is None:
        return False
    ones = {variable.idx for variable in used}
    fixed = ArcModel(arcs.graph, arcs.groups, solver)
    for variable in fixed.arc_variables():
        variable.lb = variable.ub = float(variable.idx in ones)
    if not run(fixed.model, 60).has_solution:
        return False
    arcs.model.start = [(ours, theirs.x) for ours, theirs in zip(arcs.model.vars, fixed.model.vars, strict=True)]
    return True
