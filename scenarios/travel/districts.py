"""Shortest ways between thousands of nodes of a large map, without searching all of it from each.

The map is cut into districts, and each is searched by itself. A way that leaves its district is then put together
from three parts: to the district's border, from border to border, and on to its end.
"""

from typing import NamedTuple

import numpy as np

from scenarios.travel.base import Floats
from scenarios.travel.graph import Graph, Router, joined, uncut
from scenarios.travel.obstacles import Ints

_HALVINGS = 4
_SMALL_MAP = 3000  # nodes
_MOST_BORDER_NODES_PER_END = 3
_COLUMNS_IN_CACHE = 256


class _District(NamedTuple):
    ends: Ints  # numbered among all ends
    border: Ints  # numbered among all border nodes
    within: Floats
    to_border: Floats
    from_border: Floats
    across: Graph


def weights_between(graph: Graph, points: Floats, ends: Ints) -> Floats:
    """The weight of the shortest way from each of `ends` to each. `points` says where the graph's nodes lie."""
    of_node = _halve(points, _HALVINGS)
    of_edge = np.minimum(of_node[graph.tail], of_node[graph.head])
    is_in = np.zeros((2**_HALVINGS, len(points)), dtype=bool)
    is_in[of_edge, graph.tail] = is_in[of_edge, graph.head] = is_in[of_node, np.arange(len(points))] = True
    border = np.flatnonzero(is_in.sum(axis=0) > 1)
    if len(points) < _SMALL_MAP or not 0 < len(border) <= _MOST_BORDER_NODES_PER_END * len(ends):
        return Router(graph, len(points)).weights(ends, ends)
    districts = [
        _search(graph.only(of_edge == number), np.flatnonzero(nodes), border, ends, of_node[ends] == number)
        for number, nodes in enumerate(is_in)
        if nodes.any()
    ]
    everyone = np.arange(len(border))
    between = Router(joined([district.across for district in districts]), len(border)).weights(everyone, everyone)
    from_border, weights = np.empty((len(border), len(ends))), np.empty((len(ends), len(ends)))
    for district in districts:
        from_border[:, district.ends] = _best_sums(district.from_border.T, between.T[district.border]).T
    for district in districts:
        weights[district.ends] = _best_sums(district.to_border, from_border[district.border])
        own = np.ix_(district.ends, district.ends)
        weights[own] = np.minimum(weights[own], district.within)
    return weights


def _halve(points: Floats, times: int) -> Ints:
    """A district for each point, from cutting across the longer side again and again."""
    district = np.zeros(len(points), dtype=np.intp)
    if times and len(points):
        order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
        for side, half in enumerate(np.array_split(order, 2)):
            district[half] = 2 * _halve(points[half], times - 1) + side
    return district


def _search(graph: Graph, nodes: Ints, all_border: Ints, all_ends: Ints, is_own: np.ndarray) -> _District:
    ends, border = np.flatnonzero(is_own), np.flatnonzero(np.isin(all_border, nodes))
    local = graph._replace(tail=np.searchsorted(nodes, graph.tail), head=np.searchsorted(nodes, graph.head))
    wanted = np.searchsorted(nodes, np.append(all_ends[ends], all_border[border]))
    weights, split = Router(local, len(nodes)).weights(wanted, wanted), len(ends)
    tail, head = np.nonzero(np.isfinite(weights[split:, split:]))
    across = uncut(border[tail], border[head], weights[split:, split:][tail, head])
    return _District(ends, border, weights[:split, :split], weights[:split, split:], weights[split:, :split], across)


def _best_sums(first: Floats, second: Floats) -> Floats:
    """Like a matrix product, with the least sum in place of the sum of products."""
    best = np.empty((len(first), second.shape[1]))
    for start in range(0, second.shape[1], _COLUMNS_IN_CACHE):
        columns = slice(start, start + _COLUMNS_IN_CACHE)
        part = np.ascontiguousarray(second[:, columns])
        for row, weights in zip(best, first, strict=True):
            row[columns] = (weights[:, None] + part).min(axis=0, initial=np.inf)
    return best
