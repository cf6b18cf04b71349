"""Whether a vehicle, a hub or a site can take more, by the limits that do not depend on time."""

from optimizer.alns.kernel.pins import is_foreign
from optimizer.alns.kernel.state import NONE, Route, State, vehicle_of
from optimizer.primitives.load import Load, fits, plus
from optimizer.primitives.native import compiled, inlined


@compiled
def visits_left(s: State, tour: int, site: int) -> int:
    left, node = s.places[site].visits, s.sites[site].stops
    if s.resumed:
        left -= s.past_visits[s.routes[tour].vehicle * s.first_customer + site]
    while node != NONE:
        left -= s.nodes[node].route == tour
        node = s.nodes[node].next_at_site
    return left


@inlined
def can_carry(s: State, route: Route, load: Load) -> bool:
    return fits(plus(route.load, load), vehicle_of(s, route).capacity) and not (s.resumed and is_foreign(s, route))


@inlined
def can_supply_trip(s: State, tour: Route, load: Load) -> bool:
    """Whether the tour may bring these goods for one more hub trip."""
    return tour.hub_trips < vehicle_of(s, tour).hub_trips and can_carry(s, tour, load)


@inlined
def hub_can_hold(s: State, site: int, load: Load) -> bool:
    return fits(plus(s.sites[site].load, load), s.places[site].hub_capacity)


@inlined
def has_spare_robot(s: State, site: int) -> bool:
    return s.sites[site].robots < s.places[site].hub_robots and s.totals[0].hub_robots < s.hub_robots


@inlined
def hub_can_send(s: State, site: int, load: Load) -> bool:
    """Whether the site has room for one more hub trip, and a robot that may have time for it."""
    hub = s.sites[site]
    return (has_spare_robot(s, site) or hub.trips < hub.robots * s.shift_length) and hub_can_hold(s, site, load)
