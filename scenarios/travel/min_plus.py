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

LANES = 8  # numbers in a vector, which a processor with narrower registers takes in parts
_VECTOR, _FLAGS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)
_TILE_ROWS = 6  # what the registers hold
_BLOCK_ROWS = 192  # what the cache holds
_NOISE = 1e-14  # of a sum of weights, relative


def _compiled(function: Callable[..., None]) -> Any:
    return cached_function(function, [Path(__file__)], fastmath={"nnan", "nsz"}, no_cfunc_wrapper=True, _nrt=False)


def _intrinsic(function: Callable[..., Any]) -> Any:
    """Its first argument is Numba's, which callers leave out."""
    return intrinsic(function)


def product(first: Floats, second: Floats, at_most: Floats | None = None) -> Floats:
    """Like a matrix product, with the least sum in place of the sum of products."""
    best = np.full((len(first), second.shape[1]), np.inf) if at_most is None else np.array(at_most, float, order="C")
    panel = np.empty((len(second), LANES))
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
    if rows < _TILE_ROWS or columns < LANES:
        for row in range(rows):
            for k in range(len(second)):
                for j in range(columns):
                    best[row, j] = min(best[row, j], first[row, k] + second[k, j])
        return
    for top in range(0, rows, _BLOCK_ROWS):
        for column in range(0, columns, LANES):
            left = min(column, columns - LANES)  # the last tiles overlap others, which does a minimum no harm
            for k in range(len(second)):
                for j in range(LANES):
                    panel[k, j] = second[k, np.uintp(left + j)]
            for row in range(top, min(top + _BLOCK_ROWS, rows), _TILE_ROWS):
                _lower_tile(best, first, panel, min(row, rows - _TILE_ROWS), left)


@_intrinsic
def _lower_tile(typing_context: Any, best: Any, first: Any, panel: Any, row: Any, column: Any) -> Any:
    """One tile of the product, held in vector registers throughout. The compiler would store it after every step."""

    def write(context: Any, builder: Any, call: Any, values: Any) -> None:
        best, first, panel = (_Table(context, builder, call.args[number], values[number]) for number in range(3))
        top, left = values[3:]
        rows = [builder.add(top, top.type(step)) for step in range(_TILE_ROWS)]
        tile = [cgutils.alloca_once_value(builder, best.load(row, left)) for row in rows]
        with cgutils.for_range(builder, panel.shape[0]) as loop:
            onward = panel.load(loop.index, left.type(0))
            for row, least in zip(rows, tile, strict=True):
                sums = builder.fadd(_broadcast(builder, builder.load(first.cell(row, loop.index))), onward)
                known = builder.load(least)
                builder.store(builder.select(builder.fcmp_ordered("<", sums, known), sums, known), least)
        for row, least in zip(rows, tile, strict=True):
            best.store(row, left, builder.load(least))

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
    """Bellman-Ford for many sources at once: `best` has a row for each node, a multiple of `LANES` long.

    Nodes are swept in `order`, repeatedly.
    """
    busy = True
    while busy:
        busy = False
        for node in order:
            if not changed[node]:
                continue
            changed[node], busy = False, True
            for edge in range(first_edge[node], first_edge[node + 1]):
                changed[head[edge]] |= _lower_row(best, head[edge], node, weight[edge])


@_intrinsic
def _lower_row(typing_context: Any, best: Any, row: Any, other: Any, weight: Any) -> Any:
    """Lowers a row to another plus a weight, and tells whether it gained. The compiler's loop is slow to start."""

    def write(context: Any, builder: Any, call: Any, values: Any) -> Any:
        table, (row, other, weight) = _Table(context, builder, call.args[0], values[0]), values[1:]
        step, gained = _broadcast(builder, weight), cgutils.alloca_once_value(builder, _FLAGS(None))
        with cgutils.for_range_slice(builder, row.type(0), table.shape[1], row.type(LANES)) as (column, _):
            sums, known = builder.fadd(table.load(other, column), step), table.load(row, column)
            lower = builder.fcmp_ordered("<", sums, known)
            table.store(row, column, builder.select(lower, sums, known))
            builder.store(builder.or_(builder.load(gained), lower), gained)
        return cgutils.is_not_null(builder, builder.bitcast(builder.load(gained), ir.IntType(LANES)))

    return types.boolean(best, types.intp, types.intp, types.float64), write


class _Table:
    """Writes the instructions that read and write a table's cells, `LANES` at a time."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self.cell = lambda *index: cgutils.get_item_pointer(context, builder, kind, array, index)
        self.shape, self._builder = cgutils.unpack_tuple(builder, array.shape), builder

    def load(self, row: Any, column: Any) -> Any:
        return self._builder.load(self._builder.bitcast(self.cell(row, column), _VECTOR.as_pointer()), align=8)

    def store(self, row: Any, column: Any, vector: Any) -> None:
        self._builder.store(vector, self._builder.bitcast(self.cell(row, column), _VECTOR.as_pointer()), align=8)


def _broadcast(builder: Any, number: Any) -> Any:
    one = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))
