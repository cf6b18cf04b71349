"""Goods and batteries: (26)-(30) and (32)-(38)."""

import mip
from mip import xsum

from optimizer.milp.arcs.graph import Graph
from optimizer.milp.arcs.routing import Rows
from optimizer.milp.arcs.timing import follows
from optimizer.milp.arcs.variables import Moment, Truck
from optimizer.milp.problem import Limit


def deliveries(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(26)-(28): a vehicle's freight falls by the demand of each customer that it serves."""
    for truck in trucks:
        for freight, arcs in (
            (truck.F, truck.x),
            (truck.f, truck.r),
            *((robot.f, robot.y) for robot in truck.hub_robots),
        ):
            for node in graph.customers:
                demand = float(graph.problem.demand[node.place])
                yield freight.into(node) - freight.out_of(node) == demand * arcs.into(node)


def handovers(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(29), and (30) for each truck by itself: what a truck unloads at a site leaves with its own robots."""
    for truck in trucks:
        for node in graph.sites:
            dispatched = xsum(robot.f.out_of(node) for robot in truck.hub_robots)
            yield truck.F.into(node) - truck.F.out_of(node) == truck.f.out_of(node) + dispatched


def capacities(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(32)-(35), with (33) corrected: a robot has freight only on arcs that it travels by itself."""
    problem = graph.problem
    for truck in trucks:
        vehicles = [(truck.F, truck.x, problem.truck_capacity), (truck.f, truck.r, problem.robot_capacity)]
        vehicles += [(robot.f, robot.y, problem.robot_capacity) for robot in truck.hub_robots]
        for freight, arcs, capacity in vehicles:
            most = float(min(capacity, problem.demand.sum()))
            for arc, kg in freight.items():
                yield kg <= max(0.0, most - float(problem.demand[arc[0].place])) * arcs[arc]


def hub_capacities(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """The kg that all trucks together send through a hub."""
    for hub in graph.hubs:
        if (most := graph.problem.most(Limit("kg", hub.place))) < graph.problem.demand.sum():
            yield xsum(robot.f.out_of(hub) for truck in trucks for robot in truck.hub_robots) <= most


def onboard_battery(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(36) and (38), corrected: e is the range used since the launch, in km, and every launch starts it afresh."""
    problem = graph.problem
    if problem.range_km >= sum(graph.roll_km(*arc) for arc in graph.sortie_arcs):
        return
    customers = [node for node in graph.customers if node in graph.sortie_span]
    for truck in trucks:
        e = {node: Moment(model, f"e_{truck.name}_{graph.name(node)}", (0, problem.range_km)) for node in customers}
        for node in customers:
            yield e[node].var >= xsum(
                graph.roll_km(i, node) * truck.r[i, node] for i in graph.sortie_span if (i, node) in truck.r
            )
            onward = xsum(graph.roll_km(node, j) * truck.r[node, j] for j in graph.sortie_span if (node, j) in truck.r)
            yield e[node].var + onward <= problem.range_km
        for (i, j), r in truck.r.items():
            if i in e and j in e:
                yield from follows(e[j], e[i], graph.roll_km(i, j), r)


def hub_robot_battery(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(37)"""
    if graph.problem.range_km < sum(graph.roll_km(*arc) for arc in graph.hub_arcs):
        for truck in trucks:
            for robot in truck.hub_robots:
                yield xsum(graph.roll_km(*arc) * y for arc, y in robot.y.items()) <= graph.problem.range_km
