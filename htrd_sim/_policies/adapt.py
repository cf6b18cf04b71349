"""The policy `adapt`: a driver's and a robot's common sense, with no optimizer."""

import math
from collections.abc import Iterator

from htrd_sim._policies.battery import lasts, protect_battery
from htrd_sim._policies.closed_zones import keep_out_of_closed_zones
from htrd_sim._policies.tours import cheapest_positions, new_tour
from htrd_sim._simulate import Forecast, Situation
from scenarios.checks import amount
from scenarios.plan import HubTrip, Sortie, Stop
from scenarios.progress import Action, SetShift, TruckState
from scenarios.record import TOLERANCE

_MOST_TRIED = 4  # of the positions or sites that look best
_MOST_VISITS = 2  # to a customer who is not at home


class Adapt:
    """The policy "adapt", for a script that wants to tune it or build on it.

    Attributes:
        reserve: The standard deviations of its energy use that a robot keeps in hand.
    """

    def __init__(self, reserve: float = 2.0) -> None:
        self.reserve = amount("reserve", reserve, 10, "2")
        self._unplanned: dict[str, str] = {}  # the orders that have come back, or will, and who last had an offer

    def decide(self, situation: Situation) -> list[Action]:
        """The actions for this moment; mostly none."""
        event, robot, truck = situation.event, situation.robot, situation.truck
        actions: list[Action] = []
        if event == "start":
            self._unplanned = {}
        elif event == "robot_ready" and robot:
            actions = protect_battery(situation, robot, self.reserve)
        elif event == "truck_ready" and truck:
            actions = keep_out_of_closed_zones(situation, truck)
        if actions or event in ("not_home", "stranded"):
            self._unplanned |= dict.fromkeys(situation.forecast(*actions).unplanned, "")
        if not actions and event in ("truck_ready", "robot_back", "drop", "stranded"):
            actions = self._send_out_again(situation)
        if not actions and (event == "drop" or (robot and robot.hub and (robot.trips or event == "robot_back"))):
            actions = _share_out_trips(situation)
        return actions

    def _send_out_again(self, situation: Situation) -> list[Action]:
        """Each order that has come back is offered once to its truck, or to the robots of its hub."""
        truck = situation.truck if situation.event == "truck_ready" else None
        holders = {situation.vehicle} if truck else {hub.id for hub in situation.scenario.hubs}
        if not (
            names := [
                name for name, last in self._unplanned.items() if situation.orders[name].holder in holders - {last}
            ]
        ):
            return []
        before = situation.forecast()
        taken: list[Action] = []
        for name in names:
            _, self._unplanned[name], visits = situation.orders[name]
            if name not in before.unplanned or visits >= _MOST_VISITS:
                continue
            offers = self._by_truck(situation, truck, name, taken) if truck else self._by_hub(situation, name, taken)
            trials = [(situation.forecast(*taken, one), one) for one in offers if not situation.objections(*taken, one)]
            trials = [pair for pair in trials if _harms_nobody(situation, before, pair[0], name)]
            # Nobody waits at home for a second visit after the window.
            if trials := [pair for pair in trials if not (visits and name in pair[0].late)]:
                before, action = min(trials, key=lambda pair: (name in pair[0].late, pair[0].cost))
                taken = [*(one for one in taken if _vehicle(one) != _vehicle(action)), action]
        return taken

    def _by_truck(self, situation: Situation, truck: TruckState, name: str, taken: list[Action]) -> Iterator[Action]:
        served_by, why = situation.place(name).served_by, f"{name} is left over, and its truck has time for it"
        stops = list(situation.after(*taken)[0][truck.number].stops)
        if served_by != "robot":
            for position in cheapest_positions(situation, stops, name, _MOST_TRIED):
                yield new_tour(truck, [*stops[:position], Stop(at=name), *stops[position:]], why)
        robots = [one for one in situation.robots.values() if one.truck == truck.number and one.status != "stranded"]
        if served_by == "truck" or not robots:
            return
        number = robots[0].number
        sites = sorted(
            (site.id for site in situation.scenario.sites), key=lambda site: situation.km("robot", site, name)
        )
        for site in (site for site in sites[:_MOST_TRIED] if lasts(situation, [site, name, site], None, self.reserve)):
            sortie = [
                Stop(at=site, launches=[Sortie(robot=number, customers=[name])]),
                Stop(at=site, recovers=[number]),
            ]
            for position in {*cheapest_positions(situation, stops, site, 2), len(stops)}:
                yield new_tour(truck, [*stops[:position], *sortie, *stops[position:]], why)

    def _by_hub(self, situation: Situation, name: str, taken: list[Action]) -> Iterator[Action]:
        hub, why = situation.orders[name].holder, f"{name} is left over, and a robot is free for it"
        if lasts(situation, [hub, name, hub], None, self.reserve):
            shifts = {one.number: one.trips for one in situation.after(*taken)[1].values() if one.hub == hub}
            for number, trips in (*shifts.items(), (len(shifts) + 1, ())):
                for position in {0, len(trips)}:
                    yield SetShift(hub, number, [*trips[:position], HubTrip(customers=[name]), *trips[position:]], why)


def _vehicle(action: Action) -> tuple[object, ...]:
    return (action.hub, action.robot) if isinstance(action, SetShift) else (action[0],)


def _harms_nobody(situation: Situation, before: Forecast, after: Forecast, name: str) -> bool:
    closes = situation.scenario.horizon[1] + TOLERANCE
    return (
        after.starts.get(name, math.inf) <= max(closes, (situation.place(name).window or (0, 0))[1])
        and {*after.late} <= {*before.late, name}
        and all(hour <= max(closes, before.returns.get(truck, 0)) for truck, hour in after.returns.items())
        and after.overstays.keys() <= before.overstays.keys()
        and {*after.banned, *after.flat} <= {*before.banned, *before.flat}
    )


def _share_out_trips(situation: Situation) -> list[Action]:
    """A trip whose goods are ready, and that would be late with its own robot, goes with one that is free."""
    ready = [
        (robot, trip)
        for robot in situation.robots.values()
        for turn, trip in enumerate(robot.trips)
        if (turn or robot.status == "out")
        and all(situation.orders[name].holder == robot.hub for name in trip.customers)
    ]
    if not ready or not (before := situation.forecast()).late:
        return []
    for robot, trip in (
        (robot, trip) for robot, trip in ready if robot.hub and not before.late.keys().isdisjoint(trip.customers)
    ):
        assert robot.hub is not None
        mates = [one for one in situation.robots.values() if one.hub == robot.hub]
        free = [(one.number, one.trips) for one in mates if one.status == "idle" and one is not robot]
        why = f"the trip to {', '.join(trip.customers)} is ready, and would be late with {robot.name}"
        for number, trips in (*free, (len(mates) + 1, ())):
            actions: list[Action] = [
                SetShift(robot.hub, robot.number, [one for one in robot.trips if one is not trip], why),
                SetShift(robot.hub, number, [trip, *trips], why),
            ]
            if not situation.objections(*actions) and len(situation.forecast(*actions).late) < len(before.late):
                return actions
    return []
