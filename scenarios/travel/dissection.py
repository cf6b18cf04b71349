"""Shortest paths between thousands of nodes of a large map, without searching all of it from each.

The map is halved again and again (nested dissection). A path that leaves its half is put together from three parts:
to the border, from border to border, and on to its end.
"""

import numpy as np

from scenarios.geometry import Bools, Floats, Ints
from scenarios.travel import min_plus
from scenarios.travel.graph import Router, uncut

_SMALL_MAP = 4000  # nodes
_MOST_BORDER_NODES_PER_SOURCE = 20
_SOURCES_AT_ONCE = 64


def weights_between(tail: Ints, head: Ints, weight: Floats, points: Floats, sources: Ints, sinks: Ints) -> Floats:
    """The weight of the shortest path from each source to each sink. `points` says where the nodes lie."""
    if not (len(sources) and len(sinks)):
        return np.empty((len(sources), len(sinks)))
    order = np.argsort(tail, kind="stable")
    return _dissect(tail[order], head[order], weight[order], np.ascontiguousarray(points.T), sources, sinks)


def _dissect(tail: Ints, head: Ints, weight: Floats, axes: Floats, sources: Ints, sinks: Ints) -> Floats:
    """The edges are in the order of their tails, and `axes` holds the nodes' x and their y."""
    size = axes.shape[1]
    if size <= _SMALL_MAP or not len(sources):
        return _sweep(tail, head, weight, axes, sources, sinks)
    along = axes[np.ptp(axes, axis=1).argmax()]
    is_upper = along > np.partition(along, size // 2)[size // 2]
    starts_upper = is_upper.take(tail)
    border = np.unique(head[starts_upper != is_upper.take(head)])
    if len(border) >= min(_MOST_BORDER_NODES_PER_SOURCE * len(sources), is_upper.sum()):
        return Router(uncut(tail, head, weight), size).weights(sources, sinks)

    halves = [
        _Half(tail[edges], head[edges], weight[edges], axes, own, border, sources, sinks)
        for own, edges in ((is_upper, starts_upper), (~is_upper, ~starts_upper))
    ]
    weights = np.empty((len(sources), len(sinks)))
    for half, other in (halves, halves[::-1]):
        # One half's exits are the other's entries.
        leaving = min_plus.product(half.to_exits, min_plus.closure(min_plus.product(other.across, half.across)))
        weights[np.ix_(half.sources, other.sinks)] = min_plus.product(leaving, other.from_entries)
        returning = min_plus.product(leaving, other.across)
        weights[np.ix_(half.sources, half.sinks)] = min_plus.product(returning, half.from_entries, half.within)
    return weights


class _Half:
    """The edges that start at its own nodes. Its entries are its own border nodes, and its exits the other half's."""

    def __init__(
        self, tail: Ints, head: Ints, weight: Floats, axes: Floats, own: Bools, border: Ints, sources: Ints, sinks: Ints
    ) -> None:
        self.sources, self.sinks = np.flatnonzero(own[sources]), np.flatnonzero(own[sinks])
        nodes = own.copy()
        nodes[border] = True
        number = np.cumsum(nodes) - 1
        starts = number[np.append(sources[self.sources], border[own[border]])]
        ends = number[np.append(sinks[self.sinks], border[~own[border]])]
        weights = _dissect(number.take(tail), number.take(head), weight, axes.compress(nodes, axis=1), starts, ends)
        rows, columns = len(self.sources), len(self.sinks)
        self.within, self.to_exits = weights[:rows, :columns], weights[:rows, columns:]
        self.from_entries, self.across = weights[rows:, :columns], weights[rows:, columns:]


def _sweep(tail: Ints, head: Ints, weight: Floats, axes: Floats, sources: Ints, sinks: Ints) -> Floats:
    """Paths on a map keep roughly to one direction, so a few sweeps along the diagonals settle them."""
    size = axes.shape[1]
    first_edge = np.append(0, np.cumsum(np.bincount(tail, minlength=size)))
    one, other = np.argsort(axes[0] + axes[1]), np.argsort(axes[0] - axes[1])
    order = np.concatenate([one, other, one[::-1], other[::-1]])
    weights = np.empty((len(sources), len(sinks)))
    for rows in np.array_split(np.arange(len(sources)), 1 + len(sources) // _SOURCES_AT_ONCE):
        columns = -(-len(rows) // min_plus.LANES) * min_plus.LANES
        best, changed = np.full((size, columns), np.inf), np.zeros(size, dtype=bool)
        best[sources[rows], np.arange(len(rows))], changed[sources[rows]] = 0, True
        min_plus.relax(best, changed, order, first_edge, head, weight)
        weights[rows] = best[sinks, : len(rows)].T
    return weights
