"""When things happen: (18)-(25). The windows of (25) are the bounds of the time variables."""

from collections.abc import Callable

import mip
from mip import xsum

from optimizer.milp.arcs.graph import Graph, Node
from optimizer.milp.arcs.routing import Rows
from optimizer.milp.arcs.variables import Flow, Moment, Truck

_INSTANT = 1e-3  # hours; a solver's tolerance times big-M could hide a shorter step


def follows(later: Moment, earlier: Moment, hours: float, used: mip.Var | mip.LinExpr) -> Rows:
    """Where `used` is 1, `later` is at least `hours` after `earlier`."""
    big_m = earlier.latest + hours - later.earliest
    if big_m > 0:
        yield later.var >= earlier.var + hours - big_m * (1 - used)


def truck_times(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(18), and the half of (20) in which the truck is the later of the two."""
    for truck in trucks:
        yield truck.paid_hours >= 0
        for (i, j), x in truck.x.items():
            yield from follows(truck.W[j], truck.W[i], graph.drive_hours(i, j), x)


def robot_times(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(19), and the half of (21) in which the robot is the later of the two."""
    for truck in trucks:
        for (i, j), r in truck.r.items():
            yield from follows(truck.w[j], truck.w[i], graph.roll_hours(i, j), r)


def truck_waits_for_robot(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """The other half of the max in (20)."""
    for truck in trucks:
        for (i, j), x in truck.x.items():
            if i.place in graph.problem.sites and graph.reach.recoveries[i.place].any():
                yield from follows(truck.W[j], truck.w[i], graph.drive_hours(i, j), x)


def robot_waits_for_truck(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """The other half of the max in (21)."""
    for truck in trucks:
        for (i, j), r in truck.r.items():
            if i.place in graph.problem.sites:
                yield from follows(truck.w[j], truck.W[i], graph.roll_hours(i, j), r)


def arrive_together(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(22), at sites: nowhere else is the time of a robot on board read."""
    for truck in trucks:
        for node in graph.sites:
            yield from follows(truck.W[node], truck.w[node], 0, truck.z.into(node))
            yield from follows(truck.w[node], truck.W[node], 0, truck.z.into(node))


def hub_robot_times(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """(23)-(24)"""
    for truck in trucks:
        for robot in truck.hub_robots:
            for (i, j), y in robot.y.items():
                if j in robot.w:
                    yield from follows(robot.w[j], robot.w.get(i) or truck.W[i], graph.roll_hours(i, j), y)


def access_windows(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """Adds to (25): where zones leave a customer several openings, a truck that serves it picks one."""
    for truck in trucks:
        for node, picks in truck.openings.items():
            start = truck.W[node]
            yield xsum(picks) == truck.x.into(node)
            windows = list(zip(picks, graph.problem.truck_windows[node.place], strict=True))
            waits = [max(0, opens - start.earliest) * pick for pick, (opens, _) in windows]
            cuts = [max(0, start.latest - closes - graph.problem.tolerance) * pick for pick, (_, closes) in windows]
            yield start.var >= start.earliest + xsum(waits)
            yield start.var <= start.latest - xsum(cuts)


def no_timeless_cycles(model: mip.Model, graph: Graph, trucks: list[Truck]) -> Rows:
    """Time rules out subtours only where they take some. Along arcs that take none, a rank rises instead."""
    for truck in trucks:
        yield from _rising_ranks(model, graph, truck.name, [(truck.x, graph.drive_hours), (truck.r, graph.roll_hours)])
        for robot in truck.hub_robots:
            yield from _rising_ranks(model, graph, robot.name, [(robot.y, graph.roll_hours)], reset_at=graph.hubs)


def _rising_ranks(
    model: mip.Model,
    graph: Graph,
    name: str,
    flows: list[tuple[Flow, Callable[[Node, Node], float]]],
    reset_at: list[Node] | None = None,
) -> Rows:
    instant = [(arc, used) for flow, hours in flows for arc, used in flow.items() if hours(*arc) < _INSTANT]
    instant = [(arc, used) for arc, used in instant if arc[1] not in (reset_at or ())]
    nodes = sorted({node for arc, _ in instant for node in arc})
    rank = {node: Moment(model, f"u_{name}_{graph.name(node)}", (0, len(nodes) - 1)) for node in nodes}
    for (i, j), used in instant:
        yield from follows(rank[j], rank[i], 1, used)
