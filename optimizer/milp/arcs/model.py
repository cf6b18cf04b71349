"""The whole arc model, and plans into and out of its variables."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import mip

from optimizer.milp.arcs import freight, routing, timing
from optimizer.milp.arcs.graph import END, START, Arc, Graph, Node
from optimizer.milp.arcs.routing import Rows
from optimizer.milp.arcs.variables import Flow, Truck
from optimizer.milp.problem import Halt, Route
from optimizer.milp.solver import is_chosen, new_model

Group = Callable[[mip.Model, Graph, list[Truck]], Rows]

CONSTRAINTS: tuple[Group, ...] = (
    routing.truck_paths,
    routing.onboard_paths,
    routing.hub_paths,
    routing.one_hub_each,
    routing.served_once,
    routing.hub_fleet,
    routing.copies_in_order,
    timing.truck_times,
    timing.robot_times,
    timing.truck_waits_for_robot,
    timing.robot_waits_for_truck,
    timing.arrive_together,
    timing.hub_robot_times,
    timing.access_windows,
    timing.no_timeless_cycles,
    freight.deliveries,
    freight.handovers,
    freight.capacities,
    freight.hub_capacities,
    freight.onboard_battery,
    freight.hub_robot_battery,
)


class ArcModel:
    """Each row is named after the function that made it."""

    def __init__(self, graph: Graph, groups: Iterable[Group], solver: str) -> None:
        self.graph, self.groups, self.model = graph, tuple(groups), new_model(solver)
        self.trucks = [Truck(self.model, graph, number) for number in range(graph.trucks)]
        nothing = self.model.add_var("nothing", ub=0)  # stands in a row that has lost all its arcs and cannot hold
        for group in self.groups:
            for number, row in enumerate(group(self.model, graph, self.trucks), start=1):
                terms = {variable: factor for variable, factor in row.expr.items() if abs(factor) > 1e-12}
                if terms or not _holds(row):
                    tidy = mip.LinExpr(expr=terms or {nothing: 1}, const=row.const, sense=row.sense)
                    self.model.add_constr(tidy, f"{group.__name__}_{number}")
        self.model.objective = mip.minimize(mip.xsum(routing.cost_of(graph, truck) for truck in self.trucks))

    def routes(self) -> list[Route]:
        """The solver's answer."""
        return [route for truck in self.trucks if (route := _decode(self.graph, truck))]

    def arcs_of(self, routes: list[Route]) -> list[mip.Var] | None:
        """The arc variables that are 1 in this plan, or None if the model has too few trucks, copies or arcs."""
        longest_first = sorted(routes, key=len, reverse=True)
        try:
            trucks = [self.trucks[number] for number in range(len(routes))]
            return [flow[arc] for pair in zip(trucks, longest_first, strict=True) for flow, arc in _encode(*pair)]
        except LookupError:
            return None

    def arc_variables(self) -> list[mip.Var]:
        flows = [
            flow for truck in self.trucks for flow in (truck.x, truck.z, truck.r, *(h.y for h in truck.hub_robots))
        ]
        return [variable for flow in flows for variable in flow.values()]


def _holds(row: mip.LinExpr) -> bool:
    return {"<": row.const <= 0, ">": row.const >= 0, "=": row.const == 0}[row.sense]


def _encode(truck: Truck, route: Route) -> Iterator[tuple[Flow, Arc]]:
    places = [halt.place for halt in route]
    nodes = [Node(place, places[:number].count(place)) for number, place in enumerate(places)]
    away: list[Node] = []
    for halt, (previous, node) in zip((*route, Halt(END.place)), pairwise([START, *nodes, END]), strict=True):
        yield truck.x, (previous, node)
        if not away:
            yield truck.z, (previous, node)
        if halt.recover:
            yield from ((truck.r, arc) for arc in pairwise([*away, node]))
            away = []
        if halt.launch:
            away = [node, *map(Node, halt.launch)]
    trips = sorted(((halt.place, *trip, halt.place) for halt in route for trip in halt.dispatch), key=len, reverse=True)
    for number, trip in enumerate(trips):
        yield from ((truck.hub_robots[number].y, arc) for arc in pairwise(map(Node, trip)))


def _decode(graph: Graph, truck: Truck) -> Route:
    driven, rolled = _successors(truck.x), _successors(truck.r)
    hub_trips = [_successors(robot.y) for robot in truck.hub_robots]

    def trip(successor: dict[Node, Node], node: Node) -> tuple[int, ...]:
        """Taking each arc out as it is followed keeps a faulty answer from looping."""
        after = successor.pop(node, END)
        return (after.place, *trip(successor, after)) if after in graph.customers else ()

    halts, recoveries = [], set(rolled.values())
    node = driven.pop(START, END)
    while node != END:
        dispatch = tuple(trip(successor, node) for successor in hub_trips if node in successor)
        halts.append(Halt(node.place, node in recoveries, trip(rolled, node), dispatch))
        node = driven.pop(node, END)
    return tuple(halts)


def _successors(flow: Flow) -> dict[Node, Node]:
    return {origin: destination for (origin, destination), variable in flow.items() if is_chosen(variable)}
