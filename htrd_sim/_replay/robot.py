"""A robot's trip, and the rendezvous at the end of a sortie."""

from typing import TYPE_CHECKING

import simpy

from htrd_sim._replay.actor import Actor, Steps
from htrd_sim._replay.course import Trip
from htrd_sim._replay.journal import Activity, TripRecord
from htrd_sim._replay.ways import Spot, Way
from scenarios.record import TOLERANCE

if TYPE_CHECKING:
    from htrd_sim._replay.day import Day


class Rendezvous:
    """Each side announces itself and waits for `both`."""

    def __init__(self, env: simpy.Environment) -> None:
        self.truck, self.robot = env.event(), env.event()
        self.both = self.truck & self.robot
        self.robot_arrival = env.now
        self.robot_after: Activity | None = None


class Robot(Actor):
    def __init__(self, day: "Day", trip: Trip, tour: int, after: Activity | None) -> None:
        self.charge = day.course.robot.battery
        super().__init__(
            day, trip.actor, "onboard_robot" if trip.is_sortie else "hub_robot", tour, trip.origin, trip.load
        )
        self.trip, self.after = trip, after
        self.record = TripRecord(trip, self.env.now)
        self.journal.trips.append(self.record)

    def run(self, rendezvous: Rendezvous | None = None) -> Steps:
        trip = self.record.trip
        self.log("start_trip", trip.truck)
        for call in trip.calls:
            assert call.window is not None
            yield from self._move(call.way)
            arrival = self.env.now
            yield from self.wait_until(call.window[0], "window")
            yield from self.deliver(call, arrival)
        if trip.home:
            yield from self._move(trip.home)
        self.record.end = self.env.now
        self.log("end_trip")
        if trip.home and rendezvous:
            yield from self._meet(rendezvous)

    def _move(self, way: Way) -> Steps:
        hours, energy = self.day.conditions.travel_hours[way.number], self.day.conditions.energy[way.number]
        self.set_off(way)
        if self.charge is not None and self.record.flat is None and energy > self.charge + TOLERANCE:
            share = max(self.charge, 0.0) / energy
            yield self.env.timeout(hours * share)
            self.position, charge, self.charge = Spot(way, share), self.charge, 0.0
            self.record.flat = (self.env.now, self.position)
            self.log("battery_flat")
            self.charge, hours = charge, hours * (1 - share)
        yield self.env.timeout(hours)
        self.record.km += way.km
        self.record.energy += energy
        if self.charge is not None:
            self.charge -= energy  # below zero it shows what is missing
        self.position = Spot(way, 1.0)
        self.end("drive", planned_hours=way.hours)
        self.arrive(way)

    def _meet(self, rendezvous: Rendezvous) -> Steps:
        rendezvous.robot_arrival, rendezvous.robot_after = self.env.now, self.after
        rendezvous.robot.succeed()
        yield rendezvous.both
        self.end("meet", "truck")
        self.log("board", self.record.trip.truck)
        self.charge = self.day.course.robot.battery
        self.log("swap_battery")
