"""The method `exact`.

Counting site visits and hub robots multiplies the labels, and most such limits never bind. So a round counts only
the limits that an earlier round's answer broke. Each round gives a bound, and an answer that breaks none is optimal.
"""

import math
import time
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from optimizer.milp.ledger import Ledger
from optimizer.milp.options import check_options, check_supported
from optimizer.milp.pricing import broken_limits
from optimizer.milp.problem import Limit, Route
from optimizer.milp.process import results_of, solver_seconds
from optimizer.milp.reach import plan_floor
from optimizer.outcome import OnProgress, Outcome
from scenarios.plan import Plan
from scenarios.record import TOLERANCE
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from optimizer.milp.tours.labelling import Labelling


def solve_tours(
    scenario: Scenario,
    *,
    start: Plan | None,
    seconds: float,
    solver: str = "cbc",
    on_progress: OnProgress | None = None,
) -> Outcome:
    check_supported(scenario, "exact")
    check_options(solver=solver)
    ledger = Ledger(scenario, start, seconds, on_progress)
    tracked: list[Limit] = []
    with ledger.surviving(solver):
        ledger.raise_bound(plan_floor(ledger.problem, ledger.reach))
        while not ledger.is_settled and ledger.seconds_left > 0:
            broken = _round(ledger, tracked, solver)
            if not broken:
                break
            tracked += sorted(broken)
    return ledger.outcome()


def _round(ledger: Ledger, tracked: list[Limit], solver: str) -> set[Limit]:
    """The limits, not yet tracked, that the best choice of tours breaks."""
    labelling = _enumerate(ledger, tracked)
    if labelling is None:
        return set()
    ledger.raise_bound(min(labelling.day.cutoff, float(labelling.floors.plans[-1])))
    broken = _try(ledger, labelling.cheapest_partition(), tracked)
    if broken or ledger.is_settled:
        return broken
    routes = _choose(ledger, labelling, solver)  # the best tours compete for trucks or hub robots
    broken = set() if routes is None else _try(ledger, routes, tracked)
    if not (broken or ledger.is_settled or routes is None or ledger.seconds_left < 1):
        ledger.notes.append("The solver's last answer could not be confirmed as optimal.")
    return broken


def _try(ledger: Ledger, routes: list[Route], tracked: list[Limit]) -> set[Limit]:
    ledger.offer(routes)
    return broken_limits(ledger.problem, routes) - {Limit("tours"), *tracked}


def _enumerate(ledger: Ledger, tracked: list[Limit]) -> "Labelling | None":
    """None if time or memory ran out."""
    from optimizer.milp.tours.labelling import Labelling  # Numba is slow to import

    labelling = Labelling(ledger.problem, ledger.reach, tracked, cutoff=ledger.cost - TOLERANCE)
    began = time.monotonic()
    try:
        labelling.compile(lambda: ledger.report("compiling"))
    finally:
        ledger.began += time.monotonic() - began

    def keep_going() -> bool:
        ledger.report("enumerating tours")
        return ledger.seconds_left > 0

    if labelling.run(keep_going):
        return labelling
    if labelling.ran_out_of_room:
        ledger.notes.append("The tours did not fit in the memory set aside for them. Use the method 'alns'.")
    return None


def _choose(ledger: Ledger, labelling: "Labelling", solver: str) -> list[Route] | None:
    from optimizer.milp.tours.labelling import members

    sets, labels = labelling.useful_tours()
    serves = members(sets, len(ledger.problem.customers))
    if not serves.any(axis=0).all():
        ledger.raise_bound(labelling.day.cutoff)
        return None
    uses = np.column_stack([labelling.tours.uses[labels], np.ones(len(labels))])
    most = np.append(labelling.day.most, min(ledger.problem.most(Limit("tours")), serves.shape[1]))
    order = (serves, labelling.tours.labels["cost"][labels], uses, most, solver, solver_seconds(ledger.seconds_left))
    job = "optimizer.milp.tours.partition:choose_tours"
    with closing(results_of(job, order, ledger.seconds_left, lambda: ledger.report("choosing tours"))) as results:
        chosen, bound = next(results, (None, -math.inf))
    ledger.raise_bound(min(labelling.day.cutoff, bound))
    return None if chosen is None else [labelling.route(labels[tour]) for tour in chosen]
