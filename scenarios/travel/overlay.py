"""The trucks' tables on streets with entry zones.

Which zones are open to a leg depends on both of its ends. So as not to search the whole map for every pair of zones,
the streets outside all zones are searched once, between the places and the gates at which streets enter zones. Each
pair of zones then needs only their own streets and those shortcuts.
"""

from itertools import product

import numpy as np

from scenarios.travel.base import Floats
from scenarios.travel.districts import weights_between
from scenarios.travel.graph import Graph, Ways, joined, uncut, ways_between
from scenarios.travel.network import Network
from scenarios.travel.obstacles import Ints, Obstacles

_MOST_SHORTCUTS_PER_EDGE = 15  # beyond this the streets themselves are quicker
_MOST_GATES = 5000  # bounds the memory for shortcuts


def ways_on_streets(network: Network, obstacles: Obstacles) -> Ways:
    places = len(network.stops)
    ways = Ways(np.empty((places, places)), np.ones((places, places)), np.zeros((places, places)))
    overlay = _Overlay(network, obstacles)
    for rows, columns in product(obstacles.groups, repeat=2):
        block, sources, sinks = np.ix_(rows, columns), network.stops[rows], network.stops[columns]
        if obstacles.held[[rows[0], columns[0]]].any():
            graph = overlay.graph(sources, sinks, rows[0], columns[0])
            found = ways_between(graph, sources, sinks, obstacles, (rows[0], columns[0]))
            ways.km[block], ways.enter[block], ways.leave[block] = found
        else:
            ways.km[block] = overlay.km_outside(sources, sinks)
    return ways


class _Overlay:
    def __init__(self, network: Network, obstacles: Obstacles) -> None:
        self._held = obstacles.held
        graph = network.graph
        outside = graph.passable(np.zeros(len(obstacles.areas), dtype=bool))
        self._outside = graph.only(outside)
        self._inside = graph.only(~outside & graph.passable(obstacles.held.sum(axis=0) > 0))
        self._is_outside = np.bincount(np.append(self._outside.tail, self._outside.head), minlength=network.size) > 0
        gates = self._gates(self._inside)
        self._ends = np.union1d(gates[:_MOST_GATES], network.stops[~obstacles.held.any(axis=1)])
        self._km = weights_between(self._outside, network.points, self._ends)

    def graph(self, sources: Ints, sinks: Ints, origin: int, destination: int) -> Graph:
        """All that a way from sources like `origin` to sinks like `destination` may use."""
        inside = self._inside.only(self._inside.passable(self._held[origin] | self._held[destination]))
        gates = self._gates(inside)
        tails, heads = (np.union1d(gates, nodes[self._is_outside[nodes]]) for nodes in (sources, sinks))
        too_many = len(tails) * len(heads) > _MOST_SHORTCUTS_PER_EDGE * len(self._outside.km)
        if too_many or not np.isin(np.append(tails, heads), self._ends).all():
            return joined([inside, self._outside])
        km = self.km_outside(tails, heads)
        tail, head = np.nonzero(np.isfinite(km))
        return joined([inside, uncut(tails[tail], heads[head], km[tail, head])])

    def km_outside(self, sources: Ints, sinks: Ints) -> Floats:
        return self._km[np.ix_(np.searchsorted(self._ends, sources), np.searchsorted(self._ends, sinks))]

    def _gates(self, inside: Graph) -> Ints:
        nodes = np.union1d(inside.tail, inside.head)
        return nodes[self._is_outside[nodes]]
