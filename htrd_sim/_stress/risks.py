"""A tally as tables. A `mean` of lateness, overstay or overtime is over the days on which there is any."""

from collections.abc import Hashable, Iterator

from htrd_sim._audit.tables import Row, trip_label
from htrd_sim._replay.course import Course
from htrd_sim._stress.tally import Gauge, Tally
from scenarios.scenario import Customer

COLUMNS = {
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


class Risks:
    """Each method yields the rows of the table of its name."""

    def __init__(self, course: Course, tally: Tally) -> None:
        self.course, self.tally, self.runs = course, tally, len(tally.costs)

    def customers(self) -> Iterator[Row]:
        actors = {call.place: call.way.actor for call in reversed(self.course.calls)}
        for number, place in enumerate(self.course.places):
            if isinstance(place, Customer):
                missed = self._chance("missed", place.id) if number in actors else 1.0
                late, banned = self._risk("time_window", place.id), self._chance("zone_access", place.id)
                yield place.id, actors.get(number), *late, banned, missed

    def trips(self) -> Iterator[Row]:
        for trip in self.course.trips:
            flat, energy = self._chance("flat", trip.number), self._daily("energy", trip.number)
            yield *trip_label(self.course, trip), flat, *energy, self._chance("no_robot", trip.number)

    def zones(self) -> Iterator[Row]:
        return ((zone.id, *self._risk("zone_entry", zone.id)) for zone in self.course.zones if zone.bans_entry)

    def meetings(self) -> Iterator[Row]:
        for trip in self.course.trips:
            if trip.is_sortie and trip.home:
                who = trip.number + 1, trip.truck, trip.actor, self.course.places[trip.home.destination].id
                waits = *self._daily("truck_waits", trip.number), *self._daily("robot_waits", trip.number)
                yield *who, self._chance("truck_waits", trip.number), *waits

    def tours(self) -> Iterator[Row]:
        for one in self.course.rounds:
            yield one.number, one.actor, *self._risk("horizon", one.actor), self._daily("back", one.actor)[0]

    def causes(self) -> Iterator[Row]:
        blame = self.tally.blame
        total = sum(share for cause, share in blame.items() if cause.kind != "meeting")
        for cause in sorted(blame, key=lambda cause: (-blame[cause], cause)):
            yield *cause, min(1.0, blame[cause] / total)

    def _gauge(self, measure: str, subject: Hashable) -> Gauge:
        return self.tally.gauges.get((measure, subject)) or Gauge()

    def _chance(self, measure: str, subject: Hashable) -> float:
        return self._gauge(measure, subject).days / self.runs

    def _risk(self, measure: str, subject: Hashable) -> tuple[float, float, float]:
        gauge = self._gauge(measure, subject)
        return gauge.days / self.runs, gauge.total / max(1, gauge.days), gauge.most

    def _daily(self, measure: str, subject: Hashable) -> tuple[float, float]:
        """The mean over all days, and the maximum."""
        gauge = self._gauge(measure, subject)
        return gauge.total / self.runs, gauge.most
