"""The answer: decisions only. The replay derives the times."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from scenarios.errors import InputError, nearest
from scenarios.record import Flag, Id, Number, Point, Record, Time, in_given_order
from scenarios.scenario import Scenario

_ORDERED = BeforeValidator(in_given_order)
Trip = Annotated[tuple[Id, ...], Field(min_length=1), _ORDERED]


class Stop(Record):
    """A truck's halt at a customer or a site.

    `recover` takes the robot back on board, `launch` sends it to these customers, and each list in `dispatch` is
    one hub trip. `via` holds points, in the scenario's coordinates, that the truck passes on its way here.
    """

    at: Id
    recover: Flag = False
    launch: Annotated[tuple[Id, ...], _ORDERED] = ()
    dispatch: tuple[Trip, ...] = ()
    via: Annotated[tuple[Point, ...], _ORDERED] = ()


class Tour(Record):
    """One truck's day. The depot is implied at both ends; without `leave` the truck sets off at the horizon's start."""

    leave: Time | None = None
    stops: Annotated[tuple[Stop, ...], _ORDERED]


class Unserved(Record):
    """A customer left out: `impossible` for any plan, or `not_placed` in this one."""

    customer: Id
    reason: str = ""
    kind: Literal["impossible", "not_placed"] = "not_placed"


class Origin(Record):
    """How a plan was made. Other solvers may add keys of their own."""

    model_config = ConfigDict(extra="allow")

    method: str | None = None
    seed: int | None = None
    iterations: int | None = None
    workers: int | None = None
    buffer: float | None = None
    version: str | None = None


class Plan(Record):
    """Who goes where. `cost` is a claim, which the audit checks. Immutable: `replace` makes a changed copy."""

    format: Literal["htrd-plan/1"] = "htrd-plan/1"
    cost: Number | None = None
    made: Origin | None = None
    tours: tuple[Tour, ...]
    unserved: tuple[Unserved, ...] = ()


def served_customers(scenario: Scenario, plan: Plan) -> set[str]:
    """The ids of the customers that some vehicle of the plan visits."""
    visited = {name for _, name, _ in _references(plan)}
    return {customer.id for customer in scenario.customers} & visited


def listing_unserved(scenario: Scenario, known: Plan, tours: tuple[Tour, ...], reason: str) -> Plan:
    """A plan of these tours. Whoever they leave out gets the entry that `known` has, or else this reason."""
    entries, served = {entry.customer: entry for entry in known.unserved}, served_customers(scenario, Plan(tours=tours))
    missing = [customer.id for customer in scenario.customers if customer.id not in served]
    return Plan(tours=tours, unserved=[entries.get(name) or Unserved(customer=name, reason=reason) for name in missing])


def check_references(scenario: Scenario, plan: Plan) -> None:
    """Raise `InputError` unless every id in the plan is a place of the right kind in the scenario."""
    customers = {customer.id for customer in scenario.customers}
    sites = {site.id for site in scenario.sites}
    listed = [(f"unserved[{number}]", entry.customer, False) for number, entry in enumerate(plan.unserved)]
    problems: list[str] = []
    for where, name, site_allowed in (*_references(plan), *listed):
        if name in customers or (site_allowed and name in sites):
            continue
        if len(problems) == 50:
            problems.append("... and more. Is this plan for another scenario?")
            break
        if name == scenario.depot.id:
            problems.append(f"{where}: {name!r} is the depot, which is implied at both ends of a tour. Remove it.")
        elif name in sites:
            problems.append(f"{where}: {name!r} is a site, and only customers belong here. Remove it.")
        else:
            match = nearest(name, sorted(customers | sites))
            remedy = f"Did you mean {match!r}?" if match else "Use an id from the scenario."
            problems.append(f"{where}: {name!r} is not a place in the scenario {scenario.name!r}. {remedy}")
    if problems:
        raise InputError(*problems)


def _references(plan: Plan) -> Iterator[tuple[str, str, bool]]:
    """Where in the plan, which id, and whether a site may stand there."""
    for tour_number, tour in enumerate(plan.tours):
        for stop_number, stop in enumerate(tour.stops):
            where = f"tours[{tour_number}].stops[{stop_number}]"
            yield f"{where}.at", stop.at, True
            for name in stop.launch:
                yield f"{where}.launch", name, False
            for trip_number, trip in enumerate(stop.dispatch):
                for name in trip:
                    yield f"{where}.dispatch[{trip_number}]", name, False
