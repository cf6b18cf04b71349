"""What the labelling reads and writes. A set of customers is a bit mask, in which bit 0 is the first customer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

LABEL = np.dtype(
    [
        ("cost", "f8"),  # without wages; for a robot's trip, its km
        # Having set off at t, no later than `latest`, the vehicle can go on at max(t + lead, ready).
        ("lead", "f8"),
        ("ready", "f8"),
        ("latest", "f8"),
        ("launch_lead", "f8"),  # the same for the launch of a robot that is away
        ("launch_ready", "f8"),
        ("parent", "i4"),
        ("next", "i4"),  # the next label of the same state
        ("trip", "i4"),  # the sortie or hub trip that this step added
        ("place", "i2"),
        ("launch_site", "i2"),  # ON_BOARD, or where the robot left
        ("expanded", "?"),
    ],
    align=True,
)
DRAFT = NONE = 0  # label 0 is where a new label is put together, so no list or parent ever points to it
DEPOT = ON_BOARD = 0

USED, SPARE, HALT = range(3)  # the entries of `Store.counters`
RUNNING, FULL, TOLD = range(3)  # the values of HALT

VISITS, TRIPS, KG, ALL_TRIPS = range(4)  # the rows of `Day.slots`
UNTRACKED = -1


class Store(NamedTuple):
    """Undominated labels, in one linked list for each state."""

    labels: Array
    uses: Array  # [label, slot]: how much of each tracked limit is used
    heads: Array
    counters: Array


class Day(NamedTuple):
    """The parts of `Problem` and `Reach` that the labelling needs, under the same names."""

    first_customer: int
    customer_count: int
    tolerance: float
    horizon: float
    truck_hours: Array
    leg_cost: Array
    robot_km: Array
    robot_hours: Array
    service: Array
    opens: Array
    closes: Array
    truck_windows: Array  # [place, opening, start or end], padded with infinity
    load: Array  # kg, by set of customers
    truck_capacity: float
    robot_capacity: float
    range_km: float
    fixed_cost: float
    cost_per_hour: float
    robot_cost_per_km: float
    paid_from_departure: bool
    slots: Array  # [kind of limit, place]: its column in `Store.uses`
    most: Array  # by slot
    drive_cost: Array
    drive_hours: Array
    launch_sets: Array  # by site: the customers whom a sortie from there can serve
    dispatch_sets: Array
    cost: Array
    hours: Array
    last_call: Array
    paid: Array
    own_truck: Array  # by customer: the least that a truck costs which serves it
    truck_set: int  # the customers whom a truck can serve
    cutoff: float  # only plans below this cost are of interest


class Floors(NamedTuple):
    """Lower bounds by set of customers, which the labelling fills in."""

    robots: Array  # the cost of robots' km, where trucks serve whom they can
    plans: Array  # the cheapest tours that serve the set, if they shared nothing
