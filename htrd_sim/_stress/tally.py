"""What is kept of many days: counts, sums and maxima, and each day's cost and verdict."""

import gc
from array import array
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from htrd_sim._audit.cost import cost_parts
from htrd_sim._audit.timing import timing_faults
from htrd_sim._audit.violation import Fault
from htrd_sim._replay.conditions import Conditions
from htrd_sim._replay.course import Course
from htrd_sim._replay.day import replay
from htrd_sim._replay.journal import Journal
from htrd_sim._stress.blame import Cause, Detective
from htrd_sim._stress.days import random_days
from scenarios.record import TOLERANCE


@dataclass(slots=True)
class Gauge:
    """The days on which something happened, and its size."""

    days: int = 0
    total: float = 0.0
    most: float = 0.0

    def add(self, days: int, total: float, most: float) -> None:
        self.most = max(self.most, most) if self.days else most
        self.days += days
        self.total += total


@dataclass
class Tally:
    """`gauges` are keyed by what is measured and by whom or what it concerns."""

    costs: "array[float]" = field(default_factory=lambda: array("d"))
    on_time: bytearray = field(default_factory=bytearray)  # no fault of timing or battery
    kinds: Counter[str] = field(default_factory=Counter)
    gauges: dict[tuple[str, Hashable], Gauge] = field(default_factory=lambda: defaultdict(Gauge))
    blame: dict[Cause, float] = field(default_factory=lambda: defaultdict(float))

    def note(self, measure: str, subject: Hashable, size: float = 1.0) -> None:
        self.gauges[measure, subject].add(1, size, size)

    def add_blame(self, shares: Mapping[Cause, float]) -> None:
        for cause, share in shares.items():
            self.blame[cause] += share

    def merge(self, later: "Tally") -> None:
        self.costs += later.costs
        self.on_time += later.on_time
        self.kinds += later.kinds
        self.add_blame(later.blame)
        for key, gauge in later.gauges.items():
            self.gauges[key].add(gauge.days, gauge.total, gauge.most)


class Trial(NamedTuple):
    """All that a worker needs. `standing` are the faults that every day has."""

    course: Course
    base: Conditions
    samplers: dict[str, Any]
    seed: int
    detective: Detective
    standing: list[Fault]


def run_block(job: tuple[Trial, int, int]) -> Tally:
    """The first so many days of one block."""
    trial, block, days = job
    tally = Tally()
    for conditions in islice(random_days(trial.course, trial.base, trial.samplers, trial.seed, block), days):
        with _collecting_afterwards():
            _add_day(tally, trial, conditions)
    return tally


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """A day's objects all die together. Collections in mid-day only age them, which doubles the running time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _add_day(tally: Tally, trial: Trial, conditions: Conditions) -> None:
    journal = replay(trial.course, conditions, logs_events=False)
    faults = timing_faults(journal)
    tally.costs.append(sum(cost_parts(journal).values()))
    tally.on_time.append(not faults)
    tally.kinds.update(sorted({fault.kind for fault in (*faults, *trial.standing)}))
    tally.add_blame(trial.detective.blame(trial.course, [*faults, *trial.standing]))
    _note_faults(tally, faults)
    _note_robots(tally, journal)
    for tour in journal.tours:
        tally.note("back", tour.round.actor, tour.back or 0.0)


def _note_faults(tally: Tally, faults: list[Fault]) -> None:
    sizes: dict[tuple[str, str], float] = defaultdict(float)
    for fault in faults:
        sizes[fault.kind, fault.who if fault.kind == "horizon" else fault.where] += fault.amount
    for (kind, subject), size in sizes.items():
        tally.note(kind, subject, size)


def _note_robots(tally: Tally, journal: Journal) -> None:
    missed: set[int] = set()
    for record in journal.trips:
        tally.note("energy", record.trip.number, record.energy)
        if record.flat:
            tally.note("flat", record.trip.number)
            missed.update(call.place for call in record.trip.calls if call.way.number >= record.flat[1].way.number)
    for dispatch in journal.dispatches:
        if not dispatch.has_robot:
            tally.note("no_robot", dispatch.trip.number)
            missed.update(call.place for call in dispatch.trip.calls)
    for place in missed:
        tally.note("missed", journal.course.places[place].id)
    for trip, _, truck, robot in journal.meetings:
        if abs(robot - truck) > TOLERANCE:
            tally.note("truck_waits" if robot > truck else "robot_waits", trip.number, abs(robot - truck))
