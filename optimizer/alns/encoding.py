"""Plans to and from the kernel's tokens."""

from collections.abc import Callable, Iterator
from itertools import chain, count, pairwise
from typing import Any, NamedTuple

from optimizer.alns.engine import Tours
from optimizer.alns.kernel.tokens import (
    DROP_MARK,
    HOLD_MARK,
    LAUNCH_MARK,
    RECOVER_MARK,
    SHIFT_MARK,
    STOP_MARK,
    TOUR_MARK,
    TRIP_MARK,
)
from optimizer.alns.problem import Problem
from scenarios.plan import Plan, general_form, short_form

_DIGITS = 10  # of a time


def encode(problem: Problem, plan: Plan) -> Tours:
    number, start, plan = problem.numbers, problem.scenario.horizon[0], general_form(plan)
    tokens, leaves = [], []
    for tour in plan.tours:
        tokens.append(TOUR_MARK)
        leaves.append(start if tour.leave is None else max(start, tour.leave))
        out: dict[int, str] = {}  # by robot, the first customer of its sortie
        for stop in tour.stops:
            tokens += [STOP_MARK, number[stop.at]]
            for robot in stop.recovers:
                tokens += [RECOVER_MARK, number[out.pop(robot)]] if robot in out else []
            tokens += [DROP_MARK, *(number[name] for name in stop.drop)] if stop.drop else []
            for sortie in stop.launches:
                out[sortie.robot] = sortie.customers[0]
                tokens += [LAUNCH_MARK, *(number[name] for name in sortie.customers)]
    for shift in plan.shifts:
        tokens += [SHIFT_MARK, number[shift.hub]]
        for trip in shift.trips:
            tokens += [TRIP_MARK, *(number[name] for name in trip.customers)]
    return Tours(tokens, leaves)


def decode(problem: Problem, found: Tours) -> Plan:
    """In the short form where that can say it. A sortie gets the lowest number of the robots on board."""
    tours: list[dict[str, Any]] = []
    shifts: list[dict[str, Any]] = []
    leaves, holds, start = iter(found.leaves), iter(found.holds), problem.scenario.horizon[0]
    for mark, places in _groups(found.tokens):
        names = [problem.ids[place] for place in places]
        if mark == TOUR_MARK:
            leave, out = next(leaves), dict[str, int]()
            tours.append({"stops": [], "leave": round(leave, _DIGITS) if leave > start + 1e-10 else None})
        elif mark == STOP_MARK:
            last: dict[str, Any] = {"at": names[0], "recovers": [], "launches": []}
            tours[-1]["stops"].append(last)
        elif mark == RECOVER_MARK:
            last["recovers"] = sorted([*last["recovers"], out.pop(names[0])])
        elif mark == DROP_MARK:
            last["drop"] = names
        elif mark == LAUNCH_MARK:
            out[names[0]] = next(robot for robot in count(1) if robot not in out.values())
            last["launches"].append({"robot": out[names[0]], "customers": names})
        elif mark == SHIFT_MARK:
            shifts.append({"hub": names[0], "trips": []})
        elif mark == TRIP_MARK:
            shifts[-1]["trips"].append(last := {"customers": names})
        elif mark == HOLD_MARK:
            last["leave"] = round(next(holds), _DIGITS)
    return short_form(Plan.from_dict({"tours": tours, "shifts": shifts}))


def _groups(tokens: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Each mark, with the places that follow it."""
    marks = [position for position, token in enumerate(tokens) if token < 0]
    return ((tokens[start], tokens[start + 1 : end]) for start, end in pairwise([*marks, len(tokens)]))


class EncodedTour(NamedTuple):
    tokens: list[int]
    leave: float
    customers: frozenset[int]  # with those whose orders it drops


def split_tours(problem: Problem, plan: Tours) -> list[EncodedTour]:
    tokens = plan.tokens[: _end_of_tours(plan)]
    starts = [position for position, token in enumerate(tokens) if token == TOUR_MARK] + [len(tokens)]
    parts = [tokens[start:end] for start, end in pairwise(starts)]
    return [
        EncodedTour(part, leave, frozenset(token for token in part if token >= problem.first_customer))
        for part, leave in zip(parts, plan.leaves, strict=True)
    ]


def all_shifts(plan: Tours) -> list[int]:
    return plan.tokens[_end_of_tours(plan) :]


def shifts_of(problem: Problem, plan: Tours, keep: Callable[[int], bool]) -> list[int]:
    """The tokens of a plan's shifts, with only the customers to keep."""
    return [token for token in all_shifts(plan) if token < problem.first_customer or keep(token)]


def split_shifts(plan: Tours) -> list[list[int]]:
    """The customers of each."""
    shifts: list[list[int]] = []
    for mark, places in _groups(all_shifts(plan)):
        if mark == SHIFT_MARK:
            shifts.append([])
        else:
            shifts[-1] += places
    return shifts


def join_tours(tours: list[EncodedTour], shifts: list[int]) -> Tours:
    return Tours([token for tour in tours for token in tour.tokens] + shifts, [tour.leave for tour in tours])


def join_plans(plans: list[Tours]) -> Tours:
    tours = chain.from_iterable(plan.tokens[: _end_of_tours(plan)] for plan in plans)
    leaves = [leave for plan in plans for leave in plan.leaves]
    return Tours([*tours, *chain.from_iterable(map(all_shifts, plans))], leaves)


def _end_of_tours(plan: Tours) -> int:
    return plan.tokens.index(SHIFT_MARK) if SHIFT_MARK in plan.tokens else len(plan.tokens)
