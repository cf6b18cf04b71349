"""A truck's day."""

import math
from typing import TYPE_CHECKING

from htrd_sim._replay.actor import Actor, Steps
from htrd_sim._replay.course import DEPOT, Call, Halt, Round, Trip
from htrd_sim._replay.hub import Consignment
from htrd_sim._replay.journal import Activity, Meeting, Position, TourRecord
from htrd_sim._replay.robot import Rendezvous, Robot
from htrd_sim._replay.ways import Spot, Way
from htrd_sim._replay.zone import awaited_opening, first_service

if TYPE_CHECKING:
    from htrd_sim._replay.day import Day


class Truck(Actor):
    def __init__(self, day: "Day", planned: Round) -> None:
        super().__init__(day, planned.actor, "truck", planned.number, DEPOT, planned.load)
        self.record = TourRecord(planned)
        self.journal.tours.append(self.record)
        self._rendezvous: dict[int, Rendezvous] = {}
        self._driving = False

    def run(self) -> Steps:
        planned, depot_zones = self.record.round, self.day.course.depot_zones
        yield from self._get_ready(planned)
        self.record.departure = self.env.now
        self.log("start_tour")
        for zone in depot_zones:
            self.day.zones[zone].enter(self, stops=True)
        for halt in planned.halts:
            yield from self._drive(halt.call.way, halt.call.window[0] if halt.call.window else -math.inf)
            yield from self._halt(halt)
        yield from self._drive(planned.home, -math.inf)
        for zone in depot_zones:
            self.day.zones[zone].leave(self)
        self.record.back, self.record.after = self.env.now, self.after
        self.log("end_tour")

    def whereabouts(self) -> Position:
        if not (self._driving and isinstance(self.position, Spot)):
            return self.position
        way, share = self.position
        hours = self.day.conditions.travel_hours[way.number]
        return Spot(way, min(1.0, share + (self.env.now - self.began[0]) / hours)) if hours else self.position

    def _get_ready(self, planned: Round) -> Steps:
        yield self.env.timeout(planned.leave - self.env.now)
        self.begin()
        if delay := self.day.conditions.delays.get(planned.number):
            yield self.env.timeout(delay)
            self.end("wait", "late_start")
            self.record.delay = delay
        yield from self._wait_at_gates(self.day.course.depot_zones, -math.inf)

    def _drive(self, way: Way, window_opens: float) -> Steps:
        self.set_off(way)
        done = 0.0
        for edge in way.edges:
            if edge.share > done:
                yield from self._advance(way, done, edge.share)
                done = edge.share
            for zone in edge.leaves:
                self.day.zones[zone].leave(self)
            yield from self._wait_at_gates(edge.gates, window_opens)
            for zone in edge.enters:
                self.day.zones[zone].enter(self, stops=zone in edge.gates)
        if done < 1:
            yield from self._advance(way, done, 1.0)
        self.record.km += way.km
        self.arrive(way)

    def _advance(self, way: Way, start: float, end: float) -> Steps:
        self._driving = True
        yield self.env.timeout(self.day.conditions.travel_hours[way.number] * (end - start))
        self._driving, self.position = False, Spot(way, end)
        self.end("drive", planned_hours=way.hours * (end - start))

    def _wait_at_gates(self, numbers: tuple[int, ...], window_opens: float) -> Steps:
        """Zones that share an edge are entered together, so a wait for one is followed by a new look at all."""
        for number in numbers:
            zone = self.day.zones[number]
            if (start := awaited_opening(zone, self.env.now, window_opens)) is not None:
                yield from self.wait_for(zone.opened[start], "zone")
                yield from self._wait_at_gates(numbers, window_opens)
                return

    def _halt(self, halt: Halt) -> Steps:
        call = halt.call
        self.record.arrivals.append((halt, self.env.now))
        hours = self.day.conditions.service_hours[call.number]
        unloading = self.env.process(self._unload(halt, hours, self.after)) if halt.dispatch else None
        arrival = self.env.now
        if call.window:
            yield from self._wait_for_customer(call)
            yield from self.deliver(call, arrival)
        if halt.recovers is not None:
            yield from self._meet(self.day.course.trips[halt.recovers])
        if not call.window:
            self.log("start_service")
            yield self.env.timeout(hours)
            if unloading:
                yield unloading
            self.hand_over(halt.launch.load if halt.launch else 0.0)
            self.end("service", planned_hours=call.hours)
            self.log("end_service")
        elif halt.launch:
            self.hand_over(halt.launch.load)
        if halt.launch:
            self._launch(halt.launch)

    def _wait_for_customer(self, call: Call) -> Steps:
        """With no opening of the service bans left in the window, the truck serves at once."""
        assert call.window is not None
        yield from self.wait_until(call.window[0], "window")
        bans = [self.day.zones[zone] for zone in self.day.course.zones_at[call.place]]
        if bans := [zone for zone in bans if not zone.bans_entry]:
            start = first_service(bans, self.env.now, call.window[1])
            if start is not None:
                yield from self.wait_until(start, "zone")

    def _unload(self, halt: Halt, hours: float, after: Activity | None) -> Steps:
        """Runs beside the truck's own process: hub trips do not wait for its robot."""
        arrival, place = self.env.now, halt.call.place
        yield self.env.timeout(hours)
        state = (self.load, self.load), (None, None)
        span = (arrival, self.env.now, place, place)
        cause = Activity(self.name, "truck", self.tour, None, "service", None, *span, *state, halt.call.hours, after)
        for trip in halt.dispatch:
            self.hand_over(trip.load)
            self.log("dispatch", trip.actor)
            self.day.hub_at(place).goods.put(Consignment(trip, self.tour, cause))

    def _meet(self, trip: Trip) -> Steps:
        assert isinstance(self.position, int)
        rendezvous, arrival = self._rendezvous[trip.number], self.env.now
        rendezvous.truck.succeed()
        yield rendezvous.both
        self.journal.meetings.append(Meeting(trip, self.position, arrival, rendezvous.robot_arrival))
        if rendezvous.robot_arrival > arrival:
            self.after = rendezvous.robot_after
        self.end("meet", "robot")
        self.log("recover", trip.actor)

    def _launch(self, trip: Trip) -> None:
        self.log("launch", trip.actor)
        self._rendezvous[trip.number] = Rendezvous(self.env)
        robot = Robot(self.day, trip, self.tour, self.after)
        self.day.start(robot, robot.run(self._rendezvous[trip.number]))
