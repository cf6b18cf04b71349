"""Scenarios drawn by the recipe of Yu, Campbell, Ehmke and Puchinger (2026), section 5."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from scenarios.errors import InputError
from scenarios.reach import Reach, RobotLegs
from scenarios.record import Record, WholeNumber
from scenarios.scenario import Customer, Scenario
from scenarios.travel import Floats, Spokes, Table, Vehicle
from scenarios.zone import Openings

_BLOCKS_PER_KM = 10
_DEMANDS = (1, 2, 5, 10, 20)
_DAY, _WINDOW, _CUSTOMER_SERVICE, _SITE_SERVICE = 8, 2, 0.05, 0.1
_CENTRE, _CORE_KM = 5, 9
_NEAR_SITES = 5

Corner = tuple[float, float]


class _Size(NamedTuple):
    km: int
    hubs: int
    parking: int
    customers: int

    def grown_to(self, customers: int) -> "_Size":
        """Past the paper's sizes sites grow in step and the map slowly, up to what a truck can cross in a day."""
        km = min(40, round(self.km * max(1, customers / 200) ** 0.3))
        return _Size(km, max(self.hubs, customers * 3 // 100), max(self.parking, customers * 3 // 40), customers)


_SIZES = {"ss": _Size(10, 2, 5, 5), "ms": _Size(20, 10, 30, 50), "ls": _Size(20, 10, 30, 200)}


class _Options(Record):
    family: Annotated[
        Literal["ssr", "ssa", "msr", "msa", "lsr", "lsa"], BeforeValidator(lambda name: str(name).lower())
    ]
    customers: Annotated[WholeNumber, Field(ge=0, le=50_000)] | None
    seed: Annotated[WholeNumber, Field(ge=0)]
    robot_share: Annotated[float, Field(ge=0, le=1)] | None
    zone_size: Annotated[float, Field(gt=0, le=100)] | None
    zone_open: Openings
    hub_trips_per_truck: Annotated[WholeNumber, Field(ge=0)] | None


def generate(
    family: str,
    *,
    customers: int | None = None,
    seed: int = 0,
    robot_share: float | None = None,
    zone_size: float | None = None,
    zone_open: Sequence[Sequence[float | str]] = (),
    hub_trips_per_truck: int | None = None,
) -> Scenario:
    """Draw a scenario of one of the paper's families: `ss`, `ms` or `ls` (5, 50 or 200 customers), then `r` or `a`.

    In `r` families the last `robot_share` of the customers (a third) is closed to trucks; in `a` families a square
    `zone_size` km wide (9) round the point (5, 5) is. Trucks may serve there all the same within `zone_open`, such
    as `[(3, 5)]`. Places and orders depend only on the size, `customers` and `seed`, and all can always be served.

    Args:
        family: "ssr", "ssa", "msr", "msa", "lsr" or "lsa".
        customers: Instead of the family's number.
        seed: Which draw.
        robot_share, zone_size, zone_open: Whom trucks may not serve, and when they may after all.
        hub_trips_per_truck: The paper's limit L, to which it gives no value. By default there is none.

    Returns:
        The `Scenario`. See docs/formats.md#generated-scenarios for the recipe.

    Raises:
        InputError: The family is not known, or an option does not suit it.

    >>> scenario = htrd.generate("msa", customers=20, seed=1, zone_open=[("3:00", "5:00")])
    >>> len(scenario.customers), scenario.zones[0].id, scenario.zones[0].open
    (20, 'core', ((3.0, 5.0),))
    """
    given = {"robot_share": robot_share, "zone_size": zone_size, "zone_open": zone_open}
    rules = {"hub_trips_per_truck": hub_trips_per_truck}
    options = _Options.from_dict({"family": family, "customers": customers, "seed": seed, **given, **rules})
    size = _SIZES[options.family[:2]]
    size = size.grown_to(size.customers if options.customers is None else options.customers)
    city = _draw_city(size, random.Random(f"{options.family[:2]}-{options.seed}"))
    restrict = _close_scattered_customers if options.family.endswith("r") else _close_core
    name = f"{options.family}{size.customers}-{options.seed}"
    return Scenario.from_dict({"name": name, "rules": rules, **city, **restrict(city["customers"], options)})


def _draw_city(size: _Size, rng: random.Random) -> dict[str, Any]:
    def draw(choices: int) -> int:
        return int(rng.random() * choices)  # only `random` is promised to stay the same in every Python

    def places(prefix: str, corners: Sequence[Corner]) -> list[dict[str, Any]]:
        return [{"id": f"{prefix}{n}", "x": x, "y": y, "service": _SITE_SERVICE} for n, (x, y) in enumerate(corners, 1)]

    def corners() -> Iterator[Corner]:
        across = size.km * _BLOCKS_PER_KM + 1
        while True:
            if (corner := (draw(across) / _BLOCKS_PER_KM, draw(across) / _BLOCKS_PER_KM)) not in taken:
                yield corner

    taken: set[Corner] = set()
    fixed = []
    for corner in islice(corners(), 1 + size.hubs + size.parking):
        taken.add(corner)
        fixed.append(corner)
    city = {
        "horizon": (0, _DAY),
        "depot": {"id": "D", "x": fixed[0][0], "y": fixed[0][1]},
        "hubs": places("H", fixed[1 : 1 + size.hubs]),
        "parking": places("P", fixed[1 + size.hubs :]),
    }
    # A seed must give the same scenario in every release, so ties are settled by these exact sums, with no tolerance.
    reach = Reach(Scenario.from_dict(city), _grid_legs, tolerance=0)
    site_x, site_y = np.array(fixed[1:]).T.copy()
    customers: list[dict[str, Any]] = []
    while len(customers) < size.customers:
        x, y = corner = next(corners())
        opens, demand = draw(_DAY - _WINDOW + 1), _DEMANDS[draw(len(_DEMANDS))]
        order = {"demand": demand, "window": (opens, opens + _WINDOW), "service": _CUSTOMER_SERVICE}
        customer = {"id": f"C{len(customers) + 1}", "x": x, "y": y, **order}
        if _is_in_reach(reach, Customer.from_dict(customer), np.abs(site_x - x) + np.abs(site_y - y)):
            taken.add(corner)
            customers.append(customer)
    return {**city, "customers": customers}


def _grid_legs(scenario: Scenario, vehicle: Vehicle, places: range) -> Spokes:
    """From the depot along the grid. Robots' legs are left empty, since no customer is drawn yet."""
    points = np.array([(place.x, place.y) for place in scenario.places])
    km = np.abs(points - points[0]).sum(axis=1)[None]
    table = Table(km, km / scenario.truck.speed, 1)
    return table, table


def _is_in_reach(reach: Reach, customer: Customer, km: Floats) -> bool:
    """Whether a sortie can serve a customer who is `km` from each site. A truck then can too, as it is faster."""
    near = np.flatnonzero(km <= np.partition(km, _NEAR_SITES)[_NEAR_SITES])
    hours = km / reach.scenario.robot.speed
    return bool(reach.by_sortie(customer, RobotLegs(km, km, hours, hours), near).min() < math.inf)


def _close_core(customers: list[dict[str, Any]], options: _Options) -> dict[str, Any]:
    if options.robot_share is not None:
        raise InputError(f"robot_share: {options.family} has a core zone instead. Use {options.family[:2]}r.")
    outline = {"type": "Polygon", "coordinates": _square(_CENTRE, _CENTRE, options.zone_size or _CORE_KM)}
    return {"zones": [{"id": "core", "open": options.zone_open, "geometry": outline}]}


def _close_scattered_customers(customers: list[dict[str, Any]], options: _Options) -> dict[str, Any]:
    if options.zone_size is not None:
        raise InputError(f"zone_size: {options.family} has no core zone. Use {options.family[:2]}a.")
    share = 1 / 3 if options.robot_share is None else options.robot_share
    first = len(customers) - math.floor(len(customers) * share + 1e-9)
    free, closed = customers[:first], customers[first:]
    if not (options.zone_open and closed):
        return {"customers": free + [customer | {"served_by": "robot"} for customer in closed]}
    # Only a zone has hours, so each of these customers gets a patch of one that holds nobody else.
    patches = [_square(customer["x"], customer["y"], 0.5 / _BLOCKS_PER_KM) for customer in closed]
    outline = {"type": "MultiPolygon", "coordinates": patches}
    return {"zones": [{"id": "scattered", "open": options.zone_open, "geometry": outline}]}


def _square(x: float, y: float, width: float) -> list[list[Corner]]:
    signs = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    return [[(round(x + dx * width / 2, 9), round(y + dy * width / 2, 9)) for dx, dy in signs]]
