"""One run of the model."""

import simpy

from htrd_sim._replay.actor import Actor, Steps
from htrd_sim._replay.conditions import Conditions, nominal
from htrd_sim._replay.course import Course
from htrd_sim._replay.hub import Hub
from htrd_sim._replay.journal import Journal
from htrd_sim._replay.truck import Truck
from htrd_sim._replay.zone import Zone


class Day:
    """What all actors share."""

    def __init__(self, course: Course, conditions: Conditions, logs_events: bool) -> None:
        self.course, self.conditions, self.logs_events = course, conditions, logs_events
        self.env = simpy.Environment(float(min([course.horizon[0], *(planned.leave for planned in course.rounds)])))
        self.journal = Journal(course)
        self.zones = [Zone(self, number) for number in range(len(course.zones))]
        self.actors: list[tuple[Actor, simpy.Process]] = []
        self._hubs: dict[int, Hub] = {}

    def start(self, actor: Actor, steps: Steps) -> None:
        self.actors.append((actor, self.env.process(steps)))

    def hub_at(self, place: int) -> Hub:
        if place not in self._hubs:
            self._hubs[place] = Hub(self, self.course.places[place])
            self.env.process(self._hubs[place].run())
        return self._hubs[place]


def replay(course: Course, conditions: Conditions | None = None, *, logs_events: bool = True) -> Journal:
    """Run the day to its end, whatever goes wrong in it. No check reads the event log, so it can be left out."""
    day = Day(course, conditions or nominal(course), logs_events)
    for zone in day.zones:
        day.env.process(zone.run())
    for planned in course.rounds:
        truck = Truck(day, planned)
        day.start(truck, truck.run())
    day.env.run()
    # SimPy returns without a word when processes wait for ever.
    day.journal.stuck = [(actor.name, actor.position, actor.began[0]) for actor, run in day.actors if run.is_alive]
    return day.journal
