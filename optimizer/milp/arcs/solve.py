"""The method `milp`, and the arc model as a file."""

import math
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from optimizer.milp.arcs.copies import Copies, needed_copies
from optimizer.milp.arcs.graph import Graph
from optimizer.milp.ledger import Ledger
from optimizer.milp.options import (
    MOST_VARIABLES,
    Inequalities,
    check_options,
    check_supported,
    chosen_inequalities,
)
from optimizer.milp.process import SolverFailure, results_of, solver_seconds
from optimizer.milp.reach import plan_floor
from optimizer.outcome import OnProgress, Outcome
from scenarios.errors import InputError
from scenarios.files import FilePath, check_writable, write_text
from scenarios.plan import Plan
from scenarios.scenario import Scenario

_JOBS = "optimizer.milp.arcs.jobs"
_FIRST_COPIES = 2  # enough to wait in place
_QUICK_VARIABLES = MOST_VARIABLES // 10  # a model that is built and relaxed in seconds
_WRITTEN_VARIABLES = 5 * MOST_VARIABLES  # a file needs no search tree


def solve_arcs(
    scenario: Scenario,
    *,
    start: Plan | None,
    seconds: float,
    solver: str = "cbc",
    on_progress: OnProgress | None = None,
    inequalities: Inequalities = "all",
    copies: int | None = None,
) -> Outcome:
    """Without `copies`, a model with few copies comes first, and then one with as many as a full proof needs."""
    check_supported(scenario, "milp")
    groups = chosen_inequalities(inequalities)
    check_options(solver=solver, copies=copies)
    ledger = Ledger(scenario, start, seconds, on_progress)
    narrowed = _NarrowProof(ledger)
    with ledger.surviving(solver):
        ledger.raise_bound(plan_floor(ledger.problem, ledger.reach))
        for most in [copies] if copies else [_first_copies(ledger), math.inf]:
            if ledger.is_settled or ledger.seconds_left <= 0 or not _solve_with(ledger, most, groups, solver, narrowed):
                break
    return ledger.outcome(narrowed.sentence())


def write_arcs(scenario: Scenario, path: FilePath, *, inequalities: Inequalities, copies: int | None) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(
            f"{path}: a model cannot be written as {suffix or 'a file without ending'!r}. Use .lp or .mps."
        )
    check_supported(scenario, "milp")
    groups = chosen_inequalities(inequalities)
    check_options(copies=copies)
    graph = _graph(Ledger(scenario, None, 0, None), copies or math.inf, _WRITTEN_VARIABLES)
    if graph is None:
        raise InputError(f"{path}: {_too_large(copies or math.inf)}")
    check_writable(path)
    try:
        (text,) = results_of(f"{_JOBS}:write", (graph, groups, suffix), math.inf, lambda: None)
    except SolverFailure as failure:
        raise InputError(f"{path}: was not written, as the solver failed ({failure}). Try fewer copies.") from None
    write_text(path, text)


class _NarrowProof:
    """The best bound for plans with few stops at each site. It says nothing about other plans."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.copies, self.bound = ledger, 0, -math.inf

    def sentence(self) -> str | None:
        plans = (
            f"in which no truck stops at one site more than {'once' if self.copies == 1 else f'{self.copies} times'}"
        )
        if self.bound == math.inf:
            return f"No plan {plans} serves every customer; one with more stops might."
        if self.ledger.meets(self.bound):
            return f"No plan {plans} costs less; one with more stops might."
        if self.bound > self.ledger.bound:
            return f"No plan {plans} costs less than {self.bound:.4f}."
        return None


def _first_copies(ledger: Ledger) -> int:
    visits = [max(Counter(halt.place for halt in route).values()) for route in ledger.routes or ()]
    return max([_FIRST_COPIES, *visits])


def _graph(ledger: Ledger, most: float, variables: int = MOST_VARIABLES) -> Graph | None:
    """None where the model would be too large."""
    copies: Copies = {site: int(min(count, most)) for site, count in _needed(ledger).items()}
    if 3 * sum(copies.values()) ** 2 > variables:
        return None
    graph = Graph(ledger.problem, ledger.reach, copies, ledger.cost)
    return graph if graph.size <= variables else None


def _needed(ledger: Ledger) -> Copies:
    return needed_copies(ledger.problem, ledger.reach, ledger.cost)


def _too_large(most: float) -> str:
    copies = "all the site copies that a full proof needs" if most == math.inf else f"{most} copies of each site"
    return f"With {copies}, the arc model is too large. Ask for fewer copies, or use the method 'exact' or 'alns'."


def _solve_with(ledger: Ledger, most: float, groups: tuple[str, ...], solver: str, narrowed: _NarrowProof) -> bool:
    """True if the best plan with at most `most` stops at each site is now known, and more stops might beat it."""
    graph, cutoff = _graph(ledger, most), ledger.cost
    if graph is None:
        ledger.notes.append(_too_large(most))
        return False
    complete = _graph(ledger, math.inf, _QUICK_VARIABLES)
    until = time.time() + solver_seconds(ledger.seconds_left)
    order = (graph, complete or graph, groups, solver, ledger.routes, until)
    findings = results_of(f"{_JOBS}:search", order, ledger.seconds_left, lambda: ledger.report("solving"))
    with closing(findings):
        for routes, found, for_widest in findings:
            if routes is not None:
                ledger.offer(routes)
            bound = min(found, cutoff)  # the graphs leave out dearer plans
            if (for_widest and complete) or all(count <= most for count in _needed(ledger).values()):
                ledger.raise_bound(bound)
            else:
                narrowed.copies, narrowed.bound = int(most), max(bound, narrowed.bound)
            if ledger.is_settled:
                break
    return not ledger.is_settled and ledger.meets(narrowed.bound)
