"""How many copies of each site, trucks and hub robots the arc model needs so that it misses no better plan."""

import numpy as np

from optimizer.milp.problem import DEPOT, Limit, Problem
from optimizer.milp.reach import Reach

Copies = dict[int, int]


def needed_copies(problem: Problem, reach: Reach, cutoff: float) -> Copies:
    """If any plan costs at most `cutoff`, then some optimal plan has no truck stop at a site more often than this.

    Two stops at one site can be merged unless a customer, a first dispatch or a sortie lies between them. A sortie
    can separate two such pairs only round an idle stop, which is of use only where the site is a shortcut.
    """
    copies, customers = {}, len(problem.customers)
    for site in problem.sites:
        if _is_shortcut(problem, site):
            useful = 2 * customers + 1
        else:
            working = reach.launches[site].sum() + reach.recoveries[site].sum() + reach.dispatches[site].any()
            useful = min(customers + 1, int(working))
        copies[site] = int(min(useful, problem.most(Limit("visits", site)))) * _pays(problem, reach, site, cutoff)
    return copies


def needed_trucks(problem: Problem, reach: Reach, cutoff: float) -> int:
    """Each truck has a customer of its own and costs at least that customer's floor; one of them has the dearest."""
    floors = np.sort(reach.tour_floor.min(axis=0)[problem.customers])
    affordable = 1 + int(np.sum(np.cumsum(floors[:-1]) + floors[-1:] <= cutoff + problem.tolerance))
    return int(min(affordable, problem.most(Limit("tours"))))


def needed_hub_robots(problem: Problem, reach: Reach, copies: Copies) -> int:
    """The most hub trips that one truck can supply."""
    customers = reach.dispatches[[hub for hub in problem.hubs if copies[hub]]].any(axis=0).sum()
    robots = sum(
        min(problem.most(Limit("trips", hub)), reach.dispatches[hub].sum()) for hub in problem.hubs if copies[hub]
    )
    return int(min(customers, robots, problem.most(Limit("all_trips"))))


def _is_shortcut(problem: Problem, site: int) -> bool:
    noise = 1e-10
    cheaper = problem.leg_cost[:, site, None] + problem.leg_cost[site] < problem.leg_cost - noise
    hours = problem.truck_hours
    return bool((cheaper | (hours[:, site, None] + problem.service[site] + hours[site] < hours - noise)).any())


def _pays(problem: Problem, reach: Reach, site: int, cutoff: float) -> bool:
    hours = reach.drive_hours[DEPOT, site] + reach.drive_hours[site, DEPOT]
    if hours > problem.horizon + problem.tolerance:
        return False
    legs = reach.drive_cost[DEPOT, site] + reach.drive_cost[site, DEPOT]
    return bool(problem.fixed_cost + legs + problem.cost_per_hour * hours <= cutoff + problem.tolerance)
