"""The set-partitioning model, which chooses among tours and shares out trucks and hub robots."""

from collections.abc import Iterator

import mip
import numpy as np
from numpy.typing import NDArray

from optimizer.milp.problem import Floats
from optimizer.milp.solver import is_chosen, new_model, run


def choose_tours(
    serves: NDArray[np.bool_], costs: Floats, uses: Floats, most: Floats, solver: str, seconds: float
) -> Iterator[tuple[list[int] | None, float]]:
    """Yields the numbers of the chosen tours, if any, and a bound. `serves` and `uses` have a row for each tour."""
    model = new_model(solver)
    chosen = [model.add_var(f"tour_{tour}", var_type=mip.BINARY, obj=cost) for tour, cost in enumerate(costs.tolist())]
    for tours in serves.T:
        model += mip.xsum(chosen[tour] for tour in np.flatnonzero(tours)) == 1
    for amounts, limit in zip(uses.T, most.tolist(), strict=True):
        if amounts.any():
            model += mip.xsum(float(amounts[tour]) * chosen[tour] for tour in np.flatnonzero(amounts)) <= limit
    verdict = run(model, seconds)
    tours = [tour for tour, variable in enumerate(chosen) if is_chosen(variable)] if verdict.has_solution else None
    yield tours, verdict.bound
