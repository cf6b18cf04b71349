"""The compiled loops of the street tables. Each runs along whole rows, of which a processor takes several at once."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.geometry import Floats, Ints
from scenarios.jit import cached_function

_BLOCK_ROWS, _BLOCK_COLUMNS = np.uintp(32), np.uintp(512)  # what the cache holds
_NOISE = 1e-14  # of a sum of weights, relative


def _compiled(function: Callable[..., None]) -> Any:
    return cached_function(function, [Path(__file__)], fastmath={"nnan", "nsz"}, no_cfunc_wrapper=True, _nrt=False)


def product(first: Floats, second: Floats, at_most: Floats | None = None) -> Floats:
    """Like a matrix product, with the least sum in place of the sum of products."""
    best = np.full((len(first), second.shape[1]), np.inf) if at_most is None else np.array(at_most, order="C")
    _lower_to_product(best, np.ascontiguousarray(first), np.ascontiguousarray(second))
    return best


def closure(steps: Floats) -> Floats:
    """The least weight of any number of steps."""
    best = np.array(steps, order="C")
    np.fill_diagonal(best, 0)
    _floyd_warshall(best)
    return best


def first_gate(weights: Floats, to_gates: Floats, from_gates: Floats) -> Floats:
    """For each shortest path, the weight up to the first of the gates on it; infinite where it passes none."""
    first = np.full(weights.shape, np.inf)
    _lower_to_gates(first, *map(np.ascontiguousarray, (weights * (1 + _NOISE), to_gates, from_gates)))
    return first


@_compiled
def _lower_to_product(best: Floats, first: Floats, second: Floats) -> None:
    # Unsigned numbers spare each index its check for a negative, which would keep the innermost loop scalar.
    rows, inner, columns = np.uintp(len(best)), np.uintp(first.shape[1]), np.uintp(best.shape[1])
    zero, one = np.uintp(0), np.uintp(1)
    for top in range(zero, rows, _BLOCK_ROWS):
        for start in range(zero, columns, _BLOCK_COLUMNS):
            end = min(start + _BLOCK_COLUMNS, columns)
            for k in range(zero, inner, np.uintp(4)):  # four at once, as storing is the dearest part
                k1 = min(k + one, inner - one)
                k2 = min(k1 + one, inner - one)
                k3 = min(k2 + one, inner - one)
                for row in range(top, min(top + _BLOCK_ROWS, rows)):
                    a, b, c, d = first[row, k], first[row, k1], first[row, k2], first[row, k3]
                    if min(min(a, b), min(c, d)) < np.inf:
                        for j in range(start, end):
                            least = min(a + second[k, j], b + second[k1, j]), min(c + second[k2, j], d + second[k3, j])
                            best[row, j] = min(best[row, j], min(least[0], least[1]))


@_compiled
def _floyd_warshall(best: Floats) -> None:
    for k in range(len(best)):
        onward = best[k]
        for row in range(len(best)):
            out, weight = best[row], best[row, k]
            if row != k and weight < np.inf:
                for j in range(len(out)):
                    out[j] = min(out[j], weight + onward[j])


@_compiled
def _lower_to_gates(first: Floats, longest: Floats, to_gates: Floats, from_gates: Floats) -> None:
    for row in range(len(first)):
        out, most = first[row], longest[row]
        for gate in range(len(from_gates)):
            weight, onward = to_gates[row, gate], from_gates[gate]
            for j in range(len(out)):
                out[j] = min(out[j], weight if weight + onward[j] <= most[j] else np.inf)


@_compiled
def relax(best: Floats, changed: np.ndarray, order: Ints, first_edge: Ints, head: Ints, weight: Floats) -> None:
    """Bellman-Ford for many sources at once: `best` has a row for each node. Nodes are swept in `order`, repeatedly."""
    busy = True
    while busy:
        busy = False
        for node in order:
            if not changed[node]:
                continue
            changed[node], busy, here = False, True, best[node]
            for edge in range(first_edge[node], first_edge[node + 1]):
                there, step, gains = best[head[edge]], weight[edge], 0
                for j in range(len(here)):
                    gains += here[j] + step < there[j]
                    there[j] = min(there[j], here[j] + step)
                if gains:
                    changed[head[edge]] = True
