"""A hub takes in goods and sends one of its robots out with each consignment."""

import math
from typing import TYPE_CHECKING, NamedTuple

import simpy

from htrd_sim._replay.actor import Steps
from htrd_sim._replay.course import Trip
from htrd_sim._replay.journal import Activity, Dispatch
from htrd_sim._replay.robot import Robot
from scenarios.record import TOLERANCE
from scenarios.scenario import Hub as HubPlace
from scenarios.scenario import Place

if TYPE_CHECKING:
    from htrd_sim._replay.day import Day


class Consignment(NamedTuple):
    trip: Trip
    tour: int
    after: Activity | None


class Hub:
    """Any place at which a plan dispatches. One that is no hub has no robots."""

    def __init__(self, day: "Day", place: Place) -> None:
        robots, capacity = (place.robots, place.capacity) if isinstance(place, HubPlace) else (0, None)
        self.day = day
        self.goods = simpy.Store(day.env)
        # Neither is given back: a robot makes one trip a day, and the capacity is for the whole day.
        self.robots = simpy.Container(day.env, init=math.inf if robots is None else robots)
        self.room = math.inf if capacity is None else capacity

    def run(self) -> Steps:
        while True:
            trip, tour, after = yield self.goods.get()
            has_robot = self.robots.level >= 1
            if has_robot:  # else an imagined robot goes, so that the rest of the plan is still tested
                yield self.robots.get(1)
            self.room -= trip.load
            self.day.journal.dispatches.append(Dispatch(trip, self.day.env.now, has_robot, self.room >= -TOLERANCE))
            robot = Robot(self.day, trip, tour, after)
            self.day.start(robot, robot.run())
