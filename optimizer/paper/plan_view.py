"""The plan as a destroy or repair operator written in Python sees it."""

import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from optimizer.alns.engine import Engine
from optimizer.alns.kernel.state import HUB_TRIP, NEW_TOUR, NONE, SORTIE, TOUR
from optimizer.alns.run import Run
from optimizer.paper.kernel import entry
from optimizer.paper.workspace import Workspace
from scenarios.checks import whole
from scenarios.errors import InputError, suggest
from scenarios.layout import layout_of
from scenarios.scenario import Customer, Scenario

RouteKind = Literal["tour", "sortie", "hub trip"]
_KINDS: dict[int, RouteKind] = {TOUR: "tour", SORTIE: "sortie", HUB_TRIP: "hub trip"}
_ALL = 2**31


@dataclass(frozen=True, slots=True)
class Route:
    """A tour, a sortie or a hub trip, as it stood when `PlanView` gave it.

    Attributes:
        id: A number that it keeps for as long as it has a stop or a customer.
        kind: "tour", "sortie" or "hub trip".
        tour: The `id` of the tour that carries its orders: for a pooled hub trip, that of the first order.
        places: The ids of all its places in order, with the depot or the sites at both ends.
        customers: Those whom its own vehicle serves, in order.
        km: Its length.
        load: In kg. A tour's includes the orders of its trips.
    """

    id: int
    kind: RouteKind
    tour: int
    places: tuple[str, ...]
    customers: tuple[str, ...]
    km: float
    load: float


@dataclass(frozen=True, slots=True)
class Position:
    """A feasible way to serve a waiting customer, from `PlanView.positions`. It holds until the plan next changes.

    Attributes:
        customer: The customer's id.
        cost: What it adds to the plan's cost, with any stop, trip or tour that it opens.
        kind: What serves the customer: a "tour", a "sortie" or a "hub trip".
        route: The `id` of that route, or None if it is a new one.
        tour: The `id` of the tour that carries the order, or None if it is a new one.
        after: The id of the place that the customer comes after.
        before: The id of the place that follows.
    """

    customer: str
    cost: float
    kind: RouteKind
    route: int | None
    tour: int | None
    after: str
    before: str


class SearchEnded(BaseException):
    """Unwinds an operator when the time is up. It is no `Exception`, so that the operator does not catch it."""


