"""What the solver's process reports. Its parent reads this without importing the solver."""

from typing import NamedTuple

from optimizer.milp.problem import Route


class Finding(NamedTuple):
    routes: list[Route] | None
    bound: float
    for_widest: bool = False  # the bound is for that graph, and not just for the one searched
