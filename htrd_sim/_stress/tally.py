"""What is kept of many days (counts, sums, maxima, each day's cost and verdict), and the tables made of it."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from htrd_sim._audit.cost import cost_parts
from htrd_sim._audit.tables import Row, trip_label
from htrd_sim._audit.timing_rules import timing_faults
from htrd_sim._audit.violation import Fault
from htrd_sim._replay import Conditions, Itinerary, Journal, replay
from htrd_sim._simulate import Day, Setup
from htrd_sim._simulate.noise import BLOCK, Block, random_days
from htrd_sim._simulate.outcomes import (
    OUTCOMES,
    faults_of,
    on_time_share,
    outcomes_of,
    replayed_outcomes,
    stranded_robots,
)
from htrd_sim._stress.blame import Cause, RootCauses
from scenarios.memory import without_gc
from scenarios.record import TOLERANCE
from scenarios.scenario import Customer

Gauge = Callable[[Journal], dict[str, float]]  # more figures of a day, for a comparison
COLUMNS = {
    "orders": " ".join(("order", *OUTCOMES)),
    "customers": "customer actor late_probability mean_lateness max_lateness banned_probability missed_probability",
    "trips": (
        "trip actor kind truck origin destination customers flat_probability mean_energy max_energy "
        "no_robot_probability"
    ),
    "zones": "zone overstay_probability mean_overstay max_overstay",
    "meetings": (
        "trip truck robot place truck_wait_probability mean_truck_waiting max_truck_waiting mean_robot_waiting "
        "max_robot_waiting"
    ),
    "tours": "tour actor overtime_probability mean_overtime max_overtime mean_back",
    "causes": "kind actor origin destination share",
}


@dataclass(slots=True)
class Statistic:
    """The days on which something happened, and its size."""

    days: int = 0
    total: float = 0.0
    most: float = 0.0

    def add(self, days: int, total: float, most: float) -> None:
        self.most = max(self.most, most) if self.days else most
        self.days += days
        self.total += total


def _floats() -> "array[float]":
    return array("d")


@dataclass
class Tally:
    """`statistics` are keyed by what is measured and by whom or what it concerns."""

    costs: "array[float]" = field(default_factory=_floats)
    figures: "dict[str, array[float]]" = field(default_factory=lambda: defaultdict(_floats))  # by day
    outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)  # days, by order and outcome
    on_time: bytearray = field(default_factory=bytearray)  # no fault of timing or battery
    kinds: Counter[str] = field(default_factory=Counter)
    statistics: dict[tuple[str, Hashable], Statistic] = field(default_factory=lambda: defaultdict(Statistic))
    blame: dict[Cause, float] = field(default_factory=lambda: defaultdict(float))

    def note(self, measure: str, subject: Hashable, size: float = 1.0) -> None:
        self.statistics[measure, subject].add(1, size, size)

    def add_blame(self, shares: Mapping[Cause, float]) -> None:
        for cause, share in shares.items():
            self.blame[cause] += share

    def merge(self, later: "Tally") -> None:
        self.costs += later.costs
        self.on_time += later.on_time
        for name, days in later.figures.items():
            self.figures[name] += days
        self.outcomes.update(later.outcomes)
        self.kinds += later.kinds
        self.add_blame(later.blame)
        for key, statistic in later.statistics.items():
            self.statistics[key].add(statistic.days, statistic.total, statistic.most)


class Experiment(NamedTuple):
    """All that a worker needs. `standing` are the faults that every day has. Only a `setup` makes days that react."""

    itinerary: Itinerary
    base: Conditions
    samplers: dict[str, Any]
    seed: int
    causes: RootCauses
    standing: list[Fault]
    setup: Setup | None
    left_out: tuple[str, ...]
    gauge: Gauge | None


def run_block(job: tuple[Experiment, int, int]) -> Tally:
    """The first so many days of one block."""
    experiment, number, days = job
    tally, block = Tally(), Block(experiment.samplers, experiment.seed, number)
    if experiment.setup:
        for day in range(number * BLOCK, number * BLOCK + days):
            _add_steered_day(tally, experiment, Day(experiment.setup, block, day, logs_events=False))
        return tally
    for conditions in islice(random_days(experiment.itinerary, experiment.base, block), days):
        with without_gc():
            journal = replay(experiment.itinerary, conditions, logs_events=False)
            _add_day(tally, experiment, journal, timing_faults(journal), replayed_outcomes(journal))
            _note_trips(tally, journal, range(len(journal.itinerary.trips)))
            _note_missed(tally, journal)
    return tally


def _add_steered_day(tally: Tally, experiment: Experiment, day: Day) -> None:
    journal = day.run(copies_policy=True)
    outcomes = outcomes_of(day)
    _add_day(tally, experiment, journal, faults_of(day, outcomes, experiment.left_out), outcomes)
    for order in (order for order, outcome in outcomes.items() if outcome == "undelivered"):
        tally.note("missed", order)
    # A trip stands for the planned one whose order it first takes out.
    places = experiment.itinerary.places
    planned = {places[visit.place].id: trip.number for trip in experiment.itinerary.trips for visit in trip.visits}
    firsts = {planned.get(order): trip for trip, order in reversed(day.goods.first_trip.items())}
    numbers = {trip: number for number, trip in firsts.items()}
    _note_trips(tally, journal, [numbers.get(trip) for trip in range(len(journal.trips))])


def _add_day(
    tally: Tally, experiment: Experiment, journal: Journal, faults: list[Fault], outcomes: dict[str, str]
) -> None:
    parts = cost_parts(journal)
    tally.costs.append(sum(parts.values()))
    tally.on_time.append(not faults)
    tally.kinds.update(sorted({fault.kind for fault in (*faults, *experiment.standing)}))
    tally.add_blame(experiment.causes.blame(journal.itinerary, [*faults, *experiment.standing]))
    tally.outcomes.update(outcomes.items())
    excused = sum(outcomes[name] == "undelivered" for name in experiment.left_out)
    figures = {
        "on_time_share": on_time_share(Counter(outcomes.values()), excused),
        "stranded_robots": stranded_robots(journal),
        "truck_km": sum(tour.km for tour in journal.tours),
        "robot_kwh": sum(trip.energy for trip in journal.trips),
    }
    for name, figure in (figures | parts | (experiment.gauge(journal) if experiment.gauge else {})).items():
        tally.figures[name].append(figure)
    _note_faults(tally, faults)
    for tour in journal.tours:
        tally.note("back", tour.planned.actor, tour.back or 0.0)


def _note_faults(tally: Tally, faults: list[Fault]) -> None:
    sizes: dict[tuple[str, str], float] = defaultdict(float)
    for fault in faults:
        sizes[fault.kind, fault.who if fault.kind == "horizon" else fault.where] += fault.amount
    for (kind, subject), size in sizes.items():
        tally.note(kind, subject, size)


def _note_trips(tally: Tally, journal: Journal, planned: Sequence[int | None]) -> None:
    """`planned` holds, for each of the day's trips, the number of the plan's."""
    for record in journal.trips:
        tally.note("energy", planned[record.trip.number], record.energy)
        if record.flat or (record.stranded and record.stranded[0] == "battery_flat"):
            tally.note("flat", planned[record.trip.number])
    for trip, _, truck, robot in journal.meetings:
        if abs(robot - truck) > TOLERANCE:
            tally.note("truck_waits" if robot > truck else "robot_waits", planned[trip.number], abs(robot - truck))


def _note_missed(tally: Tally, journal: Journal) -> None:
    missed: set[int] = set()
    for record in journal.trips:
        if record.flat:
            missed.update(visit.place for visit in record.trip.visits if visit.leg.number >= record.flat[1].leg.number)
    for dispatch in journal.dispatches:
        if not dispatch.has_robot:
            tally.note("no_robot", dispatch.trip.number)
            missed.update(visit.place for visit in dispatch.trip.visits)
    for place in missed:
        tally.note("missed", journal.itinerary.places[place].id)


class Risks:
    """Each method yields the rows of one table. A mean lateness, overstay or overtime is over the days with any."""

    def __init__(self, itinerary: Itinerary, tally: Tally) -> None:
        self.itinerary, self.tally, self.runs = itinerary, tally, len(tally.costs)

    def orders(self) -> Iterator[Row]:
        outcomes = self.tally.outcomes
        for order in dict.fromkeys(order for order, _ in outcomes):
            yield order, *(outcomes[order, outcome] / self.runs for outcome in OUTCOMES)

    def customers(self) -> Iterator[Row]:
        actors = {visit.place: visit.leg.actor for visit in reversed(self.itinerary.visits)}
        for number, place in enumerate(self.itinerary.places):
            if isinstance(place, Customer):
                missed = self._probability("missed", place.id) if number in actors else 1.0
                late, banned = self._risk("time_window", place.id), self._probability("zone_access", place.id)
                yield place.id, actors.get(number), *late, banned, missed

    def trips(self) -> Iterator[Row]:
        for trip in self.itinerary.trips:
            flat, energy = self._probability("flat", trip.number), self._daily("energy", trip.number)
            yield *trip_label(self.itinerary, trip), flat, *energy, self._probability("no_robot", trip.number)

    def zones(self) -> Iterator[Row]:
        return ((zone.id, *self._risk("zone_entry", zone.id)) for zone in self.itinerary.zones if zone.bans_entry)

    def meetings(self) -> Iterator[Row]:
        for trip in self.itinerary.trips:
            if trip.is_sortie and trip.home:
                who = trip.number + 1, trip.truck, trip.actor, self.itinerary.places[trip.home.destination].id
                waits = *self._daily("truck_waits", trip.number), *self._daily("robot_waits", trip.number)
                yield *who, self._probability("truck_waits", trip.number), *waits

    def tours(self) -> Iterator[Row]:
        for one in self.itinerary.tours:
            yield one.number, one.actor, *self._risk("horizon", one.actor), self._daily("back", one.actor)[0]

    def causes(self) -> Iterator[Row]:
        blame = self.tally.blame
        total = sum(share for cause, share in blame.items() if cause.kind != "meeting")
        for cause in sorted(blame, key=lambda cause: (-blame[cause], cause)):
            yield *cause, min(1.0, blame[cause] / total)

    def _statistic(self, measure: str, subject: Hashable) -> Statistic:
        return self.tally.statistics.get((measure, subject)) or Statistic()

    def _probability(self, measure: str, subject: Hashable) -> float:
        return self._statistic(measure, subject).days / self.runs

    def _risk(self, measure: str, subject: Hashable) -> tuple[float, float, float]:
        statistic = self._statistic(measure, subject)
        return statistic.days / self.runs, statistic.total / max(1, statistic.days), statistic.most

    def _daily(self, measure: str, subject: Hashable) -> tuple[float, float]:
        """The mean over all days, and the maximum."""
        statistic = self._statistic(measure, subject)
        return statistic.total / self.runs, statistic.most
