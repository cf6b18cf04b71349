"""The search state.

Tours and trips are both *routes*: doubly linked lists of *nodes* between two end nodes. A customer's node has the
number of its place; stops at sites and the ends of routes are numbered after the places. Nodes, routes, the use of each
site and the totals are rows of one size in one arena, so that `journal.py` can save and restore any of them alike.

A hub trip belongs to a *shift* at its hub, and each of its customers names the stop that drops the order.

Each node holds the time segments before it (`head`, `depart`) and after it (`tail`, `late`), so an insertion is priced
in constant time. All limits include the tolerance.
"""

from typing import Annotated, Any

from optimizer.primitives.load import Load
from optimizer.primitives.native import BITS, BYTE, FLOAT, INT, SHORT, Pointer, Struct, inlined

NONE = -1
DEPOT = 0
ROW_BYTES = 128
SLACK = 0.999e-6  # just inside the audit's tolerance, which sums the same times in another order
GAIN = 1e-9  # any smaller saving is rounding

FREE, WAITING, TOUR, SORTIE, HUB_TRIP = range(5)  # kinds of route
UNSERVED = 0  # the WAITING route, which holds the customers who are in no other
NEW_ROBOT, NO_SLOT = -1, -2  # besides the slots in shifts: see `edits.slot_before`
NEW_TOUR = 1  # an empty tour that is never changed: choosing its one leg means opening a tour

PLACE = Struct(
    {
        "load": Load,
        "service": FLOAT,
        "opens": FLOAT,  # the customer's own window, which is the one for robots
        "closes": FLOAT,
        "visit_cost": FLOAT,
        "fixed_cost": FLOAT,
        "turnaround": FLOAT,
        "hub_capacity": Load,
        "remoteness": FLOAT,  # from the depot, or the nearest site
        "first_window": SHORT,  # windows[first_window:end_window]: when a truck may start service
        "end_window": SHORT,
        "first_site": SHORT,  # near_sites[first_site:end_site]: where its robot may start or end, nearest first
        "end_site": SHORT,
        "hub_robots": SHORT,
        "visits": SHORT,  # the most stops that one truck may make here
        "by_truck": SHORT,
        "by_robot": SHORT,
    }
)
WINDOW = Struct({"opens": FLOAT, "closes": FLOAT})

TRUCK, ROBOT = range(2)  # rows of `vehicles`
TABLES, MANHATTAN, EUCLIDEAN = range(3)
VEHICLE = Struct(
    {
        "metric": INT,  # other than TABLES, legs are measured between `points`, rounded, and given their parking time
        "points": Pointer(Struct({"x": FLOAT, "y": FLOAT})),
        **dict.fromkeys(["steps_per_km", "round_up", "parking_time"], FLOAT),
        **dict.fromkeys(["km", "time", "km_to", "time_to"], Pointer(FLOAT)),  # place by place; `_to` is transposed
        "place_count": INT,
        "pace": FLOAT,  # hours for each unit of `time`
        "capacity": Load,
        "range": FLOAT,  # km
        **dict.fromkeys(["km_rate", "hour_rate", "fixed_cost"], FLOAT),
        "charge_pace": FLOAT,  # hours at a hub for each km
        "paid_from_departure": INT,
        "robots": INT,  # on board
        "hub_trips": INT,  # the most that may carry its goods
        "robot": INT,  # the kind of vehicle that a truck hands its goods to
    }
)