class PlanView:
    """The plan that an operator of your own is given, for the length of that call. Places go by their ids.

    Only `remove` and `insert` change the plan, and it keeps every rule after each.

    Example:
        >>> def nearby_removal(plan):
        ...     for customer in plan.nearest(plan.rng.choice(plan.served))[: plan.removal_count]:
        ...         plan.remove(customer)
        >>> result = htrd.solve(htrd.generate("ssr"), method="paper", iterations=50, destroy=[nearby_removal])
        >>> result.plan.made.destroy
        ['nearby_removal']
    """

    __slots__ = ("_engine", "_has_copy", "_is_open", "_offered", "_problem", "_routes", "_run", "_workspace")

    def __init__(self, run: Run, engine: Engine, workspace: Workspace) -> None:
        self._run, self._engine, self._workspace, self._problem = run, engine, workspace, run.problem
        self._is_open, self._has_copy = True, False
        self._routes: list[Route] | None = None
        # By identity, so that only a position that was listed for the plan as it stands can reach the kernel.
        self._offered: dict[int, tuple[Position, tuple[Any, ...]]] = {}

    @property
    def scenario(self) -> Scenario:
        """The scenario that is being planned, with any buffer. A large one lists its customers in another order."""
        return self._problem.scenario

    @property
    def rng(self) -> np.random.Generator:
        """The worker's seeded NumPy generator. Draw from it, and the search stays repeatable."""
        return self._run.rng

    @property
    def removal_count(self) -> int:
        """How many customers a built-in customer removal would take in this iteration."""
        return int(self._workspace.fields["removal_count"])

    @property
    def cost(self) -> float:
        """Of the plan as it stands, with nothing for those who wait."""
        self._check_open()
        return self._engine.cost

    @property
    def served(self) -> list[str]:
        """The customers who are in a tour or trip."""
        return self._ids(self._served())

    @property
    def waiting(self) -> list[str]:
        """The customers who are in none, without those whom no plan can serve."""
        self._check_open()
        return self._ids(self._engine.waiting())

    @property
    def tours(self) -> list[Route]:
        """The trucks' routes."""
        return [route for route in self._all_routes() if route.kind == "tour"]

    @property
    def trips(self) -> list[Route]:
        """The robots' routes: sorties and hub trips."""
        return [route for route in self._all_routes() if route.kind != "tour"]

    def route_of(self, customer: str) -> Route | None:
        """The tour or trip that serves the customer, if any does."""
        self._customer_number(customer)
        return next((route for route in self._all_routes() if customer in route.customers), None)

    def customer(self, customer: str) -> Customer:
        """The scenario's record, with the demand, the window and the coordinates."""
        return self.scenario.customers[self._customer_number(customer) - self._problem.first_customer]

    def zones(self, place: str) -> list[str]:
        """The ids of the zones that a place lies in."""
        return [self.scenario.zones[zone].id for zone in layout_of(self.scenario).zones_at[self._number(place)]]

    def distance(self, origin: str, destination: str, vehicle: Literal["truck", "robot"] = "truck") -> float:
        """The km of the vehicle's shortest path, whatever the hour. Infinite where it has none."""
        return float(self._km(vehicle)[self._number(origin), self._number(destination)])

    def nearest(self, place: str, vehicle: Literal["truck", "robot"] = "truck") -> list[str]:
        """The served customers, in the order of their distance from a place."""
        served = self._served()
        return self._ids(served[np.argsort(self._km(vehicle)[self._number(place), served], kind="stable")])

    def saving(self, customer: str) -> float:
        """By how much `remove` would lower the plan's cost."""
        number = self._customer_number(customer)
        if not self._is_served(number):
            return 0.0
        self._trial(entry.MEASURE_SAVING, number)
        return float(self._workspace.fields["saving"])

    def positions(self, customer: str, limit: int | None = None, *, per_route: bool = False) -> list[Position]:
        """The feasible positions of a waiting customer, cheapest first. There may be none.

        They are the legs of all tours and trips, a new tour, and the cheapest new trips at each site in reach.

        Args:
            customer: The id of one of `waiting`.
            limit: Only so many, which is much faster.
            per_route: Only the cheapest in each tour or trip, as regret insertion needs.
        """
        number, fields = self._waiting_number(customer), self._workspace.fields
        fields["limit"] = _ALL if limit is None else min(whole("limit", limit, 1), _ALL)
        fields["per_route"] = bool(per_route)
        self._trial(entry.LIST_POSITIONS, number)
        ids, found = self._problem.ids, []
        for row in self._workspace.arrays["positions"][: fields["position_count"]].tolist():
            cost, _, _, _, _, route, kind, tour, after, before = row
            position = Position(ids[number], cost, _KINDS[kind], _old(route), _old(tour), ids[after], ids[before])
            self._offered[id(position)] = position, row
            found.append(position)
        return sorted(found, key=lambda position: position.cost)

    def remove(self, customer: str) -> None:
        """Makes a customer wait. A trip, stop or tour that is left with nothing to do goes too.

        So does anyone who cannot be served without it, as where the way by its door was a shortcut. Removing a
        customer who is not served changes nothing.
        """
        number = self._customer_number(customer)
        if self._is_served(number):
            self._workspace.command(entry.REMOVE, number)
            self._note_change()

    def insert(self, position: Position | str) -> None:
        """Serves a waiting customer at one of its `positions`.

        Given just an id, it inserts as `greedy customer insertion` does. If that finds no room, the customer waits.
        """
        if not isinstance(position, Position):
            if not isinstance(position, str):
                raise InputError(
                    f"insert: {reprlib.repr(position)} cannot be inserted. Give one of plan.positions(), or an id."
                )
            self._trial(entry.INSERT, self._waiting_number(position))
        else:
            self._check_open()
            if id(position) not in self._offered:
                raise InputError(
                    f"insert: this position of {position.customer!r} is stale, as it was not listed for the plan as it "
                    "stands. Call plan.positions again after each remove or insert."
                )
            self._workspace.arrays["positions"][0] = self._offered[id(position)][1]
            self._workspace.command(entry.TAKE_POSITION, self._number(position.customer))
        self._note_change()

    def __repr__(self) -> str:
        if not self._is_open:
            return "<PlanView: its operator has returned>"
        return f"<PlanView: cost {self._engine.cost:.4f}, {self._engine.unserved} waiting>"

    def __reduce__(self) -> Any:
        raise InputError("The plan cannot be copied. Change the one that you are given: the search can undo that.")

    def _check_open(self) -> None:
        if not self._is_open:
            raise InputError(
                "This plan was given to an operator that has returned. Use the one that each call is given."
            )
        if self._run.finished:
            raise SearchEnded

    def _trial(self, command: int, number: int) -> None:
        if not self._has_copy:
            self._workspace.command(entry.BEGIN_VIEW)
            self._has_copy = True
        self._workspace.command(command, number)

    def _note_change(self) -> None:
        self._routes = None
        self._offered.clear()

    def _all_routes(self) -> list[Route]:
        self._check_open()
        if self._routes is None:
            self._workspace.command(entry.LIST_ROUTES)
            arrays, first_customer, start = self._workspace.arrays, self._problem.first_customer, 0
            self._routes = []
            for number, kind, tour, end, km, kg in arrays["summaries"][
                : self._workspace.fields["route_count"]
            ].tolist():
                places, start = arrays["route_places"][start:end], end
                names = tuple(self._ids(places)), tuple(self._ids(places[places >= first_customer]))
                self._routes.append(Route(number, _KINDS[kind], tour, *names, km, kg))
        return self._routes

    def _served(self) -> Any:
        self._check_open()
        return self._engine.customers[self._engine.is_served(self._engine.customers)]

    def _is_served(self, number: int) -> bool:
        self._check_open()
        return bool(self._engine.is_served(number))

    def _km(self, vehicle: str) -> Any:
        if vehicle not in ("truck", "robot"):
            raise InputError(f"vehicle: {vehicle!r} is not known. Use 'truck' or 'robot'.")
        return self._problem.tables[vehicle].km

    def _ids(self, numbers: Any) -> list[str]:
        ids = self._problem.ids
        return [ids[number] for number in np.asarray(numbers).tolist()]

    def _number(self, place: Any) -> int:
        try:
            return self._problem.numbers[place]
        except (KeyError, TypeError):
            if not isinstance(place, str):
                example = self._problem.ids[-1]
                raise InputError(
                    f"{reprlib.repr(place)} is not an id. Give one as text, such as {example!r}."
                ) from None
            raise InputError(f"{str(place)!r} is not in the scenario. {suggest(place, self._problem.ids)}") from None

    def _customer_number(self, customer: str) -> int:
        number = self._number(customer)
        if number < self._problem.first_customer:
            raise InputError(f"{str(customer)!r} is not a customer. Take ids from plan.served or a route's customers.")
        return number

    def _waiting_number(self, customer: str) -> int:
        number = self._customer_number(customer)
        if self._is_served(number):
            raise InputError(f"{str(customer)!r} is served already. Remove it first, or take ids from plan.waiting.")
        if customer in self._problem.impossible:
            raise InputError(f"{str(customer)!r} cannot be served by any plan. Take ids from plan.waiting.")
        return number


def _old(route: int) -> int | None:
    return None if route in (NONE, NEW_TOUR) else route


@contextmanager
def viewing(run: Run, engine: Engine, workspace: Workspace) -> Iterator[PlanView]:
    plan = PlanView(run, engine, workspace)
    try:
        yield plan
    finally:
        plan._is_open = False
