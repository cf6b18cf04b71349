"""Plans made of the tours of others."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimizer.alns.engine import Tours
from optimizer.alns.kernel.tokens import TOUR_MARK
from optimizer.alns.problem import Problem


class _Tour(NamedTuple):
    tokens: list[int]
    leave: float
    customers: frozenset[int]


def crossover(problem: Problem, host: Tours, donor: Tours, rng: np.random.Generator) -> Tours:
    """Some neighbouring tours of the donor take the place of the host's tours that are most like them.

    They come first, so that loading drops the host's second visits and whatever else no longer fits.
    """
    hosts = _split(problem, host)
    gifts = _neighbouring(problem, _split(problem, donor), {tour.customers for tour in hosts}, rng)
    given = frozenset().union(*(tour.customers for tour in gifts))
    overlaps = [len(tour.customers & given) / max(1, len(tour.customers)) for tour in hosts]
    order = sorted(range(len(hosts)), key=overlaps.__getitem__, reverse=True)
    replaced = len(gifts) if rng.random() < 0.7 else sum(overlap > 0.6 for overlap in overlaps)
    child = gifts + [hosts[number] for number in order[replaced:]]
    return _joined(child)


def without_a_tour(problem: Problem, tours: Tours, rng: np.random.Generator) -> Tours:
    kept = _split(problem, tours)
    del kept[rng.integers(len(kept))]
    return _joined(kept)


def _joined(tours: list[_Tour]) -> Tours:
    return [token for tour in tours for token in tour.tokens], [tour.leave for tour in tours]


def _neighbouring(
    problem: Problem, tours: list[_Tour], known: set[frozenset[int]], rng: np.random.Generator
) -> list[_Tour]:
    tours = [tour for tour in tours if tour.customers]
    if not tours:
        return []
    novel = [tour for tour in tours if tour.customers not in known] or tours
    centre = rng.choice(sorted(novel[rng.integers(len(novel))].customers))
    km = problem.fields["robot_km"][centre]
    nearest_first = sorted(tours, key=lambda tour: (centre not in tour.customers, km[list(tour.customers)].min()))
    return nearest_first[: rng.integers(1, max(1, len(tours) // 2) + 1)]


def _split(problem: Problem, tours: Tours) -> list[_Tour]:
    tokens, leaves = tours
    starts = [position for position, token in enumerate(tokens) if token == TOUR_MARK] + [len(tokens)]
    parts = [tokens[start:end] for start, end in pairwise(starts)]
    return [
        _Tour(part, leave, frozenset(token for token in part if token >= problem.first_customer))
        for part, leave in zip(parts, leaves, strict=True)
    ]
