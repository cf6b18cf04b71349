"""The entry point from Python to the paper's operators."""

from pathlib import Path

from optimizer.alns import kernel as shared_kernel
from optimizer.alns.kernel.annealing import begin_iteration
from optimizer.alns.kernel.edits import empty_all_tours
from optimizer.alns.kernel.entry import state_at
from optimizer.alns.kernel.feasibility import retime
from optimizer.alns.kernel.idle_stops import drop_idle_stops
from optimizer.alns.kernel.insertion import insert
from optimizer.alns.kernel.state import NONE, State
from optimizer.jit import cached_entry
from optimizer.paper.kernel import destroy, operators, repair, view
from optimizer.paper.kernel.construction import construct
from optimizer.paper.kernel.work import WORK, Work, list_customers, pop_customer
from optimizer.primitives.native import OPTIONS, compiled

BEGIN_ITERATION, BEGIN_VIEW, LIST_ROUTES, LIST_POSITIONS, MEASURE_SAVING, REMOVE, INSERT, TAKE_POSITION = range(8)


@compiled
def _destroy(s: State, w: Work, operator: int) -> None:
    begin_iteration(s)
    if operator == operators.RANDOM_REMOVAL:
        destroy.remove_random_customers(s, w)
    elif operator == operators.GREEDY_REMOVAL:
        destroy.remove_costly_customers(s, w)
    elif operator == operators.PARKING_REMOVAL:
        destroy.remove_parking_routes(s, w)
    elif operator == operators.RANDOM_DESTRUCTION:
        destroy.destroy_random_tour(s, w)
    elif operator == operators.GREEDY_DESTRUCTION:
        destroy.destroy_smallest_tour(s, w)
    elif operator == operators.RANDOM_CLOSURE:
        destroy.close_random_hub_trip(s, w)
    elif operator == operators.GREEDY_CLOSURE:
        destroy.close_costly_hub_trip(s, w)
    elif operator == operators.RELATED_REMOVAL:
        destroy.remove_related_customers(s, w)
    elif operator == operators.SATELLITE_REMOVAL:
        destroy.remove_satellite(s, w)
    else:
        empty_all_tours(s)
    retime(s)
    drop_idle_stops(s)


@compiled
def _begin_repair(s: State, w: Work, operator: int) -> None:
    """Makes the new tours or the new trip, for the operators that begin with one."""
    w.repair = operator
    list_customers(s, w, True)
    if operator == operators.RECONSTRUCTION:
        construct(s, w)
    elif operator in (operators.RANDOM_PARKING, operators.RANDOM_OPEN):
        repair.open_random_trip(s, w, operator == operators.RANDOM_OPEN)
    elif operator in (operators.GREEDY_PARKING, operators.GREEDY_OPEN):
        repair.open_cheapest_trip(s, w, operator == operators.GREEDY_OPEN)


@compiled
def _continue_repair(s: State, w: Work, effort: int) -> None:
    """Places the customers who still wait, until about `effort` of them have been priced."""
    while w.count and effort > 0:
        effort -= w.count if w.repair == operators.REGRET_INSERTION else 1
        if w.repair == operators.REGRET_INSERTION:
            repair.insert_by_regret(s, w)
        elif w.repair == operators.RANDOM_INSERTION:
            repair.insert_at_random(s, w)
        else:
            insert(s, pop_customer(w, w.count - 1))
    if w.count == 0:
        drop_idle_stops(s)
        if w.two_opt:
            repair.two_opt(s, w)


@compiled
def _serve_view(s: State, w: Work) -> None:
    if w.command == BEGIN_ITERATION:
        begin_iteration(s)
    elif w.command == BEGIN_VIEW:
        view.copy_plan(s, w)
    elif w.command == LIST_ROUTES:
        view.describe_routes(s, w)
    elif w.command == LIST_POSITIONS:
        view.list_positions(s, w)
    elif w.command == MEASURE_SAVING:
        view.measure_saving(s, w)
    elif w.command == REMOVE:
        view.remove(s, w.customer)
    elif w.command == INSERT:
        view.insert_greedily(s, w)
    else:
        view.take_position(s, w.customer, w.positions[0])
    w.command = NONE


_work_at = WORK.at_address()


def _run(state_address: int, work_address: int, destroy_operator: int, repair_operator: int, effort: int) -> int:
    """Either operator may be NONE. Returns how many customers the repair has yet to place, in further calls.

    A command for an operator written in Python stands in the `Work`: a second entry point would compile all again.
    """
    if state_address == 0:
        return 0
    s, w = state_at(state_address), _work_at(work_address)
    if w.command != NONE:
        _serve_view(s, w)
    if destroy_operator != NONE:
        _destroy(s, w, destroy_operator)
    if repair_operator != NONE:
        _begin_repair(s, w, repair_operator)
    if effort:
        _continue_repair(s, w, effort)
    return w.count


run = cached_entry(_run, Path(__file__).parent, Path(shared_kernel.__file__).parent, **OPTIONS)
