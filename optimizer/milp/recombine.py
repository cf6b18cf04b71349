"""Chooses among pooled routes. Only the solver's process imports this."""

import math
import time
from collections import defaultdict
from collections.abc import Hashable, Iterator

import mip

from optimizer.milp.columns import Column
from optimizer.milp.solver import is_chosen, new_model, run

_SHORTLISTS = (2.5, 6, 15, 40)  # columns for each customer


def cover(
    columns: list[Column], limits: dict[Hashable, float], cost_to_beat: float, seconds: float
) -> Iterator[list[int]]:
    """Ever cheaper choices of columns that cover all their customers within the limits.

    A customer may be covered twice: the search drops the second visit. The columns that the relaxation prices best
    are tried first, since the parent may end this process at any moment.
    """
    deadline = time.monotonic() + seconds
    relaxation, variables = _model(columns, limits, mip.CONTINUOUS)
    if relaxation.optimize(max_seconds=seconds) != mip.OptimizationStatus.OPTIMAL:
        return
    floor, reduced_costs = relaxation.objective_value, [variable.rc for variable in variables]
    ranked = sorted(range(len(columns)), key=reduced_costs.__getitem__)
    customers = {customer for column in columns for customer in column.customers}
    for each in _SHORTLISTS:
        useful = [number for number in ranked if floor + reduced_costs[number] < cost_to_beat - 1e-6]
        shortlist = useful[: int(each * len(customers))]
        if customers == {customer for number in shortlist for customer in columns[number].customers}:
            model, variables = _model([columns[number] for number in shortlist], limits, mip.BINARY)
            model.cutoff = cost_to_beat - 1e-6
            if run(model, deadline - time.monotonic()).has_solution and model.objective_value < cost_to_beat - 1e-7:
                cost_to_beat = model.objective_value
                yield [number for number, variable in zip(shortlist, variables, strict=True) if is_chosen(variable)]
        if len(shortlist) == len(useful):
            return


def _model(columns: list[Column], limits: dict[Hashable, float], kind: str) -> tuple[mip.Model, list[mip.Var]]:
    model = new_model("cbc")
    variables = [model.add_var(obj=column.cost, var_type=kind) for column in columns]
    covering: dict[int, list[mip.Var]] = defaultdict(list)
    using: dict[Hashable, dict[mip.Var, float]] = defaultdict(dict)
    for column, variable in zip(columns, variables, strict=True):
        for customer in column.customers:
            covering[customer].append(variable)
        for name, amount in column.uses.items():
            using[name][variable] = amount
    for choices in covering.values():
        model.add_constr(mip.LinExpr(choices, [1] * len(choices)) >= 1)
    for name, amounts in using.items():
        if limits.get(name, math.inf) < sum(amounts.values()):
            model.add_constr(mip.LinExpr(list(amounts), list(amounts.values())) <= limits[name])
    return model, variables