NODE = Struct(
    {
        "place": SHORT,
        "prev": SHORT,
        "next": SHORT,
        "route": SHORT,
        "launch": SHORT,  # the first sortie that starts at this stop; the rest follow by their `next`
        "recover": SHORT,  # the first that ends here; the rest follow by `next_recovered`
        "away": SHORT,  # how many robots are out when the truck leaves this stop
        "drop": SHORT,  # for a hub trip's customer, the stop that brings the order
        "next_at_site": SHORT,  # the next stop, of any tour, at the same site
        "rank": SHORT,
        "km": FLOAT,  # of the leg to `next`
        "depart": FLOAT,  # in a tour the real time; in a trip the earliest, however early the trip starts
        "late": FLOAT,  # the latest arrival that keeps the rest of the route valid
        "tail": FLOAT,  # no-wait hours from arrival here to the route's end
        "head": FLOAT,  # no-wait hours from the route's start to departure here
        "hours": FLOAT,  # of the leg to `next`
        "arrive": FLOAT,
        "due": FLOAT,  # the latest arrival for this stop's own window or hub trips
        "robot_late": FLOAT,  # the latest arrival of a robot that is recovered here
        "closing": FLOAT,  # when the entry zone's opening ends in which the truck is here
        "leave_by": FLOAT,  # the latest departure that keeps the leg to `next` within the openings that it uses
    },
    ROW_BYTES,
)
ROUTE = Struct(
    {
        "kind": SHORT,
        "vehicle": SHORT,
        "first": SHORT,
        "last": SHORT,
        "size": SHORT,  # nodes between the ends
        "next": SHORT,  # the next tour, trip of the same hub, sortie of the same launch, or free route
        "load": Load,
        "km": FLOAT,
        "cost": FLOAT,  # a tour's includes its sorties; a trip's is without what depends on others
        "paid": FLOAT,  # hours
        # Tours.
        "start": FLOAT,  # it does not leave before this
        "leave": FLOAT,
        "site_stops": SHORT,
        "hub_trips": SHORT,  # that carry its goods
        "robots": SHORT,  # the most that are out at once
        # Trips.
        "origin": SHORT,  # the launch stop, or the drop of the first customer
        "target": SHORT,  # the recovery stop
        "next_recovered": SHORT,
        # Hub trips.
        "prev": SHORT,
        "follows": BYTE,  # whether its robot is that of `prev`
        "pooled": BYTE,  # whether its goods may come from several stops
        "due": FLOAT,  # the latest start that keeps the rest of the shift valid
        "deadline": FLOAT,  # the `due` of its robot's next trip
    },
    ROW_BYTES,
)
SITE_USE = Struct(
    {
        "stops": SHORT,  # the first
        **dict.fromkeys(["first_trip", "last_trip", "trips", "robots"], SHORT),  # the trips are listed shift by shift
        "load": Load,
        "cost": FLOAT,  # of the hub with its robots and trips
    },
    ROW_BYTES,
)
DROP = Struct(
    {
        "load": Load,  # that a stop leaves at its hub
        "due": FLOAT,  # when these goods must be ready
        "trips": SHORT,  # that carry some of them
        **{"new_load": Load, "new_due": FLOAT, "new_trips": SHORT, "last_counted": SHORT},  # while they are added up
    },
    ROW_BYTES,
)
TOTALS = Struct(
    {
        "cost": FLOAT,
        "tours": SHORT,  # the first tour
        "tour_count": SHORT,
        "hub_robots": SHORT,
        "free_route": SHORT,
        "free_stop": SHORT,
        "spare_routes": SHORT,
        "spare_stops": SHORT,
    },
    ROW_BYTES,
)

STEP, BEST = range(2)  # the saved copies of the arena
COPY = Struct({"rows": Pointer(NODE), "stale": Pointer(SHORT), "count": INT, "value": FLOAT})

RECUT_SIZE, RECUT_SLOTS = 128, 7  # the customers of a stretch, and the labels after each: see `recut.py`
CUT_LABEL = Struct(
    {
        **dict.fromkeys(["time", "cost", "score"], FLOAT),
        **dict.fromkeys(["place", "source"], SHORT),
        **dict.fromkeys(["first", "last"], SHORT),  # the positions of the sortie that ends here, or NONE
    }
)

JUNCTIONS = 40  # the shortest between two tours, which are kept: see `stretches.py`
JUNCTION = Struct({"km": FLOAT, "one": SHORT, "other": SHORT})  # what it adds, and the two legs that it cuts
LISTED_STOP = Struct(
    {"node": SHORT, "place": SHORT, "km": FLOAT, "filled": FLOAT}  # the leg after it; the capacity's share up to it
)

OPERATOR = Struct(
    {
        "weight": FLOAT,
        **dict.fromkeys(["uses", "accepted", "improved", "new_best"], INT),
        **dict.fromkeys(["gain", "work"], FLOAT),  # lately: the cost saved, and about how many insertions that took
    }
)

PERIOD = Struct(dict.fromkeys(["starts", "ends", "speed"], FLOAT))
# How a truck gets into a zone: it is there from the start; it must find it open; it waits at the edge.
INSIDE, CUT, GATE = range(3)
CROSSING = Struct(
    {
        "zone": SHORT,
        "kind": SHORT,
        "start": FLOAT,  # shares of the leg
        "end": FLOAT,
        "stays": SHORT,  # the leg ends in it
        "opening": SHORT,  # when it was last driven: the row of `windows`, and the time
        "entered": FLOAT,
    }
)
LEG_CHOICE = Struct(
    {
        "after": FLOAT,  # given: the openings at the destination must last until then
        "not_before": FLOAT,  # given: the earliest departure
        **dict.fromkeys(["path", "waits"], SHORT),
        **dict.fromkeys(["km", "hours", "depart", "arrive", "closing", "leave_by", "trapped"], FLOAT),
        "safe_from": FLOAT,  # a truck that leaves from then on meets the same openings, however fast it is
        "leave": FLOAT,  # what the plan must say
    }
)

