"""The variables of one truck, its onboard robot and the hub robots that it supplies, under the paper's symbols."""

from collections import defaultdict
from collections.abc import Iterable

import mip

from optimizer.milp.arcs.graph import END, START, Arc, Graph, Node, Span


class Flow(dict[Arc, mip.Var]):
    """One variable for each of some arcs."""

    def __init__(self, model: mip.Model, graph: Graph, name: str, arcs: Iterable[Arc], kind: str = mip.BINARY) -> None:
        super().__init__({arc: model.add_var(f"{name}_{graph.name(*arc)}", var_type=kind) for arc in arcs})
        self._entering: dict[Node, list[mip.Var]] = defaultdict(list)
        self._leaving: dict[Node, list[mip.Var]] = defaultdict(list)
        for (origin, destination), variable in self.items():
            self._leaving[origin].append(variable)
            self._entering[destination].append(variable)

    def into(self, node: Node) -> mip.LinExpr:
        return mip.xsum(self._entering[node])

    def out_of(self, node: Node) -> mip.LinExpr:
        return mip.xsum(self._leaving[node])

    def on(self, arc: Arc) -> mip.LinExpr:
        """Zero on an arc that was ruled out."""
        return mip.xsum([self[arc]] if arc in self else [])


class Moment:
    """A time, with the bounds from which each big-M is made."""

    def __init__(self, model: mip.Model, name: str, span: Span) -> None:
        self.earliest, self.latest = span
        self.var = model.add_var(name, lb=self.earliest, ub=self.latest)


class HubRobot:
    """`y` marks its arcs, `f` is its freight and `w` its start of service."""

    def __init__(self, model: mip.Model, graph: Graph, name: str) -> None:
        self.name = name
        self.y = Flow(model, graph, f"y_{name}", graph.hub_arcs)
        self.f = Flow(model, graph, f"f_{name}", _to_customers(graph, graph.hub_arcs), mip.CONTINUOUS)
        spans = {node: span for node, span in graph.hub_span.items() if node not in graph.hubs}
        self.w = _moments(model, graph, f"w_{name}", spans)


class Truck:
    """`x` marks the truck's arcs, `z` those with the robot on board, and `r` those that the robot travels by itself.

    The paper's y is z + r. Variables exist only on arcs that can be used, which is (15)-(17).
    `W` and `w` are the times of truck and robot, and `F` and `f` their freight.
    """

    def __init__(self, model: mip.Model, graph: Graph, number: int) -> None:
        self.name = name = f"k{number + 1}"
        self.x = Flow(model, graph, f"x_{name}", graph.truck_arcs)
        self.z = Flow(model, graph, f"z_{name}", graph.truck_arcs)
        self.r = Flow(model, graph, f"r_{name}", graph.sortie_arcs)
        self.W = _moments(model, graph, f"W_{name}", graph.truck_span)
        self.w = _moments(model, graph, f"w_{name}", graph.sortie_span)
        self.F = Flow(model, graph, f"F_{name}", [arc for arc in graph.truck_arcs if arc[1] != END], mip.CONTINUOUS)
        self.f = Flow(model, graph, f"f_{name}", _to_customers(graph, graph.sortie_arcs), mip.CONTINUOUS)
        self.hub_robots = [HubRobot(model, graph, f"{name}_l{robot + 1}") for robot in range(graph.hub_robots)]
        self.openings = {
            node: [model.add_var(f"o_{name}_{graph.name(node)}_{n + 1}", var_type=mip.BINARY) for n in range(count)]
            for node in graph.truck_customers
            if (count := len(graph.problem.truck_windows[node.place])) > 1
        }

    @property
    def paid_hours(self) -> mip.LinExpr:
        return self.W[END].var - self.W[START].var

    def by_hub_robots(self, node: Node) -> mip.LinExpr:
        """How many of its hub robots come to this node."""
        return mip.xsum(robot.y.into(node) for robot in self.hub_robots)


def _to_customers(graph: Graph, arcs: list[Arc]) -> list[Arc]:
    """Robots come back empty."""
    return [arc for arc in arcs if arc[1].place in graph.problem.customers]


def _moments(model: mip.Model, graph: Graph, name: str, spans: dict[Node, Span]) -> dict[Node, Moment]:
    return {node: Moment(model, f"{name}_{graph.name(node)}", span) for node, span in spans.items()}
