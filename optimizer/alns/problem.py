"""A scenario as the arrays that the kernel reads. Built once, and shared by all searches."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.alns.kernel.state import DEPOT, EUCLIDEAN, MANHATTAN, NONE, PLACE, ROBOT, SLACK, TRUCK, VEHICLE, WINDOW
from optimizer.alns.legs import TruckLegs
from optimizer.alns.neighbours import near_sites, neighbours
from optimizer.primitives.load import Load, capacity_of, fits, load_of
from scenarios.access import Access
from scenarios.layout import layout_of
from scenarios.leg_bounds import keeps_triangle_inequality, least_legs
from scenarios.reach import Reach, impossible_customers
from scenarios.record import TOLERANCE
from scenarios.scenario import Customer, Hub, Robot, Scenario, Site, Truck
from scenarios.travel import ROUNDINGS, Floats, OnDemand, Table, longest, travel_of

UNLIMITED = 10**9
_MOST_FOR_INDIRECT = 500  # places
_SYMMETRIC = ("manhattan", "euclidean")


class Problem:
    """`fields` holds the problem's part of the kernel state: numbers, and arrays that become pointers."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.ids = [place.id for place in scenario.places]
        layout = layout_of(scenario)
        self.numbers = layout.index
        self.points = np.ascontiguousarray(layout.points) if layout.has_coordinates else None  # in km on the plane
        self.first_customer = 1 + len(scenario.sites)
        self.impossible = impossible_customers(scenario)
        self._access, self._zones_at = Access(scenario), layout.zones_at
        self._windows: list[tuple[float, float]] = []
        self.places = np.zeros(len(self.ids), PLACE.dtype)
        self._describe_places()
        self.legs = TruckLegs(scenario, self._add_windows)
        self.tables = {
            "truck": self.legs.table,
            "robot": travel_of(scenario).table("robot") if scenario.sites else self.legs.table,
        }
        self.customers = np.flatnonzero(self.places["by_truck"] | self.places["by_robot"]).astype(np.int32)
        self.fields = self._rules() | self.legs.fields | self._lists() | {"vehicles": self._vehicles()}
        self.penalty = self._unserved_penalty()

    @cached_property
    def has_later_openings(self) -> bool:
        """Whether leaving later can be better in ways that the choice of `leave` within the same windows misses."""
        windows = self.places["end_window"] - self.places["first_window"]
        return bool(
            self.legs.has_later_openings or (self.scenario.truck.paid_from == "departure" and (windows > 1).any())
        )

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether every leg is as long one way as the other."""
        return self.scenario.travel.metric in _SYMMETRIC and not travel_of(self.scenario).entry_zones

    @cached_property
    def has_windows(self) -> bool:
        """Whether anyone may have to wait, or can be reached too late within the horizon."""
        (start, end), places = self.scenario.horizon, self.places[self.customers]
        windows = np.array([*self._windows, (start, end + SLACK)], WINDOW.dtype)
        limited = (windows["opens"] > start).any() or (windows["closes"] < end).any() or (places["opens"] > start).any()
        return bool(limited or (places["closes"] < end).any())

    @cached_property
    def untimed(self) -> bool:
        """Whether only the sum of a tour's hours matters, as for a parcel van without windows."""
        scenario = self.scenario
        if scenario.sites or scenario.traffic or self.has_windows or travel_of(scenario).entry_zones:
            return False
        return self.is_symmetric or bool(np.isfinite(self.tables["truck"].time).all())

    def split(self, value: float) -> tuple[float, int]:
        """The cost, and the number of unserved customers, that make up a search's value."""
        unserved = int(value / self.penalty + 1e-9)
        return max(0.0, value - unserved * self.penalty), unserved + len(self.impossible)

    def _unserved_penalty(self) -> float:
        """More than any plan costs."""
        scenario = self.scenario
        truck_km, robot_km = (longest(km) for km, _, _ in self.tables.values())
        driving = 3 * truck_km * scenario.truck.cost_per_km + 2 * robot_km * scenario.robot.cost_per_km
        day, robot = scenario.horizon[1] - scenario.horizon[0], scenario.robot
        pay = day * scenario.truck.cost_per_hour + robot.fixed_cost + self.places["fixed_cost"].max()
        if robot.cost_per_hour:  # a hub robot may be out past the horizon
            time, pace = self.tables["robot"][1:]
            trip = 2 * longest(time) * pace + self.places["service"].max()
            pay += (max(day, self.places["opens"].max() - scenario.horizon[0]) + trip) * robot.cost_per_hour
        tours = 2 * len(self.customers) + 10
        return tours * float(1 + scenario.truck.fixed_cost + driving + pay + 2 * self.places["visit_cost"].max())

    def _describe_places(self) -> None:
        for number, site in enumerate(self.scenario.sites, 1):
            self._describe_site(self.places[number], site)
            self.places[number]["visits"] *= bool(self._access.presence(number))
        customers = enumerate(self.scenario.customers, self.first_customer)
        room = capacity_of(self.scenario.robot, SLACK)
        rows = [self._describe_customer(number, customer, room) for number, customer in customers]
        for name in rows[0] if rows else ():
            self.places[name][self.first_customer :] = [row[name] for row in rows]

    def _describe_customer(self, number: int, customer: Customer, robots_room: Load) -> dict[str, Any]:
        possible, load = customer.id not in self.impossible, load_of(customer)
        opens, closes = window = customer.window or self.scenario.horizon
        starts, may_enter = [window], True
        if self._zones_at[number]:
            starts = self._access.service_starts(number, customer)
            # A driver lets pass an opening that is over before the customer's window begins.
            may_enter = any(end >= opens - TOLERANCE for _, end in self._access.presence(number))
        first_window, end_window = self._add_windows(starts)
        return {
            "load": tuple(load),
            "service": customer.service,
            "opens": opens,
            "closes": closes + SLACK,
            "first_window": first_window,
            "end_window": end_window,
            "by_truck": possible and customer.served_by != "robot" and bool(starts) and may_enter,
            "by_robot": possible
            and customer.served_by != "truck"
            and fits(load, robots_room)
            and self.first_customer > 1,
        }

    def _describe_site(self, row: Any, site: Site) -> None:
        rules = self.scenario.rules
        row["service"], row["visit_cost"] = site.service, site.visit_cost
        row["visits"] = _count(rules.hub_visits if isinstance(site, Hub) else rules.parking_visits)
        if isinstance(site, Hub):
            row["hub_robots"], row["hub_capacity"] = _count(site.robots), capacity_of(site, SLACK)
            row["fixed_cost"], row["turnaround"] = site.fixed_cost, site.turnaround

    def _add_windows(self, intervals: list[tuple[float, float]]) -> tuple[int, int]:
        self._windows += [(opens, closes + SLACK) for opens, closes in intervals]
        return len(self._windows) - len(intervals), len(self._windows)

    def _vehicles(self) -> Any:
        truck, robot, vehicles = self.scenario.truck, self.scenario.robot, np.zeros(2, VEHICLE.dtype)
        symmetric = self.is_symmetric and not truck.parking_time
        self._both_ways: dict[int, tuple[Floats, Floats]] = {}  # by identity, since tables often share their arrays
        for number, record, table in ((TRUCK, truck, self.tables["truck"]), (ROBOT, robot, self.tables["robot"])):
            row = vehicles[number]
            if isinstance(table.km, OnDemand):
                self._point_to_coordinates(row, record)
            else:
                self._point_to_tables(row, table, symmetric)
            row["capacity"], row["km_rate"] = capacity_of(record, SLACK), record.cost_per_km
            row["hour_rate"], row["fixed_cost"] = record.cost_per_hour, record.fixed_cost
        row = vehicles[TRUCK]
        row["robots"], row["hub_trips"] = truck.robots, _count(self.scenario.rules.hub_trips_per_truck)
        row["paid_from_departure"], row["robot"] = truck.paid_from == "departure", ROBOT
        battery = math.inf if robot.battery is None else robot.battery + SLACK
        vehicles[ROBOT]["range"] = min(1e300, battery / robot.energy_per_km if robot.energy_per_km else math.inf)
        vehicles[ROBOT]["charge_pace"] = robot.energy_per_km / robot.charge_power if robot.charge_power else 0.0
        return vehicles

    def _point_to_tables(self, row: Any, table: Table, symmetric: bool) -> None:
        row["place_count"], row["pace"] = len(self.ids), table.pace
        for name, given in (("km", table.km), ("time", table.time)):
            if id(given) not in self._both_ways:
                rows = np.ascontiguousarray(given, dtype=float)
                self._both_ways[id(given)] = rows, rows if symmetric else np.ascontiguousarray(rows.T)
            row[name], row[f"{name}_to"] = (array.ctypes.data for array in self._both_ways[id(given)])

    def _point_to_coordinates(self, row: Any, record: Truck | Robot) -> None:
        assert self.points is not None
        travel = self.scenario.travel
        row["metric"], row["points"] = MANHATTAN if travel.metric == "manhattan" else EUCLIDEAN, self.points.ctypes.data
        row["steps_per_km"], row["round_up"] = ROUNDINGS[travel.rounding]
        row["pace"], row["parking_time"] = 1 / record.speed, getattr(record, "parking_time", 0)

    def _rules(self) -> dict[str, Any]:
        scenario = self.scenario
        return {
            "fleet": _count(scenario.truck.count),
            "hub_robots": _count(scenario.rules.hub_robots_total),
            "onboard": scenario.rules.onboard_robots and scenario.truck.robots > 0,
            "shift_length": _count(scenario.rules.hub_robot_trips),
            "has_windows": self.has_windows,
            "depot_site": 1 + self.tables["truck"].km[DEPOT][1 : self.first_customer].argmin()
            if scenario.sites
            else NONE,
            "pooling": scenario.rules.hub_pooling,
            "fixed_costs": bool(scenario.robot.fixed_cost) or any(hub.fixed_cost for hub in scenario.hubs),
            "shortcuts": not keeps_triangle_inequality(scenario, "truck"),
            "symmetric": self.is_symmetric,
            "day_start": scenario.horizon[0],
            "day_end": scenario.horizon[1] + SLACK,
        }

    def _lists(self) -> dict[str, Any]:
        near = neighbours(self.tables["robot"].km, self.tables["truck"].km, self.points, self.places, self.customers)
        # In a matrix, a site may be in time or in range only by way of other places.
        indirect = self.scenario.travel.metric == "matrix" and len(self.ids) <= _MOST_FOR_INDIRECT
        reach = Reach(self.scenario, least_legs((), whole_tables=True)) if indirect else Reach(self.scenario)
        sites, self.hub_slack = near_sites(reach, self.places)
        return {
            "places": self.places,
            "windows": np.array(self._windows, WINDOW.dtype),
            "neighbours": near,
            "near_sites": sites,
            "customers": self.customers,
            "place_count": len(self.ids),
            "first_customer": self.first_customer,
            "customer_count": len(self.customers),
            "neighbour_count": near.shape[1],
        }


def _count(limit: int | None) -> int:
    return UNLIMITED if limit is None else limit