_LEGS = {
    "parking_time": FLOAT,
    "periods": Pointer(PERIOD),  # of traffic and of free roads, in order and without gaps
    **dict.fromkeys(["zoned", "period_count", "path_count", "opening_count", "reopening_count"], INT),
    "first_opening": Pointer(SHORT),  # windows[first_opening[zone]:first_opening[zone + 1]]
    "reopenings": Pointer(WINDOW),  # the openings that another one follows
    **dict.fromkeys(["zone_lists", "first_zone"], Pointer(SHORT)),  # likewise the zones of each place, then each path
    **dict.fromkeys(["enter", "leave"], Pointer(FLOAT)),  # by leg: see `ZoneShares`
    "path_km": Pointer(FLOAT),  # [leg, path], infinite where the path gains nothing
    "path_pace": FLOAT,
    "traced": Pointer(SHORT),  # [leg, path]: its first row in `crossings`, or 0
    "crossings": Pointer(CROSSING),  # each path's rows end with the zone NONE
    **dict.fromkeys(["address", "next_at_address"], Pointer(SHORT)),  # by customer; the second forms rings
    # Scratch.
    "passage": Pointer(CROSSING),  # of the path in hand
    **dict.fromkeys(["choices", "trial"], Pointer(LEG_CHOICE)),  # by the node that the leg leads to, as last timed
    **dict.fromkeys(["arrival_closing", "extra_km", "trapped_until"], FLOAT),
    "trapped_node": INT,
}
# A day that has begun: see `pins.py` and `replanning.py`.
RESUMED_TRUCK = Struct(
    {
        "ready": FLOAT,  # when it is at its first stop or, with no pins, can leave the depot
        "closing": FLOAT,  # of the opening that it is in then
        **dict.fromkeys(["holder", "route", "first_pin", "end_pin", "robots_out", "robots_used"], SHORT),
        "has_unloaded": SHORT,  # at its first stop
        "is_closed": SHORT,  # it makes no other stop
        "is_excused": SHORT,  # it drives on from its pinned stops even if a zone has closed or the day is over
    }
)
PIN = Struct({"node": SHORT, "place": SHORT, "robots": SHORT, "robots_back": FLOAT})
ORDER_NOW = Struct(
    {
        "closes": FLOAT,
        "own_window": SHORT,  # the row of `windows` that ends with the customer's own, or NONE
        "after": SHORT,  # the pin at which a robot brings it back, or NONE
        **dict.fromkeys(["holder", "is_late", "was_late"], SHORT),  # in the candidate, and in the current plan
    }
)
USED_ROBOT = Struct({"ready": FLOAT, "trips_left": SHORT, "shift": SHORT})
_RESUMED = {
    **dict.fromkeys(["resumed", "vehicle_count", "pinned_count", "spare_trucks", "spare_robots"], INT),
    "resumed_trucks": Pointer(RESUMED_TRUCK),  # by vehicle
    "pins": Pointer(PIN),
    "pin_of": Pointer(SHORT),  # by node
    "past_visits": Pointer(SHORT),  # [vehicle, site]
    "orders_now": Pointer(ORDER_NOW),  # by place
    "used_robots": Pointer(USED_ROBOT),
    "first_used_robot": Pointer(SHORT),  # by site
    "trip_starts": Pointer(FLOAT),  # by route
    "holder": INT,  # of the order in hand
    **dict.fromkeys(["late_fee", "late_rate", "last_hour", "horizon_end", "most_refund"], FLOAT),
    **dict.fromkeys(["current_value", "best_value"], FLOAT),
}
_PROBLEM = {
    "vehicles": Pointer(VEHICLE),
    "places": Pointer(PLACE),
    "windows": Pointer(WINDOW),
    "neighbours": Pointer(SHORT),  # for each place, `neighbour_count` customers, nearest first
    "near_sites": Pointer(SHORT),
    "customers": Pointer(SHORT),  # those that are not known to be impossible
    **dict.fromkeys(["place_count", "first_customer", "customer_count", "neighbour_count"], INT),
    **dict.fromkeys(["fleet", "hub_robots", "onboard", "shortcuts", "symmetric"], INT),
    "shift_length": INT,  # the most trips of one hub robot
    "pooling": INT,
    "has_windows": INT,
    "depot_site": INT,  # the site nearest to the depot
    "fixed_costs": INT,  # whether robots or hubs have any
    **dict.fromkeys(["day_start", "day_end", "penalty"], FLOAT),
}
_PLAN = {
    "nodes": Pointer(NODE),
    "routes": Pointer(ROUTE),
    "sites": Pointer(SITE_USE),
    "no_stop": INT,  # a stop in no tour: see `resupply.py`
    "drops": Pointer(DROP),  # by the node of a site stop
    "totals": Pointer(TOTALS),
    "copies": Pointer(COPY),
    "marks": Pointer(SHORT),  # by row, a bit for each copy that differs there
    **dict.fromkeys(["route_row", "site_row", "drop_row", "totals_row"], INT),
}
_SCRATCH = {
    # Lists, each with its length: the routes to time again, the tours that this iteration has changed, the tours and
    # the customers to price, and a plan on its way to or from Python.
    **dict.fromkeys(["changed", "touched", "near_tours", "batch", "tokens"], Pointer(SHORT)),
    **dict.fromkeys(["changed_count", "touched_count", "near_count", "batch_count", "token_count"], INT),
    # By route.
    **dict.fromkeys(["is_changed", "is_touched"], Pointer(SHORT)),
    "seen": Pointer(INT),  # equal to `stamp` where the route has been looked at
    "priced": Pointer(INT),  # likewise by node
    "stamp": INT,
    "keys": Pointer(FLOAT),
    "orders": Pointer(SHORT),
    **dict.fromkeys(["changed_hubs", "is_changed_hub"], Pointer(SHORT)),
    "changed_hub_count": INT,
    # The earliest times of shifts, by trip. They hold where a site's `timed_version` is the plan's `version`.
    **dict.fromkeys(["robot_ready", "robot_free"], Pointer(FLOAT)),
    "timed_version": Pointer(INT),
    "version": INT,
    "slot_due": FLOAT,
    # By node, for the tour last scheduled.
    **dict.fromkeys(["latest", "no_wait", "departs", "holds"], Pointer(FLOAT)),
    "sortie_hours": FLOAT,
    "listed": Pointer(LISTED_STOP),
    "junctions": Pointer(JUNCTION),
    "cuts": Pointer(CUT_LABEL),
    **dict.fromkeys(["order", "old_sites"], Pointer(SHORT)),  # of a stretch; by customer, two sites visited after it
    **dict.fromkeys(["stretch_cost", "time_price"], FLOAT),
    # While a plan is read or written: see `tokens.py`.
    "labels": Pointer(SHORT),
    "written_holds": Pointer(FLOAT),
    "hold_count": INT,
    # The cheapest way found so far to serve the customer in hand.
    "choice_cost": FLOAT,
    **dict.fromkeys(["choice_kind", "choice_node", "choice_other", "choice_site"], INT),
    "refused_node": INT,  # a position whose price proved wrong
    "price_limit": FLOAT,  # no dearer position is looked for
    "free_openings": INT,  # how many more robots or hubs this repair may put to work without minding their fixed cost
    "delay_share": FLOAT,  # of a truck's delay, how much its robots that are out are taken to wait
    "blink": FLOAT,  # the chance that pricing passes over a better position
}
_SEARCH = {
    "random": BITS,
    "operators": Pointer(OPERATOR),
    "untimed": INT,  # only a tour's total hours matter, so edits keep its totals, and its nodes hold no times
    "ceiling": FLOAT,  # the highest cost that this iteration will accept, with no more customers unserved
    "iterations": INT,
    "work": FLOAT,  # of this iteration
    "removed": INT,  # customers, over all iterations
    "unserved_before": INT,  # customers who were unserved when this iteration began
    "temperature": FLOAT,
    "scale": FLOAT,  # the mean cost per customer
    "mean_removed": FLOAT,
    "unserved_price": FLOAT,  # what the annealing charges for an unserved customer: `penalty`, or for a while less
    "absence": Pointer(FLOAT),  # by customer, an extra charge that grows by `absence_step` while it is unserved
    "absence_step": FLOAT,
    "mispricing": FLOAT,  # the largest difference so far between an insertion's price and its real cost
}
STATE = Struct(_PROBLEM | _LEGS | _RESUMED | _PLAN | _SCRATCH | _SEARCH)

State = Annotated[Any, STATE]
Node = Annotated[Any, NODE]
Route = Annotated[Any, ROUTE]
Place = Annotated[Any, PLACE]
Vehicle = Annotated[Any, VEHICLE]
LegChoice = Annotated[Any, LEG_CHOICE]


@inlined
def is_customer(s: State, place: int) -> bool:
    return place >= s.first_customer


@inlined
def is_site(s: State, place: int) -> bool:
    return DEPOT < place < s.first_customer


@inlined
def vehicle_of(s: State, route: Route) -> Vehicle:
    return s.vehicles[route.vehicle]


@inlined
def robot_of(s: State, tour: Route) -> Vehicle:
    return s.vehicles[vehicle_of(s, tour).robot]


@inlined
def any_truck(s: State) -> Vehicle:
    """For estimates that are made before a tour is chosen."""
    return vehicle_of(s, s.routes[NEW_TOUR])


@inlined
def any_robot(s: State) -> Vehicle:
    return robot_of(s, s.routes[NEW_TOUR])
