"""What the search hands to the solver's process for recombination."""

from collections.abc import Hashable
from typing import NamedTuple


class Column(NamedTuple):
    """A route: its cost, its customers, and how much it takes of each limited thing."""

    cost: float
    customers: tuple[int, ...]
    uses: dict[Hashable, float]
