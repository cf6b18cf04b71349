"""Street segments as a directed graph. An edge is a run of segments from one junction to the next."""

from functools import lru_cache

import numpy as np

from scenarios.travel.base import Floats
from scenarios.travel.graph import Graph, Router, joined, tie_breaks, uncut
from scenarios.travel.lines import Lines
from scenarios.travel.obstacles import Bools, Cuts, Ints, Obstacles, straight

_ROUTERS_KEPT = 8
_TIE_BREAK = 3e-10  # km: far above rounding noise, and far below the tolerance even when summed over a tour


class Network:
    """`stops` are the graph's nodes for the given nodes of the lines. Lines must be split at the obstacles."""

    def __init__(self, lines: Lines, obstacles: Obstacles | None = None, stops: Ints | None = None) -> None:
        self.lines = lines
        stops = np.arange(0) if stops is None else stops
        starts_run = _starts_run(lines, stops)
        self._run_of = np.cumsum(starts_run) - 1
        self._bounds = np.append(np.flatnonzero(starts_run), len(starts_run))
        first, last = lines.segments[self._bounds[:-1]], lines.segments[self._bounds[1:] - 1]
        self._nodes, numbers = np.unique(np.concatenate([first["tail"], last["head"], stops]), return_inverse=True)
        tail, head, self.stops = np.split(numbers, [len(first), 2 * len(first)])
        self.size, self.points = len(self._nodes), lines.points[self._nodes]
        runs = uncut(tail, head, np.bincount(self._run_of, lines.km).astype(float))
        if obstacles is not None:
            runs = self._among(obstacles, runs)
        self._two_way = np.flatnonzero(~first["one_way"])
        self.graph = joined([runs, runs.only(~first["one_way"]).reversed()])
        self._in_order = np.lexsort((self.graph.head, self.graph.tail))
        self._routers = lru_cache(_ROUTERS_KEPT)(self._new_router)

    def router(self, allowed: Bools | None = None) -> Router:
        """For the edges that meet only the allowed obstacles; by default, for all."""
        return self._routers(None if allowed is None else allowed.tobytes())

    def path(self, origin: int, destination: int, allowed: Bools | None = None) -> Floats | None:
        """The shortest way between two of the stops."""
        source, sink = self.stops[origin], self.stops[destination]
        start, end = self.points[[source, sink]]
        edges = self.router(allowed).route(source, sink, likely_within=1.5 * float(straight(end - start)) + 0.3)
        if edges is None:
            return None
        if source == sink:
            return np.array([start, end])
        nodes = np.concatenate([self._nodes[[source]], *map(self._nodes_along, edges)])
        return self.lines.points[nodes[~self.lines.on_outline[nodes]]]  # those lie on straight stretches

    def there_and_back(self, sources: Ints, sinks: Ints, allowed: Bools | None = None) -> Floats:
        """Two tables of weights with a row for each source: of the ways to the sinks, and of those from them."""
        return np.array([self.router(allowed).weights(sources, sinks, backward=backward) for backward in (False, True)])

    def components(self, allowed: Bools | None = None) -> Ints:
        """For each segment, the part of the network from which it can be reached and to which it leads back.

        Parts are numbered by length, the longest 0. A segment that is closed or has no way back gets -1.
        """
        runs = slice(len(self._bounds) - 1)
        of_node = self.router(allowed).components()
        label = of_node[self.graph.tail[runs]]
        sound = label == of_node[self.graph.head[runs]]
        if allowed is not None:
            sound &= self.graph.passable(allowed)[runs]
        km = np.bincount(label, self.graph.km[runs] * sound)
        return np.where(sound, np.argsort(np.argsort(-km, kind="stable"))[label], -1)[self._run_of]

    def passable(self, allowed: Bools) -> Bools:
        """Which segments meet only the allowed obstacles."""
        return self.graph.passable(allowed)[self._run_of]

    def _new_router(self, allowed: bytes | None) -> Router:
        edges = self._in_order
        if allowed is not None:
            edges = edges[self.graph.passable(np.frombuffer(allowed, dtype=bool))[edges]]
        return Router(self.graph, self.size, edges)

    def _nodes_along(self, edge: int) -> Ints:
        """Without the one at its tail."""
        runs = len(self._bounds) - 1
        run = edge if edge < runs else self._two_way[edge - runs]
        segments = self.lines.segments[self._bounds[run] : self._bounds[run + 1]]
        return segments["head"] if edge < runs else segments["tail"][::-1]

    def _among(self, obstacles: Obstacles, runs: Graph) -> Graph:
        """A run inside an obstacle, however far from its outline, is cut at both of its ends."""
        starts, ends = self.lines.ends
        segment, obstacle = obstacles.around((starts + ends) / 2)
        run, obstacle = np.unique([self._run_of[segment], obstacle], axis=1)
        runs = runs._replace(cuts=Cuts(np.tile(run, 2), np.tile(obstacle, 2), np.repeat([0.0, 1.0], len(run))))
        if not obstacles.held.any():
            return runs
        numbers = np.arange(len(runs.km))
        return runs._replace(weight=np.abs(runs.km + _TIE_BREAK * (tie_breaks(numbers, numbers) - 0.5)))


def _starts_run(lines: Lines, stops: Ints) -> Bools:
    tail, head, one_way = (lines.segments[name] for name in ("tail", "head", "one_way"))
    is_junction = (np.bincount(np.append(tail, head), minlength=len(lines.points)) != 2) | lines.on_outline
    is_junction[stops] = True
    starts = np.ones(len(tail), dtype=bool)
    starts[1:] = (tail[1:] != head[:-1]) | is_junction[tail[1:]] | (one_way[1:] != one_way[:-1])
    return starts
