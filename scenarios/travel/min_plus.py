"""The compiled loops of the street tables. Each runs along whole rows, of which a processor takes several at once."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scenarios.geometry import Floats, Ints
from scenarios.jit import cached_function

_TILE_ROWS, _TILE_COLUMNS = 6, 8  # what the registers hold
_BLOCK_ROWS = 192  # what the cache holds
_NOISE = 1e-14  # of a sum of weights, relative


def _compiled(function: Callable[..., None]) -> Any:
    return cached_function(function, [Path(__file__)], fastmath={"nnan", "nsz"}, no_cfunc_wrapper=True, _nrt=False)


def product(first: Floats, second: Floats, at_most: Floats | None = None) -> Floats:
    """Like a matrix product, with the least sum in place of the sum of products."""
    best = np.full((len(first), second.shape[1]), np.inf) if at_most is None else np.array(at_most, float, order="C")
    panel = np.empty((len(second), _TILE_COLUMNS))
    _lower_to_product(best, np.ascontiguousarray(first, float), np.ascontiguousarray(second, float), panel)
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
def _lower_to_product(best: Floats, first: Floats, second: Floats, panel: Floats) -> None:
    """A few columns of `second` at a time are copied to `panel`, where they lie together in memory."""
    rows, columns = best.shape
    if rows < _TILE_ROWS or columns < _TILE_COLUMNS:
        for row in range(rows):
            for k in range(len(second)):
                for j in range(columns):
                    best[row, j] = min(best[row, j], first[row, k] + second[k, j])
        return
    for top in range(0, rows, _BLOCK_ROWS):
        for column in range(0, columns, _TILE_COLUMNS):
            left = min(column, columns - _TILE_COLUMNS)  # the last tiles overlap others, which does a minimum no harm
            for k in range(len(second)):
                for j in range(_TILE_COLUMNS):
                    panel[k, j] = second[k, np.uintp(left + j)]
            for row in range(top, min(top + _BLOCK_ROWS, rows), _TILE_ROWS):
                _lower_tile(best, first, panel, min(row, rows - _TILE_ROWS), left)


@intrinsic
def _lower_tile(typing_context: Any, best: Any, first: Any, panel: Any, row: Any, column: Any) -> Any:
    """One tile of the product, held in vector registers throughout. The compiler would store it after every step."""

    def write(context: Any, builder: Any, call: Any, values: Any) -> None:
        kinds, (top, left) = call.args[:3], values[3:]
        arrays = [context.make_array(kind)(context, builder, value) for kind, value in zip(kinds, values, strict=False)]
        vector, lanes = ir.VectorType(ir.DoubleType(), _TILE_COLUMNS), ir.VectorType(ir.IntType(32), _TILE_COLUMNS)

        def cell(array: int, *index: Any) -> Any:
            return cgutils.get_item_pointer(context, builder, kinds[array], arrays[array], index)

        def cells(array: int, *index: Any) -> Any:
            return builder.bitcast(cell(array, *index), vector.as_pointer())

        rows = [builder.add(top, top.type(step)) for step in range(_TILE_ROWS)]
        tile = [cgutils.alloca_once_value(builder, builder.load(cells(0, row, left), align=8)) for row in rows]
        with cgutils.for_range(builder, builder.extract_value(arrays[2].shape, 0)) as loop:
            onward = builder.load(cells(2, loop.index, left.type(0)), align=8)
            for row, least in zip(rows, tile, strict=True):
                one = builder.insert_element(vector(None), builder.load(cell(1, row, loop.index)), lanes.element(0))
                sums, known = builder.fadd(builder.shuffle_vector(one, one, lanes(None)), onward), builder.load(least)
                builder.store(builder.select(builder.fcmp_ordered("<", sums, known), sums, known), least)
        for row, least in zip(rows, tile, strict=True):
            builder.store(builder.load(least), cells(0, row, left), align=8)

    return types.none(best, first, panel, row, column), write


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
