"""The cost, and who travels which arc: (1)-(17) and (31). Each function yields one group of constraints."""

from collections.abc import Iterator
from itertools import pairwise

import mip
from mip import xsum

from optimizer.milp.arcs.graph import END, START, Graph
from optimizer.milp.arcs.variables import Truck
from optimizer.milp.problem import Limit

Rows = Iterator[mip.LinExpr]


def cost_of(graph: Graph, truck: Truck) -> mip.LinExpr:
    """(1), with visit costs and the fixed cost."""
    problem = graph.problem
    legs = xsum(float(problem.leg_cost[i.place, j.place]) * x for (i, j), x in truck.x.items())
    flows = [truck.r, *(robot.y for robot in truck.hub_robots)]
    robot_km = xsum(graph.roll_km(*arc) * y for flow in flows for arc, y in flow.items())
    wages = problem.cost_per_hour * truck.paid_hours
    return legs + problem.robot_cost_per_km * robot_km + wages + problem.fixed_cost * truck.x.out_of(START)


def truck_paths(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(2)-(3) and (9): a truck makes at most one tour, and enters a node at most once."""
    for truck in trucks:
        yield truck.x.out_of(START) <= 1
        yield truck.x.out_of(START) == truck.x.into(END)
        for node in (*graph.sites, *graph.truck_customers):
            yield truck.x.into(node) <= truck.x.out_of(START)
            yield truck.x.into(node) == truck.x.out_of(node)


def onboard_paths(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(4)-(5), (9) and (11)-(14): the robot leaves and joins its truck only at sites where the truck stops."""
    for truck in trucks:
        x, z, r = truck.x, truck.z, truck.r
        for arc in x:
            yield z[arc] == x[arc] if START in arc or END in arc else z[arc] <= x[arc]
        for node in graph.customers:
            yield z.into(node) == z.out_of(node)
            yield r.into(node) == r.out_of(node)
        for node in graph.sites:
            yield z.into(node) + r.into(node) == z.out_of(node) + r.out_of(node)
            yield z.into(node) + r.into(node) <= x.into(node)


def hub_paths(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(6)-(8), with (8) written for each robot: it leaves only a hub where its truck stops."""
    for truck in trucks:
        for robot in truck.hub_robots:
            for node in graph.hub_span:
                yield robot.y.into(node) == robot.y.out_of(node)
            for hub in graph.hubs:
                yield robot.y.out_of(hub) <= truck.x.into(hub)


def one_hub_each(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """Corrects (6)-(7): a hub robot leaves once in all, and so returns to the same hub."""
    for truck in trucks:
        for robot in truck.hub_robots:
            yield xsum(robot.y.out_of(hub) for hub in graph.hubs) <= 1


def served_once(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(10)"""
    for node in graph.customers:
        yield xsum(truck.x.into(node) + truck.r.into(node) + truck.by_hub_robots(node) for truck in trucks) == 1


def hub_fleet(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(31), and `hub_robots_total`."""
    trips = {Limit("trips", hub.place): xsum(truck.by_hub_robots(hub) for truck in trucks) for hub in graph.hubs}
    for limit, count in (*trips.items(), (Limit("all_trips"), xsum(trips.values()))):
        if graph.problem.most(limit) < len(graph.customers):
            yield count <= graph.problem.most(limit)


def copies_in_order(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """A truck's first stop at a site is at the first copy, and so on."""
    for truck in trucks:
        for earlier, later in pairwise(graph.sites):
            if earlier.place == later.place:
                service = float(graph.problem.service[later.place])
                yield truck.x.into(later) <= truck.x.into(earlier)
                yield truck.W[later].var >= truck.W[earlier].var + service * truck.x.into(later)
