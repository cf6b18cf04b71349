"""Who and what is near each place. These lists keep the cost of an iteration from growing with the scenario."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.reach import Mask, Reach, in_blocks
from scenarios.scenario import Scenario
from scenarios.travel import Floats, OnDemand

Places = NDArray[np.int32]
Numbers = NDArray[np.intp]

_NEIGHBOURS = 80
_HUBS, _LAUNCH_SITES, _RECOVERY_SITES = 6, 5, 3
_CELL = 48  # places whose neighbours are looked for together
_FAR = 1e30
_LARGE = 400  # customers; smaller tables stay in the processor's cache


def in_spatial_order(scenario: Scenario) -> Scenario:
    """With customers who lie near each other listed together, an iteration reads few lines of the large tables."""
    if len(scenario.customers) < _LARGE or scenario.travel.metric == "matrix":
        return scenario
    points = np.array([(customer.x, customer.y) for customer in scenario.customers])
    order = np.concatenate(_cells(points, np.arange(len(points)), 4)).tolist()
    return scenario.replace(customers=[scenario.customers[number] for number in order])


def _cells(points: Floats, members: Numbers, size: int, axis: int = 0) -> list[Numbers]:
    """The leaves of a k-d tree, in order."""
    if len(members) <= size:
        return [members]
    ordered, half = members[np.argsort(points[members, axis], kind="stable")], (len(members) + 1) // 2
    return [*_cells(points, ordered[:half], size, 1 - axis), *_cells(points, ordered[half:], size, 1 - axis)]


def neighbours(robot_km: Floats, truck_km: Floats, points: Floats | None, places: Any, customers: Places) -> Places:
    """For each place the nearest customers, for a robot where it has a way. A customer is its own nearest."""

    def between(rows: Numbers, columns: Places) -> Floats:
        km = robot_km[rows[:, None], columns]
        return np.where(np.isinf(km), truck_km[rows[:, None], columns], km) if np.isinf(km).any() else km

    count, everyone = min(_NEIGHBOURS, len(customers)), np.arange(len(places))
    nearest = np.zeros((len(places), count), np.int32)
    if not count:
        return nearest
    places["remoteness"][customers] = np.minimum(between(everyone[:1], customers)[0], _FAR)
    if isinstance(robot_km, OnDemand) and points is not None:
        blocks = ((cell, _candidates(robot_km, cell, customers, count)) for cell in _cells(points, everyone, _CELL))
    else:
        blocks = ((rows, customers) for rows in in_blocks(everyone, len(customers)))
    for rows, candidates in blocks:
        km = between(rows, candidates)
        km[rows[:, None] == candidates] = -1
        chosen = np.sort(np.argpartition(km, count - 1, axis=1)[:, :count], axis=1)
        order = np.argsort(np.take_along_axis(km, chosen, axis=1), axis=1, kind="stable")
        nearest[rows] = candidates[np.take_along_axis(chosen, order, axis=1)]
    return nearest


def _candidates(km: OnDemand, cell: Numbers, customers: Places, count: int) -> Places:
    """The customers that can be among the nearest of a place in the cell, by the triangle inequality."""
    radii = km[cell[:, None], cell].max(axis=1)
    from_centre = km[cell[radii.argmin()], customers]
    return customers[from_centre <= np.partition(from_centre, count - 1)[count - 1] + 2 * radii.min()]


def near_sites(reach: Reach, places: Any) -> tuple[Places, Floats]:
    """For each customer the nearest sites that can dispatch, launch or recover a robot for it in time.

    Also, by place, the most hours that a truck may lose on its way to a hub that can serve it, or zero.
    """
    usable = reach.reachable & (places["visits"][1 : 1 + len(reach.reachable)] > 0)
    hubs, ends = reach.dispatches & usable, reach.launches & usable
    of_hubs = np.s_[:, : max(1, len(reach.scenario.hubs))]
    listed, count, hub_slack = [np.empty(0, np.intp)], 0, np.zeros(len(places))
    for customers in in_blocks(np.flatnonzero(places["by_robot"]), len(usable)):
        legs = reach.robot_legs(customers)
        out, back = legs.km_out, legs.km_back
        arrivals, round_trip = reach.robot_start + legs.hours_out, out + back
        in_time = arrivals <= places["closes"][customers, None]
        finish = np.maximum(places["opens"][customers], arrivals.min(axis=1)) + places["service"][customers]
        slack = places["closes"][customers, None] - arrivals[of_hubs]
        hub_slack[customers] = slack.max(axis=1, initial=0, where=(hubs & (round_trip <= reach.range))[of_hubs])
        chosen = np.zeros(out.shape, bool)
        _mark_nearest(chosen[of_hubs], round_trip[of_hubs], (hubs & in_time)[of_hubs], reach.range, _HUBS)
        _mark_nearest(chosen, out, ends & in_time, reach.range, _LAUNCH_SITES)
        _mark_nearest(chosen, back, ends & (reach.recoveries(legs, finish[:, None]) >= 0), reach.range, _RECOVERY_SITES)
        rows, sites = np.divmod(np.flatnonzero(chosen), len(usable))
        listed.append(1 + sites[np.lexsort((round_trip[rows, sites], rows))])
        bounds = count + np.searchsorted(rows, np.arange(len(customers) + 1))
        places["first_site"][customers], places["end_site"][customers], count = bounds[:-1], bounds[1:], bounds[-1]
        places["remoteness"][customers] = round_trip[:, hubs if hubs.any() else ends].min(axis=1, initial=_FAR)
    return np.concatenate(listed).astype(np.int32), hub_slack


def _mark_nearest(chosen: Mask, km: Floats, allowed: Mask, most_km: float, count: int) -> None:
    left, rows = np.where(allowed, km, np.inf), np.arange(len(km))
    for _ in range(count):
        nearest = left.argmin(axis=1)
        chosen[rows, nearest] |= left[rows, nearest] <= most_km
        left[rows, nearest] = np.inf
