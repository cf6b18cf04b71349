"""A first plan for trucks alone, by the savings of Clarke and Wright (1964) between neighbouring customers."""

import math

import numpy as np

from optimizer.alns.engine import Tours
from optimizer.alns.kernel.state import DEPOT, SLACK
from optimizer.alns.kernel.tokens import STOP_MARK, TOUR_MARK
from optimizer.alns.problem import Problem
from optimizer.primitives.load import Load, capacity_of, fits, plus, share

_STOPS_PER_WEIGHT, _MOST_WEIGHT, _RADIAL = 3, 30, 0.87


class _Chain:
    def __init__(self, customer: int, load: Load, hours: float) -> None:
        self.customers, self.load, self.hours = [customer], load, hours


def savings_plan(problem: Problem) -> Tours:
    """For an `untimed` problem. Where a leg is as long both ways, a chain may be turned round to be joined."""
    table, customers, (start, end) = problem.tables["truck"], problem.customers, problem.scenario.horizon
    near = problem.fields["neighbours"][customers, 1:]
    origins, destinations = customers.repeat(near.shape[1]), near.ravel()
    everyone, depot = np.arange(len(problem.ids)), np.full(len(problem.ids), DEPOT)
    km, time = (
        legs[everyone, depot][origins] + legs[depot, everyone][destinations] - legs[origins, destinations]
        for legs in table[:2]
    )
    alone = (table.time[everyone, depot] + table.time[depot, everyone]) * table.pace + problem.places["service"]
    loads, capacity = problem.places["load"].tolist(), capacity_of(problem.scenario.truck, SLACK)
    ends = {customer: _Chain(customer, Load(*loads[customer]), alone[customer]) for customer in customers.tolist()}
    # Long tours should run towards the depot, and serve customers on their way out and home. So the more stops a tour
    # has, the more a leg's own length counts, less the part of it that leads outwards (after Paessens, 1988).
    total = Load(*np.sum(problem.places["load"][customers].tolist(), axis=0))
    weight = np.clip(len(customers) / max(1.0, share(total, capacity)) / _STOPS_PER_WEIGHT, 1, _MOST_WEIGHT)
    out = table.km[depot, everyone]
    km -= (weight - 1) * (table.km[origins, destinations] - _RADIAL * abs(out[origins] - out[destinations]))
    order = np.argsort(-km, kind="stable")
    for one, other, saved in zip(
        *(column[order].tolist() for column in (origins, destinations, time * table.pace)), strict=True
    ):
        if one not in ends or other not in ends or (head := ends[one]) is (tail := ends[other]):
            continue
        load, hours = plus(head.load, tail.load), head.hours + tail.hours - saved
        in_line = head.customers[-1] == one and tail.customers[0] == other
        if not (fits(load, capacity) and hours <= end - start and (in_line or problem.is_symmetric)):
            continue
        head.customers = head.customers[:: 1 if head.customers[-1] == one else -1]
        head.customers += tail.customers[:: 1 if tail.customers[0] == other else -1]
        head.load, head.hours = load, hours
        del ends[one], ends[other]
        ends[head.customers[0]] = ends[head.customers[-1]] = head
    # The annealing adds a tour far more easily than it saves one, so only the fewest that can hold the goods are kept.
    chains = sorted(
        dict.fromkeys(ends.values()), key=lambda chain: (-share(chain.load, capacity), -len(chain.customers))
    )
    chains = chains[
        : max(math.ceil(share(total, capacity)), math.ceil(sum(c.hours for c in chains) / (end - start)), 1)
    ]
    tours = [[TOUR_MARK, *(token for one in chain.customers for token in (STOP_MARK, one))] for chain in chains]
    return Tours([token for tour in tours for token in tour], [start] * len(tours))
